//! A job: one query, or several of one kernel whose values lie side by side at each slot.
//!
//! A job's queries share one pass over the arcs, and each computes its own values.

mod changes;
mod mirrored;
mod paths;
mod ranks;
mod relax;
mod value;
mod values;

use std::sync::Arc;
use std::time::Instant;

use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::lane::Width;
use pathsim_kernels::rules::Rule;

use crate::part::{Layout, Mirrors, Part, Slot};
pub(crate) use changes::{Changes, Lanes, ones};
use mirrored::Mirrored;
use paths::Paths;
use ranks::Ranks;
use value::lanes_for;
pub(crate) use value::{first_width, most_lanes, read_bytes, read_number, write_number};
pub(crate) use values::{Mail, Step, Values};

/// Fewer arcs than this are not worth a second thread.
const LEAST_SHARED_ARCS: usize = 1 << 12;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Stage {
    /// On this process's copy of all the highways, alone.
    Replica,
    /// On the highways, with the last frontier's size if it is to leave them past its peak.
    Highways(Option<usize>),
    Whole,
    /// PageRank, with the iterations that are left.
    Ranking(u32),
}

/// What a job has done in this round and process.
#[derive(Clone, Copy, Default)]
pub(crate) struct Tally {
    pub vertices: usize,
    pub arcs: usize,
    pub overflowed: bool,
}

pub(crate) struct Job {
    /// None for PageRank.
    pub rule: Option<Rule>,
    pub width: Width,
    /// Its queries' positions in the batch.
    pub positions: Vec<usize>,
    pub values: Box<dyn Values>,
    pub changes: Changes,
    pub stage: Stage,
    /// In this round, if the job has mirrors.
    pub mail: Option<Mail>,
    /// Chunks of later layers wait, since earlier ones may yet activate them again.
    pub layer: usize,
    pub tally: Tally,
    /// Measured so far, for sharing cores.
    pub seconds_per_arc: f64,
    /// The slots that were active when the round began. Without it, a slot that changes before its
    /// chunk's turn makes its offers in the same round.
    frontier: Option<Vec<u64>>,
    /// The slots that have changed since the highways. Empty until then.
    corrected: Vec<u64>,
}

fn ranks<const L: usize>(
    queries: usize,
    layout: &Layout,
    mirrors: Option<Arc<Mirrors>>,
) -> Box<dyn Values> {
    match mirrors {
        Some(mirrors) => Mirrored::<L>::start(queries, layout, mirrors),
        None => Box::new(Ranks::<L>::new(queries, layout)),
    }
}

impl Job {
    /// Bytes that a job of so many `queries` holds.
    pub fn bytes(rule: Option<Rule>, width: Width, queries: usize, layout: &Layout) -> usize {
        let lanes = lanes_for(width, queries);
        let marks = if queries > 1 { size_of::<Lanes>() } else { 0 };
        let arrays = if rule.is_some() { 1 } else { 2 };
        layout.slot_count() * (arrays * lanes * width.bytes() + marks)
    }

    /// A job for the `queries`, each a position and a source, that starts in the `own` chunks.
    /// PageRank uses `mirrors`, if there are any.
    pub fn new(
        (rule, width, stage): (Option<Rule>, Width, Stage),
        queries: &[(usize, Vertex)],
        part: &Part,
        own: &[usize],
        mirrors: Option<Arc<Mirrors>>,
    ) -> Self {
        let (positions, sources): (Vec<_>, Vec<_>) = queries.iter().copied().unzip();
        let layout = &part.layout;
        let mail = mirrors
            .as_ref()
            .filter(|_| rule.is_none())
            .map(|_| Mail::Shares);
        let values = match (rule, width, lanes_for(width, queries.len())) {
            (None, _, 1) => ranks::<1>(1, layout, mirrors),
            (None, _, 2) => ranks::<2>(2, layout, mirrors),
            (None, _, _) => ranks::<4>(queries.len(), layout, mirrors),
            (Some(rule), Width::U8, 1) => Paths::<u8, 1>::start(rule, &sources, part),
            (Some(rule), Width::U8, 4) => Paths::<u8, 4>::start(rule, &sources, part),
            (Some(rule), Width::U8, _) => Paths::<u8, 16>::start(rule, &sources, part),
            (Some(rule), Width::U16, 1) => Paths::<u16, 1>::start(rule, &sources, part),
            (Some(rule), Width::U16, 4) => Paths::<u16, 4>::start(rule, &sources, part),
            (Some(rule), Width::U16, _) => Paths::<u16, 8>::start(rule, &sources, part),
            (Some(rule), Width::U32, 1) => Paths::<u32, 1>::start(rule, &sources, part),
            (Some(rule), Width::U32, _) => Paths::<u32, 4>::start(rule, &sources, part),
            (Some(rule), Width::F64, 1) => Paths::<f64, 1>::start(rule, &sources, part),
            (Some(rule), Width::F64, 2) => Paths::<f64, 2>::start(rule, &sources, part),
            (Some(rule), Width::F64, _) => Paths::<f64, 4>::start(rule, &sources, part),
        };
        let mut job = Self {
            rule,
            width,
            positions,
            values,
            changes: Changes::new(layout.slot_count(), queries.len()),
            stage,
            mail,
            layer: 0,
            tally: Tally::default(),
            seconds_per_arc: 1e-9,
            frontier: None,
            corrected: Vec::new(),
        };
        if matches!(rule, None | Some(Rule::Label)) {
            // Mirrors need their shares first.
            job.activate(layout, if mail.is_some() { &[] } else { own });
        } else {
            let slots = sources.into_iter().filter_map(|source| layout.slot(source));
            let here =
                |slot: &usize| stage == Stage::Replica || own.contains(&layout.chunk_of(*slot));
            slots
                .filter(here)
                .for_each(|slot| job.changes.mark(slot, 1));
        }
        job
    }

