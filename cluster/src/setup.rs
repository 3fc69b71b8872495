//! What a cluster is started with.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Columns, ReadOptions};

use crate::Hosts;

/// Where each process gets its share of the graph.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum GraphSource {
    /// The Graph500 R-MAT graph with `2^scale` vertices.
    Rmat { scale: u32, seed: u64 },
    /// A file that every process can read.
    File { path: PathBuf, options: ReadOptions },
}

/// The processes of a cluster.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Processes {
    /// This one and `count - 1` more on loopback. `worker` is the program and arguments that start
    /// one of those; it must call [`work`](crate::work).
    Local { count: usize, worker: Vec<OsString> },
    /// Processes that someone else starts, of which this is one.
    Hosts(Hosts),
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    pub graph: GraphSource,
    /// The choice of a graph file's columns.
    pub columns: Columns,
    pub processes: Processes,
    /// Gives a graph without weights the seeded ones.
    pub weight_seed: Option<u64>,
    /// Threads for all the processes on this computer together; by default, the rayon pool's.
    pub threads: Option<usize>,
    /// Bytes in each process for the queries in flight. By default as much as its share of the
    /// graph takes, and at least 32 MiB. Process 0's value counts.
    pub memory_budget: Option<u64>,
    /// Keeps each process's highways. Disabled by default.
    pub cache: Cache,
    /// How long to wait for a peer to start, or to hear from it: 20 seconds, or as many as
    /// `PATHSIM_PEER_TIMEOUT` says.
    pub patience: Duration,
}

impl Setup {
    pub fn new(graph: GraphSource, processes: Processes) -> Self {
        let seconds = std::env::var("PATHSIM_PEER_TIMEOUT").ok();
        let seconds = seconds.and_then(|text| text.trim().parse::<u32>().ok());
        Self {
            graph,
            processes,
            columns: Columns::default(),
            weight_seed: None,
            threads: None,
            memory_budget: None,
            cache: Cache::disabled(),
            patience: Duration::from_secs(seconds.unwrap_or(20).max(1).into()),
        }
    }

    /// What can be said of the graph before it is loaded. All processes must agree on it.
    pub(crate) fn graph_description(&self) -> String {
        let graph = match &self.graph {
            GraphSource::Rmat { scale, seed } => format!("scale {scale} with seed {seed}"),
            GraphSource::File { options, .. } if options.directed => "a directed file".into(),
            GraphSource::File { .. } => "an undirected file".into(),
        };
        match self.weight_seed {
            Some(seed) => format!("{graph} and weights from seed {seed}"),
            None => graph,
        }
    }
}
