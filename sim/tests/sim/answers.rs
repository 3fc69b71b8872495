//! The simulator computes real answers: the host's, and the verifiers'.

use pathsim_graph::Graph;
use pathsim_host::Host;
use pathsim_kernels::machine::complete;
use pathsim_kernels::{Answer, BfsVariant, CcVariant, Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Job, Layout, detailed, flow};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::comparison::machine;

fn graphs() -> impl Strategy<Value = Graph> {
    let random = (1u32..400).prop_flat_map(|vertices| {
        let edges = prop::collection::vec((0..vertices, 0..vertices), 0..4 * vertices as usize);
        (Just(vertices), edges)
    });
    let star = (2u32..600).prop_map(|vertices| {
        (
            vertices,
            (0..vertices).map(|leaf| (vertices / 2, leaf)).collect(),
        )
    });
    let path = (2u32..300).prop_map(|vertices| {
        (
            vertices,
            (1..vertices).map(|next| (next - 1, next)).collect(),
        )
    });
    let edgeless = (1u32..9).prop_map(|vertices| (vertices, Vec::new()));
    (
        prop_oneof![4 => random, 1 => star, 1 => path, 1 => edgeless],
        any::<bool>(),
    )
        .prop_map(|((vertices, edges), directed)| {
            let weighted: Vec<_> = edges
                .iter()
                .map(|&(from, to)| (from, to, 1.0 + f64::from((from * 7 + to * 13) % 11) / 3.0))
                .collect();
            Graph::from_weighted_edges(vertices as usize, &weighted, directed)
        })
}

fn check_every_backend(graph: &Graph, layout: &Layout, settings: &str, tasks: &[Task]) {
    let jobs: Vec<&dyn Job> = tasks.iter().map(|task| task as &dyn Job).collect();
    let mut simulated = vec![None; tasks.len()];
    detailed::simulate(
        &machine(settings),
        layout,
        graph,
        &jobs,
        &Admission::default(),
        &mut |job, mut answers| simulated[job] = answers.pop(),
    );
    for (task @ Task { query, options }, simulated) in tasks.iter().zip(simulated) {
        let native = complete(query.run(&Host::new(graph.vertex_count()), graph, options));
        let (profile, mut profiled) = task.profile(layout, graph);
        assert!(
            flow::simulate(&machine(settings), &[&profile], &Admission::default())
                .seconds
                .is_finite()
        );
        for answer in [&native, &simulated.unwrap(), &profiled.pop().unwrap()] {
            query
                .verify(graph, options, answer)
                .unwrap_or_else(|mismatch| panic!("{query:?}: {mismatch}"));
            assert!(
                !query.kernel.is_exact() || answer.digest() == native.digest(),
                "{query:?}"
            );
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn every_kernel_agrees_on_every_backend(graph in graphs(), nodes in 1usize..20, nodelets in 1usize..6, pick: u32, variants: bool, striped: bool, fetches: bool) {
        let read = if fetches { "fetch" } else { "migrate" };
        let settings = format!("nodes={nodes} node.nodelets={nodelets} runtime.workers_per_nodelet=3 thread.remote_read={read}");
        let mut options = Options::default();
        (options.iterations, options.ppr_epsilon, options.walks, options.walk_length) = (4, 1e-4, 7, 20);
        if variants {
            (options.bfs_variant, options.cc_variant) = (BfsVariant::RemoteWrites, CcVariant::CachedRoots);
        }
        let source = pick % graph.vertex_count() as u32;
        let tasks: Vec<Task> = Kernel::ALL.iter().map(|&kernel| Task { query: Query::new(kernel, source), options: options.clone() }).collect();
        let layout = if striped {
            Layout::striped(&machine(&settings), graph.vertex_count())
        } else {
            Layout::placed(&machine(&settings), graph.vertices().map(|vertex| vertex / 17 % (nodes * nodelets) as u32).collect())
        };
        check_every_backend(&graph, &layout, &settings, &tasks);
    }
}

#[test]
fn a_graph_with_no_vertices_has_empty_answers() {
    let kernels = Kernel::ALL.iter().filter(|kernel| !kernel.takes_source());
    let tasks: Vec<Task> = kernels
        .map(|&kernel| Task {
            query: Query::new(kernel, 0),
            options: Options::default(),
        })
        .collect();
    check_every_backend(
        &Graph::from_edges(0, &[], false),
        &Layout::striped(&machine("nodes=3"), 0),
        "nodes=3",
        &tasks,
    );
}

#[test]
fn every_kernel_agrees_on_a_graph_large_enough_for_many_workers() {
    let graph = pathsim_graph::generate::rmat(13, 5)
        .unwrap()
        .with_seeded_weights(5);
    let hub = graph
        .vertices()
        .max_by_key(|&vertex| graph.outgoing().degree(vertex))
        .unwrap();
    let mut options = Options::default();
    (options.iterations, options.ppr_epsilon) = (2, 1e-4);
    let tasks: Vec<Task> = Kernel::ALL
        .iter()
        .map(|&kernel| Task {
            query: Query::new(kernel, hub),
            options: options.clone(),
        })
        .collect();
    check_every_backend(
        &graph,
        &Layout::striped(&machine("nodes=3"), graph.vertex_count()),
        "nodes=3",
        &tasks,
    );
}

#[test]
fn every_verifier_refuses_one_wrong_value() {
    let graph = pathsim_graph::generate::grid(5, 4)
        .unwrap()
        .with_seeded_weights(1);
    let options = Options::default();
    for &kernel in Kernel::ALL {
        let query = Query::new(kernel, 3);
        let right = complete(query.run(&Host::new(20), &graph, &options));
        let mut values: Vec<f64> = graph.vertices().map(|vertex| right.value(vertex)).collect();
        assert!(
            query
                .verify(&graph, &options, &Answer::F64(values.clone()))
                .is_ok()
        );
        values[11] += 0.001;
        assert!(
            query
                .verify(&graph, &options, &Answer::F64(values))
                .is_err(),
            "{kernel}"
        );
    }
}
