//! Up to 512 breadth-first searches in one traversal, a bit each.
//!
//! A light level pushes from its frontier. In a heavy one each vertex pulls from its neighbours
//! until every search has reached it. After Then and others, "The More the Merrier: Efficient
//! Multi-Source Graph Traversal" (2014).

use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, memory, parallel};
use pathsim_kernels::{Batch, Part};

use super::columns::Columns;
use super::depths::{Depths, Reached};
use super::group::{Member, Starts, Work, groups};
use crate::frontier::{self, ROWS_AHEAD, insert, look_ahead, prefetch_row};
use crate::prepared::{Prepared, Uses};
use crate::ranked::{Rank, Ranked};
use crate::survey::Survey;
use crate::{Delivery, Settings, Vectors};

/// A level pulls when the frontier's arcs exceed all arcs over this.
const HEAVY_ARC_RATIO: usize = 8;
/// The same while the searches have reached so little that a pull can seldom stop early.
const EARLY_HEAVY_ARC_RATIO: usize = 2;
/// Tasks of a pull for each thread.
const PULL_TASKS: usize = 64;
/// A pull checks whether it can stop after this many neighbours.
const PULL_STRIDE: usize = 4;
const PAGE_WORDS: usize = 512;
const HUGE_PAGE_WORDS: usize = 512 * PAGE_WORDS;
/// Renumbering a graph costs about as much as it saves this many searches.
const SEARCHES_WORTH_RANKING: usize = 1024;

/// The most words of queries that fit the memory budget.
fn most_words(graph: &Graph, survey: &Survey, settings: &Settings) -> Option<usize> {
    // A search goes to the hubs, and on as far again.
    let planes = Depths::planes_for(survey.depth.saturating_mul(2).saturating_add(2));
    let masks = 3 + planes;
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
    prepared: &Prepared<'_>,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) -> usize {
    let survey = prepared.survey();
    let uses = Uses {
        count: batch.queries.len(),
        to_repay: SEARCHES_WORTH_RANKING,
    };
    let rank = || delivery.prepare(|| prepared.ranked(uses, settings));
    let graph = match survey.is_small_world().then(rank).flatten() {
        Some(ranked) => ranked,
        None => &Ranked::unchanged(batch.graph),
    };
    let width = 64 * most_words(batch.graph, survey, settings).unwrap_or(1);
    let mut columns = Columns::default();
    for members in groups(batch, survey, width, settings) {
        let traverse = match members.len().div_ceil(64) {
            1 => traverse::<1>,
            2 => traverse::<2>,
            3 | 4 => traverse::<4>,
            _ => traverse::<8>,
        };
        let (depths, work) = parallel::inside(|| traverse(graph, &members, settings));
        work.report(delivery);
        depths.deliver(&members, settings.vectors, &mut columns, delivery);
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
        let mut words = memory::zeroed(vertices * WORDS + 7);
        // Or else the first levels, which run on one thread, would take all the page faults.
        parallel::in_pieces(&mut words, HUGE_PAGE_WORDS, |_, words| {
            for page in words.chunks_mut(PAGE_WORDS) {
                page[0] = std::hint::black_box(0);
            }
        });
        Self { words, vertices }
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
    graph: &'a Ranked<'a>,
    vectors: Vectors,
    seen: &'a mut [[u64; WORDS]],
    /// What has just reached each rank. Bits left from earlier levels are all in `seen`.
    next: &'a mut [[u64; WORDS]],
    /// Each query's own frontier. A shared frontier offers `seen` instead.
    frontiers: Option<&'a mut [[u64; WORDS]]>,
    touched: Vec<u64>,
}

/// The ranks that a step has written `next` for, in a list for each range.
struct Touched<'a> {
    ranges: &'a [Range<usize>],
    lists: Vec<Vec<Rank>>,
}

struct Level<const WORDS: usize> {
    frontier: Vec<Rank>,
    arcs: usize,
    /// The sizes of the queries' own frontiers, added up.
    pairs: usize,
    /// The queries with a vertex in the frontier.
    alive: [u64; WORDS],
}

fn traverse<const WORDS: usize>(
    graph: &Ranked<'_>,
    members: &[Member],
    settings: &Settings,
) -> (Depths, Work) {
    let (ranks, vectors) = (graph.rank_count(), settings.vectors);
    let masks = || Masks::<WORDS>::new(ranks);
    let (mut seen, mut next) = (masks(), masks());
    let mut frontiers = (!settings.tuning.uses(Part::SharedFrontier)).then(masks);
    let mut searches = Searches {
        graph,
        vectors,
        seen: seen.rows(),
        next: next.rows(),
        frontiers: frontiers.as_mut().map(Masks::rows),
        touched: vec![0; ranks.div_ceil(64)],
    };
    let threads = rayon::current_num_threads();
    let [whole, by_thread, by_task] =
        [1, threads, threads * PULL_TASKS].map(|pieces| graph.ranges(pieces));
    let mut depths = Depths::new(graph.vertex_count(), WORDS);
    let (mut starts, mut work) = (Starts::new(members), Work::default());
    let mut touched = searches.push(&[], &whole);
    let (mut next_round, mut pairs) = (starts.after(0, false), 0);
    while let Some(round) = next_round {
        while let Some((lane, source)) = starts.pop(round) {
            if let Some(rank) = graph.rank(source as usize) {
                insert(&mut searches.next[rank], lane);
                let range = touched.ranges.partition_point(|range| range.end <= rank);
                touched.lists[range].push(rank as Rank);
            }
        }
        let level = searches.commit(touched);
        let reached = Reached {
            level: round,
            ranks: &level.frontier,
            queries: searches.next,
            pairs: level.pairs,
        };
        depths.record(graph, &reached, vectors);
        work.round(level.frontier.len());
        pairs += level.pairs;
        let ratio = if pairs < ranks {
            EARLY_HEAVY_ARC_RATIO
        } else {
            HEAVY_ARC_RATIO
        };
        touched = match level.arcs {
            ..frontier::PARALLEL_ARCS => searches.push(&level.frontier, &whole),
            arcs if arcs <= (graph.outgoing().arc_count() + ranks) / ratio => {
                searches.push(&level.frontier, &by_thread)
            }
            _ => searches.pull(&level.alive, &by_task),
        };
        next_round = starts.after(round, touched.lists.iter().any(|list| !list.is_empty()));
    }
    (depths, work)
}

