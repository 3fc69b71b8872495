//! Where an edge list's data starts: below its titles and its header.

use super::sample::{self, NUMERIC_SEPARATORS, Record};
use crate::Columns;
use crate::read::cell;
use crate::read::columns::Header;
use crate::read::input::Input;
use crate::text::cells::{Cells, Separator, column_key};

/// The most records that may stand above the data.
const MAX_TITLES: usize = 50;

/// The top of a file, in positions among the sample's records.
pub(super) struct Start<'a> {
    pub separator: Separator,
    pub titles: usize,
    pub header: Option<Cells<'a>>,
}

pub(super) fn find<'a>(records: &[Record<'a>], asked: &Columns) -> Start<'a> {
    tntp_header(records)
        .or_else(|| asked_header(records, asked))
        .or_else(|| named_header(records))
        .or_else(|| above_numbers(records))
        .unwrap_or_else(|| above_names(records))
}

/// The header of a road network in TNTP's form: after a `~`, below `<END OF METADATA>`.
fn tntp_header<'a>(records: &[Record<'a>]) -> Option<Start<'a>> {
    let top = &records[..records.len().min(MAX_TITLES)];
    let end = top
        .iter()
        .position(|record| record.text.starts_with("<END OF METADATA>"))?;
    let remarks = top[end + 1..]
        .iter()
        .take_while(|record| record.text.trim_start().starts_with('~'));
    let (at, record) = remarks.enumerate().last()?;
    let text = record.text.trim_matches(['~', ';', ' ', '\t', '\n']);
    let separator = if text.contains('\t') {
        Separator::Tab
    } else {
        Separator::Blanks
    };
    let mut cells = separator.cells(text);
    cells.retain(|cell| !cell.is_empty());
    Some(Start {
        separator: Separator::Blanks,
        titles: end + 1 + at,
        header: Some(cells),
    })
}

/// How many of the names that the user gave, other than positions, are among `cells`.
fn names_found(cells: &Cells, asked: &Columns) -> usize {
    let header = Header::new(cells);
    let names = asked
        .ends
        .iter()
        .flatten()
        .map(String::as_str)
        .chain(asked.named_weight());
    names
        .filter(|name| name.parse::<usize>().is_err() && header.called(name).is_some())
        .count()
}

/// The first line that has the most of the names that the user gave, and is as wide as the data.
fn asked_header<'a>(records: &[Record<'a>], asked: &Columns) -> Option<Start<'a>> {
    let (mut best, mut most) = (None, 0);
    for (at, record) in
        records
            .iter()
            .enumerate()
            .take(if asked.is_open() { 0 } else { MAX_TITLES })
    {
        for own in Separator::ALL {
            let cells = sample::row(record.text, own, false);
            let found = names_found(&cells, asked);
            if found <= most || cells.len() < 2 || record.text.contains('{') {
                continue;
            }
            let separator = separator_below(&records[at + 1..], own);
            let width = sample::usual_width(&sample::split(&records[at + 1..], separator, false));
            if own == separator && (own != Separator::Blanks || cells.len() <= width)
                || cells.len() == width
            {
                (best, most) = (
                    Some(Start {
                        separator,
                        titles: at,
                        header: Some(cells),
                    }),
                    found,
                );
            }
        }
    }
    best
}

/// The separator of the records `below` a header that has its `own`.
fn separator_below(below: &[Record], own: Separator) -> Separator {
    match sample::general_separator(below, Some(own)) {
        Separator::Tab if own == Separator::Blanks && below.iter().all(is_numeric) => own,
        separator => separator,
    }
}

/// Whether one of the first two cells of `row` is an id in `others`.
pub(super) fn reappears(row: &[std::borrow::Cow<str>], others: &[Cells]) -> bool {
    let ids = || others.iter().flat_map(|other| other.iter().take(2));
    row.iter().take(2).any(|cell| ids().any(|id| id == cell))
}

fn is_numeric(record: &Record) -> bool {
    let splits = |&separator: &Separator| {
        sample::starts_with_two_integers(&sample::row(record.text, separator, true))
    };
    NUMERIC_SEPARATORS.iter().any(splits)
}