    pub fn activate(&mut self, layout: &Layout, chunks: &[usize]) {
        chunks
            .iter()
            .for_each(|&chunk| self.changes.mark_all(layout.slots(chunk)));
    }

    /// Leaves the highways: every vertex reached will make its offers on all its arcs.
    pub fn reactivate(&mut self, layout: &Layout, own: &[usize]) {
        self.stage = Stage::Whole;
        self.corrected = vec![0; self.changes.words.len()];
        self.activate(layout, own);
    }

    /// As [`reactivate`](Self::reactivate) and a sweep, when this process knows every value.
    pub fn check_arcs(&mut self, part: &Part) {
        self.reactivate(&part.layout, &[]);
        if self.tally.overflowed {
            return;
        }
        for (chunk, rows) in part.own() {
            let arcs = [
                &rows.outgoing.0,
                &rows.incoming.as_ref().unwrap_or(&rows.outgoing).0,
            ];
            self.values
                .check_arcs(part.layout.slots(chunk).start, arcs, &mut self.changes);
            self.tally.arcs += arcs[1].arc_count();
        }
        for words in part.own().map(|(chunk, _)| part.layout.words(chunk)) {
            self.corrected[words.clone()].copy_from_slice(&self.changes.words[words]);
        }
    }

    /// Fixes this round's frontier: the changed slots of `chunks`.
    pub fn fix_frontier(&mut self, layout: &Layout, chunks: impl Iterator<Item = usize>) {
        let frontier = self
            .frontier
            .get_or_insert_with(|| vec![0; self.changes.words.len()]);
        for words in chunks.map(|chunk| layout.words(chunk)) {
            frontier[words.clone()].swap_with_slice(&mut self.changes.words[words]);
        }
    }

    /// How many of `chunk`'s vertices have offers to make in this round.
    pub fn active(&self, layout: &Layout, chunk: usize) -> usize {
        let words = &self.frontier.as_ref().unwrap_or(&self.changes.words)[layout.words(chunk)];
        words
            .iter()
            .filter(|&&word| word != 0)
            .map(|word| word.count_ones() as usize)
            .sum()
    }

    /// Has the active vertices of `chunk` make their offers along `rows`, on up to `cores` cores.
    pub fn advance(
        &mut self,
        part: &Part,
        chunk: usize,
        rows: [Option<&Adjacency>; 2],
        cores: usize,
    ) {
        let words = part.layout.words(chunk);
        let mut active = Vec::new();
        for (word, first) in words.clone().zip((0..).step_by(64)) {
            let changed = &mut self.changes.words[word];
            let taken = self
                .frontier
                .as_mut()
                .map_or(*changed, |frontier| std::mem::take(&mut frontier[word]));
            if taken != 0 {
                if let Some(corrected) = self.corrected.get_mut(word) {
                    *corrected |= *changed;
                }
                // The values about to be offered include any change since the round began.
                *changed &= !taken;
                active.extend(ones(taken).map(|bit| (first + bit) as Slot));
            }
        }
        if active.is_empty() || self.tally.overflowed {
            return;
        }
        let degrees = |rows: &Adjacency| active.iter().map(|&row| rows.degree(row)).sum::<usize>();
        let arcs: usize = rows.into_iter().flatten().map(degrees).sum();
        let cuts = if cores > 1 && arcs >= LEAST_SHARED_ARCS {
            part.cuts(cores)
        } else {
            Vec::new()
        };
        let started = Instant::now();
        let step = Step {
            first: words.start * 64,
            active: &active,
            rows,
            cuts: &cuts,
        };
        self.tally.overflowed = !self.values.push(step, &mut self.changes);
        self.tally.vertices += active.len();
        self.tally.arcs += arcs;
        if arcs >= LEAST_SHARED_ARCS {
            let seconds = started.elapsed().as_secs_f64() * (cuts.len() + 1) as f64;
            self.seconds_per_arc = self.seconds_per_arc.midpoint(seconds / arcs as f64);
        }
    }

    /// Notes the slots that have changed since the highways, once a round's messages are in.
    pub fn note_corrections(&mut self) {
        let words = self.corrected.iter_mut().zip(&self.changes.words);
        words.for_each(|(corrected, changed)| *corrected |= changed);
    }

    /// How many of this process's vertices the highways left unsettled, if the job took them.
    pub fn unsettled(&self) -> Option<usize> {
        let counts = self.corrected.iter().map(|word| word.count_ones() as usize);
        counts.reduce(|a, b| a + b)
    }
}
