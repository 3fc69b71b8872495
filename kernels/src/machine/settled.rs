//! Spares a simulator's host most of the loads behind remote minima that cannot win.
//!
//! Soon most offers are of one value, and most words hold that already. A bit for each such word
//! fits the host's cache, where the words do not. Costs and results are as without it.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicU64, AtomicUsize};

use pathsim_graph::{Adjacency, Vertex, memory};

use super::{Access, Array, Thread};

/// A value becomes the bound once it leads the others by one offer for this many words.
const WORDS_FOR_EACH_VOTE: usize = 16;
/// Targets that are sifted at once.
const BATCH: usize = u64::BITS as usize;

/// A bit for each of 64 vertices.
#[derive(Default)]
struct Offers {
    /// Whether it has made any in this round that were at most the bound, and any that were not.
    low: AtomicU64,
    high: AtomicU64,
    /// Whether all of an earlier round's were. Its neighbours are then at most the bound too.
    spent: AtomicU64,
}

/// The words of an array that are known to be at most some bound. No word may ever rise.
///
/// Only one host thread uses it. The cells are atomic because a loop's body must be `Sync`.
pub(crate) struct Settled {
    bits: Vec<AtomicU64>,
    offers: Vec<Offers>,
    bound: AtomicU32,
    /// The commonest recent offer and its lead, by Boyer and Moore's majority vote.
    favourite: AtomicU32,
    lead: AtomicUsize,
    winning_lead: usize,
}

#[inline(always)]
fn bit(block: &AtomicU64, vertex: Vertex) -> u64 {
    block.load(Relaxed) >> (vertex % 64) & 1
}

#[inline(always)]
fn set(block: &AtomicU64, bits: u64) {
    block.store(block.load(Relaxed) | bits, Relaxed);
}

/// The places of the bits that are set.
#[inline(always)]
fn ones(bits: u64) -> impl Iterator<Item = usize> + Clone {
    let rests = std::iter::successors(Some(bits), |rest| Some(rest & rest.wrapping_sub(1)));
    rests
        .take_while(|&rest| rest != 0)
        .map(|rest| rest.trailing_zeros() as usize)
}

impl Settled {
    /// For an array of `len` words, on a machine whose threads are `T`.
    pub fn new<T: Thread>(len: usize) -> Self {
        let blocks = if T::PARALLEL { 0 } else { len.div_ceil(64) };
        Self {
            bits: memory::filled_with(blocks, AtomicU64::default),
            offers: memory::filled_with(blocks, Offers::default),
            bound: u32::MAX.into(),
            favourite: 0.into(),
            lead: 0.into(),
            winning_lead: len.div_ceil(WORDS_FOR_EACH_VOTE),
        }
    }

    /// Tells the host's cache that `vertex` will soon make offers.
    #[inline(always)]
    pub fn prefetch(&self, vertex: Vertex) {
        memory::prefetch(&self.offers, vertex as usize / 64);
    }

    /// Starts a round, in which every vertex makes offers along all of its arcs.
    pub fn begin_round(&self) {
        for Offers { low, high, spent } in &self.offers {
            set(spent, low.swap(0, Relaxed) & !high.swap(0, Relaxed));
        }
    }

    /// Forgets all that was known of a higher bound.
    #[inline(never)]
    fn forget(&self) {
        for (block, Offers { low, high, spent }) in self.bits.iter().zip(&self.offers) {
            set(high, low.load(Relaxed) | spent.load(Relaxed));
            block.store(0, Relaxed);
            spent.store(0, Relaxed);
        }
    }

