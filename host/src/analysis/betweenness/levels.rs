//! One source's scores when every edge counts as 1: a BFS that counts paths, and the way back.
//!
//! Each step between two levels can be taken from either side, so it is taken from the one with
//! fewer arcs. A level's values are stored only once it is complete, so a vertex that pulls can
//! add up all of its neighbours without asking which level they are on.

use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex, memory};

use super::count::Count;

/// Pushing along an arc, with its branch, costs about as much as pulling along this many.
const PUSH_COST: usize = 2;
/// A pull looks at every vertex not yet reached; this many cost as much as an arc.
const VERTICES_PER_ARC: usize = 2;
/// How many vertices ahead a row is prefetched.
const AHEAD: usize = 8;

struct Level {
    /// Its part of `order`.
    members: Range<usize>,
    arcs_out: usize,
    arcs_in: usize,
}

/// Space for a search, all clear between searches.
pub(super) struct Levels<C> {
    /// On the way out, each vertex's paths. On the way back, what each of them is worth.
    values: Vec<C>,
    /// Flags the vertices reached, until the way back has passed them.
    open: Vec<u64>,
    /// The vertices reached, level by level.
    order: Vec<Vertex>,
    /// The value of each vertex of `order`, likewise.
    listed: Vec<C>,
    levels: Vec<Level>,
}

impl<C: Count> Levels<C> {
    pub fn new(graph: &Graph) -> Self {
        Self {
            values: memory::filled_with(graph.vertex_count(), || C::ZERO),
            open: vec![0; graph.vertex_count().div_ceil(64)],
            order: Vec::new(),
            listed: Vec::new(),
            levels: Vec::new(),
        }
    }

    /// Adds what the paths from `source` give to `scores`. If there are too many to count, it adds
    /// nothing and returns false, and may not be used again.
    pub fn add_scores(&mut self, graph: &Graph, source: Vertex, scores: &mut [f64]) -> bool {
        if !self.count_paths(graph, source) {
            return false;
        }
        self.clear_values();
        self.hand_back(graph, scores);
        self.clear_values();
        self.open[source as usize / 64] = 0;
        self.order.clear();
        self.listed.clear();
        self.levels.clear();
        true
    }

    fn count_paths(&mut self, graph: &Graph, source: Vertex) -> bool {
        self.order.push(source);
        self.listed.push(C::ONE);
        let (mut first, mut arcs_left) = (0, graph.incoming().arc_count());
        while first < self.order.len() {
            let members = first..self.order.len();
            first = members.end;
            if self.listed[members.clone()]
                .iter()
                .any(|paths| paths.is_too_large())
            {
                return false;
            }
            let (mut arcs_out, mut arcs_in) = (0, 0);
            for at in members.clone() {
                let vertex = self.order[at];
                self.values[vertex as usize] = self.listed[at];
                self.open[vertex as usize / 64] |= 1 << (vertex % 64);
                arcs_out += graph.outgoing().degree(vertex);
                arcs_in += graph.incoming().degree(vertex);
            }
            arcs_left -= arcs_in;
            if arcs_left + graph.vertex_count() / VERTICES_PER_ARC < PUSH_COST * arcs_out {
                self.pull_paths(graph.incoming());
            } else {
                self.push_paths(graph.outgoing(), members.clone());
            }
            self.levels.push(Level {
                members,
                arcs_out,
                arcs_in,
            });
        }
        true
    }

    fn push_paths(&mut self, arcs: &Adjacency, members: Range<usize>) {
        for at in members.clone() {
            prefetch_row(arcs, &self.order, at);
            let paths = self.listed[at];
            for &next in arcs.neighbors(self.order[at]) {
                if !is_set(&self.open, next) {
                    let held = &mut self.values[next as usize];
                    if *held == C::ZERO {
                        self.order.push(next);
                    }
                    *held = *held + paths;
                }
            }
        }
        let found = self.order[members.end..].iter();
        self.listed
            .extend(found.map(|&vertex| self.values[vertex as usize]));
    }

    fn pull_paths(&mut self, arcs: &Adjacency) {
        let offsets = arcs.offsets();
        for (block, first) in (0..self.values.len()).step_by(64).enumerate() {
            let rows = offsets[first..offsets.len().min(first + 65)]
                .windows(2)
                .enumerate();
            let with_arcs = rows.fold(0, |flags, (bit, row)| {
                flags | u64::from(row[0] != row[1]) << bit
            });
            let mut candidates = with_arcs & !self.open[block];
            while candidates != 0 {
                let vertex = first as Vertex + candidates.trailing_zeros();
                candidates &= candidates - 1;
                let paths = sum(&self.values, arcs.neighbors(vertex));
                if paths != C::ZERO {
                    self.order.push(vertex);
                    self.listed.push(paths);
                }
            }
        }
    }

    /// A path through a vertex is worth what it is to the next level, and the vertex's own share.
    fn hand_back(&mut self, graph: &Graph, scores: &mut [f64]) {
        for depth in (1..self.levels.len()).rev() {
            let Level {
                ref members,
                arcs_out,
                ..
            } = self.levels[depth];
            let (below, arcs_below) = match self.levels.get(depth + 1) {
                Some(below) => (below.members.clone(), below.arcs_in),
                None => (0..0, 0),
            };
            let pushing = PUSH_COST * arcs_below < arcs_out;
            for at in below.filter(|_| pushing) {
                prefetch_row(graph.incoming(), &self.order, at);
                for &above in graph.incoming().neighbors(self.order[at]) {
                    if is_set(&self.open, above) {
                        self.values[above as usize] = self.values[above as usize] + self.listed[at];
                    }
                }
            }
            for at in members.clone() {
                let (vertex, paths) = (self.order[at], self.listed[at]);
                let onward = if pushing {
                    self.values[vertex as usize]
                } else {
                    prefetch_row(graph.outgoing(), &self.order, at);
                    sum(&self.values, graph.outgoing().neighbors(vertex))
                };
                let score = paths.times(onward);
                scores[vertex as usize] += score;
                self.listed[at] = paths.share_of(1.0 + score);
            }
            for at in members.clone() {
                let vertex = self.order[at];
                self.values[vertex as usize] = self.listed[at];
                self.open[vertex as usize / 64] &= !(1 << (vertex % 64));
            }
        }
    }

    fn clear_values(&mut self) {
        if self.order.len() > self.values.len() / 8 {
            return self.values.fill(C::ZERO);
        }
        for &vertex in &self.order {
            self.values[vertex as usize] = C::ZERO;
        }
    }
}

#[inline(always)]
fn is_set(flags: &[u64], vertex: Vertex) -> bool {
    flags[vertex as usize / 64] >> (vertex % 64) & 1 == 1
}

#[inline(always)]
fn sum<C: Count>(values: &[C], vertices: &[Vertex]) -> C {
    vertices
        .iter()
        .fold(C::ZERO, |sum, &vertex| sum + values[vertex as usize])
}

#[inline(always)]
fn prefetch_row(arcs: &Adjacency, order: &[Vertex], at: usize) {
    if let Some(&later) = order.get(at + 2 * AHEAD) {
        memory::prefetch(arcs.offsets(), later as usize);
        memory::prefetch(arcs.targets(), arcs.offsets()[order[at + AHEAD] as usize]);
    }
}
