//! NumPy's `.npy`: a header such as `{'descr': '<i8', 'fortran_order': False, 'shape': (2, 5)}`, and
//! then the values. An array of objects is a pickle, which is never loaded.

use std::io::{self, BufRead, BufReader, Read};

use super::typed::{Choice, Value};
use crate::error::quoted;
use crate::read::batch::Batch;
use crate::read::columns::SAMPLED_ROWS;
use crate::read::reader::Binary;
use crate::read::shape::{Direction, Shape};
use crate::source::{self, Store, Stream};
use crate::text::cells::Cells;
use crate::{Error, Format};

pub(in crate::read) const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;

#[derive(Clone)]
pub(super) struct Header {
    pub shape: Vec<u64>,
    /// NumPy's letter for the type.
    pub kind: u8,
    width: usize,
    big_endian: bool,
    /// Whether the first index changes fastest.
    fortran: bool,
    bytes: u64,
}

/// An array's values, in the order that they are stored.
pub(super) struct Array {
    pub header: Header,
    stream: BufReader<Stream<'static>>,
    position: u64,
    item: Vec<u8>,
    text: String,
}

fn failed(error: io::Error, position: u64) -> String {
    format!("at byte {position}: {}", source::describe(&error))
}

impl Header {
    fn read(stream: &mut dyn Read) -> Result<Self, String> {
        let mut start = [0; 12];
        stream
            .read_exact(&mut start[..10])
            .map_err(|error| failed(error, 0))?;
        if !start.starts_with(MAGIC) {
            return Err("this is not a NumPy array".into());
        }
        let prefix = if start[6] == 1 { 10 } else { 12 };
        stream
            .read_exact(&mut start[10..prefix])
            .map_err(|error| failed(error, 10))?;
        let len = u32::from_le_bytes([start[8], start[9], start[10], start[11]]) as usize;
        let mut text = vec![0; len.min(MAX_HEADER_BYTES)];
        stream
            .read_exact(&mut text)
            .map_err(|error| failed(error, prefix as u64))?;
        let text = String::from_utf8_lossy(&text)
            .replace('"', "'")
            .replace(' ', "");
        let after = |key: &str| Some(text.split_once(&format!("'{key}':"))?.1);
        match after("descr") {
            Some(rest) if rest.starts_with("'|O") => return Err("the array holds pickled objects, which are never loaded; save it as numbers or as text".into()),
            Some(rest) if rest.starts_with('[') => return Err("the array holds records; save the two ends as one E × 2 array".into()),
            _ => {}
        }
        let parse = || {
            let descr = after("descr")?.strip_prefix('\'')?.split('\'').next()?;
            let (&[order, kind], count) = (
                descr.as_bytes().first_chunk()?,
                descr.get(2..)?.parse::<u16>().ok()?,
            );
            let sizes = after("shape")?
                .strip_prefix('(')?
                .split_once(')')?
                .0
                .split_terminator(',');
            let known = matches!(
                (kind, count),
                (b'i' | b'u', 1 | 2 | 4 | 8)
                    | (b'f', 4 | 8)
                    | (b'b', 1)
                    | (b'c', 8 | 16)
                    | (b'S' | b'U', 1..)
            );
            (known && len <= MAX_HEADER_BYTES && b"<>|=".contains(&order)).then_some(Self {
                shape: sizes
                    .map(|size| size.trim_end_matches('L').parse().ok())
                    .collect::<Option<_>>()?,
                kind,
                width: usize::from(count) * if kind == b'U' { 4 } else { 1 },
                big_endian: order == b'>',
                fortran: after("fortran_order")?
                    .split([',', '}'])
                    .next()?
                    .to_lowercase()
                    .parse()
                    .ok()?,
                bytes: (prefix + len) as u64,
            })
        };
        parse().ok_or_else(|| {
            format!(
                "the array's header, {}, is damaged or has a type that is not supported",
                quoted(text.trim())
            )
        })
    }

    pub fn count(&self) -> u64 {
        self.shape
            .iter()
            .fold(1, |count, &size| count.saturating_mul(size))
    }
}

impl Array {
    pub fn open(mut stream: Stream<'static>) -> Result<Self, String> {
        let header = Header::read(&mut stream)?;
        Ok(Self::at(header.clone(), stream, header.bytes))
    }

    fn at(header: Header, stream: Stream<'static>, position: u64) -> Self {
        Self {
            stream: BufReader::with_capacity(1 << 16, stream),
            position,
            item: vec![0; header.width],
            text: String::new(),
            header,
        }
    }

    pub fn next(&mut self) -> Result<Value<'_>, String> {
        let Header {
            kind,
            width,
            big_endian,
            ..
        } = self.header;
        let read = self.stream.read_exact(&mut self.item);
        read.map_err(|error| failed(error, self.position))?;
        self.position += width as u64;
        let word = |bytes: &[u8]| {
            let join = |word: u64, &byte: &u8| word << 8 | u64::from(byte);
            match big_endian {
                true => bytes.iter().fold(0, join),
                false => bytes.iter().rfold(0, join),
            }
        };
        Ok(match (kind, width) {
            (b'i', _) => {
                Value::integer((word(&self.item) << (64 - 8 * width)) as i64 >> (64 - 8 * width))
            }
            (b'u', _) => Value::Natural(word(&self.item)),
            (b'f', 4) => Value::Real(f32::from_bits(word(&self.item) as u32).into()),
            (b'f', _) => Value::Real(f64::from_bits(word(&self.item))),
            (b'S', _) => {
                self.text = String::from_utf8(self.item.clone())
                    .unwrap_or_else(|_| self.item.escape_ascii().to_string());
                Value::Text(self.text.trim_end_matches('\0'))
            }
            (b'U', _) => {
                let letters = self
                    .item
                    .chunks(4)
                    .map(|unit| char::from_u32(word(unit) as u32));
                self.text = letters
                    .collect::<Option<_>>()
                    .ok_or_else(|| format!("at byte {}: the text is damaged", self.position))?;
                Value::Text(self.text.trim_end_matches('\0'))
            }
            // Flags and complex numbers say only that there is an edge.
            _ => Value::Null,
        })
    }

    /// Checks that nothing is left. An archive's checksum is compared only at the end.
    pub fn end(mut self) -> Result<(), String> {
        match self
            .stream
            .fill_buf()
            .map_err(|error| failed(error, self.position))?
        {
            [] => Ok(()),
            _ => Err(format!(
                "at byte {}: there is more than the header declares",
                self.position
            )),
        }
    }
}

