//! Writing graph files.

mod gap;
mod parquet;
mod text;

use std::io::{self, Write};
use std::path::Path;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::error::quoted;
use crate::ids::Ids;
use crate::{Error, Graph, Weights, files, format};

/// A format that graphs can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum OutputFormat {
    /// An edge a line, with its weight if the graph has weights.
    Edges,
    /// An edge a line, always with a weight.
    WeightedEdges,
    Csv,
    Mtx,
    Metis,
    Dimacs,
    /// GAP's `.sg`.
    Gap,
    /// GAP's `.wsg`.
    WeightedGap,
    Graphml,
    Parquet,
}

const EXTENSIONS: &[(&str, OutputFormat)] = &[
    ("el", OutputFormat::Edges),
    ("edges", OutputFormat::Edges),
    ("txt", OutputFormat::Edges),
    ("wel", OutputFormat::WeightedEdges),
    ("csv", OutputFormat::Csv),
    ("mtx", OutputFormat::Mtx),
    ("graph", OutputFormat::Metis),
    ("metis", OutputFormat::Metis),
    ("gr", OutputFormat::Dimacs),
    ("dimacs", OutputFormat::Dimacs),
    ("sg", OutputFormat::Gap),
    ("wsg", OutputFormat::WeightedGap),
    ("graphml", OutputFormat::Graphml),
    ("parquet", OutputFormat::Parquet),
];

impl std::str::FromStr for OutputFormat {
    type Err = Error;

    /// The format with this extension.
    fn from_str(extension: &str) -> Result<Self, Error> {
        let wanted = extension.trim_start_matches('.');
        let known = EXTENSIONS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(wanted));
        known.map(|&(_, format)| format).ok_or_else(|| {
            Error::Refused(format!(
                "{} is not a format that can be written; use {}",
                quoted(extension),
                extensions()
            ))
        })
    }
}

fn extensions() -> String {
    let names: Vec<String> = EXTENSIONS
        .iter()
        .map(|(name, _)| format!(".{name}"))
        .collect();
    names.join(", ")
}

impl OutputFormat {
    /// The format that the extension of `path` names. A further `.gz` is passed over.
    pub fn for_path(path: &Path) -> Result<Self, Error> {
        let unknown = |_| {
            Error::in_file(
                path,
                format!(
                    "the name does not say which format to write; end it with one of {}",
                    extensions()
                ),
            )
        };
        is_gzipped(path)?;
        format::extension(path).parse().map_err(unknown)
    }

    /// Whether the format stores a weight for every edge.
    pub fn needs_weights(self) -> bool {
        matches!(self, Self::WeightedEdges | Self::WeightedGap | Self::Dimacs)
    }

    /// The id of the first vertex, if the format numbers the vertices itself.
    pub fn first_id(self) -> Option<u64> {
        match self {
            Self::Edges | Self::WeightedEdges | Self::Csv | Self::Graphml | Self::Parquet => None,
            Self::Mtx | Self::Metis | Self::Dimacs => Some(1),
            Self::Gap | Self::WeightedGap => Some(0),
        }
    }

    /// Refuses a graph that the format cannot hold. Otherwise, returns notices of what it changes.
    pub fn check(self, graph: &Graph) -> Result<Vec<String>, Error> {
        let refuse = |cause: &str| Err(Error::Refused(cause.into()));
        let weights = graph.outgoing().weights();
        let all_weights = |test: fn(f64) -> bool| {
            *weights == Weights::Unit
                || (0..graph.outgoing().arc_count()).all(|arc| test(weights.get(arc)))
        };
        let mut notices = Vec::new();
        match self {
            Self::Metis if graph.is_directed() => {
                return refuse(
                    "a METIS file cannot hold a directed graph; leave out --directed, or write .mtx",
                );
            }
            Self::Gap | Self::WeightedGap if graph.vertex_count() > i32::MAX as usize => {
                return refuse("a GAP file cannot hold 2^31 vertices or more; write .mtx");
            }
            Self::WeightedGap if !all_weights(|weight| f64::from(weight as i32) == weight) => {
                return refuse(
                    "a .wsg file holds only 32-bit integer weights, and this graph has others; write .mtx to keep them, or .sg to drop them",
                );
            }
            Self::Edges | Self::WeightedEdges | Self::Csv | Self::Parquet
                if graph.edge_count() == 0 =>
            {
                return refuse("an edge list cannot hold a graph that has no edges; write .mtx");
            }
            Self::Edges | Self::WeightedEdges | Self::Csv
                if text::starts_like_an_empty_row(graph) =>
            {
                return refuse(
                    "the first edge's ids are only quotes and separators, which an edge list reads as an empty row; write .mtx with --ids",
                );
            }
            Self::Edges | Self::Csv if !graph.is_weighted() && text::repeats_the_header(graph) => {
                return refuse(
                    "an edge list reads the edge from 'source' to 'target' as its header; write .wel, or .mtx with --ids",
                );
            }
            Self::Edges | Self::WeightedEdges | Self::Csv
                if text::spells_a_number_twice(graph) && !reads_back(graph, self) =>
            {
                return refuse(
                    "two ids spell the same number, as 1.0 and 1 do, and an edge list would merge them; write .mtx with --ids",
                );
            }
            Self::Gap if graph.is_weighted() => notices.push(
                "a .sg file has no weights, so they are left out; .wsg and .mtx keep them".into(),
            ),
            Self::Metis if !all_weights(|weight| weight >= 1.0 && weight.fract() == 0.0) => {
                notices.push("the weights are written as they are, but METIS itself takes only positive integers".into());
            }
            Self::Dimacs if !all_weights(|weight| weight.fract() == 0.0) => {
                notices.push("the weights are written as they are, but most DIMACS readers take only integers".into());
            }
            _ => {}
        }
        if self.needs_weights() && !graph.is_weighted() {
            notices.push("the graph has no weights, so each edge is written with weight 1".into());
        }
        let isolated = || {
            graph
                .vertices()
                .filter(|&vertex| {
                    graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) == 0
                })
                .count()
        };
        match self.first_id() {
            Some(first) if *graph.ids() != Ids::From(first) => {
                notices.push(format!(
                    "this format numbers the vertices from {first}, in the order of their ids"
                ));
            }
            None if self != Self::Graphml && isolated() > 0 => notices.push(format!(
                "an edge list leaves out the {} vertices that have no edges; .mtx keeps them",
                isolated()
            )),
            _ => {}
        }
        Ok(notices)
    }
}

