//! The values of PageRank queries. A round is an iteration.

use std::ops::Range;

use pathsim_graph::memory;
use pathsim_kernels::Answer;
use pathsim_kernels::rules::RankRule;

use super::changes::{Window, ones};
use super::value::Value;
use super::{Changes, Lanes, Step, Values};
use crate::part::{Layout, Slot};

/// Up to `L` queries, each with ranks of its own.
pub(super) struct Ranks<const L: usize> {
    rule: RankRule,
    pub queries: usize,
    /// The shares received in this iteration, or gathered here for another process's slot.
    sums: Vec<[f64; L]>,
    /// Each rank less the starting rank, so that the pages of other processes' slots stay untouched.
    gains: Vec<[f64; L]>,
    /// The rank of this process's vertices that have only arcs in.
    dangling: [f64; L],
    /// The rank of any vertex without edges, and how many there are.
    lone_rank: [f64; L],
    lone_vertices: f64,
}

impl<const L: usize> Ranks<L> {
    pub fn new(queries: usize, layout: &Layout) -> Self {
        let rule = RankRule::new(layout.vertex_count());
        Self {
            rule,
            queries,
            sums: memory::zeroed(layout.slot_count()),
            gains: vec![[0.0; L]; layout.slot_count()],
            dangling: [0.0; L],
            lone_rank: [rule.start(); L],
            lone_vertices: (layout.vertex_count() - layout.placed()) as f64,
        }
    }

    fn ranks(&self, slot: usize) -> [f64; L] {
        self.gains[slot].map(|gain| self.rule.start() + gain)
    }

    /// What crosses each of the `degree` edges of `slot`.
    pub fn shares(&self, slot: usize, degree: usize) -> [f64; L] {
        self.ranks(slot).map(|rank| self.rule.share(rank, degree))
    }

    /// Computes the next ranks from what each slot has `received`, and the `totals` that dangle.
    pub fn advance(
        &mut self,
        own: &[Range<usize>],
        totals: &[f64],
        mut received: impl FnMut(usize) -> [f64; L],
    ) {
        let dangling: [f64; L] =
            std::array::from_fn(|lane| totals[lane] + self.lone_vertices * self.lone_rank[lane]);
        self.lone_rank = dangling.map(|dangling| self.rule.next(0.0, dangling));
        for slot in own.iter().cloned().flatten() {
            let sums = received(slot);
            self.gains[slot] = std::array::from_fn(|lane| {
                self.rule.next(sums[lane], dangling[lane]) - self.rule.start()
            });
        }
    }
}

#[inline(always)]
pub(super) fn add<const L: usize>(sums: &mut [f64; L], amounts: [f64; L]) {
    *sums = std::array::from_fn(|lane| sums[lane] + amounts[lane]);
}

impl<const L: usize> Values for Ranks<L> {
    fn push(&mut self, step: Step<'_>, changes: &mut Changes) -> bool {
        let [Some(rows), _] = step.rows else {
            return true;
        };
        let mut shares = Vec::with_capacity(step.active.len());
        for &row in step.active {
            let slot = step.first + row as usize;
            match (rows.degree(row), self.ranks(slot)) {
                (0, ranks) => add(&mut self.dangling, ranks),
                (degree, _) => shares.push((row, self.shares(slot, degree))),
            }
        }
        Window::each(&mut self.sums, changes, step.cuts, &|window| {
            for &(row, share) in &shares {
                for &target in &rows.targets()[window.arcs(rows, row)] {
                    add(&mut window.values[target as usize - window.first], share);
                }
            }
        });
        true
    }

    fn end_sweep(&mut self, others: &[Range<usize>], changes: &mut Changes) -> Vec<f64> {
        let all = (1 << self.queries) - 1;
        for slot in others.iter().cloned().flatten() {
            changes.mark(slot, all * Lanes::from(self.sums[slot] != [0.0; L]));
        }
        std::mem::replace(&mut self.dangling, [0.0; L]).to_vec()
    }

    fn end_iteration(&mut self, own: &[Range<usize>], totals: &[f64]) {
        let mut sums = std::mem::take(&mut self.sums);
        self.advance(own, totals, |slot| {
            std::mem::replace(&mut sums[slot], [0.0; L])
        });
        self.sums = sums;
    }

    fn write(&mut self, entries: &[(Slot, Lanes)], out: &mut Vec<u8>) {
        for &(slot, lanes) in entries {
            let sums = std::mem::replace(&mut self.sums[slot as usize], [0.0; L]);
            ones(lanes.into()).for_each(|lane| sums[lane].write(out));
        }
    }

    fn read(&mut self, entries: &[(Slot, Lanes)], input: &mut &[u8], _: &mut Changes) {
        for &(slot, lanes) in entries {
            ones(lanes.into()).for_each(|lane| self.sums[slot as usize][lane] += f64::read(input));
        }
    }

    fn export(&self, slots: Range<usize>, out: &mut Vec<u8>) {
        let gains = self.gains[slots]
            .iter()
            .flat_map(|gains| &gains[..self.queries]);
        gains.for_each(|gain| gain.write(out));
    }

    fn import(&mut self, slots: Range<usize>, input: &mut &[u8]) {
        for gains in &mut self.gains[slots] {
            gains[..self.queries].fill_with(|| f64::read(input));
        }
    }

    fn answer(&self, lane: usize, layout: &Layout) -> Answer {
        Answer::F64(layout.spread(
            |slot| self.rule.start() + self.gains[slot][lane],
            |_| self.lone_rank[lane],
        ))
    }
}
