//! A group of breadth-first searches: a bit a query, so one register serves 64.
//!
//! Level by level, with the lone kernel's migrating and bottom-up steps.

use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex};

use super::group::{FREE_REGISTERS, Group};
use crate::Answer;
use crate::machine::{Access, Array, Machine, Over, Thread, Word};

/// Neighbours that a bottom-up thread takes along on one trip, a register each.
const PROBES_PER_TRIP: usize = 4;
const MOST_WORDS: usize = FREE_REGISTERS - PROBES_PER_TRIP;
pub(super) const WIDTH: usize = 64 * MOST_WORDS;
/// A step is bottom-up when the frontier's arcs exceed all arcs over this.
const HEAVY_ARC_RATIO: u64 = 8;

/// A bit for each query.
type Mask = [u64; MOST_WORDS];

/// The depths, the masks and a stamp.
fn cleared_words(group: &Group) -> usize {
    let masks = 2 + usize::from(!group.shared_frontier);
    group.lanes.len() + masks * group.lanes.len().div_ceil(64) + 1
}

/// Those, and the queues and work lists of a lone query.
pub(super) fn words_per_vertex(group: &Group) -> usize {
    cleared_words(group) + 5
}

/// A mask for each vertex, held with the vertex.
struct Masks {
    words: usize,
    bits: Array<u64>,
}

impl Masks {
    #[inline(always)]
    fn peek(&self, vertex: Vertex) -> Mask {
        let mut mask = Mask::default();
        for (word, bits) in mask[..self.words].iter_mut().enumerate() {
            *bits = u64::load(self.bits.cell(vertex as usize * self.words + word));
        }
        mask
    }

    #[inline(always)]
    fn read(&self, thread: &mut impl Thread, vertex: Vertex) -> Mask {
        thread.visit(vertex, Access::Read, self.words);
        self.peek(vertex)
    }

    #[inline(always)]
    fn write(&self, thread: &mut impl Thread, vertex: Vertex, mask: &Mask) {
        thread.visit(vertex, Access::Write, self.words);
        for (word, &bits) in mask[..self.words].iter().enumerate() {
            u64::store(self.bits.cell(vertex as usize * self.words + word), bits);
        }
    }

    #[inline(always)]
    fn add(&self, thread: &mut impl Thread, vertex: Vertex, mask: &Mask) {
        for (word, &bits) in mask.iter().enumerate().filter(|(_, bits)| **bits != 0) {
            thread.visit(vertex, Access::Update, 1);
            let cell = self.bits.cell(vertex as usize * self.words + word);
            u64::update(cell, |old| Some(old | bits));
        }
    }
}

#[inline(always)]
fn without(mask: &Mask, removed: &Mask) -> Mask {
    std::array::from_fn(|word| mask[word] & !removed[word])
}

#[inline(always)]
fn is_empty(mask: &Mask) -> bool {
    mask.iter().fold(0, |any, bits| any | bits) == 0
}

struct Searches {
    seen: Masks,
    /// The queries that have just reached each vertex. Bits left from earlier levels are in `seen`.
    next: Masks,
    /// Each query's own frontier. A shared frontier offers `seen` instead.
    frontiers: Option<Masks>,
    /// The last level that reached each vertex.
    stamps: Array<u32>,
}

pub(super) async fn run<M: Machine>(group: &Group, machine: &M, graph: &Graph) -> Vec<Answer> {
    let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
    let words = group.lanes.len().div_ceil(64);
    let masks = || Masks {
        words,
        bits: Array::filled(vertices * words, 0),
    };
    let allocate = || Searches {
        seen: masks(),
        next: masks(),
        frontiers: (!group.shared_frontier).then(masks),
        stamps: Array::filled(vertices, u32::MAX),
    };
    let state = machine.set_up(cleared_words(group), allocate).await;
    let mut answers = vec![Answer::U8(vec![u8::MAX; vertices]); group.lanes.len()];
    let (mut reached, mut next_level) = (Vec::new(), group.next_start(0));
    while let Some(level) = next_level {
        let mut starting = group.starting(level);
        if !starting.is_empty() {
            let start = machine.serial("start", |thread| {
                if let Some((lane, query)) = starting.pop() {
                    let mut mask = Mask::default();
                    mask[lane / 64] = 1 << (lane % 64);
                    state.reach(thread, query.source, &mask, level);
                }
                !starting.is_empty()
            });
            reached.extend(start.await.queue);
        }
        let over = Over::Queue(&reached);
        let commit = machine.each_vertex("commit", over, |thread, vertex| {
            state.commit(thread, arcs, vertex)
        });
        let heavy = commit.await.count > arcs.arc_count() as u64 / HEAVY_ARC_RATIO;
        let alive = state.record(group, &reached, level, &mut answers);
        let step = if heavy {
            let probe = machine.each_vertex("bottom-up", Over::All, |thread, vertex| {
                state.probe(thread, graph.incoming(), vertex, &alive, level + 1)
            });
            probe.await
        } else {
            let migrate = machine.each_arc("migrate", over, arcs, |thread, vertex, grain| {
                state.migrate(thread, arcs, vertex, grain, level + 1)
            });
            migrate.await
        };
        reached = step.queue;
        next_level = match reached.is_empty() {
            true => group.next_start(level + 1),
            false => Some(level + 1),
        };
    }
    answers
}

