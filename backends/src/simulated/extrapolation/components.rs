//! The profile of CC at a larger scale. Its rounds are all alike, so what takes care is their number.
//!
//! The first round gives nearly every vertex its final label. A round after that changes only the
//! ends of thin paths whose vertices took their turns in the wrong order. If the second round changes
//! a share p of what the first did, the next ones change p/2, p/3 and so on of the one before: a path
//! is one vertex longer, and one more order of turns is possible. The last round changes nothing.

use std::f64::consts::LN_2;

use pathsim_kernels::CcVariant;
use pathsim_sim::{Growth, MachineSpec, Profile};

use super::sizes::{Sizes, lacks};
use crate::Error;

/// Set-up and start come before the rounds.
const OPENING: usize = 2;
/// A round saves, hooks, checks and tours the flags. All but the last then compress.
const ROUND: usize = 5;
const CHECK: usize = 2;

/// How many rounds a graph takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rounds {
    /// The median.
    pub likeliest: usize,
    pub deviation: f64,
}

/// A profile of CC, round by round.
pub(super) struct Components<'a> {
    phases: Vec<Growth<'a>>,
}

impl<'a> Components<'a> {
    pub fn of(profile: &'a Profile) -> Result<Self, Error> {
        let phases = Vec::from_iter(profile.phases());
        match phases.get(OPENING + ROUND - 1).map(Growth::name) {
            Some("compress") => Ok(Self { phases }),
            _ => Err(lacks("compress")),
        }
    }

    pub fn profiled_rounds(&self) -> usize {
        (self.phases.len() - OPENING).div_ceil(ROUND)
    }

    fn round(&self, index: usize) -> &[Growth<'a>] {
        let rest = &self.phases[OPENING + index * ROUND..];
        &rest[..ROUND.min(rest.len())]
    }

    /// The labels that a round changed: its check writes a flag for each.
    fn changed(&self, round: usize) -> f64 {
        self.round(round)[CHECK].written_words() as f64
    }

    /// The share of the first round's changes that the second has.
    fn straggling(&self) -> f64 {
        (self.changed(1) + 0.5) / self.changed(0)
    }

    /// On the larger graph, from the `profiled` scales, the largest first.
    pub fn rounds(profiled: &[Self], sizes: &Sizes) -> Rounds {
        // A median, since now and then the least vertex is so remote that its label starts late.
        let mut shares = Vec::from_iter(profiled.iter().map(Self::straggling));
        shares.sort_by(f64::total_cmp);
        let share = shares[(shares.len() - 1) / 2];
        let (mut changes, mut rounds, mut variance) =
            (profiled[0].changed(0) * sizes.linked, 2, 0.0);
        for later in 1..=16 {
            changes *= share / f64::from(later);
            // Even odds where a Poisson count has them, and longer tails, since its mean is a guess.
            let chance = changes / (changes + LN_2);
            rounds += usize::from(chance > 0.5);
            variance += chance * (1.0 - chance);
        }
        Rounds {
            likeliest: rounds,
            deviation: f64::sqrt(variance),
        }
    }

    /// The profile of so many `rounds` on the larger graph.
    pub fn extend(
        &self,
        machine: &MachineSpec,
        variant: CcVariant,
        rounds: usize,
        sizes: &Sizes,
    ) -> Profile {
        let last = self.profiled_rounds() - 1;
        // The first compression is longer on one graph in a few, by the luck of its numbering.
        let compress = self.round(last - 1)[ROUND - 1];
        let mut phases = [&self.phases[..OPENING], &self.round(0)[..ROUND - 1]].concat();
        for _ in 1..rounds {
            phases.push(compress);
            phases.extend(self.round(last));
        }
        let mut before = "";
        for phase in &mut phases {
            let name = phase.name();
            let (accesses, crossings, skew) = match (name, variant) {
                // The tour of the flags depends on the machine alone.
                ("check", _) if before == name => continue,
                ("hook", _) => (sizes.arcs, sizes.arcs, sizes.skew),
                // Each nodelet asks for the root once.
                ("compress", CcVariant::CachedRoots) => (sizes.vertices, 1.0, 1.0),
                // Every linked vertex goes to the root, so that hot spot does not fade.
                ("compress", _) => (sizes.vertices, sizes.linked, 1.0),
                _ => (sizes.vertices, sizes.vertices, sizes.skew),
            };
            (phase.accesses, phase.crossings) =
                (phase.accesses * accesses, phase.crossings * crossings);
            phase.slices = match name {
                "hook" => sizes.arc_slices,
                _ => sizes.vertex_slices,
            };
            (phase.skew, before) = (skew, name);
        }
        let counters = [("cc_rounds".into(), rounds as u64)];
        Profile::assembled(machine, &phases, counters.into())
    }
}
