//! `highways` against the machine trait.
//!
//! Under ExFSin each nodelet has a copy of the highways, so a thread goes from one neighbour to
//! the next without returning to its vertex for each arc. The values stay with their vertices.

use std::collections::BTreeMap;
use std::sync::Arc;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, Vertex};

use super::{Highways, is_past_peak, rule_of};
use crate::algorithms::paths::{Traversal, WORDS_PER_VERTEX};
use crate::machine::{Access, Array, Hardware, Machine, Over, Thread, Word};
use crate::rules::Rule;
use crate::{Answer, Batch, HighwayPolicy, Planned, Program, Tuning};

/// One path query: on its rule's highways, and then on the whole graph.
#[derive(Clone, Debug)]
pub struct Trip {
    highways: Arc<Highways>,
    source: Vertex,
    policy: HighwayPolicy,
}

/// A program for each of the batch's path queries. The policy is ExFSin unless `tuning` has one.
pub fn plan(batch: Batch<'_>, tuning: &Tuning, cache: &Cache) -> Vec<Planned<Trip>> {
    let mut found = BTreeMap::new();
    let mut planned = Vec::new();
    for (position, query) in batch.queries.iter().enumerate() {
        let Some(rule) = rule_of(query.kernel) else {
            continue;
        };
        let find = || Arc::new(Highways::find(batch.graph, rule, cache));
        planned.push(Planned {
            program: Trip {
                highways: Arc::clone(found.entry(rule).or_insert_with(find)),
                source: query.source,
                policy: tuning.highway_policy.unwrap_or(HighwayPolicy::ExFSin),
            },
            members: vec![position],
        });
    }
    planned
}

impl Trip {
    pub fn highways(&self) -> &Highways {
        &self.highways
    }

    pub fn policy(&self) -> HighwayPolicy {
        self.policy
    }

    /// Runs the query. Returns its answer, and how many vertices the highways left unsettled.
    pub async fn travel<M: Machine>(&self, machine: &M, graph: &Graph) -> (Answer, usize) {
        let (rule, vertices) = (self.highways.rule, graph.vertex_count());
        let mut traversal = Traversal::start(machine, rule, vertices, self.source).await;
        self.take_highways(machine, &traversal.values).await;
        let before = (0..vertices).map(|at| f64::load(traversal.values.cell(at)));
        let before: Vec<_> = before.collect();
        let reactivate = machine.sweep("reactivate", Over::All, |thread, vertex| {
            if thread.read(&traversal.values, vertex) != rule.unreached() {
                thread.enqueue(vertex);
            }
        });
        let reached = reactivate.await.queue;
        traversal
            .settle(machine, "relax", graph.outgoing(), reached)
            .await;
        let values = traversal.values.into_vec();
        let unsettled = values
            .iter()
            .zip(before)
            .filter(|&(&last, first)| last != first)
            .count();
        (Answer::F64(values), unsettled)
    }

    async fn take_highways<M: Machine>(&self, machine: &M, values: &Array<f64>) {
        let Highways { rule, arcs, .. } = &*self.highways;
        // The last round in which each vertex was enqueued.
        let stamps = Array::filled(arcs.vertex_count(), 0u32);
        let mut frontier = vec![self.source];
        for round in 1.. {
            let over = Over::Queue(&frontier);
            let step = machine.each_arc("highways", over, arcs, |thread, vertex, grain| {
                thread.carry(2);
                let value = thread.read(values, vertex);
                for arc in grain {
                    let (next, weight) = self.highway(thread, vertex, arc);
                    let offer = rule.cross(value, weight);
                    let better = |held| rule.improves(offer, held).then_some(offer);
                    if better(thread.read(values, next)).is_some()
                        && better(thread.update(values, next, better)).is_some()
                        && thread.update(&stamps, next, |_| Some(round)) != round
                    {
                        thread.enqueue(next);
                    }
                }
            });
            let next = step.await.queue;
            let past_peak = is_past_peak(frontier.len(), next.len(), arcs.vertex_count());
            if next.is_empty() || past_peak && self.policy == HighwayPolicy::ExHDis {
                return;
            }
            frontier = next;
        }
    }

    /// Reads one of `vertex`'s highways: where the thread is, if they are replicated.
    #[inline(always)]
    fn highway(&self, thread: &mut impl Thread, vertex: Vertex, arc: usize) -> (Vertex, f64) {
        let arcs = &self.highways.arcs;
        if self.policy != HighwayPolicy::ExFSin {
            return thread.weighted_neighbor(arcs, vertex, arc);
        }
        thread.visit_here(Access::Read, 2);
        (arcs.targets()[arc], arcs.weights().get(arc))
    }
}

impl Program for Trip {
    /// Each rule has its own highways to replicate, and so its own name.
    fn name(&self) -> &'static str {
        match self.highways.rule {
            Rule::Widest => "highways sswp",
            Rule::Narrowest => "highways ssnp",
            Rule::Viterbi => "highways viterbi",
            Rule::Shortest => "highways sssp",
            Rule::Hops | Rule::Label => unreachable!("BFS and CC have no highways"),
        }
    }

    fn identity(&self) -> String {
        format!("{} {} {}", self.name(), self.policy, self.source)
    }

    fn words_per_vertex(&self) -> usize {
        WORDS_PER_VERTEX
    }

    fn replicated_words(&self) -> usize {
        let arcs = &self.highways.arcs;
        match self.policy {
            HighwayPolicy::ExFSin => arcs.vertex_count() + 2 * arcs.arc_count(),
            HighwayPolicy::ExFDis | HighwayPolicy::ExHDis => 0,
        }
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        let (answer, unsettled) = self.travel(machine, graph).await;
        machine.note("unsettled_vertices", unsettled as u64);
        vec![answer]
    }
}