impl Searches {
    fn offers(&self) -> &Masks {
        self.frontiers.as_ref().unwrap_or(&self.seen)
    }

    #[inline(always)]
    fn reach(&self, thread: &mut impl Thread, vertex: Vertex, queries: &Mask, level: u32) {
        self.next.add(thread, vertex, queries);
        if thread.update(&self.stamps, vertex, |_| Some(level)) != level {
            thread.enqueue(vertex);
        }
    }

    /// Carries the mask of `vertex` to each neighbour in `grain`.
    #[inline(always)]
    fn migrate(
        &self,
        thread: &mut impl Thread,
        arcs: &Adjacency,
        vertex: Vertex,
        grain: Range<usize>,
        level: u32,
    ) {
        thread.carry(self.seen.words);
        let offer = self.offers().read(thread, vertex);
        for arc in grain {
            let neighbor = thread.neighbor(arcs, vertex, arc);
            let fresh = without(&offer, &self.seen.read(thread, neighbor));
            if !is_empty(&fresh) {
                self.reach(thread, neighbor, &fresh, level);
            }
        }
    }

    /// Visits the neighbours of `vertex` until every `alive` query has reached it.
    #[inline(always)]
    fn probe(
        &self,
        thread: &mut impl Thread,
        incoming: &Adjacency,
        vertex: Vertex,
        alive: &Mask,
        level: u32,
    ) {
        thread.carry(self.seen.words + PROBES_PER_TRIP);
        let mut left = thread.arcs(incoming, vertex);
        if left.is_empty() {
            return;
        }
        let wanted = without(alive, &self.seen.read(thread, vertex));
        let mut missing = wanted;
        while !left.is_empty() && !is_empty(&missing) {
            let trip = left.start..left.end.min(left.start + PROBES_PER_TRIP);
            left.start = trip.end;
            for &neighbor in thread.neighbors(incoming, vertex, trip) {
                missing = without(&missing, &self.offers().read(thread, neighbor));
                if is_empty(&missing) {
                    break;
                }
            }
        }
        if missing != wanted {
            self.reach(thread, vertex, &without(&wanted, &missing), level);
        }
    }

    /// Writes a depth for each query that is new at `vertex`, and counts the vertex's arcs.
    #[inline(always)]
    fn commit(&self, thread: &mut impl Thread, arcs: &Adjacency, vertex: Vertex) {
        let fresh = without(
            &self.next.read(thread, vertex),
            &self.seen.read(thread, vertex),
        );
        self.seen.add(thread, vertex, &fresh);
        self.next.write(thread, vertex, &fresh);
        if let Some(frontiers) = &self.frontiers {
            frontiers.write(thread, vertex, &fresh);
        }
        for bits in fresh.into_iter().filter(|&bits| bits != 0) {
            // Finding a bit, and clearing it.
            thread.compute(2 * bits.count_ones() as usize);
            thread.visit_here(Access::Write, bits.count_ones() as usize);
        }
        let degree = thread.arcs(arcs, vertex).len();
        thread.count(degree);
    }

    /// Stores the depths that [`commit`](Self::commit) paid for, in a byte each while they fit.
    /// Returns the queries that reached anything.
    fn record(
        &self,
        group: &Group,
        reached: &[Vertex],
        level: u32,
        answers: &mut [Answer],
    ) -> Mask {
        let mut alive = Mask::default();
        for &vertex in reached {
            for (word, mut bits) in self.next.peek(vertex).into_iter().enumerate() {
                alive[word] |= bits;
                while bits != 0 {
                    let lane = 64 * word + bits.trailing_zeros() as usize;
                    set_depth(&mut answers[lane], vertex, level - group.lanes[lane].delay);
                    bits &= bits - 1;
                }
            }
        }
        alive
    }
}

fn set_depth(answer: &mut Answer, vertex: Vertex, depth: u32) {
    if let Answer::U8(depths) = answer {
        if depth < u8::MAX.into() {
            return depths[vertex as usize] = depth as u8;
        }
        let widen = |&depth: &u8| {
            if depth == u8::MAX {
                u32::MAX
            } else {
                depth.into()
            }
        };
        *answer = Answer::U32(depths.iter().map(widen).collect());
    }
    if let Answer::U32(depths) = answer {
        depths[vertex as usize] = depth;
    }
}
