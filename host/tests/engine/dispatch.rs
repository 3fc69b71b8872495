//! What holds for every schedule: the answers, fallbacks, arrivals and the clock.

use pathsim_graph::Graph;
use pathsim_host::Settings;
use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule};
use proptest::prelude::*;

use crate::support::{TRAVERSALS, answers, assert_as_sequential, cases, seeded};

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn every_schedule_answers_a_mixed_batch_as_sequential_does(case in cases()) {
        let graph = case.graph();
        let kernels = [TRAVERSALS, &[Kernel::Cc, Kernel::KCore, Kernel::PageRank]].concat();
        let queries = case.queries(&graph, &kernels, 12);
        for &schedule in Schedule::ALL {
            assert_as_sequential(&graph, &queries, schedule, &Settings::default());
        }
    }
}

fn path() -> Graph {
    Graph::from_edges(3, &[(0, 1), (1, 2)], false)
}

#[test]
fn a_fallback_is_named() {
    let queries = [Query::new(Kernel::KCore, 0), Query::new(Kernel::Bfs, 2)];
    let report = assert_as_sequential(&path(), &queries, Schedule::Aligned, &Settings::default());
    let note = "aligned does not run kcore, which fell back to concurrent";
    assert!(report.notes.iter().any(|found| found == note), "{report:?}");
}

#[test]
fn no_query_finishes_before_it_arrives() {
    let (graph, options) = (path(), Options::default());
    let queries = [Kernel::Bfs, Kernel::Cc, Kernel::Sssp].map(|kernel| Query::new(kernel, 1));
    let arrivals = [500.0, 0.0, 100.0];
    let batch = Batch::new(&graph, &queries, &options).unwrap();
    let batch = batch.arriving(&arrivals).unwrap();
    use Schedule::*;
    for schedule in [Sequential, Concurrent, Aligned, Auto] {
        let (_, report) = answers(batch, schedule, &Settings::default());
        for (finished, arrival) in report.finished.iter().zip(arrivals) {
            assert!(*finished >= arrival, "{schedule}: {report:?}");
        }
    }
}
