//! Shares the stations among the running stages, as in a closed queueing network.
//!
//! A stage takes its busiest worker's unloaded time plus that worker's waits. Each station's wait
//! is `base * U / (1 - U)` at utilization U, so it rises until the station is no longer overfull.

use std::ops::Range;

use super::demand::Demand;
use super::stations::Stations;
use crate::profile::Stage;

const MOST_ITERATIONS: usize = 40;
/// Iteration stops once no station is further than this from its balance.
const TOLERANCE: f64 = 0.004;
/// Bounds on the factor by which one iteration changes a wait.
const STEP_BOUNDS: (f64, f64) = (0.05, 50.0);

/// A stage of a phase that `copies` identical programs are in.
pub(super) struct Flow {
    pub demand: Demand,
    pub stage: Stage,
    pub copies: f64,
    /// How long the whole stage takes at the current waits.
    pub seconds: f64,
}

pub(super) struct Solver<'a> {
    stations: &'a Stations<'a>,
    pub waits: Vec<f64>,
    /// Each station's utilization by the flows that are counted in.
    pub loads: Vec<f64>,
    /// Visits to each station a second.
    pub traffic: Vec<f64>,
    pressures: Vec<f64>,
    /// How much of each load would yield if all waits rose together.
    yielding: Vec<f64>,
}

/// Four sums side by side, so that it vectorises and still adds in a fixed order.
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let sums = a.iter().zip(b).fold([0.0; 4], |sums: [f64; 4], (a, b)| {
        std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane])
    });
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

pub(super) fn add_scaled(sums: &mut [f64], values: &[f64], factor: f64) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += factor * value);
}

impl Flow {
    /// The time that all its threads together wait at `stations`.
    fn waiting(&self, waits: &[f64], stations: &[Range<usize>]) -> f64 {
        let at = |kind: &Range<usize>| dot(&self.demand.visits[kind.clone()], &waits[kind.clone()]);
        stations.iter().map(at).sum()
    }

    /// Updates `seconds`, and returns the share of it that is queueing.
    fn retime(&mut self, waiting: f64) -> f64 {
        let Self { demand, stage, .. } = self;
        let queueing = stage.path * demand.critical_share * waiting;
        let unloaded = (stage.path * demand.unloaded).max(stage.work * demand.bound_cores);
        self.seconds = (unloaded + queueing).max(1e-15);
        queueing / self.seconds
    }

    /// Whole phases a second.
    fn rate(&self) -> f64 {
        self.copies * self.stage.work / self.seconds
    }
}

impl<'a> Solver<'a> {
    pub fn new(stations: &'a Stations<'a>) -> Self {
        let zeros = || vec![0.0; stations.len()];
        Self {
            stations,
            waits: zeros(),
            loads: zeros(),
            traffic: zeros(),
            pressures: zeros(),
            yielding: zeros(),
        }
    }

    /// Counts a flow in at the current waits.
    pub fn insert(&mut self, flow: &mut Flow) {
        flow.retime(dot(&flow.demand.visits, &self.waits));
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
        let all = 0..self.waits.len();
        let mut left = MOST_ITERATIONS;
        while left > 0 && self.iterate(flows, std::slice::from_ref(&all), &[]) >= TOLERANCE {
            let contended = self.contended();
            let elsewhere: Vec<f64> = flows
                .iter_mut()
                .map(|flow| {
                    let flow = flow.as_mut();
                    dot(&flow.demand.visits, &self.waits) - flow.waiting(&self.waits, &contended)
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
            let waiting = flow.waiting(&self.waits, stations);
            let queueing = flow.retime(waiting + elsewhere.get(index).unwrap_or(&0.0));
            let rate = flow.rate();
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
        self.adjust_waits(stations)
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
