//! Shares the stations among the running stages, as in a closed queueing network.
//!
//! **The unknowns** are one wait for each station: the time that a visit spends in its queue.
//! Everything else follows from them. A stage takes its busiest worker's unloaded time plus that
//! worker's visits times the waits, which gives the stage's rate. The rates, times what each stage
//! asks of a station, give the station's utilization U.
//!
//! **The equations** are one for each station: `wait = base * U / (1 - U)`, the mean wait of random
//! arrivals, where `base` is half a service time. It is solved in the form
//! `U + base / (wait + base) = 1`, which stays finite when a guess overfills the station. A full
//! station's wait is then whatever slows its visitors to the rate that it can serve.
//!
//! **Why it converges.** A longer wait anywhere lowers rates, and so can only lower every U: the left
//! side of each equation falls as its own wait rises, from above 1 to 0, and has one root. Stations
//! that serve the same stages would overshoot if each took a Newton step alone, since each would
//! remove the whole excess. So each takes the step that would be right if all waits grew by the same
//! factor. That is exact when one kind of station is evenly full, and otherwise falls short, so a
//! [`Stride`] lengthens the steps of a station whose imbalance keeps its sign.
//!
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
/// A light station's wait is found again if its load has moved by more than this.
const LIGHT_TOLERANCE: f64 = 0.05;
/// Bounds on the factor by which one iteration changes a wait.
const STEP_BOUNDS: (f64, f64) = (0.05, 50.0);
const MOST_GAIN: f64 = 8.0;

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
    strides: Vec<Stride>,
}

/// Lengthens a station's steps while they keep falling short, and shortens them on an overshoot.
#[derive(Clone, Copy, Default)]
struct Stride {
    gain: f64,
    last_imbalance: f64,
}

impl Stride {
    fn stretch(&mut self, imbalance: f64) -> f64 {
        self.gain = if self.last_imbalance == 0.0 {
            1.0
        } else {
            let removed = 1.0 - imbalance / self.last_imbalance;
            (self.gain / removed.max(0.5)).clamp(1.0, MOST_GAIN)
        };
        self.last_imbalance = imbalance;
        self.gain * imbalance
    }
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
            strides: vec![Stride::default(); stations.len()],
        }
    }

    /// Counts a flow in at the current waits.
    pub fn insert(&mut self, flow: &mut Flow) {
        [flow.waiting, flow.posted] =
            flow.waiting_at(&self.waits, &self.stations.all_but_contexts());
        flow.queued = flow.waiting_at(&self.waits, &[self.stations.range(Resource::Contexts)])[0];
        flow.retime();
        self.count(flow, 1.0);
    }

    pub fn remove(&mut self, flow: &Flow) {
        self.count(flow, -1.0);
    }

    fn count(&mut self, flow: &Flow, sign: f64) {
        add_scaled(&mut self.loads, &flow.demand.seconds, sign * flow.rate());
        add_scaled(&mut self.traffic, &flow.demand.visits, sign * flow.rate());
        add_scaled(&mut self.traffic, &flow.demand.posted, sign * flow.rate());
    }

    /// The fullest station's utilization.
    pub fn peak(&mut self) -> f64 {
        self.stations.pressures(&self.loads, &mut self.pressures);
        self.pressures.iter().fold(
            0.0,
            |peak, &pressure| if pressure > peak { pressure } else { peak },
        )
    }

    /// Finds the waits for these flows, starting from the last ones. Only the kinds of station that
    /// are contended take iterations; the others' waits follow from their loads.
    /// Returns false if it stopped at its cap.
    pub fn solve<T: AsMut<Flow>>(&mut self, flows: &mut [T]) -> bool {
        self.run_queues.seat(flows, &self.waits);
        self.strides.fill(Stride::default());
        self.stations.pressures(&self.loads, &mut self.pressures);
        let mut left = MOST_ITERATIONS;
        while left > 0 {
            let (light, contended): (Vec<_>, Vec<_>) = self
                .stations
                .kinds()
                .partition(|kind| kind.clone().all(|station| self.is_light(station)));
            self.adjust_waits(&light);
            let (before, queues_mattered) = (self.pressures.clone(), self.queues_matter());
            let elsewhere: Vec<[f64; 2]> = flows
                .iter_mut()
                .map(|flow| flow.as_mut().waiting_at(&self.waits, &light))
                .collect();
            let mut imbalance = f64::INFINITY;
            loop {
                for (flow, elsewhere) in flows.iter_mut().map(T::as_mut).zip(&elsewhere) {
                    let [waiting, posted] = flow.waiting_at(&self.waits, &contended);
                    (flow.waiting, flow.posted) = (waiting + elsewhere[0], posted + elsewhere[1]);
                    flow.retime();
                }
                if queues_mattered {
                    let overflow = self.run_queues.settle(flows, &mut self.waits, TOLERANCE);
                    imbalance = imbalance.max(overflow);
                }
                if left == 0 || imbalance < TOLERANCE {
                    break;
                }
                imbalance = self.iterate(flows, &contended);
                left -= 1;
            }
            self.recount(flows);
            let steady = |station: usize| {
                (self.pressures[station] - before[station]).abs() < LIGHT_TOLERANCE
            };
            if light.into_iter().flatten().all(steady) && (queues_mattered || !self.queues_matter())
            {
                return imbalance < TOLERANCE;
            }
        }
        false
    }

    fn recount<T: AsMut<Flow>>(&mut self, flows: &mut [T]) {
        self.loads.fill(0.0);
        self.traffic.fill(0.0);
        flows
            .iter_mut()
            .for_each(|flow| self.count(flow.as_mut(), 1.0));
        self.stations.pressures(&self.loads, &mut self.pressures);
    }

    fn queues_matter(&self) -> bool {
        self.run_queues
            .matter(&self.loads, &self.traffic, &self.waits)
    }

    /// Whether a station's wait is too short to hold its own load back.
    fn is_light(&self, station: usize) -> bool {
        self.pressures[station] < 0.5 && self.waits[station] <= self.stations.base_waits[station]
    }

    /// Adjusts the waits at `stations` to the flows' rates. Returns the largest imbalance that matters.
    fn iterate<T: AsMut<Flow>>(&mut self, flows: &mut [T], stations: &[Range<usize>]) -> f64 {
        for kind in stations {
            self.loads[kind.clone()].fill(0.0);
            self.yielding[kind.clone()].fill(0.0);
        }
        for flow in flows.iter_mut().map(T::as_mut) {
            let (rate, queueing) = (flow.rate(), flow.queueing);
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
                pressure.min(1.0)
            } else if self.is_light(station) {
                base * pressure / (1.0 - pressure)
            } else {
                let slack = base / (wait + base);
                let imbalance = pressure + slack - 1.0;
                let response = pressure * self.yielding[station]
                    / self.loads[station].max(f64::MIN_POSITIVE)
                    + slack;
                worst = worst.max(imbalance.abs());
                let factor = (1.0 + self.strides[station].stretch(imbalance) / response)
                    .clamp(STEP_BOUNDS.0, STEP_BOUNDS.1);
                ((wait + base) * factor - base).max(0.0)
            };
            self.waits[station] = next;
        }
        worst
    }
}
