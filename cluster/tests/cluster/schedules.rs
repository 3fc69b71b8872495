//! What each schedule does differently, as its counters show.

use pathsim_cluster::{Cluster, Setup};
use pathsim_graph::cache::Cache;
use pathsim_kernels::Schedule::{Chunked, Concurrent, Highways, Sequential};
use pathsim_kernels::{Kernel, Query, highways};

use crate::support::{Subject, tuned};

#[test]
fn offers_are_combined_by_query_and_vertex_and_only_chunked_merges_queries() {
    // Vertex 0 leads to the rest of its block, and each of those to the whole next block, which is
    // the other process's.
    let fan = (1..64).flat_map(|from| (64..128).map(move |to| (from, to, 1.0)));
    let subject = Subject::file((1..64).map(|to| (0, to, 1.0)).chain(fan), true);
    let queries = [Query::new(Kernel::Bfs, 0); 3];
    let expected = subject.expect(&queries);
    let counted = |cluster: &mut Cluster| {
        [Sequential, Concurrent, Chunked].map(|schedule| {
            let counters = expected.check(cluster, schedule, &tuned("")).counters;
            assert!(counters["bytes_sent"] > counters["values_sent"] + counters["answer_bytes"]);
            ["messages", "values_sent", "rounds"].map(|name| counters[name])
        })
    };
    let [sequential, concurrent, chunked] = subject.on(2, |_| {}, counted);
    assert_eq!(sequential, [192.0, 192.0, 9.0]);
    assert_eq!(concurrent, [192.0, 192.0, 3.0]);
    assert_eq!(chunked[..2], [64.0, 192.0]);
}

#[test]
fn one_process_sends_nothing() {
    let subject = Subject::rmat(8);
    let queries = subject.queries(&[Kernel::Cc], 1);
    let check = |cluster: &mut Cluster| {
        subject
            .expect(&queries)
            .check(cluster, Concurrent, &tuned(""))
    };
    let counters = subject.on(1, |_| {}, check).counters;
    assert_eq!((counters["bytes_sent"], counters["messages"]), (0.0, 0.0));
}

#[test]
fn highways_are_the_hosts_and_save_work() {
    let subject = Subject::rmat(12);
    for kernel in [Kernel::Sssp, Kernel::Sswp] {
        let queries = subject.queries(&[kernel], 3);
        let expected = subject.expect(&queries);
        let ways = [
            (Concurrent, ""),
            (Highways, "exfdis"),
            (Highways, "exhdis"),
            (Highways, "exfsin"),
        ];
        let counted = |cluster: &mut Cluster| {
            ways.map(|(schedule, policy)| {
                expected.check(cluster, schedule, &tuned(policy)).counters
            })
        };
        let [plain, full, half, copied] = subject.on(3, |_| {}, counted);
        let rule = kernel.rule().unwrap();
        let whole = highways::Highways::find(&subject.graph, rule, &Cache::disabled());
        assert_eq!(full["highway_share"], whole.share);
        assert!(
            full["arcs_visited"] < plain["arcs_visited"],
            "{full:?} {plain:?}"
        );
        assert!(full["final_share"] > 0.9 && half["final_share"] < full["final_share"]);
        assert_eq!(copied["final_share"], full["final_share"]);
        assert!(copied["messages"] * 10.0 < full["messages"], "{copied:?}");
    }
}

#[test]
fn highways_are_cached_for_each_number_of_processes() {
    let subject = Subject::rmat(9);
    let queries = subject.queries(&[Kernel::Ssnp], 1);
    let expected = subject.expect(&queries);
    let cache = Cache::at(subject.folder.path().join("cache"));
    let entries = [2, 2, 3].map(|processes| {
        let twice =
            |cluster: &mut Cluster| [(); 2].map(|()| expected.check(cluster, Highways, &tuned("")));
        let cached = |setup: &mut Setup| setup.cache = cache.clone();
        let [first, second] = subject.on(processes, cached, twice);
        assert!(first.prepare_seconds > 0.0 && second.prepare_seconds == 0.0);
        cache.info().entries
    });
    assert_eq!(entries, [2, 2, 5]);
}

#[test]
fn chunked_sends_fewer_bytes_and_coalescing_is_part_of_that() {
    let subject = Subject::rmat(13);
    let queries = subject.queries(&[Kernel::Bfs, Kernel::Sssp], 8);
    let expected = subject.expect(&queries);
    let bytes = |cluster: &mut Cluster| {
        [(Chunked, ""), (Chunked, "coalescing"), (Concurrent, "")]
            .map(|(way, words)| expected.check(cluster, way, &tuned(words)).counters["bytes_sent"])
    };
    let [chunked, uncoalesced, concurrent] = subject.on(2, |_| {}, bytes);
    assert!(chunked < 0.9 * uncoalesced && chunked < 0.7 * concurrent);
}

#[test]
fn chunks_move_away_from_a_process_that_has_all_the_arcs() {
    // Only the even blocks, which are process 0's, have arcs out.
    let busy = (0..2048).filter(|vertex| vertex / 64 % 2 == 0);
    let row = |from| (1..=24).map(move |step| (from, (from * 7 + step * 83) % 2048, 1.0));
    let subject = Subject::file(busy.flat_map(row), true);
    let queries = subject.queries(
        &[Kernel::PageRank, Kernel::Sssp, Kernel::Bfs, Kernel::Cc],
        2,
    );
    let expected = subject.expect(&queries);
    let moved = |cluster: &mut Cluster| {
        ["", "coalescing", "load-balancing"]
            .map(|words| expected.check(cluster, Chunked, &tuned(words)).counters["chunks_moved"])
    };
    let [balanced, uncoalesced, unbalanced] = subject.on(2, |_| {}, moved);
    assert!(
        balanced >= 4.0 && uncoalesced >= 4.0,
        "{balanced} {uncoalesced}"
    );
    assert_eq!(unbalanced, 0.0);
}

#[test]
fn a_job_that_arrives_joins_those_that_run() {
    let subject = Subject::rmat(9);
    let queries = subject.queries(&[Kernel::PageRank, Kernel::Bfs, Kernel::Sssp], 1);
    let mut expected = subject.expect(&queries);
    expected.options.iterations = 60;
    expected.arrivals = vec![10.0, 10.0 + 1e-6, 1000.0];
    let check = |cluster: &mut Cluster| expected.check(cluster, Chunked, &tuned(""));
    let finished = subject.on(2, |_| {}, check).finished;
    let times = [10.0, finished[1], finished[0], 1000.0, finished[2]];
    assert!(times.is_sorted(), "{finished:?}");
}

#[test]
fn mirrors_cut_the_values_that_pagerank_sends() {
    let subject = Subject::rmat(12);
    let queries = subject.queries(&[Kernel::PageRank], 2);
    let expected = subject.expect(&queries);
    let sent = |cluster: &mut Cluster| {
        ["", "mirroring"]
            .map(|words| expected.check(cluster, Chunked, &tuned(words)).counters["values_sent"])
    };
    let [mirrored, pushed] = subject.on(2, |_| {}, sent);
    assert!(mirrored < 0.8 * pushed, "{mirrored} {pushed}");
}
