//! The schedule `chunked`, and the order of chunks.

use pathsim_graph::{Graph, generate};
use pathsim_host::Settings;
use pathsim_kernels::chunked::{Activity, Dependencies, share_cores};
use pathsim_kernels::{Batch, Kernel, Options, Part, Query, Schedule};
use proptest::prelude::*;

use crate::support::{TRAVERSALS, answers, assert_as_sequential, cases, seeded, spread_queries};

fn kernels() -> Vec<Kernel> {
    [TRAVERSALS, &[Kernel::Cc, Kernel::PageRank]].concat()
}

fn without(parts: &[Part]) -> Settings {
    let mut settings = Settings::default();
    settings.tuning.without = parts.to_vec();
    settings
}

fn dependencies(chunks: usize, arcs: &[(usize, usize)]) -> Dependencies {
    let mut counts = vec![vec![0; chunks]; chunks];
    arcs.iter().for_each(|&(from, to)| counts[from][to] += 1);
    Dependencies::new(counts, 64)
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn mixed_jobs_answer_as_sequential_does(case in cases()) {
        let graph = case.graph();
        let queries = case.queries(&graph, &kernels(), 10);
        let mut cramped = without(&[Part::ChunkOrder, Part::LoadBalancing]);
        cramped.memory_budget = 80 * graph.vertex_count() as u64;
        for settings in [Settings::default(), cramped] {
            assert_as_sequential(&graph, &queries, Schedule::Chunked, &settings);
        }
    }

    #[test]
    fn layers_follow_reachability(arcs in proptest::collection::vec((0..9usize, 0..9usize), 0..18)) {
        let mut reaches = [[false; 9]; 9];
        (0..9).for_each(|chunk| reaches[chunk][chunk] = true);
        for _ in 0..9 {
            for &(from, to) in &arcs {
                reaches.iter_mut().for_each(|row| row[to] |= row[from]);
            }
        }
        let found = dependencies(9, &arcs);
        let leads = |&a: &usize| (0..a).all(|b| !(reaches[a][b] && reaches[b][a]));
        prop_assert_eq!(found.components(), (0..9).filter(leads).count());
        for &(from, to) in &arcs {
            prop_assert!(found.layer(from) <= found.layer(to));
            prop_assert_eq!(found.layer(from) == found.layer(to), reaches[to][from]);
        }
    }
}

#[test]
fn chunks_go_by_layer_then_depth_unless_many_jobs_wait() {
    // 4 leads to the cycle 0, 3, 1, which leads to 2.
    let found = dependencies(5, &[(4, 0), (0, 3), (3, 1), (1, 0), (1, 2)]);
    let mut order = [0, 1, 2, 3, 4];
    found.sort(&mut order, 8, |_| Activity::default());
    assert_eq!(order, [4, 0, 3, 1, 2]);
    found.sort(&mut order, 8, |chunk| Activity {
        jobs: if chunk == 1 { 8 } else { 0 },
        vertices: 64,
    });
    assert_eq!(order, [4, 1, 0, 3, 2]);
}

#[test]
fn cores_follow_the_loads() {
    assert_eq!(share_cores(&[6.0, 2.0, 0.0], 8), [6, 2, 1]);
    assert_eq!(share_cores(&[0.0, 0.0], 8), [1, 1]);
}

#[test]
fn a_lone_job_takes_several_cores() {
    let graph = generate::rmat(14, 1).unwrap().with_seeded_weights(1);
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build();
    pool.unwrap().install(|| {
        for kernel in [Kernel::Bfs, Kernel::Sssp, Kernel::Viterbi, Kernel::Cc] {
            let queries = spread_queries(&graph, kernel, 1);
            assert_as_sequential(&graph, &queries, Schedule::Chunked, &Settings::default());
        }
    });
}

#[test]
fn the_order_of_dependencies_saves_sweeps() {
    // Three steps in each chunk, and then on to the chunk before it; the last arc closes the cycle.
    let stops: Vec<_> = (0..16).map(|chunk| (16 - chunk) % 16 * 64).collect();
    let onward = stops.iter().zip(stops.iter().cycle().skip(1));
    let edges = onward.flat_map(|(&at, &next)| [(at, at + 1), (at + 1, at + 2), (at + 2, next)]);
    let graph = Graph::from_edges(1024, &Vec::from_iter(edges), true);
    let rounds = |parts| {
        let queries = [Query::new(Kernel::Sssp, 0)];
        assert_as_sequential(&graph, &queries, Schedule::Chunked, &without(parts)).counters["rounds"]
    };
    assert_eq!((rounds(&[]), rounds(&[Part::ChunkOrder])), (1.0, 15.0));
}

#[test]
fn a_job_that_arrives_joins_those_that_run() {
    let (graph, mut options) = (generate::rmat(8, 1).unwrap(), Options::default());
    options.iterations = 400;
    let search = spread_queries(&graph, Kernel::Bfs, 1)[0];
    let queries = [Query::new(Kernel::PageRank, 0), search, search];
    let arrivals = [10.0, 10.0 + 1e-6, 1000.0];
    let batch = Batch::new(&graph, &queries, &options).unwrap();
    let batch = batch.arriving(&arrivals).unwrap();
    let (found, report) = answers(batch, Schedule::Chunked, &Settings::default());
    for (query, answer) in queries.iter().zip(&found) {
        query.verify(&graph, &options, answer).unwrap();
    }
    let times = [
        10.0,
        report.finished[1],
        report.finished[0],
        1000.0,
        report.finished[2],
    ];
    assert!(times.is_sorted(), "{report:?}");
    assert!(report.counters["jobs_per_chunk"] > 1.0);
}
