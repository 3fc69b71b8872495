//! Many lone queries, a few at a time.

use pathsim_graph::parallel;
use pathsim_kernels::{Answer, Batch, Query};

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
        let answers = parallel::inside(|| parallel::map(queries, |&query| answer(query)));
        for (offset, answer) in answers.iter().enumerate() {
            delivery.deliver(wave * wave_len + offset, answer);
        }
    }
}
