//! Connected components by a sampling union-find.
//!
//! Two arcs a vertex join up most of the largest component, whose other arcs can then be skipped.
//! After Sutton, Ben-Nun and Barak, "Optimizing Parallel Graph Connectivity Computation via
//! Subgraph Sampling" (2018).
//!
//! A graph as sparse as a road map has no arcs to skip. There each thread joins up a range of
//! vertices without atomics, and only the edges between ranges need them.

use std::ops::Range;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use pathsim_graph::{Adjacency, Graph, Vertex, memory, parallel};
use pathsim_kernels::{Answer, both_directions};

use crate::frontier::look_ahead;

const SAMPLED_ARCS: usize = 2;
/// Up to this many edges a vertex, sampling would take most of them anyway.
const SPARSE_EDGES: usize = 2;
/// Vertices asked for their component, to find the largest.
const POLLED_VERTICES: usize = 256;
const TASK_VERTICES: usize = 4096;
/// The edges of this many vertices are listed at a time, in the first-level cache.
const EDGE_BLOCK_VERTICES: usize = 512;

/// Each vertex's parent. A root is the smallest vertex of its tree.
struct Forest(Vec<AtomicU32>);

impl Forest {
    #[inline(always)]
    fn parent(&self, vertex: Vertex) -> Vertex {
        self.0[vertex as usize].load(Relaxed)
    }

    /// Halves the path on the way. That is safe in a race, as any ancestor stays one.
    #[inline(always)]
    fn root(&self, mut vertex: Vertex) -> Vertex {
        loop {
            let parent = self.parent(vertex);
            let above = self.parent(parent);
            if above == parent {
                return parent;
            }
            self.0[vertex as usize].store(above, Relaxed);
            vertex = above;
        }
    }

    #[inline(always)]
    fn join(&self, mut a: Vertex, mut b: Vertex) {
        loop {
            (a, b) = (self.root(a), self.root(b));
            let (low, high) = (a.min(b), a.max(b));
            let hook = || self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed);
            if low == high || hook().is_ok() {
                return;
            }
        }
    }

    /// The commonest root among evenly spread vertices.
    fn likely_largest(&self) -> Vertex {
        let polled = (0..self.0.len()).step_by(self.0.len().div_ceil(POLLED_VERTICES) | 1);
        let mut roots: Vec<_> = polled.map(|vertex| self.root(vertex as Vertex)).collect();
        roots.sort_unstable();
        let commonest = roots.chunk_by(|a, b| a == b).max_by_key(|run| run.len());
        commonest.map_or(0, |run| run[0])
    }
}

/// Calls `visit` on each task's vertices that are `chosen`, which is cheaper without a branch.
fn in_tasks(
    vertices: usize,
    chosen: impl Fn(Vertex) -> bool + Sync,
    visit: impl Fn(&[Vertex]) + Sync,
) {
    parallel::run(vertices.div_ceil(TASK_VERTICES), &|task| {
        let first = task * TASK_VERTICES;
        let (mut list, mut len) = ([0; TASK_VERTICES], 0);
        for vertex in first as Vertex..vertices.min(first + TASK_VERTICES) as Vertex {
            list[len] = vertex;
            len += usize::from(chosen(vertex));
        }
        visit(&list[..len]);
    });
}

pub(crate) fn is_sparse(graph: &Graph) -> bool {
    graph.edge_count() <= SPARSE_EDGES * graph.vertex_count()
}

pub(crate) fn components(graph: &Graph) -> Answer {
    let vertices = graph.vertex_count();
    let mut ids = 0..;
    let forest = Forest(memory::filled_with(vertices, || {
        ids.next().unwrap_or(0).into()
    }));
    match is_sparse(graph) {
        true => join_by_ranges(graph, &forest),
        false => join_by_sampling(graph, &forest),
    }
    let mut labels = memory::zeroed(vertices);
    parallel::in_pieces(&mut labels, TASK_VERTICES, |first, labels| {
        for (vertex, label) in (first as Vertex..).zip(labels) {
            *label = forest.root(vertex);
        }
    });
    Answer::U32(labels)
}

