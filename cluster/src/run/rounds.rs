//! The rounds of a batch: admit jobs, sweep, exchange messages, and see what each job does next.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::time::Instant;

use pathsim_kernels::highways::is_past_peak;
use pathsim_kernels::lane::Width;
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{HighwayPolicy, Query};
use serde::{Deserialize, Serialize};

use super::balance::{Holdings, Loads};
use super::sweep::Sweep;
use super::{Counts, Plan, post};
use crate::Error;
use crate::job::{Job, Mail, Stage, Tally, first_width, most_lanes};
use crate::net::Mesh;
use crate::part::Part;

/// What a process tells the others at the end of a round.
#[derive(Serialize, Deserialize)]
struct Summary {
    /// How many queries have arrived. Process 0's number counts.
    arrived: usize,
    jobs: Vec<Progress>,
    loads: Loads,
}

#[derive(Default, Serialize, Deserialize)]
struct Progress {
    /// The lowest layer with a change to act on, if there is any change.
    layer: Option<usize>,
    /// The vertices that made offers.
    vertices: usize,
    overflowed: bool,
    totals: Vec<f64>,
}

impl Progress {
    fn merge(mut self, other: &Self) -> Self {
        self.layer = self.layer.into_iter().chain(other.layer).min();
        self.vertices += other.vertices;
        self.overflowed |= other.overflowed;
        self.totals.resize(other.totals.len(), 0.0);
        self.totals
            .iter_mut()
            .zip(&other.totals)
            .for_each(|(sum, total)| *sum += total);
        self
    }
}

pub(super) struct Rounds<'a> {
    pub holdings: Holdings<'a>,
    pub counts: Counts,
    pub rounds: u64,
    pub setup_seconds: f64,
    plan: Plan<'a>,
    queries: &'a [Query],
    waiting: VecDeque<usize>,
    /// In the same order on every process.
    jobs: Vec<Job>,
    /// The types to start with, for the rules that have overflowed narrower ones.
    widened: BTreeMap<Rule, Width>,
}

impl<'a> Rounds<'a> {
    pub fn new(part: &'a Part, plan: Plan<'a>, queries: &'a [Query]) -> Self {
        Self {
            holdings: Holdings::new(part),
            counts: Counts::default(),
            rounds: 0,
            setup_seconds: 0.0,
            plan,
            queries,
            waiting: VecDeque::new(),
            jobs: Vec::new(),
            widened: BTreeMap::new(),
        }
    }

    /// Queues the queries at `positions`, which join the running ones as memory allows.
    pub fn submit(&mut self, positions: &[usize]) {
        self.waiting.extend(positions);
    }

    pub fn is_idle(&self) -> bool {
        self.jobs.is_empty() && self.waiting.is_empty()
    }

    /// One round. Returns the jobs that have finished, and process 0's number of `arrived` queries.
    pub fn step(&mut self, mesh: &mut Mesh, arrived: usize) -> Result<(Vec<Job>, usize), Error> {
        self.rounds += 1;
        let own = self.holdings.own();
        let started = Instant::now();
        self.admit(&own);
        self.setup_seconds += started.elapsed().as_secs_f64();
        let loads = Sweep {
            plan: &self.plan,
            holdings: &self.holdings,
        }
        .run(&mut self.jobs, &own);
        let jobs = self.progress();
        post::send(
            mesh,
            &mut self.jobs,
            &self.holdings,
            self.plan.coalesced,
            &mut self.counts,
        );
        let (summaries, parcels) = mesh.end_round(&Summary {
            arrived,
            jobs,
            loads,
        })?;
        for parcel in parcels {
            post::receive(&parcel, &mut self.jobs, &self.holdings.part.layout);
        }

        let mut finished = Vec::new();
        for (index, mut job) in std::mem::take(&mut self.jobs).into_iter().enumerate() {
            let everywhere = summaries.iter().map(|summary| &summary.jobs[index]);
            let progress = everywhere.fold(Progress::default(), Progress::merge);
            self.counts.arcs_visited += std::mem::take(&mut job.tally).arcs as u64;
            if let (true, Some(rule)) = (progress.overflowed, job.rule) {
                let widest = self.widened.entry(rule).or_insert(job.width);
                *widest = job.width.wider().max(*widest);
                job.positions
                    .iter()
                    .rev()
                    .for_each(|&position| self.waiting.push_front(position));
            } else if self.goes_on(&mut job, &progress, &own) {
                self.jobs.push(job);
            } else {
                finished.push(job);
            }
        }
        // A finished job's values are collected from where they are now, so nothing may move yet.
        let movable = finished.is_empty() && self.jobs.iter().all(|job| job.mail.is_none());
        if let (Some(dependencies), true) = (self.plan.balance, movable) {
            let loads: Vec<_> = summaries.iter().map(|summary| &summary.loads).collect();
            self.holdings
                .balance(mesh, &mut self.jobs, &loads, dependencies)?;
        }
        Ok((finished, summaries[0].arrived))
    }

