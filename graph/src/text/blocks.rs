//! Decoding a source into blocks of whole lines, which threads can parse independently.

use std::io::Read;
use std::path::Path;

use super::encoding::{Utf16, windows_1252};
use crate::Error;
use crate::source::{Source, describe};

const BLOCK_BYTES: usize = 1 << 20;
const MAX_LINE_BYTES: usize = 256 << 20;

/// Whole lines, each ending with `\n`. Only in XML, which may be one line, can the last be a part.
pub(crate) struct Block {
    pub text: String,
    pub first_line: u64,
}

pub(crate) struct Blocks<'a> {
    source: Source<'a>,
    utf16: Option<Utf16>,
    encoding: &'static str,
    /// What was read after the last line end.
    carried: Vec<u8>,
    next_line: u64,
    finished: bool,
    is_xml: bool,
}

impl<'a> Blocks<'a> {
    pub fn new(source: Source<'a>) -> Self {
        let utf16 = Utf16::detect(source.start());
        let ascii = source.start().iter().copied().filter(u8::is_ascii_graphic);
        let start: Vec<u8> = ascii.take(8).collect();
        let tags = [&b"<?xml"[..], b"<!", b"<graphml", b"<gexf"];
        Self {
            is_xml: tags.iter().any(|tag| start.starts_with(tag)),
            source,
            encoding: utf16.as_ref().map_or("UTF-8", Utf16::name),
            utf16,
            carried: Vec::new(),
            next_line: 1,
            finished: false,
        }
    }

    /// The encoding of the text so far.
    pub fn encoding(&self) -> &'static str {
        self.encoding
    }

    pub fn source(&self) -> &Source<'a> {
        &self.source
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    pub fn lines_read(&self) -> u64 {
        self.next_line - 1
    }

    pub fn path(&self) -> &Path {
        &self.source.path
    }

    pub fn next_block(&mut self) -> Result<Option<Block>, Error> {
        let mut bytes = std::mem::take(&mut self.carried);
        while !self.finished {
            let searched = bytes.len().saturating_sub(2);
            self.read_more(&mut bytes)?;
            if self.finished {
                break;
            }
            let tag_end =
                || Some(memchr::memrchr(b'>', &bytes[searched..]).filter(|_| self.is_xml)? + 1);
            if let Some(end) = last_line_end(&bytes[searched..]).or_else(tag_end) {
                self.carried = bytes.split_off(searched + end);
                break;
            }
            self.refuse_binary(&bytes[searched..])?;
            if bytes.len() > MAX_LINE_BYTES {
                let cause = format!(
                    "the line is longer than the limit of {} MiB",
                    MAX_LINE_BYTES >> 20
                );
                return Err(Error::at_line(self.path(), self.next_line, cause));
            }
        }
        // Some Windows tools end a file with Ctrl-Z.
        bytes.pop_if(|last| self.finished && *last == 0x1a);
        if bytes.is_empty() {
            return Ok(None);
        }
        normalise_line_ends(&mut bytes);
        if self.finished && bytes.last() != Some(&b'\n') {
            bytes.push(b'\n');
        }
        self.refuse_binary(&bytes)?;
        let first_line = self.next_line;
        self.next_line += count_lines(&bytes);
        Ok(Some(Block {
            text: self.decode(bytes),
            first_line,
        }))
    }

    fn read_more(&mut self, bytes: &mut Vec<u8>) -> Result<(), Error> {
        let old_len = bytes.len();
        bytes.reserve(
            self.source
                .len
                .map_or(BLOCK_BYTES, |len| BLOCK_BYTES.min(len as usize))
                + 1,
        );
        match self
            .source
            .by_ref()
            .take(BLOCK_BYTES as u64)
            .read_to_end(bytes)
        {
            Ok(count) => self.finished = count < BLOCK_BYTES,
            Err(error) => return Err(self.error_after(bytes, describe(&error))),
        }
        if let Some(decoder) = &mut self.utf16 {
            let raw = bytes.split_off(old_len);
            if !decoder.decode(raw, self.finished, bytes) {
                return Err(self.error_after(bytes, "the UTF-16 text is damaged or truncated"));
            }
        }
        Ok(())
    }

    fn refuse_binary(&self, bytes: &[u8]) -> Result<(), Error> {
        match memchr::memchr(0, bytes) {
            Some(at) => Err(self.error_after(
                &bytes[..at],
                "binary data (a zero byte) where text was expected",
            )),
            None => Ok(()),
        }
    }

    fn error_after(&self, bytes: &[u8], cause: impl ToString) -> Error {
        Error::at_line(self.path(), self.next_line + count_lines(bytes), cause)
    }

    /// Only bytes that are not UTF-8 are taken as Windows-1252, so a file may mix the two, and
    /// the result does not depend on where blocks are cut.
    fn decode(&mut self, bytes: Vec<u8>) -> String {
        const BOM: &str = "\u{feff}";
        let text = String::from_utf8(bytes).unwrap_or_else(|error| {
            self.encoding = "Windows-1252";
            let mut text = String::with_capacity(error.as_bytes().len());
            for chunk in error.as_bytes().utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(windows_1252));
            }
            text
        });
        // Files that were joined have marks in the middle too.
        match memchr::memchr(BOM.as_bytes()[0], text.as_bytes()) {
            Some(_) => text.replace(BOM, ""),
            None => text,
        }
    }
}

pub(crate) fn count_lines(bytes: &[u8]) -> u64 {
    memchr::memchr_iter(b'\n', bytes).count() as u64
}

/// The position after the last line end that more bytes cannot lengthen.
fn last_line_end(bytes: &[u8]) -> Option<usize> {
    let settled = |&at: &usize| !matches!(bytes[at..], [b'\r'] | [b'\r', b'\r']);
    memchr::memchr2_iter(b'\n', b'\r', bytes)
        .rev()
        .find(settled)
        .map(|at| at + 1)
}

/// Makes every line end `\n`. CR CR LF, from text converted twice, is one line end.
fn normalise_line_ends(bytes: &mut Vec<u8>) {
    if memchr::memchr(b'\r', bytes).is_some() {
        let mut normal = Vec::with_capacity(bytes.len() + 1);
        let mut start = 0;
        for at in memchr::memchr_iter(b'\r', bytes) {
            normal.extend_from_slice(&bytes[start..at]);
            if !matches!(bytes[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]) {
                normal.push(b'\n');
            }
            start = at + 1;
        }
        normal.extend_from_slice(&bytes[start..]);
        *bytes = normal;
    }
}
