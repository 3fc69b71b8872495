//! What a service measured.

use pathsim_backends::Computer;
use pathsim_kernels::{Kernel, Schedule};
use pathsim_sim::{Bottleneck, MachineSpec, Report};
use serde::{Deserialize, Serialize};

use crate::dataset::GraphSummary;
use crate::explain::Explanation;
use crate::simulated::Fidelity;
use crate::{Estimate, Interval, words};

pub(super) const SCHEMA_VERSION: u32 = 1;

/// Seconds from a query's arrival to its answer. Percentiles are by nearest rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    pub mean: f64,
    pub p50: f64,
    pub p90: f64,
    pub p95: f64,
    pub p99: f64,
    pub max: f64,
}

impl Latency {
    fn of(latencies: &[f64]) -> Self {
        let mut sorted = latencies.to_vec();
        sorted.sort_by(f64::total_cmp);
        let percentile = |percent: usize| {
            let rank = (percent * sorted.len()).div_ceil(100);
            sorted.get(rank.saturating_sub(1)).copied().unwrap_or(0.0)
        };
        let [p50, p90, p95, p99, max] = [50, 90, 95, 99, 100].map(percentile);
        let mean = sorted.iter().sum::<f64>() / sorted.len().max(1) as f64;
        Self {
            mean,
            p50,
            p90,
            p95,
            p99,
            max,
        }
    }
}

/// One system under one load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LoadPoint {
    /// Queries offered a second; none if all came at once.
    pub rate: Option<f64>,
    /// The rate as a share of the system's capacity.
    pub load: Option<f64>,
    /// Queries over the seconds from the first arrival to the last answer.
    pub throughput: f64,
    pub latency: Latency,
    /// By query, in seconds.
    pub arrivals: Vec<f64>,
    pub latencies: Vec<f64>,
    /// From the ensemble, at the same arrival times.
    pub throughput_interval: Option<Interval>,
    pub p50_interval: Option<Interval>,
    pub p99_interval: Option<Interval>,
    /// The simulated machine's, from the first arrival to the last answer.
    #[serde(flatten)]
    pub estimate: Estimate,
    pub explanation: Option<Explanation>,
    /// A simulated point's whole report, until it is written.
    #[serde(skip)]
    pub report: Option<Report>,
}

impl LoadPoint {
    /// None on the host.
    pub fn bottleneck(&self) -> Option<&Bottleneck> {
        self.explanation.as_ref()?.bottleneck.as_ref()
    }

    /// Takes intervals from the same load on each member of an ensemble.
    pub(super) fn widen(&mut self, members: &[Self]) {
        let interval = |value: fn(&Self) -> f64| {
            Interval::of(value(self), &Vec::from_iter(members.iter().map(value)), 0.0)
        };
        (
            self.throughput_interval,
            self.p50_interval,
            self.p99_interval,
        ) = (
            interval(|point| point.throughput),
            interval(|point| point.latency.p50),
            interval(|point| point.latency.p99),
        );
    }

    /// A table's cells: the throughput; the median, 95th, 99th and longest latency; and the power.
    pub fn cells(&self) -> [String; 6] {
        let decimals = if self.throughput < 100.0 { 2 } else { 0 };
        let range = self
            .throughput_interval
            .map(|it| format!(" {it:.decimals$}"));
        [
            format!(
                "{:.decimals$}{}",
                self.throughput,
                range.unwrap_or_default()
            ),
            words::seconds(self.latency.p50, self.p50_interval),
            words::seconds(self.latency.p95, None),
            words::seconds(self.latency.p99, self.p99_interval),
            words::seconds(self.latency.max, None),
            words::watts(&self.estimate).unwrap_or_default(),
        ]
    }

    pub(super) fn new(
        rate: Option<f64>,
        capacity: f64,
        arrivals: Vec<f64>,
        ends: impl Iterator<Item = f64>,
    ) -> Self {
        let ends: Vec<f64> = ends.collect();
        let latencies: Vec<f64> = (ends.iter().zip(&arrivals))
            .map(|(end, arrival)| (end - arrival).max(0.0))
            .collect();
        Self {
            rate,
            load: rate.map(|rate| rate / capacity),
            throughput: ends.len() as f64 / ends.iter().copied().fold(f64::MIN_POSITIVE, f64::max),
            latency: Latency::of(&latencies),
            arrivals,
            latencies,
            ..Self::default()
        }
    }
}

/// One system under every load.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// `sim` or `host`.
    pub backend: String,
    pub schedule: Schedule,
    pub fidelity: Option<Fidelity>,
    /// Queries a second when all are there at once. None, with no points, if they may not fit.
    pub capacity: Option<f64>,
    pub points: Vec<LoadPoint>,
    pub notes: Vec<String>,
    pub machine: Option<MachineSpec>,
}

impl Curve {
    pub(super) fn new(
        schedule: Schedule,
        simulated: Option<(&MachineSpec, Fidelity)>,
        notes: Vec<String>,
    ) -> Self {
        Self {
            backend: if simulated.is_some() { "sim" } else { "host" }.into(),
            schedule,
            fidelity: simulated.map(|(_, fidelity)| fidelity),
            capacity: None,
            points: Vec::new(),
            notes,
            machine: simulated.map(|(machine, _)| machine.clone()),
        }
    }

    /// Such as "sim, 8 nodes, concurrent".
    pub fn name(&self) -> String {
        let nodes = self
            .machine
            .as_ref()
            .map(|machine| format!(", {} nodes", machine.nodes));
        format!(
            "{}{}, {}",
            self.backend,
            nodes.unwrap_or_default(),
            self.schedule
        )
    }
}

/// The content of serving.json.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Served {
    pub schema_version: u32,
    pub version: String,
    /// The [model](crate::simulated::MODEL_VERSION) that gave the simulated times.
    #[serde(default = "crate::files::first_model")]
    pub model_version: u32,
    /// The arguments of the `pathsim` command that made it.
    pub flags: Vec<String>,
    pub seed: u64,
    pub graph: GraphSummary,
    /// Where the host's curves were measured.
    pub computer: Computer,
    pub in_flight: Option<usize>,
    /// By query, in order of arrival. A kernel that takes no source has an empty one.
    pub kernels: Vec<Kernel>,
    pub sources: Vec<String>,
    pub curves: Vec<Curve>,
}

impl Served {
    /// The first system under its highest load, in a sentence. None if nothing was served.
    pub fn finding(&self) -> Option<String> {
        let (curve, _) = self.points().next()?;
        let [throughput, median, _, tail, ..] = curve.points.last()?.cells();
        Some(format!(
            "At its highest load, {} answers {throughput} queries a second, with a median latency of {median} and a 99th percentile of {tail}.",
            curve.name()
        ))
    }

    pub fn points(&self) -> impl Iterator<Item = (&Curve, &LoadPoint)> {
        (self.curves.iter()).flat_map(|curve| curve.points.iter().map(move |point| (curve, point)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let latency = Latency::of(&Vec::from_iter((1..=200).rev().map(f64::from)));
        let Latency {
            mean,
            p50,
            p90,
            p95,
            p99,
            max,
        } = latency;
        assert_eq!(
            [mean, p50, p90, p95, p99, max],
            [100.5, 100.0, 180.0, 190.0, 198.0, 200.0]
        );
        assert_eq!(Latency::of(&[3.0]).p50, 3.0);
    }
}
