//! Awkward graphs, and the check that a schedule answers as `sequential` does.

use std::ops::RangeInclusive;

use pathsim_graph::{Graph, Vertex};
use pathsim_host::{Report, Settings, run};
use pathsim_kernels::{Answer, Batch, Kernel, Options, Query, Schedule};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

/// BFS and the four path rules.
pub const TRAVERSALS: &[Kernel] = &[
    Kernel::Bfs,
    Kernel::Sssp,
    Kernel::Sswp,
    Kernel::Ssnp,
    Kernel::Viterbi,
];

#[derive(Clone, Copy, Debug)]
pub enum Shape {
    /// Few random edges, so many components.
    Scattered,
    Dense,
    /// A few vertices have most of the edges.
    Skewed,
    /// A path of over 255 edges, with a few short cuts.
    LongPath,
    Grid,
}

#[derive(Clone, Copy, Debug)]
pub enum Weighting {
    None,
    Bytes,
    /// 0, 1 and 2.
    WithZeros,
    /// Sums pass 16 bits.
    Thousands,
    /// Sums pass 32 bits.
    Billions,
    Real,
    /// Reals up to infinity.
    Vast,
}

/// The recipe for a graph, which is what a failed property prints.
#[derive(Clone, Copy, Debug)]
pub struct Case {
    pub shape: Shape,
    pub weighting: Weighting,
    pub directed: bool,
    pub seed: u64,
}

impl Case {
    pub fn graph(self) -> Graph {
        let mut random = Random::seed_from_u64(self.seed);
        let (vertices, edges) = self.shape.edges(&mut random);
        if let Weighting::None = self.weighting {
            return Graph::from_edges(vertices as usize, &edges, self.directed);
        }
        let weigh = |&(from, to): &(Vertex, Vertex)| (from, to, self.weighting.draw(&mut random));
        let edges: Vec<_> = edges.iter().map(weigh).collect();
        Graph::from_weighted_edges(vertices as usize, &edges, self.directed)
    }

    /// `count` queries, each of one of those `kernels` that can take the weights.
    pub fn queries(self, graph: &Graph, kernels: &[Kernel], count: usize) -> Vec<Query> {
        let mut random = Random::seed_from_u64(!self.seed);
        let allowed = |&kernel: &Kernel| match (kernel, self.weighting) {
            (Kernel::Viterbi, Weighting::WithZeros) => Kernel::Sssp,
            _ => kernel,
        };
        let mut draw = || {
            let kernel = allowed(&kernels[random.random_range(0..kernels.len())]);
            Query::new(kernel, random.random_range(graph.vertices()))
        };
        (0..count).map(|_| draw()).collect()
    }
}

impl Shape {
    fn edges(self, random: &mut Random) -> (Vertex, Vec<(Vertex, Vertex)>) {
        let vertices = match self {
            Self::LongPath => random.random_range(300..420),
            _ => random.random_range(1..200),
        };
        let mut pairs = |count: Vertex, skew: i32| -> Vec<_> {
            let mut end = || (random.random::<f64>().powi(skew) * f64::from(vertices)) as Vertex;
            (0..count).map(|_| (end(), end())).collect()
        };
        let path = (1..vertices).map(|to| (to - 1, to));
        let edges = match self {
            Self::Scattered => pairs(vertices * 3 / 4, 1),
            Self::Dense => pairs(vertices * 8, 1),
            Self::Skewed => pairs(vertices * 6, 4),
            Self::LongPath => {
                let cuts = pairs(4, 1).into_iter();
                path.chain(cuts.map(|(from, _)| (from, (from + 3).min(vertices - 1))))
                    .collect()
            }
            Self::Grid => {
                let width = vertices.isqrt();
                path.filter(|&(_, to)| to % width != 0)
                    .chain((width..vertices).map(|to| (to - width, to)))
                    .collect()
            }
        };
        (vertices, edges)
    }
}

impl Weighting {
    fn draw(self, random: &mut Random) -> f64 {
        let mut integer = |range: RangeInclusive<u32>| f64::from(random.random_range(range));
        match self {
            Self::None => 1.0,
            Self::Bytes => integer(1..=255),
            Self::WithZeros => integer(0..=2),
            Self::Thousands => integer(1..=70_000),
            Self::Billions => integer(1..=4) * f64::from(u32::MAX / 4) + 3.0,
            Self::Real => 1.0 + integer(0..=1_000_000) / 77_777.0,
            Self::Vast => [1.0, 2.5, 1e17, 1e300, f64::MAX, f64::INFINITY][integer(0..=5) as usize],
        }
    }
}

/// Graphs of every shape and weighting, directed or not.
pub fn cases() -> impl Strategy<Value = Case> {
    use {Shape::*, Weighting::*};
    let shapes = proptest::sample::select(&[Scattered, Dense, Skewed, LongPath, Grid][..]);
    let weightings = &[None, Bytes, WithZeros, Thousands, Billions, Real, Vast][..];
    (
        shapes,
        proptest::sample::select(weightings),
        any::<(bool, u64)>(),
    )
        .prop_map(|(shape, weighting, (directed, seed))| Case {
            shape,
            weighting,
            directed,
            seed,
        })
}

/// The same `cases` on every run.
pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 32,
        ..ProptestConfig::default()
    }
}

/// Each query's answer in submission order, having checked that each came exactly once.
pub fn answers(batch: Batch<'_>, schedule: Schedule, settings: &Settings) -> (Vec<Answer>, Report) {
    let mut answers = vec![None; batch.queries.len()];
    let report = run(batch, schedule, settings, &mut |position, answer| {
        let earlier = answers[position].replace(answer.clone());
        assert!(earlier.is_none(), "query {position} was answered twice");
    });
    let answers = answers.into_iter().map(|answer| answer.expect("an answer"));
    (answers.collect(), report)
}

/// Requires the answers of `sequential`; an approximate kernel's must pass its verifier.
pub fn assert_as_sequential(
    graph: &Graph,
    queries: &[Query],
    schedule: Schedule,
    settings: &Settings,
) -> Report {
    let options = Options::default();
    let batch = Batch::new(graph, queries, &options).unwrap();
    let (expected, _) = answers(batch, Schedule::Sequential, &Settings::default());
    let (found, report) = answers(batch, schedule, settings);
    for ((query, found), expected) in queries.iter().zip(&found).zip(&expected) {
        if !query.kernel.is_exact() || found.digest() != expected.digest() {
            let verdict = query.verify(graph, &options, found);
            assert!(verdict.is_ok(), "{schedule}, {query:?}: {verdict:?}");
            assert!(!query.kernel.is_exact(), "sequential differs on {query:?}");
        }
    }
    report
}

/// `count` queries from evenly spread vertices that have arcs.
pub fn spread_queries(graph: &Graph, kernel: Kernel, count: usize) -> Vec<Query> {
    let has_arcs = |&vertex: &Vertex| graph.outgoing().degree(vertex) > 0;
    let sources: Vec<_> = graph.vertices().filter(has_arcs).collect();
    let query = |index| Query::new(kernel, sources[index * sources.len() / count]);
    (0..count).map(query).collect()
}
