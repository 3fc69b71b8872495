//! `highways` against the machine trait.
//!
//! Under ExFSin each nodelet has a copy of the highways, so a migrating thread goes from one
//! neighbour to the next without returning to its vertex. The values stay with their vertices.

use std::collections::BTreeMap;
use std::sync::Arc;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, Vertex};

use super::{Highways, is_past_peak, rule_of};
use crate::algorithms::paths::{Roads, Traversal, WORDS_PER_VERTEX};
use crate::machine::{Machine, Word};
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

    pub(crate) fn shared_highways(&self) -> &Arc<Highways> {
        &self.highways
    }

    pub fn policy(&self) -> HighwayPolicy {
        self.policy
    }

    /// Runs the query. Returns its answer, and how many vertices the highways left unsettled.
    pub async fn travel<M: Machine>(&self, machine: &M, graph: &Graph) -> (Answer, usize) {
        let (Highways { rule, arcs, .. }, vertices) = (&*self.highways, graph.vertex_count());
        let (mut traversal, start) = Traversal::start(machine, *rule, arcs, &[self.source]).await;
        let highways = Roads {
            name: "highways",
            arcs,
            replicated: self.policy == HighwayPolicy::ExFSin,
        };
        let enough = |previous, latest| {
            self.policy == HighwayPolicy::ExHDis && is_past_peak(previous, latest, vertices)
        };
        traversal.settle(machine, highways, start, enough).await;
        let before = (0..vertices).map(|at| f64::load(traversal.values.cell(at)));
        let before: Vec<_> = before.collect();
        let all = Roads::of(graph.outgoing());
        let reached = traversal.reactivate(machine, all.arcs).await;
        traversal.settle(machine, all, reached, |_, _| false).await;
        let values = traversal.values.into_vec();
        let unsettled = values
            .iter()
            .zip(before)
            .filter(|&(&last, first)| last != first)
            .count();
        (Answer::F64(values), unsettled)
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
