//! Best paths from a source under a monotone [`Rule`]: SSSP, SSWP, SSNP and Viterbi.
//!
//! Vertices whose values have improved make offers along their arcs, in rounds, until none has.
//! As in BFS there are two kinds of step:
//!
//! - *Light*: a thread carries each offer to its neighbour, and a neighbour that improves joins the
//!   next frontier. That is two migrations an arc, but no work for the rest of the graph.
//! - *Heavy*: offers travel alone, as remote minima or maxima, and a local sweep then finds the
//!   vertices that improved. It takes only the best of them, since the others are likely to improve
//!   again: Dong, Gu, Sun and Zhang's rho-stepping, from "Efficient Stepping Algorithms and
//!   Implementations for Parallel Shortest Paths" (2021).

use std::collections::BinaryHeap;

use pathsim_graph::{Adjacency, Vertex};

use crate::lane::Operation;
use crate::machine::{Array, DIVISION, Hardware, Harvest, Machine, Over, Thread, Word};
use crate::rules::Rule;
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare};

/// Values, the values last offered, stamps, queues and work lists.
pub(crate) const WORDS_PER_VERTEX: usize = 7;
/// Of those, set-up clears the first three.
const CLEARED_WORDS: usize = 3;
/// A step is heavy when its frontier's arcs exceed the vertices over this, which is about where
/// their migrations cost as much as a sweep.
const HEAVY_VERTEX_RATIO: usize = 16;
/// A heavy step takes about one in this many of all arcs.
const STEPS_A_PASS: usize = 16;
/// But it takes enough to outweigh its sweep, and to give each nodelet's workers a grain.
const LEAST_ARCS_A_VERTEX: usize = 2;
const LEAST_ARCS_A_NODELET: usize = 1 << 14;
/// The ends of this many evenly spaced arcs show where the best of the waiting vertices end.
const PROBES: usize = 256;

#[derive(Debug)]
pub struct BestPaths(pub Rule);

/// The arcs that a traversal follows.
#[derive(Clone, Copy)]
pub(crate) struct Roads<'a> {
    /// Labels its steps' time.
    pub name: &'static str,
    pub arcs: &'a Adjacency,
    /// Whether each nodelet has a copy, so that a thread need not return for the next arc.
    pub replicated: bool,
}

impl<'a> Roads<'a> {
    pub fn of(arcs: &'a Adjacency) -> Self {
        Self {
            name: "relax",
            arcs,
            replicated: false,
        }
    }
}

/// One query's values, which can be improved over any set of arcs.
///
/// A frontier is a [`Harvest`]: its vertices, their arcs as the count, and as the sum how many
/// improved vertices it leaves waiting.
pub(crate) struct Traversal {
    rule: Rule,
    pub values: Array<f64>,
    /// Each vertex's value when a sweep last put it in a frontier. Light steps leave this alone,
    /// so a sweep may repeat one's offers, but never misses any.
    offered: Array<f64>,
    /// The last round in which a light step enqueued each vertex.
    stamps: Array<u32>,
    round: u32,
}

impl Traversal {
    /// Allocates the state, with only `sources` reached. They are the first frontier.
    pub async fn start<M: Machine>(
        machine: &M,
        rule: Rule,
        arcs: &Adjacency,
        sources: &[Vertex],
    ) -> (Self, Harvest) {
        let vertices = arcs.vertex_count();
        let allocate = || Self {
            rule,
            values: Array::filled(vertices, rule.unreached()),
            offered: Array::filled(vertices, rule.unreached()),
            stamps: Array::filled(vertices, 0),
            round: 0,
        };
        let traversal = machine.set_up(CLEARED_WORDS, allocate).await;
        let start = machine.serial("start", |thread| {
            for &source in sources {
                thread.write(&traversal.values, source, rule.start(source));
                traversal.select(thread, arcs, source, rule.start(source));
            }
            false
        });
        let frontier = start.await;
        (traversal, frontier)
    }

