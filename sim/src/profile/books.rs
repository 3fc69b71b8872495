//! Where a profiling thread's operations are added up, until their phase ends.

use pathsim_graph::Vertex;
use pathsim_kernels::machine::{Access, Harvest, Placement};

use super::hot::Banks;
use super::ledger::{Ledger, Operation};
use super::phase::{Effort, PhaseProfile, busiest, stages};
use crate::Layout;
use crate::executor::Phase;
use crate::layout::Addressing;
use crate::timing::PhaseKind;

/// Up to this many nodelets, traffic is counted by pair and sorted out when the phase ends.
pub(super) const PAIRED: usize = 64;

/// How often one [`Operation`] went from each nodelet to each, by origin and then destination.
/// The padding keeps different operations' counts in different sets of the host's cache.
type Pairs = [u64; PAIRED * PAIRED + PAIRED / 2];

/// Where the words are that a thread uses.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Nodelet(u32),
    Word(Vertex),
    Arcs(Vertex),
}

impl Place {
    #[inline(always)]
    pub fn nodelet(self, placement: &Placement) -> usize {
        match self {
            Self::Nodelet(nodelet) => nodelet as usize,
            Self::Word(vertex) | Self::Arcs(vertex) => placement.home(vertex),
        }
    }
}

pub(super) struct Books {
    /// Whether the phase is counted by pair, whether it can have hot words, and whether this turn
    /// looks for them.
    paired: bool,
    may_be_hot: bool,
    finds_hot: bool,
    /// Whether its counts are folded, which needs them all by pair.
    shared: bool,
    pub workers_per_nodelet: usize,
    pub words: Addressing,
    pub ledger: Ledger,
    banks: Banks,
    fetched_words: u64,
    pub fences: u64,
    pub carried_words: u8,
    pub acknowledged: bool,
    pub harvest: Harvest,
    pairs: [Pairs; Operation::ALL.len()],
}

impl Books {
    pub fn new(layout: &Layout, shared: bool) -> Box<Self> {
        Box::new(Self {
            paired: false,
            may_be_hot: false,
            finds_hot: false,
            shared,
            workers_per_nodelet: layout.workers_per_nodelet,
            words: layout.words.clone(),
            ledger: Ledger::new(layout),
            banks: Banks::new(layout.nodelets()),
            fetched_words: 0,
            fences: 0,
            carried_words: 0,
            acknowledged: true,
            harvest: Harvest::default(),
            pairs: [[0; _]; _],
        })
    }

    pub fn begin_phase(&mut self, phase: &Phase) {
        // Sorting out every pair would cost a phase of a few workers more than its work.
        let nodelets = self.words.placement.nodelets();
        self.paired = nodelets <= PAIRED && (self.shared || phase.homes.len() >= nodelets);
        self.may_be_hot = phase.kind == PhaseKind::Loop;
    }

    /// Whether the turn's operations need only be counted by [`pair`](Self::pair). Most turns' do.
    #[inline(always)]
    pub fn begin_turn(&mut self) -> bool {
        self.finds_hot = self.may_be_hot && self.banks.begin_turn();
        self.paired && !self.finds_hot && !self.words.fetches && self.words.placement.is_striped()
    }

    #[inline(always)]
    pub fn pair(&mut self, from: usize, to: usize, operation: Operation) -> &mut u64 {
        &mut self.pairs[operation as usize][(from * PAIRED + to) % (PAIRED * PAIRED)]
    }

    /// The pairs that start at `from`.
    #[inline(always)]
    pub fn row(&mut self, from: usize, operation: Operation) -> &mut [u64; PAIRED] {
        &mut self.pairs[operation as usize].as_chunks_mut().0[from % PAIRED]
    }

    #[inline(always)]
    fn record(&mut self, from: usize, to: usize, operation: Operation) {
        match self.paired {
            true => *self.pair(from, to, operation) += 1,
            false => self.ledger.book(from, to, operation, 1),
        }
    }

    /// Notes which bank `vertex`'s word is in, if this turn is in the sample.
    #[inline(always)]
    fn pin(&mut self, home: usize, vertex: Option<Vertex>, operation: Operation) {
        if let Some(vertex) = vertex.filter(|_| self.finds_hot) {
            self.banks
                .count(home, self.words.bank(vertex), operation.words());
        }
    }

