//! Reading graph files.
//!
//! A format's parser turns text into batches of edges in the file's own ids, and hands them to a
//! collector. Only when the file has ended are the ids numbered and the rows built.

mod batch;
mod cell;
mod collector;
mod columns;
mod formats;
mod input;
mod list;
mod network;
mod numbering;
mod part;
mod reader;
mod scanner;
mod shape;
mod tables;
mod xml;

use std::io::Read;
use std::path::Path;

use serde::Serialize;

use crate::build::{Builder, RUN_EDGES};
use crate::error::{counted, quoted};
use crate::source::Source;
use crate::text::blocks::Blocks;
use crate::{Columns, Error, Format, Graph, memory, parallel};
pub(crate) use cell::from_real;
use collector::{Chunk, Collected, Collector, Edges};
pub(crate) use columns::SAMPLED_ROWS;
pub use columns::WeightOrigin;
use input::Input;
use numbering::Numbering;
pub use part::{GraphPart, read_part, read_part_with};
use reader::{Binary, Reader};
use shape::{Direction, Shape};
use tables::{npz, parquet};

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
    /// The text's encoding, or "binary".
    pub encoding: &'static str,
    pub gzip: bool,
    /// The compressions and archives around the graph, the outermost first.
    pub packing: Vec<&'static str>,
    /// Edges as the file lists them.
    pub entries: u64,
    pub self_loops_dropped: u64,
    pub parallel_edges_merged: u64,
    pub weight_origin: WeightOrigin,
    /// What the user should know about guesses, skipped lines and dropped edges.
    pub notices: Vec<String>,
}

/// Reads the graph in the file at `path`, or on standard input for `-`. The path may go on into an
/// archive, as in `data.zip/edges.csv`.
pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, Error> {
    read_with(path, options, &Columns::default())
}

/// As [`read`], with a choice of the columns or the attribute to use.
pub fn read_with(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    columns: &Columns,
) -> Result<Loaded, Error> {
    load(Source::open(path.as_ref())?, options, columns)
}

/// As [`read`], for a file's `content`. Errors call it `name`, whose extension counts as a hint.
pub fn read_from(
    name: impl AsRef<Path>,
    content: impl Read + Send,
    options: &ReadOptions,
) -> Result<Loaded, Error> {
    read_from_with(name, content, options, &Columns::default())
}

/// As [`read_from`], with a choice of the columns or the attribute to use.
pub fn read_from_with(
    name: impl AsRef<Path>,
    content: impl Read + Send,
    options: &ReadOptions,
    columns: &Columns,
) -> Result<Loaded, Error> {
    load(
        Source::new(name.as_ref(), Box::new(content))?,
        options,
        columns,
    )
}

/// The files whose content decides the graph at `path`, for the key of a cache. Its own is first.
pub fn files_read(path: &Path) -> Vec<std::path::PathBuf> {
    let mut files = vec![crate::source::on_disk(path).to_owned()];
    files.extend(formats::graphalytics::companions(path));
    files
}

fn load(source: Source, options: &ReadOptions, columns: &Columns) -> Result<Loaded, Error> {
    Ok(build(
        parse(source, options, columns, Edges::Kept)?,
        options.directed,
    ))
}

/// A file that has been read to its end.
struct Parsed {
    shape: Shape,
    collected: Collected,
    numbering: Numbering,
    report: ReadReport,
}

