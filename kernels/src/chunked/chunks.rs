//! Chunks of a graph that one computer holds whole.

use std::ops::Range;

use pathsim_graph::{Graph, Vertex, parallel};

use super::Dependencies;

/// Runs of consecutive vertices, all of one length, which is a power of two from 64 up.
#[derive(Clone, Debug)]
pub struct Chunks {
    vertices: usize,
    shift: u32,
    dependencies: Dependencies,
}

impl Chunks {
    /// Cuts `graph` into at most `most` chunks, and finds their dependencies.
    pub fn new(graph: &Graph, most: usize) -> Self {
        let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
        let len = vertices.div_ceil(most.max(1)).next_power_of_two().max(64);
        let (shift, count) = (len.ilog2(), vertices.div_ceil(len));
        let leaving = |chunk: usize| {
            let [first, end] = [chunk, chunk + 1].map(|at| arcs.offsets()[vertices.min(at * len)]);
            let mut counts = vec![0; count];
            for &target in &arcs.targets()[first..end] {
                counts[target as usize >> shift] += 1;
            }
            counts
        };
        let counts = parallel::map(0..count, leaving);
        Self {
            vertices,
            shift,
            dependencies: Dependencies::new(counts, len),
        }
    }

    pub fn count(&self) -> usize {
        self.vertices.div_ceil(1 << self.shift)
    }

    /// The chunk that holds `vertex`.
    #[inline]
    pub fn of(&self, vertex: Vertex) -> usize {
        vertex as usize >> self.shift
    }

    pub fn vertices(&self, chunk: usize) -> Range<usize> {
        chunk << self.shift..self.vertices.min((chunk + 1) << self.shift)
    }

    pub fn dependencies(&self) -> &Dependencies {
        &self.dependencies
    }
}
