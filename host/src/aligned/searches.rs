//! Up to 512 breadth-first searches in one traversal, a bit each.
//!
//! A light level pushes from its frontier. In a heavy one each vertex pulls from its neighbours
//! until every search has reached it. After Then and others, "The More the Merrier: Efficient
//! Multi-Source Graph Traversal" (2014).

use pathsim_graph::{Adjacency, Graph, Vertex, memory};
use pathsim_kernels::{Batch, Part};
use rayon::prelude::*;

use super::columns::Columns;
use super::depths::{Planes, TILE};
use super::{Member, Starts, Work, groups};
use crate::frontier::{self, ROWS_AHEAD, insert, look_ahead, look_ahead_to_rows, prefetch_row};
use crate::prepared::Survey;
use crate::{Delivery, Settings, Vectors};

/// A level pulls when the frontier's arcs exceed all arcs over this.
const HEAVY_ARC_RATIO: usize = 8;
/// Vertices in one task of a pull.
const PULL_RANGE: usize = 2 * TILE;
/// A pull checks whether it can stop after this many neighbours.
const PULL_STRIDE: usize = 4;

/// The most words of queries that fit the memory budget.
fn most_words(graph: &Graph, survey: &Survey, settings: &Settings) -> Option<usize> {
    // A search goes to the hubs, and on as far again.
    let planes = Planes::needed(survey.depth.saturating_mul(2).saturating_add(2));
    let masks = 2 + usize::from(!settings.tuning.uses(Part::SharedFrontier)) + planes;
    let bytes = |words| 8 * words * masks + 64 * planes.div_ceil(8).next_power_of_two() + 8;
    let fits = |&words: &usize| settings.fitting(graph, bytes(words) as u64) > 0;
    [8, 4, 2, 1].into_iter().find(fits)
}

pub(crate) fn fits(graph: &Graph, survey: &Survey, settings: &Settings) -> bool {
    most_words(graph, survey, settings).is_some()
}

/// Answers each query with the depths from its source. Returns the most that shared a traversal.
pub(crate) fn run(
    batch: Batch<'_>,
    survey: &Survey,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) -> usize {
    let width = 64 * most_words(batch.graph, survey, settings).unwrap_or(1);
    let mut columns = Columns::default();
    for members in groups(batch, survey, width, settings) {
        let traverse = match members.len().div_ceil(64) {
            1 => traverse::<1>,
            2 => traverse::<2>,
            3 | 4 => traverse::<4>,
            _ => traverse::<8>,
        };
        let (planes, work) = rayon::scope(|_| traverse(batch.graph, &members, settings));
        work.report(delivery);
        planes.deliver(&members, settings.vectors, &mut columns, delivery);
    }
    width.min(batch.queries.len())
}

/// A mask for each vertex, none of which straddles a cache line.
struct Masks<const WORDS: usize> {
    words: Vec<u64>,
    vertices: usize,
}

impl<const WORDS: usize> Masks<WORDS> {
    fn new(vertices: usize) -> Self {
        Self {
            words: memory::zeroed(vertices * WORDS + 7),
            vertices,
        }
    }

    fn rows(&mut self) -> &mut [[u64; WORDS]] {
        let skipped = self.words.as_ptr().addr().wrapping_neg() % 64 / 8;
        &mut self.words[skipped..].as_chunks_mut().0[..self.vertices]
    }
}

#[inline(always)]
fn add<const WORDS: usize>(mask: &mut [u64; WORDS], more: &[u64; WORDS]) {
    for word in 0..WORDS {
        mask[word] |= more[word];
    }
}

#[inline(always)]
fn without<const WORDS: usize>(mut mask: [u64; WORDS], removed: &[u64; WORDS]) -> [u64; WORDS] {
    for word in 0..WORDS {
        mask[word] &= !removed[word];
    }
    mask
}

#[inline(always)]
fn is_empty<const WORDS: usize>(mask: &[u64; WORDS]) -> bool {
    mask.iter().fold(0, |any, bits| any | bits) == 0
}

