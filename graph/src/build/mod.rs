//! From lists of edges to rows, in parallel and with few cache misses.
//!
//! Vertices are cut into buckets of consecutive numbers, small enough to sort in the cache.
//!
//! 1. Each batch of edges is grouped by its sources' buckets, into a [`Run`]. An undirected edge is
//!    kept once, from its smaller end, which halves the sorting.
//! 2. Each bucket gathers its edges from all runs, sorts them and merges repeats.
//! 3. The sorted buckets are transposed, which gives the reverse arcs already in order.

mod assemble;
mod run;
mod sort;

use rayon::prelude::*;

use crate::{Adjacency, Graph, Vertex, Weights, memory};
use assemble::{Arcs, assemble};
pub(crate) use run::Run;
use sort::{SortedBucket, sort_buckets};

/// Edges in a run: large enough that a bucket's share of it is worth a cache miss.
pub(crate) const RUN_EDGES: usize = 1 << 20;

pub(crate) type Edge = (Vertex, Vertex);

impl Graph {
    /// Builds a graph, dropping self-loops and merging parallel edges.
    ///
    /// # Panics
    /// If an edge names a vertex from `vertices` up.
    pub fn from_edges(vertices: usize, edges: &[(Vertex, Vertex)], directed: bool) -> Self {
        let builder = Builder::new(vertices, directed);
        let runs = edges
            .par_chunks(RUN_EDGES)
            .map(|edges| builder.run(edges, &Weights::Unit));
        builder.graph(runs.collect())
    }

    /// As [`from_edges`](Self::from_edges); parallel edges keep their smallest weight.
    pub fn from_weighted_edges(
        vertices: usize,
        edges: &[(Vertex, Vertex, f64)],
        directed: bool,
    ) -> Self {
        let builder = Builder::new(vertices, directed);
        let runs = edges.par_chunks(RUN_EDGES).map(|edges| {
            let (edges, weights): (Vec<Edge>, _) = edges
                .iter()
                .map(|&(from, to, weight)| ((from, to), weight))
                .unzip();
            builder.run(&edges, &Weights::narrowest(weights))
        });
        // The empty run makes a graph without edges weighted too.
        let empty = builder.run(&[], &Weights::Byte(Vec::new()));
        builder.graph(runs.chain([empty]).collect())
    }
}

/// About the most memory that building takes, the finished graph included.
pub(crate) fn peak_bytes(vertices: u64, edges: u64) -> u128 {
    u128::from(vertices) * 12 + u128::from(edges) * 14
}

/// The shape of the graph being built, and its buckets.
#[derive(Clone, Copy)]
pub(crate) struct Builder {
    vertices: usize,
    directed: bool,
    /// A bucket has `1 << shift` vertices; at most 16 bits, so a place in it fits a `u16`.
    shift: u32,
}

impl Builder {
    pub fn new(vertices: usize, directed: bool) -> Self {
        let shift = bits_for(vertices).saturating_sub(11).clamp(10, 16);
        Self {
            vertices,
            directed,
            shift,
        }
    }

    /// Merges `runs`. If any has weights, an edge without one weighs 1.
    pub fn graph(self, runs: Vec<Run>) -> Graph {
        if self.directed {
            let [outgoing, incoming] = self.merge(runs, [Arcs::Forward, Arcs::Reverse]);
            Graph::directed(outgoing, incoming)
        } else {
            let [arcs] = self.merge(runs, [Arcs::Both]);
            Graph::undirected(arcs)
        }
    }

    /// The outgoing rows alone of a directed [`graph`](Self::graph).
    pub fn rows(self, runs: Vec<Run>) -> Adjacency {
        let [outgoing] = self.merge(runs, [Arcs::Forward]);
        outgoing
    }

    fn merge<const N: usize>(self, runs: Vec<Run>, wanted: [Arcs; N]) -> [Adjacency; N] {
        let large = runs.iter().map(|run| run.edges.len()).sum::<usize>() > RUN_EDGES;
        let release: fn() = if large { memory::release_freed } else { || {} };
        let rows = match runs.iter().map(|run| run.weights.width()).max() {
            None | Some(0) => self.merge_as::<(), N>(runs, wanted, release),
            Some(1) => self.merge_as::<u8, N>(runs, wanted, release),
            Some(4) => self.merge_as::<u32, N>(runs, wanted, release),
            Some(_) => self.merge_as::<f64, N>(runs, wanted, release),
        };
        release();
        rows
    }

    fn merge_as<W: Weight, const N: usize>(
        self,
        runs: Vec<Run>,
        wanted: [Arcs; N],
        release: fn(),
    ) -> [Adjacency; N] {
        let buckets = sort_buckets::<W>(self, &runs);
        drop(runs);
        release();
        wanted.map(|arcs| assemble(self, &buckets, arcs))
    }

    fn bucket_count(self) -> usize {
        self.vertices.div_ceil(1 << self.shift)
    }

    #[inline]
    fn bucket_of(self, vertex: Vertex) -> usize {
        (vertex >> self.shift) as usize
    }

    #[inline]
    fn place_in_bucket(self, vertex: Vertex) -> u16 {
        (vertex & ((1 << self.shift) - 1)) as u16
    }

    fn bucket_len(self, bucket: usize) -> usize {
        (self.vertices - (bucket << self.shift)).min(1 << self.shift)
    }
}

/// Bits that hold any number below `count`.
fn bits_for(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}

/// Turns counts into the position where each one's items start, and returns their sum.
fn counts_to_starts(counts: &mut [usize]) -> usize {
    counts
        .iter_mut()
        .fold(0, |start, count| start + std::mem::replace(count, start))
}

/// What an arc carries while it is sorted: nothing, or a weight in a type that holds it exactly.
trait Weight: Copy + Send + Sync + bytemuck::Zeroable {
    fn load(weights: &Weights, arc: usize) -> Self;
    fn smaller(self, other: Self) -> Self;
    fn store(values: Vec<Self>) -> Weights;
}

impl Weight for () {
    fn load(_: &Weights, _: usize) {}

    fn smaller(self, (): ()) {}

    fn store(_: Vec<()>) -> Weights {
        Weights::Unit
    }
}

macro_rules! weight {
    ($type:ty, $variant:ident) => {
        impl Weight for $type {
            #[inline]
            fn load(weights: &Weights, arc: usize) -> Self {
                weights.get(arc) as Self
            }

            #[inline]
            fn smaller(self, other: Self) -> Self {
                self.min(other)
            }

            fn store(values: Vec<Self>) -> Weights {
                Weights::$variant(values).narrowed()
            }
        }
    };
}

weight!(u8, Byte);
weight!(u32, Integer);
weight!(f64, Real);