    #[inline(never)]
    pub fn migrate(&mut self, from: usize, to: usize) {
        self.record(from, to, Operation::Move);
    }

    /// Counts, in any turn, a thread at `from` that uses one word or more. Returns their nodelet.
    #[inline(always)]
    pub fn use_words(&mut self, from: usize, place: Place, access: Access, words: u64) -> usize {
        match access {
            Access::Read => self.use_words_for::<0>(from, place, words),
            Access::Write => self.use_words_for::<1>(from, place, words),
            Access::Update => self.use_words_for::<2>(from, place, words),
        }
    }

    /// It is compiled once for each kind of access.
    #[inline(never)]
    fn use_words_for<const ACCESS: usize>(
        &mut self,
        from: usize,
        place: Place,
        words: u64,
    ) -> usize {
        let access = [Access::Read, Access::Write, Access::Update][ACCESS];
        let (to, operation) = (
            place.nodelet(&self.words.placement),
            Operation::using(access),
        );
        let vertex = match place {
            Place::Word(vertex) if words == 1 => Some(vertex),
            _ => None,
        };
        let from_afar = self.words.fetches && to != from;
        // A thread that stays fetches what it reads, and sends what it writes.
        if from_afar && access == Access::Write {
            self.pin(to, vertex, Operation::RemoteWrite);
            self.ledger.book(from, to, Operation::RemoteWrite, words);
            return to;
        }
        self.record(from, to, operation);
        self.fetched_words += u64::from(from_afar) * words;
        if words > 1 {
            let issuer = if from_afar { from } else { to };
            self.ledger.add_words(issuer, to, operation, words - 1);
        }
        self.pin(to, vertex, operation);
        to
    }

    /// Counts, in any turn, a remote operation to each of `targets`.
    #[inline(never)]
    pub fn send(&mut self, from: usize, targets: &[Vertex], access: Access) {
        // Each arm is compiled for its own operation.
        match access {
            Access::Update => self.send_each(from, targets, Operation::RemoteUpdate),
            _ => self.send_each(from, targets, Operation::remote(Access::Write)),
        }
    }

    #[inline(always)]
    fn send_each(&mut self, from: usize, targets: &[Vertex], operation: Operation) {
        for &target in targets {
            let home = self.words.home(target);
            self.record(from, home, operation);
            self.pin(home, Some(target), operation);
        }
    }

    /// How often threads migrated from one nodelet to another, or to itself.
    pub fn moves(&self, from: usize, to: usize) -> u64 {
        let moving = Operation::ALL.into_iter().filter(|it| !it.is_remote());
        (moving.map(|operation| self.pairs[operation as usize][from * PAIRED + to])).sum()
    }

    /// Gives the phase that has just run to the books of `half` as many nodelets, where nodelet n
    /// has the words of this one's n and n + `half`.
    pub fn fold_into(&self, half: &mut Self) {
        let count = half.words.placement.nodelets();
        for (own, halved) in self.pairs.iter().zip(&mut half.pairs) {
            for (from, row) in own.chunks(PAIRED).take(2 * count).enumerate() {
                let sums = &mut halved[from % count * PAIRED..][..count];
                let both = row.iter().zip(&row[count..]);
                (sums.iter_mut().zip(both)).for_each(|(sum, (low, high))| *sum += low + high);
            }
        }
        self.ledger.fold_into(&mut half.ledger);
        self.banks.fold_into(&mut half.banks);
        (half.paired, half.fences) = (true, self.fences);
        (half.carried_words, half.acknowledged) = (self.carried_words, self.acknowledged);
    }

    /// Sums up the phase that has just run, and starts counting afresh.
    pub fn describe(&mut self, phase: &Phase, efforts: &[Effort]) -> PhaseProfile {
        self.fences = 0;
        let nodelets = usize::from(self.paired) * self.words.placement.nodelets();
        for (operation, pairs) in Operation::ALL.into_iter().zip(&mut self.pairs) {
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
}