fn parse(
    source: Source,
    options: &ReadOptions,
    columns: &Columns,
    edges: Edges,
) -> Result<Parsed, Error> {
    let (path, packing) = (source.path.clone(), source.packing.clone());
    let collector = Collector::new(&path, source.len, edges, !columns.drops_weights());
    let mut notices = Vec::from_iter(source.notice.clone());
    let (shape, encoding, origin) = match binary_format(&source, options.format)? {
        Some(format) => {
            columns::refuse_choice(columns, format).map_err(|cause| source.error(cause))?;
            let mut file = Binary {
                path: path.clone(),
                edges: &collector,
                notices,
                columns,
                weights: WeightOrigin::Unnamed,
            };
            let shape = match format {
                Format::Parquet => parquet::read(source, &mut file),
                Format::Npz => npz::read(source, &mut file),
                _ => formats::gap::read(source, &collector),
            };
            notices = file.notices;
            (shape?, "binary", file.weights)
        }
        None => {
            let mut reader = Reader {
                input: Input::new(Blocks::new(source))?,
                edges: &collector,
                notices,
                directed: options.directed,
                columns,
                weights: WeightOrigin::Unnamed,
            };
            let shape = formats::read(&mut reader, options.format)?;
            notices = reader.notices;
            (shape, reader.input.encoding(), reader.weights)
        }
    };
    let collected = std::mem::take(&mut *collector.collected());
    let numbering = Numbering::new(&collected.seen, &shape, &mut notices);
    if numbering.vertices == 0 {
        return Err(Error::in_file(
            &path,
            "the graph is empty: the file has no vertices and no edges",
        ));
    }
    collector.check_claim(None, numbering.vertices as u64, 0)?;
    notices.extend(direction_notice(shape.direction, options.directed).map(String::from));
    let weight_origin = match (origin, columns.named_weight()) {
        (origin, _) if collected.weighted => origin,
        (_, Some(name)) if collected.entries > 0 => {
            return Err(Error::in_file(
                &path,
                format!("--weight: no edge has a value for {}", quoted(name)),
            ));
        }
        (doubt @ WeightOrigin::InDoubt(_), _) => doubt,
        _ => WeightOrigin::Unnamed,
    };
    let report = ReadReport {
        format: shape.format,
        encoding,
        gzip: packing.contains(&"gzip"),
        packing,
        entries: collected.entries,
        self_loops_dropped: 0,
        parallel_edges_merged: 0,
        weight_origin,
        notices,
    };
    Ok(Parsed {
        shape,
        collected,
        numbering,
        report,
    })
}

/// None for text.
fn binary_format(source: &Source, asked: Option<Format>) -> Result<Option<Format>, Error> {
    let marked = match (parquet::resembles(source), npz::resembles(source)) {
        (true, _) => Some(Format::Parquet),
        (_, true) => Some(Format::Npz),
        _ => None,
    };
    match (asked, marked) {
        (None, _) => Ok(marked.or(formats::gap::resembles(source).then_some(Format::Gap))),
        (Some(asked), Some(format)) if asked != format => Err(source.error(format!(
            "this file is in the {format} format, not {asked}; leave --format out"
        ))),
        (Some(Format::Gap | Format::Parquet | Format::Npz), _) => Ok(asked),
        _ => Ok(None),
    }
}

fn direction_notice(direction: Direction, directed: bool) -> Option<&'static str> {
    match (direction, directed) {
        (Direction::Directed, false) => Some(
            "the file declares a directed graph, which is read as undirected; --directed keeps the direction",
        ),
        (Direction::Skew, false) => {
            Some("the matrix is skew-symmetric; each edge has the weight that is stored")
        }
        (Direction::Symmetric | Direction::Skew | Direction::BothListed, true) => {
            Some("the file declares an undirected graph, so each edge goes in both directions")
        }
        _ => None,
    }
}

fn build(parsed: Parsed, directed: bool) -> Loaded {
    let Parsed {
        shape,
        collected,
        numbering,
        mut report,
    } = parsed;
    let tables = numbering.tables(collected.seen);
    let builder = Builder::new(numbering.vertices, directed);
    let mirrored = directed && shape.implies_reverse();
    let run = |Chunk {
                   mut edges,
                   mut weights,
                   ticketed,
               }| {
        tables.apply(&mut edges, ticketed);
        let loops = edges.iter().filter(|edge| edge.0 == edge.1).count() as u64;
        if mirrored {
            shape.mirror(&mut edges, &mut weights);
        }
        (builder.run(&edges, &weights), loops)
    };
    let (runs, loops): (Vec<_>, Vec<u64>) =
        parallel::map(collected.chunks, run).into_iter().unzip();
    drop(tables);
    // What one thread has parsed alone and then freed, the others' allocators cannot reuse.
    if report.entries > RUN_EDGES as u64
        && matches!(shape.format, Format::Graphml | Format::Gexf | Format::Gml)
    {
        memory::release_freed();
    }
    let graph = builder.graph(runs).with_ids(numbering.ids);

    report.self_loops_dropped = loops.iter().sum::<u64>() - collected.lone_vertices;
    let listed_twice = !directed && shape.direction == Direction::BothListed;
    let listed = (report.entries - report.self_loops_dropped) >> u32::from(listed_twice);
    let kept = graph.edge_count() as u64 >> u32::from(mirrored);
    report.parallel_edges_merged = listed.saturating_sub(kept);
    if report.self_loops_dropped + report.parallel_edges_merged > 0 {
        report.notices.push(format!(
            "dropped {} and merged {}",
            counted(report.self_loops_dropped, "self-loop"),
            counted(report.parallel_edges_merged, "parallel edge"),
        ));
    }
    Loaded { graph, report }
}
