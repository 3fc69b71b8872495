//! Text files as people and spreadsheets save them.
//!
//! Any file may be compressed; in UTF-8, UTF-16 or Windows-1252; with or without a byte-order mark;
//! and with LF, CRLF or CR line ends. The path `-` is standard input.
//!
//! ```
//! use pathsim_graph::text::parse_table;
//!
//! let table = parse_table("runs.csv", "My runs\n\nSeconds;Nodes\n0,5;8\n", &["nodes", "seconds"])?;
//! let row = table.rows().next().unwrap();
//! assert_eq!((row.line(), row.integer("nodes")?, row.number("seconds")?), (4, 8, 0.5));
//! # Ok::<(), pathsim_graph::Error>(())
//! ```

pub(crate) mod blocks;
pub(crate) mod cells;
pub(crate) mod encoding;
pub(crate) mod number;
mod table;

use std::path::Path;

use crate::Error;
use crate::source::Source;
use blocks::Blocks;
pub use table::{Row, Table, parse_table, read_table};

/// The most text that [`read_text`] holds.
const MAX_TEXT_BYTES: usize = 1 << 30;

/// Whether `text` starts with what a spreadsheet shows for a failed formula. Taking that for a
/// comment would drop its row in silence.
pub fn starts_with_failed_formula(text: &str) -> bool {
    const FAILED: [&str; 8] = [
        "#DIV/0!", "#N/A", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#SPILL!", "#VALUE!",
    ];
    FAILED.iter().any(|cell| text.starts_with(cell))
}

/// Whether a row of nothing but such characters is empty.
pub(crate) fn is_filler(character: char) -> bool {
    character.is_whitespace() || ",;|\"".contains(character)
}

/// Whether `text` starts a comment with one of `marks`.
pub(crate) fn starts_comment(text: &str, marks: &[char]) -> bool {
    text.starts_with(marks) && !starts_with_failed_formula(text)
}

/// The whole of a text file. Every line, the last included, ends with `\n`.
pub fn read_text(path: impl AsRef<Path>) -> Result<String, Error> {
    whole_text(path.as_ref())
}

/// As [`read_text`], for TOML. Outside its quotes, the no-break and other spaces that come with text
/// copied from a page become plain ones.
pub fn read_settings(path: &Path) -> Result<String, Error> {
    let mut quote = None;
    let plain = |next: char| {
        match (quote, next) {
            (_, '\n') => quote = None,
            (None, '"' | '\'') => quote = Some(next),
            (Some(open), _) if open == next => quote = None,
            (None, '\u{80}'..) if next.is_whitespace() || next == '\u{200b}' => return ' ',
            _ => {}
        }
        next
    };
    Ok(whole_text(path)?.chars().map(plain).collect())
}

fn whole_text(path: &Path) -> Result<String, Error> {
    let mut blocks = Blocks::new(Source::open(path)?);
    let mut text = String::new();
    while let Some(block) = blocks.next_block()? {
        if text.len() + block.text.len() > MAX_TEXT_BYTES {
            let cause = format!(
                "the file is larger than the limit of {} GiB",
                MAX_TEXT_BYTES >> 30
            );
            return Err(Error::at_line(path, block.first_line, cause));
        }
        text.push_str(&block.text);
    }
    Ok(text)
}
