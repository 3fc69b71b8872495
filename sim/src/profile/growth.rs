//! Builds the profile of a larger graph out of phases that were profiled on a smaller one.
//!
//! The caller knows the algorithm, and so says which phases there are and how much each grows. This
//! module knows the machine: a team stops growing at its limit, a longer slice evens out its worker's
//! luck, and a hub weighs less on a fuller nodelet. So the idle workers and the unevenness of a small
//! graph on a large machine do not carry over.

use std::collections::BTreeMap;

use super::Profile;
use super::phase::{Effort, HotWord, Load, PhaseProfile, SHORTEST_STAGE, Stage};
use crate::MachineSpec;
use crate::layout::Address;
use crate::timing::PhaseKind;

/// One phase of a [`Profile`], and how it is to grow. It starts as it was profiled.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Growth<'a> {
    profile: &'a Profile,
    phase: &'a PhaseProfile,
    /// All its workers' accesses. Its words and its arithmetic keep their proportion to these.
    pub accesses: f64,
    /// Migrations, fetches and remote operations that leave their nodelet.
    pub crossings: f64,
    /// For a loop over slices: how many times as many of them it has.
    pub slices: f64,
    /// For a loop over a queue instead: its grains, each of which can keep a worker busy.
    pub grains: Option<f64>,
    /// How much is left, from 0 to 1, of each nodelet's relative distance from the mean, and of
    /// each hot word's share.
    pub skew: f64,
    /// How many nodelets further on each one's load lies.
    pub shift: usize,
}

