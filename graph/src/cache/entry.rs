//! The format of a cache entry: a tag and a version, then sections.
//!
//! A section is its length and checksum, as little-endian `u64`s, and then its bytes.

use std::fs::File;
use std::io::{self, Write};

use bytemuck::Pod;
use serde::de::DeserializeOwned;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::files::read_exact_at;
use crate::memory;
use crate::parallel;

pub(super) const VERSION: u8 = 1;
const TAG: [u8; 8] = [b'p', b'a', b't', b'h', b's', b'i', b'm', VERSION];
const SECTION_HEADER: u64 = 16;
/// A section's checksum is the sum of its pieces' hashes, so that threads can share the reading.
const PIECE: usize = 512 << 10;

pub(super) fn file_size(sections: &[&[u8]]) -> u64 {
    let sizes = sections
        .iter()
        .map(|section| SECTION_HEADER + section.len() as u64);
    TAG.len() as u64 + sizes.sum::<u64>()
}

pub(super) fn write(out: &mut dyn Write, sections: &[&[u8]]) -> io::Result<()> {
    out.write_all(&TAG)?;
    for section in sections {
        let hashes = section
            .chunks(PIECE)
            .zip(0..)
            .map(|(piece, index)| xxh3_64_with_seed(piece, index));
        out.write_all(&(section.len() as u64).to_le_bytes())?;
        out.write_all(&hashes.fold(0, u64::wrapping_add).to_le_bytes())?;
        out.write_all(section)?;
    }
    Ok(())
}

pub(super) fn damaged() -> io::Error {
    io::ErrorKind::InvalidData.into()
}

/// An entry being read, a section at a time.
pub(super) struct Entry {
    file: File,
    position: u64,
    len: u64,
}

impl Entry {
    pub fn open(file: File) -> io::Result<Self> {
        let mut entry = Self {
            len: file.metadata()?.len(),
            file,
            position: 0,
        };
        if entry.word()? != TAG {
            return Err(damaged());
        }
        memory::check_fits("the entry", entry.len.into())
            .map_err(|_| io::ErrorKind::OutOfMemory)?;
        Ok(entry)
    }

    /// The next section as an array.
    pub fn array<T: Pod>(&mut self) -> io::Result<Vec<T>> {
        let bytes = u64::from_le_bytes(self.word()?);
        let checksum = u64::from_le_bytes(self.word()?);
        if bytes > self.len.saturating_sub(self.position) {
            return Err(damaged());
        }
        let mut values = memory::zeroed(bytes as usize / size_of::<T>());
        if self.fill(bytemuck::cast_slice_mut(&mut values))? != checksum {
            return Err(damaged());
        }
        self.position += bytes;
        Ok(values)
    }

    /// The next section as a value encoded by postcard.
    pub fn value<T: DeserializeOwned>(&mut self) -> io::Result<T> {
        match postcard::take_from_bytes(&self.array::<u8>()?) {
            Ok((value, [])) => Ok(value),
            _ => Err(damaged()),
        }
    }

    /// Reads `bytes` and returns their checksum.
    fn fill(&self, bytes: &mut [u8]) -> io::Result<u64> {
        const PIECES_A_TASK: usize = 16;
        let tasks = bytes.chunks_mut(PIECES_A_TASK * PIECE).enumerate();
        let sums = parallel::map(tasks, |(task, bytes)| {
            let mut sum = 0u64;
            for (piece, index) in bytes.chunks_mut(PIECE).zip(task * PIECES_A_TASK..) {
                read_exact_at(&self.file, piece, self.position + (index * PIECE) as u64)?;
                sum = sum.wrapping_add(xxh3_64_with_seed(piece, index as u64));
            }
            io::Result::Ok(sum)
        });
        sums.into_iter()
            .try_fold(0, |total: u64, sum| Ok(total.wrapping_add(sum?)))
    }

    fn word(&mut self) -> io::Result<[u8; 8]> {
        let mut word = [0; 8];
        read_exact_at(&self.file, &mut word, self.position)?;
        self.position += 8;
        Ok(word)
    }
}
