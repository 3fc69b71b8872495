//! Lists of vertices, such as the sources of a batch of queries.

use std::path::Path;

use crate::error::quoted;
use crate::text::cells::{Separator, column_key};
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
    let mut vertices = Vec::new();
    for &(line, number) in &lines[header.map_or(0, |(at, _)| at + 1)..] {
        let id = match header {
            Some((_, (separator, column, 2..))) => separator
                .cells(line)
                .get(column)
                .map(|cell| cell.to_string())
                .unwrap_or_default(),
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

/// If `line` is a header: its separator, the column of the ids, and the number of columns.
fn id_column(line: &str) -> Option<(Separator, usize, usize)> {
    if is_comment(line) {
        return None;
    }
    [Separator::Tab, Separator::Semicolon, Separator::Comma]
        .into_iter()
        .find_map(|separator| {
            let keys: Vec<String> = separator
                .cells(line)
                .iter()
                .map(|cell| column_key(cell))
                .collect();
            let column = HEADERS
                .iter()
                .find_map(|name| keys.iter().position(|key| key == name))?;
            Some((
                separator,
                column,
                keys.iter().filter(|key| !key.is_empty()).count(),
            ))
        })
}
