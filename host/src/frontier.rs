//! What the tuned traversals share: vertex sets, prefetching, and pushing without atomics.
//!
//! To push, each thread owns a range of vertices and follows only the frontier's arcs into it.
//! Neighbours are sorted, so those arcs lie together.

use std::ops::Range;

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex, Weights};

/// A step with fewer arcs than this is over before a second thread could help.
pub(crate) const PARALLEL_ARCS: usize = 8192;

/// How many vertices each thread owns in a push over `arcs` arcs: a multiple of `unit`.
pub(crate) fn range_len(vertices: usize, arcs: usize, unit: usize) -> usize {
    let threads = match arcs {
        ..PARALLEL_ARCS => 1,
        _ => rayon::current_num_threads(),
    };
    vertices.div_ceil(threads).max(1).next_multiple_of(unit)
}

/// The arcs from `vertex` into `owned`.
#[inline(always)]
pub(crate) fn arcs_into(arcs: &Adjacency, vertex: Vertex, owned: &Range<usize>) -> Range<usize> {
    let all = arcs.arcs(vertex);
    let neighbors = &arcs.targets()[all.clone()];
    let position = |bound: usize| match bound {
        0 => all.start,
        _ if bound >= arcs.vertex_count() => all.end,
        _ => all.start + neighbors.partition_point(|&to| (to as usize) < bound),
    };
    position(owned.start)..position(owned.end)
}

/// The arcs out of `vertices`, in all.
pub(crate) fn arc_count(arcs: &Adjacency, vertices: &[Vertex]) -> usize {
    vertices.iter().map(|&vertex| arcs.degree(vertex)).sum()
}

/// Prefetches the arcs of the vertices that a loop over `list` will reach soon after `index`.
#[inline(always)]
pub(crate) fn look_ahead(arcs: &Adjacency, list: &[Vertex], index: usize) {
    if let Some(&vertex) = list.get(index + 24) {
        prefetch(arcs.offsets(), vertex as usize);
    }
    if let Some(&vertex) = list.get(index + 12) {
        prefetch(arcs.targets(), arcs.offsets()[vertex as usize]);
    }
}

/// As [`look_ahead`], with the weights.
#[inline(always)]
pub(crate) fn look_ahead_weighted(arcs: &Adjacency, list: &[Vertex], index: usize) {
    look_ahead(arcs, list, index);
    if let Some(&vertex) = list.get(index + 12) {
        let first = arcs.offsets()[vertex as usize];
        match arcs.weights() {
            Weights::Unit => {}
            Weights::Byte(weights) => prefetch(weights, first),
            Weights::Integer(weights) => prefetch(weights, first),
            Weights::Real(weights) => prefetch(weights, first),
        }
    }
}

/// How far ahead along a vertex's arcs a loop prefetches its neighbours' rows.
pub(crate) const ROWS_AHEAD: usize = 16;

/// Prefetches the row of the target of `arc`, if it is among `rows`, which start at `first`.
#[inline(always)]
pub(crate) fn prefetch_row<R>(arcs: &Adjacency, arc: usize, rows: &[R], first: usize) {
    if let Some(&target) = arcs.targets().get(arc) {
        let row = (target as usize).wrapping_sub(first);
        prefetch(rows, if row < rows.len() { row } else { 0 });
    }
}

/// Prefetches the rows of the first neighbours of a vertex that comes soon after `index`.
#[inline(always)]
pub(crate) fn look_ahead_to_rows<R>(
    arcs: &Adjacency,
    list: &[Vertex],
    index: usize,
    rows: &[R],
    first: usize,
) {
    if let Some(&vertex) = list.get(index + 4) {
        for arc in arcs.arcs(vertex).take(ROWS_AHEAD) {
            prefetch_row(arcs, arc, rows, first);
        }
    }
}

#[inline(always)]
pub(crate) fn contains(set: &[u64], index: usize) -> bool {
    set[index / 64] >> (index % 64) & 1 == 1
}

/// Adds `index` to `set`, and says whether it is new there.
#[inline(always)]
pub(crate) fn insert(set: &mut [u64], index: usize) -> bool {
    let new = !contains(set, index);
    set[index / 64] |= 1 << (index % 64);
    new
}

/// The positions of the bits of `word`, ascending.
#[inline(always)]
pub(crate) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// The vertices of a `set` that starts at `first`, ascending.
pub(crate) fn members(set: &[u64], first: usize) -> Vec<Vertex> {
    let mut list = Vec::new();
    for (index, &word) in set.iter().enumerate() {
        list.extend(bits(word).map(|bit| (first + 64 * index + bit) as Vertex));
    }
    list
}

/// Empties a `set` that starts at `first` and holds the vertices of `list`. A long list is sorted
/// on the way, which makes the next loop over it stream through memory.
pub(crate) fn drain(set: &mut [u64], first: usize, list: &mut Vec<Vertex>) {
    if list.len() > set.len() / 4 {
        *list = members(set, first);
        set.fill(0);
    } else {
        for &vertex in &*list {
            set[(vertex as usize - first) / 64] = 0;
        }
    }
}
