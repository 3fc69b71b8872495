//! The schedule `partitioned`, its partitions, and the kernels that came with it.

use pathsim_graph::cache::Cache;
use pathsim_graph::partition::{Method, Partition};
use pathsim_graph::{Graph, Vertex, generate};
use pathsim_host::{Report, Settings};
use pathsim_kernels::{Answer, Batch, Kernel, Options, Part, Query, Schedule};
use proptest::prelude::*;

use crate::support::{TRAVERSALS, answers, assert_as_sequential, cases, seeded};

const PARTS: &[Part] = &[
    Part::CacheSizing,
    Part::Metis,
    Part::Buffering,
    Part::Consolidation,
    Part::YieldByEdges,
    Part::YieldByValue,
    Part::PartitionPriority,
];
const SCHEDULES: [Schedule; 3] = [
    Schedule::Sequential,
    Schedule::Concurrent,
    Schedule::Partitioned,
];

fn settings(kib: usize, without: &[Part]) -> Settings {
    let mut settings = Settings::default();
    settings.tuning.partition_kib = Some(kib);
    settings.tuning.without = without.to_vec();
    settings
}

fn solve(
    graph: &Graph,
    (kernel, sources): (Kernel, &[Vertex]),
    options: &Options,
    schedule: Schedule,
    settings: &Settings,
) -> (Vec<Answer>, Report) {
    let queries: Vec<_> = sources
        .iter()
        .map(|&source| Query::new(kernel, source))
        .collect();
    answers(
        Batch::new(graph, &queries, options).unwrap(),
        schedule,
        settings,
    )
}

fn on_threads<T: Send>(threads: usize, work: impl FnOnce() -> T + Send) -> T {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(work)
}

proptest! {
    #![proptest_config(seeded(160))]

    #[test]
    fn exact_kernels_answer_as_sequential_does_with_any_parts_off(
        case in cases(),
        without in proptest::sample::subsequence(&PARTS[1..], 0..4),
    ) {
        let graph = case.graph();
        let queries = case.queries(&graph, &[TRAVERSALS, &[Kernel::Dfs, Kernel::Walk]].concat(), 20);
        assert_as_sequential(&graph, &queries, Schedule::Partitioned, &settings(1, &without));
    }
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn the_new_kernels_pass_their_verifiers_under_each_schedule(
        case in cases(),
        without in proptest::sample::subsequence(PARTS, 0..3),
    ) {
        let (graph, mut options) = (case.graph(), Options::default());
        options.ppr_epsilon = 1e-5;
        let queries = case.queries(&graph, &[Kernel::Ppr, Kernel::Dfs, Kernel::Walk], 8);
        let batch = Batch::new(&graph, &queries, &options).unwrap();
        for schedule in SCHEDULES {
            let (found, _) = answers(batch, schedule, &settings(1, &without));
            for (query, answer) in queries.iter().zip(&found) {
                let verdict = query.verify(&graph, &options, answer);
                prop_assert!(verdict.is_ok(), "{schedule}, {query:?}: {verdict:?}");
            }
        }
    }

    #[test]
    fn every_vertex_gets_a_part_however_many_there_are(case in cases(), parts in 1usize..300) {
        let graph = case.graph();
        for method in [Method::Metis, Method::Regions] {
            let partition = Partition::new(&graph, parts, method, &Cache::disabled());
            prop_assert_eq!(partition.part_of().len(), graph.vertex_count());
            prop_assert!(partition.part_of().iter().all(|&part| (part as usize) < parts));
        }
    }
}

