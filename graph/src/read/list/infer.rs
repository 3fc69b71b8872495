//! Working out where an edge list starts and what its columns are.

use super::cell::{self, is_integer};
use super::header::Header;
use super::sample::{self, NUMERIC_SEPARATORS, Record, Row, Sample};
use super::{Layout, lookalike};
use crate::Error;
use crate::error::quoted;
use crate::read::input::Input;
use crate::read::reader::Reader;
use crate::text::cells::{Separator, column_key};

/// The most records that may stand above the data.
const MAX_TITLES: usize = 50;

const NAMES_HINT: &str = ", as the other ids are; if ids may be names, give --format csv";

/// The top of a file, in positions among the sample's records.
struct Start<'a> {
    separator: Separator,
    titles: usize,
    header: Option<Row<'a>>,
    named_columns: bool,
}

/// Finds the layout and skips to the first row of data. With `any_ids`, ids may mix numbers and
/// names in any proportion.
pub(in crate::read) fn infer(reader: &mut Reader, any_ids: bool) -> Result<Layout, Error> {
    let input = &reader.input;
    let sample = Sample::of(input);
    if sample.records.is_empty() {
        return Err(input.error(
            input.last_line(),
            "the graph is empty: the file has only comments and blank lines",
        ));
    }
    let records = &sample.records;
    let start = named_header(records)
        .or_else(|| above_numbers(records))
        .unwrap_or_else(|| above_names(records));
    let first_line = records[start.titles].line;
    let data = &records[start.titles + usize::from(start.header.is_some())..];
    let rows = sample::split(
        data,
        start.separator,
        start.separator == Separator::Blanks || start.header.is_none(),
    );
    let mut layout = Layout::new(start.separator, sample::usual_width(&rows));
    let mut notices = Vec::new();

    let header = start
        .header
        .clone()
        .or_else(|| commented_header(input, layout.width));
    if let Some(header) = &header {
        let quoted_row_names = data
            .first()
            .is_some_and(|record| record.text.starts_with('"'));
        apply_header(&mut layout, header, &rows, quoted_row_names)
            .map_err(|cause| input.error(first_line, cause))?;
    } else if rows.iter().all(|row| {
        row.get(1)
            .is_some_and(|cell| matches!(&**cell, "->" | "--" | "-" | "=>" | "<->"))
    }) {
        (layout.target, layout.weight) = (2, Some(3));
    }
    if let Some(header) = &start.header {
        layout.header = header.iter().map(|cell| cell.to_string()).collect();
        layout.named_columns = start.named_columns;
        if !Header::new(header).ends().is_some_and(|ends| ends.certain) {
            let text = quoted(records[start.titles].text.trim());
            notices.push(format!("skipped line {first_line}, {text}, as a header; edges go from column {} to column {}", layout.source + 1, layout.target + 1));
        }
    }
    choose_ids(&mut layout, &rows, any_ids, &mut notices);
    if !any_ids {
        let whole = sample.whole;
        lookalike::refuse(&layout, &rows, whole).map_err(|cause| input.error(first_line, cause))?;
    }
    choose_weights(&mut layout, header.as_ref(), &rows, &mut notices);
    if !layout.numeric
        && start.header.is_none()
        && rows.len() > 1
        && !reappears(&rows[0], &rows[1..])
    {
        let text = quoted(data[0].text.trim());
        notices.push(format!("line {first_line}, {text}, is read as an edge; if it is a header, call the columns source and target"));
    }

    let data_line = data.first().map_or(u64::MAX >> 1, |record| record.line);
    reader.skip_titles(first_line);
    reader.input.skip_to(data_line);
    reader.input.has_quoted_cells = layout.is_csv();
    reader.notices.extend(notices);
    Ok(layout)
}

/// Whether one of the first two cells of `row` is an id in `others`.
fn reappears(row: &[std::borrow::Cow<str>], others: &[Row]) -> bool {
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
            let separator = match sample::general_separator(below, Some(own)) {
                Separator::Tab if own == Separator::Blanks && below.iter().all(is_numeric) => own,
                separator => separator,
            };
            let rows = sample::split(below, separator, false);
            let width = sample::usual_width(&rows);
            let names = [&cells[ends.source], &cells[ends.target]];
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
                false => !used_as_ids && !like_ids && !data_above && !rows.is_empty(),
            };
            if plausible && !prose {
                return Some(Start {
                    separator,
                    titles: at,
                    header: Some(cells),
                    named_columns: true,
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
        named_columns: false,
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
            || ((0..first.len().min(8)).any(word_over_numbers) && !reappears(first, below)));
    Start {
        separator,
        titles,
        header: is_header.then(|| first.clone()),
        named_columns: false,
    }
}

/// A last comment such as `# source target weight`.
fn commented_header<'a>(input: &'a Input, width: usize) -> Option<Row<'a>> {
    let comment = input.top_comments().last()?;
    let splits = Separator::ALL
        .into_iter()
        .map(|separator| sample::row(comment.text, separator, false));
    splits.into_iter().find(|cells| {
        cells.len() == width && Header::new(cells).ends().is_some_and(|ends| ends.certain)
    })
}

