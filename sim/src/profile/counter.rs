//! The thread of a profiling run: every operation is a few increments.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::{Access, Hardware, Harvest, Placement};

use super::{Effort, Load, PhaseProfile, stages};
use crate::layout::Address;
use crate::machine::{Phase, SimulatedThread};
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

/// Operations that went from one nodelet to another, or to the same.
#[derive(Clone, Copy, Default, PartialEq)]
struct Traffic {
    moves: u64,
    stalls: u64,
    words: u64,
    read_words: u64,
    written_words: u64,
    remotes: u64,
    remote_words: u64,
}

impl Traffic {
    #[inline(always)]
    fn using(access: Access, words: usize) -> Self {
        let (words, reads, writes) = (
            words as u64,
            u64::from(access != Access::Write),
            u64::from(access != Access::Read),
        );
        Self {
            stalls: reads * words.min(1),
            words,
            read_words: reads * words,
            written_words: writes * words,
            ..Self::default()
        }
    }

    /// Fields that the caller leaves at zero cost nothing once this is inlined.
    #[inline(always)]
    fn add(&mut self, other: Self) {
        self.moves += other.moves;
        self.stalls += other.stalls;
        self.words += other.words;
        self.read_words += other.read_words;
        self.written_words += other.written_words;
        self.remotes += other.remotes;
        self.remote_words += other.remote_words;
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
    fn book(&mut self, from: usize, to: usize, traffic: Traffic) {
        let there = &mut self.loads[to];
        there.accesses += traffic.words;
        there.stalls += traffic.stalls;
        there.read_words += traffic.read_words;
        there.written_words += traffic.written_words;
        there.applied += traffic.remotes;
        there.applied_words += traffic.remote_words;
        self.loads[from].accesses += traffic.remotes;
        if from != to {
            let reach = self.addresses[from].reach(self.addresses[to]) as usize;
            self.loads[from].migrations_out[reach] += traffic.moves;
            self.loads[to].migrations_in[reach] += traffic.moves;
            self.loads[from].remotes_out[reach] += traffic.remotes;
            self.loads[to].remotes_in[reach] += traffic.remotes;
            self.matrix.record(
                self.addresses[from].node,
                self.addresses[to].node,
                traffic.moves,
            );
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
    fn record(&mut self, to: usize, traffic: Traffic) {
        let from = self.position.nodelet;
        self.position.effort.accesses += traffic.words + traffic.remotes;
        match self.pairs.get_mut(from * self.placement.nodelets() + to) {
            Some(pair) => pair.add(traffic),
            None => self.ledger.book(from, to, traffic),
        }
    }

    #[inline(always)]
    fn go(&mut self, to: usize, traffic: Traffic) {
        self.record(
            to,
            Traffic {
                moves: 1,
                ..traffic
            },
        );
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
            self.ledger
                .book(index / nodelets, index % nodelets, std::mem::take(pair));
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
        self.go(nodelet, Traffic::default());
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, words: usize) {
        self.record(self.position.nodelet, Traffic::using(access, words));
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        self.go(self.placement.home(vertex), Traffic::using(access, words));
    }

    #[inline(always)]
    fn send(&mut self, vertex: Vertex, access: Access) {
        let remote_words = if access == Access::Update { 2 } else { 1 };
        self.record(
            self.placement.home(vertex),
            Traffic {
                remotes: 1,
                remote_words,
                ..Traffic::default()
            },
        );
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
    #[inline(always)]
    fn scan(&mut self, words: usize) {
        self.record(
            self.position.nodelet,
            Traffic {
                stalls: words as u64,
                ..Traffic::using(Access::Read, words)
            },
        );
    }
}
