//! Which of a job's values have changed, and how threads share them without locks.

use std::ops::Range;

use pathsim_graph::{Adjacency, parallel};

use crate::part::Slot;

/// Some of a job's queries, with a bit for each.
pub(crate) type Lanes = u16;

/// A changed slot of this process has offers to make. Another process's has a message to send.
pub(crate) struct Changes {
    /// A bit for each slot.
    pub words: Vec<u64>,
    /// Which queries changed at each slot. Empty for a job of one query.
    lanes: Vec<Lanes>,
}

/// The positions of the ones in `word`, lowest first.
#[inline(always)]
pub(crate) fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    (0..word.count_ones()).map(move |_| {
        let position = word.trailing_zeros() as usize;
        word &= word - 1;
        position
    })
}

impl Changes {
    pub(super) fn new(slots: usize, queries: usize) -> Self {
        Self {
            words: vec![0; slots / 64],
            lanes: vec![0; if queries > 1 { slots } else { 0 }],
        }
    }

    #[inline(always)]
    pub(super) fn mark(&mut self, slot: usize, lanes: Lanes) {
        self.words[slot / 64] |= u64::from(lanes != 0) << (slot % 64);
        if let Some(changed) = self.lanes.get_mut(slot) {
            *changed |= lanes;
        }
    }

    /// Marks a chunk of this process.
    pub(super) fn mark_all(&mut self, slots: Range<usize>) {
        for first in slots.clone().step_by(64) {
            self.words[first / 64] = u64::MAX >> (first + 64).saturating_sub(slots.end);
        }
    }

    /// Which queries have changed at `slot`. They are forgotten once its bit is cleared too.
    #[inline(always)]
    pub fn take_lanes(&mut self, slot: Slot) -> Lanes {
        match self.lanes.get_mut(slot as usize) {
            Some(lanes) => std::mem::take(lanes),
            None => (self.words[slot as usize / 64] >> (slot % 64) & 1) as Lanes,
        }
    }

    pub fn any(&self, words: Range<usize>) -> bool {
        self.words[words].iter().fold(0, |any, word| any | word) != 0
    }
}

/// A range of slots that one thread may change. Rows are sorted, so the thread finds its stretch
/// of each by bisection.
pub(super) struct Window<'a, V> {
    pub first: usize,
    pub values: &'a mut [V],
    pub words: &'a mut [u64],
    pub lanes: &'a mut [Lanes],
    whole: bool,
}

impl<'a, V: Send> Window<'a, V> {
    /// Runs `work` in parallel on the ranges between `cuts`, which are multiples of 64.
    pub fn each(
        values: &'a mut [V],
        changes: &'a mut Changes,
        cuts: &[usize],
        work: &(dyn Fn(Window<'_, V>) + Sync),
    ) {
        let Changes { words, lanes } = changes;
        let mut rest = Self {
            first: 0,
            values,
            words,
            lanes,
            whole: cuts.is_empty(),
        };
        if rest.whole {
            return work(rest);
        }
        let mut windows: Vec<_> = cuts.iter().map(|&cut| rest.split_off(cut)).collect();
        windows.push(rest);
        parallel::each(windows, work);
    }

    fn split_off(&mut self, cut: usize) -> Self {
        fn front<'a, T>(items: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            items.split_off_mut(..len).unwrap_or_default()
        }
        let len = cut - self.first;
        Self {
            first: std::mem::replace(&mut self.first, cut),
            values: front(&mut self.values, len),
            words: front(&mut self.words, len / 64),
            lanes: front(&mut self.lanes, len),
            whole: false,
        }
    }

    /// The arcs of `row` that lead into this window.
    #[inline(always)]
    pub fn arcs(&self, rows: &Adjacency, row: Slot) -> Range<usize> {
        let arcs = rows.arcs(row);
        if self.whole {
            return arcs;
        }
        let before = |slot| {
            arcs.start
                + rows
                    .neighbors(row)
                    .partition_point(|&to| (to as usize) < slot)
        };
        before(self.first)..before(self.first + self.values.len())
    }
}
