//! Where a graph comes from.

use std::fmt;
use std::path::{Path, PathBuf};

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, ReadOptions, generate};
use pathsim_kernels::Kernel;
use serde::{Deserialize, Serialize, Serializer};
use xxhash_rust::xxh3::Xxh3;

use crate::Error;

/// Part of every dataset's key. Raise it when a generator, a reader or the drawing of sources changes.
pub(super) const DATASET_VERSION: u32 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
#[non_exhaustive]
pub enum GraphSource {
    /// Graph500 R-MAT with 2^scale vertices; weights are seeded integers from 1 to 255.
    Rmat {
        scale: u32,
        seed: u64,
        weighted: bool,
    },
    /// A grid whose vertices are joined to those beside, above and below; weights as for R-MAT.
    Grid {
        rows: usize,
        columns: usize,
        seed: u64,
        weighted: bool,
    },
    File {
        #[serde(serialize_with = "path_as_text")]
        path: PathBuf,
        format: Option<String>,
        directed: bool,
    },
}

impl fmt::Display for GraphSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rmat { scale, .. } => write!(formatter, "R-MAT scale {scale}"),
            Self::Grid { rows, columns, .. } => write!(formatter, "a {rows} x {columns} grid"),
            Self::File { path, .. } if path == Path::new("-") => {
                formatter.write_str("standard input")
            }
            Self::File { path, .. } => path
                .file_name()
                .unwrap_or(path.as_os_str())
                .display()
                .fmt(formatter),
        }
    }
}

/// A name that is not Unicode must not cost the user the results.
fn path_as_text<S: Serializer>(path: &Path, serializer: S) -> Result<S::Ok, S::Error> {
    path.to_string_lossy().serialize(serializer)
}

pub(crate) fn optional_path_as_text<S: Serializer>(
    path: &Option<PathBuf>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    path.as_deref()
        .map(Path::to_string_lossy)
        .serialize(serializer)
}

pub(crate) fn read_options(format: &Option<String>, directed: bool) -> Result<ReadOptions, Error> {
    let format = format.as_deref().map(str::parse).transpose();
    let format = format.map_err(|error| Error::BadInput(format!("{error}")))?;
    Ok(ReadOptions { format, directed })
}

/// None for what can be read only once, or not at all.
pub(super) fn hash_file(path: &Path) -> Option<u128> {
    path.metadata()
        .ok()
        .filter(|metadata| metadata.is_file() && path != Path::new("-"))?;
    let mut hasher = Xxh3::new();
    std::io::copy(
        &mut std::io::BufReader::with_capacity(1 << 20, std::fs::File::open(path).ok()?),
        &mut hasher,
    )
    .ok()?;
    Some(hasher.digest128())
}

impl GraphSource {
    /// This graph as `kernels` need it: a generated one gets weights if any of them uses weights.
    #[must_use]
    pub fn for_kernels(mut self, kernels: impl IntoIterator<Item = Kernel>) -> Self {
        if let Self::Rmat { weighted, .. } | Self::Grid { weighted, .. } = &mut self {
            *weighted |= kernels.into_iter().any(Kernel::uses_weights);
        }
        self
    }

    pub(super) fn content_key(&self) -> Option<String> {
        match self {
            Self::Rmat { .. } | Self::Grid { .. } => Some(format!("{self:?}")),
            // The name can hint at the format, and a Graphalytics file has its vertices beside it.
            Self::File { path, .. } => {
                let plain = if path.extension().is_some_and(|ending| ending == "gz") {
                    path.with_extension("")
                } else {
                    path.clone()
                };
                let beside = ["v", "v.gz"].map(|ending| hash_file(&plain.with_extension(ending)));
                Some(format!("{self:?} {:x} {beside:x?}", hash_file(path)?))
            }
        }
    }

    pub(super) fn load(&self, cache: &Cache) -> Result<(Graph, Vec<String>), Error> {
        let generated = |graph: Graph, seed, weighted| {
            (
                if weighted {
                    graph.with_seeded_weights(seed)
                } else {
                    graph
                },
                Vec::new(),
            )
        };
        match *self {
            Self::Rmat {
                scale,
                seed,
                weighted,
            } => {
                generate::check_rmat_fits(scale)?;
                let graph = cache
                    .graph(&format!("{DATASET_VERSION} rmat {scale} {seed}"), || {
                        generate::rmat(scale, seed)
                    })?;
                Ok(generated(graph, seed, weighted))
            }
            Self::Grid {
                rows,
                columns,
                seed,
                weighted,
            } => Ok(generated(generate::grid(rows, columns)?, seed, weighted)),
            Self::File {
                ref path,
                ref format,
                directed,
            } => {
                let loaded = pathsim_graph::read(path, &read_options(format, directed)?)?;
                Ok((loaded.graph, loaded.report.notices))
            }
        }
    }
}
