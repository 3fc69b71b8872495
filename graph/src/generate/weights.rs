//! Weights that are a hash of a seed and an edge's ends.

use crate::hash::mix;
use crate::{Adjacency, Graph, Vertex, Weights, memory, parallel};

/// The weight, from 1 to 255, of the edge between `u` and `v`; the same in both directions.
#[inline]
pub fn seeded_weight(seed: u64, u: Vertex, v: Vertex) -> u8 {
    let ends = u64::from(u.min(v)) << 32 | u64::from(u.max(v));
    let draw = mix(ends ^ mix(seed)) >> 32;
    ((draw * 255) >> 32) as u8 + 1
}

impl Graph {
    /// The same graph with weights from 1 to 255, each its edge's [`seeded_weight`].
    pub fn with_seeded_weights(self, seed: u64) -> Self {
        self.map_rows(|arcs| arcs.with_seeded_weights(seed))
    }
}

impl Adjacency {
    /// The same rows, each arc with its [`seeded_weight`].
    pub fn with_seeded_weights(self, seed: u64) -> Self {
        const CHUNK: usize = 1 << 16;
        let offsets = self.offsets();
        let mut weights = memory::zeroed(self.arc_count());
        parallel::map(weights.chunks_mut(CHUNK).enumerate(), |(chunk, weights)| {
            let first = chunk * CHUNK;
            let mut source = offsets.partition_point(|&offset| offset <= first) - 1;
            for (arc, weight) in (first..).zip(weights) {
                while offsets[source + 1] <= arc {
                    source += 1;
                }
                *weight = seeded_weight(seed, source as Vertex, self.targets()[arc]);
            }
        });
        self.with_weights(Weights::Byte(weights))
    }
}