impl<'a> Growth<'a> {
    pub fn name(&self) -> &'a str {
        &self.phase.name
    }

    /// The words that it wrote as it was profiled, without remote operations.
    pub fn written_words(&self) -> u64 {
        self.phase.loads.iter().map(|load| load.written_words).sum()
    }

    /// The standard deviation, over its mean, of the work that starts on each of so many `nodelets`.
    pub fn unevenness(&self, nodelets: usize) -> f64 {
        let all = self.phase.total.load().max(1) as f64;
        let loads = self.phase.loads.iter();
        let squares: f64 = loads.map(|it| (it.team_load as f64 / all).powi(2)).sum();
        (squares * nodelets as f64 - 1.0).max(0.0).sqrt()
    }

    fn grown(&self, machine: &Shape) -> PhaseProfile {
        let (old, local) = (self.phase, ratio(self.accesses, self.phase.total.accesses));
        let far = match crossings(old) {
            0 => local,
            before => ratio(self.crossings, before),
        };
        let total = scaled(old.total, local, far);
        let work = ratio(total.load() as f64, old.total.load());
        let (loads, hot_words) = self.loads(machine, [local, far, work]);
        let longer = ratio(most_load(&loads) as f64, most_load(&old.loads)) / work;
        let busiest = |&effort| scaled(effort, local * longer, far * longer);
        PhaseProfile {
            stages: stages(&old.stages, evenness(&old.loads), evenness(&loads)).into(),
            loads: loads.into(),
            hot_words: hot_words.into(),
            busiest: old.busiest.iter().map(busiest).collect(),
            total,
            fetched_words: times(old.fetched_words, far).max(old.fetched_words.min(1)),
            ..old.clone()
        }
    }

    fn loads(&self, machine: &Shape, [local, far, work]: [f64; 3]) -> (Vec<Load>, Vec<HotWord>) {
        let (old, nodelets) = (self.phase, machine.peers.len());
        let mut before = vec![(Load::default(), &[][..]); nodelets];
        for (load, hot) in old.nodelets() {
            before[(load.nodelet as usize + self.shift) % nodelets] = (*load, hot);
        }
        // What each nodelet takes over from all the others.
        let shared = |skew: f64, count: &dyn Fn(&Load) -> u64| {
            old.loads.iter().map(count).sum::<u64>() as f64 * (1.0 - skew) / nodelets as f64
        };
        // What a nodelet does beyond the others comes with the threads that cross to it.
        let (skew, local_skew) = (self.skew, (self.skew * far / local).min(1.0));
        let mut loads = vec![Load::default(); nodelets];
        type Field<T> = fn(&mut Load) -> &mut T;
        let counts: [(Field<u64>, f64, f64); 8] = [
            (|load| &mut load.team_load, work, skew),
            (|load| &mut load.accesses, local, local_skew),
            (|load| &mut load.operations, local, local_skew),
            (|load| &mut load.stalls, local, local_skew),
            (|load| &mut load.read_words, local, local_skew),
            (|load| &mut load.written_words, local, local_skew),
            (|load| &mut load.applied, far, skew),
            (|load| &mut load.applied_words, far, skew),
        ];
        for (field, factor, skew) in counts {
            let shared = shared(skew, &|&(mut load)| *field(&mut load));
            for (load, (own, _)) in loads.iter_mut().zip(&mut before) {
                let evened = *field(own) as f64 * skew + shared;
                *field(load) = (evened * factor).round() as u64;
            }
        }
        let packets: [Field<[u64; 3]>; 4] = [
            |load| &mut load.trips_out,
            |load| &mut load.trips_in,
            |load| &mut load.remotes_out,
            |load| &mut load.remotes_in,
        ];
        for field in packets {
            let shared = shared(skew, &|&(mut load)| field(&mut load).iter().sum());
            for ((load, (own, _)), peers) in loads.iter_mut().zip(&mut before).zip(&machine.peers) {
                *field(load) = std::array::from_fn(|reach| {
                    let evened = field(own)[reach] as f64 * skew + shared * peers[reach];
                    (evened * far).round() as u64
                });
            }
        }
        let (shared_workers, mut hot_words) =
            (shared(skew, &|load| load.workers.into()), Vec::new());
        for (nodelet, (load, (own, hot))) in loads.iter_mut().zip(&before).enumerate() {
            load.nodelet = nodelet as u32;
            let wanted = match self.grains {
                Some(grains) => grains * load.team_load as f64 / (old.total.load() as f64 * work),
                None => (f64::from(own.workers) * skew + shared_workers) * self.slices,
            };
            let limit = match old.kind {
                PhaseKind::Setup => 1,
                _ => machine.workers,
            };
            load.workers = (wanted.round() as u32).clamp(load.team_load.min(1) as u32, limit);
            load.most_load = busiest_load(own, load);
            let first = hot_words.len();
            for word in *hot {
                hot_words.extend(grown_word(*word, [local * local_skew, far * skew]));
            }
            load.hot_words = (hot_words.len() - first) as u32;
            load.hot_uses = hot_words[first..].iter().map(|word| word.uses()).sum();
        }
        loads.retain(|load| {
            let packets = [load.trips_in, load.trips_out, load.remotes_out];
            load.workers > 0 || load.accesses + load.words() > 0 || packets != [[0; 3]; 3]
        });
        (loads, hot_words)
    }
}

/// As much of a machine as growth depends on.
struct Shape {
    /// For each nodelet, the share of the others at each reach.
    peers: Vec<[f64; 3]>,
    workers: u32,
}

impl Shape {
    fn of(spec: &MachineSpec) -> Self {
        let all = spec.nodelets();
        let peers = |address: Address| {
            let before = address.chassis as usize * spec.chassis_nodes;
            let in_chassis = spec.chassis_nodes.min(spec.nodes - before) * spec.node_nodelets;
            let in_node = spec.node_nodelets;
            [in_node - 1, in_chassis - in_node, all - in_chassis]
                .map(|peers| peers as f64 / (all - 1).max(1) as f64)
        };
        Self {
            peers: (Address::of_each_nodelet(spec).into_iter().map(peers)).collect(),
            workers: spec.workers_per_nodelet as u32,
        }
    }
}

