//! Parsing rows into edges: plain rows of numbers by a fast path, and any other by the general one.

use std::path::PathBuf;
use std::sync::Mutex;

use super::Layout;
use super::sample::{self, NUMERIC_SEPARATORS};
use crate::Error;
use crate::error::{counted, quoted};
use crate::read::batch::{Batch, Label};
use crate::read::cell;
use crate::read::collector::Collector;

use crate::read::input::is_comment;
use crate::read::reader::Reader;
use crate::read::scanner::Scanner;
use crate::text::blocks::{Block, count_lines};
use crate::text::cells::{Cells, Separator};
use crate::text::number::DecimalMark;

/// A format's check of an edge's two ids, which may also renumber them.
pub(in crate::read) type Ends<'a> = &'a (dyn Fn(u64, u64) -> Result<(u64, u64), String> + Sync);

/// How many rows are of some kind, and the line of the first.
#[derive(Clone, Copy, Default)]
struct Count {
    rows: u64,
    first: Option<u64>,
}

impl Count {
    #[inline]
    fn note(&mut self, line: u64) {
        self.rows += 1;
        self.first.get_or_insert(line);
    }

    fn add(&mut self, other: Self) {
        self.rows += other.rows;
        self.first = self.first.into_iter().chain(other.first).min();
    }
}

#[derive(Default)]
struct Tally {
    weighted: Count,
    unweighted: Count,
    /// Comments that would be edges if a name could start with `#`.
    edge_like_comments: Count,
    repeated_headers: Count,
}

pub(in crate::read) struct Rows<'a> {
    layout: &'a Layout,
    ends: Option<Ends<'a>>,
    edges: &'a Collector<'a>,
    path: PathBuf,
    directed: bool,
    tally: Mutex<Tally>,
}

impl<'a> Rows<'a> {
    pub fn new<'r: 'a>(reader: &Reader<'r>, layout: &'a Layout, ends: Option<Ends<'a>>) -> Self {
        Self {
            layout,
            ends,
            edges: reader.edges,
            path: reader.input.path().to_owned(),
            directed: reader.directed,
            tally: Mutex::default(),
        }
    }

    pub fn parse_rest(&self, reader: &mut Reader) -> Result<(), Error> {
        reader.input.parse_blocks(&|block| self.parse_block(block))
    }

    pub fn parse_block(&self, block: &Block) -> Result<(), Error> {
        let layout = self.layout;
        let plain = layout.numeric
            && layout.id_spaces.is_none()
            && layout.attribute.is_none()
            && (layout.source, layout.target, layout.kind) == (0, 1, None)
            && layout.weight.is_none_or(|column| column == 2);
        let (mut batch, mut tally) = (Batch::default(), Tally::default());
        batch
            .edges
            .reserve(count_lines(block.text.as_bytes()) as usize);
        let (mut scanner, mut line) = (Scanner::new(&block.text), block.first_line);
        let mut row = Vec::new();
        let pairs = plain && layout.width == 2 && self.ends.is_none();
        let separators = match layout.separator {
            Separator::Blanks => [b' ', b'\t'],
            other => [other.byte(); 2],
        };
        while !scanner.is_finished() {
            if pairs {
                let before = batch.edges.len();
                scanner.short_pairs(separators, |from, to| batch.edges.push((from, to)));
                let rows = (batch.edges.len() - before) as u64;
                tally.unweighted.add(Count {
                    rows,
                    first: (rows > 0).then_some(line),
                });
                line += rows;
            }
            let refuse = move |cause| Error::at_line(&self.path, line, cause);
            let start = scanner;
            if plain && let Some((from, to, weight)) = self.plain_row(&mut scanner) {
                let (from, to) = self
                    .ends
                    .map_or(Ok((from, to)), |ends| ends(from, to))
                    .map_err(refuse)?;
                batch.push(from, to, weight);
                tally.note(weight, line);
                line += 1;
            } else {
                let text = start.rest();
                let rest = self
                    .general_row(text, line, &mut row, &mut batch, &mut tally)
                    .map_err(refuse)?;
                line += count_lines(&text.as_bytes()[..text.len() - rest.len()]);
                scanner = Scanner::new(rest);
            }
        }
        self.tally
            .lock()
            .expect("adding does not panic")
            .add(&tally);
        self.edges.add(batch, Some(block.first_line))
    }

