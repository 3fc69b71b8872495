//! Lists of pairs of vertices, such as the ends of the distances to look up.

use std::path::Path;

use crate::error::quoted;
use crate::text::cells::{Separator, column_key};
use crate::text::number::exact_integer;
use crate::text::read_text;
use crate::vertex_list::notify_unused;
use crate::{Error, Graph, Vertex};

const HEADERS: &[[&str; 2]] = &[
    ["from", "to"],
    ["source", "target"],
    ["source", "destination"],
    ["origin", "destination"],
    ["src", "dst"],
    ["start", "end"],
    ["node1", "node2"],
    ["u", "v"],
];
const ADVICE: &str = "give two ids a line, or a header with the columns from and to";

/// A header's separator, and its columns for the two ends.
type Columns = (Separator, [usize; 2]);

/// Reads two ids of `graph` a line, in order and with any repeats.
///
/// Blank lines and comments are skipped. So is a header such as `from,to` or `source,target`, with
/// the lines above it; other columns are then ignored.
pub fn read_vertex_pairs(path: impl AsRef<Path>, graph: &Graph) -> Result<Vec<[Vertex; 2]>, Error> {
    read_vertex_pairs_noting(path.as_ref(), graph, &mut drop)
}

/// As [`read_vertex_pairs`]; `notify` hears of columns that are not used.
pub fn read_vertex_pairs_noting(
    path: &Path,
    graph: &Graph,
    notify: &mut dyn FnMut(String),
) -> Result<Vec<[Vertex; 2]>, Error> {
    let text = read_text(path)?;
    let header = text
        .lines()
        .take_while(|line| pair(graph, line, None).is_err())
        .enumerate()
        .find_map(|(at, line)| Some((at, line, header_columns(line)?)));
    if let Some((at, line, (separator, ends))) = header {
        notify_unused(path, (line, at as u64 + 1), separator, &ends, notify);
    }
    let (skipped, columns) = header.map_or((0, None), |(at, _, columns)| (at + 1, Some(columns)));
    let mut pairs = Vec::new();
    for (line, number) in text.lines().zip(1..).skip(skipped) {
        match pair(graph, line, columns) {
            Ok(pair) => pairs.push(pair),
            Err(_) if holds_no_data(line) => {}
            Err(_) if columns.is_some() && header_columns(line) == columns => {}
            Err(cause) => return Err(Error::at_line(path, number, cause)),
        }
    }
    if pairs.is_empty() {
        return Err(Error::in_file(
            path,
            format!("the file lists no pairs; {ADVICE}"),
        ));
    }
    Ok(pairs)
}

fn holds_no_data(line: &str) -> bool {
    let rest = line.trim_start_matches(crate::text::is_filler);
    rest.is_empty() || crate::text::starts_comment(rest, &['#', '%'])
}

fn header_columns(line: &str) -> Option<Columns> {
    if holds_no_data(line) {
        return None;
    }
    Separator::ALL.into_iter().find_map(|separator| {
        let keys: Vec<_> = separator
            .cells(line)
            .iter()
            .map(|cell| column_key(cell))
            .collect();
        // A title in prose may well hold the words "from" and "to".
        let prose = separator == Separator::Blanks && keys.len() > 3;
        let column = |name| keys.iter().position(|key| key == name).filter(|_| !prose);
        let ends = HEADERS
            .iter()
            .find_map(|[from, to]| Some([column(from)?, column(to)?]));
        Some((separator, ends?))
    })
}

fn pair(graph: &Graph, line: &str, columns: Option<Columns>) -> Result<[Vertex; 2], String> {
    let find = |id: &str| {
        // A spreadsheet may have written the id 7 as `7.0`.
        let whole = || graph.find(&exact_integer(id.parse().ok()?)?.to_string());
        let found = graph.find(id).or_else(whole);
        found.ok_or_else(|| format!("the graph has no vertex {}", quoted(id)))
    };
    if let Some((separator, [from, to])) = columns {
        let cells = separator.cells(line);
        let end = |column: usize| match cells.get(column) {
            Some(id) if !id.is_empty() => find(id),
            _ => Err(format!("column {} has no id", column + 1)),
        };
        return Ok([end(from)?, end(to)?]);
    }
    let mut cause = None;
    for separator in Separator::ALL {
        let mut cells = separator.cells(line);
        cells.retain(|cell| !cell.is_empty());
        if cells.get(2).is_some_and(|cell| cell.starts_with('#')) {
            cells.truncate(2);
        }
        if let [from, to] = &cells[..] {
            match find(from).and_then(|from| Ok([from, find(to)?])) {
                Ok(pair) => return Ok(pair),
                Err(unknown) => cause = cause.or(Some(unknown)),
            }
        }
    }
    Err(cause.unwrap_or_else(|| format!("{} is not a pair; {ADVICE}", quoted(line))))
}
