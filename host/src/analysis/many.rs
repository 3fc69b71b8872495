//! What the analyses share: many queries, whose answers are digested as they come.

use std::ops::RangeInclusive;

use pathsim_graph::{Vertex, parallel};
use pathsim_kernels::{Answer, Batch, Error, Kernel, Query};

use crate::{Engine, Settings};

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

/// The engine gets as many queries at a time as have about this many vertices in all.
const VERTICES_PER_HELPING: usize = 1 << 25;
const HELPING: RangeInclusive<usize> = 64..=1024;
/// An answer, and what is made of it.
const BYTES_PER_VERTEX: u64 = 24;

pub(super) fn queries(kernel: Kernel, sources: &[Vertex]) -> Vec<Query> {
    sources
        .iter()
        .map(|&source| Query::new(kernel, source))
        .collect()
}

/// Runs a batch under `auto`, digests each answer with its source on any thread, and hands the
/// results to `collect` in the batch's order, so that no sum depends on the threads.
pub(super) fn digest_answers<T: Send>(
    batch: Batch<'_>,
    settings: &Settings,
    progress: Progress<'_>,
    digest: impl Fn(Vertex, Answer) -> T + Sync,
    mut collect: impl FnMut(T),
) -> Result<(), Error> {
    let graph = batch.graph;
    let engine = Engine::new(graph)
        .with_settings(settings.clone())
        .with_options(batch.options.clone());
    let helping = (VERTICES_PER_HELPING / graph.vertex_count().max(1))
        .clamp(*HELPING.start(), *HELPING.end());
    let helping = helping
        .min(settings.fitting(graph, BYTES_PER_VERTEX))
        .max(1);
    let mut done = 0;
    for queries in batch.queries.chunks(helping) {
        let answers = engine.answers(queries)?.into_iter().zip(queries);
        let results = parallel::map(answers, |(answer, query)| digest(query.source, answer));
        results.into_iter().for_each(&mut collect);
        done += queries.len();
        progress(done as f64 / batch.queries.len() as f64);
    }
    Ok(())
}
