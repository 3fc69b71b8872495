//! Triangles at each vertex, and the clustering coefficient that follows from them.
//!
//! Vertices are ranked by falling degree, and each keeps only its neighbours of lower rank. A vertex
//! marks its list in an array, and then walks the lists of the vertices on it. That needs no sorted
//! lists and no branch, and nearly all of it touches the few marks of the lowest ranks, which stay
//! in the cache.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pathsim_graph::parallel::{self, Scratch};
use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::Answer;

use crate::ranked::{Order, Rank};

const TASK_RANKS: usize = 256;
/// How many entries ahead a list is prefetched.
const AHEAD: usize = 3;

pub(crate) fn counts(graph: &Graph) -> Answer {
    census(graph, false, |links, _| links as f64)
}

pub(crate) fn coefficients(graph: &Graph) -> Answer {
    let arcs_per_link = if graph.is_directed() { 1 } else { 2 };
    census(graph, graph.is_directed(), |links, vertex| {
        let mut around = 0.0;
        match graph.is_directed() {
            true => each_neighbor(graph, vertex, |_, _| around += 1.0),
            false => around = graph.outgoing().degree(vertex) as f64,
        }
        (arcs_per_link * links) as f64 / (around * (around - 1.0))
    })
}

/// The `value` of each vertex whose neighbours have any links: edges, or else `by_arcs`.
fn census(graph: &Graph, by_arcs: bool, value: impl Fn(u64, Vertex) -> f64 + Sync) -> Answer {
    let order = Order::by_degree(graph);
    let lists = Lists::new(graph, &order, by_arcs);
    let links = memory::filled_with(order.vertices.len(), AtomicU64::default);
    let scratch = Scratch::<Vec<u32>>::default();
    parallel::each(parallel::ranges(links.len(), TASK_RANKS), |ranks| {
        scratch.with(|marks| {
            if marks.is_empty() {
                *marks = memory::zeroed(links.len());
            }
            for rank in ranks {
                match by_arcs {
                    true => lists.close::<true>(rank, marks, &links),
                    false => lists.close::<false>(rank, marks, &links),
                }
            }
        })
    });
    let mut values = memory::zeroed(graph.vertex_count());
    parallel::in_pieces(&mut values, 64 * TASK_RANKS, |first, values| {
        for (vertex, slot) in (first..).zip(values) {
            let found = links.get(order.ranks[vertex] as usize);
            if let Some(found @ 1..) = found.map(|links| links.load(Relaxed)) {
                *slot = value(found, vertex as Vertex);
            }
        }
    });
    Answer::F64(values)
}

/// Visits each neighbour in either direction once, with the number of arcs that join them.
#[inline(always)]
fn each_neighbor(graph: &Graph, vertex: Vertex, mut visit: impl FnMut(Vertex, u8)) {
    let mut inward = match graph.is_directed() {
        true => graph.incoming().neighbors(vertex),
        false => &[],
    };
    for &next in graph.outgoing().neighbors(vertex) {
        let mut arcs = 1;
        while let [from, rest @ ..] = inward
            && *from <= next
        {
            match *from == next {
                true => arcs = 2,
                false => visit(*from, 1),
            }
            inward = rest;
        }
        visit(next, arcs);
    }
    inward.iter().for_each(|&from| visit(from, 1));
}

/// Each rank's neighbours of lower rank.
struct Lists {
    offsets: Vec<usize>,
    ranks: Vec<Rank>,
    /// The arcs that each entry stands for, if those are counted.
    arcs: Vec<u8>,
}

impl Lists {
    fn new(graph: &Graph, order: &Order, by_arcs: bool) -> Self {
        let tasks = order.vertices.chunks(TASK_RANKS).enumerate();
        let tasks = parallel::map(tasks, |(task, vertices)| {
            let degree = |&vertex: &Vertex| {
                graph.outgoing().degree(vertex) + graph.incoming().degree(vertex)
            };
            let most = vertices.iter().map(degree).max().unwrap_or(0) + 1;
            let (mut row, mut row_arcs) = (vec![0; most], vec![0; most]);
            let (mut ends, mut ranks, mut arcs) = (Vec::new(), Vec::new(), Vec::new());
            for (&vertex, rank) in vertices.iter().zip((task * TASK_RANKS) as Rank..) {
                let mut len = 0;
                each_neighbor(graph, vertex, |next, count| {
                    (row[len], row_arcs[len]) = (order.ranks[next as usize], count);
                    len += usize::from(row[len] < rank);
                });
                ranks.extend_from_slice(&row[..len]);
                arcs.extend_from_slice(&row_arcs[..len * usize::from(by_arcs)]);
                ends.push(ranks.len());
            }
            (ends, ranks, arcs)
        });
        let entries = tasks.iter().map(|task| task.1.len()).sum();
        let mut lists = Self {
            offsets: vec![0],
            ranks: Vec::with_capacity(entries),
            arcs: Vec::new(),
        };
        memory::advise_huge_pages(lists.ranks.spare_capacity_mut());
        for (ends, ranks, arcs) in tasks {
            let first = lists.ranks.len();
            lists.offsets.extend(ends.iter().map(|end| first + end));
            lists.ranks.extend(ranks);
            lists.arcs.extend(arcs);
        }
        lists
    }

    /// Finds the triangles whose highest rank is `rank`, and credits their three corners.
    ///
    /// A mark has in its two low bits the arcs that join it to `rank`, and above them what it has
    /// earned. All marks are zero before and after.
    #[inline(never)]
    fn close<const BY_ARCS: bool>(&self, rank: usize, marks: &mut [u32], links: &[AtomicU64]) {
        let span = |rank: usize| self.offsets[rank]..self.offsets[rank + 1];
        let arcs = |entry: usize| if BY_ARCS { self.arcs[entry].into() } else { 1 };
        let list = &self.ranks[span(rank)];
        if list.len() < 2 {
            return;
        }
        for (entry, &next) in span(rank).zip(list) {
            marks[next as usize] = arcs(entry);
        }
        let mut own = 0;
        for (entry, &next) in span(rank).zip(list) {
            if let Some(&later) = self.ranks.get(entry + AHEAD) {
                memory::prefetch(&self.ranks, self.offsets[later as usize]);
            }
            let (theirs, earning) = (span(next as usize), 4 * arcs(entry));
            let (mut first, mut second) = (0, 0);
            for (there, &far) in theirs.clone().zip(&self.ranks[theirs]) {
                let mark = &mut marks[far as usize];
                let joined = *mark & 3;
                let hit = if BY_ARCS { joined.min(1) } else { joined };
                *mark += hit * earning;
                first += hit * arcs(there);
                second += joined;
            }
            own += u64::from(first);
            marks[next as usize] += 4 * second;
        }
        if own > 0 {
            links[rank].fetch_add(own, Relaxed);
        }
        for &next in list {
            if let earned @ 1.. = std::mem::take(&mut marks[next as usize]) / 4 {
                links[next as usize].fetch_add(earned.into(), Relaxed);
            }
        }
    }
}
