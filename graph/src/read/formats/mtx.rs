//! Matrix Market coordinate files, including those whose banner or size line is damaged.

use crate::error::quoted;
use crate::read::input::{Input, Line};
use crate::read::list::{Layout, Rows};
use crate::read::reader::{Reader, check_id};
use crate::read::scanner::integers;
use crate::read::shape::{Direction, Shape, bipartite_notice};
use crate::text::blocks::Block;
use crate::{Error, Format, MAX_VERTICES};

#[derive(Clone, Copy)]
struct Size {
    line: u64,
    rows: u64,
    columns: u64,
    entries: Option<u64>,
}

impl Size {
    /// A matrix that is not square is a bipartite graph, its columns numbered after its rows.
    fn first_column(&self) -> u64 {
        if self.rows == self.columns {
            0
        } else {
            self.rows
        }
    }

    fn vertices(&self) -> u64 {
        self.first_column().saturating_add(self.columns)
    }
}

/// The head's first line of data, and what the entries after it have in common.
struct Preview {
    line: u64,
    first: Vec<u64>,
    count: u64,
    largest_row: u64,
    largest_column: u64,
    has_zero: bool,
    has_values: bool,
    whole: bool,
}

impl Preview {
    fn of(input: &Input) -> Self {
        let mut lines = input.data_lines();
        let first = lines.next();
        let mut preview = Self {
            line: first.map_or(input.head.first_line, |line| line.number),
            first: first
                .and_then(|line| integers(line.text.split('%').next()?))
                .unwrap_or_default(),
            count: 0,
            largest_row: 0,
            largest_column: 0,
            has_zero: false,
            has_values: false,
            whole: input.whole,
        };
        for line in lines {
            let mut words = line
                .text
                .split([' ', '\t', ',', ';'])
                .filter(|word| !word.is_empty());
            let mut id = || {
                words
                    .next()
                    .and_then(|word| word.parse::<u64>().ok())
                    .unwrap_or(1)
            };
            let (row, column) = (id(), id());
            preview.count += 1;
            preview.largest_row = preview.largest_row.max(row);
            preview.largest_column = preview.largest_column.max(column);
            preview.has_zero |= row == 0 || column == 0;
            preview.has_values |= words.next().is_some_and(|word| !word.starts_with('%'));
        }
        preview
    }

    fn largest(&self) -> u64 {
        self.largest_row.max(self.largest_column)
    }

    fn fits(&self, rows: u64, columns: u64) -> bool {
        self.largest_row <= rows && self.largest_column <= columns
    }

    /// Whether the whole file may have `entries` entries after the first line.
    fn may_number(&self, entries: u64) -> bool {
        if self.whole {
            entries == self.count
        } else {
            entries >= self.count
        }
    }
}

fn banner<'a>(input: &'a Input) -> Option<(Line<'a>, Vec<String>)> {
    let above_data = input
        .head_lines()
        .take(100)
        .take_while(|line| integers(line.text).is_none_or(|numbers| numbers.len() < 2));
    above_data.into_iter().find_map(|line| {
        let text = line
            .text
            .trim_start_matches(['%', '#', '"', ' ', '\t'])
            .to_lowercase();
        let words = text
            .strip_prefix("matrixmarket")?
            .split(|c: char| c.is_whitespace() || ",;\"".contains(c));
        let words: Vec<String> = words
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect();
        let known =
            |word: &String| ["matrix", "coordinate", "array", "vector"].contains(&word.as_str());
        (line.text.starts_with("%%") || words.iter().any(known)).then_some((line, words))
    })
}

pub(in crate::read) fn has_banner(input: &Input) -> bool {
    banner(input).is_some()
}

/// Whether the file starts with a size line. Less is asked of a file whose name ends in `.mtx`.
pub(in crate::read) fn resembles_without_banner(input: &Input) -> bool {
    let named = matches!(input.extension().as_str(), "mtx" | "mm");
    let first = input
        .data_lines()
        .next()
        .and_then(|line| integers(line.text));
    if !named && first.is_none_or(|numbers| numbers.len() != 3) {
        return false;
    }
    let preview = Preview::of(input);
    if named && commented_size(input, &preview).is_some() {
        return true;
    }
    match preview.first[..] {
        [rows, columns, entries] => {
            let (square, counted) = (rows == columns, preview.may_number(entries));
            let fits = preview.fits(rows, columns);
            let truncated = square && entries > preview.count && preview.count >= 20;
            if named {
                (square && fits)
                    || !preview.has_values
                    || (counted && (fits || square && preview.whole))
            } else {
                let distinct = !preview.has_values || square || preview.count >= 8;
                let sized = (counted && distinct) || (square && !preview.has_values) || truncated;
                fits && sized && preview.count > 0 && !preview.has_zero
            }
        }
        [n, second] => {
            named
                && !preview.has_zero
                && preview.largest() <= n
                && (second == n || preview.may_number(second))
        }
        _ => false,
    }
}

