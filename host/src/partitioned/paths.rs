//! BFS and the path rules. In its turn a query works through its best keys first, a small range
//! at a time, as delta-stepping does. The two inner loops decide by arithmetic, not by branches:
//! in cache, mispredicted branches are most of what Dijkstra's algorithm costs.

use std::hint::select_unpredictable;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pathsim_graph::{Vertex, memory};
use pathsim_kernels::{Answer, Part};

use super::buffers::{Buffers, Operation, Turn, Work};
use super::context::Context;
use super::key::{Key, Pace};
use super::layout::{BUNDLE, Layout, Slot};
use super::waves::{self, Needs};
use crate::Delivery;

/// A round spans this many typical weights over the mean degree.
const ROUND_WEIGHTS: f64 = 4.0;
/// A turn spans this many typical weights over the share of edges that are cut.
const TURN_WEIGHTS: f64 = 0.3;
/// A round takes everything as good as the best of this many entries, so that it takes a fair
/// share of them however the weights are spread.
const SAMPLES: usize = 4;
/// A longer list is cleared of the entries that must wait for a later turn.
const LEAST_CROWD: usize = 64;
const DROPPED: Slot = Slot::MAX;

/// [`relax`] for one kind of cost, so that the rest of a search is compiled once for each key.
type Relax<'a, K> = &'a dyn Fn(&mut [K], &mut Lists<K>) -> u64;

/// A search over keys of type `K`.
#[derive(Clone, Copy)]
pub(super) struct Search<'a, K> {
    pub context: Context<'a>,
    pub pace: Pace,
    pub maximises: bool,
    pub start: K,
    pub unreached: K,
}

impl<K: Key> Search<'_, K> {
    /// Answers every source. `cross` gives the key that an arc of some cost offers to its far end.
    pub fn run<W: Copy + Sync>(
        self,
        costs: &[[W; BUNDLE]],
        cross: impl Fn(K, W) -> K + Copy + Sync,
        sources: &[Vertex],
        delivery: &mut Delivery<'_>,
    ) {
        let layout = self.context.layout;
        let needs = Needs {
            bytes: (2 * size_of::<K>() * layout.rows.len()) as u64,
            approximate: false,
        };
        let sequential = AtomicU64::new(0);
        waves::run(self.context, sources, needs, delivery, &|sources| {
            let relax =
                |keys: &mut [K], lists: &mut Lists<K>| relax(layout, costs, cross, keys, lists);
            let (keys, work) = self.solve(sources, &relax);
            (self.answers(keys, &sequential), work)
        });
        waves::count_sequential(delivery, sequential.into_inner());
    }

    /// Each query's keys, by slot.
    fn solve(self, sources: &[Vertex], relax: Relax<'_, K>) -> (Vec<Vec<K>>, Work) {
        let Context { layout, graph, .. } = self.context;
        let degree = graph.outgoing().arc_count() as f64 / graph.vertex_count() as f64;
        let round = self.pace.times(ROUND_WEIGHTS / degree.max(1.0));
        // The fewer edges a partition loses, the more of them it takes to cross it.
        let turn_range = self.pace.times(TURN_WEIGHTS / layout.cut_share.max(1e-9));
        let yields = self.context.uses(Part::YieldByValue) && layout.cut_share > 0.0;
        let mut buffers = Buffers::new(self.context);
        let (mut keys, mut pending) = (Vec::new(), Vec::new());
        for (query, &source) in (0..).zip(sources) {
            let slot = layout.slot_of[source as usize];
            let mut own = memory::filled_with(layout.rows.len(), || self.unreached);
            own[slot as usize] = self.start;
            keys.push(own);
            // The best key that the query has waiting at each partition.
            let mut best = vec![self.unreached; layout.parts()];
            best[buffers.send(query, slot, self.start, self.start.into())] = self.start;
            pending.push(best);
        }
        let mut lists = Lists::default();
        let work = buffers.drain(sources.len(), |turn, operations, buffers| {
            let (keys, pending) = (
                &mut keys[turn.query as usize],
                &mut pending[turn.query as usize],
            );
            let mut floor = operations
                .iter()
                .fold(self.unreached, |floor, next| least(floor, next.value));
            let limit = match yields {
                true => turn_range.after(pending.iter().copied().fold(floor, least)),
                false => self.unreached,
            };
            pending[turn.part] = self.unreached;
            let mut send = |Entry { slot, key }| {
                let part = buffers.send(turn.query, slot, key, key.into());
                pending[part] = least(pending[part], key);
            };
            lists.start(operations);
            let (mut edges, mut crowded) = (0, LEAST_CROWD);
            while lists.waiting_count > 0 && edges < turn.edge_limit {
                floor = lists.select(least(lists.bar(round.after(floor)), limit));
                if floor > limit {
                    break;
                }
                lists.keep_fresh(layout, turn, keys, &mut send);
                edges += relax(keys, &mut lists);
                if lists.waiting_count > crowded {
                    lists.send_from(|key| key > limit, keys, &mut send);
                    crowded = LEAST_CROWD.max(2 * lists.waiting_count);
                }
            }
            lists.send_from(|_| true, keys, &mut send);
            edges
        });
        (keys, work)
    }

    /// Also adds up the edges of the vertices reached, which is Dijkstra's work.
    fn answers(self, keys: Vec<Vec<K>>, sequential: &AtomicU64) -> Vec<Answer> {
        let layout = self.context.layout;
        // Each answer takes over the memory of the keys before it, which is already mapped.
        let mut spare = Vec::new();
        let answer = |keys: Vec<K>| {
            let rows = keys.iter().zip(&layout.rows);
            let edges =
                rows.map(|(&key, row)| u64::from(row.degree * u32::from(key != self.unreached)));
            sequential.fetch_add(edges.sum(), Relaxed);
            layout.restore(&keys, &mut spare, |key| key.value(self.maximises));
            K::answer(std::mem::replace(&mut spare, keys))
        };
        keys.into_iter().map(answer).collect()
    }
}

