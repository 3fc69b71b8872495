//! PageRank for a fixed number of iterations, as LDBC Graphalytics defines it: damping 0.85, and
//! the rank of vertices with no edges out is spread evenly.
//!
//! Each vertex sends its share along its arcs with `remote_add`, so nothing migrates. The order
//! of the additions varies, and with it the last bits of the result. On real cores each of those
//! would be an atomic, and a read costs no trip, so there each vertex reads the same shares instead.

use crate::machine::{Array, DIVISION, Hardware, Machine, Over, Thread};
use crate::rules::RankRule;
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare_within};

/// Ranks, shares, sums and work lists.
const WORDS_PER_VERTEX: usize = 6;
/// Of those, set-up clears the ranks, shares and sums.
const CLEARED_WORDS: usize = 3;
/// Adding the dangling share, damping, and adding the base rank.
const NEXT_RANK_OPERATIONS: usize = 3;
/// How far ahead a real core prefetches shares.
const ARCS_AHEAD: usize = 48;
const RELATIVE_TOLERANCE: f64 = 1e-9;

#[derive(Debug)]
pub struct PageRank;

impl Algorithm for PageRank {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).approximate()
    }

    fn settings(&self, options: &Options) -> String {
        options.iterations.to_string()
    }

    async fn run<M: Machine>(
        &self,
        machine: &M,
        Input { graph, options, .. }: Input<'_>,
    ) -> Answer {
        let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
        let rule = RankRule::new(vertices);
        let allocate = || [rule.start(), 0.0, 0.0].map(|value| Array::filled(vertices, value));
        let [ranks, shares, received] = machine.set_up(CLEARED_WORDS, allocate).await;
        for _ in 0..options.iterations {
            let share = machine.sweep("share", Over::All, |thread, vertex| {
                let rank = thread.read(&ranks, vertex);
                match thread.arcs(arcs, vertex).len() {
                    0 => thread.sum(rank),
                    degree => {
                        thread.compute(DIVISION);
                        thread.write(&shares, vertex, rule.share(rank, degree));
                    }
                }
            });
            let dangling = share.await.sum;
            if M::Thread::PARALLEL {
                let gather = machine.each_vertex("gather", Over::All, |thread, vertex| {
                    let (reverse, mut sum) = (graph.incoming(), 0.0);
                    for arc in thread.arcs(reverse, vertex) {
                        if let Some(&soon) = reverse.targets().get(arc + ARCS_AHEAD) {
                            shares.prefetch(soon);
                        }
                        let sender = thread.neighbor(reverse, vertex, arc);
                        sum += thread.read(&shares, sender);
                    }
                    thread.write(&ranks, vertex, rule.next(sum, dangling));
                });
                gather.await;
                continue;
            }
            let scatter = machine.each_arc("scatter", Over::All, arcs, |thread, vertex, grain| {
                thread.expect(&received, arcs, &grain);
                let share = thread.read(&shares, vertex);
                for arc in grain {
                    let neighbor = thread.neighbor(arcs, vertex, arc);
                    thread.remote_add(&received, neighbor, share);
                }
            });
            scatter.await;
            let update = machine.sweep("update", Over::All, |thread, vertex| {
                let sum = thread.read(&received, vertex);
                thread.write(&received, vertex, 0.0);
                thread.compute(NEXT_RANK_OPERATIONS);
                thread.write(&ranks, vertex, rule.next(sum, dangling));
            });
            update.await;
        }
        Answer::F64(ranks.into_vec())
    }

    fn verify(
        &self,
        Input { graph, options, .. }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let count = graph.vertex_count() as f64;
        let degree = |vertex| graph.outgoing().degree(vertex) as f64;
        let mut ranks = vec![1.0 / count; graph.vertex_count()];
        for _ in 0..options.iterations {
            let dangling: f64 = graph
                .vertices()
                .filter(|&v| degree(v) == 0.0)
                .map(|v| ranks[v as usize])
                .sum();
            let pull = |vertex| {
                let shares = graph
                    .incoming()
                    .neighbors(vertex)
                    .iter()
                    .map(|&from| ranks[from as usize] / degree(from));
                0.15 / count + 0.85 * (shares.sum::<f64>() + dangling / count)
            };
            ranks = graph.vertices().map(pull).collect();
        }
        compare_within(graph, answer, &ranks, |vertex| {
            ranks[vertex as usize] * RELATIVE_TOLERANCE
        })
    }
}
