//! A text file being read: its head for detection, then its blocks for parsing.

use std::path::Path;
use std::sync::Mutex;

use crate::Error;
use crate::parallel;
use crate::source::Source;
use crate::text::blocks::{Block, Blocks};

/// Lines of data that the head holds, however long the comments above them or the lines themselves.
const HEAD_LINES: usize = 100;
const MAX_HEAD_BYTES: usize = 32 << 20;
/// How far a block grows to take in the end of a quoted cell.
const MAX_QUOTED_BYTES: usize = 16 << 20;

#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: u64,
    pub text: &'a str,
}

impl Line<'_> {
    pub fn is_comment(&self) -> bool {
        is_comment(self.text)
    }

    pub fn is_data(&self) -> bool {
        !self.is_comment() && !self.text.trim().is_empty()
    }
}

/// Whether the first line of `line` is a comment, or a rule or fence from a pasted table.
pub(super) fn is_comment(line: &str) -> bool {
    let line = line.trim_start_matches([' ', '\t']);
    match line.as_bytes() {
        [b'#', ..] => !crate::text::starts_with_failed_formula(line),
        [b'%', ..] | [b'/', b'/', b' ', ..] | [b'`', b'`', b'`', ..] => true,
        [b'-' | b'=' | b'|' | b'+', ..] => {
            let line = line.lines().next().unwrap_or(line);
            (line.contains("---") || line.contains("==="))
                && line.chars().all(|c| "-=+|: \t".contains(c))
        }
        _ => false,
    }
}

pub(super) fn lines(block: &Block) -> impl Iterator<Item = Line<'_>> + Clone {
    let numbered = block.text.lines().zip(block.first_line..);
    numbered.map(|(text, number)| Line { number, text })
}

pub(super) struct Input<'a> {
    blocks: Blocks<'a>,
    pub head: Block,
    /// Whether the head is all that is left of the file.
    pub whole: bool,
    /// Whether a quoted cell may hold a line break, at which no block may end.
    pub has_quoted_cells: bool,
}

impl<'a> Input<'a> {
    pub fn new(mut blocks: Blocks<'a>) -> Result<Self, Error> {
        let mut head = Block {
            text: String::new(),
            first_line: 1,
        };
        let mut data_lines = 0;
        while data_lines < HEAD_LINES
            && head.text.len() < MAX_HEAD_BYTES
            && let Some(block) = blocks.next_block()?
        {
            data_lines += lines(&block).filter(Line::is_data).take(HEAD_LINES).count();
            head.text.push_str(&block.text);
        }
        Ok(Self {
            whole: blocks.is_finished(),
            blocks,
            head,
            has_quoted_cells: false,
        })
    }

    /// Reads on until the head has `lines` lines of data, however long they are.
    pub fn widen_head(&mut self, lines: usize) -> Result<(), Error> {
        while self.data_lines().nth(lines - 1).is_none()
            && self.head.text.len() < 32 * MAX_HEAD_BYTES
            && self
                .data_lines()
                .any(|line| line.text.len() > MAX_HEAD_BYTES / 4)
            && let Some(block) = self.blocks.next_block()?
        {
            self.head.text.push_str(&block.text);
        }
        self.whole = self.blocks.is_finished();
        Ok(())
    }

    pub fn path(&self) -> &Path {
        self.blocks.path()
    }

    pub fn encoding(&self) -> &'static str {
        self.blocks.encoding()
    }

    /// No less than the bytes of text in the file, if that is known.
    pub fn size(&self) -> Option<u64> {
        self.source().len
    }

    pub fn source(&self) -> &Source<'a> {
        self.blocks.source()
    }

    /// The file name's extension in lower case, past any compression's.
    pub fn extension(&self) -> String {
        crate::format::extension(self.path())
    }

    pub fn error(&self, line: u64, cause: impl ToString) -> Error {
        Error::at_line(self.path(), line, cause)
    }

    pub fn head_lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        lines(&self.head)
    }

    /// The head's lines that are neither blank nor comments.
    pub fn data_lines(&self) -> impl Iterator<Item = Line<'_>> + Clone {
        self.head_lines().filter(Line::is_data)
    }

    /// The comments above the data, without their marks. A short title may stand among them.
    pub fn top_comments(&self) -> impl Iterator<Item = Line<'_>> {
        let mut titles = 0;
        let above = self.head_lines().take_while(move |line| {
            titles += usize::from(line.is_data());
            !line.is_data() || (titles <= 2 && line.text.starts_with(char::is_alphabetic))
        });
        above.filter(Line::is_comment).map(|line| Line {
            text: line.text.trim().trim_start_matches(['#', '%', '/']).trim(),
            ..line
        })
    }

    /// Drops the head's lines above line `number`.
    pub fn skip_to(&mut self, number: u64) {
        let count = number.saturating_sub(self.head.first_line);
        let skipped = self.head.text.split_inclusive('\n').take(count as usize);
        let bytes: usize = skipped.map(str::len).sum();
        self.head.text.drain(..bytes);
        self.head.first_line += count;
    }

    pub fn next_block(&mut self) -> Result<Option<Block>, Error> {
        let mut block = match std::mem::take(&mut self.head.text) {
            text if !text.is_empty() => Block {
                text,
                first_line: self.head.first_line,
            },
            _ => match self.blocks.next_block()? {
                Some(block) => block,
                None => return Ok(None),
            },
        };
        let open_quote = |text: &str| memchr::memchr_iter(b'"', text.as_bytes()).count() % 2 == 1;
        while self.has_quoted_cells
            && block.text.len() < MAX_QUOTED_BYTES
            && open_quote(&block.text)
            && let Some(more) = self.blocks.next_block()?
        {
            block.text.push_str(&more.text);
        }
        Ok(Some(block))
    }

    /// The number of the last line read.
    pub fn last_line(&self) -> u64 {
        self.blocks.lines_read()
    }

    /// Parses the remaining blocks on every thread. Of several errors, the file's first is returned.
    pub fn parse_blocks(
        &mut self,
        parse: &(dyn Fn(&Block) -> Result<(), Error> + Sync),
    ) -> Result<(), Error> {
        let threads = if self.whole {
            1
        } else {
            rayon::current_num_threads()
        };
        // None once the file has ended or failed.
        let shared = Mutex::new(Some(self));
        let lock = || shared.lock().expect("reading a block does not panic");
        let work = |_| loop {
            let block = {
                let mut input = lock();
                match input.as_mut()?.next_block() {
                    Ok(Some(block)) => block,
                    end => {
                        *input = None;
                        return end.err().map(|error| (u64::MAX, error));
                    }
                }
            };
            if let Err(error) = parse(&block) {
                *lock() = None;
                return Some((block.first_line, error));
            }
        };
        let first = parallel::map(0..threads, work)
            .into_iter()
            .flatten()
            .min_by_key(|(line, _)| *line);
        first.map_or(Ok(()), |(_, error)| Err(error))
    }
}
