//! Tables that are not edge lists, but could be read as one without any error.

use foldhash::HashSet;

use super::Layout;
use super::sample::distinct_widths;
use crate::read::cell::{self, is_integer};
use crate::text::cells::{Cells, Separator};

const NAME_THE_COLUMNS: &str = "if it is an edge list, name the two ends with --columns, or call them source and target in a header";

/// The cause, if `rows` seem to be something else. `whole` tells that they are all the file has.
pub(super) fn refuse(layout: &Layout, rows: &[Cells], whole: bool) -> Result<(), String> {
    if layout.named_columns || rows.is_empty() {
        return Ok(());
    }
    let what = if is_matrix(layout, rows, whole) {
        "this looks like an adjacency matrix, which is not supported"
    } else if is_adjacency_list(rows) {
        "this looks like an adjacency list, for which give --format adjacency, or a damaged METIS file, for which give --format metis"
    } else if layout.numeric {
        return Ok(());
    } else if rows
        .iter()
        .all(|row| row.len() >= 2 && is_bracketed(&row[0]))
    {
        "the rows are in brackets, which would become part of the ids"
    } else if mostly(rows, |row| {
        row.iter()
            .take(2)
            .any(|id| !is_integer(id) && id.contains('.') && id.parse::<f64>().is_ok())
    }) {
        "the first two columns hold fractions, not ids"
    } else if layout.target == 1 && is_prose_or_triples(layout, rows) {
        "the rows are words, and it is not clear which two are an edge's ends"
    } else {
        return Ok(());
    };
    Err(format!("{what}; {NAME_THE_COLUMNS}"))
}

fn mostly(rows: &[Cells], test: impl Fn(&Cells) -> bool) -> bool {
    2 * rows.iter().filter(|row| test(row)).count() > rows.len()
}

fn column<'a>(rows: &'a [Cells], column: usize) -> HashSet<&'a str> {
    rows.iter()
        .filter_map(|row| Some(&**row.get(column)?))
        .collect()
}

pub(super) fn is_matrix(layout: &Layout, rows: &[Cells], whole: bool) -> bool {
    let labelled = layout.header.len() > 2
        && rows
            .iter()
            .zip(&layout.header[1..])
            .all(|(row, label)| row.first().is_some_and(|first| first == label));
    let labels = usize::from(labelled);
    let side = layout.width.saturating_sub(labels);
    let square = if whole {
        rows.len() == side
    } else {
        rows.len() <= side
    };
    if !square || side + labels < 3 || rows.iter().any(|row| row.len() != layout.width) {
        return false;
    }
    let value = |cell: &str| cell.parse::<f64>().ok();
    let binary = rows
        .iter()
        .flat_map(|row| &row[labels..])
        .all(|cell| matches!(value(cell), Some(0.0 | 1.0)));
    let hollow = rows
        .iter()
        .enumerate()
        .all(|(at, row)| value(&row[labels + at]) == Some(0.0));
    // pandas numbers the rows and the columns of any small table alike.
    binary || hollow || (labelled && (side > 3 || layout.header[1] != "0"))
}

/// Rows of many lengths, each for another vertex.
fn is_adjacency_list(rows: &[Cells]) -> bool {
    let widths = distinct_widths(&mut rows.iter().map(Vec::len));
    let colons = rows.iter().all(|row| {
        row.first()
            .is_some_and(|id| id.strip_suffix(':').is_some_and(is_integer))
    });
    let ragged = widths.len() >= 3
        && widths.last() > Some(&3)
        && rows.iter().flatten().all(|cell| is_integer(cell));
    colons || (ragged && (column(rows, 0).len() == rows.len() || widths.len() > 4))
}

fn is_bracketed(cell: &str) -> bool {
    cell.starts_with(['(', '[', '{']) && !cell.contains([')', ']', '}'])
}

/// Sentences, or rows such as `alice knows bob`.
fn is_prose_or_triples(layout: &Layout, rows: &[Cells]) -> bool {
    let text_in_third = |row: &Cells| {
        row.get(2).is_some_and(|cell| {
            cell::weight(cell, None).is_err() && !cell.starts_with(|c: char| c.is_ascii_digit())
        })
    };
    if !mostly(rows, text_in_third) {
        return false;
    }
    let (first, second, third) = (column(rows, 0), column(rows, 1), column(rows, 2));
    first.is_disjoint(&second)
        && (layout.separator == Separator::Blanks || !first.is_disjoint(&third))
}
