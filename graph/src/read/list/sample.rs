//! The first rows of a file, and how they split into cells.

use crate::read::cell::is_integer;
use crate::read::columns::SAMPLED_ROWS;
use crate::read::input::{Input, is_comment};
use crate::text::blocks::count_lines;
use crate::text::cells::{Cells, Separator};

/// A line with data on it, or several if a quoted cell holds line breaks.
pub(super) struct Record<'a> {
    pub line: u64,
    pub text: &'a str,
}

pub(super) struct Sample<'a> {
    pub records: Vec<Record<'a>>,
    /// Whether these are all the file's records.
    pub whole: bool,
}

impl<'a> Sample<'a> {
    pub fn of(input: &'a Input) -> Self {
        let (mut rest, mut line) = (input.head.text.as_str(), input.head.first_line);
        let mut records = Vec::new();
        while !rest.is_empty() && records.len() < SAMPLED_ROWS {
            let mut text = rest.split_inclusive('\n').next().unwrap_or(rest);
            if !is_comment(text) && !text.chars().all(crate::text::is_filler) {
                text = with_quoted_lines(text, rest);
                records.push(Record { line, text });
            }
            line += count_lines(text.as_bytes());
            rest = &rest[text.len()..];
        }
        Self {
            records,
            whole: input.whole && rest.is_empty(),
        }
    }
}

/// `line`, which starts `rest`, with as many more lines as close its quotes.
fn with_quoted_lines<'a>(line: &'a str, rest: &'a str) -> &'a str {
    if line.matches('"').count().is_multiple_of(2) {
        return line;
    }
    let open = Separator::ALL
        .into_iter()
        .filter(|separator| separator.cells(line).is_empty());
    let after = open
        .filter_map(|separator| separator.split(rest, &mut Vec::new()))
        .next();
    after.map_or(line, |after| &rest[..rest.len() - after.len()])
}

/// Replaces `row` with the cells of the first record of `text`, up to the last one that is not empty,
/// and returns the text after it.
pub(super) fn split_row<'a>(
    text: &'a str,
    separator: Separator,
    comments: bool,
    row: &mut Cells<'a>,
) -> Option<&'a str> {
    let rest = separator.split(text, row)?;
    let record = &text[..text.len() - rest.len()];
    if separator == Separator::Blanks
        && row.get(2).is_some_and(|cell| cell.starts_with('{'))
        && let Some(start) = record.find('{')
    {
        row.truncate(2);
        row.push(record[start..].trim_end().into());
    } else if comments && let Some(start) = trailing_comment(record, separator) {
        separator.split(&record[..start], row)?;
    }
    while row.pop_if(|cell| cell.is_empty()).is_some() {}
    Some(rest)
}

/// Where a comment starts: at a mark that follows two cells and a blank, and is no failed formula.
fn trailing_comment(record: &str, separator: Separator) -> Option<usize> {
    let marks = memchr::memchr2_iter(b'#', b'%', record.as_bytes());
    marks.take(4).find(|&at| {
        record[..at].ends_with([' ', '\t'])
            && !crate::text::starts_with_failed_formula(&record[at..])
            && separator.cells(&record[..at]).len() >= 2
    })
}

pub(super) fn row(text: &str, separator: Separator, comments: bool) -> Cells<'_> {
    let mut row = Vec::new();
    split_row(text, separator, comments, &mut row).map_or_else(Vec::new, |_| row)
}

pub(super) fn split<'a>(
    records: &[Record<'a>],
    separator: Separator,
    comments: bool,
) -> Vec<Cells<'a>> {
    records
        .iter()
        .map(|record| row(record.text, separator, comments))
        .collect()
}

/// Separators for rows of numbers, where tabs may only be there to line columns up.
pub(super) const NUMERIC_SEPARATORS: [Separator; 4] = [
    Separator::Blanks,
    Separator::Semicolon,
    Separator::Comma,
    Separator::Bar,
];

pub(super) fn starts_with_two_integers(row: &Cells) -> bool {
    row.len() >= 2 && is_integer(&row[0]) && is_integer(&row[1])
}

/// The separator with which the most records start with two integers.
pub(super) fn numeric_separator(records: &[Record]) -> Option<Separator> {
    let pairs = |separator| {
        let rows = records
            .iter()
            .take(200)
            .map(|record| row(record.text, separator, true));
        rows.filter(starts_with_two_integers).count()
    };
    let counted = NUMERIC_SEPARATORS
        .into_iter()
        .rev()
        .map(|separator| (separator, pairs(separator)));
    let (separator, _) = counted
        .max_by_key(|&(_, pairs)| pairs)
        .filter(|&(_, pairs)| pairs > 0)?;
    // Where single tabs separate the columns, a space is inside a cell, as in `1 250,5`.
    let tabbed = |record: &Record| {
        record.text.contains('\t')
            && !record.text.starts_with('\t')
            && !record.text.contains("\t\t")
    };
    let spaced = |record: &&Record| {
        row(record.text, Separator::Tab, true) != row(record.text, separator, true)
    };
    let tabs = separator == Separator::Blanks
        && records.iter().all(tabbed)
        && 2 * records.iter().filter(spaced).count() < records.len();
    Some(if tabs { Separator::Tab } else { separator })
}

/// The separator of records whose ids may be names. `preferred` is the header's.
pub(super) fn general_separator(records: &[Record], preferred: Option<Separator>) -> Separator {
    // Titles are at the top, so a short file is judged by its lower half.
    let records = &records[(records.len() / 2).min(20)..records.len().min(200)];
    let splits = |&separator: &Separator| {
        let split = split(records, separator, false)
            .iter()
            .filter(|row| row.len() >= 2)
            .count();
        2 * split >= records.len()
    };
    let preferred = preferred.filter(|&separator| separator != Separator::Blanks);
    let separator = preferred
        .into_iter()
        .chain(Separator::ALL)
        .find(splits)
        .unwrap_or(Separator::Blanks);
    // The commas of `a b 0,5` and of `a b {'x': 1, 'y': 2}` are inside the third cell.
    let comma_in_third = |row: &Cells| {
        row.len() == 3
            && !row[0].contains(',')
            && !row[1].contains(',')
            && crate::read::cell::weight(&row[2], None).is_ok()
    };
    if separator == Separator::Comma
        && preferred.is_none()
        && split(records, Separator::Blanks, true)
            .iter()
            .all(comma_in_third)
    {
        return Separator::Blanks;
    }
    separator
}

/// The most common number of cells; of equally common ones, that of the later row.
pub(super) fn usual_width(rows: &[Cells]) -> usize {
    let mut counts = vec![0; rows.iter().map(Vec::len).max().unwrap_or(0) + 1];
    for row in rows {
        counts[row.len()] += 1;
    }
    rows.iter()
        .map(Vec::len)
        .max_by_key(|width| (*width >= 2, counts[*width]))
        .unwrap_or(0)
}

/// The distinct numbers among `widths`, in ascending order.
pub(in crate::read) fn distinct_widths(widths: &mut dyn Iterator<Item = usize>) -> Vec<usize> {
    let mut distinct = Vec::new();
    for width in widths {
        if let Err(at) = distinct.binary_search(&width) {
            distinct.insert(at, width);
        }
    }
    distinct
}
