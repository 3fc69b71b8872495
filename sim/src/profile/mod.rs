//! A program's profile: what each of its phases asks of each nodelet.
//!
//! It depends on the graph, the program and the layout, and never on timing. Workers advance in
//! step, in a fixed order, on one host thread, so it does not depend on a race either.

mod counter;

use std::cell::RefCell;
use std::collections::BTreeMap;

use pathsim_kernels::machine::Harvest;
use serde::{Deserialize, Serialize};

use counter::Counter;

use crate::executor::{Executor, Phase};
use crate::timing::PhaseKind;
use crate::{Layout, MigrationMatrix};

/// Part of every stored profile's key. Raise it when profiles' form or meaning changes.
pub const PROFILE_VERSION: u32 = 1;

/// How far, in [`Effort::load`], a worker may run ahead of the others.
const STEP: u64 = 96;
/// A phase is cut into stages where these shares of its workers have finished.
const STAGE_ENDS: [f64; 4] = [0.3, 0.8, 0.97, 1.0];
/// A stage shorter than this share of the busiest worker's path is not worth its events.
const SHORTEST_STAGE: f64 = 0.04;

/// What one run of a program asks of the machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) kernel: String,
    pub(crate) phases: Vec<PhaseProfile>,
    pub(crate) counters: BTreeMap<String, u64>,
    pub(crate) matrix: MigrationMatrix,
}

impl Profile {
    /// A measure of its cost that no timing key changes: migrations, then accesses, weigh most.
    pub fn weight(&self) -> f64 {
        let loads = self
            .phases
            .iter()
            .filter(|phase| phase.kind != PhaseKind::Setup)
            .flat_map(|phase| &phase.loads);
        loads
            .map(|load| {
                load.migrations_out.iter().sum::<u64>() as f64 + load.accesses as f64 / 64.0
            })
            .sum()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PhaseProfile {
    pub name: String,
    pub kind: PhaseKind,
    /// The nodelets that it uses, in order.
    pub loads: Vec<Load>,
    pub busiest: Effort,
    /// The sum of every worker's [`Effort::load`].
    pub total_load: u64,
    pub stages: Vec<Stage>,
    pub carried_words: u8,
    pub acknowledged: bool,
}

impl PhaseProfile {
    /// Whether no worker migrates.
    pub fn stays(&self) -> bool {
        self.loads.iter().all(|load| load.migrations_out == [0; 3])
    }
}

/// What a phase asks of one nodelet. The arrays count by [`Reach`](crate::layout::Reach).
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Load {
    pub nodelet: u32,
    pub workers: u32,
    /// Words used and remote operations sent by threads here.
    pub accesses: u64,
    pub stalls: u64,
    pub read_words: u64,
    pub written_words: u64,
    /// Remote operations applied here, wherever from, and their words.
    pub applied: u64,
    pub applied_words: u64,
    pub migrations_out: [u64; 3],
    pub migrations_in: [u64; 3],
    pub remotes_out: [u64; 3],
    pub remotes_in: [u64; 3],
}

/// One worker's own work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub accesses: u64,
    pub migrations: u64,
    /// Waits for acknowledgements: fences, and migrations with some outstanding.
    pub round_trips: u64,
}

impl Effort {
    /// Roughly its time, in accesses.
    #[inline(always)]
    pub fn load(self) -> u64 {
        self.accesses + 4 * (self.migrations + self.round_trips)
    }
}

/// A stretch of a phase in which about the same workers are still running.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Stage {
    /// Its share of the busiest worker's path.
    pub path: f64,
    /// Its share of the whole phase's work.
    pub work: f64,
}

impl Stage {
    pub const WHOLE: Self = Self {
        path: 1.0,
        work: 1.0,
    };
}

/// Cuts a phase into stages, taking all running workers to advance equally.
fn stages(mut loads: Vec<u64>) -> Vec<Stage> {
    loads.sort_unstable();
    let Some(&most) = loads.last().filter(|&&most| most > 0) else {
        return Vec::new();
    };
    let total: u64 = loads.iter().sum();
    let (mut stages, mut before) = (
        Vec::new(),
        Stage {
            path: 0.0,
            work: 0.0,
        },
    );
    for finished in STAGE_ENDS {
        let level = loads[((loads.len() - 1) as f64 * finished) as usize];
        let done: u64 = loads.iter().map(|&load| load.min(level)).sum();
        let reached = Stage {
            path: level as f64 / most as f64,
            work: done as f64 / total as f64,
        };
        if finished == 1.0 || (reached.path - before.path).min(1.0 - reached.path) >= SHORTEST_STAGE
        {
            stages.push(Stage {
                path: reached.path - before.path,
                work: reached.work - before.work,
            });
            before = reached;
        }
    }
    stages
}

pub(crate) struct Profiler(RefCell<(Counter, Profile)>);

impl Profiler {
    pub fn new(layout: &Layout, kernel: &str) -> Self {
        let profile = Profile {
            kernel: kernel.into(),
            phases: Vec::new(),
            counters: BTreeMap::new(),
            matrix: MigrationMatrix::default(),
        };
        Self(RefCell::new((Counter::new(layout), profile)))
    }

    pub fn finish(self) -> Profile {
        let (counter, profile) = self.0.into_inner();
        Profile {
            matrix: counter.into_matrix(),
            ..profile
        }
    }
}

impl Executor for Profiler {
    type Thread = Counter;

    async fn execute(
        &self,
        phase: Phase,
        mut grain: impl FnMut(&mut Counter, usize) -> bool,
    ) -> Harvest {
        let (counter, profile) = &mut *self.0.borrow_mut();
        let mut workers: Vec<_> = phase
            .homes
            .iter()
            .map(|&home| counter::Position::at(home))
            .collect();
        let mut running: Vec<usize> = (0..workers.len()).collect();
        let mut level = 0;
        while !running.is_empty() {
            level += STEP;
            running.retain(|&worker| {
                counter.position = workers[worker];
                let mut more = true;
                while more && (phase.by_vertex || counter.position.effort.load() < level) {
                    more = grain(counter, worker);
                    if phase.by_vertex {
                        break;
                    }
                }
                workers[worker] = counter.position;
                more
            });
        }
        let efforts: Vec<Effort> = workers.iter().map(|worker| worker.effort).collect();
        profile.phases.push(counter.describe(&phase, &efforts));
        counter.take_harvest()
    }

    fn note(&self, counter: &'static str, amount: u64) {
        *self
            .0
            .borrow_mut()
            .1
            .counters
            .entry(counter.into())
            .or_default() += amount;
    }
}

#[cfg(test)]
mod tests {
    use pathsim_kernels::{Kernel, Options, Query, Task};

    use crate::{Job, Layout, MachineSpec};

    #[test]
    fn hooking_sends_a_remote_for_each_arc_and_migrates_nothing() {
        let graph = pathsim_graph::generate::rmat(9, 1).unwrap();
        let layout = Layout::striped(&MachineSpec::default(), graph.vertex_count());
        let (profile, _) = Task {
            query: Query::new(Kernel::Cc, 0),
            options: Options::default(),
        }
        .profile(&layout, &graph);
        let hooks: Vec<_> = profile
            .phases
            .iter()
            .filter(|phase| phase.name == "hook")
            .collect();
        assert_eq!(hooks.len() as u64, profile.counters["cc_rounds"]);
        for hook in hooks {
            assert!(hook.stays());
            assert_eq!(
                hook.loads.iter().map(|load| load.applied).sum::<u64>(),
                graph.outgoing().arc_count() as u64
            );
        }
    }
}
