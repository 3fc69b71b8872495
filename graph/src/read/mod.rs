//! Reading graph files.

mod format;

use std::path::Path;

use serde::Serialize;

use crate::ids::Ids;
use crate::{Error, Graph, Vertex};
pub use format::Format;

/// How to read a file.
#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    /// The file's format; none to detect it.
    pub format: Option<Format>,
    /// Keep each edge's direction.
    pub directed: bool,
}

/// A graph and the account of how it was read.
#[derive(Clone, Debug)]
pub struct Loaded {
    pub graph: Graph,
    pub report: ReadReport,
}

/// How a file was read, and what was dropped.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct ReadReport {
    pub format: Format,
    /// What the user should know about guesses and skipped lines.
    pub notices: Vec<String>,
}

/// Reads the graph in the file at `path`, or on standard input for `-`.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    let path = path.as_ref();
    let text = crate::text::read_text(path)?;
    let matrix = text.starts_with("%%MatrixMarket");
    let mut rows = Vec::new();
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<&str> = line.split_whitespace().collect();
        if words.is_empty() || line.starts_with(['#', '%']) {
            continue;
        }
        let id = |at: usize| words.get(at)?.parse::<u64>().ok();
        let ends = id(0)
            .zip(id(1))
            .ok_or_else(|| Error::at_line(path, number, "expected two ids"))?;
        rows.push((ends, words.get(2).and_then(|word| word.parse::<f64>().ok())));
    }
    let mut ids: Vec<u64> = rows
        .iter()
        .flat_map(|&((from, to), _)| [from, to])
        .collect();
    if matrix && !rows.is_empty() {
        ids = (1..=rows.remove(0).0.0).collect();
    }
    ids.sort_unstable();
    ids.dedup();
    let vertex = |id| ids.partition_point(|&other| other < id) as Vertex;
    let edges: Vec<_> = rows
        .iter()
        .map(|&((from, to), weight)| (vertex(from), vertex(to), weight.unwrap_or(1.0)))
        .collect();
    let graph = if rows.iter().any(|row| row.1.is_some()) {
        Graph::from_weighted_edges(ids.len(), &edges, options.directed)
    } else {
        let edges: Vec<_> = edges.iter().map(|edge| (edge.0, edge.1)).collect();
        Graph::from_edges(ids.len(), &edges, options.directed)
    };
    let format = if matrix { Format::Mtx } else { Format::Edges };
    Ok(Loaded {
        graph: graph.with_ids(Ids::Numbers(ids)),
        report: ReadReport {
            format,
            notices: Vec::new(),
        },
    })
}
