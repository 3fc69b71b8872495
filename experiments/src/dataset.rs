//! The graph of an experiment, loaded only when something needs more than its summary.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock, PoisonError};

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, ReadOptions, Vertex, generate};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use crate::Error;

/// Part of every key here. Raise it when a generator, a reader or the drawing of sources changes.
const DATASET_VERSION: u32 = 1;
/// Sources are drawn and cached in lists of at least this many, so one list serves most batches.
const LEAST_DRAW: usize = 1024;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum GraphSource {
    /// Graph500 R-MAT with 2^scale vertices; weights are seeded integers from 1 to 255.
    Rmat {
        scale: u32,
        seed: u64,
        weighted: bool,
    },
    File {
        path: PathBuf,
        format: Option<String>,
        directed: bool,
    },
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphSummary {
    pub vertices: usize,
    /// Distinct edges without self-loops; an undirected edge counts once.
    pub edges: usize,
    pub directed: bool,
    pub weighted: bool,
    pub hash: String,
}

impl GraphSummary {
    fn of(graph: &Graph) -> Self {
        Self {
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            hash: graph.content_hash().into(),
        }
    }

    /// Vertices and stored arcs together: what a traversal's cost follows.
    pub fn size(&self) -> usize {
        self.vertices + 2 * self.edges
    }
}

pub struct Dataset {
    source: GraphSource,
    cache: Cache,
    /// Names the graph's content, ids included. None for a stream, which can be read only once.
    key: Option<String>,
    summary: GraphSummary,
    notices: Vec<String>,
    graph: OnceLock<Graph>,
    loading: Mutex<()>,
}

impl Dataset {
    pub fn open(source: GraphSource, cache: Cache) -> Result<Self, Error> {
        let key = source
            .content_key()
            .map(|key| format!("{DATASET_VERSION} {} {key}", env!("CARGO_PKG_VERSION")));
        let graph = OnceLock::new();
        let (summary, notices) = match key.as_ref().and_then(|key| cache.get("summary", key)) {
            Some(known) => known,
            None => {
                let (loaded, notices) = source.load(&cache)?;
                let known = (GraphSummary::of(graph.get_or_init(|| loaded)), notices);
                key.iter().for_each(|key| cache.put("summary", key, &known));
                known
            }
        };
        Ok(Self {
            source,
            cache,
            key,
            summary,
            notices,
            graph,
            loading: Mutex::new(()),
        })
    }

    pub fn source(&self) -> &GraphSource {
        &self.source
    }

    pub fn summary(&self) -> &GraphSummary {
        &self.summary
    }

    /// What the reader had to say about the file.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    pub fn cache(&self) -> &Cache {
        &self.cache
    }

    /// Loads the graph on first use. That uses all cores, so the first call must not come from
    /// inside a parallel loop whose other tasks call this too.
    pub fn graph(&self) -> Result<&Graph, Error> {
        let _only_one = self.loading.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(graph) = self.graph.get() {
            return Ok(graph);
        }
        let (graph, _) = self.source.load(&self.cache)?;
        if matches!(self.source, GraphSource::File { .. })
            && graph.content_hash() != self.summary.hash
        {
            return Err(Error::Failed(
                "the graph's file changed during the run".into(),
            ));
        }
        Ok(self.graph.get_or_init(|| graph))
    }

    /// Seeded sources among the vertices with edges out, each with the id that its file gave it.
    /// They are distinct until those run out, and the first ones do not depend on `count`.
    pub fn draw_sources(&self, seed: u64, count: usize) -> Result<Vec<(Vertex, String)>, Error> {
        if count == 0 {
            return Ok(Vec::new());
        }
        let drawn = count.next_power_of_two().max(LEAST_DRAW);
        let key = self.key.as_ref().map(|key| format!("{key} {seed} {drawn}"));
        let sources: Vec<(Vertex, String)> =
            match key.as_ref().and_then(|key| self.cache.get("sources", key)) {
                Some(sources) => sources,
                None => {
                    let graph = self.graph()?;
                    let vertices = draw(
                        graph.vertex_count(),
                        |vertex| graph.outgoing().degree(vertex) > 0,
                        seed,
                        drawn,
                    );
                    let sources: Vec<_> = vertices
                        .into_iter()
                        .map(|vertex| (vertex, graph.id(vertex)))
                        .collect();
                    key.iter()
                        .for_each(|key| self.cache.put("sources", key, &sources));
                    sources
                }
            };
        if sources.is_empty() {
            return Err(Error::BadInput(
                "the graph has no vertices to start a query from".into(),
            ));
        }
        Ok(sources.iter().cycle().take(count).cloned().collect())
    }
}

/// Up to `count` distinct vertices with edges, or any vertices if none has edges.
pub(crate) fn draw(
    vertices: usize,
    has_edges: impl Fn(Vertex) -> bool,
    seed: u64,
    count: usize,
) -> Vec<Vertex> {
    let mut candidates: Vec<Vertex> = (0..vertices as Vertex)
        .filter(|&vertex| has_edges(vertex))
        .collect();
    if candidates.is_empty() {
        candidates.extend(0..vertices as Vertex);
    }
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let count = count.min(candidates.len());
    for next in 0..count {
        let chosen = random.random_range(next as u64..candidates.len() as u64);
        candidates.swap(next, chosen as usize);
    }
    candidates[..count].to_vec()
}

fn hash_file(path: &Path) -> Option<u128> {
    path.metadata().ok().filter(|metadata| metadata.is_file())?;
    let mut hasher = Xxh3::new();
    std::io::copy(
        &mut std::io::BufReader::with_capacity(1 << 20, std::fs::File::open(path).ok()?),
        &mut hasher,
    )
    .ok()?;
    Some(hasher.digest128())
}

impl GraphSource {
    fn content_key(&self) -> Option<String> {
        match self {
            Self::Rmat { .. } => Some(format!("{self:?}")),
            Self::File { path, .. } if path == Path::new("-") => None,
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

    fn load(&self, cache: &Cache) -> Result<(Graph, Vec<String>), Error> {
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
                Ok((
                    if weighted {
                        graph.with_seeded_weights(seed)
                    } else {
                        graph
                    },
                    Vec::new(),
                ))
            }
            Self::File {
                ref path,
                ref format,
                directed,
            } => {
                let format = format
                    .as_deref()
                    .map(str::parse)
                    .transpose()
                    .map_err(|error| Error::BadInput(format!("{error}")))?;
                let loaded = pathsim_graph::read(path, &ReadOptions { format, directed })?;
                Ok((loaded.graph, loaded.report.notices))
            }
        }
    }
}
