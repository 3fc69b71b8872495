//! The thread of a profiling run: every operation is a few increments.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::{Access, Hardware, Harvest};

use super::hot::Banks;
use super::ledger::{Ledger, Operation};
use super::phase::{Effort, PhaseProfile, busiest, stages};
use crate::executor::{Phase, SimulatedThread};
use crate::layout::Addressing;
use crate::timing::PhaseKind;
use crate::{Layout, MigrationMatrix};

/// Up to this many nodelets, traffic is counted by pair and sorted out when the phase ends.
const PAIRED: usize = 64;

/// Where a worker is, and what it has done.
#[derive(Clone, Copy, Default)]
pub(super) struct Position {
    nodelet: usize,
    /// If it fetches, where it would be had it migrated: the place of the words that are "here".
    view: u32,
    unacknowledged: bool,
    awaiting_acks: bool,
    pub effort: Effort,
}

impl Position {
    pub fn at(nodelet: u32) -> Self {
        Self {
            nodelet: nodelet as usize,
            view: nodelet,
            ..Self::default()
        }
    }
}

/// How often one [`Operation`] went from each nodelet to each, by origin and then destination.
type Pairs = [u64; PAIRED * PAIRED];

pub(crate) struct Counter {
    pub(super) position: Position,
    /// Whether this turn's operations need only be counted by pair. Most turns' do.
    quick: bool,
    /// Whether the phase is counted by pair, whether it can have hot words, and whether this turn
    /// looks for them.
    paired: bool,
    may_be_hot: bool,
    finds_hot: bool,
    words: Addressing,
    pairs: Box<[Pairs; Operation::ALL.len()]>,
    ledger: Ledger,
    banks: Banks,
    fetched_words: u64,
    carried_words: u8,
    acknowledged: bool,
    harvest: Harvest,
}

impl Counter {
    pub(super) fn new(layout: &Layout) -> Self {
        Self {
            position: Position::default(),
            quick: false,
            paired: false,
            may_be_hot: false,
            finds_hot: false,
            words: layout.words.clone(),
            pairs: Box::new([[0; _]; _]),
            ledger: Ledger::new(layout),
            banks: Banks::new(layout.nodelets()),
            fetched_words: 0,
            carried_words: 0,
            acknowledged: true,
            harvest: Harvest::default(),
        }
    }

    pub(super) fn begin_phase(&mut self, phase: &Phase) {
        // Sorting out every pair would cost a phase of a few workers more than its work.
        let nodelets = self.words.placement.nodelets();
        self.paired = nodelets <= PAIRED && phase.homes.len() >= nodelets;
        self.may_be_hot = phase.kind == PhaseKind::Loop;
    }

    #[inline(always)]
    pub(super) fn begin_turn(&mut self, position: Position) {
        self.position = position;
        self.finds_hot = self.may_be_hot && self.banks.begin_turn();
        self.quick = self.paired && !self.finds_hot && !self.words.fetches;
    }

    #[inline(always)]
    fn pair(&mut self, from: usize, to: usize, operation: Operation) -> &mut u64 {
        &mut self.pairs[operation as usize][(from * PAIRED + to) % (PAIRED * PAIRED)]
    }

    #[inline(always)]
    fn record(&mut self, to: usize, operation: Operation) {
        match self.paired {
            true => *self.pair(self.position.nodelet, to, operation) += 1,
            false => self.ledger.book(self.position.nodelet, to, operation, 1),
        }
    }

    /// Counts the use of `words` words at `to`, and the way there. They are `vertex`'s own, if it is
    /// given.
    #[inline(always)]
    fn use_words(&mut self, to: usize, vertex: Option<Vertex>, access: Access, words: usize) {
        if !(self.quick && (words == 1 || (words > 1 && access == Access::Read))) {
            return match access {
                Access::Read => self.use_words_in_full::<0>(to, vertex, words),
                Access::Write => self.use_words_in_full::<1>(to, vertex, words),
                Access::Update => self.use_words_in_full::<2>(to, vertex, words),
            };
        }
        self.position.effort.accesses += words as u64;
        *self.pair(self.position.nodelet, to, Operation::using(access)) += 1;
        if words > 1 {
            *self.pair(to, to, Operation::ReadOn) += words as u64 - 1;
        }
        self.arrive(to);
    }

