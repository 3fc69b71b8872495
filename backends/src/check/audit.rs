//! A machine that times nothing, and writes down all that a kernel's threads do.

use std::cell::RefCell;
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex};
use pathsim_kernels::machine::watch::{Used, Watcher};
use pathsim_kernels::machine::{
    Access, Compiled, Driver, Hardware, Harvest, Machine, Over, complete,
};
use pathsim_kernels::{Algorithm, Answer, Input, Options, Query};

/// Arcs in one call of a body: so few that most graphs have a vertex whose arcs are split.
const GRAIN: usize = 8;
/// A kernel is taken never to end once its loops and calls of bodies number this many.
const MOST_CALLS: usize = 5_000_000;
/// The log stops growing at this many touches.
const MOST_TOUCHES: usize = 4_000_000;

/// What a thread got for one cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Got {
    /// The kernel reported the cost itself, so it may be for anything.
    Unnamed,
    /// A word of the array at this address.
    Word(usize),
    Replica,
    Row,
    Targets,
    Weighted,
    Queue,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Touch {
    pub vertex: Vertex,
    pub access: Access,
    pub words: usize,
    /// Whether the thread stayed where it was.
    pub remote: bool,
    pub got: Got,
}

/// One call of a loop's body. Spawned threads share their state, so all their steps are one call.
#[derive(Default)]
pub(super) struct Call {
    /// None for spawned threads.
    pub vertex: Option<Vertex>,
    pub touches: Vec<Touch>,
    /// Uses of an array's cells that went through no thread.
    pub bare_cells: usize,
    /// Whether it leaves anything that is not held at a vertex, such as a harvest.
    pub steers: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Vertices,
    Sweep,
    Arcs,
    Spawned,
}

pub(super) struct Loop {
    pub name: &'static str,
    pub kind: Kind,
    pub calls: Vec<Call>,
    /// The driver's own uses of cells, since the loop before.
    pub bare_cells_before: usize,
}

#[derive(Default)]
pub(super) struct Log {
    pub loops: Vec<Loop>,
    /// The words a vertex that set-up was said to clear, and the arrays that it made.
    pub cleared_words: usize,
    pub cleared_arrays: usize,
    /// Arrays with a word a vertex that were made before the first loop.
    pub first_arrays: usize,
    pub touches: usize,
    calls: usize,
}

impl Log {
    /// Runs `query`, and returns its answer with all that it did.
    pub fn of(query: Query, graph: &Graph, options: &Options) -> (Answer, Self) {
        let auditor = Auditor {
            vertices: graph.vertex_count(),
            watcher: Watcher::start(),
            log: RefCell::default(),
        };
        let answer = complete(query.run(&auditor, graph, options));
        (answer, auditor.log.into_inner())
    }

    pub fn is_whole(&self) -> bool {
        self.touches < MOST_TOUCHES
    }

    pub fn calls(&self) -> impl Iterator<Item = (&Loop, &Call)> {
        let loops = self.loops.iter();
        loops.flat_map(|each| each.calls.iter().map(move |call| (each, call)))
    }
}

#[derive(Default)]
struct Scribe {
    harvest: Harvest,
    at: Vertex,
    call: Call,
}

impl Scribe {
    #[inline(never)]
    fn touch(&mut self, vertex: Vertex, access: Access, words: usize, remote: bool) {
        if !remote {
            self.at = vertex;
        }
        // Such a call is left out of the log.
        self.call.touches.truncate(MOST_TOUCHES);
        self.call.touches.push(Touch {
            vertex,
            access,
            words,
            remote,
            got: Got::Unnamed,
        });
    }
}

impl Hardware for Scribe {
    const PARALLEL: bool = false;

    fn harvest(&mut self) -> &mut Harvest {
        self.call.steers = true;
        &mut self.harvest
    }

    fn move_to(&mut self, _nodelet: usize) {
        self.call.steers = true;
    }

    fn visit_here(&mut self, access: Access, words: usize) {
        self.touch(self.at, access, words, false);
    }

    fn visit(&mut self, vertex: Vertex, access: Access, words: usize) {
        self.touch(vertex, access, words, false);
    }

    fn send(&mut self, vertex: Vertex, access: Access) {
        self.touch(vertex, access, 1, true);
    }

    fn send_to_each(&mut self, vertex: Vertex, targets: &[Vertex], access: Access) {
        self.visit(vertex, Access::Read, targets.len());
        self.used(Used::Targets);
        targets.iter().for_each(|&target| self.send(target, access));
    }

    #[inline(never)]
    fn used(&mut self, what: Used) {
        let (got, costs) = match what {
            Used::Word(array) => (Got::Word(array), 1),
            Used::Replica => (Got::Replica, 1),
            Used::Row => (Got::Row, 1),
            Used::Targets => (Got::Targets, 1),
            Used::Weighted => (Got::Weighted, 1),
            Used::Queue => (Got::Queue, 2),
        };
        for touch in self.call.touches.iter_mut().rev().take(costs) {
            touch.got = got;
            self.call.steers |= got == Got::Replica && touch.access != Access::Read;
        }
    }
}

struct Auditor {
    vertices: usize,
    watcher: Watcher,
    log: RefCell<Log>,
}

type Start = Box<dyn for<'a> Fn(&'a Auditor, Input<'a>) -> Driver<'a> + Send + Sync>;

/// Compiles a kernel from another crate for the checker.
pub fn compile(algorithm: &'static impl Algorithm, into: &mut Compiled) {
    into.add::<Start>(Box::new(|auditor, input| {
        Box::pin(algorithm.run(auditor, input))
    }));
}

