//! `pathsim graph`.

use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::Subcommand;
use pathsim::graph::{
    self, Format, Graph, Loaded, OutputFormat, ReadOptions, ReadReport, Summary, WeightOrigin,
    files, generate,
};
use serde::Serialize;

use crate::failure::bad_input;
use crate::flags::ColumnFlags;
use crate::output;

const STREAM: &str = "-";

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Count a graph's vertices, edges, components and degrees, and say how its file was read
    Info {
        #[command(flatten)]
        input: Input,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Write a graph in another format
    Convert {
        #[command(flatten)]
        input: Input,
        #[command(flatten)]
        output: Output,
        /// Also write a CSV table of each vertex's id in the new file and in the old one
        #[arg(long, value_name = "FILE")]
        ids: Option<PathBuf>,
    },
    /// Write a synthetic graph
    #[command(subcommand)]
    Generate(Generator),
}

#[derive(Subcommand)]
enum Generator {
    /// Graph500 R-MAT, the graph that `run --scale` uses
    Rmat(Random),
    /// Edges between vertices drawn uniformly, 16 for each vertex
    Uniform(Random),
    /// A two-dimensional grid
    Grid(Grid),
}

#[derive(clap::Args)]
struct Input {
    /// A graph file, ARCHIVE/FILE for one of several in an archive, or - for standard input
    file: PathBuf,
    /// The file's format, if detecting it fails: edges, csv, mtx, konect, dimacs, metis, ligra,
    /// graphalytics, adjacency, gap, graphml, gexf, gml, pajek, sif, parquet or npz
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// Keep the direction of the file's edges
    #[arg(long)]
    directed: bool,
    #[command(flatten)]
    columns: ColumnFlags,
}

#[derive(clap::Args)]
struct Output {
    /// The file to write, or - for standard output. Its extension picks the format: .el, .edges,
    /// .txt, .wel, .csv, .mtx, .graph, .metis, .gr, .dimacs, .sg, .wsg, .graphml or .parquet, and
    /// then .gz to compress
    #[arg(value_name = "OUT", required_unless_present = "out")]
    path: Option<PathBuf>,
    /// The same as OUT
    #[arg(long, short, value_name = "OUT", conflicts_with = "path")]
    out: Option<PathBuf>,
    /// Write the format of this extension, whatever OUT is called [default for -: el]
    #[arg(long, value_name = "EXTENSION")]
    to: Option<OutputFormat>,
}

#[derive(clap::Args)]
struct Synthetic {
    #[command(flatten)]
    output: Output,
    /// Seeds the edges and the weights
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Give the edges weights from 1 to 255, as .wel, .gr and .wsg files always get
    #[arg(long)]
    weighted: bool,
}

#[derive(clap::Args)]
struct Random {
    /// The graph has 2^S vertices
    #[arg(long, value_name = "S", default_value_t = 18)]
    scale: u32,
    #[command(flatten)]
    common: Synthetic,
}

#[derive(clap::Args)]
struct Grid {
    /// The grid has 2^S vertices, and is as square as it can be
    #[arg(long, value_name = "S", default_value_t = 18, conflicts_with = "rows")]
    #[arg(value_parser = clap::value_parser!(u32).range(..=i64::from(generate::MAX_SCALE)))]
    scale: u32,
    /// Rows of vertices, in place of --scale
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    rows: Option<u32>,
    /// Vertices in a row [default: as many as there are rows]
    #[arg(long, alias = "cols", value_name = "N", requires = "rows", value_parser = clap::value_parser!(u32).range(1..))]
    columns: Option<u32>,
    #[command(flatten)]
    common: Synthetic,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.action {
        Action::Info { input, json } => info(&input, json),
        Action::Convert { input, output, ids } => convert(&input, &output, ids.as_deref()),
        Action::Generate(Generator::Rmat(Random { scale, common })) => {
            common.write(|seed| generate::rmat(scale, seed))
        }
        Action::Generate(Generator::Uniform(Random { scale, common })) => {
            common.write(|seed| generate::uniform(scale, seed))
        }
        Action::Generate(Generator::Grid(grid)) => {
            let (rows, columns) = match grid.rows {
                Some(rows) => (rows, grid.columns.unwrap_or(rows)),
                None => (1 << (grid.scale / 2), 1 << grid.scale.div_ceil(2)),
            };
            grid.common
                .write(|_| generate::grid(rows as usize, columns as usize))
        }
    }
}

#[derive(Serialize)]
struct Info {
    schema_version: u32,
    #[serde(flatten)]
    summary: Summary,
    #[serde(flatten)]
    report: ReadReport,
    hash: String,
}

fn info(input: &Input, json: bool) -> anyhow::Result<()> {
    let Loaded { graph, report } = input.read()?;
    let summary = graph.summary();
    if json {
        let hash = graph.content_hash().to_owned();
        return output::json(&Info {
            schema_version: 1,
            summary,
            report,
            hash,
        });
    }
    let Summary {
        min_degree,
        median_degree,
        mean_degree,
        max_degree,
        ..
    } = summary;
    let packing = String::from_iter(
        report
            .packing
            .iter()
            .rev()
            .map(|layer| format!(", {layer}")),
    );
    let origin = match &report.weight_origin {
        WeightOrigin::Taken(column) => format!(", from {column}"),
        _ => String::new(),
    };
    let ends = [0, graph.vertices().end - 1].map(|vertex| output::printable(&graph.id(vertex)));
    let lines = [
        ("vertices", summary.vertices.to_string()),
        ("edges", summary.edges.to_string()),
        ("components", summary.components.to_string()),
        ("largest_component", summary.largest_component.to_string()),
        ("isolated_vertices", summary.isolated_vertices.to_string()),
        (
            if summary.directed {
                "out_degree"
            } else {
                "degree"
            },
            format!(
                "min {min_degree}, median {median_degree}, mean {mean_degree:.2}, max {max_degree}"
            ),
        ),
        (
            "direction",
            if summary.directed {
                "directed"
            } else {
                "undirected"
            }
            .into(),
        ),
        (
            "weights",
            summary.weight_range.map_or("none".into(), |(least, most)| {
                format!("{} to {}{origin}", weight(least), weight(most))
            }),
        ),
        ("ids", ends.join(" to ")),
        (
            "format",
            format!("{} ({}{packing})", report.format, report.encoding),
        ),
        ("entries", report.entries.to_string()),
        ("self_loops_dropped", report.self_loops_dropped.to_string()),
        (
            "parallel_edges_merged",
            report.parallel_edges_merged.to_string(),
        ),
    ];
    output::line(
        lines
            .map(|(name, value)| format!("{name:<23}{value}"))
            .join("\n"),
    )
}

