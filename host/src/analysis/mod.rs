//! Analyses made of many queries: betweenness, the network community profile and landmark labels.
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_host::Settings;
//! use pathsim_host::analysis::{Length, betweenness};
//!
//! let path = Graph::from_edges(4, &[(0, 1), (1, 2), (2, 3)], false);
//! let scores = betweenness(&path, None, Length::Edges, &Settings::default(), &mut |_| {})?;
//! assert_eq!(scores, [0.0, 2.0, 2.0, 0.0]);
//! # Ok::<(), pathsim_kernels::Error>(())
//! ```

mod betweenness;
mod communities;
mod landmarks;

use pathsim_graph::Vertex;
use pathsim_kernels::{Answer, Batch, Kernel, Query, Schedule};
use rayon::prelude::*;

use crate::Settings;
pub use betweenness::betweenness;
pub use communities::{Community, community_profile};
pub use landmarks::Labels;

/// What makes a path short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Length {
    /// The number of its edges.
    Edges,
    /// The sum of its weights.
    Weights,
}

/// Hears what share of an analysis is done, from 0 to 1.
pub type Progress<'a> = &'a mut dyn FnMut(f64);

/// Each thread gets answers with about this many vertices in all at a time, so that small graphs
/// do not wake it for every one.
const VERTICES_PER_HELPING: usize = 1 << 18;

fn queries(kernel: Kernel, sources: &[Vertex]) -> Vec<Query> {
    sources
        .iter()
        .map(|&source| Query::new(kernel, source))
        .collect()
}

/// Runs a batch of one kernel, digests each answer with its source on any thread, and hands the
/// results to `collect` in the batch's order.
fn digest_answers<T: Send>(
    batch: Batch<'_>,
    settings: &Settings,
    progress: Progress<'_>,
    digest: impl Fn(Vertex, Answer) -> T + Sync,
    mut collect: impl FnMut(T),
) {
    let helping = (VERTICES_PER_HELPING / batch.graph.vertex_count().max(1)).clamp(1, 64);
    let (mut held, mut done) = (Vec::new(), 0);
    crate::run(
        batch,
        Schedule::Partitioned,
        settings,
        &mut |position, answer| {
            held.push((batch.queries[position].source, answer.clone()));
            done += 1;
            if held.len() == helping * rayon::current_num_threads() || done == batch.queries.len() {
                let results: Vec<T> = held
                    .par_drain(..)
                    .map(|(source, answer)| digest(source, answer))
                    .collect();
                results.into_iter().for_each(&mut collect);
                progress(done as f64 / batch.queries.len() as f64);
            }
        },
    );
}
