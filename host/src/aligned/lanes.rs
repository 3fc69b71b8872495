//! The traversal of a group of path queries: Bellman-Ford, with one vector operation for all
//! queries on each arc.

use std::marker::PhantomData;
use std::ops::Range;

use pathsim_graph::{Graph, Vertex, parallel};
use pathsim_kernels::lane::Lane;
use pathsim_kernels::rules::Rule;

use super::group::{Starts, Work};
use crate::Vectors;
use crate::arcs::{for_each_arc, specialised};
use crate::frontier::{
    self, ROWS_AHEAD, bits, insert, look_ahead_to_rows, look_ahead_weighted, prefetch_row,
};
use crate::vectors::Line;

/// A round pulls when the frontier's arcs exceed all arcs over this.
const HEAVY_ARC_RATIO: usize = 3;
/// A pull applies its changes this many times a round, so that later vertices build on them.
const STRIPES: usize = 32;
/// Vertices in one task of a pull.
const PULL_RANGE: usize = 512;
/// A push copies the lines of this many frontier vertices at a time, since the originals change.
const PUSH_SLICE: usize = 8192;

pub(super) struct Lanes<'a, T> {
    graph: &'a Graph,
    rule: Rule,
    vectors: Vectors,
    lines: &'a mut [Line],
    /// The vertices of the next frontier.
    queued: Vec<u64>,
    /// For each vertex, the lanes whose own frontier holds it. Empty with a shared frontier.
    active: Vec<u64>,
    lane: PhantomData<T>,
}

/// What the `held` values become when `offered` ones cross an arc.
#[inline(always)]
fn relaxed<T: Lane>(vectors: Vectors, rule: Rule, held: Line, offered: Line, weight: T) -> Line {
    let (cross, keep) = rule.operations();
    let offer = vectors.apply::<T>(cross, offered, Line::filled(weight));
    vectors.apply::<T>(keep, held, offer)
}

/// The vertices that one thread writes in a push.
struct Owned<'a> {
    vertices: Range<usize>,
    lines: &'a mut [Line],
    queued: &'a mut [u64],
    active: &'a mut [u64],
    improved: Vec<Vertex>,
}

/// Part of a frontier, with each vertex's values and active lanes.
struct Offers<'a> {
    vertices: &'a [Vertex],
    lines: Vec<Line>,
    active: Vec<u64>,
}

impl<'a, T: Lane> Lanes<'a, T> {
    pub fn new(
        graph: &'a Graph,
        rule: Rule,
        vectors: Vectors,
        lines: &'a mut [Line],
        shared_frontier: bool,
    ) -> Self {
        Self {
            graph,
            rule,
            vectors,
            queued: vec![0; lines.len().div_ceil(64)],
            active: vec![0; if shared_frontier { 0 } else { lines.len() }],
            lines,
            lane: PhantomData,
        }
    }

    /// Improves the values from `frontier`, and from each source in its round, until none changes.
    pub fn settle(mut self, mut starts: Starts, mut frontier: Vec<Vertex>) -> Work {
        let every_lane = u64::MAX >> (64 - size_of::<Line>() / size_of::<T>());
        for &vertex in &frontier {
            self.activate(vertex, every_lane);
        }
        let (arcs, mut work) = (self.graph.outgoing(), Work::default());
        let mut next_round = starts.after(0, !frontier.is_empty());
        while let Some(round) = next_round {
            while let Some((lane, source)) = starts.pop(round) {
                self.lines[source as usize].lanes_mut()[lane] =
                    T::from_real(self.rule.start(source));
                self.activate(source, 1 << lane);
                frontier.push(source);
            }
            work.round(frontier.len());
            let frontier_arcs = frontier::arc_count(arcs, &frontier);
            let heavy = frontier_arcs > (arcs.arc_count() + self.lines.len()) / HEAVY_ARC_RATIO;
            frontier = if heavy && self.active.is_empty() {
                self.pull()
            } else {
                self.push(&frontier, frontier_arcs)
            };
            next_round = starts.after(round, !frontier.is_empty());
        }
        work
    }

    fn activate(&mut self, vertex: Vertex, lanes: u64) {
        if let Some(active) = self.active.get_mut(vertex as usize) {
            *active |= lanes;
        }
    }

    fn push(&mut self, frontier: &[Vertex], work: usize) -> Vec<Vertex> {
        let (graph, rule, vectors) = (self.graph, self.rule, self.vectors);
        let len = frontier::range_len(self.lines.len(), work, 64);
        let mut next = Vec::new();
        for vertices in frontier.chunks(PUSH_SLICE) {
            let take = |&vertex: &Vertex| self.active.get_mut(vertex as usize).map(std::mem::take);
            let offers = Offers {
                vertices,
                active: vertices.iter().map_while(take).collect(),
                lines: vertices
                    .iter()
                    .map(|&vertex| self.lines[vertex as usize])
                    .collect(),
            };
            let mut active = self.active.chunks_mut(len);
            let ranges = self
                .lines
                .chunks_mut(len)
                .zip(self.queued.chunks_mut(len / 64));
            let ranges = ranges.enumerate().map(|(range, (lines, queued))| Owned {
                vertices: range * len..range * len + lines.len(),
                lines,
                queued,
                active: active.next().unwrap_or_default(),
                improved: Vec::new(),
            });
            let mut ranges: Vec<_> = ranges.collect();
            parallel::each(&mut ranges, |owned| {
                if !offers.active.is_empty() {
                    return owned.take_lane_by_lane::<T>(graph, rule, &offers);
                }
                vectors.run(
                    #[inline(always)]
                    |vectors| owned.take::<T>(graph, rule, vectors, &offers),
                );
            });
            next.extend(ranges.into_iter().flat_map(|owned| owned.improved));
        }
        frontier::drain(&mut self.queued, 0, &mut next);
        next
    }

