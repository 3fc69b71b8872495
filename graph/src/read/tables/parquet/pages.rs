//! One column of one group of rows, read a page at a time.

use std::fmt::Write;
use std::io::{self, BufReader, Read};

use super::encodings::{self, Values, prefixed, take};
use super::footer::{Chunk, Column, Logical, Physical};
use super::thrift::{self, Field, malformed};
use crate::error::quoted;
use crate::memory;
use crate::read::tables::typed::Value;
use crate::source::{Codec, PackedSize, Store};

/// In place of a value's position.
const NULL: u64 = u64::MAX;
/// Of one page's strings, once their shared starts are spelled out.
const MAX_STRING_BYTES: usize = 1 << 30;

pub(super) struct Pages<'a> {
    column: &'a Column,
    physical: Physical,
    codec: u64,
    input: io::Take<BufReader<Store>>,
    /// Where the chunk ends in the file.
    end: u64,
    size: &'a PackedSize,
    /// Rows that later pages must have.
    left: u64,
    dictionary: Values,
    own: Values,
    uses_dictionary: bool,
    /// The position of each row's value in the dictionary, or else among the page's own.
    positions: std::vec::IntoIter<u64>,
    text: String,
}

impl<'a> Pages<'a> {
    pub fn new(
        store: &Store,
        size: &'a PackedSize,
        column: &'a Column,
        chunk: &Chunk,
        rows: u64,
    ) -> Result<Self, String> {
        let name = quoted(&column.name);
        let physical = column
            .physical
            .ok_or_else(|| format!("column {name} holds neither numbers nor text"))?;
        let bytes = store.part(chunk.offset, chunk.len);
        let bytes = bytes.ok_or_else(|| {
            format!(
                "column {name}, at byte {}, passes the end of the file",
                chunk.offset
            )
        })?;
        Ok(Self {
            column,
            physical,
            codec: chunk.codec,
            input: BufReader::new(bytes).take(chunk.len),
            end: chunk.offset + chunk.len,
            size,
            left: rows,
            dictionary: Values::default(),
            own: Values::default(),
            uses_dictionary: false,
            positions: Vec::new().into_iter(),
            text: String::new(),
        })
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Value<'_>, String> {
        let at = match self.positions.next() {
            Some(at) => at,
            None => self.turn()?,
        };
        let values = if self.uses_dictionary {
            &self.dictionary
        } else {
            &self.own
        };
        let Some(&word) = values.words.get(at as usize) else {
            return Ok(Value::Null);
        };
        Ok(match (self.physical, self.column.logical) {
            (Physical::Int64, Logical::Plain) => Value::integer(word as i64),
            (Physical::Int32, Logical::Plain) => Value::integer((word as i32).into()),
            (Physical::Double, _) => Value::Real(f64::from_bits(word)),
            (Physical::Float, _) => Value::Real(f32::from_bits(word as u32).into()),
            (Physical::Int64, logical) => number((word as i64).into(), word, logical),
            (Physical::Int32, logical) => {
                number((word as i32).into(), (word as u32).into(), logical)
            }
            (_, logical) => string(values.string(at as usize), logical, &mut self.text),
        })
    }

    /// Reads on to a page that has rows, and returns its first position.
    #[cold]
    fn turn(&mut self) -> Result<u64, String> {
        loop {
            let at = self.end - self.input.limit();
            self.read_page().map_err(|error| {
                let name = quoted(&self.column.name);
                match error.kind() {
                    io::ErrorKind::Unsupported => format!("column {name}: {error}"),
                    _ => format!("the page of column {name} at byte {at} is damaged: {error}"),
                }
            })?;
            if let Some(first) = self.positions.next() {
                return Ok(first);
            }
        }
    }

    fn read_page(&mut self) -> io::Result<()> {
        let header = Field::read_record(&mut self.input)?;
        let (len, packed) = (
            header.count(2)?,
            thrift::bytes(&mut self.input, header.count(3)?)?,
        );
        if let Some(declared) = header.integer(4) {
            let mut crc = flate2::Crc::new();
            crc.update(&packed);
            if crc.sum() != declared as u32 {
                return Err(malformed("its checksum does not match"));
            }
        }
        // A dictionary, a page of the first version, or one of the second.
        let Some((kind, page)) = [7, 5, 8]
            .into_iter()
            .find_map(|kind| Some((kind, header.get(kind)?)))
        else {
            return Err(malformed("it is of an unknown kind"));
        };
        let count = page.count(1)?;
        let refuse = |cause| io::Error::new(io::ErrorKind::Unsupported, cause);
        self.size.check(len).map_err(refuse)?;
        memory::check_fits("a page", u128::from(len) + 32 * u128::from(count)).map_err(refuse)?;
        if kind == 7 {
            let bytes = self.decompress(&packed, len)?;
            self.dictionary = encodings::plain(&mut &bytes[..], self.physical, count as usize)?;
            return Ok(());
        }
        self.left =
            (self.left.checked_sub(count)).ok_or_else(|| malformed("it has too many rows"))?;
        if kind == 5 {
            let bytes = self.decompress(&packed, len)?;
            let mut values = &bytes[..];
            let levels = match (self.column.defined, page.count(3)?) {
                (0, _) => &[],
                (_, 3) => prefixed(&mut values)?,
                _ => {
                    return Err(malformed(
                        "its nulls are in an encoding that is not supported",
                    ));
                }
            };
            return self.decode(levels, values, page.count(2)?, count as usize);
        }
        let mut values = &packed[..];
        take(&mut values, page.count(6)? as usize)?;
        let levels = take(&mut values, page.count(5)? as usize)?;
        let bytes = match page.integer(7) {
            Some(0) => values.to_vec(),
            _ => self.decompress(
                values,
                len.saturating_sub((packed.len() - values.len()) as u64),
            )?,
        };
        self.decode(levels, &bytes, page.count(4)?, count as usize)
    }