impl Auditor {
    /// The arrays with a word a vertex that were made since the last look, and the bare cells.
    fn look(&self) -> (usize, usize) {
        let (seen, mut log) = (self.watcher.take(), self.log.borrow_mut());
        let made = seen.made.iter().filter(|&&len| len == self.vertices);
        let made = made.count();
        if log.loops.is_empty() {
            log.first_arrays += made;
        }
        (made, seen.bare_cells)
    }

    fn count_call(&self) {
        let calls = &mut self.log.borrow_mut().calls;
        *calls += 1;
        assert!(*calls < MOST_CALLS, "it has not ended after {calls} steps");
    }

    /// Calls `body` with the position of each of `starts`, on a thread at that vertex.
    fn run(
        &self,
        (name, kind): (&'static str, Kind),
        starts: &[Option<Vertex>],
        body: &mut dyn FnMut(&mut Scribe, usize),
    ) -> Harvest {
        self.count_call();
        let bare_cells_before = self.look().1;
        let (mut scribe, mut calls) = (Scribe::default(), Vec::new());
        for (index, &vertex) in starts.iter().enumerate() {
            self.count_call();
            scribe.at = vertex.unwrap_or(0);
            body(&mut scribe, index);
            let mut call = std::mem::take(&mut scribe.call);
            call.vertex = vertex;
            call.steers |= vertex.is_none();
            call.bare_cells = self.watcher.take().bare_cells;
            let mut log = self.log.borrow_mut();
            log.touches += call.touches.len().max(1);
            calls.extend(log.is_whole().then_some(call));
        }
        self.log.borrow_mut().loops.push(Loop {
            name,
            kind,
            calls,
            bare_cells_before,
        });
        scribe.harvest
    }

    /// Last to first, which no other machine does, so that a kernel that needs an order is found.
    fn members(&self, over: Over<'_>) -> Vec<Vertex> {
        let all = (0..self.vertices as Vertex).rev();
        let (flags, wanted) = match over {
            Over::All => return all.collect(),
            Over::Queue(queue) => return queue.iter().rev().copied().collect(),
            Over::Set(flags) => (flags, 1),
            Over::Clear(flags) => (flags, 0),
        };
        all.filter(|&vertex| flags.block(vertex as usize / 64) >> (vertex % 64) & 1 == wanted)
            .collect()
    }

    fn by_vertex(
        &self,
        title: (&'static str, Kind),
        over: Over<'_>,
        body: &dyn Fn(&mut Scribe, Vertex),
    ) -> Harvest {
        let members = self.members(over);
        let starts: Vec<_> = members.iter().copied().map(Some).collect();
        self.run(title, &starts, &mut |scribe, at| body(scribe, members[at]))
    }

    fn by_arc(
        &self,
        name: &'static str,
        over: Over<'_>,
        arcs: &Adjacency,
        body: &dyn Fn(&mut Scribe, Vertex, Range<usize>),
    ) -> Harvest {
        let mut grains = Vec::new();
        for vertex in self.members(over) {
            let row = arcs.arcs(vertex);
            let firsts = row.clone().step_by(GRAIN);
            grains.extend(firsts.map(|first| (vertex, first..row.end.min(first + GRAIN))));
        }
        let starts: Vec<_> = grains.iter().map(|grain| Some(grain.0)).collect();
        self.run((name, Kind::Arcs), &starts, &mut |scribe, at| {
            body(scribe, grains[at].0, grains[at].1.clone())
        })
    }

    fn in_turns(
        &self,
        name: &'static str,
        threads: usize,
        step: &mut dyn FnMut(&mut Scribe, usize) -> bool,
    ) -> Harvest {
        self.run((name, Kind::Spawned), &[None], &mut |scribe, _| {
            let mut running = Vec::from_iter(0..threads);
            while !running.is_empty() {
                running.retain(|&thread| {
                    self.count_call();
                    step(scribe, thread)
                });
            }
        })
    }
}

impl Machine for Auditor {
    type Thread = Scribe;

    fn nodelets(&self) -> usize {
        1
    }

    async fn set_up<S>(&self, words_per_vertex: usize, allocate: impl FnOnce() -> S) -> S {
        self.look();
        let state = allocate();
        let made = self.look().0;
        let mut log = self.log.borrow_mut();
        log.cleared_words += words_per_vertex;
        log.cleared_arrays += made;
        state
    }

    async fn each_vertex(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut Scribe, Vertex) + Sync,
    ) -> Harvest {
        self.by_vertex((name, Kind::Vertices), over, &body)
    }

    async fn sweep(
        &self,
        name: &'static str,
        over: Over<'_>,
        body: impl Fn(&mut Scribe, Vertex) + Sync,
    ) -> Harvest {
        self.by_vertex((name, Kind::Sweep), over, &body)
    }

    async fn each_arc(
        &self,
        name: &'static str,
        over: Over<'_>,
        arcs: &Adjacency,
        body: impl Fn(&mut Scribe, Vertex, Range<usize>) + Sync,
    ) -> Harvest {
        self.by_arc(name, over, arcs, &body)
    }

    async fn spawn(
        &self,
        name: &'static str,
        homes: &[usize],
        mut step: impl FnMut(&mut Scribe, usize) -> bool,
    ) -> Harvest {
        self.in_turns(name, homes.len(), &mut step)
    }

    fn run_compiled<'a>(&'a self, compiled: &Compiled, input: Input<'a>) -> Option<Driver<'a>> {
        Some(compiled.get::<Start>()?(self, input))
    }
}
