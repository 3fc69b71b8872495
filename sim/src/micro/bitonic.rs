//! A bitonic sort in L(L+1)/2 steps, for 2^L keys.
//!
//! For each step the driver spawns a leader on every nodelet, and each leader its workers, one after
//! another. A worker claims keys by fetch-and-add on its nodelet's counter, reads a key and its
//! partner, and sends the smaller or the larger to the other array.

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::machine::{Access, Array, Hardware, Harvest, Machine, Thread};
use pathsim_kernels::{Answer, Program};
use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::detailed::{Spawning, simulate_spawning};
use crate::{Admission, Error, Layout, MachineSpec, Report};

const MOST_KEYS: usize = 1 << 22;
pub(super) const MOST_THREADS: usize = 1 << 17;
pub(super) const SEED: u64 = 2018;

/// Which nodelet holds each key of a bitonic sort.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum KeyLayout {
    /// Each nodelet holds a range of keys.
    Blocked,
    /// Key r is on nodelet r mod P.
    Cyclic,
}

impl KeyLayout {
    pub fn name(self) -> &'static str {
        ["blocked", "cyclic"][self as usize]
    }
}

impl std::str::FromStr for KeyLayout {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let mut all = [Self::Blocked, Self::Cyclic].into_iter();
        all.find(|layout| layout.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| {
                Error::Impossible(format!("unknown layout `{name}`; choose blocked or cyclic"))
            })
    }
}

pub(super) fn sort(
    spec: &MachineSpec,
    keys: usize,
    key_layout: KeyLayout,
    threads: usize,
) -> Result<Report, Error> {
    let nodelets = spec.nodelets();
    check_bitonic(keys, nodelets, threads)?;
    let spawning = Spawning::InTurn {
        retry: spec.update_cost(),
    };
    let mut spec = spec.clone();
    (
        spec.instructions_per_access,
        spec.instructions_per_operation,
    ) = (1.0, 1.0);
    let (layout, reads) = match key_layout {
        KeyLayout::Blocked => {
            let homes = (0..keys).map(|key| (key / (keys / nodelets)) as u32);
            (
                Layout::placed(&spec, homes.collect()),
                spec.bitonic_blocked_reads,
            )
        }
        KeyLayout::Cyclic => (Layout::striped(&spec, keys), spec.bitonic_cyclic_reads),
    };
    let mut shuffled = Vec::from_iter(0..keys as u32);
    shuffled.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(SEED));
    let mut arrays = [Array::filled(keys, 0), Array::filled(keys, 0)];
    let mut untimed = Untimed::default();
    for (place, key) in (0..).zip(shuffled) {
        untimed.write(&arrays[0], place, key);
    }

    // A step starts on an idle machine, and its time depends only on where a key's partner is. So
    // each such route is simulated once, and its later steps are only carried out.
    let (mut reports, mut routes) = (vec![None; nodelets], Vec::new());
    let no_graph = Graph::from_edges(0, &[], false);
    for merge in 0..keys.ilog2() {
        for distance in (0..=merge).rev() {
            let step = Step {
                arrays: &arrays,
                keys,
                threads,
                ascending_bit: 2 << merge,
                distance: 1 << distance,
                body: [spec.bitonic_instructions, reads],
            };
            let route = layout.words.home(step.distance);
            if reports[route].is_none() {
                let (admission, consumer) = (Admission::default(), &mut |_, _| {});
                reports[route] = Some(simulate_spawning(
                    spawning,
                    &spec,
                    &layout,
                    &no_graph,
                    &[&step],
                    &admission,
                    consumer,
                ));
            } else {
                (0..keys as Vertex).for_each(|place| step.exchange(&mut untimed, place));
            }
            routes.push(route);
            arrays.swap(0, 1);
        }
    }
    let [sorted, _] = arrays;
    assert!(sorted.into_vec().into_iter().eq(0..keys as u32));
    Ok(Report::in_sequence(
        &spec,
        routes.iter().flat_map(|&route| &reports[route]),
    ))
}

/// Refuses a sort that cannot be shared equally among a machine's `nodelets`.
pub fn check_bitonic(keys: usize, nodelets: usize, threads: usize) -> Result<(), Error> {
    let cause = if !keys.is_power_of_two() || !(2..=MOST_KEYS).contains(&keys) {
        format!("{keys} keys: there must be a power of two, from 2 to {MOST_KEYS}")
    } else if !keys.is_multiple_of(nodelets) {
        format!(
            "{keys} keys cannot be shared equally among {nodelets} nodelets; those must be a power of two, and no more than the keys"
        )
    } else if !(1..=MOST_THREADS).contains(&threads) || !threads.is_multiple_of(nodelets) {
        format!(
            "{threads} threads: they count the whole machine's, so there must be a multiple of its {nodelets} nodelets, up to {MOST_THREADS}"
        )
    } else {
        return Ok(());
    };
    Err(Error::Impossible(cause))
}

/// A thread whose operations cost nothing.
#[derive(Default)]
struct Untimed(Harvest);

impl Hardware for Untimed {
    const PARALLEL: bool = false;

    fn harvest(&mut self) -> &mut Harvest {
        &mut self.0
    }
}

/// One step, from the first array to the second.
struct Step<'a> {
    arrays: &'a [Array<u32>; 2],
    keys: usize,
    threads: usize,
    /// Places with this bit clear are in a run that ascends.
    ascending_bit: Vertex,
    distance: Vertex,
    /// The instructions and the local reads that the compiled loop adds to each key.
    body: [f64; 2],
}

impl Step<'_> {
    fn exchange(&self, thread: &mut impl Thread, place: Vertex) {
        let [input, output] = self.arrays;
        let (own, other) = (
            thread.read(input, place),
            thread.read(input, place ^ self.distance),
        );
        let lower = (place & self.distance == 0) == (place & self.ascending_bit == 0);
        thread.remote_store(
            output,
            place,
            if lower {
                own.min(other)
            } else {
                own.max(other)
            },
        );
    }
}

impl Program for Step<'_> {
    fn name(&self) -> &'static str {
        "bitonic"
    }

    fn identity(&self) -> String {
        format!("bitonic {} {} {}", self.keys, self.threads, self.distance)
    }

    fn words_per_vertex(&self) -> usize {
        0
    }

    async fn run<M: Machine>(&self, machine: &M, _: &Graph) -> Vec<Answer> {
        let nodelets = machine.nodelets();
        let (each, team) = (self.keys / nodelets, self.threads / nodelets);
        let homes = Vec::from_iter((0..self.threads).map(|worker| worker % nodelets));
        let mut offsets = Vec::from_iter((0..self.threads).map(|worker| worker / nodelets));
        let mut counters = vec![team; nodelets];
        let work = |thread: &mut M::Thread, worker: usize| {
            let (home, offset) = (homes[worker], offsets[worker]);
            if offset >= each {
                return false;
            }
            // The body's costs are means, so each key takes the whole numbers that keep them so.
            let [instructions, reads] = self.body.map(|mean| {
                (mean * (offset + 1) as f64) as usize - (mean * offset as f64) as usize
            });
            thread.compute(instructions);
            (0..reads).for_each(|_| thread.visit_replica(1));
            self.exchange(thread, (home * each + offset) as Vertex);
            thread.move_to(home);
            thread.visit_here(Access::Update, 1);
            offsets[worker] = counters[home];
            counters[home] += 1;
            true
        };
        machine.spawn("step", &homes, work).await;
        Vec::new()
    }
}
