//! What every parser works with.

use std::path::PathBuf;

use super::collector::Collector;
use super::columns::WeightOrigin;
use super::input::{Input, Line};
use crate::error::{counted, quoted};
use crate::{Columns, Error};

/// For a binary format.
pub(super) struct Binary<'a> {
    pub path: PathBuf,
    pub edges: &'a Collector<'a>,
    pub notices: Vec<String>,
    pub columns: &'a Columns,
    pub weights: WeightOrigin,
}

/// For a text format.
pub(super) struct Reader<'a> {
    pub input: Input<'a>,
    pub edges: &'a Collector<'a>,
    pub notices: Vec<String>,
    pub directed: bool,
    pub columns: &'a Columns,
    pub weights: WeightOrigin,
}

impl Reader<'_> {
    /// Edges handed in so far.
    pub fn entries(&self) -> u64 {
        self.edges.collected().entries
    }

    /// Refuses the header at `line` if the computer cannot hold its graph, or the file the
    /// `least_bytes` that it would take.
    pub fn check_header(
        &self,
        line: u64,
        vertices: u64,
        entries: u64,
        least_bytes: u64,
    ) -> Result<(), Error> {
        // A short file is parsed at once, which gives an error with the true count.
        if self.input.whole {
            return self.edges.check_claim(Some(line), vertices, 0);
        }
        if let Some(size) = self.input.size().filter(|&size| size < least_bytes) {
            let cause = format!(
                "the header declares {vertices} vertices and {entries} entries, more than a file of {size} bytes can hold; it may be truncated"
            );
            return Err(self.input.error(line, cause));
        }
        self.edges.check_claim(Some(line), vertices, entries)
    }

    /// The error for a file that does not have as many `things` as `line` declares.
    pub fn miscount(&self, line: u64, things: &str, declared: u64, found: u64) -> Error {
        let hint = if found < declared {
            "; it may be truncated"
        } else {
            ""
        };
        self.input.error(
            line,
            format!("this line declares {declared} {things}, but the file has {found}{hint}"),
        )
    }

    /// Skips to line `number`, with a notice if more than comments lie above it.
    pub fn skip_titles(&mut self, number: u64) {
        let above = || {
            self.input
                .head_lines()
                .take_while(|line| line.number < number)
        };
        let mut titles = above().filter(Line::is_data);
        let notice = match (titles.next(), titles.count()) {
            (Some(title), 0) => Some(format!(
                "skipped line {}, {}, which is not an edge",
                title.number,
                quoted(title.text.trim())
            )),
            (Some(title), more) => Some(format!(
                "skipped {} lines above the data, from line {}, {}",
                more + 1,
                title.number,
                quoted(title.text.trim())
            )),
            (None, _) => above()
                .any(|line| !line.is_comment())
                .then(|| "skipped blank lines above the data".into()),
        };
        self.notices.extend(notice);
        self.input.skip_to(number);
    }
}

/// Checks an id in a format that numbers its `count` vertices from 1.
#[inline]
pub(super) fn check_id(id: u64, count: u64) -> Result<u64, String> {
    match id {
        0 => Err("vertex 0: ids start at 1 in this format".into()),
        _ if id > count => Err(format!(
            "vertex {id} is beyond the {count} that the file declares"
        )),
        _ => Ok(id),
    }
}

pub(super) fn weightless_notice(edges: u64) -> String {
    format!("{}: no weight is given, so it is 1", counted(edges, "edge"))
}