/// A size line turned into a comment, in this format's order or in KONECT's.
fn commented_size(input: &Input, preview: &Preview) -> Option<Size> {
    let sizes = input.top_comments().filter_map(|comment| {
        let (rows, columns, entries) = match integers(comment.text)?[..] {
            [rows, columns, entries] if rows == columns => (rows, columns, entries),
            [entries, rows, columns] if rows == columns => (rows, columns, entries),
            [rows, columns, entries] if preview.whole && entries == preview.count + 1 => {
                (rows, columns, entries)
            }
            _ => return None,
        };
        preview.fits(rows, columns).then_some(Size {
            line: comment.number,
            rows,
            columns,
            entries: Some(entries),
        })
    });
    sizes.last()
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let (direction, field) = read_banner(reader)?;
    let symmetric = matches!(direction, Direction::Symmetric | Direction::Skew);
    let mut preview = Preview::of(&reader.input);
    preview.has_values |=
        preview.count == 0 && preview.first.len() == 3 && !matches!(field.as_str(), "" | "pattern");
    let mut size = read_size(reader, &preview, symmetric);
    // Two numbers may be a size or an entry, which only the whole file can tell.
    let mut held = None;
    if size.is_none() && preview.first.len() == 2 {
        let text = format!("{} {}\n", preview.first[0], preview.first[1]);
        held = Some(Block {
            text,
            first_line: preview.line,
        });
        reader.input.skip_to(preview.line + 1);
    }
    if let Some(size) = size {
        if symmetric && size.rows != size.columns {
            let cause = format!(
                "a symmetric matrix must be square, and this one is {} by {}",
                size.rows, size.columns
            );
            return Err(reader.input.error(size.line, cause));
        }
        let entries = size.entries.unwrap_or(0);
        reader.check_header(
            size.line,
            size.vertices(),
            entries,
            entries.saturating_mul(4),
        )?;
    }

    let layout = entry_layout(reader, &field);
    let limit = MAX_VERTICES as u64;
    let (rows, columns, offset) = size.map_or((limit, limit, 0), |size| {
        (size.rows, size.columns, size.first_column())
    });
    let ends = |row, column| Ok((check_id(row, rows)?, check_id(column, columns)? + offset));
    let entries = Rows::new(reader, &layout, Some(&ends));
    entries.parse_rest(reader)?;
    if let Some(block) = held {
        size = two_number_size(reader, &preview, symmetric)?;
        if size.is_none() {
            entries.parse_block(&block)?;
        }
    }
    entries.finish(reader);

    let found = reader.entries();
    let vertices = match size {
        Some(Size {
            line,
            entries: Some(declared),
            ..
        }) if declared != found => {
            return Err(reader.miscount(line, "entries", declared, found));
        }
        Some(size) if size.rows != size.columns => {
            reader
                .notices
                .push(bipartite_notice(size.rows, size.columns));
            size.vertices()
        }
        Some(size) => size.rows,
        None => {
            let largest = reader.edges.collected().seen.numbers().max().unwrap_or(0);
            reader.notices.push(format!(
                "the size line is missing, so the vertices are taken to be 1 to {largest}"
            ));
            largest
        }
    };
    Ok(Shape::new(Format::Mtx, direction).with_vertices(1, vertices))
}

/// Returns the symmetry and the kind of value.
fn read_banner(reader: &mut Reader) -> Result<(Direction, String), Error> {
    let Some((line, words)) = banner(&reader.input) else {
        reader
            .notices
            .push("the Matrix Market banner is missing; the entries are read as they stand".into());
        return Ok((Direction::Unstated, String::new()));
    };
    let (mut direction, mut field) = (Direction::Unstated, String::new());
    for word in words {
        match word.as_str() {
            "matrix" | "coordinate" => {}
            "general" | "unsymmetric" | "asymmetric" => direction = Direction::Directed,
            "symmetric" | "hermitian" => direction = Direction::Symmetric,
            "skew-symmetric" | "skew" => direction = Direction::Skew,
            "pattern" | "integer" | "real" | "double" | "complex" => field = word,
            "unsigned-integer" => field = "integer".into(),
            "array" | "vector" => {
                let cause = format!(
                    "this Matrix Market file holds a dense {word}, not a graph; only the coordinate format is read"
                );
                return Err(reader.input.error(line.number, cause));
            }
            _ => {
                return Err(reader.input.error(
                    line.number,
                    format!("the banner has the unknown word {}", quoted(&word)),
                ));
            }
        }
    }
    let number = line.number;
    if !line.text.trim_start().starts_with("%%") {
        reader.notices.push(
            "the Matrix Market banner does not start with %%, but is read as if it did".into(),
        );
    }
    reader.skip_titles(number);
    reader.input.skip_to(number + 1);
    Ok((direction, field))
}