/// `items` cut at the `ranges`, where an item stands for `unit` ranks.
fn split<'a, T>(mut items: &'a mut [T], ranges: &[Range<usize>], unit: usize) -> Vec<&'a mut [T]> {
    let piece = |range: &Range<usize>| items.split_off_mut(..range.len().div_ceil(unit));
    ranges.iter().filter_map(piece).collect()
}

impl<const WORDS: usize> Searches<'_, WORDS> {
    fn push<'r>(&mut self, list: &[Rank], ranges: &'r [Range<usize>]) -> Touched<'r> {
        let (offers, arcs) = (
            self.frontiers.as_deref().unwrap_or(self.seen),
            self.graph.outgoing(),
        );
        let tasks = ranges.iter().zip(split(self.next, ranges, 1));
        let tasks = tasks.zip(split(&mut self.touched, ranges, 64));
        let lists = parallel::map(tasks, |((range, next), touched)| {
            self.vectors.run(
                #[inline(always)]
                |_| push_into(arcs, list, offers, range.start, next, touched),
            )
        });
        Touched { ranges, lists }
    }

    fn pull<'r>(&mut self, alive: &[u64; WORDS], ranges: &'r [Range<usize>]) -> Touched<'r> {
        let (offers, reverse) = (
            self.frontiers.as_deref().unwrap_or(self.seen),
            self.graph.incoming(),
        );
        let tasks = ranges.iter().zip(split(self.next, ranges, 1));
        let lists = parallel::map(tasks, |(range, next)| {
            let seen = &self.seen[range.clone()];
            self.vectors.run(
                #[inline(always)]
                |_| pull_into(reverse, offers, *alive, range.start, seen, next),
            )
        });
        Touched { ranges, lists }
    }

    /// Adds the queries that are new at each touched rank to `seen`, and leaves just those in `next`.
    fn commit(&mut self, Touched { ranges, lists }: Touched<'_>) -> Level<WORDS> {
        let frontiers: Vec<_> = match &mut self.frontiers {
            Some(rows) => split(rows, ranges, 1).into_iter().map(Some).collect(),
            None => ranges.iter().map(|_| None).collect(),
        };
        let (seen, next) = (split(self.seen, ranges, 1), split(self.next, ranges, 1));
        let tasks = ranges.iter().zip(lists).zip(seen).zip(next).zip(frontiers);
        let levels = parallel::map(
            tasks,
            |((((range, mut list), seen), next), mut frontiers)| {
                self.vectors.run(
                    #[inline(always)]
                    |_| {
                        let (mut len, mut arcs, mut pairs, mut alive) = (0, 0, 0, [0; WORDS]);
                        for index in 0..list.len() {
                            if let Some(&ahead) = list.get(index + ROWS_AHEAD) {
                                memory::prefetch(next, ahead as usize - range.start);
                                memory::prefetch(seen, ahead as usize - range.start);
                            }
                            let (rank, at) = (list[index], list[index] as usize - range.start);
                            let fresh = without(next[at], &seen[at]);
                            if is_empty(&fresh) {
                                continue;
                            }
                            next[at] = fresh;
                            add(&mut seen[at], &fresh);
                            add(&mut alive, &fresh);
                            if let Some(frontiers) = &mut frontiers {
                                frontiers[at] = fresh;
                            }
                            pairs += fresh
                                .iter()
                                .map(|word| word.count_ones() as usize)
                                .sum::<usize>();
                            arcs += self.graph.outgoing().degree(rank);
                            list[len] = rank;
                            len += 1;
                        }
                        list.truncate(len);
                        Level {
                            frontier: list,
                            arcs,
                            pairs,
                            alive,
                        }
                    },
                )
            },
        );
        let merge = |mut whole: Level<WORDS>, level: Level<WORDS>| {
            whole.frontier.extend(level.frontier);
            whole.arcs += level.arcs;
            whole.pairs += level.pairs;
            add(&mut whole.alive, &level.alive);
            whole
        };
        let levels = levels.into_iter();
        levels.reduce(merge).expect("there is always a range")
    }
}

/// Follows the arcs from `list` into the vertices of `next`, which start at `first`.
#[inline(always)]
fn push_into<const WORDS: usize>(
    arcs: &Adjacency,
    list: &[Rank],
    offers: &[[u64; WORDS]],
    first: usize,
    next: &mut [[u64; WORDS]],
    touched: &mut [u64],
) -> Vec<Rank> {
    let (owned, mut reached) = (first..first + next.len(), Vec::new());
    for (index, &vertex) in list.iter().enumerate() {
        look_ahead(arcs, list, index);
        frontier::look_ahead_to_rows(arcs, list, index, next, first);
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
) -> Vec<Rank> {
    let (mut list, mut len) = (vec![0; seen.len()], 0);
    for (vertex, seen) in (first as Rank..).zip(seen) {
        list[len] = vertex;
        len += usize::from((reverse.degree(vertex) > 0) & !is_empty(&without(alive, seen)));
    }
    list.truncate(len);
    for (index, &vertex) in list.iter().enumerate() {
        look_ahead(reverse, &list, index);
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
