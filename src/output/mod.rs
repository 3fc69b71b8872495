//! Results go to standard output; progress, notices and errors to standard error.
//!
//! Use these in place of `println!`, which panics when a pipe closes.

mod numbers;
mod progress;
mod table;

use std::fmt::Display;
use std::io::{self, BufWriter, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Context;
use serde::Serialize;

pub use numbers::{bytes, count, seconds, value};
pub use pathsim::experiments::words::listed;
pub use progress::Progress;
pub use table::Table;

static PIPE_IS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Whether the reader of standard output has gone. A broken socket does not count.
pub fn pipe_is_closed() -> bool {
    PIPE_IS_CLOSED.load(Ordering::Relaxed)
}

/// Lends buffered standard output to `write`, and flushes it.
pub fn stream(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> anyhow::Result<()> {
    let mut out = BufWriter::with_capacity(64 << 10, io::stdout().lock());
    let written = write(&mut out).and_then(|()| out.flush());
    if written
        .as_ref()
        .is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    {
        PIPE_IS_CLOSED.store(true, Ordering::Relaxed);
    }
    written.context("cannot write to standard output")
}

/// Prints `text` and a line end.
pub fn line(text: impl Display) -> anyhow::Result<()> {
    stream(|out| writeln!(out, "{text}"))
}

pub fn json(value: &impl Serialize) -> anyhow::Result<()> {
    line(serde_json::to_string_pretty(value)?)
}

/// Tells the user something on standard error, once however often it comes up.
pub fn notice(text: impl Display) {
    static TOLD: Mutex<Vec<String>> = Mutex::new(Vec::new());
    let text = text.to_string();
    if let Ok(mut told) = TOLD.lock()
        && !told.contains(&text)
    {
        status(format_args!("note: {text}"));
        told.push(text);
    }
}

pub fn notices(texts: impl IntoIterator<Item = impl Display>) {
    texts.into_iter().for_each(notice);
}

pub fn error(error: &anyhow::Error) {
    status(format_args!("error: {error:#}"));
}

/// Prints a line on standard error, above any progress bar.
pub fn status(text: impl Display) {
    let text = text.to_string();
    let lines: Vec<String> = text.lines().map(printable).collect();
    // There is nowhere left to report a failure to write here.
    let _ = progress::suspend(|| writeln!(io::stderr(), "{}", lines.join("\n")));
}

/// A user's text with its control characters escaped, so that it cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}

/// `lead` and then `text`, broken at spaces into lines that are indented as far as `lead`.
pub fn wrapped(lead: &str, text: &str) -> String {
    const WIDTH: usize = 100;
    let indent = lead.chars().count();
    let (mut lines, mut column) = (lead.to_owned(), indent);
    let (text, mut in_brackets) = (printable(text), false);
    // An interval stays on one line.
    let is_break = |character: char| {
        in_brackets = character == '[' || (in_brackets && "0123456789., ".contains(character));
        character.is_whitespace() && !in_brackets
    };
    for word in text.split(is_break).filter(|word| !word.is_empty()) {
        let length = word.chars().count();
        if column > indent && column + 1 + length > WIDTH {
            lines += &format!("\n{:indent$}", "");
            column = indent;
        } else if column > indent {
            lines.push(' ');
            column += 1;
        }
        lines += word;
        column += length;
    }
    lines
}
