//! What differs between two runs, and where the time went.

use pathsim_sim::{KEYS, MachineSpec};
use serde::Serialize;

use super::{Explanation, percent};
use crate::{Estimate, Interval, words};

/// A run as a comparison sees it, whichever command made it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Observed {
    /// The graph, workload, schedule and so on, by name.
    pub settings: Vec<(String, String)>,
    /// None unless it was simulated.
    pub machine: Option<MachineSpec>,
    /// None if it ran out of memory.
    pub seconds: Option<f64>,
    pub estimate: Estimate,
    pub explanation: Option<Explanation>,
}

impl Observed {
    /// A setting or a machine key.
    pub fn value(&self, key: &str) -> Option<String> {
        let setting = self.settings.iter().find(|setting| setting.0 == key);
        (setting.map(|setting| setting.1.clone())).or_else(|| self.machine.as_ref()?.get(key))
    }

    /// The settings and machine keys that both runs have, and that differ.
    pub fn changes_to(&self, after: &Self) -> Vec<Change> {
        let settings = self.settings.iter().map(|setting| setting.0.as_str());
        let change = |key: &str| {
            let (before, after) = (self.value(key)?, after.value(key)?);
            (before != after).then(|| Change {
                key: key.into(),
                before,
                after,
            })
        };
        settings
            .chain(KEYS.iter().map(|key| key.name))
            .filter_map(change)
            .collect()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Change {
    pub key: String,
    pub before: String,
    pub after: String,
}

/// A quantity in both runs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Shift {
    pub name: String,
    pub before: f64,
    pub after: f64,
}

impl Shift {
    pub fn change(&self) -> f64 {
        self.after - self.before
    }
}

/// Each list has the largest change first.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    pub changes: Vec<Change>,
    pub before_seconds: Option<f64>,
    pub after_seconds: Option<f64>,
    /// The time before over the time after.
    pub speedup: Option<f64>,
    /// Of the speed-up, member by member.
    pub interval: Option<Interval>,
    pub before_interval: Option<Interval>,
    pub after_interval: Option<Interval>,
    /// Estimates that no measurement has checked.
    pub before_joules: Option<f64>,
    pub after_joules: Option<f64>,
    pub before_watts: Option<f64>,
    pub after_watts: Option<f64>,
    /// The energy after over the energy before.
    pub energy_ratio: Option<f64>,
    pub energy_ratio_interval: Option<Interval>,
    /// Why the time moved, a sentence each.
    pub reasons: Vec<String>,
    /// Each run's seconds, divided among the phases by their share of the queries' time.
    pub phases: Vec<Shift>,
    /// Seconds for which the busiest part of each kind was busy.
    pub busy_seconds: Vec<Shift>,
    pub counters: Vec<Shift>,
}

/// Differences under this share are not worth a sentence.
const NOTICEABLE: f64 = 0.02;

fn shifts<I: Iterator<Item = (String, f64)>>([before, after]: [I; 2]) -> Vec<Shift> {
    let shift = |name, before, after| Shift {
        name,
        before,
        after,
    };
    let mut shifts: Vec<_> = before
        .map(|(name, value)| shift(name, value, 0.0))
        .collect();
    for (name, value) in after {
        match shifts.iter_mut().find(|shift| shift.name == name) {
            Some(known) => known.after = value,
            None => shifts.push(shift(name, 0.0, value)),
        }
    }
    shifts.retain(|shift| shift.before > 0.0 || shift.after > 0.0);
    shifts.sort_by(|a, b| b.change().abs().total_cmp(&a.change().abs()));
    shifts
}

/// Such as "rose by 12%", or none for too small a change.
fn moved(shift: &Shift) -> Option<String> {
    let ratio = shift.after / shift.before;
    match ratio {
        _ if shift.before == 0.0 => Some("rose from nothing".into()),
        2.0.. => Some(format!("rose {ratio:.1}-fold")),
        _ if ratio >= 1.0 + NOTICEABLE => Some(format!("rose by {}", percent(ratio - 1.0))),
        _ if ratio <= 1.0 - NOTICEABLE => Some(format!("fell by {}", percent(1.0 - ratio))),
        _ => None,
    }
}