impl Profile {
    /// Its phases in order, ready to be [assembled](Self::assembled) into another profile.
    pub fn phases(&self) -> impl Iterator<Item = Growth<'_>> {
        self.phases.iter().map(|phase| Growth {
            profile: self,
            phase,
            accesses: phase.total.accesses as f64,
            crossings: crossings(phase) as f64,
            slices: 1.0,
            grains: None,
            skew: 1.0,
            shift: 0,
        })
    }

    /// The profile of a program that has these phases, and notes these `counters`. It takes its name,
    /// and the pattern of its migrations between nodes, from the first phase's profile.
    ///
    /// # Panics
    /// If there is no phase, or one was profiled with more nodelets than `machine` has.
    pub fn assembled(
        machine: &MachineSpec,
        phases: &[Growth<'_>],
        counters: BTreeMap<String, u64>,
    ) -> Self {
        let (first, shape) = (phases[0].profile, Shape::of(machine));
        let phases = Vec::from_iter(phases.iter().map(|growth| growth.grown(&shape)));
        let trips = |phases: &[PhaseProfile]| phases.iter().map(|it| it.total.trips).sum::<u64>();
        let (mut matrix, more) = (
            first.matrix.clone(),
            ratio(trips(&phases) as f64, trips(&first.phases)),
        );
        (matrix.counts.iter_mut()).for_each(|count| *count = times(*count, more));
        Self {
            kernel: first.kernel.clone(),
            phases,
            counters,
            matrix,
        }
    }
}

fn ratio(after: f64, before: u64) -> f64 {
    after.max(1.0) / before.max(1) as f64
}

fn times(count: u64, factor: f64) -> u64 {
    (count as f64 * factor).round() as u64
}

fn crossings(phase: &PhaseProfile) -> u64 {
    let loads = phase.loads.iter();
    loads
        .flat_map(|load| load.trips_out.iter().chain(&load.remotes_out))
        .sum()
}

fn scaled(effort: Effort, local: f64, far: f64) -> Effort {
    Effort {
        accesses: times(effort.accesses, local),
        operations: times(effort.operations, local),
        trips: times(effort.trips, far),
        remotes: times(effort.remotes, far),
        round_trips: times(effort.round_trips, far),
    }
}

fn most_load(loads: &[Load]) -> u64 {
    loads.iter().map(|load| load.most_load).max().unwrap_or(0)
}

/// A worker's load is a sum of many items, so its lead over its team's mean grows as a square root.
fn busiest_load(before: &Load, after: &Load) -> u64 {
    let [old, new] = [before, after].map(|it| it.team_load as f64 / f64::from(it.workers.max(1)));
    let lead = (before.most_load as f64 - old) * (new / old.max(1.0)).sqrt();
    ((new + lead).ceil() as u64).min(after.team_load)
}

/// The mean worker's load over the busiest one's.
fn evenness(loads: &[Load]) -> f64 {
    let workers: u64 = loads.iter().map(|load| u64::from(load.workers)).sum();
    let all: u64 = loads.iter().map(|load| load.team_load).sum();
    ratio(all as f64, workers * most_load(loads))
}

/// The same word, in as many entries as its counts need.
fn grown_word(word: HotWord, [local, far]: [f64; 2]) -> impl Iterator<Item = HotWord> {
    let uses = [
        (word.read, local),
        (word.written, local),
        (word.applied, far),
    ]
    .map(|(uses, factor)| times(uses.into(), factor));
    let entries = uses[0].max(uses[1]).max(uses[2]).div_ceil(u32::MAX.into());
    let [read, written, applied] = uses.map(|uses| (uses / entries.max(1)) as u32);
    let share = HotWord {
        bank: word.bank,
        read,
        written,
        applied,
    };
    std::iter::repeat_n(share, entries as usize)
}

/// The stages once every worker's lag behind the busiest has shrunk alike, as the [`evenness`] went
/// from `before` to `after`.
fn stages(old: &[Stage], before: f64, after: f64) -> Vec<Stage> {
    if after <= before || before >= 1.0 {
        return old.to_vec();
    }
    let (lag, after) = ((1.0 - after).max(0.0) / (1.0 - before), after.min(1.0));
    let (mut stages, mut was, mut reached) = (Vec::new(), [0.0; 2], [0.0; 2]);
    for (at, stage) in old.iter().enumerate() {
        was = [was[0] + stage.path, was[1] + stage.work];
        let path = 1.0 - lag * (1.0 - was[0]);
        let work = (1.0 - lag * (1.0 - was[1] * before)) / after;
        if at + 1 == old.len() || (path - reached[0]).min(1.0 - path) >= SHORTEST_STAGE {
            stages.push(Stage {
                path: path - reached[0],
                work: work - reached[1],
            });
            reached = [path, work];
        }
    }
    stages
}
