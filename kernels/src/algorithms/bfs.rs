//! Breadth-first search: each vertex's depth from the source.
//!
//! Level-synchronous, after the vendor's benchmark. It takes migrating steps while the frontier
//! is light, and heavy steps (bottom-up, or remote writes) while it is large. The switch is
//! Beamer, Asanović and Patterson's, from "Direction-Optimizing Breadth-First Search" (2012).

use std::collections::VecDeque;

use pathsim_graph::{Adjacency, Vertex};

use crate::machine::{Array, Flags, Hardware, Harvest, Machine, Over, Thread};
use crate::rules::Rule;
use crate::{Algorithm, Answer, BfsVariant, Input, Mismatch, Options, Traits, compare};

/// Parents, candidates, queues and work lists.
const WORDS_PER_VERTEX: usize = 7;
/// Of those, set-up clears the parents, candidates and depths.
const CLEARED_WORDS: usize = 3;
/// Heavy steps start when the frontier's arcs exceed the unchecked arcs over this.
const HEAVY_ARC_RATIO: u64 = 15;
/// They end when the frontier is shrinking and at most the vertices over this.
const LIGHT_VERTEX_RATIO: usize = 18;
/// Neighbours that a bottom-up thread takes along on one trip.
const PROBES_PER_TRIP: usize = 4;

#[derive(Debug)]
pub struct Bfs;

struct Search {
    /// Stands for the parent word, which says whether a vertex has been reached.
    visited: Flags,
    candidates: Flags,
    depths: Array<u32>,
}

impl Algorithm for Bfs {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_rule(Rule::Hops)
    }

    fn settings(&self, options: &Options) -> String {
        options.bfs_variant.to_string()
    }

    async fn run<M: Machine>(
        &self,
        machine: &M,
        Input {
            graph,
            source,
            options,
        }: Input<'_>,
    ) -> Answer {
        let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
        let allocate = || Search {
            visited: Flags::new(vertices),
            candidates: Flags::new(vertices),
            depths: Array::filled(vertices, u32::MAX),
        };
        let search = machine.set_up(CLEARED_WORDS, allocate).await;
        let start = |thread: &mut M::Thread| {
            search.claim(thread, arcs, source, 0);
            false
        };
        let mut frontier = machine.serial("start", start).await;
        let mut unchecked = arcs.arc_count() as u64;
        let (mut depth, mut heavy) = (0, false);
        while !frontier.queue.is_empty() {
            depth += 1;
            let before = frontier.queue.len();
            heavy |= frontier.count > unchecked / HEAVY_ARC_RATIO;
            if heavy {
                match options.bfs_variant {
                    BfsVariant::BottomUp => search.probe(machine, graph.incoming()).await,
                    BfsVariant::RemoteWrites => search.offer(machine, arcs, &frontier.queue).await,
                }
                frontier = search.commit(machine, depth).await;
                let after = frontier.queue.len();
                heavy = after >= before || after > vertices / LIGHT_VERTEX_RATIO;
            } else {
                unchecked -= frontier.count;
                frontier = search.migrate(machine, arcs, &frontier.queue, depth).await;
            }
        }
        Answer::U32(search.depths.into_vec())
    }

    fn verify(
        &self,
        Input { graph, source, .. }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let mut depths = vec![f64::INFINITY; graph.vertex_count()];
        depths[source as usize] = 0.0;
        let mut waiting = VecDeque::from([source]);
        while let Some(vertex) = waiting.pop_front() {
            for &next in graph.outgoing().neighbors(vertex) {
                if depths[next as usize].is_infinite() {
                    depths[next as usize] = depths[vertex as usize] + 1.0;
                    waiting.push_back(next);
                }
            }
        }
        compare(graph, answer, &depths)
    }
}

impl Search {
    /// Adds `vertex` to the next frontier, and counts its arcs, unless another thread has.
    #[inline(always)]
    fn claim(&self, thread: &mut impl Thread, arcs: &Adjacency, vertex: Vertex, depth: u32) {
        if !thread.is_set(&self.visited, vertex) && thread.claim(&self.visited, vertex) {
            thread.write(&self.depths, vertex, depth);
            thread.enqueue(vertex);
            let degree = thread.arcs(arcs, vertex).len();
            thread.count(degree);
        }
    }

    /// For each frontier arc, goes to the neighbour to claim it, and comes back.
    async fn migrate<M: Machine>(
        &self,
        machine: &M,
        arcs: &Adjacency,
        frontier: &[Vertex],
        depth: u32,
    ) -> Harvest {
        let step = machine.each_arc(
            "migrate",
            Over::Queue(frontier),
            arcs,
            |thread, vertex, grain| {
                for arc in grain {
                    let neighbor = thread.neighbor(arcs, vertex, arc);
                    self.claim(thread, arcs, neighbor, depth);
                }
            },
        );
        step.await
    }

    /// Makes every neighbour of the frontier a candidate, without moving. The join is the fence.
    async fn offer<M: Machine>(&self, machine: &M, arcs: &Adjacency, frontier: &[Vertex]) {
        let step = machine.each_arc(
            "remote writes",
            Over::Queue(frontier),
            arcs,
            |thread, vertex, grain| {
                thread.acknowledge(false);
                for arc in grain {
                    let neighbor = thread.neighbor(arcs, vertex, arc);
                    thread.remote_set(&self.candidates, neighbor);
                }
            },
        );
        step.await;
    }

    /// Makes a candidate of each unvisited vertex with a visited neighbour, which can only be one
    /// in the frontier.
    async fn probe<M: Machine>(&self, machine: &M, incoming: &Adjacency) {
        let step =
            machine.each_vertex("bottom-up", Over::Clear(&self.visited), |thread, vertex| {
                let mut left = thread.arcs(incoming, vertex);
                while !left.is_empty() {
                    let trip = if left.len().is_multiple_of(PROBES_PER_TRIP) {
                        PROBES_PER_TRIP
                    } else {
                        1
                    };
                    let neighbors =
                        thread.neighbors(incoming, vertex, left.start..left.start + trip);
                    if neighbors
                        .iter()
                        .any(|&neighbor| thread.is_set(&self.visited, neighbor))
                    {
                        thread.write_own(&self.candidates, vertex, true);
                        return;
                    }
                    left.start += trip;
                }
            });
        step.await;
    }

    /// Turns the unvisited candidates into the next frontier.
    async fn commit<M: Machine>(&self, machine: &M, depth: u32) -> Harvest {
        let step = machine.sweep("commit", Over::Set(&self.candidates), |thread, vertex| {
            thread.write_own(&self.candidates, vertex, false);
            if !thread.is_set(&self.visited, vertex) {
                thread.write_own(&self.visited, vertex, true);
                thread.write(&self.depths, vertex, depth);
                thread.enqueue(vertex);
            }
        });
        step.await
    }
}
