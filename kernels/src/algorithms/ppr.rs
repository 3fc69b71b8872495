//! Personalised PageRank by push, after Andersen, Chung and Lang, "Local Graph Partitioning using
//! PageRank Vectors" (2006). Weights are ignored, and a dead end returns its share to the source.
//!
//! A vertex pushes while its residual is at least epsilon times its degree. What is left stays in
//! its score, so the scores sum to 1. In an undirected graph each is within epsilon times the
//! vertex's degree of the exact one. In a directed graph the errors sum to at most twice epsilon
//! times the degrees of the vertices reached. State is kept only for those.

use std::collections::{HashMap, VecDeque};
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex};

use crate::machine::{Access, DIVISION, HASH, Hardware, Harvest, Machine, Thread};
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare_within};

/// The most arcs in one step, since a simulator buffers a step's operations.
const GRAIN: usize = 256;

/// The residual from which a vertex with `degree` arcs pushes.
#[inline]
pub fn push_threshold(options: &Options, degree: usize) -> f64 {
    options.ppr_epsilon * degree.max(1) as f64
}

/// The edges that the kernel pushes along from `source`, for a schedule to compare its own with.
pub fn edges_pushed(graph: &Graph, source: Vertex, options: &Options) -> u64 {
    let (mut push, mut thread) = (Push::new(graph, source, options), Untimed::default());
    while push.step(&mut thread) {}
    push.edges
}

#[derive(Default)]
struct Untimed(Harvest);

impl Hardware for Untimed {
    const PARALLEL: bool = false;

    fn harvest(&mut self) -> &mut Harvest {
        &mut self.0
    }
}

/// One multiplication, folded so that the high and the low bits both vary.
#[derive(Default)]
struct VertexHasher(u64);

impl Hasher for VertexHasher {
    #[inline]
    fn write_u32(&mut self, vertex: u32) {
        self.0 = (self.0 ^ u64::from(vertex)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0 ^ (self.0 >> 32)
    }
}

#[derive(Default)]
struct Mass {
    settled: f64,
    residual: f64,
}

/// One query under way. Vertices push first come, first served.
struct Push<'a> {
    arcs: &'a Adjacency,
    source: Vertex,
    options: &'a Options,
    masses: HashMap<Vertex, Mass, BuildHasherDefault<VertexHasher>>,
    waiting: VecDeque<Vertex>,
    /// The vertex now pushing, the arcs that it has left, and the share for each.
    pushing: (Vertex, Range<usize>, f64),
    edges: u64,
}

impl<'a> Push<'a> {
    fn new(graph: &'a Graph, source: Vertex, options: &'a Options) -> Self {
        let whole = Mass {
            settled: 0.0,
            residual: 1.0,
        };
        Self {
            arcs: graph.outgoing(),
            source,
            options,
            masses: HashMap::from_iter([(source, whole)]),
            waiting: VecDeque::from([source]),
            pushing: (source, 0..0, 0.0),
            edges: 0,
        }
    }

    /// Pushes along a few arcs, and says whether there was anything to push.
    fn step(&mut self, thread: &mut impl Thread) -> bool {
        if self.pushing.1.is_empty() {
            let Some(vertex) = self.waiting.pop_front() else {
                return false;
            };
            self.begin(thread, vertex);
        }
        let (vertex, left, share) = self.pushing.clone();
        let grain = left.start..left.end.min(left.start + GRAIN);
        self.pushing.1.start = grain.end;
        for arc in grain {
            let neighbor = thread.neighbor(self.arcs, vertex, arc);
            self.give(thread, neighbor, share);
        }
        true
    }

    fn begin(&mut self, thread: &mut impl Thread, vertex: Vertex) {
        thread.visit(vertex, Access::Update, 2);
        thread.compute(2 + DIVISION);
        let mass = self.masses.entry(vertex).or_default();
        let residual = std::mem::take(&mut mass.residual);
        mass.settled += self.options.ppr_alpha * residual;
        let out = thread.arcs(self.arcs, vertex);
        let share = (1.0 - self.options.ppr_alpha) * residual / out.len().max(1) as f64;
        if out.is_empty() {
            self.give(thread, self.source, share);
        }
        self.edges += out.len() as u64;
        self.pushing = (vertex, out, share);
    }

    #[inline(always)]
    fn give(&mut self, thread: &mut impl Thread, vertex: Vertex, share: f64) {
        thread.visit(vertex, Access::Update, 1);
        thread.compute(HASH);
        let held = &mut self.masses.entry(vertex).or_default().residual;
        let (before, after) = (*held, *held + share);
        *held = after;
        // Most residuals are below every threshold, which saves reading the degree.
        if after >= self.options.ppr_epsilon {
            thread.compute(3);
            let threshold = push_threshold(self.options, thread.arcs(self.arcs, vertex).len());
            if (before < threshold) & (after >= threshold) {
                self.waiting.push_back(vertex);
            }
        }
    }
}

#[derive(Debug)]
pub(crate) struct Ppr;

impl Algorithm for Ppr {
    fn traits(&self) -> Traits {
        Traits::new(0).with_source().approximate()
    }

    fn settings(&self, options: &Options) -> String {
        format!("{} {}", options.ppr_alpha, options.ppr_epsilon)
    }

    fn most_threads(&self, _: &Options) -> Option<usize> {
        Some(1)
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let mut push = Push::new(input.graph, input.source, input.options);
        machine.serial("push", |thread| push.step(thread)).await;
        let masses = push.masses.into_iter();
        Answer::sparse(masses.map(|(vertex, mass)| (vertex, mass.settled + mass.residual)))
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
