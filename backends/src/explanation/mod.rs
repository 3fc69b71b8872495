//! Why a simulated run took the time that it did.

mod slow;

use std::collections::BTreeMap;

use pathsim_sim::{Bottleneck, MachineSpec, Report, Resource, Usage};
use serde::{Deserialize, Serialize};

/// Below this, no part is busy enough for queueing to be the main cost.
const SATURATED: f64 = 0.5;
/// A sentence lists at most this many shares, and none under a hundredth.
const MOST_LISTED: usize = 4;

/// The short account of a [`Report`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Explanation {
    pub bottleneck: Option<Bottleneck>,
    pub resources: Vec<Load>,
    /// Longest first.
    pub phases: Vec<PhaseShare>,
    /// Parts whose counters show that they are slower than rated, in words.
    pub slow_parts: Vec<String>,
    pub counters: BTreeMap<String, u64>,
}

/// How busy one kind of hardware was.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Load {
    pub resource: Resource,
    /// The name of its busiest part.
    pub busiest: String,
    pub peak_utilization: f64,
    pub mean_utilization: f64,
    /// The share of all threads' lifetimes that they spent queueing for it.
    pub wait_share: f64,
}

/// A phase's share of the time that all the queries ran for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PhaseShare {
    pub kernel: String,
    pub phase: String,
    pub share: f64,
}

impl PhaseShare {
    pub fn name(&self) -> String {
        format!("{} {}", self.kernel, self.phase)
    }
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 {
        (part / whole).min(1.0)
    } else {
        0.0
    }
}

/// A share as a whole percentage, such as `41%`.
pub fn percent(share: f64) -> String {
    format!("{:.0}%", share * 100.0)
}

impl Load {
    fn of(machine: &MachineSpec, report: &Report, usage: &Usage) -> Self {
        let busy = &usage.busy_seconds;
        let (part, peak) = busy
            .iter()
            .copied()
            .enumerate()
            .fold(
                (0, 0.0),
                |most, next| {
                    if next.1 > most.1 { next } else { most }
                },
            );
        Self {
            resource: usage.resource,
            busiest: usage.resource.describe(machine, part),
            peak_utilization: share(peak, report.seconds),
            mean_utilization: share(busy.iter().sum(), report.seconds * busy.len() as f64),
            wait_share: share(usage.queueing_seconds.iter().sum(), report.thread_seconds),
        }
    }
}

impl Explanation {
    pub fn of(machine: &MachineSpec, report: &Report) -> Self {
        let total: f64 = report.phases.iter().map(|time| time.seconds).sum();
        let mut phases: Vec<_> = (report.phases.iter())
            .map(|time| PhaseShare {
                kernel: time.kernel.clone(),
                phase: time.phase.clone(),
                share: share(time.seconds, total),
            })
            .collect();
        phases.sort_by(|a, b| b.share.total_cmp(&a.share));
        Self {
            bottleneck: report.bottleneck(machine),
            resources: (report.usage.iter())
                .map(|usage| Load::of(machine, report, usage))
                .collect(),
            phases,
            slow_parts: slow::describe(machine, &report.slow_parts(machine)),
            counters: report.counters.clone(),
        }
    }

    /// The bottleneck, the time by kernel and by phase, where threads wait, and any slow parts: a
    /// line each.
    pub fn sentences(&self) -> Vec<String> {
        let kernels = self.kernel_shares();
        let lines = [
            ("Bottleneck", self.bottleneck_in_words()),
            (
                "Time by kernel",
                largest(&kernels, usize::MAX).filter(|_| kernels.len() > 1),
            ),
            ("Time by phase", largest(&self.phase_shares(), MOST_LISTED)),
            (
                "Threads wait for",
                Some(
                    largest(&self.wait_shares(), MOST_LISTED).unwrap_or("nothing for long".into()),
                ),
            ),
        ];
        let slow = self
            .slow_parts
            .iter()
            .map(|part| ("Slow", Some(part.clone())));
        let lines = lines.into_iter().chain(slow);
        lines
            .filter_map(|(name, words)| Some(format!("{name}: {}", words?)))
            .collect()
    }

    /// A table's cells: the bottleneck, how busy it was, the longest phase and the longest queue.
    pub fn in_brief(&self) -> [String; 4] {
        let bottleneck = self.bottleneck.as_ref();
        let cells = [
            bottleneck.map(|found| found.resource.clone()),
            bottleneck.map(|found| percent(found.utilization)),
            largest(&self.phase_shares(), 1),
            largest(&self.wait_shares(), 1),
        ];
        cells.map(|cell| cell.unwrap_or("-".into()))
    }

    fn kernel_shares(&self) -> Vec<(String, f64)> {
        let mut shares = BTreeMap::new();
        for phase in &self.phases {
            *shares.entry(phase.kernel.clone()).or_default() += phase.share;
        }
        Vec::from_iter(shares)
    }

    fn phase_shares(&self) -> Vec<(String, f64)> {
        self.phases
            .iter()
            .map(|phase| (phase.name(), phase.share))
            .collect()
    }

    fn wait_shares(&self) -> Vec<(String, f64)> {
        self.resources
            .iter()
            .map(|load| (load.resource.name().into(), load.wait_share))
            .collect()
    }

    /// The bottleneck, how busy it was, and whether it is a hot spot.
    pub fn bottleneck_in_words(&self) -> Option<String> {
        let bottleneck = self.bottleneck.as_ref()?;
        let load = (self.resources.iter()).find(|load| load.resource == bottleneck.kind)?;
        let verdict = if bottleneck.utilization < SATURATED {
            "; nothing is saturated for long, so latency and serial work count too"
        } else if load.mean_utilization < bottleneck.utilization / 2.0 {
            "; a hot spot"
        } else {
            ""
        };
        Some(format!(
            "{}, {} busy (mean of its kind {}){verdict}",
            bottleneck.resource,
            percent(bottleneck.utilization),
            percent(load.mean_utilization)
        ))
    }
}

fn largest(shares: &[(String, f64)], most: usize) -> Option<String> {
    let mut shares: Vec<_> = shares.iter().filter(|share| share.1 >= 0.01).collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    let listed: Vec<_> = (shares.iter().take(most))
        .map(|(name, share)| format!("{name} {}", percent(*share)))
        .collect();
    (!listed.is_empty()).then(|| listed.join(", "))
}
