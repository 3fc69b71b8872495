//! The thread of a profiling run: every operation is a few increments.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::{Access, Hardware, Harvest, Placement};

use super::{Effort, Load, PhaseProfile, stages};
use crate::executor::{Phase, SimulatedThread};
use crate::layout::Address;
use crate::{Layout, MigrationMatrix};

/// Up to this many nodelets, traffic is counted by pair and sorted out when the phase ends.
const PAIRED: usize = 64;

/// Where a worker is, and what it has done.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    nodelet: usize,
    unacknowledged: bool,
    awaiting_acks: bool,
    pub effort: Effort,
}

impl Position {
    pub fn at(nodelet: u32) -> Self {
        Self {
            nodelet: nodelet as usize,
            ..Self::default()
        }
    }
}

/// What a thread can do to a nodelet, its own or another. Each takes one increment to count.
#[derive(Clone, Copy)]
enum Operation {
    Move,
    /// These move the thread too, and use one word.
    Read,
    Write,
    Update,
    RemoteWrite,
    RemoteUpdate,
}

impl Operation {
    const ALL: [Self; 6] = [
        Self::Move,
        Self::Read,
        Self::Write,
        Self::Update,
        Self::RemoteWrite,
        Self::RemoteUpdate,
    ];

    #[inline(always)]
    fn remote(access: Access) -> Self {
        match access {
            Access::Update => Self::RemoteUpdate,
            _ => Self::RemoteWrite,
        }
    }
}

/// How often each [`Operation`] went from one nodelet to another, or to the same.
type Traffic = [u64; Operation::ALL.len()];

impl Load {
    #[inline(always)]
    fn add_words(&mut self, access: Access, words: u64) {
        self.accesses += words;
        self.read_words += u64::from(access != Access::Write) * words;
        self.written_words += u64::from(access != Access::Read) * words;
    }
}

/// Each nodelet's load in the current phase.
struct Ledger {
    addresses: Vec<Address>,
    loads: Vec<Load>,
    matrix: MigrationMatrix,
}

impl Ledger {
    #[inline(never)]
    fn book(&mut self, from: usize, to: usize, operation: Operation, count: u64) {
        let there = &mut self.loads[to];
        match operation {
            Operation::Move => {}
            Operation::Read => there.add_words(Access::Read, count),
            Operation::Write => there.add_words(Access::Write, count),
            Operation::Update => there.add_words(Access::Update, count),
            Operation::RemoteWrite => there.applied_words += count,
            Operation::RemoteUpdate => there.applied_words += 2 * count,
        }
        if matches!(operation, Operation::Read | Operation::Update) {
            there.stalls += count;
        }
        let remote = matches!(operation, Operation::RemoteWrite | Operation::RemoteUpdate);
        if remote {
            there.applied += count;
            self.loads[from].accesses += count;
        }
        if from == to {
            return;
        }
        let (origin, target) = (self.addresses[from], self.addresses[to]);
        let reach = origin.reach(target) as usize;
        if remote {
            self.loads[from].remotes_out[reach] += count;
            self.loads[to].remotes_in[reach] += count;
        } else {
            self.loads[from].migrations_out[reach] += count;
            self.loads[to].migrations_in[reach] += count;
            self.matrix.record(origin.node, target.node, count);
        }
    }
}

pub(crate) struct Counter {
    pub(super) position: Position,
    placement: Placement,
    /// By origin and then destination; empty on a large machine.
    pairs: Vec<Traffic>,
    ledger: Ledger,
    carried_words: u8,
    acknowledged: bool,
    harvest: Harvest,
}

