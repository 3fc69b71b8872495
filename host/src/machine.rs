//! The machine trait on real cores: plain loads and relaxed atomics in rayon loops.

use std::cell::Cell;
use std::ops::Range;
use std::time::Instant;

use pathsim_graph::{Adjacency, Vertex, parallel, stop};
use pathsim_kernels::machine::{Compiled, Driver, Hardware, Harvest, Machine, Over};
use pathsim_kernels::{Algorithm, Input};
use rayon::prelude::*;

/// Vertices in one task: a multiple of 64, so that a task owns whole blocks of flags.
const VERTEX_GRAIN: usize = 4096;
/// Queue entries in one task.
const QUEUE_GRAIN: usize = 256;
/// A vertex with more arcs than this shares them among tasks.
const HUB_GRAIN: usize = 8192;

/// This computer as a [`Machine`], for one query.
pub struct Host {
    vertices: usize,
    setup_seconds: Cell<f64>,
}

#[derive(Default)]
pub struct HostThread(Harvest);

impl Hardware for HostThread {
    const PARALLEL: bool = true;

    #[inline(always)]
    fn harvest(&mut self) -> &mut Harvest {
        &mut self.0
    }
}

/// A kernel from another crate, compiled for the host.
type Start = Box<dyn for<'a> Fn(&'a Host, Input<'a>) -> Driver<'a> + Send + Sync>;

impl Host {
    /// Compiles a kernel from another crate for this machine.
    pub fn compile(algorithm: &'static impl Algorithm, into: &mut Compiled) {
        into.add::<Start>(Box::new(|host, input| Box::pin(algorithm.run(host, input))));
    }

    pub fn new(vertices: usize) -> Self {
        Self {
            vertices,
            setup_seconds: Cell::new(0.0),
        }
    }

    /// Time spent so far allocating and clearing state.
    pub fn setup_seconds(&self) -> f64 {
        self.setup_seconds.get()
    }

    fn run_loop(&self, over: Over<'_>, body: impl Fn(&mut HostThread, Vertex) + Sync) -> Harvest {
        let (flags, inverted) = match over {
            Over::Queue(queue) => {
                return in_grains(0..queue.len(), QUEUE_GRAIN, &|thread, grain| {
                    queue[grain].iter().for_each(|&vertex| body(thread, vertex))
                });
            }
            Over::All => {
                return in_grains(0..self.vertices, VERTEX_GRAIN, &|thread, grain| {
                    grain.for_each(|vertex| body(thread, vertex as Vertex))
                });
            }
            Over::Set(flags) => (flags, 0),
            Over::Clear(flags) => (flags, u64::MAX),
        };
        in_grains(0..self.vertices, VERTEX_GRAIN, &|thread, grain| {
            for first in grain.clone().step_by(64) {
                let existing = u64::MAX >> (first + 64).saturating_sub(grain.end);
                let mut chosen = (flags.block(first / 64) ^ inverted) & existing;
                while chosen != 0 {
                    body(thread, first as Vertex + chosen.trailing_zeros());
                    chosen &= chosen - 1;
                }
            }
        })
    }
}

/// Not generic, so that all loops of all kernels share one copy of the scheduler.
fn in_grains(
    items: Range<usize>,
    grain: usize,
    work: &(dyn Fn(&mut HostThread, Range<usize>) + Sync),
) -> Harvest {
    stop::check();
    let take = |mut thread: HostThread, start: usize| {
        work(&mut thread, start..items.end.min(start + grain));
        thread
    };
    if items.len() <= grain {
        return take(HostThread::default(), items.start).0;
    }
    let threads = items
        .clone()
        .into_par_iter()
        .step_by(grain)
        .fold(HostThread::default, take);
    threads
        .map(|thread| thread.0)
        .reduce(Harvest::default, Harvest::merge)
}

impl Machine for Host {
    type Thread = HostThread;

    fn nodelets(&self) -> usize {
        1
    }

    async fn set_up<S>(&self, _words_per_vertex: usize, allocate: impl FnOnce() -> S) -> S {
        let started = Instant::now();
        let state = allocate();
        self.setup_seconds
            .update(|seconds| seconds + started.elapsed().as_secs_f64());
        state
    }

    async fn each_vertex(
        &self,
        _name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut HostThread, Vertex) + Sync,
    ) -> Harvest {
        self.run_loop(over, body)
    }

    async fn each_arc(
        &self,
        _name: &'static str,
        over: Over<'_>,
        arcs: &Adjacency,
        body: impl Fn(&mut HostThread, Vertex, Range<usize>) + Sync,
    ) -> Harvest {
        self.run_loop(over, |thread, vertex| match arcs.arcs(vertex) {
            all if all.len() > HUB_GRAIN => {
                let hub = in_grains(all, HUB_GRAIN, &|thread, grain| body(thread, vertex, grain));
                thread.0 = std::mem::take(&mut thread.0).merge(hub);
            }
            all if all.is_empty() => {}
            all => body(thread, vertex, all),
        })
    }

    /// The steps share their state, so the threads take turns on one core.
    async fn spawn(
        &self,
        _name: &'static str,
        homes: &[usize],
        mut step: impl FnMut(&mut HostThread, usize) -> bool,
    ) -> Harvest {
        let mut thread = HostThread::default();
        for index in 0..homes.len() {
            while step(&mut thread, index) {}
        }
        thread.0
    }

    async fn spawn_with<S: Send>(
        &self,
        _name: &'static str,
        homes: &[usize],
        states: &mut [S],
        step: impl Fn(&mut HostThread, &mut S) -> bool + Sync,
    ) -> Harvest {
        let harvests = parallel::map(&mut states[..homes.len()], |state| {
            let mut thread = HostThread::default();
            while step(&mut thread, state) {}
            thread.0
        });
        let harvests = harvests.into_iter();
        harvests.fold(Harvest::default(), Harvest::merge)
    }

    fn run_compiled<'a>(&'a self, compiled: &Compiled, input: Input<'a>) -> Option<Driver<'a>> {
        Some(compiled.get::<Start>()?(self, input))
    }
}
