//! A process's work in one round: its active vertices make their offers.

use pathsim_graph::{Adjacency, parallel};
use pathsim_kernels::chunked::{Activity, share_cores};
use pathsim_kernels::rules::Rule;

use super::Plan;
use super::balance::{Holdings, Loads};
use crate::job::{Job, Stage};

pub(super) struct Sweep<'a> {
    pub plan: &'a Plan<'a>,
    pub holdings: &'a Holdings<'a>,
}

impl Sweep<'_> {
    /// Sweeps the `own` chunks. Returns their loads, if the plan balances them.
    pub fn run(&self, jobs: &mut [Job], own: &[usize]) -> Loads {
        let layout = &self.holdings.part.layout;
        let alone: Vec<_> = jobs
            .iter_mut()
            .filter(|job| job.stage == Stage::Replica)
            .collect();
        let cores = rayon::current_num_threads() / alone.len().max(1);
        parallel::each(alone, |job| self.settle_on_replica(job, cores));
        for job in jobs.iter_mut() {
            // A BFS that runs ahead of its level only has to correct its depths later.
            if !self.plan.together || job.rule == Some(Rule::Hops) {
                let open: Vec<_> = own
                    .iter()
                    .copied()
                    .filter(|&chunk| self.is_open(job, chunk))
                    .collect();
                job.fix_frontier(layout, open.into_iter());
            }
        }
        if !self.plan.together {
            self.advance(jobs, own);
            return Loads::new();
        }

        let mut order = own.to_vec();
        if let Some(dependencies) = self.plan.order {
            let queries = jobs.iter().map(|job| job.positions.len()).sum();
            dependencies.sort(&mut order, queries, |chunk| self.activity(jobs, chunk));
        }
        let mut loads = Loads::new();
        for chunk in order {
            let before = expected_arcs(jobs);
            self.advance(jobs, &[chunk]);
            let load = expected_arcs(jobs) - before;
            if load > 0 && self.plan.balance.is_some() {
                loads.push((chunk, load));
            }
        }
        loads
    }

    /// Runs `job` to its end on this process's copy of the highways, with no messages.
    fn settle_on_replica(&self, job: &mut Job, cores: usize) {
        let part = self.holdings.part;
        while job.changes.any(0..job.changes.words.len()) {
            for chunk in part.layout.chunks() {
                job.advance(part, chunk, self.rows(job, chunk), cores);
            }
        }
        job.check_arcs(part);
    }

    fn is_open(&self, job: &Job, chunk: usize) -> bool {
        let reached =
            |order: &pathsim_kernels::chunked::Dependencies| order.layer(chunk) <= job.layer;
        job.rule.is_none() || self.plan.order.is_none_or(reached)
    }

    fn activity(&self, jobs: &[Job], chunk: usize) -> Activity {
        let mut activity = Activity::default();
        for job in jobs {
            let active = job.active(&self.holdings.part.layout, chunk);
            activity.jobs += if active > 0 { job.positions.len() } else { 0 };
            activity.vertices = activity.vertices.max(active);
        }
        activity
    }

    /// Has all jobs take `chunks` at the same time, each with cores in proportion to its load.
    fn advance(&self, jobs: &mut [Job], chunks: &[usize]) {
        let part = self.holdings.part;
        let take = |job: &mut Job, cores| {
            for &chunk in chunks {
                if self.is_open(job, chunk) {
                    job.advance(part, chunk, self.rows(job, chunk), cores);
                }
            }
        };
        let threads = rayon::current_num_threads();
        if threads == 1 {
            return jobs.iter_mut().for_each(|job| take(job, 1));
        }
        let load = |job: &Job| {
            let arcs = |&chunk: &usize| {
                job.active(&part.layout, chunk) * part.arcs[chunk] / part.layout.slots(chunk).len()
            };
            job.seconds_per_arc * chunks.iter().map(arcs).sum::<usize>() as f64
        };
        let loads: Vec<_> = jobs.iter().map(load).collect();
        let cores = share_cores(&loads, if self.plan.shares_cores { threads } else { 1 });
        let shares = jobs.iter_mut().zip(cores);
        parallel::each(shares, |(job, cores)| take(job, cores));
    }

    /// The arcs along which `job` makes the offers of `chunk`.
    fn rows(&self, job: &Job, chunk: usize) -> [Option<&Adjacency>; 2] {
        if let (Stage::Replica | Stage::Highways(_), Some(rule)) = (job.stage, job.rule) {
            return [self.plan.highways[&rule].rows(chunk), None];
        }
        let rows = self.holdings.rows(chunk);
        let (outgoing, incoming) = (
            Some(&rows.outgoing.0),
            rows.incoming.as_ref().map(|arcs| &arcs.0),
        );
        match job.rule {
            Some(Rule::Label) => [outgoing, incoming],
            _ if self.plan.reversed => [incoming, None],
            _ => [outgoing, None],
        }
    }
}

/// The arcs that the jobs can be expected to visit from now on, going by this round so far.
/// PageRank will repeat it in each iteration that is left; of the others, one more round is likely.
fn expected_arcs(jobs: &[Job]) -> usize {
    let expected = |job: &Job| match job.stage {
        Stage::Ranking(left) => job.tally.arcs * left.saturating_sub(1) as usize,
        _ => job.tally.arcs,
    };
    jobs.iter().map(expected).sum()
}
