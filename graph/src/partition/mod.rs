//! Splits a graph into parts of equal size with few edges between them.
//!
//! A vertex's size is one plus its arcs. The result depends only on the graph and the request.
//!
//! ```
//! use pathsim_graph::cache::Cache;
//! use pathsim_graph::partition::{Method, Partition};
//!
//! let grid = pathsim_graph::generate::grid(32, 32)?;
//! let partition = Partition::new(&grid, 4, Method::Auto, &Cache::disabled());
//! assert!(partition.part_of().iter().all(|&part| part < 4));
//! assert!(partition.cut_share(&grid) < 0.05);
//! # Ok::<(), pathsim_graph::Error>(())
//! ```

mod multilevel;
mod regions;

use serde::{Deserialize, Serialize};

use crate::cache::Cache;
use crate::{Graph, Vertex, parallel};

/// Changes whenever a method's result or the stored type does.
const CACHE_KIND: &str = "partition-2";
/// Up to this many arcs, METIS takes a fraction of a second on any graph.
const METIS_ALWAYS_ARCS: usize = 1 << 19;
/// Beyond this many arcs, METIS takes longer than most batches.
const METIS_NEVER_ARCS: usize = 1 << 26;
/// A graph whose grown regions cut more has no locality to find, and METIS is slowest on those.
const METIS_WORTHWHILE_CUT: f64 = 0.25;

/// How parts are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Method {
    /// METIS on small graphs and on those with locality, such as roads and meshes; else regions.
    Auto,
    /// METIS's multilevel k-way method, unless the parts are too small for it.
    Metis,
    /// Regions grown breadth first, in one pass over the arcs.
    Regions,
}

/// A part for each vertex.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Partition {
    parts: usize,
    method: Method,
    part_of: Vec<u32>,
}

impl Partition {
    /// Splits `graph` into `parts`, at least 1. Some stay empty if there are too few vertices.
    pub fn new(graph: &Graph, parts: usize, method: Method, cache: &Cache) -> Self {
        let parts = parts.max(1);
        if parts == 1 {
            return Self {
                parts,
                method: Method::Regions,
                part_of: vec![0; graph.vertex_count()],
            };
        }
        let key = format!("{} {parts} {method:?}", graph.content_hash());
        if let Some(known) = cache.get(CACHE_KIND, &key) {
            return known;
        }
        let computed = Self::compute(graph, parts, method);
        match &computed {
            Ok(partition) => cache.put(CACHE_KIND, &key, partition),
            Err(_) => cache.notice("metis", "METIS was stopped or ran out of memory, so this run's parts are grown breadth first".into()),
        }
        computed.unwrap_or_else(|stand_in| stand_in)
    }

    /// If METIS fails, the error holds a stand-in, which another run should not be given.
    fn compute(graph: &Graph, parts: usize, method: Method) -> Result<Self, Self> {
        let regions = Self {
            parts,
            method: Method::Regions,
            part_of: regions::grow(graph, parts),
        };
        let arcs = graph.outgoing().arc_count();
        let wants_metis = match method {
            Method::Auto if arcs > METIS_NEVER_ARCS => false,
            Method::Auto if arcs > METIS_ALWAYS_ARCS => {
                regions.cut_share(graph) <= METIS_WORTHWHILE_CUT * (1.0 - 1.0 / parts as f64)
            }
            Method::Auto | Method::Metis => true,
            Method::Regions => false,
        };
        if !wants_metis || !multilevel::can_split(graph, parts) {
            return Ok(regions);
        }
        let part_of = multilevel::split(graph, parts).ok_or(regions)?;
        Ok(Self {
            parts,
            method: Method::Metis,
            part_of,
        })
    }

    pub fn parts(&self) -> usize {
        self.parts
    }

    /// The method that was used, which is never `Auto`.
    pub fn method(&self) -> Method {
        self.method
    }

    /// Each vertex's part, from 0.
    pub fn part_of(&self) -> &[u32] {
        &self.part_of
    }

    /// The share of `graph`'s edges whose ends lie in different parts.
    pub fn cut_share(&self, graph: &Graph) -> f64 {
        let arcs = graph.outgoing();
        let cut_at = |vertex: Vertex| {
            let home = self.part_of[vertex as usize];
            let leaves = |&&to: &&Vertex| self.part_of[to as usize] != home;
            arcs.neighbors(vertex).iter().filter(leaves).count()
        };
        let cuts = parallel::map(
            parallel::ranges(graph.vertex_count(), 1 << 12),
            |vertices| {
                vertices
                    .map(|vertex| cut_at(vertex as Vertex))
                    .sum::<usize>()
            },
        );
        let cut: usize = cuts.iter().sum();
        cut as f64 / arcs.arc_count().max(1) as f64
    }
}

fn size(graph: &Graph, vertex: Vertex) -> usize {
    1 + graph.outgoing().degree(vertex)
}

fn total_size(graph: &Graph) -> usize {
    graph.vertex_count() + graph.outgoing().arc_count()
}

/// The neighbours along arcs in either direction. One joined both ways comes twice.
fn around(graph: &Graph, vertex: Vertex) -> impl Iterator<Item = Vertex> + '_ {
    let backwards = match graph.is_directed() {
        true => graph.incoming().neighbors(vertex),
        false => &[],
    };
    let forwards = graph.outgoing().neighbors(vertex);
    forwards.iter().chain(backwards).copied()
}
