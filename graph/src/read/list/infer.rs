//! Working out an edge list's layout from its first rows.

use super::sample::{self, Record, Sample};
use super::start::{self, reappears};
use super::{Layout, lookalike};
use crate::error::quoted;
use crate::read::cell::{self, is_integer};
use crate::read::columns::{Table, Weight, WeightOrigin, id_spaces_notice};
use crate::read::reader::Reader;
use crate::text::cells::{Cells, Separator};
use crate::{Columns, Error};

const NAMES_HINT: &str = ", as the other ids are; if ids may be names, give --format csv";

/// Finds the layout and skips to the first row of data. With `any_ids`, ids may mix numbers and
/// names in any proportion.
pub(in crate::read) fn infer(reader: &mut Reader, any_ids: bool) -> Result<Layout, Error> {
    let (input, asked) = (&reader.input, reader.columns);
    let sample = Sample::of(input);
    if sample.records.is_empty() {
        return Err(input.error(
            input.last_line(),
            "the graph is empty: the file has only comments and blank lines",
        ));
    }
    let records = &sample.records;
    let start = start::find(records, asked);
    let (top, separator) = (&records[start.titles], start.separator);
    let refuse = |cause| input.error(top.line, cause);
    let data = &records[start.titles + usize::from(start.header.is_some())..];
    let mut rows = sample::split(
        data,
        separator,
        separator == Separator::Blanks || start.header.is_none(),
    );
    rows.retain(|row| Some(row) != start.header.as_ref());
    let mut layout = Layout::new(separator, sample::usual_width(&rows));
    let mut notices = Vec::new();

    let header = start
        .header
        .clone()
        .or_else(|| start::commented_header(input, separator, layout.width, asked));
    let mut names = header.unwrap_or_default();
    if !names.is_empty() && layout.width == names.len() + 1 && has_row_names(data) {
        names.insert(0, "".into());
    }
    let table = Table::new(&names, &rows, "column");
    let ends = table.ends(asked);
    let arrows = names.is_empty() && asked.ends.is_none() && rows.iter().all(has_arrow);
    [layout.source, layout.target] = match &ends {
        _ if arrows => [0, 2],
        Ok(ends) => ends.columns,
        Err(_) => [0, 1],
    };
    let mut used = vec![layout.source, layout.target];
    let by_position = ends.as_ref().is_ok_and(|ends| ends.by_position);
    if !names.is_empty() {
        layout.most_cells = names.len();
        layout.header = start
            .header
            .iter()
            .flatten()
            .map(|cell| cell.to_string())
            .collect();
    }
    // A count line may still stand above two columns that only a comment or the user names.
    layout.named_columns =
        ends.is_ok() && !by_position && (start.header.is_some() || used[0] + used[1] > 1);
    if start.header.is_some()
        && asked.ends.is_none()
        && !table.header.ends().is_some_and(|ends| ends.certain)
    {
        let text = quoted(top.text.trim());
        notices.push(format!(
            "skipped line {}, {text}, as a header; edges go from column {} to column {}",
            top.line,
            used[0] + 1,
            used[1] + 1
        ));
    }
    choose_ids(&mut layout, &rows, any_ids, &mut notices);
    if !any_ids
        && asked.ends.is_none()
        && (ends.is_ok() || lookalike::is_matrix(&layout, &rows, sample.whole))
    {
        lookalike::refuse(&layout, &rows, sample.whole).map_err(refuse)?;
    }
    ends.map_err(refuse)?;
    if by_position && !arrows {
        table.check_ends([used[0], used[1]]).map_err(refuse)?;
    }
    layout.id_spaces = table.header.id_spaces([used[0], used[1]]);
    notices.extend(layout.id_spaces.as_ref().map(id_spaces_notice));

    let weight = match attribute(&table, &rows, asked) {
        Some(name) => {
            layout.attribute = Some(name.into());
            let origin = WeightOrigin::Taken(format!("attribute {}", quoted(name)));
            Weight {
                column: Some(2),
                origin,
                notice: None,
            }
        }
        None if names.is_empty() && asked.weight.is_none() && input.extension() == "wel" => {
            third_column()
        }
        None => table.weight(asked, &used).map_err(refuse)?,
    };
    layout.weight = weight.column;
    layout.find_decimal_mark(&rows);
    used.extend(weight.column);
    find_kind(&mut layout, &table, &rows, &mut used);
    notices.extend(weight.notice);
    if !matches!(weight.origin, WeightOrigin::InDoubt(_)) {
        notices.extend(table.unused(asked, &used));
    }
    if !layout.numeric
        && names.is_empty()
        && rows.len() > 1
        && used[0] + used[1] <= 2
        && !reappears(&rows[0], &rows[1..])
    {
        let text = quoted(data[0].text.trim());
        notices.push(format!("line {}, {text}, is read as an edge; if it is a header, name its columns with --columns", top.line));
    }
    layout.declared = declared_links(&records[..start.titles]);
    layout.declares_directed |= layout.declared.is_some();

    let (first_line, data_line) = (
        top.line,
        data.first().map_or(u64::MAX >> 1, |record| record.line),
    );
    if layout.declared.is_none() {
        reader.skip_titles(first_line);
    }
    reader.input.skip_to(data_line);
    reader.input.has_quoted_cells = layout.is_csv();
    reader.notices.extend(notices);
    reader.weights = weight.origin;
    Ok(layout)
}