#[test]
fn parts_are_balanced_compact_and_repeatable() {
    let grid = generate::grid(96, 96).unwrap();
    for (method, most_cut) in [(Method::Metis, 0.05), (Method::Regions, 0.12)] {
        let split = || Partition::new(&grid, 16, method, &Cache::disabled());
        let (partition, again) = rayon::join(split, split);
        assert_eq!((partition.method(), &partition), (method, &again));
        assert!(partition.cut_share(&grid) < most_cut, "{method:?}");
        let mut sizes = [0; 16];
        for (vertex, &part) in grid.vertices().zip(partition.part_of()) {
            sizes[part as usize] += 1 + grid.outgoing().degree(vertex);
        }
        let even = sizes.iter().sum::<usize>() / 16;
        assert!(
            sizes.iter().all(|&size| size <= even * 104 / 100),
            "{sizes:?}"
        );
    }
}

#[test]
fn metis_is_skipped_on_a_large_graph_without_locality() {
    let method =
        |graph: Graph| Partition::new(&graph, 8, Method::Auto, &Cache::disabled()).method();
    assert_eq!(method(generate::uniform(15, 1).unwrap()), Method::Regions);
    assert_eq!(method(generate::grid(400, 400).unwrap()), Method::Metis);
}

#[test]
fn a_partition_is_cached_under_its_graph_and_count() {
    let folder = tempfile::tempdir().unwrap();
    let cache = Cache::at(folder.path());
    let (wide, tall) = (
        generate::grid(10, 40).unwrap(),
        generate::grid(40, 10).unwrap(),
    );
    for (graph, parts, entries) in [(&wide, 4, 1), (&wide, 4, 1), (&wide, 5, 2), (&tall, 4, 3)] {
        let fresh = Partition::new(graph, parts, Method::Auto, &Cache::disabled());
        assert_eq!(Partition::new(graph, parts, Method::Auto, &cache), fresh);
        assert_eq!(cache.info().entries, entries);
    }
}

#[test]
fn each_part_changes_the_work_in_its_own_way() {
    let grid = generate::grid(120, 120).unwrap().with_seeded_weights(1);
    let sources: Vec<_> = (0..8).map(|at| at * 1777).collect();
    let counters = |without: &[Part]| {
        let (work, settings) = ((Kernel::Sssp, &sources[..]), settings(16, without));
        let run = || {
            solve(
                &grid,
                work,
                &Options::default(),
                Schedule::Partitioned,
                &settings,
            )
        };
        on_threads(1, run).1.counters
    };
    let edges = |without: &[Part]| counters(without)["edges_processed"];
    let whole = counters(&[]);
    let dijkstra = (sources.len() * grid.outgoing().arc_count()) as f64;
    assert_eq!(whole["sequential_edges"], dijkstra);
    assert!(
        (dijkstra..1.5 * dijkstra).contains(&edges(&[])),
        "{whole:?}"
    );
    assert!(whole["partitions"] > 20.0);
    assert_eq!(counters(&[Part::CacheSizing])["partitions"], 1.0);
    assert!(counters(&[Part::Buffering])["partition_visits"] > whole["partition_visits"]);
    assert!(edges(&[Part::Consolidation]) > edges(&[]));
    assert!(edges(&[Part::YieldByValue]) > edges(&[]));
    assert_ne!(counters(&[Part::Metis]), whole);
    assert_ne!(counters(&[Part::PartitionPriority]), whole);
    assert_ne!(
        edges(&[Part::YieldByValue, Part::YieldByEdges]),
        edges(&[Part::YieldByValue])
    );
}

#[test]
fn a_tiny_memory_budget_still_answers_every_query() {
    let grid = generate::grid(20, 20).unwrap().with_seeded_weights(1);
    let kernels = [Kernel::Sssp, Kernel::Ppr, Kernel::Dfs, Kernel::Walk];
    let queries: Vec<_> = (0..12)
        .map(|at| Query::new(kernels[at % 4], 31 * at as Vertex))
        .collect();
    let mut settings = settings(2, &[]);
    settings.memory_budget = 1;
    assert_as_sequential(&grid, &queries, Schedule::Partitioned, &settings);
}

