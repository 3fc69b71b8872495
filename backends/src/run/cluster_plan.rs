//! Which processes a cluster has, and what they can run.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pathsim_cluster as cluster;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::dataset::GraphSource;
use crate::workload::Mix;

/// The processes of the `cluster` backend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ClusterPlan {
    /// How many to run on this computer, unless there is a hostfile.
    pub processes: usize,
    /// The addresses of processes that someone else starts.
    #[serde(serialize_with = "crate::dataset::optional_path_as_text")]
    pub hostfile: Option<PathBuf>,
    /// This process's line of the hostfile, from 0. Slurm's environment says, if this does not.
    #[serde(skip)]
    pub index: Option<usize>,
    /// The program and arguments that start a local process.
    #[serde(skip)]
    pub worker: Vec<OsString>,
}

impl Default for ClusterPlan {
    fn default() -> Self {
        Self {
            processes: 2,
            hostfile: None,
            index: None,
            worker: vec!["pathsim".into(), "worker".into()],
        }
    }
}

/// Refuses what the cluster cannot run, before any process starts.
pub(super) fn check(mix: &Mix, graph: &GraphSource) -> Result<(), Error> {
    mix.kernels().try_for_each(cluster::check_kernel)?;
    source(graph).map(drop)
}

/// The graph as each process gets it, and the seed of its weights.
pub(super) fn source(graph: &GraphSource) -> Result<(cluster::GraphSource, Option<u64>), Error> {
    match *graph {
        GraphSource::Rmat {
            scale,
            seed,
            weighted,
        } => Ok((
            cluster::GraphSource::Rmat { scale, seed },
            weighted.then_some(seed),
        )),
        GraphSource::File { ref path, .. } | GraphSource::Table { ref path, .. }
            if !is_stream(path) =>
        {
            let (path, options) = (path.clone(), graph.reading()?.0);
            Ok((cluster::GraphSource::File { path, options }, None))
        }
        _ => Err(Error::BadInput(format!(
            "each process of a cluster reads the graph for itself, which it cannot do from {graph}; write it to a file first"
        ))),
    }
}

fn is_stream(path: &Path) -> bool {
    let special = |about: std::fs::Metadata| !about.is_file() && !about.is_dir();
    path == Path::new("-") || path.metadata().is_ok_and(special)
}
