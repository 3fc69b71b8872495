//! Runs grains for real, and records what the hardware must then do for them.
//!
//! A query's driver is a future. The event loop leaves a request in the query's mailbox and polls
//! it, and the loop that it is awaiting runs one worker until that has something to do.

mod burst;

use std::cell::RefCell;
use std::num::NonZeroU64;
use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;

use pathsim_graph::Vertex;
use pathsim_kernels::Answer;
use pathsim_kernels::machine::{Access, Hardware, Harvest};

pub(crate) use burst::{Burst, Then, Uses};

use crate::executor::{Division, Executor, Phase, SimulatedThread};
use crate::layout::Addressing;
use crate::timing::BURST_WORDS;

pub type Driver<'a> = Pin<Box<dyn Future<Output = Vec<Answer>> + 'a>>;

/// These keep a burst's counts within their fields.
const WIDEST_ACCESS: usize = 128;
const MOST_OPERATIONS: usize = 64;
/// A grain's flags are scanned in one burst.
const WIDEST_SCAN: usize = 32;
/// A loop over flags is recorded this far ahead, which is less than a busy grain. Its sparse grains
/// then share a refill. Other loops are not, since that would change the order of their races.
const BURSTS_OF_A_SCAN: usize = 24;

/// A remote operation, or what a fetch asks for.
#[derive(Clone, Copy, Default)]
pub(crate) struct Remote {
    pub uses: Uses,
    pub nodelet: u16,
}

/// How far a worker has been recorded.
#[derive(Clone, Copy, Default)]
pub(crate) struct Progress {
    /// The burst that is still growing.
    open: Burst,
    /// Whose word is that burst's last. A kernel often uses it again, which then needs no finding.
    last_vertex: Option<NonZeroU64>,
    /// Where the thread is once all that is recorded has been played.
    nodelet: u16,
    /// The same had it migrated, even if it fetches: the place of the words that are "here".
    view: u16,
    pub carried_words: u8,
    pub unacknowledged: bool,
    pub finished: bool,
}

impl Progress {
    pub fn at(nodelet: u16) -> Self {
        Self {
            nodelet,
            view: nodelet,
            ..Self::default()
        }
    }
}

/// What one worker has just computed, for the hardware to do. The lists end with what belongs to the
/// open burst.
#[derive(Default)]
pub(crate) struct Trace {
    pub bursts: Vec<Burst>,
    /// Each burst's remote operations, and then its fetch.
    pub remotes: Vec<Remote>,
    pub earlier_words: Vec<Uses>,
    pub progress: Progress,
}

impl Trace {
    #[inline(always)]
    fn close(&mut self, then: Then, destination: usize) {
        self.bursts
            .push(self.progress.open.closed(then, destination));
        (self.progress.open, self.progress.last_vertex) = (Burst::default(), None);
    }

    #[inline(always)]
    fn migrate(&mut self, nodelet: usize) {
        self.progress.nodelet = nodelet as u16;
        self.close(Then::Migrate, nodelet);
    }

    #[inline(always)]
    fn close_if_full(&mut self) {
        if self.progress.open.accesses() >= BURST_WORDS {
            std::hint::cold_path();
            self.close(Then::Continue, 0);
        }
    }

    /// Uses `words` words where the thread is, and waits for `stalls` of them if it reads.
    #[inline(always)]
    fn add(&mut self, bank: u16, access: Access, words: usize, stalls: usize) {
        self.close_if_full();
        self.progress
            .open
            .issue(words, usize::from(access != Access::Write) * stalls);
        let (mut uses, last) = (
            Uses::new(bank, access, words as u8),
            self.progress.open.last_word,
        );
        if bank == Uses::SPREAD {
            return self.progress.open.add_spread(uses);
        }
        if !last.is_empty() {
            if last.bank() == bank {
                uses = last.plus(uses);
            } else {
                self.earlier_words.push(last);
                self.progress.open.add_earlier_word();
            }
        }
        self.progress.open.last_word = uses;
    }
}

pub(crate) struct Recorder {
    pub trace: Trace,
    words: Addressing,
    /// A burst sends no more than a thread may have in flight.
    most_remotes: usize,
    harvest: Harvest,
}

impl Recorder {
    /// Returns whether the thread is then at the words.
    #[inline(always)]
    fn use_words(&mut self, nodelet: usize, bank: u16, access: Access, mut words: usize) -> bool {
        self.trace.progress.view = nodelet as u16;
        if nodelet != self.trace.progress.nodelet.into() {
            if self.words.fetches {
                self.use_words_from_afar(bank, access, words);
                return false;
            }
            self.trace.migrate(nodelet);
        }
        while words > WIDEST_ACCESS {
            self.trace.add(bank, access, WIDEST_ACCESS, 0);
            words -= WIDEST_ACCESS;
        }
        self.trace.add(bank, access, words, words.min(1));
        true
    }

    /// A thread that stays fetches what it reads, and sends what it writes.
    #[cold]
    #[inline(never)]
    fn use_words_from_afar(&mut self, bank: u16, access: Access, mut words: usize) {
        let nodelet = self.trace.progress.view;
        if access == Access::Write {
            return (0..words).for_each(|_| self.post(nodelet, bank, access));
        }
        while words > 0 {
            let some = words.min(WIDEST_ACCESS);
            let uses = Uses::new(bank, access, some as u8);
            self.trace.close_if_full();
            self.trace.progress.open.issue(some, 0);
            self.trace.remotes.push(Remote { uses, nodelet });
            self.trace.close(Then::Fetch, nodelet.into());
            words -= some;
        }
    }

