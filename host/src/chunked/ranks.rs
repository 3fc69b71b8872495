//! PageRank, an iteration each sweep. A chunk's vertices pull their shares.

use std::ops::Range;

use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::Answer;
use pathsim_kernels::chunked::Chunks;
use pathsim_kernels::machine::{Array, Word};
use pathsim_kernels::rules::RankRule;

use super::job::Job;
use crate::lone::pagerank::{divide, received};

pub(super) struct Ranks<'a> {
    graph: &'a Graph,
    chunks: &'a Chunks,
    rule: RankRule,
    ranks: Array<f64>,
    /// What each vertex gives each neighbour in this iteration.
    shares: Vec<f64>,
    /// The total rank of the vertices with no arcs out.
    dangling: f64,
    iterations_left: u32,
}

impl<'a> Ranks<'a> {
    pub fn new(graph: &'a Graph, chunks: &'a Chunks, iterations: u32) -> Self {
        let rule = RankRule::new(graph.vertex_count());
        let mut job = Self {
            graph,
            chunks,
            rule,
            ranks: Array::filled(graph.vertex_count(), rule.start()),
            shares: memory::zeroed(graph.vertex_count()),
            dangling: 0.0,
            iterations_left: iterations,
        };
        job.divide_ranks();
        job
    }

    fn divide_ranks(&mut self) {
        let rank = |vertex| f64::load(self.ranks.cell(vertex));
        self.dangling = divide(self.graph, &mut self.shares, rank);
    }
}

impl Job for Ranks<'_> {
    fn waiting(&self, chunk: usize) -> usize {
        self.chunks.vertices(chunk).len() * usize::from(self.iterations_left > 0)
    }

    fn take(&self, vertices: Range<usize>, _: bool) {
        let reverse = self.graph.incoming();
        for vertex in vertices {
            let received = received(reverse, &self.shares, vertex as Vertex);
            let rank = self.rule.next(received, self.dangling);
            f64::store(self.ranks.cell(vertex), rank);
        }
    }

    fn goes_on(&mut self) -> bool {
        self.iterations_left = self.iterations_left.saturating_sub(1);
        if self.iterations_left > 0 {
            self.divide_ranks();
        }
        self.iterations_left > 0
    }

    fn answer(self: Box<Self>) -> Answer {
        Answer::F64(self.ranks.into_vec())
    }
}
