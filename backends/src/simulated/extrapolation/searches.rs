//! Profiles of BFS at a larger scale. The [levels](super::levels) say which phases a search has and
//! how much each does. The profiled phase that is most like it says how that falls on the machine.

use std::sync::Arc;

use pathsim_kernels::BfsVariant;
use pathsim_sim::{Growth, MachineSpec, Profile, RemoteRead};

use super::levels::{self, Level};
use super::sizes::{Sizes, lacks};
use crate::Error;
use crate::dataset::census::Census;

/// So many searches are played out. Their mean cost is then good to under 1%.
const POOL: usize = 1200;
/// Arcs in one claim of work.
const ARC_GRAIN: f64 = 64.0;
/// Set-up and start come before the levels.
const OPENING: usize = 2;

/// One loop of the kernel, in the measures of a [`Growth`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    name: &'static str,
    accesses: f64,
    /// Operations on another vertex, wherever it is.
    reaches: f64,
    /// The level whose frontier it goes through, unless it goes through all vertices.
    queue: Option<Level>,
}

/// What a search's steps depend on besides the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Manner {
    remote_writes: bool,
    fetches: bool,
}

impl Manner {
    pub fn of(machine: &MachineSpec, variant: BfsVariant) -> Self {
        Self {
            remote_writes: variant == BfsVariant::RemoteWrites,
            fetches: machine.remote_read == RemoteRead::Fetch,
        }
    }

    /// Counts the kernel's operations in one level.
    fn steps(self, level: &Level, vertices: f64) -> impl Iterator<Item = Step> + use<> {
        let step = |name: &'static str, accesses, reaches| Step {
            name,
            accesses,
            reaches,
            queue: matches!(name, "migrate" | "remote writes").then_some(*level),
        };
        let Level { arcs, found, .. } = *level;
        let along_arcs = 2.0 * (arcs + level.frontier + arcs / ARC_GRAIN);
        let commit = |offered: f64| step("commit", vertices + 2.0 * offered + 4.0 * found, 0.0);
        let (first, second) = if !level.heavy {
            // A thread that migrates does its five operations on a new vertex there, and comes back.
            let more = if self.fetches { 5.0 * found } else { arcs };
            (step("migrate", along_arcs + 5.0 * found, arcs + more), None)
        } else if self.remote_writes {
            let offer = step("remote writes", along_arcs, arcs);
            (offer, Some(commit(level.touched)))
        } else {
            let read = level.unvisited + level.singles + 4.0 * level.fours;
            let returns = f64::from(u8::from(!self.fetches)) * (level.singles + level.fours);
            let accesses = vertices + read + level.probes + found;
            let probe = step("bottom-up", accesses, level.probes + returns);
            (probe, Some(commit(found)))
        };
        std::iter::once(first).chain(second)
    }

    /// The steps of `count` searches, each of the mean cost of an equal stratum of all searches.
    pub fn typical_searches(self, census: &Census, count: usize) -> Vec<Vec<Step>> {
        let vertices = census.vertices();
        let costed = |levels: Vec<Level>| {
            let steps = Vec::from_iter(levels.iter().flat_map(|it| self.steps(it, vertices)));
            let cost = |step: &Step| step.reaches + step.accesses / 64.0;
            (steps.iter().map(cost).sum::<f64>(), steps)
        };
        let mut pool = Vec::from_iter(levels::searches(census, POOL).into_iter().map(costed));
        pool.sort_by(|a, b| a.0.total_cmp(&b.0));
        let typical = |stratum: usize| {
            let own = &pool[stratum * POOL / count..(stratum + 1) * POOL / count];
            let mean = own.iter().map(|search| search.0).sum::<f64>() / own.len() as f64;
            let nearest = own.partition_point(|search| search.0 < mean);
            own[nearest.min(own.len() - 1)].1.clone()
        };
        (0..count).map(typical).collect()
    }
}

/// A profiled phase, and its [`Growth::unevenness`].
type Known<'a> = (Growth<'a>, f64);

impl Step {
    /// The `known` phase that is most like it, set to grow into it. The caller may shift it.
    fn grow<'a>(
        &self,
        known: &[Known<'a>],
        nodelets: usize,
        sizes: &Sizes,
    ) -> Result<Growth<'a>, Error> {
        let others = nodelets as f64 - 1.0;
        let crossings = self.reaches * others / nodelets as f64;
        // That of a frontier's arcs, when its vertices fall on the nodelets at random.
        let wanted = (self.queue).map(|level| (others * level.squares).sqrt() / level.arcs);
        let unlikeness = |(phase, uneven): &&Known<'_>| {
            let Some(wanted) = wanted else {
                return (phase.accesses * sizes.vertices / self.accesses).ln().abs();
            };
            let shape =
                (phase.crossings + 1.0) / (crossings + 1.0) * self.accesses / phase.accesses;
            // Growth can even a phase out, but cannot make it less even.
            let spread = ((uneven + 0.01) / (wanted + 0.01)).ln();
            let size = (phase.accesses / self.accesses).ln().abs();
            spread.max(-3.0 * spread) + shape.ln().abs() + size / 2.0
        };
        let named = known.iter().filter(|known| known.0.name() == self.name);
        let nearest = named.min_by(|a, b| unlikeness(a).total_cmp(&unlikeness(b)));
        let (mut phase, uneven) = *nearest.ok_or_else(|| lacks(self.name))?;
        (phase.accesses, phase.crossings) = (self.accesses, crossings);
        phase.slices = sizes.vertex_slices;
        phase.grains = (self.queue).map(|level| level.frontier + (level.arcs / ARC_GRAIN).floor());
        phase.skew = wanted.map_or(sizes.skew, |wanted| (wanted / uneven).min(1.0));
        Ok(phase)
    }
}

/// A profile for each of `searches`, out of the phases of those that were `profiled`.
pub(super) fn extend(
    machine: &MachineSpec,
    profiled: &[Arc<Profile>],
    searches: &[Vec<Step>],
    sizes: &Sizes,
) -> Result<Vec<Arc<Profile>>, Error> {
    let (nodelets, all) = (machine.nodelets(), profiled.iter());
    let phases = all.flat_map(|profile| profile.phases().skip(OPENING));
    let known = Vec::from_iter(phases.map(|phase| (phase, phase.unevenness(nodelets))));
    let one = |(index, steps): (usize, &Vec<Step>)| {
        let mut phases = Vec::from_iter(profiled[index % profiled.len()].phases().take(OPENING));
        phases[0].accesses *= sizes.vertices;
        for step in steps {
            let mut phase = step.grow(&known, nodelets, sizes)?;
            // Searches share the great hubs. Short of those, each has frontiers of its own.
            if step.queue.is_some_and(|level| !level.has_hub) {
                phase.shift = index * machine.nodes / searches.len() * (nodelets / machine.nodes);
            }
            phases.push(phase);
        }
        let counters = Default::default();
        Ok(Arc::new(Profile::assembled(machine, &phases, counters)))
    };
    searches.iter().enumerate().map(one).collect()
}