    /// Reports what was odd about the rows.
    pub fn finish(self, reader: &mut Reader) {
        let tally = self.tally.into_inner().expect("adding does not panic");
        let mut notice = |count: Count, thing: &str, text: &str| {
            if let Some(line) = count.first {
                reader.notices.push(format!(
                    "{}, from line {line}: {text}",
                    counted(count.rows, thing)
                ));
            }
        };
        if tally.weighted.rows > 0 {
            notice(tally.unweighted, "edge", "no weight is given, so it is 1");
        }
        notice(
            tally.edge_like_comments,
            "line",
            "skipped as a comment; put quotes around a name that starts with # or %",
        );
        notice(
            tally.repeated_headers,
            "line",
            "skipped as a repeat of the header",
        );
    }

    /// Two whole numbers and perhaps more numbers, with nothing unusual about them.
    #[inline(always)]
    fn plain_row(&self, scanner: &mut Scanner) -> Option<(u64, u64, Option<f64>)> {
        let layout = self.layout;
        let separator = layout.separator.byte();
        let separate = |scanner: &mut Scanner| match separator {
            b' ' => scanner.skip_blanks(),
            _ => scanner.take(separator),
        };
        let from = scanner.digits()?;
        separate(scanner).then_some(())?;
        let to = scanner.digits()?;
        let mut weight = None;
        if scanner.peek() != b'\n' {
            separate(scanner).then_some(())?;
            if scanner.peek() != b'\n' {
                let cell = scanner.until(separator);
                let value = cell
                    .parse()
                    .ok()
                    .filter(|_| layout.mark != Some(DecimalMark::Comma))?;
                weight = layout.weight.map(|_| value);
                let more = scanner.peek() != b'\n';
                let checked = layout.most_cells != usize::MAX;
                if layout.most_cells < 3 || (more && (checked || !separate(scanner))) {
                    return None;
                }
            }
        }
        if weight.is_none() && layout.weight_required {
            return None;
        }
        scanner.next_line();
        Some((from, to, weight))
    }

