//! Tables with named columns.

use std::path::{Path, PathBuf};

use super::blocks::count_lines;
use super::cells::{Separator, column_key, unused_columns};
use super::number::{DecimalMark, exact_integer, parse_number};
use super::read_text;
use crate::Error;
use crate::error::quoted;

/// The rows under a header. Columns are found by name, whatever their case, spacing or order.
#[derive(Clone, Debug)]
pub struct Table {
    path: PathBuf,
    header_line: u64,
    columns: Vec<String>,
    keys: Vec<String>,
    mark: Option<DecimalMark>,
    rows: Vec<(u64, Vec<String>)>,
}

/// Reads a table whose header has all the `required` columns.
///
/// Cells are separated by commas, semicolons, tabs or spaces. Lines above the header, blank rows,
/// `#` comments and repeats of the header are skipped.
pub fn read_table(path: impl AsRef<Path>, required: &[&str]) -> Result<Table, Error> {
    parse_table(&path, &read_text(&path)?, required)
}

/// As [`read_table`], for `text` that is already read. Errors call it `name`.
pub fn parse_table(name: impl AsRef<Path>, text: &str, required: &[&str]) -> Result<Table, Error> {
    parse(name.as_ref(), text, required)
}

fn parse(path: &Path, text: &str, required: &[&str]) -> Result<Table, Error> {
    let header = find_header(path, text, required)?;
    let keys: Vec<String> = header.columns.iter().map(|name| column_key(name)).collect();
    for (at, key) in keys.iter().enumerate() {
        if !key.is_empty() && keys[..at].contains(key) {
            let cause = format!("two columns are called {}", quoted(&header.columns[at]));
            return Err(Error::at_line(path, header.line, cause));
        }
    }
    let (mut rest, mut line) = (header.rest, header.line + 1);
    let (mut rows, mut cells) = (Vec::new(), Vec::new());
    while !rest.is_empty() {
        if super::starts_comment(rest.trim_start_matches([' ', '\t']), &['#']) {
            rest = rest.split_once('\n').map_or("", |(_, rest)| rest);
            line += 1;
            continue;
        }
        let after = header
            .separator
            .split(rest, &mut cells)
            .ok_or_else(|| Error::at_line(path, line, "a quote is never closed"))?;
        let filled = cells
            .iter()
            .rposition(|cell| !cell.is_empty())
            .map_or(0, |last| last + 1);
        if filled > keys.len() {
            let cause = format!(
                "the row has {filled} cells and the header has {}; put quotes around a cell that holds the separator",
                keys.len()
            );
            return Err(Error::at_line(path, line, cause));
        }
        let repeats_header = cells
            .iter()
            .map(|cell| column_key(cell))
            .eq(keys.iter().map(String::as_str));
        if filled > 0 && !repeats_header {
            rows.push((
                line,
                cells
                    .iter()
                    .map(|cell| cell.to_string())
                    .collect::<Vec<_>>(),
            ));
        }
        line += count_lines(&rest.as_bytes()[..rest.len() - after.len()]);
        rest = after;
    }
    let all_cells = || rows.iter().flat_map(|(_, cells)| cells).map(String::as_str);
    let continental =
        header.separator == Separator::Semicolon && all_cells().any(|cell| cell.contains(','));
    let mark = DecimalMark::of(all_cells(), continental.then_some(DecimalMark::Comma));
    Ok(Table {
        path: path.to_owned(),
        header_line: header.line,
        columns: header.columns,
        keys,
        mark,
        rows,
    })
}

struct Header<'a> {
    line: u64,
    separator: Separator,
    columns: Vec<String>,
    rest: &'a str,
}

