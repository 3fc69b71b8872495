//! A graph renumbered by falling degree, without the vertices that have no arcs.
//!
//! The masks that most arcs lead to then share the cache, and a pull meets the hubs first.

use std::borrow::Cow;
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, memory, parallel};

/// A vertex's number in a [`Ranked`] graph.
pub(crate) type Rank = Vertex;

const NO_RANK: Rank = Rank::MAX;
/// A vertex costs a traversal about as much as this many arcs.
const ARCS_PER_VERTEX: usize = 4;

/// The vertices that have arcs, by falling degree.
pub(crate) struct Order {
    pub vertices: Vec<Vertex>,
    /// Each vertex's place among those, or more than any.
    pub ranks: Vec<Rank>,
}

impl Order {
    /// Vertices whose degrees have the same power of two keep their order, so going back is a few
    /// streams through memory.
    pub fn by_degree(graph: &Graph) -> Self {
        let class = |vertex: Vertex| {
            let degree = graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
            degree.leading_zeros() as usize
        };
        let mut next = [0; usize::BITS as usize + 1];
        graph.vertices().for_each(|vertex| next[class(vertex)] += 1);
        let mut total = 0;
        for slot in &mut next {
            total += std::mem::replace(slot, total);
        }
        let with_arcs = next[usize::BITS as usize];
        let (mut vertices, mut ranks) = (memory::zeroed(total), memory::zeroed(total));
        for (vertex, rank) in graph.vertices().zip(&mut ranks) {
            let place = &mut next[class(vertex)];
            vertices[*place] = vertex;
            *rank = if *place < with_arcs {
                *place as Rank
            } else {
                NO_RANK
            };
            *place += 1;
        }
        vertices.truncate(with_arcs);
        Self { vertices, ranks }
    }
}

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
        let Order { vertices, ranks } = Order::by_degree(graph);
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
