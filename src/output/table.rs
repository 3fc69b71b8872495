//! Text tables.

use std::fmt;

/// Columns padded to their widest cell. A column of numbers is aligned right, any other left.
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

/// The last line has no line end.
impl fmt::Display for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let mut lines = vec![String::new(); self.rows.len()];
        for column in 0..columns {
            let cells = || {
                self.rows
                    .iter()
                    .map(|row| row.get(column).map_or("", String::as_str))
            };
            let width = cells().map(|cell| cell.chars().count()).max().unwrap_or(0);
            let numbers = cells().skip(1).filter(|cell| is_number(cell)).count();
            let filled = cells()
                .skip(1)
                .filter(|&cell| !matches!(cell, "" | "-"))
                .count();
            for (line, cell) in lines.iter_mut().zip(cells()) {
                *line += &if 2 * numbers >= filled {
                    format!("{cell:>width$}  ")
                } else {
                    format!("{cell:<width$}  ")
                };
            }
        }
        let lines: Vec<&str> = lines.iter().map(|line| line.trim_end()).collect();
        formatter.write_str(&lines.join("\n"))
    }
}
