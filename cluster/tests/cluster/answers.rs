//! The cluster answers as the host does, under every schedule and policy.

use pathsim_cluster::{Cluster, Work};
use pathsim_graph::Vertex;
use pathsim_kernels::Schedule::{self, Auto, Chunked, Concurrent, Highways, Sequential};
use pathsim_kernels::{Kernel, Options, Query};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use crate::support::{Expected, KERNELS, Subject, tuned};

const WAYS: [(Schedule, &str); 9] = [
    (Sequential, ""),
    (Concurrent, ""),
    (Highways, "exfsin"),
    (Highways, "exfdis"),
    (Highways, "exhdis"),
    (Chunked, ""),
    (Chunked, "coalescing"),
    (Chunked, "chunk-order load-balancing mirroring"),
    (Auto, ""),
];

fn check_every_way(expected: &Expected<'_>, cluster: &mut Cluster) {
    for (schedule, words) in WAYS {
        expected.check(cluster, schedule, &tuned(words));
    }
}

#[test]
fn a_generated_graph_on_one_to_four_processes() {
    let subject = Subject::rmat(9);
    let mut queries = subject.queries(&KERNELS, 2);
    let lonely = |&vertex: &Vertex| subject.graph.outgoing().degree(vertex) == 0;
    let lonely = subject.graph.vertices().find(lonely).unwrap();
    queries.extend([Kernel::Bfs, Kernel::Sswp].map(|kernel| Query::new(kernel, lonely)));
    let expected = subject.expect(&queries);
    for processes in 1..=4 {
        let check = |cluster: &mut Cluster| {
            let outline = cluster.outline();
            assert_eq!(outline.hash, subject.graph.content_hash());
            assert_eq!(outline.edges, subject.graph.edge_count());
            check_every_way(&expected, cluster);
        };
        subject.on(processes, |_| {}, check);
    }
}

#[test]
fn random_files_with_every_kind_of_weight() {
    let weights: [fn(u32) -> f64; 6] = [
        |drawn| f64::from(drawn % 3),
        |drawn| f64::from(1 + drawn % 255),
        |drawn| f64::from(1 + drawn % 70_000),
        |drawn| f64::from(u32::MAX - drawn % 3),
        |drawn| 1.0 + f64::from(drawn % 1000) / 77.0,
        // Only a few processes have a weight that is not a byte.
        |drawn| if drawn % 400 == 0 { 1.5 } else { 2.0 },
    ];
    for seed in 0..weights.len() {
        let mut random = Random::seed_from_u64(seed as u64);
        let (vertices, skew) = (random.random_range(100..500), random.random_range(1..4));
        let edges = (0..vertices * random.random_range(1..5)).map(|_| {
            let mut end = || (random.random::<f64>().powi(skew) * f64::from(vertices)) as Vertex;
            (end(), end(), weights[seed](random.random()))
        });
        let subject = Subject::file(edges, seed % 2 == 0);
        // Viterbi cannot divide by 0.
        let queries = subject.queries(&KERNELS[..if seed == 0 { 6 } else { 7 }], 2);
        let expected = subject.expect(&queries);
        let check = |cluster: &mut Cluster| {
            assert_eq!(cluster.outline().hash, subject.graph.content_hash());
            check_every_way(&expected, cluster);
        };
        subject.on(2 + seed % 3, |_| {}, check);
    }
}

#[test]
fn depths_and_sums_that_outgrow_their_first_type() {
    let subject = Subject::file((0..300).map(|at| (at, at + 1, 255.0)), true);
    let queries =
        [Kernel::Bfs, Kernel::Sssp].map(|kernel| [0, 200].map(|at| Query::new(kernel, at)));
    let expected = subject.expect(queries.as_flattened());
    subject.on(2, |_| {}, |cluster| check_every_way(&expected, cluster));
}

#[test]
fn processes_with_nothing_to_hold() {
    for edges in [vec![(0, 1, 2.0)], vec![(5, 5, 1.0)]] {
        let subject = Subject::file(edges, false);
        let queries = KERNELS.map(|kernel| Query::new(kernel, 0));
        let expected = subject.expect(&queries);
        subject.on(3, |_| {}, |cluster| check_every_way(&expected, cluster));
    }
}

#[test]
fn several_threads_in_each_process() {
    let subject = Subject::rmat(12);
    let queries = subject.queries(&[Kernel::Sssp, Kernel::Bfs, Kernel::PageRank], 1);
    let expected = subject.expect(&queries);
    subject.on(
        2,
        |setup| setup.threads = Some(8),
        |cluster| check_every_way(&expected, cluster),
    );
}

#[test]
fn more_queries_than_lanes_or_memory() {
    let subject = Subject::rmat(9);
    let mut queries = subject.queries(&[Kernel::Bfs, Kernel::Sswp], 19);
    queries.extend(subject.queries(&[Kernel::PageRank, Kernel::Cc], 5));
    let mut expected = subject.expect(&queries);
    for (budget, iterations) in [(1, 0), (40_000, 3)] {
        expected.options.iterations = iterations;
        subject.on(
            2,
            |setup| setup.memory_budget = Some(budget),
            |cluster| [Concurrent, Chunked].map(|way| expected.check(cluster, way, &tuned(""))),
        );
    }
}

#[test]
fn a_refused_batch_leaves_the_cluster_usable() {
    let subject = Subject::file([(10, 20, 3.0), (20, 30, 0.5)], false);
    let cases = [
        (Kernel::KCore, 0, "does not run kcore"),
        (Kernel::Bfs, 99, "99"),
        (Kernel::Viterbi, 0, "0.5"),
    ];
    let check = |cluster: &mut Cluster| {
        for (kernel, source, cause) in cases {
            let (queries, options) = ([Query::new(kernel, source)], Options::default());
            let work = Work::new(&queries, &options);
            let error = cluster.run(work, Concurrent, &tuned(""), &mut |_, _| {});
            let error = error.unwrap_err();
            assert!(
                error.is_bad_input() && error.to_string().contains(cause),
                "{error}"
            );
        }
        let queries = subject.queries(&[Kernel::Sssp], 1);
        check_every_way(&subject.expect(&queries), cluster);
    };
    subject.on(2, |_| {}, check);
}
