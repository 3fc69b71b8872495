//! Whether a batch fits the simulated machine's memory.
//!
//! A node's memory is split into a fixed reservation for threads, and the rest for the graph and
//! the queries' arrays. A batch fails when either overflows.

use std::collections::BTreeMap;

use pathsim_graph::Graph;
use serde::{Deserialize, Serialize};

use crate::timing::WORD_BYTES;
use crate::work::ARC_GRAIN;
use crate::{Job, Layout, MachineSpec};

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

/// One node's part of a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Share {
    pub vertices: usize,
    pub arcs: usize,
}

impl Share {
    /// What each node holds of `graph` under `layout`, which must be of this machine.
    pub fn of_each_node(spec: &MachineSpec, layout: &Layout, graph: &Graph) -> Vec<Self> {
        let mut shares = vec![Self::default(); spec.nodes];
        for vertex in graph.vertices() {
            let share = &mut shares[layout.words.home(vertex) / spec.node_nodelets];
            share.vertices += 1;
            share.arcs += graph.outgoing().degree(vertex);
            if graph.is_directed() {
                share.arcs += graph.incoming().degree(vertex);
            }
        }
        shares
    }
}

impl Footprint {
    /// For `jobs` all running at once, on a graph that is shared evenly among the nodes.
    pub fn of(spec: &MachineSpec, graph: GraphSize, jobs: &[&dyn Job]) -> Self {
        let share = Share {
            vertices: graph.vertices.div_ceil(spec.nodes),
            arcs: graph.arcs.div_ceil(spec.nodes),
        };
        Self::of_fullest(spec, &[share], graph.weighted, jobs)
    }

    /// The same for nodes with these `shares`: the data of the node that holds most, and the threads
    /// of the node that has most.
    pub fn of_fullest(
        spec: &MachineSpec,
        shares: &[Share],
        weighted: bool,
        jobs: &[&dyn Job],
    ) -> Self {
        let gib = |words: usize| (words * WORD_BYTES) as f64 / GIB;
        let replicas: BTreeMap<_, _> = jobs
            .iter()
            .map(|job| (job.label(), job.footprint().1))
            .collect();
        let replicated = replicas.values().sum::<usize>() * spec.node_nodelets;
        let array_words: usize = jobs.iter().map(|job| job.footprint().0).sum();
        let data = shares.iter().map(|share| {
            let graph = share.vertices * RECORD_WORDS + share.arcs * (1 + usize::from(weighted));
            (graph + replicated, share.vertices * array_words)
        });
        let (graph, arrays) = data
            .max_by_key(|(graph, arrays)| graph + arrays)
            .unwrap_or_default();

        // A loop has no more workers than grains.
        let grains = shares
            .iter()
            .map(|share| share.vertices + share.arcs / ARC_GRAIN);
        let team = grains
            .max()
            .unwrap_or(0)
            .min(spec.workers_per_nodelet * spec.node_nodelets);
        let threads = jobs
            .iter()
            .map(|job| job.threads().unwrap_or(team * spec.nodes));
        let threads = threads.sum::<usize>().div_ceil(spec.nodes);
        Self {
            graph_gib: gib(graph),
            arrays_gib: gib(arrays),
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
