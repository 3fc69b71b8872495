//! The record of one batch on one backend, which every study keeps.

use std::collections::BTreeMap;
use std::fmt;

use pathsim_kernels::{Kernel, Query, Schedule, combine_digests};
use pathsim_sim::capacity::Footprint;
use pathsim_sim::{Bottleneck, Report};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::Value;

use crate::explanation::Explanation;
use crate::simulated::{Fidelity, OutOfMemory, Request, SampleSummary, Simulated};
use crate::{Estimate, Interval};

/// Where a batch runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Backend {
    /// A simulated machine.
    Sim,
    /// This computer's cores.
    Host,
    /// Several processes, each with a part of the graph.
    Cluster,
}

impl fmt::Display for Backend {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(["sim", "host", "cluster"][*self as usize])
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Outcome {
    Ok,
    /// The simulated machine cannot hold the batch.
    OutOfMemory,
}

impl Outcome {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ok => "ok",
            Self::OutOfMemory => "out_of_memory",
        }
    }
}

/// The range of a measured run's repeats.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    pub repeats: usize,
    pub min_seconds: f64,
    pub max_seconds: f64,
}

/// One batch under one schedule on one backend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    pub backend: Backend,
    pub schedule: Schedule,
    /// On `sim`.
    pub fidelity: Option<Fidelity>,
    /// On `sim`.
    pub nodes: Option<usize>,
    /// On `cluster`.
    pub processes: Option<usize>,
    pub queries: usize,
    pub workload: BTreeMap<Kernel, usize>,
    pub outcome: Outcome,
    /// Simulated on `sim`; elsewhere real, and the median of the repeats.
    pub seconds: Option<f64>,
    /// On `sim`: the interval, and energy.
    #[serde(flatten)]
    pub estimate: Estimate,
    pub spread: Option<Spread>,
    /// The part of `seconds` spent allocating and clearing queries' state.
    pub setup_seconds: Option<f64>,
    /// Once-per-graph work outside `seconds`.
    pub prepare_seconds: f64,
    /// On `sim`: see [`weigh_preparation`](Self::weigh_preparation).
    pub break_even_queries: Option<usize>,
    /// Real time to produce this run, with all of the profiling and the ensemble that it shares with others.
    pub wall_seconds: f64,
    pub answers_digest: Option<String>,
    #[serde(serialize_with = "whole_where_possible")]
    pub counters: BTreeMap<String, f64>,
    pub bottleneck: Option<Bottleneck>,
    /// On `sim`: where the time went, and where threads waited.
    pub explanation: Option<Explanation>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    pub samples: Vec<SampleSummary>,
    pub out_of_memory: Option<OutOfMemory>,
    pub footprint: Option<Footprint>,
    /// The simulator's full account.
    pub report: Option<Report>,
}

impl Run {
    /// What the simulator found for `request`.
    pub fn simulated(request: &Request, simulated: Simulated) -> Self {
        let mut run = Self::new(Backend::Sim, request.schedule, &request.queries);
        let digests: Option<Vec<u64>> = simulated.digests.iter().copied().collect();
        run.answers_digest = digests
            .filter(|_| simulated.samples.is_empty())
            .map(combine_digests);
        run.fidelity = Some(simulated.fidelity);
        run.nodes = Some(request.machine.nodes);
        run.prepare_seconds = simulated.prepare_seconds;
        run.notes = simulated.notes;
        run.estimate = simulated.estimate;
        run.samples = simulated.samples;
        run.footprint = Some(simulated.footprint);
        match simulated.outcome {
            Ok(report) => {
                run.seconds = Some(report.seconds);
                run.setup_seconds = Some(report.setup_seconds);
                run.counters = report
                    .counters
                    .iter()
                    .map(|(name, &count)| (name.clone(), count as f64))
                    .collect();
                run.counters.entry("cc_rounds".into()).or_default();
                run.bottleneck = report.bottleneck(&request.machine);
                run.explanation = Some(Explanation::of(&request.machine, &report));
                run.report = Some(report);
            }
            Err(shortage) => {
                (run.outcome, run.out_of_memory) = (Outcome::OutOfMemory, Some(shortage))
            }
        }
        run
    }

    /// Sets `break_even_queries`: how many queries repay the preparation, at what each saves here
    /// against a run of the same batch that needed none and took `plain_seconds`. It stays unset if
    /// they save nothing.
    pub fn weigh_preparation(&mut self, plain_seconds: f64) {
        let saved = self.seconds.map_or(0.0, |seconds| plain_seconds - seconds);
        self.break_even_queries = (self.prepare_seconds > 0.0 && saved > 0.0)
            .then(|| (self.prepare_seconds / saved * self.queries as f64).ceil() as usize);
    }

    /// Its time, if it rests on no preparation.
    pub fn plain_seconds(&self) -> Option<f64> {
        self.seconds.filter(|_| self.prepare_seconds == 0.0)
    }

    /// This run's time over that of `other`, and its interval if either side has one. Two
    /// simulated runs are divided member by member.
    pub fn over(&self, other: &Self) -> Option<(f64, Option<Interval>)> {
        self.estimate
            .speedup(self.seconds?, &other.estimate, other.seconds?)
    }

    pub(super) fn new(backend: Backend, schedule: Schedule, queries: &[Query]) -> Self {
        let mut workload = BTreeMap::new();
        for query in queries {
            *workload.entry(query.kernel).or_default() += 1;
        }
        Self {
            backend,
            schedule,
            fidelity: None,
            nodes: None,
            processes: None,
            queries: queries.len(),
            workload,
            outcome: Outcome::Ok,
            seconds: None,
            estimate: Estimate::default(),
            spread: None,
            setup_seconds: None,
            prepare_seconds: 0.0,
            break_even_queries: None,
            wall_seconds: 0.0,
            answers_digest: None,
            counters: BTreeMap::new(),
            bottleneck: None,
            explanation: None,
            notes: Vec::new(),
            samples: Vec::new(),
            out_of_memory: None,
            footprint: None,
            report: None,
        }
    }
}

fn whole_where_possible<S: Serializer>(
    counters: &BTreeMap<String, f64>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let number = |value: f64| match value as u64 {
        whole if whole as f64 == value => Value::from(whole),
        _ => Value::from(value),
    };
    let finite = counters.iter().filter(|(_, value)| value.is_finite());
    serializer.collect_map(finite.map(|(name, &value)| (name, number(value))))
}
