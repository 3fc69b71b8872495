//! Whether a gain holds on every member of the ensemble, and which unknown values it hangs on.

use pathsim_sim::{Effect, MachineSpec};
use serde::Serialize;

use crate::Error;
use crate::accuracy::{Proposal, propose};

/// A member gains if it is this much faster.
const GAIN: f64 = 1.02;
/// A gain that no member takes this far is not worth a sentence.
const WORTHWHILE: f64 = 1.05;
/// Beyond the closest key, one is named only if chance would seldom correlate it so well: this many
/// standard errors.
const BEYOND_CHANCE: f64 = 3.0;

/// What the ensemble says of one change.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Certainty {
    /// The least and the most speed-up on any member.
    pub least: f64,
    pub most: f64,
    /// The share of members that gain 2% or more.
    pub gaining: f64,
    /// The unknown keys that the speed-up follows most closely over the members, each with its
    /// correlation: above 0 if the gain is larger where the value is.
    pub hangs_on: Vec<(&'static str, f64)>,
}

/// The values less their mean, scaled to length 1; or all 0 if they are alike. A key with a wide range
/// acts by ratios, so positive values are taken by their logarithms. Ranks would hide the few members
/// that another part limits, and those decide whether a gain holds.
fn deviations(values: &[f64]) -> Vec<f64> {
    let are_positive = values.iter().all(|&value| value > 0.0);
    let values = Vec::from_iter(
        values
            .iter()
            .map(|&it| if are_positive { it.ln() } else { it }),
    );
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let length = values
        .iter()
        .map(|value| (value - mean).powi(2))
        .sum::<f64>()
        .sqrt();
    let scale = if length > 1e-9 { 1.0 / length } else { 0.0 };
    values.iter().map(|value| (value - mean) * scale).collect()
}

impl Certainty {
    /// From the `speedups` on each of `machine`'s first members. None if there are none.
    pub(super) fn of(
        machine: &MachineSpec,
        members: &[MachineSpec],
        speedups: &[f64],
    ) -> Option<Self> {
        let (count, order) = (speedups.len() as f64, deviations(speedups));
        let correlation = |key: &'static str| {
            let values: Option<Vec<f64>> =
                members.iter().map(|member| member.number(key)).collect();
            Some((
                key,
                deviations(&values?)
                    .iter()
                    .zip(&order)
                    .map(|(a, b)| a * b)
                    .sum::<f64>(),
            ))
        };
        let timing = machine
            .unknown_keys()
            .into_iter()
            .filter(|key| key.effect == Effect::Timing);
        let mut hangs_on = Vec::from_iter(timing.filter_map(|key| correlation(key.name)));
        hangs_on.retain(|key| key.1 != 0.0);
        hangs_on.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        let clear = hangs_on
            .iter()
            .filter(|key| key.1.abs() * count.sqrt() >= BEYOND_CHANCE);
        hangs_on.truncate(clear.count().clamp(1, 2));
        Some(Self {
            least: speedups.iter().copied().reduce(f64::min)?,
            most: speedups.iter().copied().reduce(f64::max)?,
            gaining: speedups.iter().filter(|&&speedup| speedup >= GAIN).count() as f64 / count,
            hangs_on,
        })
    }

    pub fn holds_on_every_member(&self) -> bool {
        self.least >= GAIN
    }

    /// Whether it is worth having on some members and nothing on others.
    pub fn is_in_doubt(&self) -> bool {
        self.least < GAIN && self.most >= WORTHWHILE
    }

    /// Such as "larger where network.hop_ns is high".
    pub fn in_words(&self) -> String {
        let side = |&(key, correlation): &(&str, f64)| {
            format!(
                "{key} is {}",
                if correlation > 0.0 { "high" } else { "low" }
            )
        };
        format!(
            "larger where {}",
            Vec::from_iter(self.hangs_on.iter().map(side)).join(" and ")
        )
    }
}

/// Runs on real hardware that would narrow one answer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Advice {
    /// The answer, such as "the batch's time".
    pub answer: String,
    /// Best first.
    pub runs: Vec<Proposal>,
}

impl Advice {
    /// From the answer's `values` on `machine`'s first members. None if no run would help.
    pub(super) fn on(
        answer: String,
        machine: &MachineSpec,
        values: &[f64],
    ) -> Result<Option<Self>, Error> {
        let runs = propose(machine, values)?;
        Ok((!runs.is_empty()).then_some(Self { answer, runs }))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_names_the_value_that_a_gain_follows_and_which_way() {
        let mut machine = MachineSpec::resolve("chick").unwrap();
        for key in ["network.hop_ns", "engine.latency_ns", "memory.latency_ns"] {
            machine.set_range(key, [50.0, 5000.0]).unwrap();
        }
        let members = machine.members(32);
        let speedups = Vec::from_iter(members.iter().map(|it| (500.0 / it.hop_ns).max(1.0)));
        let found = Certainty::of(&machine, &members, &speedups).unwrap();
        assert_eq!(found.in_words(), "larger where network.hop_ns is low");
        assert!(found.is_in_doubt() && (found.gaining - 0.5).abs() < 0.04);
        let same = Certainty::of(&machine, &members, &[1.5; 32]).unwrap();
        assert!(same.holds_on_every_member() && same.hangs_on.is_empty());
    }
}
