//! What is known of a simulated run besides its time: how sure that is, and what energy it takes.

use pathsim_sim::{Energy, MachineSpec, PartEnergy, Report, Resource};
use serde::{Deserialize, Serialize};

use crate::interval::Interval;

/// Its fields are those of a run in `results.json`. All are null or empty for a measured run.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Estimate {
    /// Of `seconds`.
    pub interval: Option<Interval>,
    /// Each member's time, in the same order in every run.
    pub ensemble_seconds: Option<Vec<f64>>,
    /// Each kind of part that is the bottleneck on some member, with its share of them; most first.
    pub ensemble_bottlenecks: Vec<(String, f64)>,
    /// The whole machine's, over `seconds`. See [`ENERGY_CAVEAT`](Self::ENERGY_CAVEAT).
    pub energy_joules: Option<f64>,
    pub energy_interval: Option<Interval>,
    pub ensemble_joules: Option<Vec<f64>>,
    pub watts: Option<f64>,
    pub watts_interval: Option<Interval>,
    /// These add up to `energy_joules`.
    pub energy_by_part: Vec<PartEnergy>,
    /// The graph's edges, once for each query. None if a query stays near its source.
    pub traversed_edges: Option<u64>,
    /// `traversed_edges` over `energy_joules`.
    pub edges_per_joule: Option<f64>,
    /// The largest scale that was profiled, if the graph's own was not.
    pub extrapolated_from: Option<u32>,
    /// The standard deviation that this adds to the logarithm of `seconds`. The interval includes it.
    pub extrapolation_error: Option<f64>,
}

/// One member's run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    seconds: f64,
    joules: f64,
    bottleneck: Option<Resource>,
}

impl Member {
    pub fn of(machine: &MachineSpec, report: &Report) -> Self {
        Self {
            seconds: report.seconds,
            joules: Energy::of(machine, report).joules(),
            bottleneck: report.bottleneck(machine).map(|found| found.kind),
        }
    }
}

/// A link's two directions are one limit to a designer.
fn kind(resource: Resource) -> &'static str {
    match resource {
        Resource::Cores => "cores",
        Resource::Contexts => "thread contexts",
        Resource::Channel => "memory channels",
        Resource::Engine => "migration engines",
        Resource::LinkOut | Resource::LinkIn => "node links",
        Resource::ChassisLinkOut | Resource::ChassisLinkIn => "chassis links",
    }
}

impl Estimate {
    /// What goes with every energy that is shown.
    pub const ENERGY_CAVEAT: &str =
        "energy and power are estimates that no measurement has checked";

    /// For the machine as written, with no intervals yet.
    pub fn of(machine: &MachineSpec, report: &Report, traversed_edges: Option<u64>) -> Self {
        let energy = Energy::of(machine, report);
        let joules = energy.joules();
        let finite = |value: f64| value.is_finite().then_some(value);
        Self {
            energy_joules: Some(joules),
            watts: finite(joules / report.seconds),
            energy_by_part: energy.parts,
            traversed_edges,
            edges_per_joule: traversed_edges.and_then(|edges| finite(edges as f64 / joules)),
            ..Self::default()
        }
    }

    /// Adds the intervals of a run that took `seconds`. `error` is as for [`Interval::of`].
    pub(crate) fn widen(&mut self, seconds: f64, members: &[Member], error: f64) {
        if members.is_empty() {
            return;
        }
        let each = |value: fn(&Member) -> f64| Vec::from_iter(members.iter().map(value));
        let (times, joules) = (each(|one| one.seconds), each(|one| one.joules));
        let watts = each(|one| one.joules / one.seconds);
        self.interval = Interval::of(seconds, &times, error);
        self.energy_interval = (self.energy_joules).and_then(|it| Interval::of(it, &joules, error));
        // Power is mostly idle power, which an error in the time leaves alone.
        self.watts_interval = self.watts.and_then(|it| Interval::of(it, &watts, 0.0));
        (self.ensemble_seconds, self.ensemble_joules) = (Some(times), Some(joules));

        let mut kinds = Vec::from_iter(members.iter().filter_map(|one| one.bottleneck.map(kind)));
        kinds.sort_unstable();
        let share = |same: &[&str]| (same[0].into(), same.len() as f64 / members.len() as f64);
        self.ensemble_bottlenecks = kinds.chunk_by(|a, b| a == b).map(share).collect();
        (self.ensemble_bottlenecks).sort_by(|a, b| b.1.total_cmp(&a.1));
    }

    /// Leaves only what holds for the machine as written.
    pub fn drop_intervals(&mut self) {
        (self.interval, self.energy_interval, self.watts_interval) = (None, None, None);
        (self.ensemble_seconds, self.ensemble_joules) = (None, None);
        self.ensemble_bottlenecks.clear();
    }

    /// This run's `seconds` over those of `after`, and the interval of that. Two simulated runs
    /// are divided member by member, and a measured one counts as exact.
    pub fn speedup(
        &self,
        seconds: f64,
        after: &Self,
        after_seconds: f64,
    ) -> Option<(f64, Option<Interval>)> {
        let ratio = Some(seconds / after_seconds).filter(|ratio| ratio.is_finite())?;
        let is_measured = |run: &Self| run.energy_joules.is_none();
        let interval = match (&self.ensemble_seconds, &after.ensemble_seconds) {
            (Some(over), Some(under)) => Interval::of_ratio(ratio, over, under),
            _ if is_measured(after) => self.interval.map(|it| it.times(1.0 / after_seconds)),
            _ if is_measured(self) => after.interval.map(|it| it.dividing(seconds)),
            _ => None,
        };
        Some((ratio, interval))
    }

    /// The energy of `after` over this run's, and its interval, member by member.
    pub fn energy_ratio(&self, after: &Self) -> Option<(f64, Option<Interval>)> {
        let ratio = after.energy_joules? / self.energy_joules?;
        let members = (after.ensemble_joules.as_ref()).zip(self.ensemble_joules.as_ref());
        let interval = members.and_then(|(over, under)| Interval::of_ratio(ratio, over, under));
        ratio.is_finite().then_some((ratio, interval))
    }

    pub fn edges_per_joule_interval(&self) -> Option<Interval> {
        Some(self.energy_interval?.dividing(self.traversed_edges? as f64))
    }
}