    /// A frontier of every vertex that has been reached.
    pub async fn reactivate<M: Machine>(&self, machine: &M, arcs: &Adjacency) -> Harvest {
        let sweep = machine.sweep("reactivate", Over::All, |thread, vertex| {
            let value = thread.read(&self.values, vertex);
            if value != self.rule.unreached() {
                self.select(thread, arcs, vertex, value);
            }
        });
        sweep.await
    }

    /// Improves values from `frontier` until nothing changes, or until it is `enough` after two
    /// frontiers of the given sizes.
    pub async fn settle<M: Machine>(
        &mut self,
        machine: &M,
        roads: Roads<'_>,
        mut frontier: Harvest,
        enough: impl Fn(usize, usize) -> bool,
    ) {
        let most_light = (roads.arcs.vertex_count() / HEAVY_VERTEX_RATIO) as u64;
        let is_heavy = |frontier: &Harvest| frontier.count > most_light || frontier.sum > 0.0;
        while !frontier.queue.is_empty() {
            let mut next = None;
            if is_heavy(&frontier) {
                self.send_offers(machine, roads, &frontier.queue).await;
            } else {
                self.round += 1;
                next = Some(self.carry_offers(machine, roads, &frontier.queue).await);
            }
            let next = match next {
                Some(light) if !is_heavy(&light) => light,
                _ => self.take_the_best(machine, roads.arcs).await,
            };
            if enough(frontier.queue.len(), next.queue.len()) {
                return;
            }
            frontier = next;
        }
    }

    #[inline(always)]
    fn select(&self, thread: &mut impl Thread, arcs: &Adjacency, vertex: Vertex, value: f64) {
        thread.write(&self.offered, vertex, value);
        join_frontier(thread, arcs, vertex);
    }

    #[inline(always)]
    fn cross(&self, thread: &mut impl Thread, value: f64, weight: f64) -> f64 {
        if self.rule.operations().0 == Operation::Divide {
            thread.compute(DIVISION);
        }
        self.rule.cross(value, weight)
    }

    /// The light step. Returns the next frontier.
    async fn carry_offers<M: Machine>(
        &self,
        machine: &M,
        roads: Roads<'_>,
        frontier: &[Vertex],
    ) -> Harvest {
        let (over, arcs) = (Over::Queue(frontier), roads.arcs);
        let step = machine.each_arc(roads.name, over, arcs, |thread, vertex, grain| {
            thread.carry(2);
            thread.expect(&self.values, arcs, &grain);
            let value = thread.read(&self.values, vertex);
            for arc in grain {
                let (next, weight) = if roads.replicated {
                    thread.visit_replica(2);
                    (arcs.targets()[arc], arcs.weights().get(arc))
                } else {
                    thread.weighted_neighbor(arcs, vertex, arc)
                };
                let offer = self.cross(thread, value, weight);
                let better = |held| self.rule.improves(offer, held).then_some(offer);
                if better(thread.read(&self.values, next)).is_some()
                    && better(thread.update(&self.values, next, better)).is_some()
                    && thread.update(&self.stamps, next, |_| Some(self.round)) != self.round
                {
                    join_frontier(thread, arcs, next);
                }
            }
        });
        step.await
    }

    /// The heavy step. Nothing migrates, and the join is the fence.
    async fn send_offers<M: Machine>(&self, machine: &M, roads: Roads<'_>, frontier: &[Vertex]) {
        let (over, arcs) = (Over::Queue(frontier), roads.arcs);
        let step = machine.each_arc(roads.name, over, arcs, |thread, vertex, grain| {
            thread.acknowledge(false);
            thread.expect(&self.values, arcs, &grain);
            let value = thread.read(&self.values, vertex);
            for arc in grain {
                let (next, weight) = thread.weighted_neighbor(arcs, vertex, arc);
                let offer = self.cross(thread, value, weight);
                if self.rule.maximises() {
                    thread.remote_max(&self.values, next, offer);
                } else {
                    thread.remote_min(&self.values, next, offer);
                }
            }
        });
        step.await;
    }

    /// The vertex's value, if it has improved since the vertex was last selected.
    #[inline(always)]
    fn waiting(&self, thread: &mut impl Thread, vertex: Vertex) -> Option<f64> {
        let value = thread.read(&self.values, vertex);
        (value != thread.read(&self.offered, vertex)).then_some(value)
    }

