//! Splits a kernel's queries into groups, one thread to a group, in waves that fit the memory.

use pathsim_graph::{Vertex, parallel};
use pathsim_kernels::{Answer, Part};

use super::buffers::Work;
use super::context::Context;
use crate::Delivery;

/// What the queries of one wave may hold for each thread. More would only cost page faults.
const BYTES_PER_THREAD: u64 = 256 << 20;
const LARGEST_GROUP: usize = 1024;
/// An approximate kernel's batch is cut into at least this many groups.
const FIXED_GROUPS: usize = 16;

/// What a kernel's queries ask of the computer.
pub(super) struct Needs {
    /// The most that one query holds, its answer included.
    pub bytes: u64,
    /// Whether the answers depend on the grouping, which then may not depend on the threads.
    pub approximate: bool,
}

/// Answers a group of sources on one thread.
type Solver<'a> = &'a (dyn Fn(&[Vertex]) -> (Vec<Answer>, Work) + Sync);

/// Answers every source with `solve`. Returns each query's edges processed.
pub(super) fn run(
    context: Context<'_>,
    sources: &[Vertex],
    needs: Needs,
    delivery: &mut Delivery<'_>,
    solve: Solver<'_>,
) -> Vec<u64> {
    let threads = rayon::current_num_threads();
    let fitting = |bytes: u64| (bytes / needs.bytes.max(1)).max(1) as usize;
    let in_flight = fitting(context.settings.memory_budget);
    let largest = match context.uses(Part::Buffering) {
        true => fitting(BYTES_PER_THREAD).min(LARGEST_GROUP),
        false => 1,
    };
    let largest = largest.min(in_flight.div_ceil(threads));
    let groups = match needs.approximate {
        true => sources.len().div_ceil(largest).max(FIXED_GROUPS),
        false => sources.len().div_ceil(largest).next_multiple_of(threads),
    };
    let group = sources.len().div_ceil(groups);
    let groups_in_wave = (fitting(BYTES_PER_THREAD) / group).max(1) * threads;
    let wave = group * groups_in_wave.min(in_flight / group).max(1);
    let mut edges = Vec::with_capacity(sources.len());
    for sources in sources.chunks(wave) {
        let solved = parallel::map(sources.chunks(group), solve);
        for (answers, work) in solved {
            for (answer, processed) in answers.iter().zip(work.edges) {
                delivery.deliver(edges.len(), answer);
                edges.push(processed);
            }
            delivery.count("partition_visits", work.visits as f64);
        }
    }
    delivery.count("edges_processed", edges.iter().sum::<u64>() as f64);
    edges
}

/// Records the edges that the best sequential algorithm processes for the same queries.
pub(super) fn count_sequential(delivery: &mut Delivery<'_>, edges: u64) {
    delivery.count("sequential_edges", edges as f64);
}
