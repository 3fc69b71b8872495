//! The wait for a context.
//!
//! A thread keeps its context while it waits for a core or for memory. Long waits there fill the
//! contexts, and further threads wait in the run queue: once an arrival, and not once a burst.
//! A worker that never migrates arrives once, so such a loop can shut every other out.

use super::running::Flow;
use super::stations::Stations;
use super::sums::{Lanes, add_products, add_scaled, all, dot, lanes, largest, peak, update};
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
    /// Their flows, in order of arrival.
    order: Vec<usize>,
    /// For each flow, the time for which a whole phase of it holds each nodelet's contexts.
    tenures: Vec<f32>,
    /// Threads that would hold a context on each nodelet.
    held: Vec<f32>,
    /// How fast that falls as the run queues in use all lengthen by the same time.
    relief: Vec<f32>,
    /// 1 for a nodelet whose run queue is in use, and 0 for the others.
    in_use: Vec<f32>,
}

impl<'a> RunQueues<'a> {
    pub fn new(stations: &'a Stations<'a>) -> Self {
        let zeros = || vec![0.0; stations.range(Resource::Contexts).len()];
        Self {
            stations,
            size: (stations.spec.cores * stations.spec.contexts) as f64,
            staying: 0.0,
            order: Vec::new(),
            tenures: Vec::new(),
            held: zeros(),
            relief: zeros(),
            in_use: zeros(),
        }
    }

    /// Gives contexts for good to the loops that never migrate, first come first served, as far
    /// as whole loops fit. The rest share what is left.
    pub fn seat(&mut self, flows: &mut [Flow]) {
        self.order.clear();
        self.order
            .extend((0..flows.len()).filter(|&flow| flows[flow].demand.stays()));
        self.order
            .sort_unstable_by_key(|&flow| (flows[flow].since.0.to_bits(), flows[flow].since.1));
        self.staying = 0.0;
        for &flow in &self.order {
            let flow = &mut flows[flow];
            self.staying += flow.threads() * f64::from(peak(&flow.demand.homes));
            if self.staying <= self.size * (1.0 + LEAK / 2.0) {
                flow.demand.visits[self.stations.range(Resource::Contexts)].fill(0.0);
            }
        }
    }

    /// Whether a run queue is in use or could be. This errs high, and costs nothing for each flow.
    pub fn matter(&mut self, loads: &[f32], traffic: &[f32], waits: &[f32]) -> bool {
        let contexts = self.stations.range(Resource::Contexts);
        self.held.fill(0.0);
        add_scaled(&mut self.held, &loads[contexts.clone()], self.size);
        for kind in self.stations.waited_for_in_context() {
            add_products(&mut self.held, &traffic[kind.clone()], &waits[kind.clone()]);
        }
        peak(&waits[contexts]) > 0.0 || self.staying + f64::from(peak(&self.held)) > self.size
    }

    /// Sets the waits for contexts so that no nodelet holds more threads than it can, and retimes
    /// the flows. Returns the largest imbalance that it found.
    pub fn settle(&mut self, flows: &mut [Flow], waits: &mut [f32], tolerance: f64) -> f64 {
        self.find_tenures(flows, waits);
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

    fn find_tenures(&mut self, flows: &[Flow], waits: &[f32]) {
        let (stations, width) = (self.stations, self.held.len());
        self.tenures.clear();
        self.tenures.resize(flows.len() * width, 0.0);
        for (flow, tenures) in flows.iter().zip(self.tenures.chunks_exact_mut(width)) {
            let demand = &flow.demand;
            if demand.stays() {
                add_scaled(
                    tenures,
                    &demand.homes,
                    flow.seconds / flow.critical_share() - flow.queued,
                );
                continue;
            }
            add_scaled(
                tenures,
                &demand.seconds[stations.range(Resource::Contexts)],
                self.size,
            );
            for kind in stations.waited_for_in_context() {
                add_products(tenures, &demand.visits[kind.clone()], &waits[kind.clone()]);
            }
        }
    }

    fn most_held(&self) -> f32 {
        (self.size * (1.0 + LEAK)) as f32
    }

    /// Finds `held` by Little's law. Returns the largest imbalance.
    fn count_held(&mut self, flows: &[Flow], waits: &[f32]) -> f64 {
        self.held.fill(0.0);
        for (flow, tenures) in flows.iter().zip(self.tenures.chunks_exact(waits.len())) {
            add_scaled(&mut self.held, tenures, flow.rate);
        }
        let most = all(self.most_held());
        update(
            &mut self.in_use,
            lanes(&self.held).zip(lanes(waits)),
            |_, (held, wait)| (wait.simd_gt(Lanes::ZERO) | held.simd_gt(most)) & Lanes::ONE,
        );
        let misses = lanes(&self.in_use).zip(lanes(&self.held));
        largest(misses.map(|(in_use, held)| in_use * (held / most - 1.0).abs())).into()
    }

    /// A Newton step on `most / held = 1`, which is linear in the wait for a single flow.
    fn step(&mut self, flows: &mut [Flow], waits: &mut [f32]) {
        let contexts = self.stations.range(Resource::Contexts);
        let most = self.most_held();
        self.relief.fill(0.0);
        for (flow, tenures) in flows.iter().zip(self.tenures.chunks_exact(waits.len())) {
            let arrivals = dot(&flow.demand.visits[contexts.clone()], &self.in_use);
            let slowing = flow.critical_share() * arrivals / flow.seconds;
            add_scaled(&mut self.relief, tenures, flow.rate * slowing);
        }
        update(
            waits,
            lanes(&self.held).zip(lanes(&self.relief)),
            |wait, (held, relief)| {
                relief.simd_gt(Lanes::ZERO)
                    & (wait + (held / most - 1.0) * held / relief).fast_max(Lanes::ZERO)
            },
        );
        for flow in flows {
            flow.queued = dot(&flow.demand.visits[contexts.clone()], waits);
            flow.retime();
        }
    }
}