#[test]
fn dfs_numbers_vertices_in_preorder_taking_the_smallest_neighbour_first() {
    let graph = Graph::from_edges(6, &[(0, 3), (0, 1), (1, 4), (4, 3), (0, 2)], false);
    for schedule in SCHEDULES {
        let (found, _) = solve(
            &graph,
            (Kernel::Dfs, &[0]),
            &Options::default(),
            schedule,
            &Settings::default(),
        );
        let positions: Vec<_> = graph
            .vertices()
            .map(|vertex| found[0].value(vertex))
            .collect();
        assert_eq!(
            positions,
            [0.0, 1.0, 4.0, 3.0, 2.0, f64::INFINITY],
            "{schedule}"
        );
    }
}

#[test]
fn a_dead_end_returns_its_share_to_the_source() {
    let (graph, options) = (Graph::from_edges(2, &[(0, 1)], true), Options::default());
    for schedule in SCHEDULES {
        let (found, _) = solve(
            &graph,
            (Kernel::Ppr, &[0]),
            &options,
            schedule,
            &Settings::default(),
        );
        assert!((found[0].value(0) - 1.0 / (2.0 - options.ppr_alpha)).abs() < 1e-6);
        assert!((found[0].value(0) + found[0].value(1) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn walks_depend_on_the_seed_alone() {
    let (graph, mut options) = (generate::rmat(9, 1).unwrap(), Options::default());
    // More walks than are under way at once, and more visits than a tally lists.
    (options.walks, options.walk_length) = (2500, 15);
    let hub = graph
        .vertices()
        .max_by_key(|&vertex| graph.outgoing().degree(vertex))
        .unwrap();
    let digest = |options: &Options, schedule, threads| {
        let run = || {
            solve(
                &graph,
                (Kernel::Walk, &[hub, 0, hub]),
                options,
                schedule,
                &settings(4, &[]),
            )
        };
        let answer = on_threads(threads, run).0.remove(2);
        Query::new(Kernel::Walk, hub)
            .verify(&graph, options, &answer)
            .unwrap();
        let visits: f64 = graph.vertices().map(|vertex| answer.value(vertex)).sum();
        assert_eq!(visits, 2500.0 * 16.0);
        answer.digest()
    };
    let first = digest(&options, Schedule::Sequential, 1);
    for (schedule, threads) in SCHEDULES
        .into_iter()
        .flat_map(|schedule| [(schedule, 1), (schedule, 3)])
    {
        assert_eq!(digest(&options, schedule, threads), first, "{schedule}");
    }
    options.seed += 1;
    assert_ne!(digest(&options, Schedule::Partitioned, 1), first);
}

#[test]
fn a_step_takes_each_arc_equally_often() {
    let star = Graph::from_edges(6, &[(0, 1), (0, 2), (0, 3), (0, 4), (0, 5)], false);
    let mut options = Options::default();
    (options.walks, options.walk_length) = (50_000, 1);
    let (found, _) = solve(
        &star,
        (Kernel::Walk, &[0]),
        &options,
        Schedule::Partitioned,
        &Settings::default(),
    );
    // The standard deviation is 89.
    assert!((1..6).all(|leaf| (found[0].value(leaf) - 10_000.0).abs() < 400.0));
}

#[test]
fn ppr_keeps_only_what_it_touches_and_ignores_the_thread_count() {
    let (grid, mut options) = (generate::grid(150, 150).unwrap(), Options::default());
    options.ppr_epsilon = 1e-4;
    let sources: Vec<_> = (0..100).map(|at| at * 211).collect();
    let digests = |schedule, threads| {
        let run = || {
            solve(
                &grid,
                (Kernel::Ppr, &sources),
                &options,
                schedule,
                &settings(16, &[]),
            )
        };
        let (found, _) = on_threads(threads, run);
        assert!(
            found
                .iter()
                .all(|answer| matches!(answer, Answer::Sparse(held) if held.len() < 400))
        );
        found.iter().map(Answer::digest).collect::<Vec<_>>()
    };
    for schedule in SCHEDULES {
        assert_eq!(digests(schedule, 1), digests(schedule, 3), "{schedule}");
    }
}
