//! `results.json`, written and read back.

use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;
use serde_json::ser::Formatter;

use super::{Results, SCHEMA_VERSION};
use crate::Error;

/// Down to a run's fields, each has a line. The long arrays below them do not.
const DEEPEST_INDENT: usize = 3;

impl Results {
    pub fn to_json(&self) -> String {
        let mut text = Vec::new();
        let mut serializer = serde_json::Serializer::with_formatter(&mut text, Outline::default());
        self.serialize(&mut serializer)
            .expect("results hold only text, numbers and lists");
        String::from_utf8_lossy(&text).into_owned() + "\n"
    }

    /// Reads a `results.json`, or the one in a folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let path = if path.is_dir() {
            path.join("results.json")
        } else {
            path.to_owned()
        };
        crate::files::read_json(&path, "run", SCHEMA_VERSION)
    }
}

/// Indents objects and lists of objects near the top, and keeps everything else on its line.
#[derive(Default)]
struct Outline {
    /// For each open object or array, whether its items have lines of their own.
    open: Vec<bool>,
    /// An array's item is about to start.
    in_array: bool,
}

impl Outline {
    fn new_line<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        let depth = self.open.len();
        let Some(broken) = self.open.last_mut().filter(|_| depth <= DEEPEST_INDENT) else {
            return Ok(());
        };
        *broken = true;
        write!(out, "\n{}", "  ".repeat(depth))
    }

    fn close<W: ?Sized + Write>(&mut self, out: &mut W, bracket: &str) -> io::Result<()> {
        if self.open.pop() == Some(true) {
            write!(out, "\n{}", "  ".repeat(self.open.len()))?;
        }
        out.write_all(bracket.as_bytes())
    }
}

impl Formatter for Outline {
    fn begin_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.open.push(false);
        out.write_all(b"[")
    }

    fn begin_array_value<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        self.in_array = true;
        out.write_all(if first { b"" } else { b"," })
    }

    fn end_array<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, "]")
    }

    fn begin_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        if self.in_array {
            self.new_line(out)?;
        }
        self.open.push(false);
        out.write_all(b"{")
    }

    fn begin_object_key<W: ?Sized + Write>(&mut self, out: &mut W, first: bool) -> io::Result<()> {
        out.write_all(if first { b"" } else { b"," })?;
        self.new_line(out)
    }

    fn begin_object_value<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.in_array = false;
        out.write_all(b": ")
    }

    fn end_object<W: ?Sized + Write>(&mut self, out: &mut W) -> io::Result<()> {
        self.close(out, "}")
    }
}
