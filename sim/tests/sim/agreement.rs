//! The flow model against the detailed one. The `fidelity` benchmark has the whole grid.

use pathsim_graph::{Graph, generate};
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Job, Layout, Report, flow};

use crate::comparison::{Case, both_models, compare, machine};

#[test]
fn flow_is_close_to_detailed() {
    let graph = generate::rmat(14, 1).unwrap();
    let cases = [
        (1, 4, 1, true, ""),
        (5, 3, 0, false, "core.clock_mhz=450"),
        (8, 12, 0, true, ""),
        (8, 4, 1, false, "nodelet.cores=4"),
        (8, 3, 0, true, "runtime.bfs_variant=remote-writes"),
        (16, 4, 1, true, "network.port_gb_per_s=0.05"),
        (32, 4, 1, true, "degraded.nodes=16-31"),
        (
            32,
            0,
            2,
            true,
            "memory.channel_gb_per_s=0.2 engine.migration_ns=1",
        ),
        (8, 4, 1, true, "thread.remote_read=fetch"),
    ];
    let differences = cases.map(|(nodes, bfs, cc, concurrent, change)| {
        compare(
            &graph,
            &Case {
                nodes,
                bfs,
                cc,
                concurrent,
                change,
            },
        )
    });
    let sizes = differences
        .each_ref()
        .map(|outcome| outcome.difference.abs());
    assert!(sizes.iter().all(|&size| size < 0.10), "{sizes:?}");
    assert!(
        sizes.iter().sum::<f64>() / (sizes.len() as f64) < 0.05,
        "{sizes:?}"
    );
    assert!(differences.iter().any(|outcome| !outcome.by_round));
}

#[test]
fn flow_follows_detailed_when_contexts_run_out() {
    let graph = generate::rmat(14, 1).unwrap();
    for (nodes, bfs, cc, change) in [
        // A hook holds every context, and the searches wait for its end.
        (2, 8, 2, "nodelet.cores=4"),
        // There is room for one hook and a half, so one CC overtakes the other.
        (4, 0, 2, "nodelet.cores=6"),
        (1, 8, 2, "core.contexts=1"),
    ] {
        let case = Case {
            nodes,
            bfs,
            cc,
            concurrent: true,
            change,
        };
        let difference = compare(&graph, &case).difference;
        assert!(difference.abs() < 0.05, "{case:?}: {difference}");
    }
}

#[test]
fn both_models_count_the_same_operations_when_order_cannot_matter() {
    let star = Graph::from_edges(
        4000,
        &(1..4000).map(|leaf| (0, leaf)).collect::<Vec<_>>(),
        false,
    );
    // 70 nodes take the profiler's path for large machines.
    for nodes in [7, 70] {
        let (detailed, flow) = both_models(
            &star,
            &Case {
                nodes,
                bfs: 0,
                cc: 1,
                concurrent: true,
                change: "",
            },
        );
        for counter in ["migrations", "remotes", "spawns", "cc_rounds"] {
            assert_eq!(
                detailed.counters[counter], flow.counters[counter],
                "{counter}"
            );
        }
        assert_eq!(detailed.counters["remotes"], 2 * 2 * 3999);
        assert!(
            (detailed.counters["instructions"] as f64 / flow.counters["instructions"] as f64 - 1.0)
                .abs()
                < 1e-4
        );
        assert_eq!(detailed.migration_matrix, flow.migration_matrix);
    }
}

#[test]
fn a_long_path_has_a_short_profile_and_the_same_time() {
    let mut order = Vec::from_iter(0..20_000);
    order.sort_by_key(|&vertex: &u32| vertex.wrapping_mul(vertex).wrapping_mul(0x9e37_79b9));
    let edges = Vec::from_iter(order.windows(2).map(|pair| (pair[0], pair[1])));
    let path = Graph::from_edges(order.len(), &edges, false);
    let case = Case {
        nodes: 4,
        bfs: 3,
        cc: 0,
        concurrent: true,
        change: "",
    };
    let (detailed, flow) = both_models(&path, &case);
    assert!(
        (flow.seconds / detailed.seconds - 1.0).abs() < 0.05,
        "{} {}",
        flow.seconds,
        detailed.seconds
    );
    let loops = |report: &Report| report.phases.iter().map(|time| time.count).sum::<u64>();
    assert_eq!(loops(&flow), loops(&detailed));

    let (machine, mut admission) = (machine("nodes=4"), Admission::default());
    admission.record_phases = true;
    let search = Task {
        query: Query::new(Kernel::Bfs, order[0]),
        options: Options::default(),
    };
    let profile = search
        .profile(&Layout::striped(&machine, order.len()), &path)
        .0;
    let kept = flow::simulate(&machine, &[&profile], &admission)
        .phase_spans
        .len();
    assert!(kept < 2000, "{kept}");
}

#[test]
fn copies_of_a_profile_take_and_count_what_separate_ones_do() {
    let (graph, machine) = (generate::rmat(10, 1).unwrap(), machine("nodes=4"));
    let layout = Layout::striped(&machine, graph.vertex_count());
    let profiles = [Kernel::Cc, Kernel::Bfs].map(|kernel| {
        let (query, options) = (Query::new(kernel, 1), Options::default());
        Task { query, options }.profile(&layout, &graph).0
    });
    // Copies start side by side, so in this order both batches add up their loads alike.
    let shared = [0, 0, 0, 0, 1, 1, 1].map(|which| &profiles[which]);
    let apart = shared.map(Clone::clone);
    for in_flight in [None, Some(3)] {
        let mut admission = Admission::default();
        admission.in_flight = in_flight;
        let [shared, apart] =
            [shared, apart.each_ref()].map(|it| flow::simulate(&machine, &it, &admission));
        assert_eq!(shared.spans, apart.spans);
        assert_eq!(shared.counters, apart.counters);
    }
}

#[test]
fn a_table_that_stripes_gives_the_counts_of_striping() {
    let (graph, machine) = (generate::rmat(16, 1).unwrap(), machine("nodes=3"));
    let table = graph.vertices().map(|vertex| vertex % 3).collect();
    let layouts = [
        Layout::striped(&machine, graph.vertex_count()),
        Layout::placed(&machine, table),
    ];
    for kernel in [Kernel::Bfs, Kernel::Cc] {
        let [striped, placed] = layouts.each_ref().map(|layout| {
            let (query, options) = (Query::new(kernel, 1), Options::default());
            let profile = Task { query, options }.profile(layout, &graph).0;
            flow::simulate(&machine, &[&profile], &Admission::default())
        });
        assert_eq!(striped.counters, placed.counters);
        assert_eq!(striped.migration_matrix, placed.migration_matrix);
    }
}
