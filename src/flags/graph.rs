//! Choosing a graph.

use std::path::PathBuf;

use pathsim::graph::Format;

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
        default_value_t = 1,
        allow_negative_numbers = true
    )]
    pub seed: u64,
}
