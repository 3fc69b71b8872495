//! Choosing a graph.

use std::path::PathBuf;

use pathsim::experiments::Experiment;
use pathsim::experiments::dataset::{Dataset, GraphSource};
use pathsim::experiments::workload::DEFAULT_SEED;
use pathsim::graph::Format;
use pathsim::graph::cache::Cache;
use pathsim::kernels::Kernel;

use crate::output::{self, Progress};

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Graph")]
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
    /// Seeds the graph, the sources and the arrivals
    #[arg(
        long,
        value_name = "N",
        default_value_t = DEFAULT_SEED,
        allow_negative_numbers = true
    )]
    pub seed: u64,
}

impl GraphFlags {
    /// A generated graph gets weights only if `weighted`; a file has whatever it has.
    pub fn source(&self, weighted: bool) -> GraphSource {
        match &self.graph {
            Some(path) => GraphSource::File {
                path: path.clone(),
                format: self.format.map(|format| format.name().into()),
                directed: self.directed,
            },
            None => GraphSource::Rmat {
                scale: self.scale.unwrap_or(Experiment::DEFAULT_SCALE),
                seed: self.seed,
                weighted,
            },
        }
    }

    /// Opens the graph with the user's cache, and passes on what the reader and the cache had to say.
    pub fn dataset(&self, weighted: bool) -> anyhow::Result<Dataset> {
        open(self.source(weighted))
    }

    /// The same, with what these kernels need.
    pub fn dataset_for(&self, kernels: &[Kernel]) -> anyhow::Result<Dataset> {
        let dataset = open(self.source(false).for_kernels(kernels.iter().copied()))?;
        output::notices(dataset.summary().weights_notice(kernels.iter().copied()));
        Ok(dataset)
    }
}

fn open(source: GraphSource) -> anyhow::Result<Dataset> {
    let _progress = Progress::new("loading the graph");
    let dataset = Dataset::open(source, Cache::open())?;
    output::notices(dataset.notices());
    output::notices(dataset.cache().take_notices());
    Ok(dataset)
}
