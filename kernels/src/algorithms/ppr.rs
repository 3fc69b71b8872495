//! Personalised PageRank by push, after Andersen, Chung and Lang, "Local Graph Partitioning using
//! PageRank Vectors" (2006). Weights are ignored, and a dead end returns its share to the source.
//!
//! A vertex pushes while its residual is at least epsilon times its degree. What is left stays in
//! its score, so the scores sum to 1. In an undirected graph each is within epsilon times the
//! vertex's degree of the exact one. In a directed graph the errors sum to at most twice epsilon
//! times the degrees of the vertices reached. State is kept only for those.

use std::collections::{HashMap, VecDeque};

use pathsim_graph::Vertex;

use super::{Algorithm, Input, Traits, compare_within};
use crate::machine::{Access, Hardware, Machine, Thread};
use crate::{Answer, Mismatch, Options};

/// The residual from which a vertex with `degree` arcs pushes.
#[inline]
pub fn push_threshold(options: &Options, degree: usize) -> f64 {
    options.ppr_epsilon * degree.max(1) as f64
}

pub(crate) struct Ppr;

#[derive(Default)]
struct Mass {
    settled: f64,
    residual: f64,
}

impl Algorithm for Ppr {
    fn traits(&self) -> Traits {
        Traits {
            takes_source: true,
            exact: false,
            rule: None,
            words_per_vertex: 0,
        }
    }

    fn settings(&self, options: &Options) -> String {
        format!("{} {}", options.ppr_alpha, options.ppr_epsilon)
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
        let arcs = graph.outgoing();
        let mut masses = HashMap::from([(
            source,
            Mass {
                settled: 0.0,
                residual: 1.0,
            },
        )]);
        let mut waiting = VecDeque::from([source]);
        let push = machine.serial("push", |thread| {
            let Some(vertex) = waiting.pop_front() else {
                return false;
            };
            thread.visit(vertex, Access::Update, 2);
            let mass = masses.entry(vertex).or_default();
            let residual = std::mem::take(&mut mass.residual);
            mass.settled += options.ppr_alpha * residual;
            let out = thread.arcs(arcs, vertex);
            let share = (1.0 - options.ppr_alpha) * residual / out.len().max(1) as f64;
            let mut give = |thread: &mut M::Thread, to: Vertex| {
                thread.visit(to, Access::Update, 1);
                let threshold = push_threshold(options, thread.arcs(arcs, to).len());
                let held = &mut masses.entry(to).or_default().residual;
                if *held < threshold && *held + share >= threshold {
                    waiting.push_back(to);
                }
                *held += share;
            };
            if out.is_empty() {
                give(thread, source);
            }
            for arc in out {
                let neighbor = thread.neighbor(arcs, vertex, arc);
                give(thread, neighbor);
            }
            true
        });
        push.await;
        Answer::sparse(
            masses
                .into_iter()
                .map(|(vertex, mass)| (vertex, mass.settled + mass.residual)),
        )
    }

    /// Power iteration, until the mass still moving is far below epsilon.
    fn verify(
        &self,
        Input {
            graph,
            source,
            options,
        }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let (alpha, arcs) = (options.ppr_alpha, graph.outgoing());
        let slack = (options.ppr_epsilon * 1e-3).max(1e-12);
        let mut scores = vec![0.0; graph.vertex_count()];
        scores[source as usize] = 1.0;
        let mut moving = 2.0;
        while moving > slack {
            let mut next = vec![0.0; scores.len()];
            next[source as usize] = alpha;
            for (vertex, score) in graph.vertices().zip(&scores) {
                let targets = if arcs.degree(vertex) == 0 {
                    &[source]
                } else {
                    arcs.neighbors(vertex)
                };
                for &target in targets {
                    next[target as usize] += (1.0 - alpha) * score / targets.len() as f64;
                }
            }
            scores = next;
            moving *= 1.0 - alpha;
        }
        let total: f64 = graph.vertices().map(|vertex| answer.value(vertex)).sum();
        let allowed = |vertex| options.ppr_epsilon * arcs.degree(vertex).max(1) as f64;
        if total.is_nan() || (total - 1.0).abs() > 1e-9 {
            return Err(Mismatch(format!("the scores sum to {total}, not 1")));
        }
        if !graph.is_directed() {
            return compare_within(graph, answer, &scores, |vertex| allowed(vertex) + slack);
        }
        let error: f64 = graph
            .vertices()
            .map(|v| (answer.value(v) - scores[v as usize]).abs())
            .sum();
        let bound = 2.0
            * graph
                .vertices()
                .filter(|&v| answer.value(v) > 0.0)
                .map(allowed)
                .sum::<f64>();
        if error > bound + slack {
            return Err(Mismatch(format!(
                "the scores' errors sum to {error}, over {bound}"
            )));
        }
        Ok(())
    }
}
