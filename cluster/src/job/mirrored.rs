//! PageRank with [`Mirrors`]. An iteration is two rounds: the shares go out to the mirrors, and
//! after the sweep the mirrors' sums come back.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use pathsim_graph::memory;
use pathsim_kernels::Answer;

use super::changes::Window;
use super::ranks::{Ranks, add};
use super::value::Value;
use super::{Changes, Lanes, Mail, Step, Values};
use crate::part::{Layout, Mirrors, Slot};

/// A slot's share and its sum lie together, since an edge uses both.
const SHARE: usize = 0;
const SUM: usize = 1;

pub(super) struct Mirrored<const L: usize> {
    ranks: Ranks<L>,
    cells: Vec<[[f64; L]; 2]>,
    mirrors: Arc<Mirrors>,
}

impl<const L: usize> Mirrored<L> {
    pub fn start(queries: usize, layout: &Layout, mirrors: Arc<Mirrors>) -> Box<dyn Values> {
        let mut job = Self {
            ranks: Ranks::new(queries, layout),
            cells: memory::zeroed(layout.slot_count()),
            mirrors,
        };
        job.share_out();
        Box::new(job)
    }

    fn share_out(&mut self) {
        let degrees = self.mirrors.degrees.iter().enumerate();
        for (slot, &degree) in degrees.filter(|(_, degree)| **degree > 0) {
            self.cells[slot][SHARE] = self.ranks.shares(slot, degree as usize);
        }
    }
}

impl<const L: usize> Values for Mirrored<L> {
    fn push(&mut self, step: Step<'_>, changes: &mut Changes) -> bool {
        let [Some(rows), _] = step.rows else {
            return true;
        };
        let slot = |row: Slot| step.first + row as usize;
        let own = step.active.iter().map(|&row| self.cells[slot(row)][SHARE]);
        let (shares, gathered): (Vec<_>, _) = (own.collect(), Mutex::new(Vec::new()));
        Window::each(&mut self.cells, changes, step.cuts, &|window| {
            let take = |(&row, &share): (&Slot, &[f64; L])| {
                let mut sum = [0.0; L];
                let targets = &rows.targets()[window.arcs(rows, row)];
                let targets =
                    &targets[..targets.partition_point(|&target| (target as usize) < slot(row))];
                // The last targets have the fewest arcs, so they are the likeliest to miss the cache.
                for (index, &target) in targets.iter().enumerate() {
                    let later = targets[targets.len() - 1 - index];
                    memory::prefetch(window.values, later as usize - window.first);
                    let cell = &mut window.values[target as usize - window.first];
                    add(&mut sum, cell[SHARE]);
                    add(&mut cell[SUM], share);
                }
                sum
            };
            let sums: Vec<_> = step.active.iter().zip(&shares).map(take).collect();
            gathered
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .push(sums);
        });
        for sums in gathered
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
        {
            for (&row, sum) in step.active.iter().zip(sums) {
                add(&mut self.cells[slot(row)][SUM], sum);
            }
        }
        true
    }

    fn write_mail(&mut self, mail: Mail, to: usize, out: &mut Vec<u8>) -> usize {
        let slots = match mail {
            Mail::Shares => &self.mirrors.lent[to],
            Mail::Sums => &self.mirrors.borrowed[to],
        };
        for &slot in slots {
            let cell = &mut self.cells[slot as usize];
            let values = match mail {
                Mail::Shares => cell[SHARE],
                Mail::Sums => std::mem::replace(&mut cell[SUM], [0.0; L]),
            };
            values[..self.ranks.queries]
                .iter()
                .for_each(|value| value.write(out));
        }
        slots.len()
    }

    fn read_mail(&mut self, mail: Mail, from: usize, input: &mut &[u8]) {
        let slots = match mail {
            Mail::Shares => &self.mirrors.borrowed[from],
            Mail::Sums => &self.mirrors.lent[from],
        };
        for &slot in slots {
            let (cell, mut values) = (&mut self.cells[slot as usize], [0.0; L]);
            values[..self.ranks.queries].fill_with(|| f64::read(input));
            match mail {
                Mail::Shares => cell[SHARE] = values,
                Mail::Sums => add(&mut cell[SUM], values),
            }
        }
    }

    fn end_iteration(&mut self, own: &[Range<usize>], _: &[f64]) {
        let sum = |slot: usize| std::mem::replace(&mut self.cells[slot][SUM], [0.0; L]);
        // In an undirected graph only the vertices without edges dangle.
        self.ranks.advance(own, &[0.0; L], sum);
        self.share_out();
    }

    fn write(&mut self, _: &[(Slot, Lanes)], _: &mut Vec<u8>) {
        unreachable!("no slot of another process is ever marked");
    }

    fn read(&mut self, _: &[(Slot, Lanes)], _: &mut &[u8], _: &mut Changes) {
        unreachable!("no slot of another process is ever marked");
    }

    fn export(&self, slots: Range<usize>, out: &mut Vec<u8>) {
        self.ranks.export(slots, out);
    }

    fn import(&mut self, slots: Range<usize>, input: &mut &[u8]) {
        self.ranks.import(slots, input);
    }

    fn answer(&self, lane: usize, layout: &Layout) -> Answer {
        self.ranks.answer(lane, layout)
    }
}