fn join_by_ranges(graph: &Graph, forest: &Forest) {
    let vertices = graph.vertex_count();
    let len = vertices.div_ceil(rayon::current_num_threads());
    let between = parallel::map(
        parallel::ranges(vertices, len.max(TASK_VERTICES)),
        |range| {
            let (first, mut between, mut lister) =
                (range.start as Vertex, Vec::new(), Lister::default());
            for block in parallel::ranges(range.len(), EDGE_BLOCK_VERTICES) {
                let block = range.start + block.start..range.start + block.end;
                for arcs in both_directions(graph) {
                    for &(high, low) in lister.downward(arcs, block.clone()) {
                        if low < first {
                            between.push((high, low));
                            continue;
                        }
                        let (a, b) = (forest.root(high), forest.root(low));
                        forest.0[a.max(b) as usize].store(a.min(b), Relaxed);
                    }
                }
            }
            for vertex in range {
                let root = forest.parent(forest.parent(vertex as Vertex));
                forest.0[vertex].store(root, Relaxed);
            }
            between
        },
    );
    let tasks = between.iter().flat_map(|list| list.chunks(TASK_VERTICES));
    parallel::each(tasks, |edges| {
        edges.iter().for_each(|&(a, b)| forest.join(a, b))
    });
}

#[derive(Default)]
struct Lister {
    /// How many rows start at each arc.
    starts: Vec<u32>,
    edges: Vec<(Vertex, Vertex)>,
}

impl Lister {
    /// The arcs from `block` to smaller vertices. Short rows would make every branch a guess, so
    /// each arc finds its vertex by a running sum of the rows' starts.
    fn downward(&mut self, arcs: &Adjacency, block: Range<usize>) -> &[(Vertex, Vertex)] {
        let offsets = &arcs.offsets()[block.start..=block.end];
        let targets = &arcs.targets()[offsets[0]..offsets[block.len()]];
        self.starts.clear();
        self.starts.resize(targets.len() + 1, 0);
        self.edges
            .resize(self.edges.len().max(targets.len()), (0, 0));
        let (starts, edges) = (&mut self.starts[..], &mut self.edges[..]);
        for &start in &offsets[1..] {
            starts[start - offsets[0]] += 1;
        }
        let (mut vertex, mut len) = (block.start as Vertex, 0);
        for (&target, &rows) in targets.iter().zip(&*starts) {
            vertex += rows;
            edges[len] = (vertex, target);
            len += usize::from(target < vertex);
        }
        &edges[..len]
    }
}

fn join_by_sampling(graph: &Graph, forest: &Forest) {
    let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
    let has_arcs = |vertex| arcs.degree(vertex) > 0;
    in_tasks(vertices, has_arcs, |list| {
        for (index, &vertex) in list.iter().enumerate() {
            look_ahead(arcs, list, index);
            for &neighbor in arcs.neighbors(vertex).iter().take(SAMPLED_ARCS) {
                forest.join(vertex, neighbor);
            }
        }
    });
    // An arc out of the largest component is found from its other end.
    let largest = forest.likely_largest();
    let reverse = graph.is_directed().then(|| graph.incoming());
    let unfinished = |vertex| {
        let unsampled = arcs.degree(vertex) > SAMPLED_ARCS
            || reverse.is_some_and(|reverse| reverse.degree(vertex) > 0);
        unsampled & (forest.root(vertex) != forest.root(largest))
    };
    in_tasks(vertices, unfinished, |list| {
        for &vertex in list {
            let unsampled = arcs.neighbors(vertex).iter().skip(SAMPLED_ARCS);
            let inward = reverse.map_or(&[][..], |reverse| reverse.neighbors(vertex));
            for &neighbor in unsampled.chain(inward) {
                forest.join(vertex, neighbor);
            }
        }
    });
}
