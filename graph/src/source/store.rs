//! Bytes that can be read at any position, and more than once.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;

use crate::{files, memory};

enum Bytes {
    File(Arc<File>),
    Memory(Vec<u8>),
}

/// A stretch of a file or of memory. Reading it as a stream moves its start.
#[derive(Clone)]
pub(crate) struct Store {
    bytes: Arc<Bytes>,
    range: Range<u64>,
}

impl Store {
    pub(super) fn of_file(file: Arc<File>, len: u64) -> Self {
        Self {
            bytes: Arc::new(Bytes::File(file)),
            range: 0..len,
        }
    }

    /// Holds all of `stream` in memory, if it fits.
    pub fn holding(stream: &mut dyn Read) -> io::Result<Self> {
        let mut held = Vec::new();
        while stream.take(64 << 20).read_to_end(&mut held)? > 0 {
            memory::check_fits("holding it unpacked", held.len() as u128)
                .map_err(io::Error::other)?;
        }
        Ok(Self {
            range: 0..held.len() as u64,
            bytes: Arc::new(Bytes::Memory(held)),
        })
    }

    pub fn len(&self) -> u64 {
        self.range.end - self.range.start
    }

    /// The `len` bytes from `offset` on; none if they pass the end.
    pub fn part(&self, offset: u64, len: u64) -> Option<Self> {
        (offset.checked_add(len)? <= self.len()).then(|| Self {
            bytes: Arc::clone(&self.bytes),
            range: self.range.start + offset..self.range.start + offset + len,
        })
    }

    /// Fills as much of `buffer` as there are bytes from `offset` on.
    pub fn fill(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let offset = offset.min(self.len());
        let count = (self.len() - offset).min(buffer.len() as u64) as usize;
        let (buffer, start) = (&mut buffer[..count], self.range.start + offset);
        match &*self.bytes {
            Bytes::File(file) => files::read_exact_at(file, buffer, start)?,
            Bytes::Memory(bytes) => buffer.copy_from_slice(&bytes[start as usize..][..count]),
        }
        Ok(count)
    }
}

impl Read for Store {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill(buffer, 0)?;
        self.range.start += count as u64;
        Ok(count)
    }
}

impl rawzip::ReaderAt for Store {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.fill(buffer, offset)
    }
}
