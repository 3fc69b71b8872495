//! The published batches that ran, and the one that did not.

use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::Job;
use pathsim_sim::capacity::{Footprint, GraphSize};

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