    /// The same in any turn. It is compiled once for each kind of access.
    #[inline(never)]
    fn use_words_in_full<const ACCESS: usize>(
        &mut self,
        to: usize,
        vertex: Option<Vertex>,
        words: usize,
    ) {
        let access = [Access::Read, Access::Write, Access::Update][ACCESS];
        let (here, operation) = (self.position.nodelet, Operation::using(access));
        let Some(more) = (words as u64).checked_sub(1) else {
            return self.move_to(to);
        };
        let vertex = vertex.filter(|_| more == 0);
        self.position.effort.accesses += words as u64;
        if self.words.fetches {
            // A thread that stays fetches what it reads, and sends what it writes.
            self.position.view = to as u32;
            if to != here && access == Access::Write {
                self.position.effort.remotes += words as u64;
                self.pin(to, vertex, Operation::RemoteWrite);
                return self
                    .ledger
                    .book(here, to, Operation::RemoteWrite, words as u64);
            }
            self.record(to, operation);
            self.position.effort.trips += u64::from(to != here);
            self.fetched_words += u64::from(to != here) * words as u64;
        } else {
            self.record(to, operation);
            self.arrive(to);
        }
        if more > 0 {
            self.ledger
                .add_words(self.position.nodelet, to, operation, more);
        }
        self.pin(to, vertex, operation);
    }

    #[inline(always)]
    fn arrive(&mut self, to: usize) {
        let moved = to != self.position.nodelet;
        self.position.effort.trips += u64::from(moved);
        self.position.nodelet = to;
        if self.position.awaiting_acks && moved {
            self.fence();
        }
    }

    #[inline(never)]
    fn migrate(&mut self, to: usize) {
        self.record(to, Operation::Move);
        self.arrive(to);
    }

    /// Notes which bank `vertex`'s word is in, if this turn is in the sample.
    #[inline(always)]
    fn pin(&mut self, home: usize, vertex: Option<Vertex>, operation: Operation) {
        if let Some(vertex) = vertex.filter(|_| self.finds_hot) {
            self.banks
                .count(home, self.words.bank(vertex), operation.words());
        }
    }

    /// Counts a remote operation to each of `targets`.
    #[inline(always)]
    fn send_all(&mut self, targets: &[Vertex], access: Access) {
        let (from, operation) = (self.position.nodelet, Operation::remote(access));
        if self.quick {
            for &target in targets {
                *self.pair(from, self.words.home(target), operation) += 1;
            }
        } else {
            self.send_in_full(targets, operation);
        }
        self.position.effort.accesses += targets.len() as u64;
        self.position.effort.remotes += targets.len() as u64;
        self.position.awaiting_acks = !self.position.unacknowledged;
    }

    #[inline(never)]
    fn send_in_full(&mut self, targets: &[Vertex], operation: Operation) {
        for &target in targets {
            let home = self.words.home(target);
            self.record(home, operation);
            self.pin(home, Some(target), operation);
        }
    }