/// A header that names the source and the target.
fn named_header<'a>(records: &[Record<'a>]) -> Option<Start<'a>> {
    let candidates = records.iter().enumerate().take(MAX_TITLES);
    for (at, record) in candidates {
        // A count line may stand above the header, but data may not.
        if at > 0 && is_numeric(&records[at - 1]) && is_numeric(record) {
            return None;
        }
        for own in Separator::ALL {
            let cells = sample::row(record.text, own, false);
            let Some(ends) = Header::new(&cells).ends() else {
                continue;
            };
            let below = &records[at + 1..];
            let separator = separator_below(below, own);
            let rows = sample::split(below, separator, false);
            let width = sample::usual_width(&rows);
            let names = ends.columns.map(|column| &cells[column]);
            let above = sample::split(&records[..at], separator, false);
            let ids = || {
                rows.iter()
                    .chain(&above)
                    .filter(|row| **row != cells)
                    .flatten()
            };
            let used_as_ids = ids().any(|id| names.contains(&id));
            // `user1,user2` above `user3,user4` is an edge.
            let stem = |name: &str| column_key(name.trim_end_matches(char::is_numeric));
            let like_ids = !ends.certain && ids().any(|id| stem(id) == stem(names[0]));
            let data_above = above.iter().any(|row| row.len() == width)
                && !rows.iter().all(sample::starts_with_two_integers);
            let prose = own == Separator::Blanks && !rows.is_empty() && cells.len() > width.max(3);
            let plausible = match ends.certain {
                true => at == 0 || !used_as_ids,
                false if rows.is_empty() => {
                    at == 0
                        && cells.len() > 2
                        && cells.iter().all(|cell| cell::weight(cell, None).is_err())
                }
                false => !used_as_ids && !like_ids && !data_above,
            };
            if plausible && !prose {
                return Some(Start {
                    separator,
                    titles: at,
                    header: Some(cells),
                });
            }
        }
    }
    None
}

/// Whatever stands above rows of numbers.
fn above_numbers<'a>(records: &[Record<'a>]) -> Option<Start<'a>> {
    let first = records.iter().take(MAX_TITLES).position(is_numeric)?;
    let data = &records[first..];
    let separator = sample::numeric_separator(data)?;
    let rows = sample::split(data, separator, true);
    let width = sample::usual_width(&rows);
    let mut above = sample::split(&records[..first], separator, true);
    let like_rows = above.iter().filter(|row| row.len() == width).count();
    let numeric = data
        .iter()
        .take(200)
        .filter(|record| is_numeric(record))
        .count();
    if 2 * numeric < data.len().min(200) || like_rows > data.len().min(10) {
        return None;
    }
    // Words over columns that are separated by blanks may as well be a title.
    let header =
        above.pop_if(|row| row.len() == width && (separator != Separator::Blanks || width > 2));
    Some(Start {
        separator,
        titles: above.len(),
        header,
    })
}

/// Whatever stands above rows of names: lines of another width, with names that do not come again.
fn above_names<'a>(records: &[Record<'a>]) -> Start<'a> {
    let separator = sample::general_separator(records, None);
    let rows = sample::split(records, separator, separator == Separator::Blanks);
    let width = sample::usual_width(&rows);
    let is_title = |&at: &usize| {
        let row = &rows[at];
        row.len() != width && (row.len() < 2 || !reappears(row, &rows[at + 1..]))
    };
    let titles = (0..(rows.len() - 1).min(MAX_TITLES))
        .take_while(is_title)
        .count();
    let (first, below) = (&rows[titles], &rows[titles + 1..]);
    let is_number = |cell: &str| {
        cell.parse::<f64>().is_ok() || cell::weight(cell, None).is_ok_and(|weight| weight.is_some())
    };
    let word_over_numbers = |column: usize| {
        let numbers = below
            .iter()
            .filter(|row| row.get(column).is_some_and(|cell| is_number(cell)));
        cell::weight(&first[column], None).is_err() && numbers.count() == below.len()
    };
    let is_header = !below.is_empty()
        && first.len() >= 2
        && (first[0].is_empty()
            || Header::new(first).is_of_vertices()
            || Header::new(first).id_spaces([0, 1]).is_some()
            || ((0..first.len().min(8)).any(word_over_numbers) && !reappears(first, below)));
    Start {
        separator,
        titles,
        header: is_header.then(|| first.clone()),
    }
}

/// A last comment such as `# source target weight`, or `#node1 node2` between the data's own tabs.
pub(super) fn commented_header<'a>(
    input: &'a Input,
    separator: Separator,
    width: usize,
    asked: &Columns,
) -> Option<Cells<'a>> {
    let comment = input.top_comments().last()?;
    [separator]
        .into_iter()
        .chain(Separator::ALL)
        .find_map(|own| {
            let cells = sample::row(comment.text, own, false);
            let delimited = own == separator && own != Separator::Blanks;
            // Words in prose may be as many as the columns by chance, but hardly with tabs between them.
            let tabular =
                delimited || (width > 2 && comment.text.matches('\t').count() + 1 == width);
            let named = Header::new(&cells)
                .ends()
                .is_some_and(|ends| ends.certain || tabular);
            let fits = cells.len() == width || (delimited && cells.len() > width && width > 2);
            (fits && (named || names_found(&cells, asked) > 0)).then_some(cells)
        })
}
