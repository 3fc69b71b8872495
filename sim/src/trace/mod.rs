//! Runs grains for real, and records what the hardware must then do for them.
//!
//! A query's driver is a future. The event loop leaves a request in the query's mailbox and polls
//! it, and the loop that it is awaiting runs one worker until that has something to do.

mod burst;

use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;
use std::task::Poll;

use pathsim_graph::Vertex;
use pathsim_kernels::Answer;
use pathsim_kernels::machine::{Access, Hardware, Harvest, Placement};

pub(crate) use burst::Burst;
use burst::Then;

use crate::executor::{Executor, Phase, SimulatedThread};
use crate::timing::BURST_WORDS;

pub type Driver<'a> = Pin<Box<dyn Future<Output = Vec<Answer>> + 'a>>;

/// Keeps a burst's counts within a byte each.
const WIDEST_ACCESS: usize = 128;

#[derive(Clone, Copy)]
pub(crate) struct Remote {
    pub address: Vertex,
    pub nodelet: u16,
    pub words: u8,
}

/// One worker's short buffer of what it has computed but the hardware has not yet done.
#[derive(Default)]
#[repr(C)]
pub(crate) struct Trace {
    pub bursts: Vec<Burst>,
    pub remotes: Vec<Remote>,
    /// The burst that is still growing.
    open: Burst,
    /// Where the thread is once the buffer has been played.
    pub nodelet: u16,
    pub carried_words: u8,
    pub unacknowledged: bool,
    pub finished: bool,
}

impl Trace {
    pub fn restart(&mut self, nodelet: u16) {
        self.bursts.clear();
        self.remotes.clear();
        *self = Self {
            bursts: std::mem::take(&mut self.bursts),
            remotes: std::mem::take(&mut self.remotes),
            nodelet,
            ..Self::default()
        };
    }

    /// Drops what has been played. Remotes of the open burst stay.
    fn forget_played(&mut self) {
        self.bursts.clear();
        self.remotes
            .drain(..self.remotes.len() - usize::from(self.open.remotes()));
    }

    #[inline(always)]
    fn close(&mut self, then: Then) {
        self.bursts.push(self.open.close(then));
    }

    #[inline(always)]
    fn close_if_full(&mut self) {
        if usize::from(self.open.accesses()) >= BURST_WORDS {
            self.close(Then::Continue);
        }
    }

    #[inline(always)]
    fn add(&mut self, access: Access, words: usize, stalls: usize) {
        self.close_if_full();
        self.open.add(access, words, stalls);
    }
}

pub(crate) struct Recorder {
    pub(crate) trace: Trace,
    placement: Placement,
    harvest: Harvest,
}

impl Hardware for Recorder {
    const PARALLEL: bool = false;

    #[inline(always)]
    fn harvest(&mut self) -> &mut Harvest {
        &mut self.harvest
    }

    #[inline(always)]
    fn nodelet(&self) -> usize {
        self.trace.nodelet.into()
    }

    #[inline(always)]
    fn move_to(&mut self, nodelet: usize) {
        if nodelet != self.nodelet() {
            self.trace.nodelet = nodelet as u16;
            self.trace.close(Then::Migrate(nodelet as u16));
        }
    }

    #[inline(always)]
    fn visit_here(&mut self, access: Access, mut words: usize) {
        while words > WIDEST_ACCESS {
            self.trace.add(access, WIDEST_ACCESS, 0);
            words -= WIDEST_ACCESS;
        }
        self.trace.add(access, words, words.min(1));
    }

    #[inline(always)]
    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        self.move_to(self.placement.home(vertex));
        self.visit_here(access, words);
        self.trace.open.address = vertex;
    }

    #[inline(always)]
    fn send(&mut self, vertex: Vertex, access: Access) {
        self.trace.close_if_full();
        let words = if access == Access::Update { 2 } else { 1 };
        self.trace.remotes.push(Remote {
            address: vertex,
            nodelet: self.placement.home(vertex) as u16,
            words,
        });
        self.trace.open.add_remote();
    }

    fn acknowledge(&mut self, on: bool) {
        self.trace.unacknowledged = !on;
    }

    fn fence(&mut self) {
        self.trace.close(Then::Fence);
    }

    fn carry(&mut self, words: usize) {
        self.trace.carried_words = words.min(u8::MAX.into()) as u8;
    }
}

impl SimulatedThread for Recorder {
    #[inline(always)]
    fn scan(&mut self, mut words: usize) {
        while words > 0 {
            let some = words.min(BURST_WORDS);
            self.trace.add(Access::Read, some, some);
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
    pub(crate) fn new(placement: Placement) -> Self {
        let recorder = Recorder {
            trace: Trace::default(),
            placement,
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

impl Executor for Mailbox {
    type Thread = Recorder;

    async fn execute(
        &self,
        phase: Phase,
        mut grain: impl FnMut(&mut Recorder, usize) -> bool,
    ) -> Harvest {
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
            recorder.trace.forget_played();
            while recorder.trace.bursts.is_empty() {
                if !grain(recorder, worker) {
                    recorder.trace.finished = true;
                    recorder.trace.close(Then::Continue);
                }
            }
            Poll::Pending
        });
        serve.await
    }

    fn note(&self, counter: &'static str, amount: u64) {
        self.0.borrow_mut().counters.push((counter, amount));
    }
}
