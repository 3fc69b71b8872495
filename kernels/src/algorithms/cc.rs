//! Connected components: each vertex's label is the smallest vertex of its component.
//! Direction is ignored.
//!
//! Shiloach-Vishkin with `remote_min`, after Smith, Kuntz, Riedy and Deneroff, "Concurrent Graph
//! Queries on the Lucata Pathfinder" (2022). Each round saves, hooks, checks and compresses.

use pathsim_graph::{Adjacency, Vertex};

use crate::machine::{Array, Hardware, Machine, Over, Replicated, Settled, Thread};
use crate::rules::Rule;
use crate::{
    Algorithm, Answer, CcVariant, Input, Mismatch, Options, Traits, both_directions, compare,
};

/// Labels, their copies and work lists.
const WORDS_PER_VERTEX: usize = 6;
/// Of those, set-up clears the labels and their copies.
const CLEARED_WORDS: usize = 2;
/// Roots that a nodelet remembers under [`CcVariant::CachedRoots`].
const ROOT_SLOTS: usize = 256;

#[derive(Debug)]
pub struct ShiloachVishkin;

struct Forest {
    labels: Array<u32>,
    settled: Settled,
    saved: Array<u32>,
    /// The last round in which a label changed here, so a new round needs no clearing.
    changed: Replicated<u32>,
    /// Vertices known to be roots, each with the round in which it was one.
    roots: Replicated<u64>,
}

impl Algorithm for ShiloachVishkin {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_rule(Rule::Label)
    }

    fn settings(&self, options: &Options) -> String {
        options.cc_variant.to_string()
    }

    async fn run<M: Machine>(
        &self,
        machine: &M,
        Input { graph, options, .. }: Input<'_>,
    ) -> Answer {
        let root_caches = match options.cc_variant {
            CcVariant::Published => 0,
            CcVariant::CachedRoots => machine.nodelets(),
        };
        let allocate = || Forest {
            labels: Array::filled(graph.vertex_count(), 0),
            settled: Settled::new::<M::Thread>(graph.vertex_count()),
            saved: Array::filled(graph.vertex_count(), 0),
            changed: Replicated::filled(machine.most_nodelets(), 1, 0),
            roots: Replicated::filled(root_caches, ROOT_SLOTS, 0),
        };
        let forest = machine.set_up(CLEARED_WORDS, allocate).await;
        let Forest { labels, saved, .. } = &forest;
        machine
            .sweep("start", Over::All, |thread, vertex| {
                thread.write(labels, vertex, vertex)
            })
            .await;
        for round in 1.. {
            machine.note("cc_rounds", 1);
            let save = machine.sweep("save", Over::All, |thread, vertex| {
                let label = thread.read(labels, vertex);
                thread.write(saved, vertex, label);
            });
            save.await;
            forest.settled.begin_round();
            for arcs in both_directions(graph) {
                forest.hook(machine, arcs).await;
            }
            if !forest.check(machine, round).await {
                break;
            }
            let compress =
                machine.each_vertex("compress", Over::All, |thread, vertex| {
                    match options.cc_variant {
                        CcVariant::Published => forest.compress(thread, vertex),
                        CcVariant::CachedRoots => {
                            forest.compress_with_known_roots(thread, vertex, round)
                        }
                    }
                });
            compress.await;
        }
        Answer::U32(forest.labels.into_vec())
    }

    fn verify(&self, Input { graph, .. }: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let mut labels = vec![f64::NAN; graph.vertex_count()];
        for smallest in graph.vertices() {
            let mut waiting = vec![smallest];
            while let Some(vertex) = waiting.pop() {
                if labels[vertex as usize].is_nan() {
                    labels[vertex as usize] = smallest.into();
                    let around = both_directions(graph).flat_map(|arcs| arcs.neighbors(vertex));
                    waiting.extend(around.filter(|&&next| labels[next as usize].is_nan()));
                }
            }
        }
        compare(graph, answer, &labels)
    }
}

impl Forest {
    /// Offers each vertex's label to its neighbours. Nothing migrates.
    async fn hook<M: Machine>(&self, machine: &M, arcs: &Adjacency) {
        let nodelets = machine.most_nodelets() as Vertex;
        let step = machine.each_arc("hook", Over::All, arcs, |thread, vertex, grain| {
            if !M::Thread::PARALLEL {
                // Where vertices are striped, these are the worker's next.
                let later = |ahead| vertex.wrapping_add(ahead * nodelets);
                (2..6).for_each(|ahead| self.labels.prefetch(later(ahead)));
                self.settled.prefetch(later(5));
            }
            let label = thread.read(&self.labels, vertex);
            (self.settled).remote_min_along(thread, &self.labels, (arcs, vertex, grain), label);
        });
        step.await;
    }

    /// Whether the hook changed a label: a local comparison, then one thread tours the flags.
    async fn check<M: Machine>(&self, machine: &M, round: u32) -> bool {
        let compare = machine.sweep("check", Over::All, |thread, vertex| {
            if thread.read(&self.labels, vertex) != thread.read(&self.saved, vertex) {
                thread.write_local(&self.changed, 0, round);
            }
        });
        compare.await;
        let (mut next, mut any) = (0, false);
        let tour = machine.serial("check", |thread| {
            thread.move_to(next);
            any |= thread.read_local(&self.changed, 0) == round;
            next += 1;
            next < machine.most_nodelets()
        });
        tour.await;
        any
    }

    /// Replaces the label by the label's label until that changes nothing. The last step of every
    /// vertex in a giant component is at the same root.
    #[inline(always)]
    fn compress(&self, thread: &mut impl Thread, vertex: Vertex) {
        let mut label = thread.read(&self.labels, vertex);
        loop {
            let above = thread.read(&self.labels, label);
            if above == label {
                return;
            }
            label = above;
            thread.write(&self.labels, vertex, label);
        }
    }

    /// As [`compress`](Self::compress), but stops at a label that this nodelet knows to be a
    /// root. Only a hook can change that, so the knowledge lasts the round.
    #[inline(always)]
    fn compress_with_known_roots(&self, thread: &mut impl Thread, vertex: Vertex, round: u32) {
        let mut label = thread.read(&self.labels, vertex);
        let home = thread.nodelet();
        while label != vertex {
            let (slot, entry) = (
                label as usize % ROOT_SLOTS,
                u64::from(round) << 32 | u64::from(label),
            );
            if thread.read_local(&self.roots, slot) == entry {
                return;
            }
            let above = thread.read(&self.labels, label);
            if above == label {
                thread.move_to(home);
                return thread.write_local(&self.roots, slot, entry);
            }
            label = above;
            thread.write(&self.labels, vertex, label);
        }
    }
}
