//! The schedule `highways`, with the very program that is simulated. One computer holds all the
//! highways, so ExFDis and ExFSin are the same here.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathsim_graph::Vertex;
use pathsim_kernels::highways::{Trip, describe, plan, rule_of};
use pathsim_kernels::machine::complete;
use pathsim_kernels::{Batch, Kernel, Query};

use crate::{Delivery, Host, Settings, lone};

pub(crate) fn supports(kernel: Kernel) -> bool {
    rule_of(kernel).is_some()
}

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let graph = batch.graph;
    let has_edges =
        |&vertex: &Vertex| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) > 0;
    let (planned, with_edges) = delivery.prepare(|| {
        let planned = plan(batch, &settings.tuning, &settings.cache);
        (planned, graph.vertices().filter(has_edges).count())
    });
    let trips: BTreeMap<Query, Trip> = planned
        .into_iter()
        .map(|planned| (batch.queries[planned.members[0]], planned.program))
        .collect();

    let unsettled = AtomicUsize::new(0);
    let answer = |query| {
        let host = Host::new(graph.vertex_count());
        let (answer, count) = complete(trips[&query].travel(&host, graph));
        unsettled.fetch_add(count, Relaxed);
        answer
    };
    delivery.as_they_arrive(batch, |wave, delivery| {
        lone::in_waves(wave, settings, delivery, &answer);
    });

    let by_kernel = trips.iter().map(|(query, trip)| (query.kernel, trip));
    let by_kernel: BTreeMap<_, _> = by_kernel.collect();
    for (kernel, trip) in &by_kernel {
        let highways = trip.highways();
        delivery.note(describe(*kernel, trip.policy(), highways.share));
        delivery.count("highway_share", highways.share / by_kernel.len() as f64);
    }
    let values = (with_edges * batch.queries.len()).max(1) as f64;
    delivery.count("final_share", 1.0 - unsettled.into_inner() as f64 / values);
}
