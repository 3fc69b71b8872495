//! Shares the stations among the running stages, as in a closed queueing network.
//!
//! A stage takes its busiest worker's unloaded time plus that worker's waits. Each station's wait
//! is `base * U / (1 - U)` at utilization U, so it rises until the station is no longer overfull.
//! The waits for contexts follow from the others, in [`RunQueues`].

use std::ops::Range;

use super::run_queues::RunQueues;
use super::running::Flow;
use super::stations::Stations;
use super::sums::add_scaled;
use crate::Resource;

const MOST_ITERATIONS: usize = 40;
/// Iteration stops once no station is further than this from its balance.
const TOLERANCE: f64 = 0.004;
/// Bounds on the factor by which one iteration changes a wait.
const STEP_BOUNDS: (f64, f64) = (0.05, 50.0);

pub(super) struct Solver<'a> {
    stations: &'a Stations<'a>,
    run_queues: RunQueues<'a>,
    pub waits: Vec<f64>,
    /// Each station's utilization by the flows that are counted in.
    pub loads: Vec<f64>,
    /// Visits to each station a second.
    pub traffic: Vec<f64>,
    pressures: Vec<f64>,
    /// How much of each load would yield if all waits rose together.
    yielding: Vec<f64>,
}

impl<'a> Solver<'a> {
    pub fn new(stations: &'a Stations<'a>) -> Self {
        let zeros = || vec![0.0; stations.len()];
        Self {
            stations,
            run_queues: RunQueues::new(stations),
            waits: zeros(),
            loads: zeros(),
            traffic: zeros(),
            pressures: zeros(),
            yielding: zeros(),
        }
    }

    /// Counts a flow in at the current waits.
    pub fn insert(&mut self, flow: &mut Flow) {
        flow.waiting = flow.waiting_at(&self.waits, &self.stations.all_but_contexts());
        flow.queued = flow.waiting_at(&self.waits, &[self.stations.range(Resource::Contexts)]);
        flow.retime();
        self.count(flow, 1.0);
    }

    pub fn remove(&mut self, flow: &Flow) {
        self.count(flow, -1.0);
    }

    fn count(&mut self, flow: &Flow, sign: f64) {
        add_scaled(&mut self.loads, &flow.demand.seconds, sign * flow.rate());
        add_scaled(&mut self.traffic, &flow.demand.visits, sign * flow.rate());
    }

    /// The fullest station's utilization.
    pub fn peak(&mut self) -> f64 {
        self.stations.pressures(&self.loads, &mut self.pressures);
        self.pressures.iter().fold(
            0.0,
            |peak, &pressure| if pressure > peak { pressure } else { peak },
        )
    }

    /// Finds the waits for these flows, starting from the last ones. Most iterations take only the
    /// kinds of station that are contended, and then one over all stations checks the result.
    pub fn solve<T: AsMut<Flow>>(&mut self, flows: &mut [T]) {
        self.run_queues.seat(flows, &self.waits);
        let all = self.stations.all_but_contexts();
        let mut left = MOST_ITERATIONS;
        while left > 0 && self.iterate(flows, &all, &[]) >= TOLERANCE {
            let contended = self.contended();
            let elsewhere: Vec<f64> = flows
                .iter_mut()
                .map(|flow| {
                    let flow = flow.as_mut();
                    flow.waiting_at(&self.waits, &all) - flow.waiting_at(&self.waits, &contended)
                })
                .collect();
            left -= 1;
            while left > 0 && self.iterate(flows, &contended, &elsewhere) >= TOLERANCE {
                left -= 1;
            }
        }
        self.loads.fill(0.0);
        self.traffic.fill(0.0);
        flows.iter_mut().for_each(|flow| self.insert(flow.as_mut()));
    }

    /// Whether a station's wait is too short to hold its own load back.
    fn is_light(&self, station: usize) -> bool {
        self.pressures[station] < 0.5 && self.waits[station] <= self.stations.base_waits[station]
    }

    fn contended(&self) -> Vec<Range<usize>> {
        let kinds = self.stations.kinds();
        kinds
            .filter(|kind| kind.clone().any(|station| !self.is_light(station)))
            .collect()
    }

    /// Retimes the flows, and adjusts the waits at `stations`. `elsewhere` has each flow's waiting
    /// at the others, if there are any. Returns the largest imbalance that matters.
    fn iterate<T: AsMut<Flow>>(
        &mut self,
        flows: &mut [T],
        stations: &[Range<usize>],
        elsewhere: &[f64],
    ) -> f64 {
        for kind in stations {
            self.loads[kind.clone()].fill(0.0);
            self.yielding[kind.clone()].fill(0.0);
        }
        for (index, flow) in flows.iter_mut().map(T::as_mut).enumerate() {
            flow.waiting =
                flow.waiting_at(&self.waits, stations) + elsewhere.get(index).unwrap_or(&0.0);
            flow.retime();
        }
        let queues = &self.waits[self.stations.range(Resource::Contexts)];
        let overflow = if elsewhere.is_empty() || queues.iter().any(|&wait| wait > 0.0) {
            self.run_queues.settle(flows, &mut self.waits, TOLERANCE)
        } else {
            0.0
        };
        for flow in flows.iter_mut().map(T::as_mut) {
            let (rate, queueing) = (flow.rate(), flow.queueing());
            for kind in stations {
                let sums = self.loads[kind.clone()]
                    .iter_mut()
                    .zip(&mut self.yielding[kind.clone()]);
                for ((load, yielding), seconds) in sums.zip(&flow.demand.seconds[kind.clone()]) {
                    *load += rate * seconds;
                    *yielding += rate * queueing * seconds;
                }
            }
        }
        self.adjust_waits(stations).max(overflow)
    }

    /// A Newton step on `U + base / (wait + base) = 1` at each station, taking the other waits to
    /// move in proportion, which keeps it stable. Returns the largest imbalance that matters.
    fn adjust_waits(&mut self, stations: &[Range<usize>]) -> f64 {
        self.stations.pressures(&self.loads, &mut self.pressures);
        let mut worst = 0.0f64;
        for station in stations.iter().cloned().flatten() {
            let (pressure, base, wait) = (
                self.pressures[station],
                self.stations.base_waits[station],
                self.waits[station],
            );
            let next = if station == self.stations.crowds {
                worst = worst.max((pressure - wait).abs() / 4.0);
                (wait + pressure.min(1.0)) / 2.0
            } else if self.is_light(station) {
                base * pressure / (1.0 - pressure)
            } else {
                let slack = base / (wait + base);
                let imbalance = pressure + slack - 1.0;
                let response = pressure * self.yielding[station]
                    / self.loads[station].max(f64::MIN_POSITIVE)
                    + slack;
                worst = worst.max(imbalance.abs());
                let factor = (1.0 + imbalance / response).clamp(STEP_BOUNDS.0, STEP_BOUNDS.1);
                ((wait + base) * factor - base).max(0.0)
            };
            self.waits[station] = next;
        }
        worst
    }
}
