//! The schedule `highways`, and the finding of highways.

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, Vertex, generate};
use pathsim_host::Settings;
use pathsim_kernels::highways::Highways;
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{HighwayPolicy, Kernel, Query, Schedule};
use proptest::prelude::*;

use crate::support::{TRAVERSALS, assert_as_sequential, cases, seeded, spread_queries};

fn under(policy: HighwayPolicy) -> Settings {
    let mut settings = Settings::default();
    settings.tuning.highway_policy = Some(policy);
    settings
}

fn arcs_of(highways: &Highways) -> Vec<(Vertex, Vertex)> {
    let rows = &highways.arcs;
    let row = |from| rows.neighbors(from).iter().map(move |&to| (from, to));
    (0..rows.vertex_count() as Vertex).flat_map(row).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn every_policy_answers_as_sequential_does(case in cases()) {
        let graph = case.graph();
        let queries = case.queries(&graph, TRAVERSALS, 6);
        for &policy in HighwayPolicy::ALL {
            assert_as_sequential(&graph, &queries, Schedule::Highways, &under(policy));
        }
    }

    #[test]
    fn a_vertex_with_arcs_keeps_one(case in cases()) {
        let graph = case.graph();
        let highways = Highways::find(&graph, Rule::Shortest, &Cache::disabled());
        for vertex in graph.vertices() {
            let (all, kept) = (graph.outgoing().neighbors(vertex), highways.arcs.neighbors(vertex));
            prop_assert_eq!(all.is_empty(), kept.is_empty());
            prop_assert!(kept.iter().all(|target| all.contains(target)));
        }
    }
}

#[test]
fn highways_are_the_best_paths_from_and_to_the_twenty_hubs() {
    // Vertices 0 to 19 form a ring, with heavy chords that make them the hubs.
    let ring = (0..20).map(|from| (from, (from + 1) % 20, 1.0));
    let mut kept: Vec<_> = ring.collect();
    // 20 and 21 lie only on paths from the hubs, and 22 and 23 only on paths to them. 24 has
    // nothing to do with them, and keeps its lightest arc.
    kept.extend([
        (0, 20, 1.0),
        (20, 21, 1.0),
        (22, 23, 2.0),
        (23, 0, 1.0),
        (24, 26, 3.0),
    ]);
    let chords = (0..20).flat_map(|from| [2, 3].map(|step| (from, (from + step) % 20, 50.0)));
    let detours = [(0, 21, 3.0), (22, 0, 4.0), (22, 25, 1.0), (24, 25, 4.0)];
    let edges: Vec<_> = chords.chain(detours).chain(kept.clone()).collect();
    let graph = Graph::from_weighted_edges(27, &edges, true);

    let highways = Highways::find(&graph, Rule::Shortest, &Cache::disabled());
    let mut expected: Vec<_> = kept.iter().map(|&(from, to, _)| (from, to)).collect();
    expected.sort_unstable();
    assert_eq!(arcs_of(&highways), expected);
    assert_eq!(highways.share, 25.0 / 69.0);
}

#[test]
fn the_cache_keeps_each_rule_and_graph_apart() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::at(folder.path());
    for _ in 0..2 {
        for (seed, rule) in [(1, Rule::Shortest), (1, Rule::Widest), (2, Rule::Widest)] {
            let graph = generate::rmat(7, 1).unwrap().with_seeded_weights(seed);
            let [cached, fresh] =
                [&cache, &Cache::disabled()].map(|cache| Highways::find(&graph, rule, cache));
            assert_eq!(cached.arcs, fresh.arcs);
        }
    }
    assert!(folder.path().read_dir().unwrap().next().is_some());
}

#[test]
fn few_arcs_settle_most_vertices_unless_the_policy_leaves_them_early() {
    let graph = generate::rmat(11, 1).unwrap().with_seeded_weights(1);
    for kernel in [Kernel::Sssp, Kernel::Sswp] {
        let queries = spread_queries(&graph, kernel, 4);
        let [full, half] = [HighwayPolicy::ExFSin, HighwayPolicy::ExHDis].map(|policy| {
            assert_as_sequential(&graph, &queries, Schedule::Highways, &under(policy)).counters
        });
        assert!(full["highway_share"] < 0.35, "{kernel}: {full:?}");
        assert!(full["final_share"] > 0.9, "{kernel}: {full:?}");
        assert!(half["final_share"] < full["final_share"], "{half:?}");
    }
}

#[test]
fn kernels_without_highways_fall_back() {
    let graph = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
    let queries = [Query::new(Kernel::Bfs, 0), Query::new(Kernel::Sssp, 0)];
    let report = assert_as_sequential(&graph, &queries, Schedule::Highways, &Settings::default());
    let expected = [
        "sssp ran exfsin on highways that are 100.0% of the arcs",
        "highways does not run bfs, which fell back to concurrent",
    ];
    assert_eq!(report.notes, expected);
}
