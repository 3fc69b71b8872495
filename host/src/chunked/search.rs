//! BFS, a level each sweep. At a large level, a chunk's unvisited vertices look for the frontier.

use std::ops::Range;

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::Answer;
use pathsim_kernels::chunked::Chunks;
use pathsim_kernels::machine::{Array, Word};

use super::job::Job;
use super::marks::Marks;

/// A level is large when its arcs are more than the unvisited vertices' arcs over this.
const LARGE_LEVEL: usize = 15;

pub(super) struct Search<'a> {
    graph: &'a Graph,
    chunks: &'a Chunks,
    depths: Array<u32>,
    frontier: Marks<'a>,
    next: Marks<'a>,
    /// Of `next`.
    depth: u32,
    unvisited_arcs: usize,
    bottom_up: bool,
}

impl<'a> Search<'a> {
    pub fn new(graph: &'a Graph, chunks: &'a Chunks, source: Vertex) -> Self {
        let vertices = graph.vertex_count();
        let mut search = Self {
            graph,
            chunks,
            depths: Array::filled(vertices, u32::MAX),
            frontier: Marks::new(chunks, vertices),
            next: Marks::new(chunks, vertices),
            depth: 0,
            unvisited_arcs: graph.outgoing().arc_count(),
            bottom_up: false,
        };
        search.reach(source, false);
        search.goes_on();
        search
    }

    #[inline(always)]
    fn is_unvisited(&self, vertex: Vertex) -> bool {
        u32::load(self.depths.cell(vertex as usize)) == u32::MAX
    }

    #[inline(always)]
    fn reach(&self, vertex: Vertex, shared: bool) {
        u32::store(self.depths.cell(vertex as usize), self.depth);
        self.next.mark(vertex, shared);
    }
}

impl Job for Search<'_> {
    fn waiting(&self, chunk: usize) -> usize {
        match self.bottom_up {
            true => self.chunks.vertices(chunk).len(),
            false => self.frontier.count(chunk),
        }
    }

    fn take(&self, vertices: Range<usize>, shared: bool) {
        if !self.bottom_up {
            return self.frontier.drain(vertices, false, |vertex| {
                for &target in self.graph.outgoing().neighbors(vertex) {
                    if self.is_unvisited(target) {
                        self.reach(target, shared);
                    }
                }
            });
        }
        let reverse = self.graph.incoming();
        for vertex in vertices.start as Vertex..vertices.end as Vertex {
            let is_parent = |&from: &Vertex| self.frontier.contains(from);
            if self.is_unvisited(vertex) && reverse.neighbors(vertex).iter().any(is_parent) {
                self.reach(vertex, false);
            }
        }
    }

    fn goes_on(&mut self) -> bool {
        std::mem::swap(&mut self.frontier, &mut self.next);
        self.next.clear();
        self.depth += 1;
        let degree = |vertex| self.graph.outgoing().degree(vertex);
        let arcs: usize = self.frontier.members().map(degree).sum();
        self.unvisited_arcs -= arcs;
        self.bottom_up = arcs * LARGE_LEVEL > self.unvisited_arcs.max(self.graph.vertex_count());
        arcs > 0
    }

    fn answer(self: Box<Self>) -> Answer {
        Answer::U32(self.depths.into_vec())
    }
}