/// The layout of a format whose rows are two numbers and perhaps more, as the user's choice leaves it.
pub(in crate::read) fn choose_numbered(reader: &mut Reader) -> Result<Layout, Error> {
    let (input, asked) = (&reader.input, reader.columns);
    let mut layout = Layout::of_numbers(input);
    let mut weight = third_column();
    if !asked.is_open() {
        let sample = Sample::of(input);
        let rows = sample::split(&sample.records, layout.separator, true);
        let names = ["source", "target", "weight"]
            .into_iter()
            .take(layout.width)
            .map(Into::into);
        let table = Table::new(&names.collect(), &rows, "column");
        let refuse = |cause| Error::in_file(input.path(), cause);
        let ends = table.ends(asked).map_err(refuse)?.columns;
        weight = table.weight(asked, &ends).map_err(refuse)?;
        [layout.source, layout.target] = ends;
        layout.weight = weight.column;
        layout.find_decimal_mark(&rows);
    }
    if let Some(column) = weight.column {
        reader.weights = WeightOrigin::Taken(format!("column {}", column + 1));
    }
    Ok(layout)
}

fn third_column() -> Weight {
    Weight {
        column: Some(2),
        origin: WeightOrigin::Taken("column 3".into()),
        notice: None,
    }
}

/// R leaves its column of row names out of the header.
fn has_row_names(data: &[Record]) -> bool {
    let number = |record: &Record| {
        record
            .text
            .strip_prefix('"')?
            .split('"')
            .next()?
            .parse::<u64>()
            .ok()
    };
    let numbers = data.iter().map(number);
    numbers.clone().all(|number| number.is_some()) && numbers.is_sorted_by(|a, b| a < b)
}

fn has_arrow(row: &Cells) -> bool {
    row.get(1)
        .is_some_and(|cell| matches!(&**cell, "->" | "--" | "-" | "=>" | "<->"))
}

/// The weight that the user names, if it is among NetworkX's attributes in the third column.
fn attribute<'a>(table: &Table, rows: &[Cells], asked: &'a Columns) -> Option<&'a str> {
    let name = asked
        .named_weight()
        .filter(|_| table.header.names.is_empty())?;
    let mut cells = rows.iter().filter_map(|row| row.get(2));
    cells
        .any(|cell| cell::attribute_weight(cell, name) != Ok(None))
        .then_some(name)
}

/// Finds Gephi's column that says whether each edge is directed.
fn find_kind(layout: &mut Layout, table: &Table, rows: &[Cells], used: &mut Vec<usize>) {
    let Some(column) = table
        .header
        .find(&["type"])
        .filter(|column| !used.contains(column))
    else {
        return;
    };
    let says = |word| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .any(|kind| kind.eq_ignore_ascii_case(word))
    };
    layout.kind = Some(column);
    layout.declares_directed = says("directed");
    if layout.declares_directed || says("undirected") {
        used.push(column);
    }
}

/// TNTP's `<NUMBER OF LINKS>`, and its line.
fn declared_links(titles: &[Record]) -> Option<(u64, u64)> {
    titles.iter().find_map(|record| {
        let links = record
            .text
            .strip_prefix("<NUMBER OF LINKS>")?
            .trim()
            .parse()
            .ok()?;
        Some((links, record.line))
    })
}

/// Among many numbers, a word is more likely a stray line than a name.
fn choose_ids(layout: &mut Layout, rows: &[Cells], any_ids: bool, notices: &mut Vec<String>) {
    let (source, target) = (layout.source, layout.target);
    let data = rows.iter().filter(|row| row.len() >= 2);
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
