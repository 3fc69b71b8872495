//! The graph of an experiment, loaded only when something needs more than its summary.

mod beyond;
pub(crate) mod census;
mod source;

use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, Vertex, WeightOrigin, read_vertex_list_noting};
use pathsim_kernels::Kernel;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

pub(crate) use beyond::PROFILED_SCALES;
use census::Census;
use source::DATASET_VERSION;
pub use source::GraphSource;
pub(crate) use source::optional_path_as_text;

use crate::Error;

/// Sources are drawn and cached in lists of at least this many, so one list serves most batches.
const LEAST_DRAW: usize = 1024;
/// The cache's name for a summary. Its number changes with the summary's form.
const SUMMARY_KIND: &str = "summary-2";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct GraphSummary {
    pub vertices: usize,
    /// Distinct edges without self-loops; an undirected edge counts once.
    pub edges: usize,
    pub directed: bool,
    pub weighted: bool,
    pub hash: String,
    #[serde(default)]
    pub weight_origin: WeightOrigin,
}

impl GraphSummary {
    fn of(graph: &Graph, weight_origin: WeightOrigin) -> Self {
        Self {
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            directed: graph.is_directed(),
            weighted: graph.is_weighted(),
            hash: graph.content_hash().into(),
            weight_origin,
        }
    }

    /// What R-MAT is expected to make.
    fn expected(scale: u32, seed: u64, weighted: bool) -> Self {
        Self {
            vertices: 1 << scale,
            edges: (Census::of(scale).arcs() / 2.0).round() as usize,
            weighted,
            hash: format!("expected-rmat-{scale}-{seed}"),
            ..Self::default()
        }
    }

    pub(crate) fn outlined(outline: &pathsim_cluster::Outline) -> Self {
        Self {
            vertices: outline.vertices,
            edges: outline.edges,
            directed: outline.directed,
            weighted: outline.weighted,
            hash: outline.hash.clone(),
            weight_origin: outline.weight_origin(),
        }
    }

    /// What to tell a user whose `kernels` use weights: which column they take, or that there is none.
    pub fn weights_notice(&self, kernels: impl IntoIterator<Item = Kernel>) -> Option<String> {
        let kernel = kernels.into_iter().find(|kernel| kernel.uses_weights())?;
        match self.weighted {
            true => self.weight_column_notice(),
            false => Some(format!(
                "the graph has no weights, so {kernel} uses unit weights: 1 on every edge"
            )),
        }
    }

    /// Which column or attribute the weights are from, if the file has any to choose from.
    pub fn weight_column_notice(&self) -> Option<String> {
        match &self.weight_origin {
            WeightOrigin::Taken(column) => Some(format!("the weights are from {column}")),
            _ => None,
        }
    }