struct Searches<'a, const WORDS: usize> {
    graph: &'a Graph,
    vectors: Vectors,
    seen: &'a mut [[u64; WORDS]],
    /// What has just reached each vertex. Bits left from earlier levels are all in `seen`.
    next: &'a mut [[u64; WORDS]],
    /// Each query's own frontier. A shared frontier offers `seen` instead.
    frontiers: Option<&'a mut [[u64; WORDS]]>,
    touched: Vec<u64>,
    planes: Planes,
}

/// The vertices that a step has written `next` for, in a list for each `range_len` vertices.
struct Touched {
    range_len: usize,
    lists: Vec<Vec<Vertex>>,
}

struct Level<const WORDS: usize> {
    frontier: Vec<Vertex>,
    arcs: usize,
    /// The queries with a vertex in the frontier.
    alive: [u64; WORDS],
}

fn traverse<const WORDS: usize>(
    graph: &Graph,
    members: &[Member],
    settings: &Settings,
) -> (Planes, Work) {
    let vertices = graph.vertex_count();
    let masks = || Masks::<WORDS>::new(vertices);
    let (mut seen, mut next) = (masks(), masks());
    let mut frontiers = (!settings.tuning.uses(Part::SharedFrontier)).then(masks);
    let mut searches = Searches {
        graph,
        vectors: settings.vectors,
        seen: seen.rows(),
        next: next.rows(),
        frontiers: frontiers.as_mut().map(Masks::rows),
        touched: vec![0; vertices.div_ceil(64)],
        planes: Planes::new(vertices, WORDS),
    };
    let (mut starts, mut work) = (Starts::new(members), Work::default());
    let mut touched = searches.push(&[], 0);
    let mut next_round = starts.after(0, false);
    while let Some(round) = next_round {
        while let Some((lane, source)) = starts.pop(round) {
            insert(&mut searches.next[source as usize], lane);
            touched.lists[source as usize / touched.range_len].push(source);
        }
        let level = searches.commit(touched, round);
        work.round(level.frontier.len());
        touched = if level.arcs > (graph.outgoing().arc_count() + vertices) / HEAVY_ARC_RATIO {
            searches.pull(&level.alive)
        } else {
            searches.push(&level.frontier, level.arcs)
        };
        next_round = starts.after(round, touched.lists.iter().any(|list| !list.is_empty()));
    }
    (searches.planes, work)
}

impl<const WORDS: usize> Searches<'_, WORDS> {
    fn push(&mut self, list: &[Vertex], work: usize) -> Touched {
        let offers = self.frontiers.as_deref().unwrap_or(self.seen);
        let (arcs, range_len) = (
            self.graph.outgoing(),
            frontier::range_len(offers.len(), work, TILE),
        );
        let ranges = (
            self.next.par_chunks_mut(range_len),
            self.touched.par_chunks_mut(range_len / 64),
        );
        let lists = ranges
            .into_par_iter()
            .enumerate()
            .map(|(range, (next, touched))| {
                self.vectors.run(
                    #[inline(always)]
                    |_| push_into(arcs, list, offers, range * range_len, next, touched),
                )
            });
        Touched {
            range_len,
            lists: lists.collect(),
        }
    }

    fn pull(&mut self, alive: &[u64; WORDS]) -> Touched {
        let offers = self.frontiers.as_deref().unwrap_or(self.seen);
        let ranges = (
            self.seen.par_chunks(PULL_RANGE),
            self.next.par_chunks_mut(PULL_RANGE),
        );
        let lists = ranges
            .into_par_iter()
            .enumerate()
            .map(|(range, (seen, next))| {
                self.vectors.run(
                    #[inline(always)]
                    |_| {
                        pull_into(
                            self.graph.incoming(),
                            offers,
                            *alive,
                            range * PULL_RANGE,
                            seen,
                            next,
                        )
                    },
                )
            });
        Touched {
            range_len: PULL_RANGE,
            lists: lists.collect(),
        }
    }

    /// Records the queries that are new at each touched vertex.
    fn commit(&mut self, Touched { range_len, lists }: Touched, round: u32) -> Level<WORDS> {
        let mut frontiers = self
            .frontiers
            .as_mut()
            .map(|rows| rows.chunks_mut(range_len));
        let frontiers: Vec<_> = lists.iter().map(|_| frontiers.as_mut()?.next()).collect();
        let recorders = self.planes.recorders(round, range_len);
        let ranges = (
            lists,
            self.seen.par_chunks_mut(range_len),
            frontiers,
            recorders,
        );
        let levels = ranges.into_par_iter().enumerate().map(|(range, parts)| {
            let (mut list, seen, mut frontiers, mut recorder) = parts;
            let first = range * range_len;
            let next = &self.next[first..];
            self.vectors.run(
                #[inline(always)]
                |_| {
                    let (mut len, mut arcs, mut alive) = (0, 0, [0; WORDS]);
                    for index in 0..list.len() {
                        if let Some(&ahead) = list.get(index + ROWS_AHEAD) {
                            memory::prefetch(next, ahead as usize - first);
                            memory::prefetch(seen, ahead as usize - first);
                        }
                        let (vertex, at) = (list[index], list[index] as usize - first);
                        let fresh = without(next[at], &seen[at]);
                        if is_empty(&fresh) {
                            continue;
                        }
                        add(&mut seen[at], &fresh);
                        add(&mut alive, &fresh);
                        recorder.record(at, &fresh);
                        if let Some(frontiers) = &mut frontiers {
                            frontiers[at] = fresh;
                        }
                        arcs += self.graph.outgoing().degree(vertex);
                        list[len] = vertex;
                        len += 1;
                    }
                    list.truncate(len);
                    Level {
                        frontier: list,
                        arcs,
                        alive,
                    }
                },
            )
        });
        let levels: Vec<_> = levels.collect();
        let mut whole = Level {
            frontier: Vec::new(),
            arcs: 0,
            alive: [0; WORDS],
        };
        for level in levels {
            whole.frontier.extend(level.frontier);
            whole.arcs += level.arcs;
            add(&mut whole.alive, &level.alive);
        }
        whole
    }
}

