//! Choosing a graph.

use std::path::{Path, PathBuf};

use pathsim::experiments::Experiment;
use pathsim::experiments::dataset::{Dataset, GraphSource};
use pathsim::experiments::workload::DEFAULT_SEED;
use pathsim::graph::cache::Cache;
use pathsim::graph::{Columns, Error, Format, Graph, Vertex, read_vertex_list_noting};
use pathsim::kernels::Kernel;

use crate::output::{self, Progress};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Graph")]
#[command(mut_args(columns_need_a_file))]
pub struct GraphFlags {
    /// A Graph500 R-MAT graph with 2^S vertices [default: 18]
    #[arg(
        long,
        value_name = "S",
        conflicts_with = "graph",
        allow_negative_numbers = true
    )]
    pub scale: Option<u32>,
    /// A graph file, or - for standard input
    #[arg(long, value_name = "FILE")]
    pub graph: Option<PathBuf>,
    /// The file's format, if detecting it fails
    #[arg(
        long,
        value_name = "NAME",
        requires = "graph",
        conflicts_with = "scale"
    )]
    pub format: Option<Format>,
    /// Keep the direction of the file's edges
    #[arg(long, requires = "graph", conflicts_with = "scale")]
    pub directed: bool,
    #[command(flatten)]
    pub columns: ColumnFlags,
    /// Seeds the graph, the sources and the arrivals
    #[arg(
        long,
        value_name = "N",
        default_value_t = DEFAULT_SEED,
        allow_negative_numbers = true
    )]
    pub seed: u64,
}

fn columns_need_a_file(flag: clap::Arg) -> clap::Arg {
    match flag.get_id().as_str() {
        "columns" | "weight" => flag.requires("graph").conflicts_with("scale"),
        _ => flag,
    }
}

#[derive(clap::Args, Clone, Debug)]
pub struct ColumnFlags {
    /// The columns that hold an edge's two ends, by name or by position from 1
    #[arg(long, value_name = "A,B", value_parser = ends)]
    columns: Option<Columns>,
    /// The column or edge attribute that holds the weights, or none
    #[arg(long, value_name = "COL", value_parser = weight)]
    weight: Option<Columns>,
}

fn ends(text: &str) -> Result<Columns, Error> {
    Columns::parse(Some(text), None)
}

fn weight(text: &str) -> Result<Columns, Error> {
    Columns::parse(None, Some(text))
}

impl ColumnFlags {
    /// The flags' choice, and that of `others` where a flag is not given.
    pub fn over(&self, mut others: Columns) -> Columns {
        others.ends = self.columns.clone().map_or(others.ends, |given| given.ends);
        others.weight = self
            .weight
            .clone()
            .map_or(others.weight, |given| given.weight);
        others
    }
}

/// The vertices that a file lists, with a notice of any columns that are not used.
pub fn listed_vertices(path: &Path, graph: &Graph) -> Result<Vec<Vertex>, Error> {
    read_vertex_list_noting(path, &|id| graph.find(id), &mut output::notice)
}

impl GraphFlags {
    /// A generated graph gets weights only if `weighted`; a file has whatever it has.
    pub fn source(&self, weighted: bool) -> GraphSource {
        match &self.graph {
            Some(path) => GraphSource::File {
                path: path.clone(),
                format: self.format.map(|format| format.name().into()),
                directed: self.directed,
            }
            .with_columns(self.columns.over(Columns::default())),
            None => GraphSource::Rmat {
                scale: self.scale.unwrap_or(Experiment::DEFAULT_SCALE),
                seed: self.seed,
                weighted,
            },
        }
    }

    /// Opens the graph with the user's cache, and passes on what the reader and the cache had to say.
    pub fn dataset(&self, weighted: bool) -> anyhow::Result<Dataset> {
        let dataset = open(self.source(weighted))?;
        dataset.summary().check_weights(weighted)?;
        Ok(dataset)
    }

    /// The same, with what these kernels need.
    pub fn dataset_for(&self, kernels: &[Kernel]) -> anyhow::Result<Dataset> {
        open_for(self.source(false), kernels)
    }

    /// The same for the simulator alone, which extrapolates a graph that is too large.
    pub fn dataset_to_simulate(
        &self,
        kernels: &[Kernel],
        extrapolation: ExtrapolationFlag,
    ) -> anyhow::Result<Dataset> {
        let source = extrapolation.apply(self.source(false))?;
        open_for(source.within_reach(&Cache::open())?, kernels)
    }
}

fn open_for(source: GraphSource, kernels: &[Kernel]) -> anyhow::Result<Dataset> {
    let dataset = open(source.for_kernels(kernels.iter().copied()))?;
    let uses_weights = kernels.iter().any(|kernel| kernel.uses_weights());
    dataset.summary().check_weights(uses_weights)?;
    output::notices(dataset.summary().weights_notice(kernels.iter().copied()));
    Ok(dataset)
}

#[derive(clap::Args, Clone, Copy, Debug)]
pub struct ExtrapolationFlag {
    /// Profile only the R-MAT scales up to S, and extrapolate bfs and cc to a larger --scale
    /// [default: 22, for a scale that does not fit this computer]
    #[arg(
        long,
        value_name = "S",
        help_heading = "Graph",
        allow_negative_numbers = true
    )]
    pub extrapolate_from: Option<u32>,
}

impl ExtrapolationFlag {
    pub fn apply(self, source: GraphSource) -> anyhow::Result<GraphSource> {
        Ok(match self.extrapolate_from {
            Some(from) => source.extrapolated_from(from)?,
            None => source,
        })
    }
}

fn open(source: GraphSource) -> anyhow::Result<Dataset> {
    let _progress = Progress::new("loading the graph");
    let dataset = Dataset::open(source, Cache::open())?;
    output::notices(dataset.notices());
    output::notices(dataset.cache().take_notices());
    Ok(dataset)
}