/// The size, if the head shows it. A size line that is not a comment is skipped.
fn read_size(reader: &mut Reader, preview: &Preview, symmetric: bool) -> Option<Size> {
    let line = preview.line;
    let commented = commented_size(&reader.input, preview);
    let size = match preview.first[..] {
        [rows, columns, entries] => {
            let (fits, square) = (preview.fits(rows, columns), rows == columns);
            let counted =
                preview.may_number(entries) && (preview.whole || entries / rows.max(1) <= columns);
            let near_largest = square && rows > 1 && rows > preview.largest() / 2;
            let comment_counts_it =
                commented.is_some_and(|size| size.entries == Some(preview.count + 1));
            // Beside entries that have values, three numbers may well be the first of them.
            let is_entry = (preview.has_values && symmetric && !square && !(fits && counted))
                || (preview.has_values && !fits && !counted && !near_largest)
                || (comment_counts_it && !(fits && counted));
            (!is_entry).then_some(Size {
                line,
                rows,
                columns,
                entries: Some(entries),
            })
        }
        [rows, second] if preview.has_values => {
            reader.notices.push(two_numbers(line));
            let counted = preview.largest() <= rows
                && second != rows
                && (preview.may_number(second) || symmetric);
            let (columns, entries) = if counted {
                (rows, Some(second))
            } else {
                (second, None)
            };
            Some(Size {
                line,
                rows,
                columns,
                entries,
            })
        }
        _ => None,
    };
    if size.is_some() {
        reader.input.skip_to(line + 1);
    } else if let Some(size) = commented {
        reader.notices.push(format!(
            "the size line, line {}, is commented out, but is read as if it were not",
            size.line
        ));
    }
    size.or(commented)
}

fn two_numbers(line: u64) -> String {
    format!(
        "line {line} has two numbers where a size line has three; it is read as the size, not as an edge"
    )
}

/// The size that a first line of two numbers gives, if it is not an entry.
fn two_number_size(
    reader: &mut Reader,
    preview: &Preview,
    symmetric: bool,
) -> Result<Option<Size>, Error> {
    let (line, n, second) = (preview.line, preview.first[0], preview.first[1]);
    let found = reader.entries();
    let largest = reader.edges.collected().seen.numbers().max().unwrap_or(0);
    let entries = if largest <= n && second == n {
        None
    } else if largest <= n && found > 0 && (second == found || (symmetric && second > n)) {
        Some(second)
    } else if !symmetric
        && preview.fits(n, second)
        && (found >= 8 || (found > 0 && second > n && largest <= n))
    {
        let cause = format!(
            "'{n} {second}' may be a size or an entry; write the size line as 'rows columns {found}'"
        );
        return Err(reader.input.error(line, cause));
    } else {
        return Ok(None);
    };
    reader.notices.push(two_numbers(line));
    reader.edges.check_claim(Some(line), n, 0)?;
    Ok(Some(Size {
        line,
        rows: n,
        columns: n,
        entries,
    }))
}

fn entry_layout(reader: &mut Reader, field: &str) -> Layout {
    let mut layout = Layout::of_numbers(&reader.input);
    let has_values = layout.width > 2;
    let notice = match field {
        "complex" => Some("the matrix is complex, so its values are not used as weights"),
        "pattern" if has_values => Some(
            "the banner says pattern, so the values in the third column are not used as weights",
        ),
        "integer" | "real" | "double" if layout.width == 2 => {
            Some("the banner promises values, but the entries have none")
        }
        _ => None,
    };
    reader.notices.extend(notice.map(String::from));
    if matches!(field, "complex" | "pattern") || reader.columns.drops_weights() {
        layout.weight = None;
    } else {
        layout.weight_required = has_values;
    }
    layout
}
