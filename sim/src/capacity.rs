//! Whether a batch fits the simulated machine's memory.
//!
//! A node's memory is split into a fixed reservation for threads, and the rest for the graph and
//! the queries' arrays. A batch fails when either overflows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::timing::WORD_BYTES;
use crate::{Job, MachineSpec};

const GIB: f64 = (1u64 << 30) as f64;
/// A vertex's record: where its arcs are, and how many.
const RECORD_WORDS: usize = 2;

/// As much of a graph as capacity depends on.
#[derive(Clone, Copy, Debug)]
pub struct GraphSize {
    pub vertices: usize,
    /// Stored arcs: two for each edge, whether or not it is directed.
    pub arcs: usize,
    pub weighted: bool,
}

/// What a batch needs on each node, beside what the node has.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Footprint {
    pub graph_gib: f64,
    pub arrays_gib: f64,
    /// Memory outside the reservation, for the graph and the arrays.
    pub data_limit_gib: f64,
    pub contexts_gib: f64,
    pub reservation_gib: f64,
}

impl Footprint {
    /// For `jobs` all running at once.
    pub fn of(spec: &MachineSpec, graph: GraphSize, jobs: &[&dyn Job]) -> Self {
        let gib = |words: usize| (words * WORD_BYTES) as f64 / GIB;
        let vertices = graph.vertices.div_ceil(spec.nodes);
        let arc_words = graph.arcs.div_ceil(spec.nodes) * (1 + usize::from(graph.weighted));
        let replicas: BTreeMap<_, _> = jobs
            .iter()
            .map(|job| (job.label(), job.footprint().1))
            .collect();
        let threads = jobs.len() * spec.workers_per_nodelet * spec.node_nodelets;
        Self {
            graph_gib: gib(vertices * RECORD_WORDS
                + arc_words
                + replicas.values().sum::<usize>() * spec.node_nodelets),
            arrays_gib: gib(jobs.iter().map(|job| job.footprint().0 * vertices).sum()),
            data_limit_gib: spec.memory_gib - spec.context_reservation_gib,
            contexts_gib: threads as f64 * spec.thread_reserved_kib * 1024.0 / GIB,
            reservation_gib: spec.context_reservation_gib,
        }
    }

    /// What ran out, if anything did.
    pub fn shortage(&self) -> Option<String> {
        let Self {
            graph_gib,
            arrays_gib,
            data_limit_gib,
            contexts_gib,
            reservation_gib,
        } = self;
        if graph_gib + arrays_gib > *data_limit_gib {
            Some(format!(
                "memory for data: the graph ({graph_gib:.2} GiB) and the queries' arrays ({arrays_gib:.2} GiB) \
                 exceed the {data_limit_gib:.2} GiB that a node has outside its context reservation"
            ))
        } else if contexts_gib > reservation_gib {
            Some(format!(
                "memory for thread contexts: {contexts_gib:.2} GiB a node exceeds the reservation of {reservation_gib:.2} GiB"
            ))
        } else {
            None
        }
    }
}