    /// Counts `offers` of `value`, and returns the bound.
    #[inline(always)]
    fn vote(&self, value: u32, offers: usize) -> u32 {
        let (lead, bound) = (self.lead.load(Relaxed), self.bound.load(Relaxed));
        if value != self.favourite.load(Relaxed) {
            if offers > lead {
                self.favourite.store(value, Relaxed);
            }
            self.lead.store(lead.abs_diff(offers), Relaxed);
        } else if lead + offers < self.winning_lead || value == bound {
            let lead = (lead + offers).min(self.winning_lead);
            self.lead.store(lead, Relaxed);
        } else {
            if value < bound {
                self.forget();
            }
            self.bound.store(value, Relaxed);
            return value;
        }
        bound
    }

    /// [`Thread::remote_min_along`] on the array.
    #[inline(always)]
    pub fn remote_min_along<T: Thread>(
        &self,
        thread: &mut T,
        array: &Array<u32>,
        (adjacency, vertex, arcs): (&Adjacency, Vertex, Range<usize>),
        value: u32,
    ) {
        if T::PARALLEL {
            return thread.remote_min_along(array, adjacency, vertex, arcs, value);
        }
        let offers = &self.offers[vertex as usize / 64];
        let bound = self.vote(value, arcs.len());
        let made = if value <= bound {
            &offers.low
        } else {
            &offers.high
        };
        set(made, 1 << (vertex % 64));
        if value < bound {
            thread.expect(array, adjacency, &arcs);
            return thread.remote_min_along(array, adjacency, vertex, arcs, value);
        }
        let (bits, is_spent) = (&self.bits[..], bit(&offers.spent, vertex) == 1);
        for targets in adjacency.targets()[arcs].chunks(BATCH) {
            let sifted = if is_spent { &[] } else { targets };
            let settled = sifted.iter().rfold(u64::MAX, |so_far, &target| {
                so_far << 1 | bit(&bits[target as usize / 64], target)
            });
            let open = ones(!settled).map(|at| targets[at]);
            open.clone().for_each(|target| array.prefetch(target));
            thread.send_to_each(vertex, targets, Access::Update);
            for target in open {
                let cell = array.paid_cell(target as usize);
                let least = cell.load(Relaxed).min(value);
                cell.store(least, Relaxed);
                set(
                    &bits[target as usize / 64],
                    u64::from(least <= bound) << (target % 64),
                );
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use pathsim_graph::generate;

    use super::*;
    use crate::machine::{Hardware, Harvest};

    /// Notes where it sends.
    #[derive(Default)]
    struct Sender(Harvest, Vec<Vertex>);

    impl Hardware for Sender {
        const PARALLEL: bool = false;

        fn harvest(&mut self) -> &mut Harvest {
            &mut self.0
        }

        fn send(&mut self, vertex: Vertex, _: Access) {
            self.1.push(vertex);
        }
    }

    #[test]
    fn every_offer_costs_and_does_what_it_would_without() {
        let graphs = (1..5).map(|seed| generate::rmat(9, seed));
        for graph in graphs.chain([generate::grid(6, 40)]).map(Result::unwrap) {
            let (arcs, count) = (graph.outgoing(), graph.vertex_count());
            let settled = Settled::new::<Sender>(count);
            let arrays = [(); 2].map(|()| Array::filled(count, 0));
            let [mut plain, mut sifting] = [(); 2].map(|()| Sender::default());
            for vertex in graph.vertices() {
                arrays
                    .iter()
                    .for_each(|array| plain.write(array, vertex, vertex));
            }
            for _ in 0..60 {
                settled.begin_round();
                // Downwards, so that the bound falls many times.
                for vertex in (0..count as Vertex).rev() {
                    let (row, value) = (arcs.arcs(vertex), plain.read(&arrays[0], vertex));
                    assert_eq!(sifting.read(&arrays[1], vertex), value);
                    plain.remote_min_along(&arrays[0], arcs, vertex, row.clone(), value);
                    settled.remote_min_along(&mut sifting, &arrays[1], (arcs, vertex, row), value);
                }
            }
            assert_eq!(plain.1, sifting.1);
            assert!(settled.offers[0].spent.load(Relaxed) != 0);
        }
    }
}
