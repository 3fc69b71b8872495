//! What a sweep keeps of a [`Run`].

use pathsim_sim::Report;
use serde::{Deserialize, Serialize};

use crate::Estimate;
use crate::dataset::GraphSummary;
use crate::explain::Explanation;
use crate::run::Run;
use crate::simulated::{Fidelity, SampleSummary};

/// What one point found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Record {
    /// Its position in the study, from 0.
    pub point: usize,
    pub graph: GraphSummary,
    pub nodes: usize,
    pub queries: usize,
    pub fidelity: Fidelity,
    /// None if the batch does not fit the machine.
    pub seconds: Option<f64>,
    /// The interval, and energy.
    #[serde(flatten)]
    pub estimate: Estimate,
    pub setup_seconds: Option<f64>,
    /// Once-per-graph work outside `seconds`.
    pub prepare_seconds: f64,
    pub answers_digest: Option<String>,
    /// The most queries that fit at once, where memory is in question.
    pub largest_batch: Option<usize>,
    pub explanation: Option<Explanation>,
    /// Kept for every point of a small sweep, and for evenly spaced points of a large one.
    pub report: Option<Report>,
    pub samples: Vec<SampleSummary>,
    pub notes: Vec<String>,
}

impl Record {
    pub(super) fn new(point: usize, graph: &GraphSummary, run: Run, keep_report: bool) -> Self {
        let mut report = run.report.filter(|_| keep_report);
        report.iter_mut().for_each(|report| report.spans.clear());
        Self {
            point,
            graph: graph.clone(),
            nodes: run.nodes.unwrap_or(0),
            queries: run.queries,
            fidelity: run.fidelity.unwrap_or_default(),
            seconds: run.seconds,
            estimate: run.estimate,
            setup_seconds: run.setup_seconds,
            prepare_seconds: run.prepare_seconds,
            answers_digest: run.answers_digest,
            largest_batch: run.out_of_memory.map(|shortage| shortage.largest_batch),
            explanation: run.explanation,
            report,
            samples: run.samples,
            notes: run.notes,
        }
    }

    pub fn counter(&self, name: &str) -> Option<u64> {
        self.explanation.as_ref()?.counters.get(name).copied()
    }

    /// In words; empty if there are none.
    pub fn slow_parts(&self) -> String {
        self.explanation
            .as_ref()
            .map(|found| found.slow_parts.join("; "))
            .unwrap_or_default()
    }

    pub fn bottleneck(&self) -> Option<&pathsim_sim::Bottleneck> {
        self.explanation.as_ref()?.bottleneck.as_ref()
    }
}
