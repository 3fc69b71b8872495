//! A graph renumbered by falling degree, without the vertices that have no arcs.
//!
//! The masks that most arcs lead to then share the cache, and a pull meets the hubs first.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, memory, parallel};

/// A vertex's number in a [`Ranked`] graph.
pub(crate) type Rank = Vertex;

const NO_RANK: Rank = Rank::MAX;
/// A vertex costs a traversal about as much as this many arcs.
const ARCS_PER_VERTEX: usize = 4;

pub(crate) struct Ranked<'g> {
    outgoing: Cow<'g, Adjacency>,
    incoming: Option<Cow<'g, Adjacency>>,
    ranks: Vec<Rank>,
    vertices: Vec<Vertex>,
}

impl<'g> Ranked<'g> {
    /// Each vertex is its own rank.
    pub fn unchanged(graph: &'g Graph) -> Self {
        Self {
            outgoing: Cow::Borrowed(graph.outgoing()),
            incoming: graph.is_directed().then(|| Cow::Borrowed(graph.incoming())),
            ranks: graph.vertices().collect(),
            vertices: graph.vertices().collect(),
        }
    }

    pub fn by_degree(graph: &Graph) -> Self {
        let degree =
            |&vertex: &Vertex| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
        let mut vertices: Vec<Vertex> = graph
            .vertices()
            .filter(|vertex| degree(vertex) > 0)
            .collect();
        // Vertices of like degree keep their order, so going back is a few streams through memory.
        vertices.sort_by_cached_key(|vertex| Reverse(degree(vertex).ilog2()));
        let mut ranks = memory::filled_with(graph.vertex_count(), || NO_RANK);
        for (&vertex, rank) in vertices.iter().zip(0..) {
            ranks[vertex as usize] = rank;
        }
        let renumber = |arcs| Cow::Owned(renumbered(arcs, &vertices, &ranks));
        Self {
            outgoing: renumber(graph.outgoing()),
            incoming: graph.is_directed().then(|| renumber(graph.incoming())),
            ranks,
            vertices,
        }
    }

    pub fn outgoing(&self) -> &Adjacency {
        &self.outgoing
    }

    pub fn incoming(&self) -> &Adjacency {
        self.incoming.as_ref().unwrap_or(&self.outgoing)
    }

    /// Of the whole graph.
    pub fn vertex_count(&self) -> usize {
        self.ranks.len()
    }

    pub fn rank_count(&self) -> usize {
        self.vertices.len()
    }

    #[inline(always)]
    pub fn rank(&self, vertex: usize) -> Option<usize> {
        let rank = self.ranks[vertex];
        (rank != NO_RANK).then_some(rank as usize)
    }

    #[inline(always)]
    pub fn vertex(&self, rank: Rank) -> Vertex {
        self.vertices[rank as usize]
    }

    /// Up to `pieces` ranges of ranks with about equal work. Each starts at a multiple of 64.
    pub fn ranges(&self, pieces: usize) -> Vec<Range<usize>> {
        let (offsets, ranks) = (self.incoming().offsets(), self.rank_count());
        let work_before = |rank: usize| offsets[rank] + ARCS_PER_VERTEX * rank;
        let mut starts = vec![0];
        for rank in (64..ranks).step_by(64) {
            if work_before(rank) * pieces >= work_before(ranks) * starts.len() {
                starts.push(rank);
            }
        }
        let ends = starts[1..].iter().copied().chain([ranks]);
        starts
            .iter()
            .zip(ends)
            .map(|(&start, end)| start..end)
            .collect()
    }
}

fn renumbered(arcs: &Adjacency, vertices: &[Vertex], ranks: &[Rank]) -> Adjacency {
    let mut offsets = vec![0; vertices.len() + 1];
    let mut targets: Vec<Rank> = memory::zeroed(arcs.arc_count());
    let (mut rest, mut rows) = (&mut targets[..], Vec::with_capacity(vertices.len()));
    for (rank, &vertex) in vertices.iter().enumerate() {
        offsets[rank + 1] = offsets[rank] + arcs.degree(vertex);
        rows.extend(rest.split_off_mut(..arcs.degree(vertex)));
    }
    parallel::in_pieces(&mut rows, 256, |first, rows| {
        for (row, &vertex) in rows.iter_mut().zip(&vertices[first..]) {
            for (target, &neighbor) in row.iter_mut().zip(arcs.neighbors(vertex)) {
                *target = ranks[neighbor as usize];
            }
            row.sort_unstable();
        }
    });
    Adjacency::from_rows(offsets, targets, Weights::Unit)
}
