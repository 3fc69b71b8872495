//! The thread of a profiling run: every operation is a few increments.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::{Access, Hardware, Harvest, Placement};

use super::books::{Books, PAIRED, Place};
use super::ledger::Operation;
use super::phase::Effort;
use crate::executor::SimulatedThread;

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

/// Whatever is not inlined into a kernel sees only the `books`, so the rest can live in registers.
pub(crate) struct Counter {
    pub(super) position: Position,
    /// See [`Books::begin_turn`].
    quick: bool,
    fetches: bool,
    /// The placement in a quick turn.
    striped: Placement,
    pub(super) books: Box<Books>,
}

impl Counter {
    #[inline(always)]
    pub(super) fn new(books: Box<Books>) -> Self {
        Self {
            position: Position::default(),
            quick: false,
            fetches: books.words.fetches,
            striped: Placement::striped(books.words.placement.nodelets()),
            books,
        }
    }

    #[inline(always)]
    pub(super) fn begin_turn(&mut self, position: Position) {
        (self.position, self.quick) = (position, self.books.begin_turn());
    }

    /// Counts the use of `words` words, and the way there.
    #[inline(always)]
    fn use_words(&mut self, place: Place, access: Access, words: usize) {
        let (from, words) = (self.position.nodelet, words as u64);
        if words == 0 {
            return self.move_to(place.nodelet(&self.books.words.placement));
        }
        self.position.effort.accesses += words;
        if self.quick && (words == 1 || access == Access::Read) {
            let to = place.nodelet(&self.striped);
            *self.books.pair(from, to, Operation::using(access)) += 1;
            if words > 1 {
                *self.books.pair(to, to, Operation::ReadOn) += words - 1;
            }
            return self.arrive(to);
        }
        std::hint::cold_path();
        let to = self.books.use_words(from, place, access, words);
        if !self.fetches {
            return self.arrive(to);
        }
        self.position.view = to as u32;
        match access {
            Access::Write => self.position.effort.remotes += u64::from(to != from) * words,
            Access::Read | Access::Update => self.position.effort.trips += u64::from(to != from),
        }
    }

    #[inline(always)]
    fn arrive(&mut self, to: usize) {
        let moved = to != self.position.nodelet;
        self.position.effort.trips += u64::from(moved);
        self.position.nodelet = to;
        if self.position.awaiting_acks {
            std::hint::cold_path();
            self.position.effort.round_trips += u64::from(moved);
            self.position.awaiting_acks = !moved;
        }
    }

    /// Counts a remote operation to each of `targets`.
    #[inline(always)]
    fn send_all(&mut self, targets: &[Vertex], access: Access) {
        let (from, operation) = (self.position.nodelet, Operation::remote(access));
        if self.quick {
            let (row, nodelets) = (self.books.row(from, operation), self.striped.nodelets());
            if targets.len() > 1 && nodelets.is_power_of_two() {
                let mask = (nodelets - 1) % PAIRED;
                targets.iter().for_each(|&to| row[to as usize & mask] += 1);
            } else {
                targets
                    .iter()
                    .for_each(|&to| row[self.striped.home(to) % PAIRED] += 1);
            }
        } else {
            self.books.send(from, targets, access);
        }
        self.position.effort.accesses += targets.len() as u64;
        self.position.effort.remotes += targets.len() as u64;
        self.position.awaiting_acks = !self.position.unacknowledged;
    }
}

impl Hardware for Counter {
    const PARALLEL: bool = false;

    #[inline(always)]
    fn harvest(&mut self) -> &mut Harvest {
        &mut self.books.harvest
    }

    #[inline(always)]
    fn nodelet(&self) -> usize {
        match self.fetches {
            true => self.position.view as usize,
            false => self.position.nodelet,
        }
    }

    #[inline(always)]
    fn move_to(&mut self, nodelet: usize) {
        if self.fetches {
            self.position.view = nodelet as u32;
        } else if nodelet != self.position.nodelet {
            self.books.migrate(self.position.nodelet, nodelet);
            self.arrive(nodelet);
        }
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, words: usize) {
        self.use_words(Place::Nodelet(self.nodelet() as u32), access, words);
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        self.use_words(Place::Word(vertex), access, words);
    }

    #[inline(always)]
    fn visit_arcs(&mut self, vertex: Vertex, words: usize) {
        self.use_words(Place::Arcs(vertex), Access::Read, words);
    }

    #[inline(always)]
    fn visit_replica(&mut self, words: usize) {
        self.use_words(
            Place::Nodelet(self.position.nodelet as u32),
            Access::Read,
            words,
        );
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
        self.books.ledger.loads[self.position.nodelet].operations += operations as u64;
    }

    #[inline(always)]
    fn acknowledge(&mut self, on: bool) {
        (self.position.unacknowledged, self.books.acknowledged) = (!on, on);
    }

    #[inline(always)]
    fn fence(&mut self) {
        self.position.effort.round_trips += 1;
        self.books.fences += 1;
        self.position.awaiting_acks = false;
    }

    #[inline(always)]
    fn carry(&mut self, words: usize) {
        let carried = &mut self.books.carried_words;
        *carried = (*carried).max(words.min(u8::MAX.into()) as u8);
    }
}

impl SimulatedThread for Counter {
    const IN_TURN: bool = true;

    #[inline(always)]
    fn scan(&mut self, words: usize) {
        let (here, words) = (
            &mut self.books.ledger.loads[self.position.nodelet],
            words as u64,
        );
        here.accesses += words;
        here.read_words += words;
        here.stalls += words;
        self.position.effort.accesses += words;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::executor::{Division, Phase};
    use crate::timing::PhaseKind;
    use crate::{Layout, MachineSpec};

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
                let mut counter = Counter::new(Books::new(&Layout::striped(&spec, 200), false));
                let phase = Phase {
                    name: "hook",
                    kind,
                    homes: vec![0; 8],
                    division: Division::Threads,
                };
                counter.books.begin_phase(&phase);
                counter.begin_turn(Position::at(0));
                counter.acknowledge(acknowledged);
                for (vertex, targets, access) in grains {
                    send(&mut counter, vertex, targets, access);
                }
                let efforts = [counter.position.effort];
                (
                    counter.books.describe(&phase, &efforts),
                    counter.books.ledger.matrix,
                )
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
