//! The schedule `chunked`: all jobs take a chunk's arcs together, while those are in the cache.
//! A query that arrives joins the running ones at the next sweep.

mod job;
mod marks;
mod paths;
mod ranks;
mod search;
mod sweep;

use pathsim_graph::parallel;
use pathsim_kernels::chunked::{Chunks, plan};
use pathsim_kernels::lane::Width;
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Batch, Kernel, Query};

use crate::weighing::Weighing;
use crate::{Delivery, Settings, plain};
use job::Job;
use sweep::{Running, Sweep};

/// An upper bound on a job's arrays.
const BYTES_PER_VERTEX: u64 = 24;
/// A chunk fills a part of a last-level cache, and leaves the rest to the jobs' values.
const CHUNK_ARCS: usize = 1 << 20;
const LEAST_CHUNKS: usize = 16;
const MOST_CHUNKS: usize = 256;

pub(crate) fn supports(kernel: Kernel) -> bool {
    kernel.vertex_rule().is_some() || kernel == Kernel::PageRank
}

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let (ours, theirs): (Vec<_>, Vec<_>) = (0..batch.queries.len()).partition(|&at| {
        let kernel = batch.queries[at].kernel;
        kernel.is_built_in() || kernel.rule().is_some()
    });
    delivery.part(batch, &ours, |part, delivery| {
        tuned(part, settings, delivery)
    });
    delivery.part(batch, &theirs, |part, delivery| {
        delivery.as_they_arrive(part, |wave, delivery| {
            let planned = plan(wave, &settings.tuning, &settings.cache);
            plain::programs(wave, &planned, delivery);
        })
    });
}

fn tuned(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let (graph, queries) = (batch.graph, batch.queries.len());
    let most = (graph.outgoing().arc_count() / CHUNK_ARCS).clamp(LEAST_CHUNKS, MOST_CHUNKS);
    let (chunks, weighing) = delivery.prepare(|| (Chunks::new(graph, most), Weighing::new(graph)));
    let in_flight = settings.fitting(graph, BYTES_PER_VERTEX).max(1);
    let arrival = |position: usize| batch.arrivals.get(position).copied().unwrap_or(0.0);
    let mut order: Vec<_> = (0..queries).collect();
    order.sort_by(|&a, &b| arrival(a).total_cmp(&arrival(b)));

    let mut sweep = Sweep::new(&chunks, &settings.tuning);
    let (mut waiting, mut running) = (&order[..], Vec::new());
    while !waiting.is_empty() || !running.is_empty() {
        let mut now = delivery.seconds();
        if running.is_empty() {
            now = now.max(arrival(waiting[0]));
            delivery.idle_until(now);
        }
        let arrived = waiting.partition_point(|&position| arrival(position) <= now);
        let (joining, later) = waiting.split_at(arrived.min(in_flight - running.len()));
        waiting = later;
        let join = |&position: &usize| {
            let job = start(batch, batch.queries[position], &chunks, &weighing);
            Running::new(position, job)
        };
        let answers = parallel::inside(|| {
            running.extend(parallel::map(joining, join));
            sweep.until_answers(&mut running, waiting.is_empty())
        });
        for (position, answer) in answers {
            delivery.deliver(position, &answer);
        }
    }
    let components = chunks.dependencies().components();
    delivery.count("chunks", chunks.count() as f64);
    delivery.count("chunk_components", components as f64);
    delivery.count("rounds", sweep.rounds as f64);
    let sharing = sweep.job_visits as f64 / sweep.chunk_visits.max(1) as f64;
    delivery.count("jobs_per_chunk", sharing);
}

fn start<'a>(
    Batch { graph, options, .. }: Batch<'a>,
    Query { kernel, source, .. }: Query,
    chunks: &'a Chunks,
    weighing: &Weighing,
) -> Box<dyn Job + 'a> {
    let Some(rule) = kernel.rule() else {
        return Box::new(ranks::Ranks::new(graph, chunks, options.iterations));
    };
    if rule == Rule::Hops {
        return Box::new(search::Search::new(graph, chunks, source));
    }
    if weighing.narrowest(rule, weighing.largest * graph.vertex_count() as f64) <= Width::U32 {
        Box::new(paths::Paths::<u32>::new(graph, chunks, rule, source))
    } else {
        Box::new(paths::Paths::<f64>::new(graph, chunks, rule, source))
    }
}
