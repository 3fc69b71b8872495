//! A graph renumbered by falling degree, without the vertices that have no arcs.
//!
//! The masks that most arcs lead to then share the cache, and a pull meets the hubs first.

use std::borrow::Cow;
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, memory, parallel};

use crate::frontier::look_ahead;

/// A vertex's number in a [`Ranked`] graph.
pub(crate) type Rank = Vertex;

const NO_RANK: Rank = Rank::MAX;
/// A vertex costs a traversal about as much as this many arcs.
const ARCS_PER_VERTEX: usize = 4;
const TASK_ARCS: usize = 1 << 14;
/// A row up to this long is sorted by counting the smaller entries.
const SHORT_ROW: usize = 16;
const CLASSES: usize = u32::BITS as usize;

/// Lower for each doubling of the degree, and [`CLASSES`] for a vertex without arcs.
#[inline(always)]
fn class(graph: &Graph, vertex: Vertex) -> usize {
    let degree = graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
    u32::try_from(degree).map_or(0, u32::leading_zeros) as usize
}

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
        let class = |vertex| class(graph, vertex);
        let mut next = [0; CLASSES + 1];
        graph.vertices().for_each(|vertex| next[class(vertex)] += 1);
        let mut total = 0;
        for slot in &mut next {
            total += std::mem::replace(slot, total);
        }
        let with_arcs = next[CLASSES];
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
        let order = Order::by_degree(graph);
        let classes = Vec::from_iter(order.vertices.iter().map(|&at| class(graph, at) as u8));
        let renumber = |arcs| Cow::Owned(renumbered(arcs, &order, &classes));
        Self {
            outgoing: renumber(graph.outgoing()),
            incoming: graph.is_directed().then(|| renumber(graph.incoming())),
            ranks: order.ranks,
            vertices: order.vertices,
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

/// The renumbered rows of `arcs`, each in ascending order.
fn renumbered(arcs: &Adjacency, order: &Order, classes: &[u8]) -> Adjacency {
    let Order { vertices, ranks } = order;
    let mut offsets = memory::zeroed(vertices.len() + 1);
    let mut targets: Vec<Rank> = memory::zeroed(arcs.arc_count());
    let (mut rest, mut tasks, mut first) = (&mut targets[..], Vec::new(), 0);
    for (rank, &vertex) in vertices.iter().enumerate() {
        offsets[rank + 1] = offsets[rank] + arcs.degree(vertex);
        let len = offsets[rank + 1] - offsets[first];
        if len >= TASK_ARCS || rank + 1 == vertices.len() {
            tasks.push((&vertices[first..=rank], rest.split_off_mut(..len)));
            first = rank + 1;
        }
    }
    parallel::each(tasks, |(vertices, rows)| {
        let (mut rest, mut unsorted) = (rows.unwrap_or_default(), Vec::with_capacity(TASK_ARCS));
        // First all the misses, which overlap when no sorting comes between them.
        for (index, &vertex) in vertices.iter().enumerate() {
            look_ahead(arcs, vertices, index);
            unsorted.extend(arcs.neighbors(vertex).iter().map(|&to| ranks[to as usize]));
        }
        let mut unsorted = &unsorted[..];
        for &vertex in vertices {
            let (from, row);
            (from, unsorted) = unsorted.split_at(arcs.degree(vertex));
            (row, rest) = rest.split_at_mut(from.len());
            sort_into(from, row, classes);
        }
    });
    Adjacency::from_rows(offsets, targets, Weights::Unit)
}

/// The ranks of one class are in the order of their vertices, as a row's targets were. So sorting
/// by class alone sorts the row.
#[inline(always)]
fn sort_into(from: &[Rank], row: &mut [Rank], classes: &[u8]) {
    if from.len() <= SHORT_ROW {
        for &rank in from {
            row[from.iter().map(|&it| u32::from(it < rank)).sum::<u32>() as usize] = rank;
        }
        return;
    }
    let class = |rank: Rank| usize::from(classes[rank as usize]) % CLASSES;
    let (mut next, mut total) = ([0u32; CLASSES], 0);
    from.iter().for_each(|&rank| next[class(rank)] += 1);
    for slot in &mut next {
        total += std::mem::replace(slot, total);
    }
    for &rank in from {
        let place = &mut next[class(rank)];
        row[*place as usize] = rank;
        *place += 1;
    }
}
