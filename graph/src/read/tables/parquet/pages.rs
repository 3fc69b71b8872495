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
const NULL: u32 = u32::MAX;
/// Of one page's strings, once their shared starts are spelled out.
const MAX_STRING_BYTES: usize = 1 << 30;

/// What a page's cells are.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    /// The values themselves: whole numbers from 0 to 2^31, as most ids are.
    Naturals,
    /// Positions in the dictionary.
    Shared,
    /// Positions among the page's own values.
    Own,
}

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
    /// The dictionary again, if all its values are naturals.
    small_dictionary: Vec<u32>,
    /// One for each row of the page, and how many have been taken.
    cells: Vec<u32>,
    taken: usize,
    /// A page as it is stored, and unpacked. Fresh memory for each would cost more than decoding it.
    buffers: [Vec<u8>; 2],
    meaning: Meaning,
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
            small_dictionary: Vec::new(),
            cells: Vec::new(),
            taken: 0,
            buffers: Default::default(),
            meaning: Meaning::Own,
            text: String::new(),
        })
    }

    /// The rest of the page if it is all naturals, and otherwise nothing.
    #[inline]
    pub fn naturals(&self) -> &[u32] {
        match self.meaning {
            Meaning::Naturals => &self.cells[self.taken..],
            _ => &[],
        }
    }

    /// Passes some of the [`naturals`](Self::naturals).
    pub fn skip(&mut self, rows: usize) {
        self.taken += rows;
    }

    #[inline(always)]
    pub fn next(&mut self) -> Result<Value<'_>, String> {
        while self.taken == self.cells.len() {
            self.turn()?;
        }
        let at = self.cells[self.taken];
        self.taken += 1;
        let values = match self.meaning {
            Meaning::Naturals => return Ok(Value::Natural(at.into())),
            Meaning::Shared => &self.dictionary,
            Meaning::Own => &self.own,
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

    #[cold]
    fn turn(&mut self) -> Result<(), String> {
        let (at, mut buffers) = (
            self.end - self.input.limit(),
            std::mem::take(&mut self.buffers),
        );
        let read = self.read_page(&mut buffers);
        self.buffers = buffers;
        read.map_err(|error| {
            let name = quoted(&self.column.name);
            match error.kind() {
                io::ErrorKind::Unsupported => format!("column {name}: {error}"),
                _ => format!("the page of column {name} at byte {at} is damaged: {error}"),
            }
        })
    }

    fn read_page(&mut self, [packed, bytes]: &mut [Vec<u8>; 2]) -> io::Result<()> {
        let header = Field::read_record(&mut self.input)?;
        let (len, stored) = (header.count(2)?, header.count(3)?);
        if stored > self.input.limit() {
            return Err(malformed("it passes the end of its column"));
        }
        packed.resize(stored as usize, 0);
        self.input.read_exact(packed)?;
        if let Some(declared) = header.integer(4) {
            let mut crc = flate2::Crc::new();
            crc.update(packed);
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
        let count = page.count(1)?.min(i32::MAX as u64);
        let refuse = |cause| io::Error::new(io::ErrorKind::Unsupported, cause);
        self.size.check(len).map_err(refuse)?;
        memory::check_fits("a page", u128::from(len) + 32 * u128::from(count)).map_err(refuse)?;
        if kind == 7 {
            self.decompress(packed, len, bytes)?;
            self.dictionary = encodings::plain(&mut &bytes[..], self.physical, count as usize)?;
            let (width, small) = (self.integer_width(), &mut self.small_dictionary);
            if !width.map_or(Ok(false), |width| {
                encodings::small_integers(bytes, width, count as usize, small)
            })? {
                small.clear();
            }
            return Ok(());
        }
        self.left =
            (self.left.checked_sub(count)).ok_or_else(|| malformed("it has too many rows"))?;
        if kind == 5 {
            self.decompress(packed, len, bytes)?;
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
        if page.integer(7) != Some(0) {
            let len = len.saturating_sub((packed.len() - values.len()) as u64);
            self.decompress(values, len, bytes)?;
            values = bytes;
        }
        self.decode(levels, values, page.count(4)?, count as usize)
    }

    fn decompress(&self, packed: &[u8], len: u64, bytes: &mut Vec<u8>) -> io::Result<()> {
        bytes.resize(len as usize, 0);
        let mut fill = |stream: &mut dyn Read| {
            stream.read_exact(bytes)?;
            stream.read(&mut [0]).map(|more| bytes.len() + more)
        };
        let count = match self.codec {
            _ if len == 0 => 0,
            0 => fill(&mut &*packed)?,
            1 => snap::raw::Decoder::new().decompress(packed, bytes)?,
            2 => fill(&mut Codec::Gzip.decode(Box::new(packed), self.size))?,
            4 => fill(&mut brotli_decompressor::Decompressor::new(packed, 1 << 16))?,
            5 | 7 => lz4_flex::block::decompress_into(packed, bytes)
                .map_err(|error| malformed(&error.to_string()))?,
            6 => fill(&mut Codec::Zstd.decode(Box::new(packed), self.size))?,
            other => {
                let cause = format!(
                    "its compression, number {other}, is not supported; save it with Snappy or zstd"
                );
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
        };
        match count as u64 == len {
            true => Ok(()),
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
        // Nearly always there are no nulls, and one run says so.
        let mut run = levels;
        let is_full = defined == 0
            || (thrift::varint(&mut run).ok() == Some(2 * rows as u64) && run == [defined as u8]);
        let mut depths = Vec::new();
        if !is_full {
            encodings::runs(&mut levels, defined.ilog2() as usize + 1, rows, &mut depths)?;
        }
        let is_null = |depth: &u32| u64::from(*depth) != defined;
        let count = rows - depths.iter().filter(|depth| is_null(depth)).count();
        let width = self
            .integer_width()
            .filter(|_| count == rows && encoding == encodings::PLAIN);
        let cells = &mut self.cells;
        (self.taken, self.meaning) = (0, Meaning::Naturals);
        if matches!(encoding, 2 | 8) && count > 0 {
            let width = take(&mut values, 1)?[0].into();
            encodings::runs(&mut values, width, count, cells)?;
            if cells.iter().fold(0, |most, &at| at.max(most)) as usize
                >= self.dictionary.words.len()
            {
                return Err(malformed("a value is not in its dictionary"));
            }
            match &self.small_dictionary[..] {
                small if count < rows || small.is_empty() => self.meaning = Meaning::Shared,
                small => cells
                    .iter_mut()
                    .for_each(|cell| *cell = small[*cell as usize]),
            }
        } else if !width.map_or(Ok(false), |width| {
            encodings::small_integers(values, width, count, cells)
        })? {
            self.own = encodings::decode(
                &mut values,
                encoding,
                self.physical,
                count,
                MAX_STRING_BYTES,
            )?;
            (*cells, self.meaning) = ((0..count as u32).collect(), Meaning::Own);
        }
        if count < rows {
            let mut present = cells.iter().copied();
            let cell = |depth| {
                if is_null(depth) {
                    NULL
                } else {
                    present.next().unwrap_or(NULL)
                }
            };
            *cells = depths.iter().map(cell).collect();
        }
        Ok(())
    }

    /// The bytes of a value, if the column holds integers.
    fn integer_width(&self) -> Option<usize> {
        match (self.physical, self.column.logical) {
            (Physical::Int32, Logical::Plain | Logical::Unsigned) => Some(4),
            (Physical::Int64, Logical::Plain | Logical::Unsigned) => Some(8),
            _ => None,
        }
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
