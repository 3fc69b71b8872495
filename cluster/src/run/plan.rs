//! What a schedule means for the rounds.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use pathsim_kernels::chunked::Dependencies;
use pathsim_kernels::highways::{describe, rule_of};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Kernel, Schedule};

use super::highways::Highways;
use super::order::{Order, Report};
use crate::part::{Mirrors, Part};

const LEAST_BUDGET: usize = 32 << 20;

/// What schedules have learnt about the graph so far.
#[derive(Default)]
pub(super) struct Prepared {
    pub highways: BTreeMap<Rule, Highways>,
    pub dependencies: Option<Dependencies>,
    pub mirrors: Option<Arc<Mirrors>>,
}

/// The default is `concurrent`, for one job at a time.
#[derive(Default)]
pub(super) struct Plan<'a> {
    /// Bytes for the jobs in flight. One always runs.
    pub budget: usize,
    pub iterations: u32,
    /// Whether a job takes several queries of a kernel, and their messages are merged.
    pub coalesced: bool,
    /// Whether all jobs take each chunk together, with what earlier chunks have just changed.
    pub together: bool,
    /// The order of chunks, if they follow one.
    pub order: Option<&'a Dependencies>,
    /// Guides the moves of chunks between processes, if there are any.
    pub balance: Option<&'a Dependencies>,
    /// Whether a job gets cores by its load, or just one.
    pub shares_cores: bool,
    pub highways: BTreeMap<Rule, &'a Highways>,
    pub mirrors: Option<Arc<Mirrors>>,
    /// Whether offers go against the arcs.
    pub reversed: bool,
}

/// With fewer queries, sharing packets saves less than `chunked` spends on it.
const FEWEST_CHUNKED: usize = 8;
/// With more path queries, sharing packets saves more than highways do.
const MOST_ON_HIGHWAYS: usize = 8;

fn pick(order: &Order) -> Schedule {
    let kernels = || order.queries.iter().map(|query| query.kernel);
    let count = order.queries.len();
    if count <= MOST_ON_HIGHWAYS && kernels().all(|kernel| rule_of(kernel).is_some()) {
        Schedule::Highways
    } else if count >= FEWEST_CHUNKED
        || (count > 1 && kernels().any(|kernel| kernel == Kernel::PageRank))
    {
        Schedule::Chunked
    } else {
        Schedule::Concurrent
    }
}

/// The schedule that runs for the one asked for.
pub(super) fn resolve(order: &Order, notes: &mut Vec<String>) -> Schedule {
    match order.schedule {
        own @ (Schedule::Sequential
        | Schedule::Concurrent
        | Schedule::Highways
        | Schedule::Chunked) => own,
        Schedule::Auto => {
            let picked = pick(order);
            notes.push(format!("auto picked {picked}"));
            picked
        }
        other => {
            notes.push(format!(
                "{other} does not run on the cluster, and fell back to concurrent"
            ));
            Schedule::Concurrent
        }
    }
}

/// The rules whose highways `order` needs.
pub(super) fn highway_rules(order: &Order, schedule: Schedule) -> BTreeSet<Rule> {
    let rules = order
        .queries
        .iter()
        .filter_map(|query| rule_of(query.kernel));
    rules.filter(|_| schedule == Schedule::Highways).collect()
}

pub(super) fn default_budget(part: &Part) -> usize {
    part.mean_bytes().max(LEAST_BUDGET)
}

impl<'a> Plan<'a> {
    /// The plan for `schedule`, which has been `prepared`. Its particulars go in `report`.
    pub fn new(
        part: &Part,
        prepared: &'a Prepared,
        order: &Order,
        schedule: Schedule,
        report: &mut Report,
    ) -> Self {
        let budget = order
            .memory_budget
            .map_or(default_budget(part), |bytes| bytes as usize);
        let mut plan = Self {
            budget: if schedule == Schedule::Sequential {
                0
            } else {
                budget
            },
            iterations: order.iterations,
            shares_cores: true,
            ..Self::default()
        };
        if let (Schedule::Chunked, Some(dependencies)) = (schedule, &prepared.dependencies) {
            use pathsim_kernels::Part::{ChunkOrder, Coalescing, LoadBalancing, Mirroring};
            plan.together = true;
            plan.coalesced = order.tuning.uses(Coalescing);
            plan.shares_cores = order.tuning.uses(LoadBalancing);
            plan.order = order.tuning.uses(ChunkOrder).then_some(dependencies);
            plan.balance = plan.shares_cores.then_some(dependencies);
            plan.mirrors = prepared
                .mirrors
                .clone()
                .filter(|_| order.tuning.uses(Mirroring));
            report.count("chunks", part.layout.chunks().len() as f64);
            report.count("chunk_components", dependencies.components() as f64);
        }
        if schedule == Schedule::Highways {
            for kernel in Kernel::distinct(order.queries.iter().map(|query| query.kernel)) {
                report.notes.push(match rule_of(kernel) {
                    Some(rule) => {
                        let highways = &prepared.highways[&rule];
                        plan.highways.insert(rule, highways);
                        describe(kernel, highways.policy, highways.share)
                    }
                    None => {
                        format!("highways does not run {kernel}, which fell back to concurrent")
                    }
                });
            }
            for highways in plan.highways.values() {
                report.count("highway_share", highways.share / plan.highways.len() as f64);
            }
        }
        plan
    }
}
