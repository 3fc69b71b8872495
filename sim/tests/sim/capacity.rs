//! The published batches that ran, and the one that did not.

use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::capacity::{Footprint, GraphSize, Share};
use pathsim_sim::{Job, Layout};

use crate::comparison::machine;

fn shortage(settings: &str, bfs: usize, cc: usize) -> Option<String> {
    let graph = GraphSize {
        vertices: 1 << 25,
        arcs: 2 * 522_475_613,
        weighted: false,
    };
    let [search, components] = [Kernel::Bfs, Kernel::Cc].map(|kernel| Task {
        query: Query::new(kernel, 0),
        options: Options::default(),
    });
    let jobs = [
        vec![&search as &dyn Job; bfs],
        vec![&components as &dyn Job; cc],
    ]
    .concat();
    Footprint::of(&machine(settings), graph, &jobs).shortage()
}

#[test]
fn the_published_batches_fit_or_fail_as_they_did() {
    assert_eq!(shortage("nodes=8", 128, 0), None);
    assert_eq!(shortage("nodes=8", 153, 17), None);
    assert_eq!(shortage("nodes=32", 750, 0), None);
    assert!(shortage("nodes=8", 256, 0).is_some());
}

#[test]
fn the_shortage_names_what_ran_out() {
    assert!(
        shortage("memory.context_reservation_gib=0.1", 128, 0)
            .unwrap()
            .contains("thread contexts")
    );
    assert!(
        shortage("memory.context_reservation_gib=60", 128, 0)
            .unwrap()
            .contains("arrays")
    );
}

#[test]
fn a_query_of_one_thread_is_charged_one_context() {
    let size = GraphSize {
        vertices: 1 << 16,
        arcs: 1 << 20,
        weighted: false,
    };
    let push = Task {
        query: Query::new(Kernel::Ppr, 0),
        options: Options::default(),
    };
    let found = Footprint::of(
        &machine("nodes=8 thread.reserved_kib=1024"),
        size,
        &[&push as &dyn Job; 8192],
    );
    assert_eq!(found.contexts_gib, 1.0);
}

#[test]
fn the_fullest_node_of_an_uneven_partition_decides() {
    let (machine, graph) = (
        machine("nodes=2"),
        pathsim_graph::generate::grid(10, 10).unwrap(),
    );
    let layout = Layout::placed(
        &machine,
        (0..100).map(|vertex| u32::from(vertex < 90)).collect(),
    );
    let search = Task {
        query: Query::new(Kernel::Bfs, 0),
        options: Options::default(),
    };
    let shares = Share::of_each_node(&machine, &layout, &graph);
    let found = Footprint::of_fullest(&machine, &shares, false, &[&search]);
    assert_eq!(found.arrays_gib * f64::from(1 << 30), 90.0 * 56.0);
}