    /// Has every vertex take its neighbours' offers. Threads only read the lines while they do, and
    /// write what changed at the end of each stripe.
    fn pull(&mut self) -> Vec<Vertex> {
        let tasks = self.lines.len().div_ceil(STRIPES * PULL_RANGE);
        let mut changes = vec![(Vec::new(), Vec::new()); tasks];
        let mut next = Vec::new();
        for first in (0..self.lines.len()).step_by(tasks * PULL_RANGE) {
            parallel::each(
                changes.iter_mut().enumerate(),
                |(task, (vertices, lines))| {
                    let start = first + task * PULL_RANGE;
                    let range = start..self.lines.len().min(start + PULL_RANGE);
                    self.vectors.run(
                        #[inline(always)]
                        |vectors| {
                            specialised::<T, _>(
                                self.rule,
                                #[inline(always)]
                                |rule| self.pull_range(vectors, rule, range, vertices, lines),
                            )
                        },
                    );
                },
            );
            let ranges = self.lines[first..].chunks_mut(PULL_RANGE).zip(&changes);
            parallel::each(ranges, |(range, (vertices, lines))| {
                for (&vertex, line) in vertices.iter().zip(lines) {
                    range[vertex as usize % PULL_RANGE] = *line;
                }
            });
            changes
                .iter()
                .for_each(|(vertices, _)| next.extend(vertices));
        }
        next
    }

    #[inline(always)]
    fn pull_range(
        &self,
        vectors: Vectors,
        rule: Rule,
        range: Range<usize>,
        changed: &mut Vec<Vertex>,
        changed_lines: &mut Vec<Line>,
    ) {
        let (reverse, lines) = (self.graph.incoming(), &*self.lines);
        changed.resize(PULL_RANGE, 0);
        changed_lines.resize(PULL_RANGE, Line::filled(0u8));
        let mut len = 0;
        for vertex in range {
            let mut line = lines[vertex];
            for_each_arc(
                reverse,
                reverse.arcs(vertex as Vertex),
                #[inline(always)]
                |arc, from, weight: T| {
                    prefetch_row(reverse, arc + 2 * ROWS_AHEAD, lines, 0);
                    line = relaxed(vectors, rule, line, lines[from as usize], weight);
                },
            );
            (changed[len], changed_lines[len]) = (vertex as Vertex, line);
            len += usize::from(vectors.differ(line, lines[vertex]));
        }
        changed.truncate(len);
    }
}

impl Owned<'_> {
    #[inline(always)]
    fn enqueue(&mut self, vertex: Vertex) {
        if insert(self.queued, vertex as usize - self.vertices.start) {
            self.improved.push(vertex);
        }
    }

    /// The shared frontier: every lane crosses every arc, whichever query put the vertex there.
    #[inline(always)]
    fn take<T: Lane>(&mut self, graph: &Graph, rule: Rule, vectors: Vectors, offers: &Offers<'_>) {
        let (arcs, first) = (graph.outgoing(), self.vertices.start);
        for (index, (&vertex, &offered)) in offers.vertices.iter().zip(&offers.lines).enumerate() {
            look_ahead_weighted(arcs, offers.vertices, index);
            look_ahead_to_rows(arcs, offers.vertices, index, self.lines, first);
            for_each_arc(
                arcs,
                frontier::arcs_into(arcs, vertex, &self.vertices),
                #[inline(always)]
                |arc, target, weight: T| {
                    prefetch_row(arcs, arc + ROWS_AHEAD, self.lines, first);
                    let held = &mut self.lines[target as usize - first];
                    let line = relaxed(vectors, rule, *held, offered, weight);
                    if vectors.differ(line, *held) {
                        *held = line;
                        self.enqueue(target);
                    }
                },
            );
        }
    }

    /// Separate frontiers: only the lanes that are active at a vertex cross its arcs.
    fn take_lane_by_lane<T: Lane>(&mut self, graph: &Graph, rule: Rule, offers: &Offers<'_>) {
        let (arcs, first) = (graph.outgoing(), self.vertices.start);
        for (index, (&vertex, offered)) in offers.vertices.iter().zip(&offers.lines).enumerate() {
            look_ahead_weighted(arcs, offers.vertices, index);
            look_ahead_to_rows(arcs, offers.vertices, index, self.lines, first);
            let range = frontier::arcs_into(arcs, vertex, &self.vertices);
            for_each_arc(arcs, range, |arc, target, weight: T| {
                prefetch_row(arcs, arc + ROWS_AHEAD, self.lines, first);
                let at = target as usize - first;
                for lane in bits(offers.active[index]) {
                    let offer = rule.cross_in(offered.lanes::<T>()[lane], weight);
                    let held = &mut self.lines[at].lanes_mut()[lane];
                    if rule.improves_in(offer, *held) {
                        *held = offer;
                        self.active[at] |= 1 << lane;
                        self.enqueue(target);
                    }
                }
            });
        }
    }
}