/// `Debug` uses an exponent for very large and very small numbers, where `Display` never does.
fn weight(value: f64) -> String {
    format!("{value:?}").trim_end_matches(".0").to_owned()
}

fn convert(input: &Input, output: &Output, ids: Option<&Path>) -> anyhow::Result<()> {
    let format = output.format()?;
    for written in [output.path()].into_iter().chain(ids) {
        if input.is_stored_in(written) {
            return Err(bad_input(format!(
                "{} is the input, which would be lost; write to another file",
                written.display()
            )));
        }
    }
    if let Some(ids) = ids {
        check_destination(ids)?;
        if ids == output.path() || ids == STREAM || is_same_file(ids, output.path()) {
            return Err(bad_input("--ids needs a file of its own"));
        }
    }
    let graph = input.read()?.graph;
    output.write(&graph, format)?;
    ids.map_or(Ok(()), |path| write_ids(path, &graph, format))
}

fn write_ids(path: &Path, graph: &Graph, format: OutputFormat) -> anyhow::Result<()> {
    let cell = |id: String| match id.parse::<i128>() {
        Ok(_) => id,
        Err(_) => {
            // A spreadsheet would run a name that starts like a formula.
            let guard = if id.starts_with(['=', '+', '-', '@']) {
                "'"
            } else {
                ""
            };
            format!("\"{guard}{}\"", id.replace('"', "\"\""))
        }
    };
    let written = files::write_atomic(path, |out| {
        writeln!(out, "new_id,old_id")?;
        graph.vertices().try_for_each(|vertex| {
            let old = cell(graph.id(vertex));
            let new = format
                .first_id()
                .map(|first| (first + u64::from(vertex)).to_string());
            writeln!(out, "{},{old}", new.as_ref().unwrap_or(&old))
        })
    });
    written.with_context(|| format!("cannot write {}", path.display()))
}

impl Input {
    fn read(&self) -> anyhow::Result<Loaded> {
        let options = ReadOptions {
            format: self.format,
            directed: self.directed,
        };
        let loaded =
            graph::read_with(&self.file, &options, &self.columns.over(Default::default()))?;
        output::notices(&loaded.report.notices);
        Ok(loaded)
    }

    /// Whether `path` is, under any name, a file that the graph is read from.
    fn is_stored_in(&self, path: &Path) -> bool {
        let file = if self.file == Path::new(STREAM) {
            Path::new("/dev/stdin")
        } else {
            &self.file
        };
        graph::files_read(file)
            .iter()
            .any(|file| is_same_file(file, path))
    }
}

fn is_same_file(a: &Path, b: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        let file = path.metadata().ok().filter(|file| file.is_file())?;
        Some((file.dev(), file.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(a).is_some_and(|file| identity(b) == Some(file))
}

/// Refuses a path that cannot be a file, before any time is spent on the graph.
fn check_destination(path: &Path) -> anyhow::Result<()> {
    if path.is_dir() {
        return Err(bad_input(format!(
            "{} is a folder; name the file to write",
            path.display()
        )));
    }
    match path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty() && !folder.is_dir())
    {
        Some(folder) => Err(bad_input(format!(
            "cannot write {}: there is no folder {}",
            path.display(),
            folder.display()
        ))),
        None => Ok(()),
    }
}

impl Output {
    fn path(&self) -> &Path {
        self.path
            .as_deref()
            .or(self.out.as_deref())
            .expect("clap requires one of them")
    }

    fn format(&self) -> anyhow::Result<OutputFormat> {
        if self.path() == STREAM {
            return Ok(self.to.unwrap_or(OutputFormat::Edges));
        }
        check_destination(self.path())?;
        Ok(self
            .to
            .map_or_else(|| OutputFormat::for_path(self.path()), Ok)?)
    }

    fn write(&self, graph: &Graph, format: OutputFormat) -> anyhow::Result<()> {
        if self.path() == STREAM {
            output::notices(format.check(graph)?);
            return output::stream(|out| graph::write_to(out, graph, format));
        }
        output::notices(graph::write(self.path(), graph, format)?);
        output::status(format_args!(
            "wrote {}: {} vertices, {} edges",
            self.path().display(),
            graph.vertex_count(),
            graph.edge_count()
        ));
        Ok(())
    }
}

impl Synthetic {
    fn write(&self, build: impl FnOnce(u64) -> Result<Graph, graph::Error>) -> anyhow::Result<()> {
        let format = self.output.format()?;
        let mut graph = build(self.seed)?;
        if self.weighted || format.needs_weights() {
            graph = graph.with_seeded_weights(self.seed);
        }
        self.output.write(&graph, format)
    }
}
