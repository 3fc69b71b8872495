//! The schedule `auto`, the tuned paths that it picks among, and [`Engine`].

use pathsim_graph::{Graph, Vertex, generate};
use pathsim_host::{Engine, Settings};
use pathsim_kernels::{Answer, Kernel, Options, Query, Schedule};
use proptest::prelude::*;
use proptest::sample::select;

use crate::support::{TRAVERSALS, assert_as_sequential, cases, seeded, spread_queries};

fn picks(graph: &Graph, kernel: Kernel, count: usize) -> String {
    let queries = spread_queries(graph, kernel, count);
    let report = assert_as_sequential(graph, &queries, Schedule::Auto, &Settings::default());
    report.notes.join("\n")
}

proptest! {
    #![proptest_config(seeded(192))]

    #[test]
    fn every_kernel_agrees_alone(case in cases()) {
        let graph = case.graph();
        let queries = Kernel::ALL.iter().flat_map(|&kernel| case.queries(&graph, &[kernel], 1));
        let queries: Vec<_> = queries.filter(|query| query.kernel != Kernel::Ppr).collect();
        assert_as_sequential(&graph, &queries, Schedule::Auto, &Settings::default());
    }

    #[test]
    fn batches_agree_under_any_budget(
        case in cases(),
        kernel in select(TRAVERSALS),
        count in select(&[4, 9, 33, 70][..]),
        budget in select(&[1, 40_000, 1 << 30][..]),
    ) {
        let (graph, mut settings) = (case.graph(), Settings::default());
        settings.memory_budget = budget;
        assert_as_sequential(&graph, &case.queries(&graph, &[kernel], count), Schedule::Auto, &settings);
    }
}

/// R-MAT's edges, in the one direction drawn if `directed`, with weights `least..least + 64`.
fn small_world(scale: u32, directed: bool, least: f64) -> Graph {
    let mut edges = Vec::new();
    let weigh =
        |&(from, to): &(Vertex, Vertex)| (from, to, least + f64::from((from * 7 + to) % 64));
    generate::rmat_edges(scale, 5, |drawn| edges.extend(drawn.iter().map(weigh))).unwrap();
    Graph::from_weighted_edges(1 << scale, &edges, directed)
}

#[test]
fn pruning_keeps_every_answer() {
    let kinds = [(false, 0.0), (true, 0.0), (false, 250.0), (true, 1.0)];
    // In the larger, hubs have so many arcs that detours are sought only along the best.
    for (scale, (directed, least)) in [9, 11]
        .into_iter()
        .flat_map(|scale| kinds.map(|it| (scale, it)))
    {
        let graph = small_world(scale, directed, least);
        for kernel in [Kernel::Sssp, Kernel::Sswp, Kernel::Ssnp] {
            for count in [5, 40] {
                let picked = picks(&graph, kernel, count);
                assert!(picked.contains("no detour"), "{picked}");
            }
        }
    }
}

#[test]
fn real_weights_are_not_pruned() {
    assert!(!picks(&small_world(8, false, 0.1), Kernel::Sssp, 20).contains("no detour"));
}

#[test]
fn lone_queries_share_their_steps_among_threads() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    pool.unwrap().install(|| {
        for (directed, least) in [(false, 1.0), (true, 1.5)] {
            let graph = small_world(14, directed, least);
            for &kernel in [TRAVERSALS, &[Kernel::Cc, Kernel::PageRank]]
                .concat()
                .iter()
            {
                picks(&graph, kernel, 1);
            }
        }
    });
}

#[test]
fn traversals_are_shared_only_in_a_small_world() {
    let (social, roads) = (small_world(9, false, 1.0), generate::grid(40, 40).unwrap());
    assert!(picks(&social, Kernel::Bfs, 100).contains("aligned"));
    assert!(picks(&social, Kernel::Sssp, 40).contains("aligned"));
    assert!(picks(&social, Kernel::Bfs, 1).contains("direction-switching"));
    assert!(picks(&social, Kernel::Sssp, 1).contains("delta-stepping"));
    assert!(picks(&social, Kernel::Cc, 1).contains("union-find"));
    assert!(!picks(&roads, Kernel::Bfs, 100).contains("aligned"));
}

