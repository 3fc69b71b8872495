//! The schedule `partitioned`, after Lu et al., "Cache-Efficient Fork-Processing Patterns on Large
//! Graphs" (ForkGraph, 2021).
//!
//! The graph is cut into partitions that fit a core's own cache. Work waits in a buffer at its
//! partition, and a thread takes all of it, query by query, while that partition is in cache.
//! Each thread has its own group of queries and its own buffers, so threads never meet.

mod buffers;
mod dfs;
mod layout;
mod metric;
mod paths;
mod ppr;
mod sizing;
mod walk;
mod waves;

use pathsim_kernels::{Batch, Kernel};

use crate::{Delivery, Settings};
use layout::Layout;
use metric::Metric;
use waves::Context;

pub(crate) fn supports(kernel: Kernel) -> bool {
    use Kernel::*;
    matches!(
        kernel,
        Bfs | Sssp | Sswp | Ssnp | Viterbi | Ppr | Dfs | Walk
    )
}

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let layout =
        delivery.prepare(|| Layout::new(batch.graph, &sizing::partition(batch.graph, settings)));
    delivery.note(format!("partitioned used {}", layout.description));
    delivery.count("partitions", layout.parts() as f64);
    let context = Context {
        layout: &layout,
        settings,
        graph: batch.graph,
        options: batch.options,
    };
    let present = |kernel: &&Kernel| batch.queries.iter().any(|query| query.kernel == **kernel);
    let prepare = |&kernel: &Kernel| {
        let metric = kernel
            .rule()
            .map(|rule| Metric::new(rule, batch.graph, &layout));
        (kernel, metric)
    };
    let kernels: Vec<_> =
        delivery.prepare(|| Kernel::ALL.iter().filter(present).map(prepare).collect());
    delivery.as_they_arrive(batch, |arrived, delivery| {
        for (kernel, metric) in &kernels {
            let members: Vec<_> = (0..arrived.queries.len())
                .filter(|&at| arrived.queries[at].kernel == *kernel)
                .collect();
            delivery.part(arrived, &members, |part, delivery| {
                let sources: Vec<_> = part.queries.iter().map(|query| query.source).collect();
                match (kernel, metric) {
                    (_, Some(metric)) => metric.run(context, &sources, delivery),
                    (Kernel::Ppr, _) => ppr::run(context, &sources, delivery),
                    (Kernel::Dfs, _) => dfs::run(context, &sources, delivery),
                    _ => walk::run(context, &sources, delivery),
                }
            });
        }
    });
}