    /// A frontier of the best waiting vertices, with about a heavy step's arcs.
    async fn take_the_best<M: Machine>(&self, machine: &M, arcs: &Adjacency) -> Harvest {
        let worst = self.worst_to_take(machine, arcs).await;
        let sweep = machine.sweep("select", Over::All, |thread, vertex| {
            match self.waiting(thread, vertex) {
                Some(value) if self.rule.improves(worst, value) => thread.sum(1.0),
                Some(value) => self.select(thread, arcs, vertex, value),
                None => {}
            }
        });
        sweep.await
    }

    /// The value that the best waiting vertices reach, once they have a heavy step's arcs.
    async fn worst_to_take<M: Machine>(&self, machine: &M, arcs: &Adjacency) -> f64 {
        let all = arcs.arc_count();
        let wanted = (all / STEPS_A_PASS)
            .max(arcs.vertex_count() * LEAST_ARCS_A_VERTEX)
            .max(machine.most_nodelets() * LEAST_ARCS_A_NODELET);
        if wanted >= all {
            return self.rule.unreached();
        }
        let owner = |arc| (arcs.offsets().partition_point(|&first| first <= arc) - 1) as Vertex;
        let probes = Vec::from_iter((0..PROBES).map(|probe| owner(probe * all / PROBES)));
        let probe = machine.each_vertex("select", Over::Queue(&probes), |thread, vertex| {
            if self.waiting(thread, vertex).is_some() {
                thread.enqueue(vertex);
            }
        });
        // The values that the probes read come back with them.
        let value = |vertex: Vertex| f64::load(self.values.cell(vertex as usize));
        let mut values = Vec::from_iter(probe.await.queue.into_iter().map(value));
        values.sort_unstable_by(f64::total_cmp);
        if self.rule.maximises() {
            values.reverse();
        }
        let last = values.get(wanted * PROBES / all);
        last.copied().unwrap_or(self.rule.unreached())
    }
}

#[inline(always)]
fn join_frontier(thread: &mut impl Thread, arcs: &Adjacency, vertex: Vertex) {
    thread.enqueue(vertex);
    let degree = thread.arcs(arcs, vertex).len();
    thread.count(degree);
}

impl Algorithm for BestPaths {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_rule(self.0)
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, Input { graph, source, .. }: Input<'_>) -> Answer {
        let roads = Roads::of(graph.outgoing());
        let (mut traversal, start) = Traversal::start(machine, self.0, roads.arcs, &[source]).await;
        traversal.settle(machine, roads, start, |_, _| false).await;
        Answer::F64(traversal.values.into_vec())
    }

    /// Dijkstra's algorithm, with each rule's arithmetic spelt out again.
    fn verify(
        &self,
        Input { graph, source, .. }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let (start, unreached, extend): (f64, f64, fn(f64, f64) -> f64) = match self.0 {
            Rule::Widest => (f64::INFINITY, 0.0, f64::min),
            Rule::Narrowest => (0.0, f64::INFINITY, f64::max),
            Rule::Viterbi => (1.0, 0.0, |value, weight| value / weight),
            Rule::Shortest => (0.0, f64::INFINITY, |value, weight| value + weight),
            Rule::Hops | Rule::Label => unreachable!("BFS and CC have kernels of their own"),
        };
        // Values are never negative, so their bits sort as they do.
        let merit = |value: f64| {
            if unreached == 0.0 {
                value.abs().to_bits()
            } else {
                !value.abs().to_bits()
            }
        };
        let mut best = vec![unreached; graph.vertex_count()];
        best[source as usize] = start;
        let mut waiting = BinaryHeap::from([(merit(start), source)]);
        while let Some((entry, vertex)) = waiting.pop() {
            let value = best[vertex as usize];
            if entry != merit(value) {
                continue;
            }
            for (next, weight) in graph.outgoing().weighted(vertex) {
                let longer = extend(value, weight);
                if merit(longer) > merit(best[next as usize]) {
                    best[next as usize] = longer;
                    waiting.push((merit(longer), next));
                }
            }
        }
        compare(graph, answer, &best)
    }
}