/// Follows the arcs from `list` into the vertices of `next`, which start at `first`.
#[inline(always)]
fn push_into<const WORDS: usize>(
    arcs: &Adjacency,
    list: &[Vertex],
    offers: &[[u64; WORDS]],
    first: usize,
    next: &mut [[u64; WORDS]],
    touched: &mut [u64],
) -> Vec<Vertex> {
    let (owned, mut reached) = (first..first + next.len(), Vec::new());
    for (index, &vertex) in list.iter().enumerate() {
        look_ahead(arcs, list, index);
        look_ahead_to_rows(arcs, list, index, next, first);
        if let Some(&ahead) = list.get(index + ROWS_AHEAD) {
            memory::prefetch(offers, ahead as usize);
        }
        let offer = offers[vertex as usize];
        for arc in frontier::arcs_into(arcs, vertex, &owned) {
            prefetch_row(arcs, arc + ROWS_AHEAD, next, first);
            let target = arcs.targets()[arc];
            add(&mut next[target as usize - first], &offer);
            if insert(touched, target as usize - first) {
                reached.push(target);
            }
        }
    }
    frontier::drain(touched, first, &mut reached);
    reached
}

/// Has each vertex of `seen` and `next`, which start at `first`, look for the queries it lacks.
#[inline(always)]
fn pull_into<const WORDS: usize>(
    reverse: &Adjacency,
    offers: &[[u64; WORDS]],
    alive: [u64; WORDS],
    first: usize,
    seen: &[[u64; WORDS]],
    next: &mut [[u64; WORDS]],
) -> Vec<Vertex> {
    let (mut list, mut len) = (vec![0; seen.len()], 0);
    for (vertex, seen) in (first as Vertex..).zip(seen) {
        list[len] = vertex;
        len += usize::from((reverse.degree(vertex) > 0) & !is_empty(&without(alive, seen)));
    }
    list.truncate(len);
    for (index, &vertex) in list.iter().enumerate() {
        look_ahead(reverse, &list, index);
        look_ahead_to_rows(reverse, &list, index, offers, 0);
        let at = vertex as usize - first;
        let (mut found, mut arc) = (seen[at], reverse.offsets()[vertex as usize]);
        for stride in reverse.neighbors(vertex).chunks(PULL_STRIDE) {
            for &from in stride {
                prefetch_row(reverse, arc + ROWS_AHEAD, offers, 0);
                add(&mut found, &offers[from as usize]);
                arc += 1;
            }
            if is_empty(&without(alive, &found)) {
                break;
            }
        }
        next[at] = found;
    }
    list
}