    /// Refuses work that `uses_weights` if several of the file's columns could hold them.
    pub fn check_weights(&self, uses_weights: bool) -> Result<(), Error> {
        match &self.weight_origin {
            WeightOrigin::InDoubt(columns) if uses_weights => Err(Error::BadInput(format!(
                "this needs weights, and {columns} could each hold them; choose with --weight, or give --weight none for 1 on every edge"
            ))),
            _ => Ok(()),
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
    graph: Arc<OnceLock<Graph>>,
    loading: Mutex<()>,
    /// The graphs that are profiled for an extrapolated one, from the largest down.
    profiled: Box<[OnceLock<Self>; PROFILED_SCALES]>,
}

/// A dataset's key, summary, notices and graph, as a cache with memory keeps them.
#[derive(Clone)]
struct Opened(
    Option<String>,
    GraphSummary,
    Vec<String>,
    Arc<OnceLock<Graph>>,
);

fn key_of(source: &GraphSource) -> Option<String> {
    let (content, version) = (source.content_key()?, env!("CARGO_PKG_VERSION"));
    Some(format!("{DATASET_VERSION} {version} {content}"))
}

impl GraphSource {
    /// A program's own `graph`, which results call `name`. It is found through `cache` alone, which
    /// must have [memory](Cache::with_memory).
    pub fn given(name: &str, graph: Graph, cache: &Cache) -> Self {
        let summary = GraphSummary::of(&graph, WeightOrigin::Unnamed);
        let (name, hash) = (name.into(), summary.hash.clone());
        let source = Self::Given { name, hash };
        // No key, since the hash leaves out the ids, which cached lists of sources hold.
        let opened = Opened(None, summary, Vec::new(), Arc::new(graph.into()));
        cache.keep(&format!("{source:?}"), &opened);
        source
    }

    /// What the simulator runs on: this graph, or its extrapolation if it is an R-MAT graph that
    /// does not fit this computer's memory. One that `cache` knows is kept, for its profiles' sake.
    pub fn within_reach(self, cache: &Cache) -> Result<Self, Error> {
        let reached = self.clone().or_extrapolated()?;
        let known = |key: String| cache.get::<(GraphSummary, Vec<String>)>(SUMMARY_KIND, &key);
        let is_kept = reached == self || key_of(&self).and_then(known).is_some();
        Ok(if is_kept { self } else { reached })
    }
}

impl Dataset {
    pub fn open(source: GraphSource, cache: Cache) -> Result<Self, Error> {
        let name = format!("{source:?}");
        let opened = match cache.recall(&name) {
            Some(opened) => opened,
            None => Self::read(&source, &cache)?,
        };
        cache.keep(&name, &opened);
        let Opened(key, summary, notices, graph) = opened;
        Ok(Self {
            source,
            cache,
            key,
            summary,
            notices,
            graph,
            loading: Mutex::new(()),
            profiled: Box::default(),
        })
    }

    fn read(source: &GraphSource, cache: &Cache) -> Result<Opened, Error> {
        let (key, graph) = (key_of(source), OnceLock::new());
        let known = match *source {
            GraphSource::Extrapolated {
                scale,
                seed,
                weighted,
                from,
            } => {
                // A stored experiment may hold any numbers.
                if source.clone().extrapolated_from(from)? != *source {
                    return Err(Error::BadInput(format!("{source} is no extrapolation")));
                }
                Some((GraphSummary::expected(scale, seed, weighted), Vec::new()))
            }
            _ => key.as_ref().and_then(|key| cache.get(SUMMARY_KIND, key)),
        };
        let (summary, notices) = match known {
            Some(known) => known,
            None => {
                let (loaded, notices, origin) = source.load(cache)?;
                let known = (
                    GraphSummary::of(graph.get_or_init(|| loaded), origin),
                    notices,
                );
                key.iter()
                    .for_each(|key| cache.put(SUMMARY_KIND, key, &known));
                known
            }
        };
        Ok(Opened(key, summary, notices, Arc::new(graph)))
    }

    /// For an extrapolated graph: the one that is so many scales `below` the largest profiled one.
    pub(crate) fn profiled(&self, below: usize) -> Result<&Self, Error> {
        let GraphSource::Extrapolated { seed, from, .. } = self.source else {
            return Ok(self);
        };
        if let Some(known) = self.profiled[below].get() {
            return Ok(known);
        }
        let source = GraphSource::Rmat {
            scale: from - below as u32,
            seed,
            weighted: false,
        };
        let opened = Self::open(source, self.cache.clone())?;
        Ok(self.profiled[below].get_or_init(|| opened))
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
        let (graph, ..) = self.source.load(&self.cache)?;
        if self.source.path().is_some() && graph.content_hash() != self.summary.hash {
            return Err(Error::Failed(
                "the graph's file changed during the run".into(),
            ));
        }
        Ok(self.graph.get_or_init(|| graph))
    }

    /// The vertices that a file lists, each with its id.
    pub fn read_sources(&self, path: &Path) -> Result<Vec<(Vertex, String)>, Error> {
        let key = self.key.as_ref().zip(source::hash_file(path));
        let key = key.map(|(graph, list)| format!("{graph} listed {list:x}"));
        let known = key.as_ref().and_then(|key| self.cache.get("listed", key));
        let (sources, notice): (_, Option<String>) = match known {
            Some(known) => known,
            None => {
                let (graph, mut notice) = (self.graph()?, None);
                let vertices = read_vertex_list_noting(path, &|id| graph.find(id), &mut |text| {
                    notice = Some(text)
                })?;
                let named = vertices
                    .into_iter()
                    .map(|vertex| (vertex, graph.id(vertex)));
                let known = (named.collect(), notice);
                key.iter()
                    .for_each(|key| self.cache.put("listed", key, &known));
                known
            }
        };
        notice
            .into_iter()
            .for_each(|text| self.cache.notice("sources", text));
        Ok(sources)
    }

    /// Seeded sources among the vertices with edges out, each with the id that its file gave it.
    /// They are distinct until those run out, and the first ones do not depend on `count`. An
    /// extrapolated graph has no vertices to name, and gives none.
    pub fn draw_sources(&self, seed: u64, count: usize) -> Result<Vec<(Vertex, String)>, Error> {
        if count == 0 || self.source.extrapolation().is_some() {
            return Ok(Vec::new());
        }
        let drawn = count.next_power_of_two().max(LEAST_DRAW);
        let key = self.key.as_ref().map(|key| format!("{key} {seed} {drawn}"));
        let name = format!("{:?} {seed} {drawn}", self.source);
        let stored = || Some(Arc::new(self.cache.get("sources", key.as_ref()?)?));
        let sources: Arc<Vec<(Vertex, String)>> = match self.cache.recall(&name).or_else(stored) {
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
                Arc::new(sources)
            }
        };
        self.cache.keep(&name, &sources);
        repeated_to(&sources, count)
    }
}

/// The first `count` of `sources`, starting over if they run out.
pub(crate) fn repeated_to<T: Clone>(sources: &[T], count: usize) -> Result<Vec<T>, Error> {
    if sources.is_empty() && count > 0 {
        return Err(Error::BadInput(
            "the graph has no vertices to start a query from".into(),
        ));
    }
    Ok(sources.iter().cycle().take(count).cloned().collect())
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
