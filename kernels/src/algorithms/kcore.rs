//! Coreness: for each vertex, the largest k such that it lies in a subgraph whose degrees are all
//! at least k. In a directed graph a degree counts arcs both in and out.
//!
//! Peels level by level: removing a vertex lowers its neighbours' degrees by fetch-and-add, and
//! the thread that brings one down to k removes that too.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::machine::{Array, Flags, Machine, Over, Thread};
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, both_directions, compare};

/// Degrees, results, flags, queues and work lists.
const WORDS_PER_VERTEX: usize = 7;
/// Of those, set-up clears the degrees, cores and flags.
const CLEARED_WORDS: usize = 3;
const MINUS_ONE: u32 = u32::MAX;

#[derive(Debug)]
pub struct KCore;

impl Algorithm for KCore {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX)
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, Input { graph, .. }: Input<'_>) -> Answer {
        let vertices = graph.vertex_count();
        let allocate = || {
            (
                Array::filled(vertices, 0u32),
                Array::filled(vertices, 0),
                Flags::new(vertices),
            )
        };
        let (degrees, cores, removed) = machine.set_up(CLEARED_WORDS, allocate).await;
        let start = machine.sweep("start", Over::All, |thread, vertex| {
            let degree: usize = both_directions(graph)
                .map(|arcs| thread.arcs(arcs, vertex).len())
                .sum();
            thread.write(&degrees, vertex, degree as u32);
        });
        start.await;
        let mut level = 0;
        loop {
            let select = machine.sweep("select", Over::Clear(&removed), |thread, vertex| {
                let degree = thread.read(&degrees, vertex);
                thread.least(degree.into());
                if degree <= level {
                    thread.write_own(&removed, vertex, true);
                    thread.write(&cores, vertex, level);
                    thread.enqueue(vertex);
                }
            });
            let selected = select.await;
            if selected.least.is_infinite() {
                return Answer::U32(cores.into_vec());
            }
            let mut frontier = selected.queue;
            while !frontier.is_empty() {
                let mut next = Vec::new();
                for arcs in both_directions(graph) {
                    let peel = machine.each_arc(
                        "peel",
                        Over::Queue(&frontier),
                        arcs,
                        |thread, vertex, grain| {
                            for arc in grain {
                                let neighbor = thread.neighbor(arcs, vertex, arc);
                                if !thread.is_set(&removed, neighbor)
                                    && thread.fetch_add(&degrees, neighbor, MINUS_ONE) == level + 1
                                {
                                    thread.claim(&removed, neighbor);
                                    thread.write(&cores, neighbor, level);
                                    thread.enqueue(neighbor);
                                }
                            }
                        },
                    );
                    next.extend(peel.await.queue);
                }
                frontier = next;
            }
            level = (level + 1).max(selected.least as u32);
        }
    }

    /// Removes one vertex of the smallest degree at a time.
    fn verify(&self, Input { graph, .. }: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let around = |vertex| both_directions(graph).flat_map(move |arcs| arcs.neighbors(vertex));
        let mut degrees: Vec<usize> = graph
            .vertices()
            .map(|vertex| around(vertex).count())
            .collect();
        let mut waiting: BinaryHeap<_> = graph
            .vertices()
            .map(|v| Reverse((degrees[v as usize], v)))
            .collect();
        let mut cores = vec![f64::NAN; graph.vertex_count()];
        let mut core = 0;
        while let Some(Reverse((degree, vertex))) = waiting.pop() {
            if cores[vertex as usize].is_nan() {
                core = degree.max(core);
                cores[vertex as usize] = core as f64;
                for &next in around(vertex).filter(|&&next| cores[next as usize].is_nan()) {
                    degrees[next as usize] -= 1;
                    waiting.push(Reverse((degrees[next as usize], next)));
                }
            }
        }
        compare(graph, answer, &cores)
    }
}
