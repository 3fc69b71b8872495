//! The values of queries under a monotone [`Rule`].

use std::ops::Range;

use pathsim_graph::{Adjacency, Vertex, memory};
use pathsim_kernels::Answer;
use pathsim_kernels::highways::Selection;
use pathsim_kernels::rules::Rule;

use super::changes::{Window, ones};
use super::relax::{better_offers, relax};
use super::value::Value;
use super::{Changes, Lanes, Step, Values};
use crate::part::{Layout, Part, Slot};

/// The first slots, which are among those with the most arcs. Any chunk takes this many.
const HUB_SLOTS: usize = 64;

/// Up to `L` queries. Another process's slot holds the best offer that this one has made to it, so
/// offers are combined, and one that is no better than an earlier one is never sent.
pub(super) struct Paths<T, const L: usize> {
    rule: Rule,
    sources: Vec<Vertex>,
    heaviest: T,
    values: Vec<[T; L]>,
    /// The best value that the highways gave a hub.
    bar: Option<T>,
}

impl<T: Value, const L: usize> Paths<T, L> {
    pub fn start(rule: Rule, sources: &[Vertex], part: &Part) -> Box<dyn Values> {
        let layout = &part.layout;
        let mut values =
            memory::filled_with(layout.slot_count(), || [T::from_real(rule.unreached()); L]);
        if rule == Rule::Label {
            for (slot, labels) in values.iter_mut().enumerate() {
                labels[..sources.len()].fill(T::from_real(rule.start(layout.vertex(slot))));
            }
        } else {
            for (lane, &source) in sources.iter().enumerate() {
                if let Some(slot) = layout.slot(source) {
                    values[slot][lane] = T::from_real(rule.start(source));
                }
            }
        }
        let heaviest = T::from_real(part.weights.heaviest);
        Box::new(Self {
            rule,
            sources: sources.to_vec(),
            heaviest,
            bar: None,
            values,
        })
    }
}

impl<T: Value, const L: usize> Values for Paths<T, L> {
    fn push(&mut self, step: Step<'_>, changes: &mut Changes) -> bool {
        let (rule, unreached) = (self.rule, [T::from_real(self.rule.unreached()); L]);
        let offers = step
            .active
            .iter()
            .map(|&row| (row, self.values[step.first + row as usize]));
        let offers: Vec<_> = offers.filter(|offer| offer.1 != unreached).collect();
        let overflows = |any, value: &T| any | value.overflows(rule, self.heaviest);
        if offers
            .iter()
            .flat_map(|offer| &offer.1)
            .fold(false, overflows)
        {
            return false;
        }
        for rows in step.rows.into_iter().flatten() {
            Window::each(&mut self.values, changes, step.cuts, &|window| {
                relax(rule, &offers, rows, window)
            });
        }
        true
    }

    fn check_arcs(
        &mut self,
        first: usize,
        [outgoing, incoming]: [&Adjacency; 2],
        changes: &mut Changes,
    ) {
        if const { L != 1 } {
            unreachable!("a job on the highways has one query");
        }
        let (rule, values) = (self.rule, self.values.as_flattened());
        let better = |a: T, b: T| if rule.improves_in(a, b) { a } else { b };
        let unreached = T::from_real(rule.unreached());
        let bar = *self
            .bar
            .get_or_insert_with(|| values[..HUB_SLOTS].iter().copied().fold(unreached, better));
        let offers = better_offers(rule, values, bar, first, incoming);
        let leads = |&row: &Slot| rule.improves_in(values[first + row as usize], bar);
        let active: Vec<_> = (0..outgoing.vertex_count() as Slot).filter(leads).collect();
        let step = Step {
            first,
            active: &active,
            rows: [Some(outgoing), None],
            cuts: &[],
        };
        self.push(step, changes);
        for (slot, offer) in offers {
            self.values[slot][0] = better(offer, self.values[slot][0]);
            changes.mark(slot, 1);
        }
    }

    fn write(&mut self, entries: &[(Slot, Lanes)], out: &mut Vec<u8>) {
        for &(slot, lanes) in entries {
            let values = &self.values[slot as usize];
            match L {
                1 => values[0].write(out),
                _ => ones(lanes.into()).for_each(|lane| values[lane].write(out)),
            }
        }
    }

    fn read(&mut self, entries: &[(Slot, Lanes)], input: &mut &[u8], changes: &mut Changes) {
        for &(slot, lanes) in entries {
            let (held, mut improved) = (&mut self.values[slot as usize], 0);
            let mut take = |lane: usize| {
                let offer = T::read(input);
                let better = self.rule.improves_in(offer, held[lane]);
                held[lane] = std::hint::select_unpredictable(better, offer, held[lane]);
                improved |= Lanes::from(better) << lane;
            };
            match L {
                1 => take(0),
                _ => ones(lanes.into()).for_each(take),
            }
            changes.mark(slot as usize, improved);
        }
    }

    fn export(&self, slots: Range<usize>, out: &mut Vec<u8>) {
        let used = self.sources.len().min(L);
        for values in &self.values[slots] {
            values[..used].iter().for_each(|value| value.write(out));
        }
    }

    fn import(&mut self, slots: Range<usize>, input: &mut &[u8]) {
        let used = self.sources.len().min(L);
        for values in &mut self.values[slots] {
            for held in &mut values[..used] {
                let theirs = T::read(input);
                *held = std::hint::select_unpredictable(
                    self.rule.improves_in(theirs, *held),
                    theirs,
                    *held,
                );
            }
        }
    }

    fn answer(&self, lane: usize, layout: &Layout) -> Answer {
        let (rule, source) = (self.rule, self.sources[lane]);
        let unreached = T::from_real(rule.unreached());
        T::answer(layout.spread(
            |slot| self.values[slot][lane],
            |vertex| match rule == Rule::Label || vertex == source {
                true => T::from_real(rule.start(vertex)),
                false => unreached,
            },
        ))
    }

    fn select(
        &self,
        first: usize,
        rows: &Adjacency,
        [forward, backward]: [bool; 2],
        selection: &mut Selection,
    ) {
        let (rule, unreached) = (self.rule, T::from_real(self.rule.unreached()));
        for (row, here) in self.values[first..][..rows.vertex_count()]
            .iter()
            .enumerate()
        {
            for (arc, (target, weight)) in rows.arcs(row as Slot).zip(rows.weighted(row as Slot)) {
                let (there, weight) = (&self.values[target as usize], T::from_real(weight));
                let delivers = |from: &[T; L], to: &[T; L]| {
                    let offers = from.map(|value| rule.cross_in(value, weight));
                    (0..L).fold(false, |any, lane| {
                        any | (offers[lane] == to[lane]) & (to[lane] != unreached)
                    })
                };
                if forward && delivers(here, there) || backward && delivers(there, here) {
                    selection.add(arc);
                }
            }
        }
    }
}
