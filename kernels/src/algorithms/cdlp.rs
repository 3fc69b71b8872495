//! Community detection by label propagation, as LDBC Graphalytics defines it. Each vertex starts as
//! its own label. In each iteration all take at once the label that is commonest among their
//! neighbours, and of those the smallest. A neighbour in both directions counts twice.
//!
//! Threads fetch the neighbours' labels, a few a trip, and a local sweep then sorts and counts
//! them. It ends early once an iteration changes nothing.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use crate::prelude::*;

/// Two words, and a word for each arc at the Graph500 graph's 32 arcs a vertex.
const WORDS_PER_VERTEX: usize = 34;
/// Neighbours that a thread takes along on one trip, a register each.
const LABELS_PER_TRIP: usize = 8;

#[derive(Debug)]
pub struct LabelPropagation;

impl Algorithm for LabelPropagation {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_vertices_as_values()
    }

    fn settings(&self, options: &Options) -> String {
        options.iterations.to_string()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let graph = input.graph;
        let allocate = || Array::filled(graph.vertex_count(), 0);
        let labels = machine.set_up(1, allocate).await;
        // A word beside each arc, held with its vertex: the label at its far end.
        let beside = |arcs: &Adjacency| Array::filled(arcs.arc_count(), 0u32);
        let heard: Vec<_> = both_directions(graph).map(beside).collect();
        let start = machine.sweep("start", Over::All, |thread, vertex| {
            thread.write(&labels, vertex, vertex)
        });
        start.await;
        for _ in 0..input.options.iterations {
            for (arcs, heard) in both_directions(graph).zip(&heard) {
                let fetch = machine.each_arc("fetch", Over::All, arcs, |thread, vertex, grain| {
                    thread.carry(LABELS_PER_TRIP);
                    thread.expect(&labels, arcs, &grain);
                    for first in grain.clone().step_by(LABELS_PER_TRIP) {
                        let trip = first..grain.end.min(first + LABELS_PER_TRIP);
                        for (&next, arc) in thread
                            .neighbors(arcs, vertex, trip.clone())
                            .iter()
                            .zip(first..)
                        {
                            u32::store(heard.cell(arc), thread.read(&labels, next));
                        }
                        thread.visit(vertex, Access::Write, trip.len());
                    }
                });
                fetch.await;
            }
            let vote = machine.sweep("vote", Over::All, |thread, vertex| {
                let mut votes = Vec::new();
                for (arcs, heard) in both_directions(graph).zip(&heard) {
                    let row = thread.arcs(arcs, vertex);
                    thread.visit_arcs(vertex, row.len());
                    votes.extend(row.map(|arc| u32::load(heard.cell(arc))));
                }
                if let Some(label) = commonest(thread, &mut votes)
                    && label != thread.read(&labels, vertex)
                {
                    thread.write(&labels, vertex, label);
                    thread.count(1);
                }
            });
            if vote.await.count == 0 {
                break;
            }
        }
        Answer::U32(labels.into_vec())
    }

    /// Counts the votes in a tree, for every one of the iterations.
    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let graph = input.graph;
        let mut labels: Vec<Vertex> = graph.vertices().collect();
        for _ in 0..input.options.iterations {
            let next = |vertex: Vertex| {
                let mut votes = BTreeMap::new();
                for &from in both_directions(graph).flat_map(|arcs| arcs.neighbors(vertex)) {
                    *votes.entry(labels[from as usize]).or_insert(0) += 1;
                }
                let most = votes.values().max();
                let winner = votes.iter().find(|(_, count)| Some(*count) == most);
                winner.map_or(labels[vertex as usize], |(&label, _)| label)
            };
            labels = graph.vertices().map(next).collect();
        }
        compare(
            graph,
            answer,
            &Vec::from_iter(labels.into_iter().map(f64::from)),
        )
    }
}

/// The smallest of the commonest `votes`. The machine pays for a merge sort whose first runs are
/// sorted in registers.
#[inline(always)]
fn commonest(thread: &mut impl Thread, votes: &mut [u32]) -> Option<u32> {
    let halvings = |len: usize| len.next_power_of_two().ilog2() as usize;
    let merged = votes.len() * halvings(votes.len().div_ceil(LABELS_PER_TRIP));
    thread.compute(votes.len() * (halvings(votes.len()) + 1));
    if merged > 0 {
        thread.visit_here(Access::Write, merged);
        thread.visit_here(Access::Read, merged);
    }
    votes.sort_unstable();
    let runs = votes.chunk_by(|a, b| a == b);
    runs.min_by_key(|run| Reverse(run.len())).map(|run| run[0])
}
