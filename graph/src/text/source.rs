//! The bytes of a file or of standard input, decompressed.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::Error;

/// The most bytes that a gzip file may hold.
const MAX_DECOMPRESSED_BYTES: u64 = 512 << 30;

/// Enough to tell any format by its start.
const START_BYTES: u64 = 1024;

/// Files that are not read, by the bytes at an offset, and what to do about each.
const FOREIGN: &[(usize, &[u8], &str)] = &[
    (
        0,
        b"PK\x03\x04",
        "a zip archive or a spreadsheet workbook; unpack it, or save the sheet as CSV",
    ),
    (
        0,
        b"\xd0\xcf\x11\xe0",
        "an Excel workbook; save the sheet as CSV",
    ),
    (4, b"1AY&SY", "compressed with bzip2; unpack it first"),
    (0, b"\xfd7zXZ\0", "compressed with xz; unpack it first"),
    (
        0,
        b"\x28\xb5\x2f\xfd",
        "compressed with zstd; unpack it first",
    ),
    (0, b"7z\xbc\xaf", "a 7-Zip archive; unpack it first"),
    (
        257,
        b"ustar\0",
        "a tar archive; unpack it and give the file inside",
    ),
    (
        257,
        b"ustar  \0",
        "a tar archive; unpack it and give the file inside",
    ),
    (0, b"%PDF-", "a PDF document"),
    (0, b"{\\rtf", "a rich-text document; save it as plain text"),
    (
        0,
        b"MATLAB 5.0",
        "a MATLAB file; use the Matrix Market version",
    ),
    (
        0,
        b"MATLAB 7.3",
        "a MATLAB file; use the Matrix Market version",
    ),
    (0, b"\xff\xfe\0\0", "UTF-32 text; save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "UTF-32 text; save it as UTF-8"),
    (
        0,
        b"version https://git-lfs",
        "a Git LFS pointer, not the data; run 'git lfs pull'",
    ),
];

pub(crate) struct Source<'a> {
    pub path: PathBuf,
    /// The number of bytes, where it is known before reading them.
    pub len: Option<u64>,
    pub gzipped: bool,
    start: io::Cursor<Vec<u8>>,
    rest: Box<dyn Read + Send + 'a>,
    delivered: u64,
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new(path, Box::new(io::stdin()), None);
        }
        let cannot_open = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Error::in_file(path, "no such file"),
            _ => Error::in_file(path, format!("cannot open it: {error}")),
        };
        let file = File::open(path).map_err(cannot_open)?;
        let metadata = file.metadata().map_err(cannot_open)?;
        if metadata.is_dir() {
            return Err(Error::in_file(path, "this is a folder; give a file in it"));
        }
        let len = Some(metadata.len()).filter(|&len| metadata.is_file() && len > 0);
        Self::new(path, Box::new(file), len)
    }

    pub fn new(
        path: &Path,
        reader: Box<dyn Read + Send + 'a>,
        len: Option<u64>,
    ) -> Result<Self, Error> {
        let mut source = Self::peeking(path, reader, len, false)?;
        // A web server may gzip a file that was gzipped already.
        for _ in 0..2 {
            if source.start().starts_with(b"\x1f\x8b") {
                source = Self::peeking(path, Box::new(MultiGzDecoder::new(source)), None, true)?;
            }
        }
        let start = source.start();
        let matches = |offset: usize, tag: &[u8]| {
            start
                .get(offset..)
                .is_some_and(|rest| rest.starts_with(tag))
        };
        match FOREIGN
            .iter()
            .find(|(offset, tag, _)| matches(*offset, tag))
        {
            Some((_, _, what)) => Err(Error::in_file(path, format!("this is {what}"))),
            None => Ok(source),
        }
    }

    fn peeking(
        path: &Path,
        mut rest: Box<dyn Read + Send + 'a>,
        len: Option<u64>,
        gzipped: bool,
    ) -> Result<Self, Error> {
        let mut start = Vec::new();
        if let Err(error) = rest.by_ref().take(START_BYTES).read_to_end(&mut start) {
            return Err(Error::in_file(path, describe(&error, gzipped)));
        }
        Ok(Self {
            path: path.to_owned(),
            len,
            gzipped,
            start: io::Cursor::new(start),
            rest,
            delivered: 0,
        })
    }

    /// The first bytes, whatever has been read since.
    pub fn start(&self) -> &[u8] {
        self.start.get_ref()
    }

    /// The cause of a failed read, for the user.
    pub fn describe(&self, error: &io::Error) -> String {
        describe(error, self.gzipped)
    }
}

fn describe(error: &io::Error, gzipped: bool) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof if gzipped => {
            "the gzip file is truncated; download or copy it again".into()
        }
        io::ErrorKind::UnexpectedEof => "the file is truncated".into(),
        io::ErrorKind::InvalidInput | io::ErrorKind::InvalidData if gzipped => {
            format!("the gzip file is damaged ({error}); download or copy it again")
        }
        _ => format!("cannot read it: {error}"),
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = match self.start.read(buffer)? {
            // A short start was the whole input, and a terminal would wait for more.
            0 if self.start().len() as u64 == START_BYTES => self.rest.read(buffer)?,
            count => count,
        };
        self.delivered += count as u64;
        if self.gzipped && self.delivered > MAX_DECOMPRESSED_BYTES {
            let limit = MAX_DECOMPRESSED_BYTES >> 30;
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {limit} GiB"
            )));
        }
        Ok(count)
    }
}
