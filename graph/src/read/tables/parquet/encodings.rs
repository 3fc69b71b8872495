//! The ways in which a Parquet page stores its values. Each decoder takes what it reads off `input`.

use std::io;

use super::footer::Physical;
use super::thrift::{malformed, varint, zigzag};

pub(super) const PLAIN: u64 = 0;

/// Numbers as their bits, or strings of bytes.
#[derive(Default)]
pub(super) struct Values {
    /// For strings, where each one ends in `bytes`.
    pub words: Vec<u64>,
    pub bytes: Vec<u8>,
}

impl Values {
    pub fn string(&self, at: usize) -> &[u8] {
        let start = at.checked_sub(1).map_or(0, |before| self.words[before]);
        &self.bytes[start as usize..self.words[at] as usize]
    }

    fn push_string(&mut self, string: &[u8]) {
        self.bytes.extend_from_slice(string);
        self.words.push(self.bytes.len() as u64);
    }
}

pub(super) fn take<'a>(input: &mut &'a [u8], len: usize) -> io::Result<&'a [u8]> {
    input
        .split_off(..len)
        .ok_or_else(|| malformed("its values end early"))
}

/// Bytes that come after their length.
pub(super) fn prefixed<'a>(input: &mut &'a [u8]) -> io::Result<&'a [u8]> {
    let len = little_endian(take(input, 4)?);
    take(input, len as usize)
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .rfold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// The first `count` numbers of `width` bits each, which `bytes` must hold.
#[inline]
fn unpack(bytes: &[u8], width: usize, count: usize) -> impl Iterator<Item = u64> {
    let mask = !u64::MAX.unbounded_shl(width as u32);
    (0..count).map(move |at| {
        let (rest, shift) = (&bytes[at * width / 8..], at * width % 8);
        mask & match rest.first_chunk() {
            Some(&word) if width <= 56 => u64::from_le_bytes(word) >> shift,
            _ => {
                let nine = rest.iter().take(9);
                (nine.rfold(0, |word, &byte| word << 8 | u128::from(byte)) >> shift) as u64
            }
        }
    })
}

/// Fills `out` from runs of one number, and groups of eight that are packed into `width` bits each.
pub(super) fn runs(
    input: &mut &[u8],
    width: usize,
    count: usize,
    out: &mut Vec<u32>,
) -> io::Result<()> {
    out.clear();
    while out.len() < count {
        let (head, left) = (varint(input)? as usize, count - out.len());
        if width > 32 {
            return Err(malformed("its numbers are too wide"));
        } else if head & 1 == 0 {
            let value = little_endian(take(input, width.div_ceil(8))?);
            out.resize(out.len() + left.min(head >> 1), value as u32);
        } else {
            // The last group may stop where its values do. Reading past a group's end is faster.
            let (bytes, len) = (*input, left.min((head >> 1).saturating_mul(8)));
            take(input, (len * width).div_ceil(8))?;
            out.extend(unpack(bytes, width, len).map(|number| number as u32));
        }
    }
    Ok(())
}

/// Fills `out` with plain integers of `width` bytes, and tells whether all were from 0 to 2^31.
pub(super) fn small_integers(
    mut input: &[u8],
    width: usize,
    count: usize,
    out: &mut Vec<u32>,
) -> io::Result<bool> {
    let (bytes, mut all) = (take(&mut input, width * count)?, 0);
    let mut note = |word: u64| {
        all |= word;
        word as u32
    };
    out.clear();
    match width {
        4 => out.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| note(u32::from_le_bytes(word).into())),
        ),
        _ => out.extend(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| note(u64::from_le_bytes(word))),
        ),
    }
    Ok(all < 1 << 31)
}

/// Differences from the value before, in blocks that each have their least and their own widths.
fn deltas(input: &mut &[u8], count: usize) -> io::Result<Vec<u64>> {
    let (block, parts, total) = (varint(input)?, varint(input)?, varint(input)?);
    let len = block.checked_div(parts).unwrap_or(0) as usize;
    if total != count as u64 || !(1..1 << 24).contains(&len) || !len.is_multiple_of(8) {
        return Err(malformed("its blocks do not fit its values"));
    }
    let mut out = vec![zigzag(input)? as u64];
    while out.len() < count {
        let least = zigzag(input)? as u64;
        for &width in take(input, parts as usize)? {
            let (start, width) = (out.len(), usize::from(width));
            if start == count {
                break;
            } else if width > 64 {
                return Err(malformed("its numbers are too wide"));
            }
            out.extend(unpack(
                take(input, len * width / 8)?,
                width,
                len.min(count - start),
            ));
            for at in start..out.len() {
                out[at] = out[at].wrapping_add(least).wrapping_add(out[at - 1]);
            }
        }
    }
    out.truncate(count);
    Ok(out)
}

pub(super) fn plain(input: &mut &[u8], physical: Physical, count: usize) -> io::Result<Values> {
    let mut values = Values::default();
    match physical {
        Physical::Int32 | Physical::Float => {
            let words = take(input, 4 * count)?.as_chunks().0.iter();
            values
                .words
                .extend(words.map(|&word| u64::from(u32::from_le_bytes(word))));
        }
        Physical::Int64 | Physical::Double => {
            let words = take(input, 8 * count)?.as_chunks().0.iter();
            values
                .words
                .extend(words.map(|&word| u64::from_le_bytes(word)));
        }
        Physical::Bytes | Physical::FixedBytes(_) => {
            for _ in 0..count {
                values.push_string(match physical {
                    Physical::FixedBytes(len) => take(input, len)?,
                    _ => prefixed(input)?,
                });
            }
        }
    }
    Ok(values)
}

/// Any encoding but a dictionary's. Strings that share their starts may grow to `most_bytes`.
pub(super) fn decode(
    input: &mut &[u8],
    encoding: u64,
    physical: Physical,
    count: usize,
    most_bytes: usize,
) -> io::Result<Values> {
    const DELTAS: u64 = 5;
    const DELTA_LENGTHS: u64 = 6;
    const SHARED_STARTS: u64 = 7;
    const SPLIT_BYTES: u64 = 9;
    let mut values = Values::default();
    match (encoding, physical) {
        _ if count == 0 => {}
        (PLAIN, _) => return plain(input, physical, count),
        (DELTAS, Physical::Int32 | Physical::Int64) => values.words = deltas(input, count)?,
        (DELTA_LENGTHS | SHARED_STARTS, Physical::Bytes | Physical::FixedBytes(_)) => {
            let shared = match encoding {
                SHARED_STARTS => deltas(input, count)?,
                _ => vec![0; count],
            };
            let mut string = Vec::new();
            for (shared, len) in shared.into_iter().zip(deltas(input, count)?) {
                if shared as u32 as usize > string.len() || values.bytes.len() > most_bytes {
                    return Err(malformed("its strings are too long"));
                }
                string.truncate(shared as u32 as usize);
                string.extend_from_slice(take(input, len as u32 as usize)?);
                values.push_string(&string);
            }
        }
        (SPLIT_BYTES, _) if physical != Physical::Bytes => {
            let width = input.len() / count;
            let joined: Vec<u8> = (0..width * count)
                .map(|at| input[at % width * count + at / width])
                .collect();
            return plain(&mut &joined[..], physical, count);
        }
        _ => {
            return Err(malformed(&format!(
                "its encoding, number {encoding}, is not supported"
            )));
        }
    }
    Ok(values)
}
