//! The schedule `aligned` on real cores.

use pathsim_graph::{Graph, generate};
use pathsim_host::{Report, Settings, Vectors};
use pathsim_kernels::{Kernel, Part, Query, Schedule};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::support::{TRAVERSALS, assert_as_sequential, cases, seeded, spread_queries};

const PARTS: &[Part] = &[Part::SharedFrontier, Part::DelayedStart, Part::Affinity];

fn without(parts: &[Part]) -> Settings {
    let mut settings = Settings::default();
    settings.tuning.without = parts.to_vec();
    settings
}

fn aligned(graph: &Graph, queries: &[Query], settings: &Settings) -> Report {
    assert_as_sequential(graph, queries, Schedule::Aligned, settings)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn path_rules_agree_around_each_lane_width_with_all_vectors(
        case in cases(),
        kernel in select(&TRAVERSALS[1..]),
        count in select(&[1, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65][..]),
    ) {
        let (graph, mut settings) = (case.graph(), Settings::default());
        let queries = case.queries(&graph, &[kernel], count);
        for vectors in Vectors::available() {
            settings.vectors = vectors;
            aligned(&graph, &queries, &settings);
        }
    }

    #[test]
    fn searches_agree_around_each_mask_width(
        case in cases(),
        count in select(&[1, 63, 64, 65, 128, 129, 256, 257, 512, 513, 1025][..]),
        vectors in select(Vectors::available()),
    ) {
        let (graph, mut settings) = (case.graph(), Settings::default());
        settings.vectors = vectors;
        aligned(&graph, &case.queries(&graph, &[Kernel::Bfs], count), &settings);
    }

    #[test]
    fn no_part_or_window_changes_an_answer(
        case in cases(),
        off in subsequence(PARTS, 1..=3),
        window in proptest::option::of(1..50usize),
    ) {
        let (graph, mut settings) = (case.graph(), without(&off));
        settings.tuning.window = window;
        aligned(&graph, &case.queries(&graph, TRAVERSALS, 60), &settings);
    }
}

#[test]
fn threads_share_a_graph_of_many_ranges() {
    let graph = generate::rmat(13, 3).unwrap().with_seeded_weights(3);
    let queries = [
        spread_queries(&graph, Kernel::Bfs, 130),
        spread_queries(&graph, Kernel::Sssp, 9),
        spread_queries(&graph, Kernel::Sswp, 3),
    ];
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    pool.unwrap().install(|| {
        for off in [&[][..], &[Part::SharedFrontier]] {
            aligned(&graph, &queries.concat(), &without(off));
        }
    });
}

/// The hubs lie in a clique, and so say nothing of the path beside it.
fn clique_and_path(length: u32, weight: f64) -> Graph {
    let clique = (0..6).flat_map(|from| (0..from).map(move |to| (from, to, 1.0)));
    let path = (6..6 + length).map(|from| (from, from + 1, weight));
    let edges: Vec<_> = clique.chain(path).collect();
    Graph::from_weighted_edges(7 + length as usize, &edges, false)
}

#[test]
fn lanes_widen_as_often_as_the_sums_need() {
    for (length, weight, widenings) in [(100, 1.0, 0), (300, 1.0, 1), (700, 100.0, 2), (9, 1e9, 1)]
    {
        let graph = clique_and_path(length, weight);
        let queries = [Query::new(Kernel::Sssp, 6), Query::new(Kernel::Sssp, 0)];
        for off in [&[][..], &[Part::SharedFrontier]] {
            let counters = aligned(&graph, &queries, &without(off)).counters;
            let found = counters.get("widenings").copied().unwrap_or(0.0);
            assert_eq!(found, widenings.into(), "{length} edges of {weight}");
        }
    }
}

#[test]
fn a_full_group_widens_in_halves() {
    let graph = clique_and_path(700, 100.0);
    aligned(
        &graph,
        &spread_queries(&graph, Kernel::Sssp, 64),
        &Settings::default(),
    );
}

#[test]
fn depths_pass_sixteen_bits() {
    // A star at its start makes it a small world, which `aligned` does not give up on.
    let star = (66_001..80_000).map(|from| (from, 0));
    let edges: Vec<_> = (0..66_000)
        .map(|from| (from, from + 1))
        .chain(star)
        .collect();
    let graph = Graph::from_edges(80_000, &edges, true);
    let notes = aligned(&graph, &[Query::new(Kernel::Bfs, 1)], &Settings::default()).notes;
    assert!(notes.is_empty(), "{notes:?}");
    let queries = [Query::new(Kernel::Bfs, 0)];
    assert_as_sequential(&graph, &queries, Schedule::Auto, &Settings::default());
}

#[test]
fn a_large_grid_falls_back_with_a_note() {
    let graph = generate::grid(70, 70).unwrap().with_seeded_weights(1);
    for kernel in [Kernel::Bfs, Kernel::Sssp] {
        let report = aligned(
            &graph,
            &spread_queries(&graph, kernel, 3),
            &Settings::default(),
        );
        assert!(report.notes[0].contains("overlap too little"));
        assert!(!report.counters.contains_key("groups"));
    }
}

#[test]
fn delayed_starts_make_frontiers_overlap() {
    // Queries start all along a tail that leads to a clique with many leaves.
    let clique = (0..4).flat_map(|from| (0..from).map(move |to| (from, to)));
    let tail = (3..12).map(|from| (from, from + 1));
    let edges: Vec<_> = clique
        .chain(tail)
        .chain((13..400).map(|leaf| (leaf % 4, leaf)))
        .collect();
    let graph = Graph::from_edges(400, &edges, false);
    for kernel in [Kernel::Bfs, Kernel::Sssp] {
        let queries: Vec<_> = (4..12).map(|source| Query::new(kernel, source)).collect();
        let visits = |off| aligned(&graph, &queries, &without(off)).counters["frontier_vertices"];
        assert!(
            2.0 * visits(&[]) < visits(&[Part::DelayedStart]),
            "{kernel}"
        );
    }
}

#[test]
fn groups_shrink_to_the_memory_budget() {
    let graph = generate::rmat(8, 1).unwrap();
    let queries = spread_queries(&graph, Kernel::Bfs, 512);
    let within = |bytes_per_vertex: u64| {
        let mut settings = Settings::default();
        settings.memory_budget = 256 * bytes_per_vertex;
        aligned(&graph, &queries, &settings)
    };
    assert_eq!(within(1000).counters["groups"], 1.0);
    assert_eq!(within(140).counters["groups"], 8.0);
    assert!(within(1).notes[0].contains("does not fit the memory budget"));
}
