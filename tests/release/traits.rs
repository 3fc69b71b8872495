//! The traits that users implement still take only the release's methods.

use std::sync::atomic::AtomicU8;
use std::sync::atomic::Ordering::Relaxed;

use pathsim::graph::Graph;
use pathsim::kernels::machine::{Array, Hardware, Harvest, Machine, Over, Thread, Word};
use pathsim::kernels::{Answer, Program};
use pathsim::sim::{Admission, Job, Layout, MachineSpec, flow};

struct Silent;

impl pathsim::experiments::Progress for Silent {}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Byte(u8);

impl Word for Byte {
    type Cell = AtomicU8;

    fn cell(self) -> AtomicU8 {
        self.0.into()
    }

    fn load(cell: &AtomicU8) -> Self {
        Self(cell.load(Relaxed))
    }

    fn store(cell: &AtomicU8, value: Self) {
        cell.store(value.0, Relaxed);
    }

    fn update(cell: &AtomicU8, change: impl Fn(Self) -> Option<Self>) -> Self {
        let old = cell.fetch_update(Relaxed, Relaxed, |old| Some(change(Self(old))?.0));
        Self(old.unwrap_or_else(|kept| kept))
    }

    fn plus(self, other: Self) -> Self {
        Self(self.0.wrapping_add(other.0))
    }
}

struct Bare(Harvest);

impl Hardware for Bare {
    const PARALLEL: bool = false;

    fn harvest(&mut self) -> &mut Harvest {
        &mut self.0
    }
}

/// Gives every vertex the value 7.
struct Sevens;

impl Program for Sevens {
    fn name(&self) -> &'static str {
        "sevens"
    }

    fn identity(&self) -> String {
        "sevens".into()
    }

    fn words_per_vertex(&self) -> usize {
        1
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        let values = Array::filled(graph.vertex_count(), Byte(0));
        let write = |thread: &mut M::Thread, vertex| thread.write(&values, vertex, Byte(7));
        machine.sweep("write", Over::All, write).await;
        let values = values.into_vec().into_iter().map(|byte| f64::from(byte.0));
        vec![Answer::F64(values.collect())]
    }
}

#[test]
fn a_users_program_runs_on_the_simulator() {
    let (graph, machine) = (
        Graph::from_edges(3, &[(0, 1)], false),
        MachineSpec::default(),
    );
    let (profile, answers) = Sevens.profile(&Layout::striped(&machine, 3), &graph);
    assert_eq!(answers[0].value(2), 7.0);
    assert!(flow::simulate(&machine, &[&profile], &Admission::default()).seconds > 0.0);
    assert_eq!(Bare(Harvest::default()).nodelet(), 0);
    pathsim::experiments::Progress::advance(&Silent, 1);
}
