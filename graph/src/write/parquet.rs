//! Parquet: the columns `source`, `target` and perhaps `weight`, as plain values in Snappy pages.
//!
//! The numbers are those of the fields and enumerations in the format's `parquet.thrift`.

use std::io::{self, Write};

use crate::ids::Ids;
use crate::{Graph, Vertex};

/// A group has one page for each column.
const GROUP_ROWS: usize = 1 << 18;
const INT32: i64 = 1;
const INT64: i64 = 2;
const DOUBLE: i64 = 5;
const BYTE_ARRAY: i64 = 6;

/// A value in Thrift's compact protocol.
enum Field {
    Int32(i64),
    Int64(i64),
    Text(&'static str),
    List(Vec<Field>),
    /// Each field's number is at most 15 above the one before.
    Record(Vec<(u8, Field)>),
}
use Field::{Int32, Int64, List, Record, Text};

impl Field {
    fn kind(&self) -> u8 {
        match self {
            Int32(_) => 5,
            Int64(_) => 6,
            Text(_) => 8,
            List(_) => 9,
            Record(_) => 12,
        }
    }

    fn write(&self, out: &mut Vec<u8>) {
        match self {
            Int32(value) | Int64(value) => varint(out, (value << 1 ^ value >> 63) as u64),
            Text(text) => {
                varint(out, text.len() as u64);
                out.extend_from_slice(text.as_bytes());
            }
            List(items) => {
                out.push((items.len().min(15) as u8) << 4 | items.first().map_or(12, Self::kind));
                if items.len() >= 15 {
                    varint(out, items.len() as u64);
                }
                items.iter().for_each(|item| item.write(out));
            }
            Record(fields) => {
                let mut last = 0;
                for (number, field) in fields {
                    out.push((number - std::mem::replace(&mut last, *number)) << 4 | field.kind());
                    field.write(out);
                }
                out.push(0);
            }
        }
    }
}

fn varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

pub(super) fn write(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    let last_id = graph.vertices().next_back().map(|last| graph.id(last));
    let id_type = match last_id.map_or(Ok(0), |id| id.parse::<i64>()) {
        _ if matches!(graph.ids(), Ids::Names(_)) => BYTE_ARRAY,
        Ok(..0x8000_0000) => INT32,
        Ok(_) => INT64,
        Err(_) => BYTE_ARRAY,
    };
    let columns = [("source", id_type), ("target", id_type), ("weight", DOUBLE)];
    let columns = &columns[..2 + usize::from(graph.is_weighted())];
    let push_id = |page: &mut Vec<u8>, vertex: Vertex| {
        let number = match graph.ids() {
            Ids::From(first) if id_type != BYTE_ARRAY => first + u64::from(vertex),
            Ids::Numbers(numbers) if id_type != BYTE_ARRAY => numbers[vertex as usize],
            _ => {
                let id = graph.id(vertex);
                page.extend((id.len() as u32).to_le_bytes());
                return page.extend(id.bytes());
            }
        };
        page.extend(&number.to_le_bytes()[..if id_type == INT32 { 4 } else { 8 }]);
    };
    out.write_all(b"PAR1")?;
    let (mut edges, mut groups, mut position) = (graph.edges().peekable(), Vec::new(), 4);
    while edges.peek().is_some() {
        let (mut pages, mut rows) = ([const { Vec::new() }; 3], 0);
        while rows < GROUP_ROWS as i64
            && pages[0].len() + pages[1].len() < 64 << 20
            && let Some((from, to, weight)) = edges.next()
        {
            push_id(&mut pages[0], from);
            push_id(&mut pages[1], to);
            pages[2].extend(weight.to_le_bytes());
            rows += 1;
        }
        let mut chunks = Vec::new();
        for (&column, page) in columns.iter().zip(&pages) {
            chunks.push(write_chunk(out, &mut position, column, page, rows)?);
        }
        let bytes = pages[..columns.len()]
            .iter()
            .map(|page| page.len() as i64)
            .sum();
        groups.push(Record(vec![
            (1, List(chunks)),
            (2, Int64(bytes)),
            (3, Int64(rows)),
        ]));
    }
    let mut schema = vec![Record(vec![
        (4, Text("edges")),
        (5, Int32(columns.len() as i64)),
    ])];
    for &(name, physical) in columns {
        let mut required = vec![(1, Int32(physical)), (3, Int32(0)), (4, Text(name))];
        required.extend((physical == BYTE_ARRAY).then_some((6, Int32(0))));
        schema.push(Record(required));
    }
    let (mut footer, rows) = (Vec::new(), Int64(graph.edge_count() as i64));
    Record(vec![
        (1, Int32(1)),
        (2, List(schema)),
        (3, rows),
        (4, List(groups)),
        (6, Text("pathsim")),
    ])
    .write(&mut footer);
    out.write_all(&footer)?;
    out.write_all(&(footer.len() as u32).to_le_bytes())?;
    out.write_all(b"PAR1")
}

/// Writes a column's page with its checksum, and returns what the footer says of it.
fn write_chunk(
    out: &mut dyn Write,
    position: &mut i64,
    (name, physical): (&'static str, i64),
    page: &[u8],
    rows: i64,
) -> io::Result<Field> {
    let (plain, runs, snappy) = (0, 3, 1);
    let packed = snap::raw::Encoder::new().compress_vec(page)?;
    let (mut crc, mut header) = (flate2::Crc::new(), Vec::new());
    crc.update(&packed);
    let about = vec![
        (1, Int32(rows)),
        (2, Int32(plain)),
        (3, Int32(runs)),
        (4, Int32(runs)),
    ];
    Record(vec![
        (1, Int32(0)),
        (2, Int32(page.len() as i64)),
        (3, Int32(packed.len() as i64)),
        (4, Int32((crc.sum() as i32).into())),
        (5, Record(about)),
    ])
    .write(&mut header);
    out.write_all(&header)?;
    out.write_all(&packed)?;
    let (start, len) = (*position, (header.len() + packed.len()) as i64);
    *position += len;
    let about = vec![
        (1, Int32(physical)),
        (2, List(vec![Int32(plain)])),
        (3, List(vec![Text(name)])),
        (4, Int32(snappy)),
        (5, Int64(rows)),
        (6, Int64((header.len() + page.len()) as i64)),
        (7, Int64(len)),
        (9, Int64(start)),
    ];
    Ok(Record(vec![(2, Int64(0)), (3, Record(about))]))
}
