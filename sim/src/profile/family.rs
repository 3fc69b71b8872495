//! The node counts whose profiles one run can give.

use crate::work::LEAST_SLICE;
use crate::{DataPlacement, Layout, MachineSpec};

/// The nodelets of the machine that runs. More workers take shorter turns, which costs every run time.
const LARGEST: usize = 32;
const _: () = assert!(LARGEST <= super::books::PAIRED);

/// Machines of 32 nodelets, 16, 8 and so on down to one node, that are otherwise alike.
///
/// A program runs on the largest, and [`Job::profiles`](crate::Job::profiles) folds its counts onto
/// each of the others. So a profile does not depend on which of them was asked for first.
#[derive(Clone, Debug)]
pub struct Family {
    keys: Vec<String>,
    pub(crate) layouts: Vec<Layout>,
}

impl Family {
    /// The family of `spec`, for a graph of `vertices`. It has one if its nodelets divide 32, its
    /// vertices are striped, its threads migrate, and the graph has a slice for every worker.
    pub fn of(spec: &MachineSpec, vertices: usize) -> Option<Self> {
        let folds = LARGEST.is_multiple_of(spec.nodelets())
            && spec.node_nodelets < LARGEST
            && spec.placement == DataPlacement::Striped
            && !spec.fetches()
            && vertices >= LARGEST * spec.workers_per_nodelet * LEAST_SLICE;
        let halves = |&nodes: &usize| (nodes > 1).then_some(nodes / 2);
        let counts = std::iter::successors(folds.then(|| LARGEST / spec.node_nodelets), halves);
        let mut member = spec.clone();
        let (keys, layouts) = counts
            .map(|nodes| {
                member.nodes = nodes;
                (member.layout_key(), Layout::striped(&member, vertices))
            })
            .unzip();
        folds.then_some(Self { keys, layouts })
    }

    /// Each machine's [`layout_key`](MachineSpec::layout_key), the largest first.
    pub fn keys(&self) -> &[String] {
        &self.keys
    }
}
