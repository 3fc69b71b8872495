//! A batch of edges, grouped by the bucket of their source.

use super::{Builder, Edge, counts_to_starts};
use crate::{Weights, memory};

pub(crate) struct Run {
    pub(super) edges: Vec<Edge>,
    pub(super) weights: Weights,
    /// Where each bucket's edges end. Self-loops follow the last bucket.
    ends: Vec<u32>,
}

impl Run {
    pub(super) fn bucket(&self, bucket: usize) -> std::ops::Range<usize> {
        let start = bucket.checked_sub(1).map_or(0, |before| self.ends[before]);
        start as usize..self.ends[bucket] as usize
    }
}

impl Builder {
    /// Groups `edges`, which have `weights`.
    ///
    /// # Panics
    /// If an edge names a vertex that the graph does not have.
    pub fn run(self, edges: &[Edge], weights: &Weights) -> Run {
        let largest = edges.iter().map(|&(from, to)| from.max(to)).max();
        assert!(
            largest.is_none_or(|vertex| (vertex as usize) < self.vertices),
            "an edge names a vertex outside the graph"
        );
        let mut starts = vec![0; self.bucket_count() + 1];
        for &edge in edges {
            starts[self.group_of(edge)] += 1;
        }
        counts_to_starts(&mut starts);
        let weights = match weights {
            Weights::Unit => Weights::Unit,
            Weights::Byte(values) => {
                Weights::Byte(self.grouped(edges, &mut starts.clone(), |at| values[at]))
            }
            Weights::Integer(values) => {
                Weights::Integer(self.grouped(edges, &mut starts.clone(), |at| values[at]))
            }
            Weights::Real(values) => {
                Weights::Real(self.grouped(edges, &mut starts.clone(), |at| values[at]))
            }
        };
        Run {
            edges: self.grouped(edges, &mut starts, |at| self.oriented(edges[at])),
            weights,
            ends: starts.iter().map(|&end| end as u32).collect(),
        }
    }

    #[inline]
    fn oriented(self, (from, to): Edge) -> Edge {
        if self.directed {
            (from, to)
        } else {
            (from.min(to), from.max(to))
        }
    }

    #[inline]
    fn group_of(self, edge: Edge) -> usize {
        let (from, to) = self.oriented(edge);
        if from == to {
            self.bucket_count()
        } else {
            self.bucket_of(from)
        }
    }

    fn grouped<T: bytemuck::Zeroable>(
        self,
        edges: &[Edge],
        cursors: &mut [usize],
        value: impl Fn(usize) -> T,
    ) -> Vec<T> {
        let mut values = memory::zeroed(edges.len());
        for (at, &edge) in edges.iter().enumerate() {
            let cursor = &mut cursors[self.group_of(edge)];
            values[*cursor] = value(at);
            *cursor += 1;
        }
        values
    }
}
