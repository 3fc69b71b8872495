//! Thrift's compact protocol, in which Parquet describes itself. Fields are known by their numbers.

use std::io::{self, Read};

const MAX_DEPTH: usize = 32;
/// Keeps a footer's tree below a GiB. One of 100,000 column chunks has about a tenth of this.
const MAX_FIELDS: usize = 1 << 24;

pub(super) enum Field {
    /// A flag is 0 or 1.
    Integer(i64),
    Bytes(Box<[u8]>),
    List(Box<[Field]>),
    Record(Box<[(i16, Field)]>),
    Other,
}

pub(super) fn malformed(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}

fn byte(input: &mut dyn Read) -> io::Result<u8> {
    let mut byte = [0];
    input.read_exact(&mut byte).map(|()| byte[0])
}

pub(super) fn varint(input: &mut dyn Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..64).step_by(7) {
        let byte = byte(input)?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Err(malformed("a number is too long"))
}

pub(super) fn zigzag(input: &mut dyn Read) -> io::Result<i64> {
    varint(input).map(|value| (value >> 1) as i64 ^ -((value & 1) as i64))
}

/// The next `len` bytes. Memory grows only as they come.
fn bytes(input: &mut dyn Read, len: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    match input.take(len).read_to_end(&mut bytes)? as u64 {
        count if count == len => Ok(bytes),
        _ => Err(io::ErrorKind::UnexpectedEof.into()),
    }
}

impl Field {
    pub fn read_record(input: &mut dyn Read) -> io::Result<Self> {
        Self::read(input, 12, 0, &mut 0)
    }

    fn read(input: &mut dyn Read, kind: u8, depth: usize, count: &mut usize) -> io::Result<Self> {
        *count += 1;
        if depth > MAX_DEPTH || *count > MAX_FIELDS {
            return Err(malformed("it is nested too deeply, or too large"));
        }
        Ok(match kind {
            1..=3 => Self::Integer((byte(input)? as i8).into()),
            4..=6 => Self::Integer(zigzag(input)?),
            7 => bytes(input, 8).map(|_| Self::Other)?,
            8 => {
                let len = varint(input)?;
                Self::Bytes(bytes(input, len)?.into())
            }
            9 | 10 => {
                let (head, mut items) = (byte(input)?, Vec::new());
                let len = if head >> 4 == 15 {
                    varint(input)?
                } else {
                    (head >> 4).into()
                };
                for _ in 0..len {
                    items.push(Self::read(input, head & 15, depth + 1, count)?);
                }
                Self::List(items.into())
            }
            12 => {
                let (mut fields, mut number) = (Vec::new(), 0_i16);
                while let head @ 1.. = byte(input)? {
                    number = match head >> 4 {
                        0 => zigzag(input)? as i16,
                        step => number.wrapping_add(step.into()),
                    };
                    *count += usize::from(head & 15 <= 2);
                    fields.push(match head & 15 {
                        flag @ (1 | 2) if *count <= MAX_FIELDS => {
                            (number, Self::Integer((flag == 1).into()))
                        }
                        kind => (number, Self::read(input, kind, depth + 1, count)?),
                    });
                }
                Self::Record(fields.into())
            }
            _ => return Err(malformed("a field has an unknown type")),
        })
    }

    pub fn get(&self, number: i16) -> Option<&Self> {
        match self {
            Self::Record(fields) => fields
                .iter()
                .find(|field| field.0 == number)
                .map(|field| &field.1),
            _ => None,
        }
    }

    pub fn integer(&self, number: i16) -> Option<i64> {
        match self.get(number)? {
            Self::Integer(value) => Some(*value),
            _ => None,
        }
    }

    /// A field that must be there, and not negative.
    pub fn count(&self, number: i16) -> io::Result<u64> {
        let count = self.integer(number).and_then(|value| value.try_into().ok());
        count.ok_or_else(|| malformed("a count is missing or negative"))
    }

    pub fn text(&self, number: i16) -> String {
        match self.get(number) {
            Some(Self::Bytes(bytes)) => String::from_utf8_lossy(bytes).into(),
            _ => String::new(),
        }
    }

    pub fn list(&self, number: i16) -> &[Self] {
        match self.get(number) {
            Some(Self::List(items)) => items,
            _ => &[],
        }
    }
}
