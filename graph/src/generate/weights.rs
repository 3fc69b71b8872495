//! Weights that are a hash of a seed and an edge's ends.

use rayon::prelude::*;

use super::mix;
use crate::{Adjacency, Vertex, Weights, memory};

/// The weight, from 1 to 255, of the edge between `u` and `v`; the same in both directions.
#[inline]
pub fn seeded_weight(seed: u64, u: Vertex, v: Vertex) -> u8 {
    let ends = u64::from(u.min(v)) << 32 | u64::from(u.max(v));
    let draw = mix(ends ^ mix(seed)) >> 32;
    ((draw * 255) >> 32) as u8 + 1
}

impl Adjacency {
    /// The same rows, each arc with its [`seeded_weight`].
    pub fn with_seeded_weights(self, seed: u64) -> Self {
        const CHUNK: usize = 1 << 16;
        let offsets = self.offsets();
        let mut weights = memory::zeroed(self.arc_count());
        weights
            .par_chunks_mut(CHUNK)
            .enumerate()
            .for_each(|(chunk, weights)| {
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