fn apply_header(
    layout: &mut Layout,
    cells: &Row,
    rows: &[Row],
    quoted_row_names: bool,
) -> Result<(), String> {
    let header = Header::new(cells);
    if let Some(name) = header.repeated() {
        return Err(format!("two columns are called {name}"));
    }
    let first_column = rows
        .iter()
        .map(|row| row.first().and_then(|cell| cell.parse::<u64>().ok()));
    let numbered = first_column.clone().all(|number| number.is_some())
        && first_column.is_sorted_by(|a, b| a < b);
    // R leaves its column of row names out of the header.
    let shift = usize::from(numbered && quoted_row_names && layout.width == cells.len() + 1);
    let unnamed_first = cells.first().is_some_and(|cell| cell.is_empty());
    let skipped =
        usize::from(cells.len() > 2 && (unnamed_first || (numbered && header.may_number_rows())));
    let weight = header.weight();
    let (source, target) = match header.ends() {
        Some(ends) => (ends.source, ends.target),
        None if header.is_of_vertices() => return Err(
            "this is a table of vertices; give the table of edges, with columns source and target"
                .into(),
        ),
        None => {
            let (source, target) = (header.find(&["source"]), header.find(&["target"]));
            let mut free = (skipped..).filter(|&column| {
                ![source, target, weight.filter(|_| cells.len() > 2)].contains(&Some(column))
            });
            let mut or_free = |named: Option<usize>| named.or_else(|| free.next()).unwrap_or(0);
            (or_free(source), or_free(target))
        }
    };
    let third = Some(2 + skipped).filter(|&column| !header.rules_out_weight(column));
    let is_free = |column: &usize| ![source, target].contains(column);
    (layout.source, layout.target) = (source + shift, target + shift);
    layout.weight = weight
        .filter(is_free)
        .or(third.filter(is_free))
        .map(|column| column + shift);
    layout.kind = header
        .find(&["type"])
        .filter(is_free)
        .map(|column| column + shift);
    let says_directed = |row: &Row| {
        layout
            .kind
            .and_then(|kind| row.get(kind))
            .is_some_and(|kind| kind.eq_ignore_ascii_case("directed"))
    };
    layout.declares_directed = rows.iter().any(says_directed);
    layout.most_cells = cells.len() + shift;
    Ok(())
}

/// Among many numbers, a word is more likely a stray line than a name.
fn choose_ids(layout: &mut Layout, rows: &[Row], any_ids: bool, notices: &mut Vec<String>) {
    let (source, target) = (layout.source, layout.target);
    let data = rows
        .iter()
        .filter(|row| row.len() >= 2 && !row.iter().eq(&layout.header));
    let ids = || {
        data.clone()
            .flat_map(|row| [row.get(source), row.get(target)])
            .flatten()
    };
    let (all, integers) = (ids().count(), ids().filter(|id| is_integer(id)).count());
    let percent = if layout.named_columns { 90 } else { 66 };
    layout.numeric = 100 * integers >= percent * all;
    layout.numbers_only = (layout.numeric && !any_ids).then_some(NAMES_HINT);
    if layout.numbers_only.is_none()
        && 2 * integers > all
        && let Some(name) = ids().find(|id| !is_integer(id))
    {
        notices.push(format!(
            "most ids are numbers, but some, such as {}, are read as names",
            quoted(name)
        ));
    }
    if let Some(negative) = ids().find(|id| id.starts_with('-') && is_integer(id)) {
        notices.push(format!(
            "negative ids, such as {}, are read as vertices like any other",
            quoted(negative)
        ));
    }
    if layout.numeric && (layout.separator == Separator::Blanks || layout.header.is_empty()) {
        layout.most_cells = usize::MAX;
    } else if layout.header.is_empty() && layout.separator == Separator::Blanks {
        layout.most_cells = layout.width.max(3);
    }
}

/// Drops a column of weights that holds no numbers.
fn choose_weights(
    layout: &mut Layout,
    header: Option<&Row>,
    rows: &[Row],
    notices: &mut Vec<String>,
) {
    let Some(column) = layout.weight else {
        return;
    };
    layout.find_decimal_mark(rows);
    let name = header.and_then(|cells| cells.get(column));
    let called_weight = header.is_some_and(|cells| Header::new(cells).find(&["weight"]).is_some());
    let cells = || {
        rows.iter()
            .filter_map(|row| row.get(column))
            .filter(|cell| cell::weight(cell, layout.mark) != Ok(None))
    };
    // A number that could be read two ways is still a number, and is refused at its line.
    let is_number =
        |cell: &str| cell::weight(cell, Some(crate::text::number::DecimalMark::Point)).is_ok();
    let numbers = cells().filter(|cell| is_number(cell)).count();
    if called_weight {
        return;
    }
    // A column with a name of its own may hold codes, some of which look like numbers.
    if 2 * numbers < cells().count() || (name.is_some() && numbers < cells().count()) {
        notices.push(format!(
            "column {} holds text, so the graph has no weights",
            column + 1
        ));
        layout.weight = None;
    } else if let Some(name) = name.filter(|_| numbers > 0) {
        notices.push(format!(
            "column {}, {}, gives the weights",
            column + 1,
            quoted(name)
        ));
    }
}
