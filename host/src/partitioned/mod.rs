//! The schedule `partitioned`, after Lu et al., "Cache-Efficient Fork-Processing Patterns on Large
//! Graphs" (ForkGraph, 2021).
//!
//! The graph is cut into partitions that fit a core's own cache. Work waits in a buffer at its
//! partition, and a thread takes all of it, query by query, while that partition is in cache.
//! Each thread has its own group of queries and its own buffers, so threads never meet.

mod buffers;
mod context;
mod dfs;
mod key;
mod layout;
mod metric;
mod paths;
mod ppr;
mod sizing;
mod walk;
mod waves;

use std::sync::OnceLock;

use pathsim_graph::Graph;
use pathsim_kernels::{Batch, Kernel};

use crate::once::once;
use crate::{Delivery, Settings};
use context::Context;
use layout::Layout;
use metric::Metric;

const WITH_RULES: [Kernel; 5] = [
    Kernel::Bfs,
    Kernel::Sssp,
    Kernel::Sswp,
    Kernel::Ssnp,
    Kernel::Viterbi,
];

pub(crate) fn supports(kernel: Kernel) -> bool {
    WITH_RULES.contains(&kernel) || matches!(kernel, Kernel::Ppr | Kernel::Dfs | Kernel::Walk)
}

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let plan = delivery.prepare(|| Plan::new(batch.graph, settings));
    delivery.note(format!("partitioned used {}", plan.description()));
    delivery.count("partitions", plan.layout.parts() as f64);
    delivery.by_kernel(batch, |kernel, batch, delivery| {
        plan.run(kernel, batch, settings, delivery)
    });
}

/// What the schedule prepares for a graph. It serves any number of batches.
pub(crate) struct Plan {
    layout: Layout,
    metrics: [OnceLock<Metric>; WITH_RULES.len()],
}

impl Plan {
    pub fn new(graph: &Graph, settings: &Settings) -> Self {
        Self {
            layout: Layout::new(graph, &sizing::partition(graph, settings)),
            metrics: Default::default(),
        }
    }

    pub fn cut_share(&self) -> f64 {
        self.layout.cut_share
    }

    pub fn description(&self) -> &str {
        &self.layout.description
    }

    /// Answers a batch whose queries are all of one supported `kernel`.
    pub fn run(
        &self,
        kernel: Kernel,
        batch: Batch<'_>,
        settings: &Settings,
        delivery: &mut Delivery<'_>,
    ) {
        let (Batch { graph, options, .. }, layout) = (batch, &self.layout);
        let context = Context {
            graph,
            layout,
            options,
            settings,
        };
        let sources: Vec<_> = batch.queries.iter().map(|query| query.source).collect();
        let at = WITH_RULES.iter().position(|&known| known == kernel);
        match (kernel, at.zip(kernel.rule())) {
            (_, Some((at, rule))) => {
                let metric = delivery
                    .prepare(|| once(&self.metrics[at], || Metric::new(rule, graph, layout)));
                metric.run(context, &sources, delivery);
            }
            (Kernel::Ppr, _) => ppr::run(context, &sources, delivery),
            (Kernel::Dfs, _) => dfs::run(context, &sources, delivery),
            (Kernel::Walk, _) => walk::run(context, &sources, delivery),
            (other, None) => unreachable!("partitioned does not support {other}"),
        }
    }
}
