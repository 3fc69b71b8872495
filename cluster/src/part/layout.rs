//! Where every vertex lies, which all processes know alike.
//!
//! Vertices are dealt to the processes in blocks. Each process's vertices with edges are ordered
//! by degree, highest first, and cut into chunks. The processes' chunks take turns in one range of
//! slots. So the values that most arcs lead to lie together, and stay in the cache.

use std::cmp::Reverse;
use std::ops::Range;

use pathsim_graph::Vertex;

/// A place in a query's values. A chunk's slots start at a multiple of 64.
pub(crate) type Slot = u32;

const NO_SLOT: Slot = Slot::MAX;
/// Vertices with nearby numbers are often neighbours, so this many stay together.
const BLOCK: u32 = 64;
/// A chunk ends when it has this fraction of its process's arcs, or of its vertices.
const CHUNKS: usize = 16;
/// Or when it has as many arcs as a last-level cache holds.
const MOST_ARCS: usize = 1 << 22;
/// The bit of a class that says that the vertex has arcs out.
const LEAVES: u8 = 1 << 7;

#[inline]
pub(super) fn home(vertex: Vertex, processes: usize) -> usize {
    (vertex / BLOCK % processes as u32) as usize
}

/// A vertex's degree in a byte: its number of binary digits, and [`LEAVES`].
pub(super) fn class(outgoing: usize, incoming: usize) -> u8 {
    let digits = usize::BITS - (outgoing + incoming).leading_zeros();
    digits as u8 | if outgoing > 0 { LEAVES } else { 0 }
}

pub(super) fn has_arcs_out(class: u8) -> bool {
    class & LEAVES != 0
}

pub(crate) struct Layout {
    slots: Vec<Slot>,
    vertices: Vec<Vertex>,
    /// Each chunk's slots and home.
    chunks: Vec<(Range<usize>, usize)>,
    placed: usize,
}

impl Layout {
    pub(super) fn new(classes: &[u8], processes: usize) -> Self {
        let digits = |vertex: &Vertex| classes[*vertex as usize] & !LEAVES;
        let degree = |vertex: &Vertex| (3 << digits(vertex)) / 4usize;
        let mut lists = vec![Vec::new(); processes];
        for vertex in (0..classes.len() as Vertex).filter(|vertex| digits(vertex) > 0) {
            lists[home(vertex, processes)].push(vertex);
        }
        lists
            .iter_mut()
            .for_each(|list| list.sort_by_key(|vertex| Reverse(digits(vertex))));
        let mut layout = Self {
            slots: vec![NO_SLOT; classes.len()],
            vertices: Vec::new(),
            chunks: Vec::new(),
            placed: lists.iter().map(Vec::len).sum(),
        };
        let arcs: usize = lists.iter().flatten().map(degree).sum();
        let most_arcs = (arcs / processes / CHUNKS).min(MOST_ARCS);
        let most_vertices = layout.placed / processes / CHUNKS;
        let mut rests: Vec<&[Vertex]> = lists.iter().map(Vec::as_slice).collect();
        while rests.iter().any(|rest| !rest.is_empty()) {
            for (home, rest) in rests
                .iter_mut()
                .enumerate()
                .filter(|(_, rest)| !rest.is_empty())
            {
                let (mut len, mut arcs) = (0, 0);
                for word in rest.chunks(64) {
                    len += word.len();
                    arcs += word.iter().map(degree).sum::<usize>();
                    if arcs >= most_arcs || len >= most_vertices {
                        break;
                    }
                }
                layout.add_chunk(home, &rest[..len]);
                *rest = &rest[len..];
            }
        }
        layout
    }

    fn add_chunk(&mut self, home: usize, vertices: &[Vertex]) {
        let first = self.vertices.len();
        for (slot, &vertex) in (first..).zip(vertices) {
            self.slots[vertex as usize] = slot as Slot;
        }
        self.chunks.push((first..first + vertices.len(), home));
        self.vertices.extend(vertices);
        self.vertices
            .resize(self.vertices.len().next_multiple_of(64), 0);
    }

    pub fn vertex_count(&self) -> usize {
        self.slots.len()
    }

    /// The vertices with edges, which are those with a slot.
    pub fn placed(&self) -> usize {
        self.placed
    }

    /// A multiple of 64, with the gaps between chunks.
    pub fn slot_count(&self) -> usize {
        self.vertices.len()
    }

    #[inline]
    pub fn slot(&self, vertex: Vertex) -> Option<usize> {
        let slot = self.slots[vertex as usize];
        (slot != NO_SLOT).then_some(slot as usize)
    }

    #[inline]
    pub fn vertex(&self, slot: usize) -> Vertex {
        self.vertices[slot]
    }

    pub fn chunks(&self) -> Range<usize> {
        0..self.chunks.len()
    }

    pub fn slots(&self, chunk: usize) -> Range<usize> {
        self.chunks[chunk].0.clone()
    }

    /// The words that `chunk` has in a set of slots with a bit for each.
    pub fn words(&self, chunk: usize) -> Range<usize> {
        let slots = self.slots(chunk);
        slots.start / 64..slots.end.div_ceil(64)
    }

    pub fn home(&self, chunk: usize) -> usize {
        self.chunks[chunk].1
    }

    pub fn chunk_of(&self, slot: usize) -> usize {
        self.chunks.partition_point(|chunk| chunk.0.start <= slot) - 1
    }

    /// A value for each vertex: that of its slot, or else the one for a vertex without edges.
    pub fn spread<T>(&self, at_slot: impl Fn(usize) -> T, alone: impl Fn(Vertex) -> T) -> Vec<T> {
        let mut values: Vec<T> = (0..self.slots.len() as Vertex).map(alone).collect();
        for slot in self.chunks.iter().flat_map(|chunk| chunk.0.clone()) {
            values[self.vertices[slot] as usize] = at_slot(slot);
        }
        values
    }

    /// Merges each process's list, with an item for each of its chunks, in the order of chunks.
    pub fn by_chunk<T>(&self, lists: Vec<Vec<T>>) -> Vec<T> {
        let mut lists: Vec<_> = lists.into_iter().map(Vec::into_iter).collect();
        self.chunks()
            .filter_map(|chunk| lists[self.home(chunk)].next())
            .collect()
    }
}
