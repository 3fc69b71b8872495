//! The executor of a profiling run: workers take turns, and each loop is summed up as it ends.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::mem::ManuallyDrop;

use pathsim_kernels::machine::Harvest;

use super::books::Books;
use super::counter::{Counter, Position};
use super::fold::Workers;
use super::phase::PhaseProfile;
use super::repeats::Repeats;
use super::{Profile, fold};
use crate::Layout;
use crate::executor::{Division, Executor, Phase};

/// How far, in [`Effort::load`](super::Effort::load), a worker may run ahead of the others.
const STEP: u64 = 96;
/// Or this share of the way so far, up to [`LONGEST_STEP`]. Long turns read memory in order.
const STEP_SHARE: u64 = 64;
const LONGEST_STEP: u64 = 2048;
/// Folding a thin loop costs more time and memory than running it again. So after this many loops,
/// a shared run gives up unless they average an access for so many vertices.
const SURE_LOOPS: u64 = 128;
const VERTICES_AN_ACCESS: u64 = 16;

/// The counts for one layout.
struct Account {
    /// The first account's are lent to a [`Counter`] while a loop runs.
    books: Option<Box<Books>>,
    phases: Vec<PhaseProfile>,
    repeats: Repeats,
}

impl Account {
    fn books(&mut self) -> &mut Books {
        self.books.as_mut().expect("loops run one at a time")
    }
}

struct Run {
    kernel: &'static str,
    /// The layout that runs, and then those that it is folded onto, each half of the one before.
    accounts: Vec<Account>,
    counters: BTreeMap<String, u64>,
    vertices: u64,
    loops: u64,
    accesses: u64,
}

impl Run {
    /// Runs a loop, and enters it in every account.
    #[inline(always)]
    fn count(
        &mut self,
        phase: Phase,
        mut grain: impl FnMut(&mut Counter, usize) -> bool,
    ) -> Harvest {
        let own = &mut self.accounts[0];
        let mut books = own.books.take().expect("loops run one at a time");
        books.begin_phase(&phase);
        let mut workers: Vec<_> = phase.homes.iter().map(|&home| Position::at(home)).collect();
        let mut running: Vec<usize> = (0..workers.len()).collect();
        let by_vertex = matches!(phase.division, Division::Vertices | Division::Flags);
        let mut level = 0;
        while !running.is_empty() {
            pathsim_graph::stop::check();
            level += (level / STEP_SHARE).clamp(STEP, LONGEST_STEP);
            let level = (!by_vertex).then_some(level);
            books = take_turns(books, (&mut workers, &mut running), level, &mut grain);
        }
        let harvest = std::mem::take(&mut own.books.insert(books).harvest);
        let efforts = workers.iter().map(|worker| worker.effort).collect();
        self.enter(Workers { phase, efforts });
        harvest
    }

    #[inline(never)]
    fn enter(&mut self, mut workers: Workers) {
        self.loops += 1;
        self.accesses += (workers.efforts.iter().map(|it| it.accesses)).sum::<u64>();
        let mut rest = &mut self.accounts[..];
        while let Some((account, smaller)) = rest.split_first_mut() {
            let half = smaller.first_mut();
            let folded = half.map(|half| fold::halve(account.books(), &workers, half.books()));
            let phase = account.books().describe(&workers.phase, &workers.efforts);
            (account.repeats).add(&mut account.phases, workers.phase.name, phase);
            (rest, workers) = (smaller, folded.unwrap_or(workers));
        }
    }
}

pub(crate) struct Profiler {
    run: RefCell<Run>,
    asked_for_nodelets: Cell<bool>,
}

impl Profiler {
    /// For one layout, or those of a [`Family`](super::Family).
    pub fn new(layouts: &[Layout], kernel: &'static str) -> Self {
        let account = |layout| Account {
            books: Some(Books::new(layout, layouts.len() > 1)),
            phases: Vec::new(),
            repeats: Repeats::default(),
        };
        let run = Run {
            kernel,
            accounts: layouts.iter().map(account).collect(),
            counters: BTreeMap::new(),
            vertices: layouts[0].vertices as u64,
            loops: 0,
            accesses: 0,
        };
        Self {
            run: RefCell::new(run),
            asked_for_nodelets: Cell::new(false),
        }
    }

    /// Whether it is a shared run that cannot stand for the other layouts, or should not.
    fn gives_up(&self) -> bool {
        let run = self.run.borrow();
        let is_thin =
            run.loops > SURE_LOOPS && run.accesses * VERTICES_AN_ACCESS < run.loops * run.vertices;
        run.accounts.len() > 1 && (self.asked_for_nodelets.get() || is_thin)
    }

    /// Each layout's profile, unless a shared run has given up.
    pub fn finish(self) -> Option<Vec<Profile>> {
        let run = (!self.gives_up()).then(|| self.run.into_inner())?;
        let profile = |mut account: Account| Profile {
            kernel: run.kernel.into(),
            matrix: std::mem::take(&mut account.books().ledger.matrix),
            phases: account.phases,
            counters: run.counters.clone(),
        };
        Some(run.accounts.into_iter().map(profile).collect())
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
        grain: impl FnMut(&mut Counter, usize) -> bool,
    ) -> Harvest {
        if self.gives_up() {
            // The driver is never polled again.
            std::future::pending::<()>().await;
        }
        self.run.borrow_mut().count(phase, grain)
    }

    fn note(&self, counter: &'static str, amount: u64) {
        let counters = &mut self.run.borrow_mut().counters;
        *counters.entry(counter.into()).or_default() += amount;
    }

    fn asked_for_nodelets(&self) {
        self.asked_for_nodelets.set(true);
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