impl Counter {
    pub(super) fn new(layout: &Layout) -> Self {
        let nodelets = layout.nodelets();
        let nodes = layout
            .addresses
            .last()
            .map_or(1, |last| last.node as usize + 1);
        Self {
            position: Position::default(),
            placement: layout.placement.clone(),
            pairs: vec![
                Traffic::default();
                if nodelets <= PAIRED {
                    nodelets * nodelets
                } else {
                    0
                }
            ],
            ledger: Ledger {
                addresses: layout.addresses.clone(),
                loads: vec![Load::default(); nodelets],
                matrix: MigrationMatrix::new(nodes),
            },
            carried_words: 0,
            acknowledged: true,
            harvest: Harvest::default(),
        }
    }

    #[inline(always)]
    fn record(&mut self, to: usize, operation: Operation) {
        let from = self.position.nodelet;
        match self.pairs.get_mut(from * self.placement.nodelets() + to) {
            Some(pair) => pair[operation as usize] += 1,
            None => self.ledger.book(from, to, operation, 1),
        }
    }

    /// Counts the use of `words` words at `to`, and the way there.
    #[inline(always)]
    fn use_words(&mut self, to: usize, access: Access, words: usize) {
        self.position.effort.accesses += words as u64;
        let operation = match access {
            _ if words == 0 => Operation::Move,
            Access::Read => Operation::Read,
            Access::Write => Operation::Write,
            Access::Update => Operation::Update,
        };
        self.record(to, operation);
        if words > 1 {
            self.ledger.loads[to].add_words(access, words as u64 - 1);
        }
    }

    #[inline(always)]
    fn arrive(&mut self, to: usize) {
        let moved = to != self.position.nodelet;
        self.position.effort.migrations += u64::from(moved);
        self.position.nodelet = to;
        if self.position.awaiting_acks && moved {
            self.fence();
        }
    }

    /// Sums up the phase that has just run, and starts counting afresh.
    pub(super) fn describe(&mut self, phase: &Phase, efforts: &[Effort]) -> PhaseProfile {
        let nodelets = self.placement.nodelets();
        for (index, pair) in self
            .pairs
            .iter_mut()
            .enumerate()
            .filter(|(_, pair)| **pair != Traffic::default())
        {
            for (operation, count) in Operation::ALL.into_iter().zip(std::mem::take(pair)) {
                self.ledger
                    .book(index / nodelets, index % nodelets, operation, count);
            }
        }
        phase
            .homes
            .iter()
            .for_each(|&home| self.ledger.loads[home as usize].workers += 1);
        let used = (0..)
            .zip(&mut self.ledger.loads)
            .filter(|(_, load)| **load != Load::default());
        let loads: Vec<Load> = used
            .map(|(nodelet, load)| Load {
                nodelet,
                ..std::mem::take(load)
            })
            .collect();
        // Each team's leader comes from the driver, and reports back to it.
        for load in loads
            .iter()
            .filter(|load| load.workers > 0 && load.nodelet != 0)
        {
            let node = self.ledger.addresses[load.nodelet as usize].node;
            self.ledger.matrix.record(0, node, 1);
            self.ledger.matrix.record(node, 0, 1);
        }
        PhaseProfile {
            name: phase.name.into(),
            kind: phase.kind,
            loads,
            busiest: efforts
                .iter()
                .copied()
                .max_by_key(|effort| effort.load())
                .unwrap_or_default(),
            total_load: efforts.iter().map(|effort| effort.load()).sum(),
            stages: stages(efforts.iter().map(|effort| effort.load()).collect()),
            carried_words: std::mem::take(&mut self.carried_words),
            acknowledged: std::mem::replace(&mut self.acknowledged, true),
        }
    }

    pub(super) fn take_harvest(&mut self) -> Harvest {
        std::mem::take(&mut self.harvest)
    }

    pub(super) fn into_matrix(self) -> MigrationMatrix {
        self.ledger.matrix
    }
}

impl Hardware for Counter {
    const PARALLEL: bool = false;

    #[inline(always)]
    fn harvest(&mut self) -> &mut Harvest {
        &mut self.harvest
    }

    #[inline(always)]
    fn nodelet(&self) -> usize {
        self.position.nodelet
    }

