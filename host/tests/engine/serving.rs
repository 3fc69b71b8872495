//! Queries that arrive over time.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::time::Duration;

use pathsim_graph::generate;
use pathsim_host::Settings;
use pathsim_host::serving::serve;
use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule};

fn searches(count: u32) -> Vec<Query> {
    (0..count)
        .map(|source| Query::new(Kernel::Bfs, source))
        .collect()
}

#[test]
fn every_query_is_answered_once_and_after_it_arrives() {
    let (graph, options) = (generate::rmat(9, 1).unwrap(), Options::default());
    let queries = searches(12);
    // Hours apart and out of order: a server that slept would never end.
    let arrivals: Vec<f64> = (0..12).map(|at| f64::from(at * 5 % 4) * 7200.0).collect();
    let batch = Batch::new(&graph, &queries, &options).unwrap();
    let batch = batch.arriving(&arrivals).unwrap();
    for &schedule in Schedule::ALL {
        for limit in [None, Some(2)] {
            let answered = Mutex::new(Vec::new());
            let settings = Settings::default();
            let report = serve(batch, schedule, limit, &settings, &|position, answer| {
                queries[position].verify(&graph, &options, answer).unwrap();
                answered.lock().unwrap().push(position);
            });
            let mut answered = answered.into_inner().unwrap();
            answered.sort_unstable();
            assert_eq!(answered, Vec::from_iter(0..12), "{schedule}");
            for (end, arrival) in report.finished.iter().zip(&arrivals) {
                let before_the_next = *arrival..arrival + 7200.0;
                assert!(before_the_next.contains(end), "{schedule}: {end}");
            }
        }
    }
}

#[test]
fn no_more_queries_run_than_the_limit() {
    let (graph, options) = (generate::rmat(6, 1).unwrap(), Options::default());
    let queries = searches(16);
    let batch = Batch::new(&graph, &queries, &options).unwrap();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build();
    let (inside, most) = (AtomicUsize::new(0), AtomicUsize::new(0));
    // A query holds its place until its consumer returns.
    let linger = |_, _: &_| {
        most.fetch_max(inside.fetch_add(1, SeqCst) + 1, SeqCst);
        std::thread::sleep(Duration::from_millis(3));
        inside.fetch_sub(1, SeqCst);
    };
    let settings = Settings::default();
    pool.unwrap()
        .install(|| serve(batch, Schedule::Concurrent, Some(2), &settings, &linger));
    assert!((1..=2).contains(&most.into_inner()));
}
