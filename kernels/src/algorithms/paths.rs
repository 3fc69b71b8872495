//! Best paths from a source under a monotone [`Rule`]: SSSP, SSWP, SSNP and Viterbi.
//!
//! Bellman-Ford on a frontier: a thread carries its vertex's offer to each neighbour, and a
//! neighbour that improves joins the next frontier.

use std::collections::BinaryHeap;

use pathsim_graph::{Adjacency, Vertex};

use crate::machine::{Array, Hardware, Machine, Over, Thread};
use crate::rules::Rule;
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare};

/// Values, stamps, queues and work lists.
pub(crate) const WORDS_PER_VERTEX: usize = 7;

#[derive(Debug)]
pub struct BestPaths(pub Rule);

/// One query's values, which can be improved over any set of arcs.
pub(crate) struct Traversal {
    pub rule: Rule,
    pub values: Array<f64>,
    /// The last round in which each vertex was enqueued.
    stamps: Array<u32>,
    round: u32,
}

impl Traversal {
    /// Allocates the state, with only `source` reached.
    pub async fn start<M: Machine>(
        machine: &M,
        rule: Rule,
        vertices: usize,
        source: Vertex,
    ) -> Self {
        let allocate = || Self {
            rule,
            values: Array::filled(vertices, rule.unreached()),
            stamps: Array::filled(vertices, 0),
            round: 0,
        };
        let traversal = machine.set_up(WORDS_PER_VERTEX, allocate).await;
        let start = machine.serial("start", |thread| {
            thread.write(&traversal.values, source, rule.start(source));
            false
        });
        start.await;
        traversal
    }

    /// Improves values along `arcs` from `frontier` until nothing changes.
    pub async fn settle<M: Machine>(
        &mut self,
        machine: &M,
        name: &'static str,
        arcs: &Adjacency,
        mut frontier: Vec<Vertex>,
    ) {
        while !frontier.is_empty() {
            self.round += 1;
            let step = machine.each_arc(
                name,
                Over::Queue(&frontier),
                arcs,
                |thread, vertex, grain| {
                    thread.carry(2);
                    thread.expect(&self.values, arcs, &grain);
                    let value = thread.read(&self.values, vertex);
                    for arc in grain {
                        let (neighbor, weight) = thread.weighted_neighbor(arcs, vertex, arc);
                        self.offer(thread, neighbor, self.rule.cross(value, weight));
                    }
                },
            );
            frontier = step.await.queue;
        }
    }

    #[inline(always)]
    fn offer(&self, thread: &mut impl Thread, vertex: Vertex, offer: f64) {
        let improves = |held| self.rule.improves(offer, held);
        if improves(thread.read(&self.values, vertex))
            && improves(thread.update(&self.values, vertex, |held| improves(held).then_some(offer)))
            && thread.update(&self.stamps, vertex, |stamp| {
                (stamp != self.round).then_some(self.round)
            }) != self.round
        {
            thread.enqueue(vertex);
        }
    }
}

impl Algorithm for BestPaths {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_rule(self.0)
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, Input { graph, source, .. }: Input<'_>) -> Answer {
        let mut traversal = Traversal::start(machine, self.0, graph.vertex_count(), source).await;
        traversal
            .settle(machine, "relax", graph.outgoing(), vec![source])
            .await;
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
