//! The end of a Parquet file, which says what its columns are and where each group of rows has them.
//!
//! The numbers are those of the fields and enumerations in the format's `parquet.thrift`.

use std::io::{self, BufReader};

use super::thrift::{Field, malformed};
use crate::source::Store;

pub(in crate::read) const MAGIC: &[u8] = b"PAR1";
const MAX_SCHEMA_DEPTH: usize = 100;

/// How a column's values are stored.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Physical {
    Int32,
    Int64,
    Float,
    Double,
    Bytes,
    FixedBytes(usize),
}

/// What they mean.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Logical {
    Plain,
    Unsigned,
    Decimal {
        scale: i32,
    },
    Uuid,
    /// A date or a time, which only the user can choose.
    Moment,
}

pub(super) struct Column {
    pub name: String,
    /// None for flags, lists and others that can be neither an id nor a weight.
    pub physical: Option<Physical>,
    pub logical: Logical,
    /// The definition level of a value that is not null.
    pub defined: u64,
}

pub(super) struct Chunk {
    pub codec: u64,
    pub offset: u64,
    pub len: u64,
}

pub(super) struct RowGroup {
    /// The rows in the groups before it.
    pub before: u64,
    pub rows: u64,
    pub chunks: Vec<Chunk>,
}

pub(super) struct Footer {
    pub columns: Vec<Column>,
    pub groups: Vec<RowGroup>,
    pub rows: u64,
}

impl Footer {
    pub fn read(store: &Store) -> Result<Self, String> {
        let (mut tail, end) = ([0; 8], store.len().saturating_sub(8));
        store
            .fill(&mut tail, end)
            .map_err(|error| crate::source::describe(&error))?;
        if &tail[4..] != MAGIC || end < 4 {
            return Err(format!(
                "the file ends at byte {} without Parquet's closing mark; it may be truncated",
                store.len()
            ));
        }
        let len = u32::from_le_bytes([tail[0], tail[1], tail[2], tail[3]]).into();
        let start = end.saturating_sub(len);
        let read = || {
            let footer = store
                .part(start, len)
                .ok_or_else(|| malformed("it is longer than the file"))?;
            Self::parse(&Field::read_record(&mut BufReader::new(footer))?)
        };
        read().map_err(|error| format!("the Parquet footer at byte {start} is damaged: {error}"))
    }

    fn parse(file: &Field) -> io::Result<Self> {
        let mut footer = Self {
            columns: columns(file.list(2))?,
            groups: Vec::new(),
            rows: 0,
        };
        for group in file.list(4) {
            let chunks: Vec<Chunk> = group.list(1).iter().map(chunk).collect::<io::Result<_>>()?;
            let (before, rows) = (footer.rows, group.count(3)?);
            if chunks.len() != footer.columns.len() {
                return Err(malformed(
                    "a group of rows has other columns than the schema",
                ));
            }
            footer.rows = before.saturating_add(rows);
            footer.groups.push(RowGroup {
                before,
                rows,
                chunks,
            });
        }
        match file.count(3)? {
            rows if rows == footer.rows => Ok(footer),
            rows => Err(malformed(&format!(
                "it declares {rows} rows, but its groups have {}",
                footer.rows
            ))),
        }
    }
}

fn chunk(chunk: &Field) -> io::Result<Chunk> {
    let about = chunk.get(3).filter(|_| chunk.text(1).is_empty());
    let about = about.ok_or_else(|| malformed("a column is encrypted, or in another file"))?;
    let data = about.count(9)?;
    // Some writers put 0 where there is no dictionary.
    let dictionary = about.count(11).ok().filter(|&offset| offset > 0);
    Ok(Chunk {
        codec: about.count(4)?,
        offset: dictionary.map_or(data, |offset| offset.min(data)),
        len: about.count(7)?,
    })
}

/// The leaves of the schema, which is a tree listed depth first. A struct's fields get dotted names.
fn columns(schema: &[Field]) -> io::Result<Vec<Column>> {
    struct Group {
        left: u64,
        prefix: String,
        defined: u64,
        repeated: bool,
    }
    let (root, elements) = schema
        .split_first()
        .ok_or_else(|| malformed("it has no schema"))?;
    let mut open = vec![Group {
        left: root.count(5)?,
        prefix: String::new(),
        defined: 0,
        repeated: false,
    }];
    let mut columns = Vec::new();
    for element in elements {
        while open.pop_if(|group| group.left == 0).is_some() {}
        let depth = open.len();
        let parent = open.last_mut().filter(|_| depth < MAX_SCHEMA_DEPTH);
        let parent = parent.ok_or_else(|| malformed("its schema is no tree, or too deep"))?;
        parent.left -= 1;
        let repetition = element.integer(3).unwrap_or(0);
        let mut name = format!("{}{}", parent.prefix, element.text(4));
        name.truncate(name.floor_char_boundary(200));
        let defined = parent.defined + u64::from(repetition != 0);
        let repeated = parent.repeated || repetition == 2;
        match element.count(5) {
            Ok(left @ 1..) => open.push(Group {
                left,
                prefix: name + ".",
                defined,
                repeated,
            }),
            _ => columns.push(Column {
                name,
                physical: physical(element).filter(|_| !repeated),
                logical: logical(element),
                defined,
            }),
        }
    }
    Ok(columns)
}

fn physical(element: &Field) -> Option<Physical> {
    let is_half_float = element
        .get(10)
        .is_some_and(|logical| logical.get(15).is_some());
    Some(match element.integer(1)? {
        1 => Physical::Int32,
        2 => Physical::Int64,
        4 => Physical::Float,
        5 => Physical::Double,
        6 => Physical::Bytes,
        7 if !is_half_float => {
            Physical::FixedBytes(element.count(2).ok().filter(|&len| len > 0)? as usize)
        }
        _ => return None,
    })
}

/// From the logical type, or the converted type that it replaced.
fn logical(element: &Field) -> Logical {
    let newer = |number| element.get(10)?.get(number);
    let scale = newer(5)
        .and_then(|decimal| decimal.integer(1))
        .or(element.integer(7));
    match element.integer(6) {
        older if older == Some(5) || newer(5).is_some() => Logical::Decimal {
            scale: scale.unwrap_or(0).clamp(0, 100) as i32,
        },
        Some(6..=10) => Logical::Moment,
        Some(11..=14) => Logical::Unsigned,
        _ if (6..=8).any(|number| newer(number).is_some()) => Logical::Moment,
        _ if newer(10).is_some_and(|integer| integer.integer(2) == Some(0)) => Logical::Unsigned,
        _ if newer(14).is_some() => Logical::Uuid,
        _ => Logical::Plain,
    }
}