    fn decompress(&self, packed: &[u8], len: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut stream = |codec: Codec| {
            codec
                .decode(Box::new(packed), self.size)
                .take(len + 1)
                .read_to_end(&mut bytes)
        };
        let count = match self.codec {
            _ if len == 0 => 0,
            0 => (&*packed).read_to_end(&mut bytes)?,
            2 => stream(Codec::Gzip)?,
            6 => stream(Codec::Zstd)?,
            1 => {
                bytes = vec![0; len as usize];
                snap::raw::Decoder::new().decompress(packed, &mut bytes)?
            }
            5 | 7 => {
                bytes = vec![0; len as usize];
                lz4_flex::block::decompress_into(packed, &mut bytes)
                    .map_err(|error| malformed(&error.to_string()))?
            }
            other => {
                let name = if other == 4 {
                    "Brotli"
                } else {
                    "a codec that is not known"
                };
                let cause =
                    format!("it is compressed with {name}; save it with Snappy, zstd, gzip or LZ4");
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
        };
        match count as u64 == len {
            true => Ok(bytes),
            false => Err(malformed("it unpacks to another length than it declares")),
        }
    }

    fn decode(
        &mut self,
        mut levels: &[u8],
        mut values: &[u8],
        encoding: u64,
        rows: usize,
    ) -> io::Result<()> {
        let defined = self.column.defined;
        let levels = match defined {
            0 => Vec::new(),
            _ => encodings::runs(&mut levels, defined.ilog2() as usize + 1, rows)?,
        };
        let count = rows - levels.iter().filter(|&&level| level != defined).count();
        self.uses_dictionary = matches!(encoding, 2 | 8) && count > 0;
        let mut positions = if self.uses_dictionary {
            let width = take(&mut values, 1)?[0].into();
            let positions = encodings::runs(&mut values, width, count)?;
            if positions
                .iter()
                .any(|&at| at >= self.dictionary.words.len() as u64)
            {
                return Err(malformed("a value is not in its dictionary"));
            }
            positions
        } else {
            self.own = encodings::decode(
                &mut values,
                encoding,
                self.physical,
                count,
                MAX_STRING_BYTES,
            )?;
            (0..count as u64).collect()
        };
        if count < rows {
            let mut present = positions.into_iter();
            let position = |level| {
                if level == defined {
                    present.next().unwrap_or(NULL)
                } else {
                    NULL
                }
            };
            positions = levels.into_iter().map(position).collect();
        }
        self.positions = positions.into_iter();
        Ok(())
    }
}

fn number(signed: i128, unsigned: u64, logical: Logical) -> Value<'static> {
    match (logical, i64::try_from(signed)) {
        (Logical::Unsigned, _) => Value::Natural(unsigned),
        (Logical::Decimal { scale: scale @ 1.. }, _) => {
            Value::Real(signed as f64 / 10_f64.powi(scale))
        }
        (_, Ok(integer)) => Value::integer(integer),
        _ => u64::try_from(signed).map_or(Value::Real(signed as f64), Value::Natural),
    }
}

/// Bytes that are no text are spelled in hexadecimal, in `spare`.
fn string<'s>(bytes: &'s [u8], logical: Logical, spare: &'s mut String) -> Value<'s> {
    match (logical, str::from_utf8(bytes)) {
        (Logical::Decimal { .. }, _) if (1..=16).contains(&bytes.len()) => {
            let sign = i128::from(bytes[0] as i8) >> 8;
            number(
                bytes
                    .iter()
                    .fold(sign, |value, &byte| value << 8 | i128::from(byte)),
                0,
                logical,
            )
        }
        (Logical::Plain, Ok(text)) => Value::Text(text),
        _ => {
            spare.clear();
            for (at, byte) in bytes.iter().enumerate() {
                let dash = logical == Logical::Uuid && matches!(at, 4 | 6 | 8 | 10);
                let _ = write!(spare, "{}{byte:02x}", if dash { "-" } else { "" });
            }
            Value::Text(spare)
        }
    }
}
