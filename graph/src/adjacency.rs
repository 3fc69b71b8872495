//! One direction of a graph's arcs, in compressed sparse rows.

use std::ops::Range;

use xxhash_rust::xxh3::{xxh3_64_with_seed, xxh3_128_with_seed};

use crate::Vertex;
use crate::hash::mix;
use crate::parallel;

/// A weight for each arc, in the narrowest type that holds them all exactly.
#[derive(Clone, Debug, PartialEq)]
pub enum Weights {
    /// No weights were given: every arc counts as 1.
    Unit,
    Byte(Vec<u8>),
    Integer(Vec<u32>),
    /// Anything else, negative and NaN included: the kernel that uses weights checks them.
    Real(Vec<f64>),
}

impl Weights {
    /// Stores `values` in the narrowest variant that is exact.
    pub fn narrowest(values: Vec<f64>) -> Self {
        Self::Real(values).narrowed()
    }

    pub(crate) fn narrowed(self) -> Self {
        match self {
            Self::Real(values) if values.iter().all(|&w| f64::from(w as u32) == w) => {
                Self::Integer(values.iter().map(|&w| w as u32).collect()).narrowed()
            }
            Self::Integer(values) if values.iter().all(|&w| w <= u8::MAX.into()) => {
                Self::Byte(values.iter().map(|&w| w as u8).collect())
            }
            narrowest => narrowest,
        }
    }

    /// A hash of the weights of `arcs` that does not depend on the variant that stores them.
    fn hash(&self, arcs: Range<usize>, seed: u64) -> u64 {
        match self {
            Self::Unit => seed,
            Self::Byte(weights) => xxh3_64_with_seed(&weights[arcs], seed),
            _ => xxh3_64_with_seed(
                Self::narrowest(arcs.map(|arc| self.get(arc)).collect()).as_bytes(),
                seed,
            ),
        }
    }

    /// Bytes that one weight takes.
    pub(crate) fn width(&self) -> usize {
        match self {
            Self::Unit => 0,
            Self::Byte(_) => 1,
            Self::Integer(_) => 4,
            Self::Real(_) => 8,
        }
    }

    #[inline]
    pub fn get(&self, arc: usize) -> f64 {
        match self {
            Self::Unit => 1.0,
            Self::Byte(weights) => weights[arc].into(),
            Self::Integer(weights) => weights[arc].into(),
            Self::Real(weights) => weights[arc],
        }
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        match self {
            Self::Unit => &[],
            Self::Byte(weights) => weights,
            Self::Integer(weights) => bytemuck::cast_slice(weights),
            Self::Real(weights) => bytemuck::cast_slice(weights),
        }
    }
}

/// Each vertex's neighbours in ascending order, with no repeats.
#[derive(Clone, Debug, PartialEq)]
pub struct Adjacency {
    offsets: Vec<usize>,
    targets: Vec<Vertex>,
    weights: Weights,
}

impl Adjacency {
    /// Wraps finished rows: vertex `v` has the arcs `offsets[v]..offsets[v + 1]`.
    ///
    /// # Panics
    /// If the offsets do not span the targets.
    pub fn from_rows(offsets: Vec<usize>, targets: Vec<Vertex>, weights: Weights) -> Self {
        assert_eq!(
            offsets.last(),
            Some(&targets.len()),
            "offsets must span the targets"
        );
        Self {
            offsets,
            targets,
            weights,
        }
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.offsets.len() - 1
    }

    #[inline]
    pub fn arc_count(&self) -> usize {
        self.targets.len()
    }

    /// Where the arcs of `vertex` lie in [`targets`](Self::targets) and [`weights`](Self::weights).
    #[inline]
    pub fn arcs(&self, vertex: Vertex) -> Range<usize> {
        self.offsets[vertex as usize]..self.offsets[vertex as usize + 1]
    }

    #[inline]
    pub fn degree(&self, vertex: Vertex) -> usize {
        self.arcs(vertex).len()
    }

    #[inline]
    pub fn neighbors(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.arcs(vertex)]
    }

    /// Each neighbour of `vertex` with the weight of the arc to it.
    #[inline]
    pub fn weighted(&self, vertex: Vertex) -> impl Iterator<Item = (Vertex, f64)> + '_ {
        self.arcs(vertex)
            .map(|arc| (self.targets[arc], self.weights.get(arc)))
    }

    #[inline]
    pub fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    #[inline]
    pub fn targets(&self) -> &[Vertex] {
        &self.targets
    }

    #[inline]
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// The wrapping sum of a hash of each row that has arcs, so the sums of a graph's parts add up
    /// to that of the whole.
    pub fn hash_sum(&self) -> u128 {
        let row_hash = |vertex: Vertex| {
            let seed = self.weights.hash(self.arcs(vertex), mix(vertex.into()));
            xxh3_128_with_seed(bytemuck::cast_slice(self.neighbors(vertex)), seed)
        };
        let sums = parallel::map(parallel::ranges(self.vertex_count(), 1 << 12), |vertices| {
            (vertices.start as Vertex..vertices.end as Vertex)
                .filter(|&vertex| self.degree(vertex) > 0)
                .map(row_hash)
                .fold(0, u128::wrapping_add)
        });
        sums.into_iter().fold(0, u128::wrapping_add)
    }

    pub(crate) fn with_weights(self, weights: Weights) -> Self {
        Self { weights, ..self }
    }
}
