//! Sorts operations between nodelets into each nodelet's load.

use pathsim_kernels::machine::Access;

use super::phase::{Effort, Load};
use crate::layout::Address;
use crate::{Layout, MigrationMatrix};

/// What a thread can do to a nodelet, its own or another. Each takes one increment to count.
#[derive(Clone, Copy)]
pub(super) enum Operation {
    Move,
    /// These use one word, and are a trip if it is elsewhere.
    Read,
    Write,
    Update,
    RemoteWrite,
    RemoteUpdate,
    /// A further word of a read, which the thread does not wait for.
    ReadOn,
}

impl Operation {
    pub const ALL: [Self; 7] = [
        Self::Move,
        Self::Read,
        Self::Write,
        Self::Update,
        Self::RemoteWrite,
        Self::RemoteUpdate,
        Self::ReadOn,
    ];

    #[inline(always)]
    pub fn using(access: Access) -> Self {
        match access {
            Access::Read => Self::Read,
            Access::Write => Self::Write,
            Access::Update => Self::Update,
        }
    }

    #[inline(always)]
    pub fn remote(access: Access) -> Self {
        match access {
            Access::Update => Self::RemoteUpdate,
            Access::Read | Access::Write => Self::RemoteWrite,
        }
    }

    #[inline(always)]
    pub fn is_remote(self) -> bool {
        matches!(self, Self::RemoteWrite | Self::RemoteUpdate)
    }

    /// The words that it reads, writes and applies.
    #[inline(always)]
    pub fn words(self) -> [u32; 3] {
        match self {
            Self::Move => [0, 0, 0],
            Self::Read | Self::ReadOn => [1, 0, 0],
            Self::Write => [0, 1, 0],
            Self::Update => [1, 1, 0],
            Self::RemoteWrite => [0, 0, 1],
            Self::RemoteUpdate => [0, 0, 2],
        }
    }
}

/// Each nodelet's load in the current phase.
pub(super) struct Ledger {
    addresses: Vec<Address>,
    fetches: bool,
    pub loads: Vec<Load>,
    /// The nodelets that have any.
    used: Vec<bool>,
    pub matrix: MigrationMatrix,
}

impl Ledger {
    pub fn new(layout: &Layout) -> Self {
        let last = layout.addresses.last();
        Self {
            addresses: layout.addresses.clone(),
            fetches: layout.words.fetches,
            loads: vec![Load::default(); layout.nodelets()],
            used: vec![false; layout.nodelets()],
            matrix: MigrationMatrix::new(last.map_or(1, |last| last.node as usize + 1)),
        }
    }

    /// Adds `count` words at `to` that a thread at `issuer` uses.
    #[inline(always)]
    pub fn add_words(&mut self, issuer: usize, to: usize, operation: Operation, count: u64) {
        let [read, written, applied] = operation.words().map(|words| u64::from(words) * count);
        let there = &mut self.loads[to];
        there.read_words += read;
        there.written_words += written;
        there.applied_words += applied;
        self.loads[issuer].accesses += count;
    }

    pub fn add_worker(&mut self, home: usize, effort: Effort) {
        self.used[home] = true;
        let team = &mut self.loads[home];
        team.workers += 1;
        team.team_load += effort.load();
        team.most_load = team.most_load.max(effort.load());
    }

    /// Adds what threads did where they were to a ledger of `half` as many nodelets. That is all
    /// that it holds until the pairs are booked.
    pub fn fold_into(&self, half: &mut Self) {
        let count = half.loads.len();
        for (nodelet, load) in self.loads.iter().enumerate() {
            let sum = &mut half.loads[nodelet % count];
            sum.accesses += load.accesses;
            sum.operations += load.operations;
            sum.stalls += load.stalls;
            sum.read_words += load.read_words;
            sum.written_words += load.written_words;
        }
    }

    /// The loads of the nodelets that were used, which start again from nothing.
    pub fn take_loads(&mut self) -> Box<[Load]> {
        let mut taken = Vec::with_capacity(self.used.iter().filter(|&&used| used).count());
        for (nodelet, used) in self.used.iter_mut().enumerate().filter(|used| *used.1) {
            *used = false;
            taken.push(Load {
                nodelet: nodelet as u32,
                ..std::mem::take(&mut self.loads[nodelet])
            });
        }
        taken.into()
    }

    #[inline(always)]
    pub fn book(&mut self, from: usize, to: usize, operation: Operation, count: u64) {
        self.used[to] = true;
        let remote = operation.is_remote();
        let migrates = !remote && !self.fetches;
        if !matches!(operation, Operation::Move) {
            self.add_words(if migrates { to } else { from }, to, operation, count);
        }
        if matches!(operation, Operation::Read | Operation::Update) {
            self.loads[to].stalls += count;
        } else if remote {
            self.loads[to].applied += count;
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
            self.loads[from].trips_out[reach] += count;
            self.loads[to].trips_in[reach] += count;
        }
        if migrates {
            self.matrix.record(origin.node, target.node, count);
        }
    }
}