    #[inline(always)]
    fn move_to(&mut self, nodelet: usize) {
        self.record(nodelet, Operation::Move);
        self.arrive(nodelet);
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, words: usize) {
        self.use_words(self.position.nodelet, access, words);
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        let home = self.placement.home(vertex);
        self.use_words(home, access, words);
        self.arrive(home);
    }

    #[inline(always)]
    fn send(&mut self, vertex: Vertex, access: Access) {
        self.record(self.placement.home(vertex), Operation::remote(access));
        self.position.effort.accesses += 1;
        self.position.awaiting_acks = !self.position.unacknowledged;
    }

    #[inline(always)]
    fn send_to_each(&mut self, vertex: Vertex, targets: &[Vertex], access: Access) {
        let Some(later_reads) = targets.len().checked_sub(1) else {
            return;
        };
        // Only the first read can move the thread.
        self.visit(vertex, Access::Read, 1);
        self.scan(later_reads);
        let (from, nodelets) = (self.position.nodelet, self.placement.nodelets());
        let operation = Operation::remote(access);
        let homes = targets.iter().map(|&target| self.placement.home(target));
        match self.pairs.get_mut(from * nodelets..(from + 1) * nodelets) {
            Some(row) => homes.for_each(|to| row[to][operation as usize] += 1),
            None => homes.for_each(|to| self.ledger.book(from, to, operation, 1)),
        }
        self.position.effort.accesses += targets.len() as u64;
        self.position.awaiting_acks = !self.position.unacknowledged;
    }

    #[inline(always)]
    fn acknowledge(&mut self, on: bool) {
        (self.position.unacknowledged, self.acknowledged) = (!on, on);
    }

    #[inline(always)]
    fn fence(&mut self) {
        self.position.effort.round_trips += 1;
        self.position.awaiting_acks = false;
    }

    #[inline(always)]
    fn carry(&mut self, words: usize) {
        self.carried_words = self.carried_words.max(words.min(u8::MAX.into()) as u8);
    }
}

impl SimulatedThread for Counter {
    const IN_TURN: bool = true;

    #[inline(always)]
    fn scan(&mut self, words: usize) {
        let here = &mut self.ledger.loads[self.position.nodelet];
        here.add_words(Access::Read, words as u64);
        here.stalls += words as u64;
        self.position.effort.accesses += words as u64;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MachineSpec;
    use crate::timing::PhaseKind;

    #[test]
    fn sending_in_bulk_counts_what_single_sends_do() {
        let grains: [(Vertex, &[Vertex], Access); 5] = [
            (3, &[4, 3, 190, 4, 67], Access::Update),
            (9, &[], Access::Update),
            (3, &[11], Access::Write),
            (70, &[0, 70, 199], Access::Write),
            (5, &[6, 7], Access::Update),
        ];
        for (nodes, acknowledged) in [(1, true), (8, true), (8, false), (2 * PAIRED, true)] {
            let mut spec = MachineSpec::default();
            spec.set("nodes", &nodes.to_string()).unwrap();
            let count = |send: fn(&mut Counter, Vertex, &[Vertex], Access)| {
                let mut counter = Counter::new(&Layout::striped(&spec, 200));
                counter.acknowledge(acknowledged);
                for (vertex, targets, access) in grains {
                    send(&mut counter, vertex, targets, access);
                }
                let phase = Phase {
                    name: "hook",
                    kind: PhaseKind::Loop,
                    homes: vec![0],
                    by_vertex: false,
                };
                let efforts = [counter.position.effort];
                (counter.describe(&phase, &efforts), counter.into_matrix())
            };
            let singly = count(|counter, vertex, targets, access| {
                for &target in targets {
                    counter.visit(vertex, Access::Read, 1);
                    counter.send(target, access);
                }
            });
            assert_eq!(singly.0.busiest.accesses, 22);
            assert_eq!(count(Counter::send_to_each), singly, "{nodes} nodes");
        }
    }
}