    fn admit(&mut self, own: &[usize]) {
        let part = self.holdings.part;
        let bytes = |job: &Job| Job::bytes(job.rule, job.width, job.positions.len(), &part.layout);
        let mut held: usize = self.jobs.iter().map(bytes).sum();
        while let Some(&first) = self.waiting.front() {
            let kernel = self.queries[first].kernel;
            let rule = kernel.rule();
            let width = rule.map_or(Width::F64, |rule| {
                self.widened
                    .get(&rule)
                    .copied()
                    .unwrap_or(first_width(rule, part.weights))
            });
            let alike = (0..self.waiting.len())
                .filter(|&at| self.queries[self.waiting[at]].kernel == kernel);
            let chosen: Vec<_> = alike
                .take(if self.plan.coalesced {
                    most_lanes(width)
                } else {
                    1
                })
                .collect();
            held += Job::bytes(rule, width, chosen.len(), &part.layout).max(1);
            if held > self.plan.budget && !self.jobs.is_empty() {
                return;
            }
            let positions = chosen
                .iter()
                .enumerate()
                .filter_map(|(gone, at)| self.waiting.remove(at - gone));
            let queries: Vec<_> = positions.map(|at| (at, self.queries[at].source)).collect();
            let policy = rule.map(|rule| {
                self.plan
                    .highways
                    .get(&rule)
                    .map(|highways| highways.policy)
            });
            let stage = match policy {
                None => Stage::Ranking(self.plan.iterations),
                Some(None) => Stage::Whole,
                Some(Some(HighwayPolicy::ExFSin)) => Stage::Replica,
                Some(Some(HighwayPolicy::ExHDis)) => Stage::Highways(Some(0)),
                Some(Some(HighwayPolicy::ExFDis)) => Stage::Highways(None),
                Some(Some(other)) => unreachable!("the cluster has no code for {other}"),
            };
            // Mirrors hold for the chunks where they were at the start.
            let mirrors = self
                .plan
                .mirrors
                .clone()
                .filter(|_| self.holdings.moved() == 0);
            self.jobs
                .push(Job::new((rule, width, stage), &queries, part, own, mirrors));
        }
    }

    /// Where each job stands in this process, after its sweep and before its messages leave.
    fn progress(&mut self) -> Vec<Progress> {
        let layout = &self.holdings.part.layout;
        let others: Vec<_> = self
            .holdings
            .others()
            .map(|chunk| layout.slots(chunk))
            .collect();
        let layer = |chunk| self.plan.order.map_or(0, |order| order.layer(chunk));
        let mut chunks: Vec<_> = layout.chunks().collect();
        chunks.sort_by_key(|&chunk| layer(chunk));
        let progress = |job: &mut Job| {
            let totals = job.values.end_sweep(&others, &mut job.changes);
            let first = chunks
                .iter()
                .find(|&&chunk| job.changes.any(layout.words(chunk)));
            let Tally {
                vertices,
                overflowed,
                ..
            } = job.tally;
            Progress {
                layer: first.map(|&chunk| layer(chunk)),
                vertices,
                overflowed,
                totals,
            }
        };
        self.jobs.iter_mut().map(progress).collect()
    }

    /// Readies `job` for its next round, given all processes' progress. False if it needs none.
    fn goes_on(&self, job: &mut Job, progress: &Progress, own: &[usize]) -> bool {
        let layout = &self.holdings.part.layout;
        match &mut job.stage {
            Stage::Ranking(0) => false,
            Stage::Ranking(_) if job.mail == Some(Mail::Shares) => {
                job.mail = Some(Mail::Sums);
                job.activate(layout, own);
                true
            }
            Stage::Ranking(left) => {
                *left -= 1;
                let more = *left > 0;
                let slots: Vec<Range<usize>> =
                    own.iter().map(|&chunk| layout.slots(chunk)).collect();
                job.values.end_iteration(&slots, &progress.totals);
                match &mut job.mail {
                    Some(mail) => *mail = Mail::Shares,
                    None => job.activate(layout, own),
                }
                more
            }
            Stage::Highways(frontier) => {
                let previous = frontier
                    .as_mut()
                    .map(|size| std::mem::replace(size, progress.vertices));
                let past_peak =
                    |previous| is_past_peak(previous, progress.vertices, layout.placed());
                if progress.layer.is_none() || previous.is_some_and(past_peak) {
                    job.reactivate(layout, own);
                }
                true
            }
            Stage::Whole | Stage::Replica => {
                job.note_corrections();
                job.layer = progress.layer.unwrap_or(0);
                progress.layer.is_some()
            }
        }
    }
}
