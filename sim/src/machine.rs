//! The machine trait for both models: every loop becomes workers that take short grains.

use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex};
use pathsim_kernels::machine::{Access, Compiled, Driver, Hardware, Harvest, Machine, Over};
use pathsim_kernels::{Algorithm, Input};

use crate::Layout;
use crate::executor::{Division, Executor, Phase};
use crate::timing::{PhaseKind, SETUP_BURST_WORDS};
use crate::work::{ArcWork, VertexWork};

pub(crate) struct Simulated<'a, E> {
    pub executor: E,
    pub layout: &'a Layout,
    pub graph: &'a Graph,
    /// Where its serial threads start.
    pub serial_home: usize,
}

/// A kernel from another crate, compiled for one executor.
type Start<E> = Box<dyn for<'a> Fn(&'a Simulated<'a, E>, Input<'a>) -> Driver<'a> + Send + Sync>;

pub(crate) fn compile_for<E: Executor>(algorithm: &'static impl Algorithm, into: &mut Compiled) {
    into.add::<Start<E>>(Box::new(|machine, input| {
        Box::pin(algorithm.run(machine, input))
    }));
}

impl<E: Executor> Simulated<'_, E> {
    async fn vertex_loop(
        &self,
        name: &'static str,
        kind: PhaseKind,
        over: Over<'_>,
        body: impl Fn(&mut E::Thread, Vertex),
    ) -> Harvest {
        // A loop that may leave its vertex usually follows the arcs into it.
        let likely_arcs = (kind == PhaseKind::Loop).then(|| self.graph.incoming());
        let (homes, mut work) = VertexWork::new(self.layout, over, likely_arcs);
        let phase = Phase {
            name,
            kind,
            homes,
            division: match over {
                Over::All => Division::Vertices,
                Over::Set(_) | Over::Clear(_) => Division::Flags,
                Over::Queue(_) => Division::Claims,
            },
        };
        let grain = |thread: &mut E::Thread, worker| work.run(thread, worker, &body);
        self.executor.execute(phase, grain).await
    }
}

impl<E: Executor> Machine for Simulated<'_, E> {
    type Thread = E::Thread;

    fn nodelets(&self) -> usize {
        self.executor.asked_for_nodelets();
        self.layout.nodelets()
    }

    fn most_nodelets(&self) -> usize {
        self.layout.nodelets()
    }

    async fn set_up<S>(&self, words_per_vertex: usize, allocate: impl FnOnce() -> S) -> S {
        let words = |nodelet: u32| self.layout.population(nodelet as usize) * words_per_vertex;
        let homes: Vec<u32> = (0..self.layout.nodelets() as u32)
            .filter(|&nodelet| words(nodelet) > 0)
            .collect();
        let mut left: Vec<usize> = homes.iter().map(|&nodelet| words(nodelet)).collect();
        let clear = |thread: &mut E::Thread, worker: usize| {
            let words = left[worker].min(SETUP_BURST_WORDS);
            thread.visit_here(Access::Write, words);
            left[worker] -= words;
            left[worker] > 0
        };
        self.executor
            .execute(
                Phase {
                    name: "set-up",
                    kind: PhaseKind::Setup,
                    homes,
                    division: Division::Vertices,
                },
                clear,
            )
            .await;
        allocate()
    }

    async fn each_vertex(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut E::Thread, Vertex) + Sync,
    ) -> Harvest {
        self.vertex_loop(name, PhaseKind::Loop, over, body).await
    }

    async fn sweep(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut E::Thread, Vertex) + Sync,
    ) -> Harvest {
        self.vertex_loop(name, PhaseKind::Sweep, over, body).await
    }

    async fn each_arc(
        &self,
        name: &'static str,
        over: Over<'_>,
        arcs: &Adjacency,
        body: impl Fn(&mut E::Thread, Vertex, Range<usize>) + Sync,
    ) -> Harvest {
        let (homes, mut work) = ArcWork::new(self.layout, over, arcs);
        let phase = Phase {
            name,
            kind: PhaseKind::Loop,
            homes,
            division: match over {
                Over::Queue(_) => Division::Claims,
                _ => Division::Arcs,
            },
        };
        let grain = |thread: &mut E::Thread, worker| {
            let Some((vertex, grain)) = work.take(thread, worker) else {
                return false;
            };
            if !grain.is_empty() {
                body(thread, vertex, grain);
            }
            true
        };
        self.executor.execute(phase, grain).await
    }

    async fn spawn(
        &self,
        name: &'static str,
        homes: &[usize],
        step: impl FnMut(&mut E::Thread, usize) -> bool,
    ) -> Harvest {
        let homes = homes.iter().map(|&home| home as u32).collect();
        self.executor
            .execute(
                Phase {
                    name,
                    kind: PhaseKind::Loop,
                    homes,
                    division: Division::Threads,
                },
                step,
            )
            .await
    }

    async fn serial(
        &self,
        name: &'static str,
        mut step: impl FnMut(&mut E::Thread) -> bool,
    ) -> Harvest {
        self.spawn(name, &[self.serial_home], |thread, _| step(thread))
            .await
    }

    fn note(&self, counter: &'static str, amount: u64) {
        self.executor.note(counter, amount);
    }

    fn run_compiled<'a>(&'a self, compiled: &Compiled, input: Input<'a>) -> Option<Driver<'a>> {
        Some(compiled.get::<Start<E>>()?(self, input))
    }
}
