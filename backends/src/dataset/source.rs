//! Where a graph comes from.

use std::fmt;
use std::path::{Path, PathBuf};

use pathsim_graph::cache::Cache;
use pathsim_graph::{Columns, Graph, ReadOptions, WeightOrigin, generate};
use pathsim_kernels::Kernel;
use serde::{Deserialize, Serialize, Serializer};
use xxhash_rust::xxh3::Xxh3;

use crate::Error;

/// Part of every dataset's key. Raise it when a generator or the drawing of sources changes.
pub(super) const DATASET_VERSION: u32 = 1;
/// Part of every file's key. Raise it when a reader changes.
const READER_VERSION: u32 = 3;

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
    /// A file, with the user's choice of its columns. [`GraphSource::with_columns`] makes one.
    #[non_exhaustive]
    Table {
        #[serde(serialize_with = "path_as_text")]
        path: PathBuf,
        format: Option<String>,
        directed: bool,
        columns: Columns,
    },
    /// An R-MAT graph that is never made: the simulator extends the profiles of the scales up to
    /// `from`. [`GraphSource::extrapolated_from`] makes one.
    #[non_exhaustive]
    Extrapolated {
        scale: u32,
        seed: u64,
        weighted: bool,
        from: u32,
    },
    /// A program's own graph, known by its content's hash. [`GraphSource::given`] makes one.
    #[non_exhaustive]
    Given { name: String, hash: String },
}

/// A graph, and what its reader had to say.
pub(super) type Loaded = (Graph, Vec<String>, WeightOrigin);

impl fmt::Display for GraphSource {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Rmat { scale, .. } => write!(formatter, "R-MAT scale {scale}"),
            Self::Extrapolated { scale, from, .. } => {
                write!(formatter, "R-MAT scale {scale}, extrapolated from {from}")
            }
            Self::Given { name, .. } => formatter.write_str(name),
            Self::Grid { rows, columns, .. } => write!(formatter, "a {rows} x {columns} grid"),
            Self::File { path, .. } | Self::Table { path, .. } if path == Path::new("-") => {
                formatter.write_str("standard input")
            }
            Self::File { path, .. } | Self::Table { path, .. } => path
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

    /// This file, read with a choice of its `columns`. A generated graph has none to choose.
    #[must_use]
    pub fn with_columns(self, columns: Columns) -> Self {
        match self {
            Self::File {
                path,
                format,
                directed,
            }
            | Self::Table {
                path,
                format,
                directed,
                ..
            } => match columns.is_open() {
                true => Self::File {
                    path,
                    format,
                    directed,
                },
                false => Self::Table {
                    path,
                    format,
                    directed,
                    columns,
                },
            },
            generated => generated,
        }
    }

    /// None unless the graph is a file.
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::File { path, .. } | Self::Table { path, .. } => Some(path),
            _ => None,
        }
    }

    /// The graph's scale and the largest that is profiled, if it is extrapolated.
    pub fn extrapolation(&self) -> Option<(u32, u32)> {
        match *self {
            Self::Extrapolated { scale, from, .. } => Some((scale, from)),
            _ => None,
        }
    }

    /// The error for asking `what` of an extrapolated graph.
    pub(crate) fn refusal(&self, what: &str) -> Error {
        let (scale, from) = self.extrapolation().unwrap_or_default();
        let way_out = match generate::check_rmat_fits(scale) {
            Ok(()) => "leave out --extrapolate-from to make the graph itself",
            Err(_) => "the graph itself does not fit this computer's memory",
        };
        Error::BadInput(format!(
            "scale {scale} is extrapolated from scale {from}, which {what}; {way_out}"
        ))
    }

    /// How the file is to be read.
    pub(crate) fn reading(&self) -> Result<(ReadOptions, Columns), Error> {
        let (format, directed, columns) = match self {
            Self::File {
                format, directed, ..
            } => (format, *directed, Columns::default()),
            Self::Table {
                format,
                directed,
                columns,
                ..
            } => (format, *directed, columns.clone()),
            _ => return Ok(Default::default()),
        };
        let format = format.as_deref().map(str::parse).transpose()?;
        Ok((ReadOptions { format, directed }, columns))
    }

    pub(super) fn content_key(&self) -> Option<String> {
        let Some(path) = self.path() else {
            return Some(format!("{self:?}"));
        };
        let hashes = pathsim_graph::files_read(path)
            .into_iter()
            .map(|file| hash_file(&file));
        let hashes: Vec<u128> = hashes.collect::<Option<_>>()?;
        // The name is part of the key, since it can hint at the format.
        Some(format!("{READER_VERSION} {self:?} {hashes:x?}"))
    }

    pub(super) fn load(&self, cache: &Cache) -> Result<Loaded, Error> {
        let generated = |graph: Graph, seed, weighted| {
            (
                if weighted {
                    graph.with_seeded_weights(seed)
                } else {
                    graph
                },
                Vec::new(),
                WeightOrigin::Unnamed,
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
            Self::Given { .. } => Err(Error::BadInput(format!(
                "the graph ({self}) was in another program's memory, so it cannot be read here"
            ))),
            Self::Extrapolated { .. } => {
                Err(self.refusal("has no vertices to list as sources or to answer for"))
            }
            Self::File { ref path, .. } | Self::Table { ref path, .. } => {
                let (options, columns) = self.reading()?;
                let loaded = pathsim_graph::read_with(path, &options, &columns)?;
                Ok((
                    loaded.graph,
                    loaded.report.notices,
                    loaded.report.weight_origin,
                ))
            }
        }
    }
}
