//! The wait for a context.
//!
//! A thread keeps its context while it waits for a core or for memory. Long waits there fill the
//! contexts, and further threads wait in the run queue: once an arrival, and not once a burst.
//! A worker that never migrates arrives once, so such a loop can shut every other out.

use super::running::Flow;
use super::stations::Stations;
use super::sums::{add_scaled, dot};
use crate::Resource;

/// The other waits move too, so it would be wasted to settle these exactly each time.
const MOST_STEPS: usize = 8;
/// Threads that are shut out still get this share of the contexts, which keeps their wait finite.
const LEAK: f64 = 0.002;

pub(super) struct RunQueues<'a> {
    stations: &'a Stations<'a>,
    /// Contexts on a nodelet.
    size: f64,
    /// At most this many workers on a nodelet never migrate.
    staying: f64,
    /// For each flow, the time for which a whole phase of it holds each nodelet's contexts.
    tenures: Vec<f64>,
    /// Threads that would hold a context on each nodelet.
    held: Vec<f64>,
    /// How fast that falls as the run queues in use all lengthen by the same time.
    relief: Vec<f64>,
    /// 1 for a nodelet whose run queue is in use, and 0 for the others.
    in_use: Vec<f64>,
}

impl<'a> RunQueues<'a> {
    pub fn new(stations: &'a Stations<'a>) -> Self {
        let zeros = || vec![0.0; stations.speeds.len()];
        Self {
            stations,
            size: (stations.spec.cores * stations.spec.contexts) as f64,
            staying: 0.0,
            tenures: Vec::new(),
            held: zeros(),
            relief: zeros(),
            in_use: zeros(),
        }
    }

    /// Gives contexts for good to the loops that never migrate, first come first served, as far
    /// as whole loops fit. The rest share what is left.
    pub fn seat<T: AsMut<Flow>>(&mut self, flows: &mut [T], waits: &[f64]) {
        let contexts = self.stations.range(Resource::Contexts);
        let all = flows.iter_mut().map(T::as_mut);
        let mut staying: Vec<&mut Flow> = all.filter(|flow| flow.demand.stays()).collect();
        staying.sort_by(|a, b| a.since.total_cmp(&b.since));
        self.staying = 0.0;
        for flow in staying {
            self.staying += flow.threads() * flow.demand.homes.iter().copied().fold(0.0, f64::max);
            if self.staying <= self.size * (1.0 + LEAK / 2.0) {
                flow.demand.visits[contexts.clone()].fill(0.0);
            }
        }
        for flow in flows.iter_mut().map(T::as_mut) {
            flow.queued = flow.waiting_at(waits, std::slice::from_ref(&contexts))[0];
        }
    }

    /// Whether a run queue is in use or could be. This errs high, and costs nothing for each flow.
    pub fn matter(&self, loads: &[f64], traffic: &[f64], waits: &[f64]) -> bool {
        let mut contexts = self.stations.range(Resource::Contexts).enumerate();
        contexts.any(|(nodelet, station)| {
            let kinds = self.stations.waited_for_in_context();
            let waiting: f64 = kinds
                .map(|kind| traffic[kind.start + nodelet] * waits[kind.start + nodelet])
                .sum();
            waits[station] > 0.0 || self.staying + loads[station] * self.size + waiting > self.size
        })
    }

    /// Sets the waits for contexts so that no nodelet holds more threads than it can, and retimes
    /// the flows. Returns the largest imbalance that it found.
    pub fn settle<T: AsMut<Flow>>(
        &mut self,
        flows: &mut [T],
        waits: &mut [f64],
        tolerance: f64,
    ) -> f64 {
        self.tenures.clear();
        for flow in flows.iter_mut().map(T::as_mut) {
            self.add_tenures(flow, waits);
        }
        let waits = &mut waits[self.stations.range(Resource::Contexts)];
        let found = self.count_held(flows, waits);
        let mut imbalance = found;
        for _ in 0..MOST_STEPS {
            if imbalance < tolerance {
                break;
            }
            self.step(flows, waits);
            imbalance = self.count_held(flows, waits);
        }
        found
    }

    fn add_tenures(&mut self, flow: &Flow, waits: &[f64]) {
        let (stations, demand, first) = (self.stations, &flow.demand, self.tenures.len());
        if demand.stays() {
            let in_context = flow.seconds / flow.critical_share() - flow.queued;
            self.tenures
                .extend(demand.homes.iter().map(|share| share * in_context));
            return;
        }
        let unloaded = &demand.seconds[stations.range(Resource::Contexts)];
        self.tenures
            .extend(unloaded.iter().map(|seconds| seconds * self.size));
        for kind in stations.waited_for_in_context() {
            let visits = demand.visits[kind.clone()].iter().zip(&waits[kind]);
            for (tenure, (visits, wait)) in self.tenures[first..].iter_mut().zip(visits) {
                *tenure += visits * wait;
            }
        }
    }

    fn most_held(&self) -> f64 {
        self.size * (1.0 + LEAK)
    }

    /// Finds `held` by Little's law. Returns the largest imbalance.
    fn count_held<T: AsMut<Flow>>(&mut self, flows: &mut [T], waits: &[f64]) -> f64 {
        self.held.fill(0.0);
        for (flow, tenures) in flows.iter_mut().zip(self.tenures.chunks(waits.len())) {
            add_scaled(&mut self.held, tenures, flow.as_mut().rate());
        }
        let (mut worst, most) = (0.0f64, self.most_held());
        for ((in_use, &held), &wait) in self.in_use.iter_mut().zip(&self.held).zip(waits) {
            *in_use = f64::from(wait > 0.0 || held > most);
            worst = worst.max(*in_use * (held / most - 1.0).abs());
        }
        worst
    }

    /// A Newton step on `most / held = 1`, which is linear in the wait for a single flow.
    fn step<T: AsMut<Flow>>(&mut self, flows: &mut [T], waits: &mut [f64]) {
        let contexts = self.stations.range(Resource::Contexts);
        let most = self.most_held();
        self.relief.fill(0.0);
        for (flow, tenures) in flows.iter_mut().zip(self.tenures.chunks(waits.len())) {
            let flow = flow.as_mut();
            let arrivals = dot(&flow.demand.visits[contexts.clone()], &self.in_use);
            let slowing = flow.critical_share() * arrivals / flow.seconds;
            add_scaled(&mut self.relief, tenures, flow.rate() * slowing);
        }
        for ((wait, &held), &relief) in waits.iter_mut().zip(&self.held).zip(&self.relief) {
            *wait = if relief > 0.0 {
                (*wait + (held / most - 1.0) * held / relief).max(0.0)
            } else {
                0.0
            };
        }
        for flow in flows.iter_mut().map(T::as_mut) {
            flow.queued = dot(&flow.demand.visits[contexts.clone()], waits);
            flow.retime();
        }
    }
}
