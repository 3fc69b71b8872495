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

use crate::{Adjacency, Error, Graph, MAX_VERTICES, Vertex, Weights, memory, parallel};
use assemble::{Arcs, assemble};
pub(crate) use run::Run;
use sort::{SortedBucket, sort_buckets};

/// Edges in a run: large enough that a bucket's share of it is worth a cache miss.
pub(crate) const RUN_EDGES: usize = 1 << 20;

pub(crate) type Edge = (Vertex, Vertex);

impl Graph {
    /// Refuses a graph of this size if it cannot be numbered, or built in the memory that is free.
    pub fn check_fits(vertices: usize, edges: usize) -> Result<(), Error> {
        let what = format!("a graph of {vertices} vertices and {edges} edges");
        if vertices > MAX_VERTICES {
            let cause = format!("{what} is too large; the most is {MAX_VERTICES} vertices");
            return Err(Error::Refused(cause));
        }
        memory::check_fits(&what, peak_bytes(vertices as u64, edges as u64)).map_err(Error::Refused)
    }

    /// Builds a graph, dropping self-loops and merging parallel edges.
    ///
    /// # Panics
    /// If an edge names a vertex from `vertices` up.
    pub fn from_edges(vertices: usize, edges: &[(Vertex, Vertex)], directed: bool) -> Self {
        let builder = Builder::new(vertices, directed);
        let runs = parallel::map(edges.chunks(RUN_EDGES), |edges| {
            builder.run(edges, &Weights::Unit)
        });
        builder.graph(runs)
    }

    /// As [`from_edges`](Self::from_edges); parallel edges keep their smallest weight.
    pub fn from_weighted_edges(
        vertices: usize,
        edges: &[(Vertex, Vertex, f64)],
        directed: bool,
    ) -> Self {
        let builder = Builder::new(vertices, directed);
        let mut runs = parallel::map(edges.chunks(RUN_EDGES), |edges| {
            let (edges, weights): (Vec<Edge>, _) = edges
                .iter()
                .map(|&(from, to, weight)| ((from, to), weight))
                .unzip();
            builder.run(&edges, &Weights::narrowest(weights))
        });
        // The empty run makes a graph without edges weighted too.
        runs.push(builder.run(&[], &Weights::Byte(Vec::new())));
        builder.graph(runs)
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
        let arcs = if self.directed {
            Arcs::Forward
        } else {
            Arcs::Both
        };
        match self.merge(runs, arcs, self.directed) {
            (outgoing, Some(incoming)) => Graph::directed(outgoing, incoming),
            (arcs, None) => Graph::undirected(arcs),
        }
    }

    /// The outgoing rows alone of a directed [`graph`](Self::graph).
    pub fn rows(self, runs: Vec<Run>) -> Adjacency {
        self.merge(runs, Arcs::Forward, false).0
    }

    /// Rows of `arcs`, and rows of the reverse arcs if `transposed`.
    fn merge(self, runs: Vec<Run>, arcs: Arcs, transposed: bool) -> (Adjacency, Option<Adjacency>) {
        let large = runs.iter().map(|run| run.edges.len()).sum::<usize>() > RUN_EDGES;
        let release: fn() = if large { memory::release_freed } else { || {} };
        let merge = match runs.iter().map(|run| run.weights.width()).max() {
            None | Some(0) => Self::merge_as::<()>,
            Some(1) => Self::merge_as::<u8>,
            Some(4) => Self::merge_as::<u32>,
            Some(_) => Self::merge_as::<f64>,
        };
        let rows = merge(self, runs, arcs, transposed, release);
        release();
        rows
    }

    fn merge_as<W: Weight>(
        self,
        runs: Vec<Run>,
        arcs: Arcs,
        transposed: bool,
        release: fn(),
    ) -> (Adjacency, Option<Adjacency>) {
        let buckets = sort_buckets::<W>(self, &runs);
        drop(runs);
        release();
        let rows = |arcs| assemble(self, &buckets, arcs);
        (rows(arcs), transposed.then(|| rows(Arcs::Reverse)))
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