    #[inline(always)]
    fn post(&mut self, nodelet: u16, bank: u16, access: Access) {
        let open = self.trace.progress.open;
        if open.accesses() >= BURST_WORDS || open.remotes() == self.most_remotes {
            self.trace.close(Then::Continue, 0);
        }
        // A memory-side processor counts all its work as writes.
        let uses = Uses::new(bank, Access::Write, 1 + u8::from(access == Access::Update));
        self.trace.remotes.push(Remote { uses, nodelet });
        self.trace.progress.open.add_remote();
    }
}

impl Hardware for Recorder {
    const PARALLEL: bool = false;

    #[inline(always)]
    fn harvest(&mut self) -> &mut Harvest {
        &mut self.harvest
    }

    #[inline(always)]
    fn nodelet(&self) -> usize {
        self.trace.progress.view.into()
    }

    #[inline(always)]
    fn move_to(&mut self, nodelet: usize) {
        self.trace.progress.view = nodelet as u16;
        if nodelet != self.trace.progress.nodelet.into() && !self.words.fetches {
            self.trace.migrate(nodelet);
        }
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, words: usize) {
        self.use_words(self.nodelet(), Uses::SPREAD, access, words);
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        if words != 1 {
            self.use_words(self.words.home(vertex), Uses::SPREAD, access, words);
            return;
        }
        let (progress, named) = (
            &mut self.trace.progress,
            NonZeroU64::new(u64::from(vertex) + 1),
        );
        if progress.last_vertex == named && progress.open.accesses() < BURST_WORDS {
            progress.view = progress.nodelet;
            return progress.open.use_last_word_again(access);
        }
        if self.use_words(self.words.home(vertex), self.words.bank(vertex), access, 1) {
            self.trace.progress.last_vertex = named;
        }
    }

    #[inline(always)]
    fn visit_arcs(&mut self, vertex: Vertex, words: usize) {
        self.use_words(self.words.home(vertex), Uses::SPREAD, Access::Read, words);
    }

    fn visit_replica(&mut self, words: usize) {
        self.use_words(
            self.trace.progress.nodelet.into(),
            Uses::SPREAD,
            Access::Read,
            words,
        );
    }

    #[inline(always)]
    fn send(&mut self, vertex: Vertex, access: Access) {
        self.post(
            self.words.home(vertex) as u16,
            self.words.bank(vertex),
            access,
        );
    }

    fn compute(&mut self, mut operations: usize) {
        while operations > 0 {
            if self.trace.progress.open.operations() >= MOST_OPERATIONS {
                self.trace.close(Then::Continue, 0);
            }
            let some = operations.min(MOST_OPERATIONS);
            self.trace.progress.open.add_operations(some);
            operations -= some;
        }
    }

    fn acknowledge(&mut self, on: bool) {
        self.trace.progress.unacknowledged = !on;
    }

    fn fence(&mut self) {
        self.trace.close(Then::Fence, 0);
    }

    fn carry(&mut self, words: usize) {
        self.trace.progress.carried_words = words.min(u8::MAX.into()) as u8;
    }
}

impl SimulatedThread for Recorder {
    #[inline(always)]
    fn scan(&mut self, mut words: usize) {
        while words > 0 {
            let some = words.min(WIDEST_SCAN);
            self.trace.add(Uses::SPREAD, Access::Read, some, some);
            words -= some;
        }
    }
}

pub(crate) struct Letters {
    pub recorder: Recorder,
    /// From the driver: a loop to start.
    pub phase: Option<Phase>,
    /// To the driver: the worker whose trace is in the recorder, or none when all have joined.
    pub worker: Option<usize>,
    pub counters: Vec<(&'static str, u64)>,
}

/// Where a driver and the event loop meet.
#[derive(Clone)]
pub struct Mailbox(pub(crate) Rc<RefCell<Letters>>);

impl Mailbox {
    pub(crate) fn new(words: Addressing, remotes_in_flight: usize) -> Self {
        let recorder = Recorder {
            trace: Trace::default(),
            words,
            most_remotes: remotes_in_flight,
            harvest: Harvest::default(),
        };
        Self(Rc::new(RefCell::new(Letters {
            recorder,
            phase: None,
            worker: None,
            counters: Vec::new(),
        })))
    }
}

/// Runs a worker's grains until it has `least` bursts to play, or has finished.
#[inline(never)]
fn record(
    recorder: &mut Recorder,
    (worker, least): (usize, usize),
    grain: &mut impl FnMut(&mut Recorder, usize) -> bool,
) {
    while recorder.trace.bursts.len() < least {
        if !grain(recorder, worker) {
            recorder.trace.progress.finished = true;
            return recorder.trace.close(Then::Continue, 0);
        }
    }
}

impl Executor for Mailbox {
    type Thread = Recorder;

    async fn execute(
        &self,
        phase: Phase,
        mut grain: impl FnMut(&mut Recorder, usize) -> bool,
    ) -> Harvest {
        let least = match phase.division {
            Division::Flags => BURSTS_OF_A_SCAN,
            _ => 1,
        };
        let mut unannounced = Some(phase);
        let serve = std::future::poll_fn(|_| {
            let letters = &mut *self.0.borrow_mut();
            if unannounced.is_some() {
                letters.phase = unannounced.take();
                return Poll::Pending;
            }
            let recorder = &mut letters.recorder;
            let Some(worker) = letters.worker.take() else {
                return Poll::Ready(std::mem::take(&mut recorder.harvest));
            };
            record(recorder, (worker, least), &mut grain);
            Poll::Pending
        });
        serve.await
    }

    fn note(&self, counter: &'static str, amount: u64) {
        self.0.borrow_mut().counters.push((counter, amount));
    }
}
