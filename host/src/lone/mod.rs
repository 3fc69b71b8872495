//! The tuned paths for one query at a time. Each can use every core.

pub(crate) mod bfs;
mod buckets;
pub(crate) mod cc;
pub(crate) mod pagerank;
pub(crate) mod paths;
pub(crate) mod ppr;

use pathsim_kernels::{Answer, Batch, Query};
use rayon::prelude::*;

use crate::{Delivery, Settings};

/// An upper bound on a query's arrays and queues here.
const BYTES_PER_VERTEX: u64 = 32;
/// Enough queries for the threads to end a wave close together, and few enough to reuse memory.
const QUERIES_PER_THREAD: usize = 4;

pub(crate) type Method<'a> = dyn Fn(Query) -> Answer + Sync + 'a;

/// Answers the queries a few for each thread at a time, within the memory budget.
pub(crate) fn in_waves(
    batch: Batch<'_>,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
    answer: &Method<'_>,
) {
    let fitting = settings.fitting(batch.graph, BYTES_PER_VERTEX);
    let wave_len = fitting.clamp(1, QUERIES_PER_THREAD * rayon::current_num_threads());
    for (wave, queries) in batch.queries.chunks(wave_len).enumerate() {
        let each = queries.par_iter().with_max_len(1);
        // Inside the pool, a loop starts without waking a thread and waiting for it.
        let answers: Vec<_> = rayon::scope(|_| each.map(|&query| answer(query)).collect());
        for (offset, answer) in answers.iter().enumerate() {
            delivery.deliver(wave * wave_len + offset, answer);
        }
    }
}