#[inline(always)]
fn least<K: Key>(a: K, b: K) -> K {
    select_unpredictable(b < a, b, a)
}

/// A vertex, and the key with which it was listed. It is stale once the vertex has a better one.
#[derive(Clone, Copy, Default)]
struct Entry<K> {
    slot: Slot,
    key: K,
}

/// Vertices still to be expanded. Both vectors have room beyond their counts, so that a loop can
/// always write an entry, and count it only if it is wanted.
#[derive(Default)]
struct Lists<K> {
    waiting: Vec<Entry<K>>,
    waiting_count: usize,
    chosen: Vec<Entry<K>>,
    chosen_count: usize,
}

impl<K: Key> Lists<K> {
    fn start(&mut self, operations: &[Operation<K>]) {
        make_room(&mut self.waiting, operations.len());
        for (entry, operation) in self.waiting.iter_mut().zip(operations) {
            (entry.slot, entry.key) = (operation.slot, operation.value);
        }
        self.waiting_count = operations.len();
    }

    /// The worst key that the next round takes: `usual`, unless that would take too few.
    fn bar(&self, usual: K) -> K {
        let waiting = &self.waiting[..self.waiting_count];
        let sample = waiting.iter().step_by(waiting.len().div_ceil(SAMPLES));
        let best = sample.fold(waiting[0].key, |best, entry| least(best, entry.key));
        if best > usual { best } else { usual }
    }

    /// Chooses the entries up to `bar`. Returns the best key listed.
    #[inline(never)]
    fn select(&mut self, bar: K) -> K {
        make_room(&mut self.chosen, self.waiting_count);
        let waiting = &mut self.waiting[..self.waiting_count];
        let chosen = &mut self.chosen[..waiting.len()];
        let (mut taken, mut floor) = (0, waiting[0].key);
        for at in 0..waiting.len() {
            let entry = waiting[at];
            (chosen[taken], waiting[at - taken]) = (entry, entry);
            taken += usize::from(entry.key <= bar);
            floor = least(floor, entry.key);
        }
        (self.waiting_count, self.chosen_count) = (waiting.len() - taken, taken);
        floor
    }

