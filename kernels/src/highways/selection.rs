//! Which arcs of some rows are highways.

use pathsim_graph::{Adjacency, Vertex, Weights};
use serde::{Deserialize, Serialize};

use crate::rules::Rule;

/// A bit for each arc. This is what the cache keeps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Selection(Vec<u64>);

impl Selection {
    /// None of `arcs`.
    pub fn new(arcs: &Adjacency) -> Self {
        Self(vec![0; arcs.arc_count().div_ceil(64)])
    }

    #[inline]
    pub fn add(&mut self, arc: usize) {
        self.0[arc / 64] |= 1 << (arc % 64);
    }

    pub(super) fn union(mut self, other: Self) -> Self {
        self.0.iter_mut().zip(other.0).for_each(|(a, b)| *a |= b);
        self
    }

    /// The selected arcs as rows. A vertex with none of them keeps its best arc under `rule`, so
    /// that a query can leave it.
    pub fn rows(&self, rule: Rule, arcs: &Adjacency) -> Adjacency {
        let offer = |arc| rule.cross(rule.start(0), arcs.weights().get(arc));
        let better = |a, b| {
            if rule.improves(offer(b), offer(a)) {
                b
            } else {
                a
            }
        };
        let (mut offsets, mut kept) = (vec![0], Vec::new());
        for vertex in 0..arcs.vertex_count() as Vertex {
            let (row, before) = (arcs.arcs(vertex), kept.len());
            kept.extend(
                row.clone()
                    .filter(|arc| self.0[arc / 64] >> (arc % 64) & 1 == 1),
            );
            if kept.len() == before {
                kept.extend(row.reduce(better));
            }
            offsets.push(kept.len());
        }
        let weights = match arcs.weights() {
            Weights::Unit => Weights::Unit,
            Weights::Byte(weights) => Weights::Byte(pick(weights, &kept)),
            Weights::Integer(weights) => Weights::Integer(pick(weights, &kept)),
            Weights::Real(weights) => Weights::Real(pick(weights, &kept)),
        };
        Adjacency::from_rows(offsets, pick(arcs.targets(), &kept), weights)
    }
}

fn pick<T: Copy>(values: &[T], positions: &[usize]) -> Vec<T> {
    positions.iter().map(|&at| values[at]).collect()
}
