//! A program's profile: what each of its phases asks of each nodelet.
//!
//! It depends on the graph, the program and the layout, and never on timing. Workers advance in
//! step, in a fixed order, on one host thread, so it does not depend on a race either.
//!
//! | Part | Holds | As the graph grows |
//! |---|---|---|
//! | [`Profile`] | A [`PhaseProfile`] for each loop, in order | Gains a few phases |
//! | [`Load`] | One nodelet's workers, words and packets in a phase | Counts grow; workers stop at the machine's limit |
//! | [`HotWord`] | A word's uses, which are also part of its nodelet's load | Grow with the word's vertex |
//! | [`Effort`] | The work of the busiest workers, and of all together | Grows |
//! | [`Stage`] | How unevenly the workers end, as shares | Stays within 0 and 1 |

mod books;
mod counter;
mod growth;
mod hot;
mod ledger;
mod phase;
mod repeats;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;

use pathsim_kernels::machine::Harvest;
use serde::{Deserialize, Serialize};

use books::Books;
use counter::{Counter, Position};
pub use growth::Growth;
pub(crate) use phase::{Effort, HotWord, Load, PhaseProfile, Stage};
use repeats::Repeats;

use crate::executor::{Executor, Phase};
use crate::timing::PhaseKind;
use crate::{Layout, MigrationMatrix, Report};

/// Part of every stored profile's key. Raise it when profiles' form or meaning changes.
pub const PROFILE_VERSION: u32 = 2;

/// How far, in [`Effort::load`], a worker may run ahead of the others.
const STEP: u64 = 96;
/// Or this share of the way so far, up to [`LONGEST_STEP`]. Long turns read memory in order.
const STEP_SHARE: u64 = 64;
const LONGEST_STEP: u64 = 2048;

/// What one run of a program asks of the machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) kernel: String,
    pub(crate) phases: Vec<PhaseProfile>,
    pub(crate) counters: BTreeMap<String, u64>,
    /// Its workers' migrations. Those of forks and joins depend on where the driver is.
    pub(crate) matrix: MigrationMatrix,
}

impl Profile {
    /// Its program's [`Job::label`](crate::Job::label), such as a kernel's name.
    pub fn label(&self) -> &str {
        &self.kernel
    }

    /// Adds to `report` the counts of `copies` runs that no machine changes.
    pub(crate) fn count_into(&self, report: &mut Report, copies: u64) {
        let mut sums = [("spawns", 0), ("remotes", 0), ("fetches", 0)];
        for phase in &self.phases {
            let workers = phase.loads.iter().map(|load| u64::from(load.workers)).sum();
            let counts = [
                workers,
                phase.total.remotes,
                u64::from(phase.fetches()) * phase.total.trips,
            ];
            for (sum, count) in sums.iter_mut().zip(counts) {
                sum.1 += count * u64::from(phase.repeats);
            }
        }
        let own = self
            .counters
            .iter()
            .map(|(name, &amount)| (name.as_str(), amount));
        own.chain(sums)
            .for_each(|(name, amount)| report.count(name, amount * copies));
        report.migration_matrix.add(&self.matrix, copies);
    }

    /// A measure of its cost that no timing key changes: migrations, then accesses, weigh most.
    pub fn weight(&self) -> f64 {
        let phases = self.phases.iter();
        phases
            .filter(|phase| phase.kind != PhaseKind::Setup)
            .map(|phase| {
                let once = phase.total.trips as f64 + phase.total.accesses as f64 / 64.0;
                once * f64::from(phase.repeats)
            })
            .sum()
    }
}

/// Its books are lent to a [`Counter`] while a loop runs.
pub(crate) struct Profiler(RefCell<(Option<Box<Books>>, Profile, Repeats)>);

impl Profiler {
    pub fn new(layout: &Layout, kernel: &str) -> Self {
        let profile = Profile {
            kernel: kernel.into(),
            phases: Vec::new(),
            counters: BTreeMap::new(),
            matrix: MigrationMatrix::default(),
        };
        Self(RefCell::new((
            Some(Books::new(layout)),
            profile,
            Repeats::default(),
        )))
    }

    pub fn finish(self) -> Profile {
        let (books, profile, _) = self.0.into_inner();
        Profile {
            matrix: books.expect("every loop has ended").ledger.matrix,
            ..profile
        }
    }
}

/// Gives each of the `running` workers a turn: grains until its load has reached `level`, or else one
/// grain. Those that finish leave the list.
#[inline(never)]
fn take_turns(
    books: Box<Books>,
    (workers, running): (&mut [Position], &mut Vec<usize>),
    level: Option<u64>,
    grain: &mut impl FnMut(&mut Counter, usize) -> bool,
) -> Box<Books> {
    // Code to drop it after a panic would need its address, and so keep it out of registers.
    let mut counter = ManuallyDrop::new(Counter::new(books));
    let (until, mut kept) = (level.unwrap_or(0), 0);
    for place in 0..running.len() {
        let (worker, mut more) = (running[place], true);
        if level.is_none() || workers[worker].effort.load() < until {
            counter.begin_turn(workers[worker]);
            loop {
                more = grain(&mut counter, worker);
                if !more || counter.position.effort.load() >= until {
                    break;
                }
            }
            workers[worker] = counter.position;
        }
        running[kept] = worker;
        kept += usize::from(more);
    }
    running.truncate(kept);
    ManuallyDrop::into_inner(counter).books
}

impl Executor for Profiler {
    type Thread = Counter;

    async fn execute(
        &self,
        phase: Phase,
        mut grain: impl FnMut(&mut Counter, usize) -> bool,
    ) -> Harvest {
        let (kept, profile, repeats) = &mut *self.0.borrow_mut();
        let mut books = kept.take().expect("a program runs one loop at a time");
        books.begin_phase(&phase);
        let mut workers: Vec<_> = phase.homes.iter().map(|&home| Position::at(home)).collect();
        let mut running: Vec<usize> = (0..workers.len()).collect();
        let mut level = 0;
        while !running.is_empty() {
            pathsim_graph::stop::check();
            level += (level / STEP_SHARE).clamp(STEP, LONGEST_STEP);
            let level = (!phase.by_vertex).then_some(level);
            books = take_turns(books, (&mut workers, &mut running), level, &mut grain);
        }
        let efforts: Vec<Effort> = workers.iter().map(|worker| worker.effort).collect();
        repeats.add(
            &mut profile.phases,
            phase.name,
            books.describe(&phase, &efforts),
        );
        std::mem::take(&mut kept.insert(books).harvest)
    }

    fn note(&self, counter: &'static str, amount: u64) {
        let counters = &mut self.0.borrow_mut().1.counters;
        *counters.entry(counter.into()).or_default() += amount;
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
            .filter(|phase| &*phase.name == "hook")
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