    /// Parses the first record of `text`, and returns the text after it.
    #[inline(never)]
    fn general_row<'t>(
        &self,
        text: &'t str,
        line: u64,
        row: &mut Cells<'t>,
        batch: &mut Batch,
        tally: &mut Tally,
    ) -> Result<&'t str, String> {
        let layout = self.layout;
        let first_line = || text.split_once('\n').unwrap_or((text, ""));
        if is_comment(text) {
            let (comment, rest) = first_line();
            let attached = comment
                .trim_start()
                .strip_prefix(['#', '%'])
                .is_some_and(|name| !name.starts_with([' ', '\t']));
            if !layout.numeric
                && attached
                && sample::row(comment, layout.separator, false).len() == layout.width
            {
                tally.edge_like_comments.note(line);
            }
            return Ok(rest);
        }
        let rest = sample::split_row(text, layout.separator, layout.has_trailing_comments(), row)
            .ok_or("a quote is never closed")?;
        if row.is_empty() {
            return Ok(rest);
        }
        if row.iter().eq(&layout.header) {
            tally.repeated_headers.note(line);
            return Ok(rest);
        }
        let unsplit = layout.separator == Separator::Blanks || row.len() < 2;
        if layout.numeric
            && unsplit
            && (layout.source, layout.target) == (0, 1)
            && !sample::starts_with_two_integers(row)
        {
            // Lines added by hand may use another separator.
            let others = NUMERIC_SEPARATORS
                .iter()
                .map(|&separator| sample::row(first_line().0, separator, true));
            if let Some(other) = others.into_iter().find(sample::starts_with_two_integers) {
                *row = other;
            } else if first_line()
                .0
                .chars()
                .all(|c| c.is_whitespace() || c == ',' || c == ';')
            {
                return Ok(rest);
            }
        }
        let (Some(from), Some(to)) = (self.id(row, layout.source)?, self.id(row, layout.target)?)
        else {
            let hint = if row.len() == 1
                && cell::is_integer(&row[0])
                && layout.numeric
                && self.ends.is_none()
            {
                "; for lines of a vertex and its neighbours, give --format adjacency"
            } else {
                ""
            };
            return Err(format!(
                "an edge needs two ids, and this line is {}{hint}",
                quoted(first_line().0.trim())
            ));
        };
        if row.len() > layout.most_cells {
            let separator = if layout.separator == Separator::Blanks {
                "a space"
            } else {
                "the separator"
            };
            return Err(format!(
                "the row has {} cells where {} were expected; put quotes around a cell that holds {separator}",
                row.len(),
                layout.most_cells
            ));
        }
        let cell = layout.weight.and_then(|column| row.get(column));
        let weight = match (cell, &layout.attribute) {
            (None, _) => None,
            (Some(cell), Some(name)) => cell::attribute_weight(cell, name)?,
            (Some(cell), None) => cell::weight(cell, layout.mark)
                .map_err(|cause| format!("{cause}; --weight none reads no weights"))?,
        };
        if weight.is_none() && layout.weight_required {
            return Err(
                "this entry has no value, though the others do; the file may be truncated".into(),
            );
        }
        tally.note(weight, line);
        if let Some(ends) = self.ends {
            let (from, to) = ends(number(from)?, number(to)?)?;
            batch.push(from, to, weight);
            return Ok(rest);
        }
        let spaced = layout
            .id_spaces
            .as_ref()
            .map(|[first, second]| [format!("{first}:{from}"), format!("{second}:{to}")]);
        let (from, to) = spaced.as_ref().map_or((from, to), |[from, to]| {
            (Label::Name(from), Label::Name(to))
        });
        batch.push_labels(from, to, weight);
        let kind = layout.kind.and_then(|column| row.get(column));
        if self.directed
            && from != to
            && kind.is_some_and(|kind| kind.eq_ignore_ascii_case("undirected"))
        {
            batch.push_labels(to, from, weight);
        }
        Ok(rest)
    }

    fn id<'r>(&self, row: &'r Cells, column: usize) -> Result<Option<Label<'r>>, String> {
        let Some(cell) = row
            .get(column)
            .filter(|cell| !cell.is_empty() && row.len() > 1)
        else {
            return Ok(None);
        };
        cell::check_id(cell)?;
        let numeric = if self.layout.numeric {
            cell::numeric_label(cell)?
        } else {
            None
        };
        match (numeric, self.layout.numbers_only) {
            (None, Some(hint)) => Err(format!(
                "the id {} is not a whole number{hint}",
                quoted(cell)
            )),
            _ => Ok(numeric.or(Some(cell::label(cell)))),
        }
    }
}

fn number(label: Label) -> Result<u64, String> {
    match label {
        Label::Number(number) => Ok(number),
        Label::Name(name) => name
            .parse()
            .map_err(|_| format!("the id {} is out of range", quoted(name))),
    }
}

impl Tally {
    #[inline]
    fn note(&mut self, weight: Option<f64>, line: u64) {
        match weight {
            Some(_) => self.weighted.note(line),
            None => self.unweighted.note(line),
        }
    }

    fn add(&mut self, other: &Self) {
        self.weighted.add(other.weighted);
        self.unweighted.add(other.unweighted);
        self.edge_like_comments.add(other.edge_like_comments);
        self.repeated_headers.add(other.repeated_headers);
    }
}
