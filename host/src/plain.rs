//! The schedules `sequential` and `concurrent`, which run the very kernels that are simulated.

use pathsim_graph::parallel;
use pathsim_kernels::machine::complete;
use pathsim_kernels::{Answer, Batch, Planned, Program, Query};

use crate::{Delivery, Host, Settings};

/// An upper bound on the arrays and queues here of a kernel with few words a vertex.
const BYTES_PER_VERTEX: u64 = 32;
const FEW_WORDS: usize = 7;

/// Runs one query, and returns its answer and the seconds it spent on set-up.
pub(crate) fn answer(batch: Batch<'_>, query: Query) -> (Answer, f64) {
    let host = Host::new(batch.graph.vertex_count());
    (
        complete(query.run(&host, batch.graph, batch.options)),
        host.setup_seconds(),
    )
}

/// Gives each query all cores in turn.
pub(crate) fn sequential(batch: Batch<'_>, _: &Settings, delivery: &mut Delivery<'_>) {
    delivery.as_they_arrive(batch, in_turn);
}

fn in_turn(batch: Batch<'_>, delivery: &mut Delivery<'_>) {
    for (position, &query) in batch.queries.iter().enumerate() {
        let (answer, setup) = parallel::inside(|| answer(batch, query));
        delivery.report.setup_seconds += setup;
        delivery.deliver(position, &answer);
    }
}

/// Submits as many queries together as memory allows; idle cores steal from any of them.
pub(crate) fn concurrent(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    delivery.as_they_arrive(batch, |wave, delivery| together(wave, settings, delivery));
}

fn together(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let bytes = |query: &Query| match query.kernel.words_per_vertex() {
        ..=FEW_WORDS => BYTES_PER_VERTEX,
        words => 8 * words as u64,
    };
    let bytes = batch.queries.iter().map(bytes).max();
    let in_flight = settings.fitting(batch.graph, bytes.unwrap_or(1)).max(1);
    for (wave, queries) in batch.queries.chunks(in_flight).enumerate() {
        let answers = parallel::map(queries, |&query| answer(batch, query));
        for (offset, (answer, setup)) in answers.iter().enumerate() {
            delivery.report.setup_seconds += setup / rayon::current_num_threads() as f64;
            delivery.deliver(wave * in_flight + offset, answer);
        }
    }
}

/// Runs a schedule's own programs, as the simulated machine does: each on all cores in turn. This
/// is how a kernel with a rule of its own gets the schedules that are tuned to ours.
pub(crate) fn programs(
    batch: Batch<'_>,
    planned: &[Planned<impl Program>],
    delivery: &mut Delivery<'_>,
) {
    for Planned { program, members } in planned {
        let run = || complete(program.run(&Host::new(batch.graph.vertex_count()), batch.graph));
        for (&position, answer) in members.iter().zip(&parallel::inside(run)) {
            delivery.deliver(position, answer);
        }
    }
}