impl Comparison {
    pub fn of(before: &Observed, after: &Observed) -> Self {
        let times = before.seconds.zip(after.seconds);
        let (old, new) = (&before.estimate, &after.estimate);
        let speedup = times.and_then(|(before, after)| old.speedup(before, new, after));
        let energy = old.energy_ratio(new);
        let mut comparison = Self {
            changes: before.changes_to(after),
            before_seconds: before.seconds,
            after_seconds: after.seconds,
            speedup: speedup.map(|it| it.0),
            interval: speedup.and_then(|it| it.1),
            before_interval: old.interval,
            after_interval: new.interval,
            before_joules: old.energy_joules,
            after_joules: new.energy_joules,
            before_watts: old.watts,
            after_watts: new.watts,
            energy_ratio: energy.map(|it| it.0),
            energy_ratio_interval: energy.and_then(|it| it.1),
            ..Self::default()
        };
        let explanations = before.explanation.as_ref().zip(after.explanation.as_ref());
        let (Some(times), Some(explanations)) = (times, explanations) else {
            return comparison;
        };
        let sides = [(times.0, explanations.0), (times.1, explanations.1)];
        comparison.phases = shifts(sides.map(|(seconds, side)| {
            (side.phases.iter()).map(move |phase| (phase.name(), phase.share * seconds))
        }));
        comparison.busy_seconds = shifts(sides.map(|(seconds, side)| {
            (side.resources.iter())
                .map(move |load| (load.resource.name().into(), load.peak_utilization * seconds))
        }));
        comparison.counters = shifts(sides.map(|(_, side)| {
            (side.counters.iter()).map(|(name, &count)| (name.clone(), count as f64))
        }));
        comparison.reasons = comparison.reasons(times, explanations);
        if let (Some(old), Some(new)) = (words::energy(old), words::energy(new)) {
            let caveat = Estimate::ENERGY_CAVEAT;
            (comparison.reasons).push(format!("Energy goes from {old}, to {new}; {caveat}."));
        }
        comparison
    }

    /// A table's cells: the times before and after, the speed-up, and how many times the energy.
    pub fn cells(&self) -> [String; 4] {
        let time = |seconds: Option<f64>, interval| {
            seconds.map_or("out of memory".into(), |seconds| {
                words::seconds(seconds, interval)
            })
        };
        let times = |ratio: Option<f64>, interval| {
            ratio.map_or("-".into(), |ratio| words::times(ratio, interval))
        };
        [
            time(self.before_seconds, self.before_interval),
            time(self.after_seconds, self.after_interval),
            times(self.speedup, self.interval),
            times(self.energy_ratio, self.energy_ratio_interval),
        ]
    }

    fn reasons(
        &self,
        times: (f64, f64),
        (before, after): (&Explanation, &Explanation),
    ) -> Vec<String> {
        let mut reasons = Vec::new();
        if let (Some(old), Some(new)) = (&before.bottleneck, &after.bottleneck) {
            let [was, is] = [old, new].map(|side| percent(side.utilization));
            reasons.push(if old.resource == new.resource {
                format!(
                    "The bottleneck stays at {}: {was} busy, then {is}.",
                    old.resource
                )
            } else {
                format!(
                    "The bottleneck moved from {} ({was} busy) to {} ({is} busy).",
                    old.resource, new.resource
                )
            });
            let mut kinds = vec![old.kind.name(), new.kind.name()];
            kinds.dedup();
            for busy in
                (self.busy_seconds.iter()).filter(|busy| kinds.contains(&busy.name.as_str()))
            {
                let how = moved(busy).unwrap_or_else(|| "did not move".into());
                reasons.push(format!("The busy time of the busiest {} {how}.", busy.name));
            }
        }
        let change = times.1 - times.0;
        let with_the_change = |phase: &&Shift| phase.change() * change > 0.0;
        if change.abs() >= NOTICEABLE * times.0
            && let Some(phase) = self.phases.iter().find(with_the_change)
        {
            let whole: f64 = self
                .phases
                .iter()
                .filter(with_the_change)
                .map(Shift::change)
                .sum();
            reasons.push(format!(
                "{} of the time {} is in {}.",
                percent(phase.change() / whole),
                if change < 0.0 { "saved" } else { "added" },
                phase.name
            ));
        }
        let work: Vec<_> = (self.counters.iter())
            .filter_map(|counter| Some(format!("{} {}", counter.name, moved(counter)?)))
            .collect();
        reasons.push(match work[..] {
            [] => "The threads did the same work.".into(),
            _ => format!("The work changed: {}.", work.join(", ")),
        });
        for (one, other, verdict) in [
            (after, before, "Newly slow"),
            (before, after, "No longer slow"),
        ] {
            // What follows the comma is how slow, which is polled and so never quite the same.
            let name = |part: &String| part.split(", taking").next().map(String::from);
            let is_new = |part: &&String| other.slow_parts.iter().all(|it| name(it) != name(part));
            let only_here = one.slow_parts.iter().filter(is_new);
            reasons.extend(only_here.map(|part| format!("{verdict}: {part}.")));
        }
        reasons
    }
}