    /// Takes the waiting entries whose key `leaves` off the list, and sends those still fresh.
    fn send_from(
        &mut self,
        leaves: impl Fn(K) -> bool,
        keys: &[K],
        send: &mut impl FnMut(Entry<K>),
    ) {
        for at in 0..std::mem::take(&mut self.waiting_count) {
            let entry = self.waiting[at];
            if keys[entry.slot as usize] != entry.key {
                continue;
            } else if leaves(entry.key) {
                send(entry);
            } else {
                self.waiting[self.waiting_count] = entry;
                self.waiting_count += 1;
            }
        }
    }

    /// Drops the chosen entries that are stale, and sends away those of other partitions.
    #[inline(never)]
    fn keep_fresh(
        &mut self,
        layout: &Layout,
        turn: Turn,
        keys: &[K],
        send: &mut impl FnMut(Entry<K>),
    ) {
        let (chosen, here) = (
            &mut self.chosen[..self.chosen_count],
            layout.slots(turn.part),
        );
        for entry in chosen.iter_mut() {
            let slot = entry.slot as usize;
            memory::prefetch(&layout.rows, slot);
            let mut fresh = keys[slot] == entry.key;
            if fresh & (slot.wrapping_sub(here.start) >= here.len()) {
                send(*entry);
                fresh = false;
            }
            // Marked here and dropped below, so that no read of a key waits for an earlier one.
            entry.slot = select_unpredictable(fresh, entry.slot, DROPPED);
        }
        let mut kept = 0;
        for at in 0..chosen.len() {
            let entry = chosen[at];
            chosen[kept] = entry;
            kept += usize::from(entry.slot != DROPPED);
        }
        self.chosen_count = kept;
    }
}

#[inline(always)]
fn make_room<K: Key>(list: &mut Vec<Entry<K>>, len: usize) {
    #[cold]
    fn grow<K: Key>(list: &mut Vec<Entry<K>>, len: usize) {
        list.resize(2 * len, Entry::default());
    }
    if list.len() < len {
        grow(list, len);
    }
}

/// Offers each chosen vertex's key along its arcs, and lists the neighbours that improve.
/// Returns the edges processed.
#[inline(never)]
fn relax<K: Key, W: Copy>(
    layout: &Layout,
    costs: &[[W; BUNDLE]],
    cross: impl Fn(K, W) -> K,
    keys: &mut [K],
    lists: &mut Lists<K>,
) -> u64 {
    let (mut count, mut edges) = (lists.waiting_count, 0);
    let (rows, targets) = (&layout.rows[..], &layout.targets[..]);
    let chosen = &lists.chosen[..lists.chosen_count];
    for entry in chosen {
        let row = rows[entry.slot as usize];
        edges += u64::from(row.degree);
        memory::prefetch(targets, row.bundles().start);
        memory::prefetch(costs, row.bundles().start);
    }
    // The neighbours are read or expanded next, and their cache misses can overlap here.
    for entry in chosen {
        let bundle = targets.get(rows[entry.slot as usize].bundles().start);
        for &slot in bundle.into_iter().flatten() {
            memory::prefetch(keys, slot as usize);
            memory::prefetch(rows, slot as usize);
        }
    }
    make_room(&mut lists.waiting, count + edges as usize + BUNDLE);
    let waiting = &mut lists.waiting[..];
    for &Entry { slot, key } in chosen {
        for bundle in rows[slot as usize].bundles() {
            let (slots, costs) = (targets[bundle], costs[bundle]);
            // A row's targets are distinct, so all of a bundle can be read before any is written.
            let held: [K; BUNDLE] = std::array::from_fn(|arc| keys[slots[arc] as usize]);
            let room = &mut waiting[count..count + BUNDLE];
            let mut listed = 0;
            for arc in 0..BUNDLE {
                let (slot, key) = (slots[arc], cross(key, costs[arc]));
                room[listed] = Entry { slot, key };
                listed += usize::from(key < held[arc]);
                keys[slot as usize] = least(held[arc], key);
            }
            count += listed;
        }
    }
    lists.waiting_count = count;
    edges
}