/// The first line with every required column. A comment serves only if no other line does.
fn find_header<'a>(path: &Path, text: &'a str, required: &[&str]) -> Result<Header<'a>, Error> {
    const LINES_SEARCHED: usize = 1000;
    let mut nearest: Option<(u64, Vec<&str>)> = None;
    let mut commented = None;
    let mut rest = text;
    for (content, line) in text.split_inclusive('\n').zip(1..).take(LINES_SEARCHED) {
        rest = &rest[content.len()..];
        if content.trim().is_empty() {
            continue;
        }
        let uncommented = content.trim_start().strip_prefix('#');
        let content = uncommented.unwrap_or(content);
        let mut splits = Separator::ALL.map(|separator| (separator, separator.cells(content)));
        // With one required column, a separator that is not in the line could seem to fit.
        splits.sort_by_key(|(_, cells)| cells.len() < 2);
        for (separator, cells) in splits {
            // A title in prose may well mention the columns.
            let prose = separator == Separator::Blanks
                && (content.contains([',', ';', '\t', '|', ':'])
                    || cells.len() > 1
                        && required.len() == 1
                        && !rest_has_width(rest, cells.len()));
            let keys: Vec<String> = cells.iter().map(|cell| column_key(cell)).collect();
            let missing: Vec<&str> = required
                .iter()
                .copied()
                .filter(|name| !keys.contains(&column_key(name)))
                .collect();
            if missing.is_empty() && !prose {
                let columns = cells.iter().map(|cell| cell.to_string()).collect();
                let header = Header {
                    line,
                    separator,
                    columns,
                    rest,
                };
                if uncommented.is_none() {
                    return Ok(header);
                }
                commented = Some(header);
                break;
            }
            if !missing.is_empty()
                && nearest
                    .as_ref()
                    .is_none_or(|(_, fewest)| missing.len() < fewest.len())
            {
                nearest = Some((line, missing));
            }
        }
    }
    let wanted = required.join(", ");
    commented.ok_or_else(|| match nearest {
        None => Error::in_file(
            path,
            format!("the file is empty; it needs a header with the columns {wanted}"),
        ),
        Some((line, missing)) if missing.len() == required.len() => Error::at_line(
            path,
            line,
            format!("expected a header with the columns {wanted}"),
        ),
        Some((line, missing)) => Error::at_line(
            path,
            line,
            format!(
                "the header has no column {}; it needs {wanted}",
                missing.join(" or ")
            ),
        ),
    })
}

/// Whether the next line that is not blank has `width` words.
fn rest_has_width(rest: &str, width: usize) -> bool {
    let next = rest.lines().find(|line| !line.trim().is_empty());
    next.is_none_or(|line| Separator::Blanks.cells(line).len() == width)
}

impl Table {
    /// The header's cells, as the file spells them.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    pub fn has_column(&self, column: &str) -> bool {
        self.position(column).is_some()
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.rows.iter().map(|(line, cells)| Row {
            table: self,
            line: *line,
            cells,
        })
    }

    /// A notice of the columns that are not among those `used`. One whose name is close to that
    /// of a used column that the table lacks is an error.
    pub fn unused(&self, used: &[&str]) -> Result<Option<String>, Error> {
        let notice =
            unused_columns(&self.columns, used).map_err(|cause| self.header_error(cause))?;
        Ok(notice.map(|notice| self.header_error(notice).to_string()))
    }

    /// An error at the header's line.
    pub fn header_error(&self, cause: impl ToString) -> Error {
        Error::at_line(&self.path, self.header_line, cause)
    }

    fn position(&self, column: &str) -> Option<usize> {
        let wanted = column_key(column);
        self.keys.iter().position(|key| *key == wanted)
    }
}

/// One row of a [`Table`]. The `optional_` methods give none for an empty cell or an absent column.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    table: &'a Table,
    line: u64,
    cells: &'a [String],
}

impl<'a> Row<'a> {
    /// The row's line in its file, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn text(&self, column: &str) -> Result<&'a str, Error> {
        self.required(column, self.optional_text(column))
    }

    pub fn optional_text(&self, column: &str) -> Option<&'a str> {
        let cell = self.cells.get(self.table.position(column)?)?;
        (!cell.is_empty()).then_some(cell)
    }

    /// A finite number, with a decimal point or a decimal comma.
    pub fn number(&self, column: &str) -> Result<f64, Error> {
        self.required(column, self.optional_number(column)?)
    }

    pub fn optional_number(&self, column: &str) -> Result<Option<f64>, Error> {
        let parse = |text| match parse_number(text, self.table.mark) {
            Ok(value) if value.is_finite() => Ok(value),
            Ok(_) => Err(self.error(column, "is not a finite number")),
            Err(cause) => Err(self.error(column, cause)),
        };
        self.optional_text(column).map(parse).transpose()
    }

    /// A whole number from 0 up, which a spreadsheet may have written as `8.0`.
    pub fn integer(&self, column: &str) -> Result<u64, Error> {
        self.required(column, self.optional_integer(column)?)
    }

    pub fn optional_integer(&self, column: &str) -> Result<Option<u64>, Error> {
        let parse = |text: &str| {
            text.parse().or_else(|_| {
                exact_integer(self.number(column)?)
                    .ok_or_else(|| self.error(column, "is not a whole number from 0 up"))
            })
        };
        self.optional_text(column).map(parse).transpose()
    }

    /// An error that names the file, line, column and value. `cause` continues the sentence, as in
    /// "is not a kernel".
    pub fn error(&self, column: &str, cause: impl std::fmt::Display) -> Error {
        let value = quoted(self.optional_text(column).unwrap_or(""));
        Error::at_line(
            &self.table.path,
            self.line,
            format!("{value} in column {column} {cause}"),
        )
    }

    fn required<T>(&self, column: &str, value: Option<T>) -> Result<T, Error> {
        value.ok_or_else(|| {
            Error::at_line(
                &self.table.path,
                self.line,
                format!("column {column} is empty"),
            )
        })
    }
}