    /// Sums up the phase that has just run, and starts counting afresh.
    pub(super) fn describe(&mut self, phase: &Phase, efforts: &[Effort]) -> PhaseProfile {
        let nodelets = usize::from(self.paired) * self.words.placement.nodelets();
        for (operation, pairs) in Operation::ALL.into_iter().zip(&mut *self.pairs) {
            for (from, row) in pairs.chunks_mut(PAIRED).take(nodelets).enumerate() {
                for (to, count) in row[..nodelets]
                    .iter_mut()
                    .enumerate()
                    .filter(|pair| *pair.1 > 0)
                {
                    self.ledger.book(from, to, operation, std::mem::take(count));
                }
            }
        }
        for (&home, &effort) in phase.homes.iter().zip(efforts) {
            self.ledger.add_worker(home as usize, effort);
        }
        PhaseProfile {
            name: phase.name.into(),
            kind: phase.kind,
            repeats: 1,
            hot_words: self.banks.take_hot(&mut self.ledger.loads),
            loads: self.ledger.take_loads(),
            busiest: busiest(efforts),
            total: efforts.iter().fold(Effort::default(), Effort::plus),
            stages: stages(efforts.iter().map(|effort| effort.load()).collect()).into(),
            fetched_words: std::mem::take(&mut self.fetched_words),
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
        match self.words.fetches {
            true => self.position.view as usize,
            false => self.position.nodelet,
        }
    }

    #[inline(always)]
    fn move_to(&mut self, nodelet: usize) {
        if self.words.fetches {
            self.position.view = nodelet as u32;
        } else if nodelet != self.position.nodelet {
            self.migrate(nodelet);
        }
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, words: usize) {
        self.use_words(self.nodelet(), None, access, words);
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        self.use_words(self.words.home(vertex), Some(vertex), access, words);
    }

    #[inline(always)]
    fn visit_arcs(&mut self, vertex: Vertex, words: usize) {
        self.use_words(self.words.home(vertex), None, Access::Read, words);
    }

    #[inline(always)]
    fn visit_replica(&mut self, words: usize) {
        self.use_words(self.position.nodelet, None, Access::Read, words);
    }

    #[inline(always)]
    fn send(&mut self, vertex: Vertex, access: Access) {
        self.send_all(&[vertex], access);
    }

    #[inline(always)]
    fn send_to_each(&mut self, vertex: Vertex, targets: &[Vertex], access: Access) {
        let Some(later_reads) = targets.len().checked_sub(1) else {
            return;
        };
        // Only the first read can move the thread.
        self.visit_arcs(vertex, 1);
        if self.nodelet() == self.position.nodelet {
            self.scan(later_reads);
        } else {
            (0..later_reads).for_each(|_| self.visit_arcs(vertex, 1));
        }
        self.send_all(targets, access);
    }

    #[inline(always)]
    fn compute(&mut self, operations: usize) {
        self.position.effort.operations += operations as u64;
        self.ledger.loads[self.position.nodelet].operations += operations as u64;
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
        let (here, words) = (&mut self.ledger.loads[self.position.nodelet], words as u64);
        here.accesses += words;
        here.read_words += words;
        here.stalls += words;
        self.position.effort.accesses += words;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::MachineSpec;

    #[test]
    fn sending_in_bulk_counts_what_single_sends_do() {
        let grains: [(Vertex, &[Vertex], Access); 5] = [
            (3, &[4, 3, 190, 4, 67], Access::Update),
            (9, &[], Access::Update),
            (3, &[11], Access::Write),
            (70, &[0, 70, 199], Access::Write),
            (5, &[6, 7], Access::Update),
        ];
        let machines = [(1, true), (8, true), (8, false), (2 * PAIRED, true)];
        for ((nodes, acknowledged), kind) in machines
            .into_iter()
            .zip([PhaseKind::Sweep, PhaseKind::Loop].repeat(2))
        {
            let mut spec = MachineSpec::default();
            spec.set("nodes", &nodes.to_string()).unwrap();
            let count = |send: fn(&mut Counter, Vertex, &[Vertex], Access)| {
                let mut counter = Counter::new(&Layout::striped(&spec, 200));
                let phase = Phase {
                    name: "hook",
                    kind,
                    homes: vec![0; 8],
                    by_vertex: false,
                };
                counter.begin_phase(&phase);
                counter.begin_turn(Position::at(0));
                counter.acknowledge(acknowledged);
                for (vertex, targets, access) in grains {
                    send(&mut counter, vertex, targets, access);
                }
                let efforts = [counter.position.effort];
                (counter.describe(&phase, &efforts), counter.into_matrix())
            };
            let singly = count(|counter, vertex, targets, access| {
                for &target in targets {
                    counter.visit_arcs(vertex, 1);
                    counter.send(target, access);
                }
            });
            assert_eq!(singly.0.total.accesses, 22);
            assert_eq!(count(Counter::send_to_each), singly, "{nodes} nodes");
        }
    }
}