#[test]
fn many_shortest_paths_on_roads_are_partitioned() {
    let roads = generate::grid(120, 120).unwrap().with_seeded_weights(1);
    let queries = spread_queries(&roads, Kernel::Sssp, 96);
    let verify = |at: usize, answer: &_| {
        if at.is_multiple_of(8) {
            queries[at]
                .verify(&roads, &Options::default(), answer)
                .unwrap();
        }
    };
    let report = Engine::new(&roads).submit(&queries, verify).unwrap();
    assert!(report.notes[0].contains("partitioned"));
    assert!(!picks(&roads, Kernel::Sssp, 2).contains("partitioned"));
}

#[test]
fn an_engine_keeps_what_it_has_prepared() {
    let graph = small_world(9, false, 1.0);
    let (engine, queries) = (
        Engine::new(&graph),
        spread_queries(&graph, Kernel::Sssp, 10),
    );
    let lone = |engine: &Engine| {
        engine
            .submit(&queries[..1], |_, _| ())
            .unwrap()
            .notes
            .join("")
    };
    assert!(!lone(&engine).contains("no detour"));
    for (query, answer) in queries.iter().zip(engine.answers(&queries).unwrap()) {
        query.verify(&graph, &Options::default(), &answer).unwrap();
    }
    assert!(lone(&engine).contains("no detour"));
}

#[test]
fn an_engine_prepares_more_as_batches_keep_coming() {
    let graph = small_world(9, true, 1.0);
    let mut options = Options::default();
    options.iterations = 2;
    let engine = Engine::new(&graph).with_options(options.clone());
    for (kernel, prepared) in [
        (Kernel::Sssp, "no detour"),
        (Kernel::PageRank, "hubs"),
        (Kernel::Bfs, "guide"),
    ] {
        let is_prepared = |&query: &Query| {
            let verify = |_, answer: &_| query.verify(&graph, &options, answer).unwrap();
            engine.submit(&[query], verify).unwrap().notes[0].contains(prepared)
        };
        let found = Vec::from_iter(spread_queries(&graph, kernel, 8).iter().map(is_prepared));
        assert!(
            !found[0] && found[7] && found.is_sorted(),
            "{kernel}: {found:?}"
        );
    }
}

#[test]
fn pagerank_sums_hot_and_cold_arcs_alike_on_any_threads() {
    // More vertices with arcs than are hot, and a few hubs.
    let arcs = (8..70_000).flat_map(|from| [(from % 8, from), (from, from * 7 % 70_000)]);
    let arcs = Vec::from_iter(arcs);
    let (query, mut options) = (Query::new(Kernel::PageRank, 0), Options::default());
    options.iterations = 6;
    for directed in [false, true] {
        let graph = Graph::from_edges(70_010, &arcs, directed);
        let digest = |threads| {
            let (engine, mut digest) = (Engine::new(&graph).with_options(options.clone()), 0);
            let verify = |_, answer: &Answer| {
                query.verify(&graph, &options, answer).unwrap();
                digest = answer.digest();
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            let report = pool.unwrap().install(|| engine.submit(&[query], verify));
            assert!(report.unwrap().notes[0].contains("hubs"));
            digest
        };
        assert_eq!(digest(1), digest(3));
    }
}

#[test]
fn sparse_components_are_joined_across_ranges() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    let edges = Vec::from_iter((0..9_000).map(|at| (at * 37 % 13_001, at * at % 13_001)));
    pool.unwrap().install(|| {
        for directed in [false, true] {
            let graph = Graph::from_edges(13_001, &edges, directed);
            assert!(picks(&graph, Kernel::Cc, 1).contains("by ranges"));
        }
    });
}

#[test]
fn an_engine_names_the_edge_that_a_rule_cannot_take() {
    for (kernel, weight) in [
        (Kernel::Sssp, -1.0),
        (Kernel::Sswp, f64::NAN),
        (Kernel::Viterbi, 0.5),
    ] {
        let graph = Graph::from_weighted_edges(3, &[(0, 1, 2.0), (1, 2, weight)], true);
        let error = Engine::new(&graph)
            .answers(&[Query::new(kernel, 0)])
            .unwrap_err();
        assert!(error.to_string().contains("from 1 to 2"), "{error}");
    }
}

#[test]
fn empty_batches_and_graphs_are_answered() {
    let graph = Graph::from_edges(0, &[], false);
    let engine = Engine::new(&graph);
    assert!(engine.answers(&[]).unwrap().is_empty());
    for kernel in [Kernel::Cc, Kernel::PageRank] {
        let answers = engine.answers(&[Query::new(kernel, 0)]).unwrap();
        assert_eq!(answers[0].dense_len(), Some(0));
    }
}
