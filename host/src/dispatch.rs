//! From a schedule's name to its code.

use pathsim_kernels::{Batch, Kernel, Schedule};

use crate::{
    Consumer, Delivery, Report, Settings, aligned, auto, chunked, highways, partitioned, plain,
};

/// Runs `batch`, and hands each answer to `consumer` with its query's position.
pub fn run(
    batch: Batch<'_>,
    schedule: Schedule,
    settings: &Settings,
    consumer: Consumer<'_>,
) -> Report {
    let mut delivery = Delivery::start(consumer, batch.queries.len());
    dispatch(batch, schedule, settings, &mut delivery);
    delivery.finish()
}

/// What each schedule's module provides: the kernels that it can run, and how it runs them.
type Contract = (
    fn(Kernel) -> bool,
    fn(Batch<'_>, &Settings, &mut Delivery<'_>),
);

// Lints refuse a new schedule until it has an arm here.
#[deny(clippy::wildcard_enum_match_arm)]
fn contract(schedule: Schedule) -> Contract {
    match schedule {
        Schedule::Sequential => (|_| true, plain::sequential),
        Schedule::Concurrent => (|_| true, plain::concurrent),
        Schedule::Aligned => (aligned::supports, aligned::run),
        Schedule::Partitioned => (partitioned::supports, partitioned::run),
        Schedule::Highways => (highways::supports, highways::run),
        Schedule::Chunked => (chunked::supports, chunked::run),
        Schedule::Auto => (|_| true, auto::run),
        _ => unreachable!("the host has no code for {schedule}"),
    }
}

/// Gives `schedule` the queries that it supports, and `concurrent` the rest.
pub(crate) fn dispatch(
    batch: Batch<'_>,
    schedule: Schedule,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) {
    let (supports, run) = contract(schedule);
    let (own, rest): (Vec<_>, Vec<_>) =
        (0..batch.queries.len()).partition(|&at| supports(batch.queries[at].kernel));
    delivery.part(batch, &own, |part, delivery| run(part, settings, delivery));
    delivery.part(batch, &rest, |part, delivery| {
        for kernel in Kernel::distinct(part.queries.iter().map(|query| query.kernel)) {
            delivery.note(format!(
                "{schedule} does not run {kernel}, which fell back to concurrent"
            ));
        }
        plain::concurrent(part, settings, delivery);
    });
}
