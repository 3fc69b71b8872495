//! Text tables.

use std::fmt;

/// Columns padded to their widest cell. A column of numbers is aligned right, any other left.
/// An interval after a number, as in `1.43 s [1.21, 1.66]`, hangs to the right of the numbers.
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(header);
        table
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        let cells = cells.into_iter();
        self.rows.push(
            cells
                .map(|cell| super::printable(&cell.to_string()))
                .collect(),
        );
    }
}

fn is_number(cell: &str) -> bool {
    cell.trim_start_matches(['+', '-', '±'])
        .starts_with(|first: char| first.is_ascii_digit())
}

/// A number, and the interval after it.
fn split(cell: &str) -> (&str, &str) {
    cell.split_at(cell.find(" [").unwrap_or(cell.len()))
}

/// A column's cells, the header first, all equally wide.
fn padded(cells: &[&str]) -> Vec<String> {
    let widest = |cells: &mut dyn Iterator<Item = &str>| {
        cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
    };
    let body = || cells.iter().copied().skip(1);
    let numbers = body().filter(|cell| is_number(cell)).count();
    let is_numeric = 2 * numbers >= body().filter(|&cell| !matches!(cell, "" | "-")).count();
    let (head, tail) = (
        widest(&mut body().map(|cell| split(cell).0)),
        widest(&mut body().map(|cell| split(cell).1)),
    );
    let width = (head + tail).max(cells[0].chars().count());
    let pad = |(row, &cell): (usize, &&str)| match split(cell) {
        _ if !is_numeric || (row == 0 && tail > 0) => format!("{cell:<width$}"),
        (value, interval) if tail > 0 => format!("{:<width$}", format!("{value:>head$}{interval}")),
        _ => format!("{cell:>width$}"),
    };
    cells.iter().enumerate().map(pad).collect()
}

/// The last line has no line end.
impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut lines = vec![String::new(); self.rows.len()];
        for column in 0..columns {
            let cells = (self.rows.iter()).map(|row| row.get(column).map_or("", String::as_str));
            for (line, cell) in lines.iter_mut().zip(padded(&Vec::from_iter(cells))) {
                *line += &(cell + "  ");
            }
        }
        let lines: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
        formatter.write_str(&lines.join("\n"))
    }
}