/// A two-dimensional array as a table with an edge a row, whichever way it is stored.
struct Rows {
    store: Store,
    header: Header,
    count: u64,
    width: usize,
    /// Whether each column is stored in one piece.
    by_column: bool,
}

impl Rows {
    fn new(mut store: Store, notices: &mut Vec<String>) -> Result<Self, String> {
        let len = store.len();
        let header = Header::read(&mut store)?;
        let wanted = header.count().saturating_mul(header.width as u64);
        if wanted != store.len() {
            let wanted = wanted.saturating_add(header.bytes);
            return Err(format!(
                "the header declares {wanted} bytes, but the array ends at byte {len}; it may be truncated"
            ));
        }
        let (count, width, transposed) = match header.shape[..] {
            [2, 2] => {
                notices.push("the array is 2 × 2, and each row is read as an edge".into());
                (2, 2, false)
            }
            [rows, columns] if rows == columns => {
                return Err(format!(
                    "the array is {rows} × {rows}, like an adjacency matrix; save it with scipy.sparse.save_npz"
                ));
            }
            [count, 2] => (count, 2, false),
            [2, count] => (count, 2, true),
            [count, width @ 3..=4] => (count, width, false),
            [3, count] => (count, 3, true),
            _ => {
                return Err(format!(
                    "the array has the shape {:?}, where edges are 2 × E or E × 2",
                    header.shape
                ));
            }
        };
        Ok(Self {
            by_column: header.fortran != transposed,
            width: width as usize,
            store,
            header,
            count,
        })
    }

    fn column(&self, column: usize) -> Column {
        let (first, stride) = match self.by_column {
            true => (column as u64 * self.count, 1),
            false => (column as u64, self.width),
        };
        let offset = (first * self.header.width as u64).min(self.store.len());
        let rest = self
            .store
            .part(offset, self.store.len() - offset)
            .expect("it is inside");
        Column {
            array: Array::at(
                self.header.clone(),
                Box::new(rest),
                self.header.bytes + offset,
            ),
            stride,
            skip: 0,
        }
    }
}

struct Column {
    array: Array,
    stride: usize,
    skip: usize,
}

impl Column {
    fn next(&mut self) -> Result<Value<'_>, String> {
        for _ in 0..std::mem::replace(&mut self.skip, self.stride - 1) {
            self.array.next()?;
        }
        self.array.next()
    }
}

/// Reads an array of edges. `weights` has one value for each, if the array itself has none.
pub(super) fn read_edges(
    file: &mut Binary,
    store: Store,
    weights: Option<Array>,
) -> Result<Shape, Error> {
    let path = file.path.clone();
    let refuse = |cause: String| Error::in_file(&path, cause);
    let rows = Rows::new(store, &mut file.notices).map_err(refuse)?;
    file.edges.check_claim(None, 0, rows.count)?;
    let shape = Shape::new(Format::Npz, Direction::Unstated);
    let mut sample = vec![Cells::new(); SAMPLED_ROWS.min(rows.count as usize)];
    if sample.is_empty() {
        return Ok(shape);
    }
    for mut column in (0..rows.width).map(|column| rows.column(column)) {
        for row in &mut sample {
            row.push(column.next().map_err(refuse)?.spelled());
        }
    }
    let mut asked = file.columns.clone();
    asked.weight.take_if(|_| weights.is_some());
    let mut choice = Choice::new(&Cells::new(), &sample, &asked).map_err(refuse)?;
    let [mut sources, mut targets] = choice.ends.map(|end| rows.column(end));
    let is_apart = weights.is_some();
    let mut weights = match weights {
        Some(array) if array.header.count() != rows.count => {
            return Err(refuse(format!(
                "there are {} edges, but {} weights",
                rows.count,
                array.header.count()
            )));
        }
        Some(array) => Some(Column {
            array,
            stride: 1,
            skip: 0,
        }),
        None => {
            file.weights = std::mem::take(&mut choice.origin);
            choice.weight.map(|column| rows.column(column))
        }
    };
    let mut batch = Batch::default();
    for row in 1..=rows.count {
        let mut edge = || {
            let weight = weights
                .as_mut()
                .map_or(Ok(None), |weights| weights.next()?.weight())?;
            choice.push(&mut batch, [sources.next()?, targets.next()?], weight)
        };
        edge().map_err(|cause| refuse(format!("edge {row}: {cause}")))?;
        file.edges.add_if_full(&mut batch, None)?;
    }
    if let Some(weights) = weights.filter(|_| is_apart) {
        weights.array.end().map_err(refuse)?;
    }
    file.notices.extend(choice.notices);
    file.edges.add(batch, None).map(|()| shape)
}