/// Writes `graph` to `path`, whole or not at all, and gzipped if the name ends with `.gz`.
/// Returns the notices of [`OutputFormat::check`].
pub fn write(
    path: impl AsRef<Path>,
    graph: &Graph,
    format: OutputFormat,
) -> Result<Vec<String>, Error> {
    write_file(path.as_ref(), graph, format)
}

/// Refuses the name of any other compression.
fn is_gzipped(path: &Path) -> Result<bool, Error> {
    match format::compression(path).as_deref() {
        None => Ok(false),
        Some("gz") => Ok(true),
        Some(other) => Err(Error::in_file(
            path,
            format!(
                ".{other} files are read but not written; end the name with .gz to compress it"
            ),
        )),
    }
}

fn write_file(path: &Path, graph: &Graph, format: OutputFormat) -> Result<Vec<String>, Error> {
    let (gzipped, notices) = (is_gzipped(path)?, format.check(graph)?);
    let written = files::write_atomic(path, |out| {
        if !gzipped {
            return encode(out, graph, format);
        }
        let mut zipped = GzEncoder::new(out, Compression::new(3));
        encode(&mut zipped, graph, format)?;
        zipped.finish().map(drop)
    });
    written.map_err(|source| Error::Write {
        file: path.display().to_string(),
        source,
    })?;
    Ok(notices)
}

/// Writes `graph` to a stream. A graph that [`OutputFormat::check`] refuses is invalid input.
pub fn write_to(out: &mut dyn Write, graph: &Graph, format: OutputFormat) -> io::Result<()> {
    format
        .check(graph)
        .map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
    encode(out, graph, format)
}

/// Whether the written file gives as many edges, between the same ids. It costs a write and a read.
fn reads_back(graph: &Graph, format: OutputFormat) -> bool {
    let options = crate::ReadOptions {
        format: None,
        directed: graph.is_directed(),
    };
    let mut file = Vec::new();
    encode(&mut file, graph, format).is_ok()
        && crate::read_from("", &file[..], &options).is_ok_and(|back| {
            let mut ends = graph.vertices().filter(|&vertex| {
                graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) > 0
            });
            back.graph.edge_count() == graph.edge_count()
                && ends.all(|end| back.graph.find(&graph.id(end)).is_some())
        })
}

fn encode(out: &mut dyn Write, graph: &Graph, format: OutputFormat) -> io::Result<()> {
    match format {
        OutputFormat::Edges => text::edges(out, graph, graph.is_weighted(), b' '),
        OutputFormat::WeightedEdges => text::edges(out, graph, true, b' '),
        OutputFormat::Csv => text::edges(out, graph, graph.is_weighted(), b','),
        OutputFormat::Mtx => text::mtx(out, graph),
        OutputFormat::Metis => text::metis(out, graph),
        OutputFormat::Dimacs => text::dimacs(out, graph),
        OutputFormat::Gap => gap::write(out, graph, false),
        OutputFormat::WeightedGap => gap::write(out, graph, true),
        OutputFormat::Graphml => text::graphml(out, graph),
        OutputFormat::Parquet => parquet::write(out, graph),
    }
}
