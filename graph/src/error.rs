//! What can go wrong with a graph or a user's file.

use std::io;
use std::path::Path;

/// A refusal or a failure, worded for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file is missing, or its content cannot be understood.
    #[error("{file}{}: {cause}", line.map(|line| format!(", line {line}")).unwrap_or_default())]
    Input {
        file: String,
        line: Option<u64>,
        cause: String,
    },
    /// A request that cannot be met, such as a graph too large for this computer.
    #[error("{0}")]
    Refused(String),
    /// A file could not be written.
    #[error("cannot write {file}")]
    Write { file: String, source: io::Error },
}

impl Error {
    /// A fault in the file at `path` as a whole.
    pub fn in_file(path: &Path, cause: impl ToString) -> Self {
        Self::Input {
            file: display_name(path),
            line: None,
            cause: cause.to_string(),
        }
    }

    /// A fault at `line`, counted from 1, of the file at `path`.
    pub fn at_line(path: &Path, line: u64, cause: impl ToString) -> Self {
        Self::Input {
            file: display_name(path),
            line: Some(line),
            cause: cause.to_string(),
        }
    }

    /// Whether the user's flags or files are at fault (exit status 2), not this computer (1).
    pub fn is_bad_input(&self) -> bool {
        !matches!(self, Self::Write { .. })
    }
}

pub(crate) fn display_name(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// A user's text in quotes for a message: cut short, and with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    const SHOWN: usize = 60;
    let mut shown = String::new();
    for character in text.chars().take(SHOWN) {
        match character {
            '\t' => shown.push(' '),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    let more = text.chars().nth(SHOWN).map_or("", |_| "...");
    format!("'{shown}{more}'")
}

/// "1 line" or "2 lines".
pub(crate) fn counted(count: u64, thing: &str) -> String {
    format!("{count} {thing}{}", if count == 1 { "" } else { "s" })
}

/// "a, b and c", cut short if there are many.
pub(crate) fn listed(mut items: Vec<String>) -> String {
    const SHOWN: usize = 40;
    if items.len() > SHOWN {
        let more = items.drain(SHOWN - 1..).count();
        items.push(format!("{more} more"));
    }
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}
