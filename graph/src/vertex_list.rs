//! Lists of vertices, such as the sources of a batch of queries.

use std::path::Path;

use crate::error::quoted;
use crate::text::cells::{Separator, column_key, unused_columns};
use crate::text::number::exact_integer;
use crate::text::read_text;
use crate::{Error, Graph, Vertex};

const HEADERS: &[&str] = &[
    "source",
    "sources",
    "sourceid",
    "sourcevertex",
    "src",
    "id",
    "ids",
    "vertex",
    "vertices",
    "vertexid",
    "node",
    "nodes",
    "nodeid",
    "name",
    "root",
    "roots",
];

/// Reads one id of `graph` a line, in order and with any repeats.
///
/// Blank lines and comments are skipped. So is a header such as `source` or `id`, with the lines
/// above it; under a header with several columns, that one holds the ids.
pub fn read_vertex_list(path: impl AsRef<Path>, graph: &Graph) -> Result<Vec<Vertex>, Error> {
    read_vertex_list_with(path.as_ref(), &|id| graph.find(id))
}

/// As [`read_vertex_list`], where `lookup` gives the vertex that has an id.
pub fn read_vertex_list_with(
    path: &Path,
    lookup: &dyn Fn(&str) -> Option<Vertex>,
) -> Result<Vec<Vertex>, Error> {
    read_vertex_list_noting(path, lookup, &mut drop)
}

/// As [`read_vertex_list_with`]; `notify` hears of columns that are not used.
pub fn read_vertex_list_noting(
    path: &Path,
    lookup: &dyn Fn(&str) -> Option<Vertex>,
    notify: &mut dyn FnMut(String),
) -> Result<Vec<Vertex>, Error> {
    // A spreadsheet may have written the id 7 as `7.0`.
    let find =
        |id: &str| lookup(id).or_else(|| lookup(&exact_integer(id.parse().ok()?)?.to_string()));
    let text = read_text(path)?;
    let lines: Vec<(&str, u64)> = text.lines().zip(1..).collect();
    let mut above_ids = lines
        .iter()
        .enumerate()
        .take_while(|(_, (line, _))| find(&lone_cell(line)).is_none());
    let header = above_ids.find_map(|(at, (line, _))| Some((at, id_column(line)?)));
    let header = header.or_else(|| Some((0, beside_row_numbers(&text)?)));
    if let Some((at, (separator, column))) = header {
        notify_unused(path, lines[at], separator, &[column], notify);
    }
    let mut vertices = Vec::new();
    for &(line, number) in &lines[header.map_or(0, |(at, _)| at + 1)..] {
        let is_alone = |at: usize, separator: Separator| {
            let names = separator.cells(lines[at].0);
            names.len() == 1
        };
        let id = match header {
            Some((at, (separator, column))) if !is_alone(at, separator) => {
                let cell = separator
                    .cells(line)
                    .get(column)
                    .map(|cell| cell.to_string());
                cell.unwrap_or_default()
            }
            _ => lone_cell(line),
        };
        let uncommented = || {
            id.split_once(" #")
                .or(id.split_once("\t#"))
                .map(|(id, _)| id.trim())
        };
        match find(&id).or_else(|| find(uncommented()?)) {
            Some(vertex) => vertices.push(vertex),
            None if is_comment(line) || lone_cell(line).is_empty() => {}
            None if id.is_empty() => return Err(Error::at_line(path, number, "the row has no id")),
            None => {
                let hint = if id.contains([' ', '\t', ',', ';']) {
                    "; give one id a line"
                } else {
                    ""
                };
                return Err(Error::at_line(
                    path,
                    number,
                    format!("the graph has no vertex {}{hint}", quoted(&id)),
                ));
            }
        }
    }
    if vertices.is_empty() {
        return Err(Error::in_file(
            path,
            "the file lists no vertices; give one id a line",
        ));
    }
    Ok(vertices)
}

fn is_comment(line: &str) -> bool {
    crate::text::starts_comment(line.trim_start(), &['#', '%'])
}

/// The line without its quotes and the empty cells around it.
fn lone_cell(line: &str) -> String {
    let line = line.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
    match &Separator::Tab.cells(line)[..] {
        [cell] => cell.to_string(),
        _ => line.to_owned(),
    }
}

/// If `line` is a header: its separator, and the column of the ids.
fn id_column(line: &str) -> Option<(Separator, usize)> {
    if is_comment(line) {
        return None;
    }
    let mut separators = [Separator::Tab, Separator::Semicolon, Separator::Comma];
    separators.sort_by_key(|separator| !line.contains(char::from(separator.byte())));
    separators.into_iter().find_map(|separator| {
        let keys: Vec<String> = separator
            .cells(line)
            .iter()
            .map(|cell| column_key(cell))
            .collect();
        let column = HEADERS
            .iter()
            .find_map(|name| keys.iter().position(|key| key == name))?;
        Some((separator, column))
    })
}

/// The same for what pandas and R write: row numbers, and one column with any name, such as `0`.
fn beside_row_numbers(text: &str) -> Option<(Separator, usize)> {
    let mut lines = text.lines();
    let (header, first) = (lines.next()?, lines.next()?);
    let fits =
        |separator: &Separator| match (&separator.cells(header)[..], &separator.cells(first)[..]) {
            ([corner, _], [number, _]) => corner.is_empty() && number.parse::<u64>().is_ok(),
            _ => false,
        };
    Some((Separator::ALL.into_iter().find(fits)?, 1))
}

/// Tells `notify` of the columns in the `header` line other than those `used`.
pub(crate) fn notify_unused(
    path: &Path,
    (header, line): (&str, u64),
    separator: Separator,
    used: &[usize],
    notify: &mut dyn FnMut(String),
) {
    let names: Vec<String> = separator
        .cells(header)
        .into_iter()
        .map(String::from)
        .collect();
    let used: Vec<&str> = used.iter().map(|&column| &*names[column]).collect();
    if let Ok(Some(notice)) = unused_columns(&names, &used) {
        notify(Error::at_line(path, line, notice).to_string());
    }
}
