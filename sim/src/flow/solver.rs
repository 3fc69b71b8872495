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
//! side of each equation falls as its own wait rises, from above 1 to 0, and has one root. Where
//! visits are in proportion to service, the roots together are the least point of a convex function.
//! The solver descends it one kind of station at a time, by a [`Balance`].
//!
//! The waits for contexts follow from the others, in [`RunQueues`].

use super::balance::Balance;
use super::run_queues::RunQueues;
use super::running::Flow;
use super::stations::{MOST_KINDS, Stations};
use super::sums::{add_scaled, dot, lanes, largest, peak, update};
use crate::Resource;

const MOST_ROUNDS: usize = 60;
/// Iteration stops once no kind of station is further than this from its balance.
const TOLERANCE: f64 = 0.01;
/// After this many rounds, the wider tolerance will do.
const PATIENCE: usize = 8;
const LOOSE_TOLERANCE: f64 = 0.02;
/// A [`Stride`] turns back only from an imbalance as large as this.
const WIDE_SWING: f32 = 0.2;
/// Up to this utilization a wait is too short to hold its own load back.
const LIGHT: f32 = 0.5;
/// A light station's wait is found again if its load has moved by more than this.
const LIGHT_TOLERANCE: f32 = 0.05;

pub(super) struct Solver<'a> {
    stations: &'a Stations<'a>,
    run_queues: RunQueues<'a>,
    balance: Balance,
    pub waits: Vec<f32>,
    /// Each station's utilization by the flows that are counted in.
    pub loads: Vec<f32>,
    /// Visits to each station a second, when the waits were last found.
    pub traffic: Vec<f32>,
    pressures: Vec<f32>,
    bases: Vec<f32>,
    /// The pressures when the light stations' waits were set.
    assumed: Vec<f32>,
    changes: Vec<f32>,
    /// The kinds that are not light and their peak pressures, fullest first.
    contended: Vec<(usize, f32)>,
    queues_matter: bool,
    strides: [Stride; MOST_KINDS],
}

/// How far a kind's waits may move in one step while the run queues move too. A step takes those as
/// fixed, and they can answer it very steeply. So the search narrows each time that it turns back.
#[derive(Clone, Copy)]
struct Stride {
    reach: f32,
    /// Whether the last step raised them, and the imbalance before it.
    last: Option<(bool, f32)>,
}

impl Stride {
    const FIRST: Self = Self {
        reach: 16.0,
        last: None,
    };
    const SHORTEST: f32 = 2.0;

    fn went(&mut self, rose: bool, imbalance: f32) {
        let last = self.last.replace((rose, imbalance));
        let turned = last.is_some_and(|last| last.0 != rose && last.1.max(imbalance) > WIDE_SWING);
        self.reach = match turned {
            true => self.reach.sqrt().max(Self::SHORTEST),
            false => (self.reach * self.reach.sqrt()).min(Self::FIRST.reach),
        };
    }
}

impl<'a> Solver<'a> {
    pub fn new(stations: &'a Stations<'a>) -> Self {
        let zeros = || vec![0.0; stations.len()];
        Self {
            stations,
            run_queues: RunQueues::new(stations),
            balance: Balance::default(),
            waits: zeros(),
            loads: zeros(),
            traffic: zeros(),
            pressures: zeros(),
            bases: zeros(),
            assumed: zeros(),
            changes: zeros(),
            contended: Vec::new(),
            queues_matter: false,
            strides: [Stride::FIRST; _],
        }
    }

    /// Times a flow at the current waits.
    #[inline(always)]
    fn time(&self, flow: &mut Flow) {
        let contexts = self.stations.range(Resource::Contexts);
        flow.queued = dot(
            &flow.demand.visits[contexts.clone()],
            &self.waits[contexts.clone()],
        );
        flow.waiting = flow.waiting_at(contexts.end..self.waits.len(), &self.waits[contexts.end..]);
        flow.retime();
    }

    /// Counts a flow in at the current waits.
    pub fn insert(&mut self, flow: &mut Flow) {
        self.time(flow);
        add_scaled(&mut self.loads, &flow.demand.seconds, flow.rate);
    }

    pub fn remove(&mut self, flow: &Flow) {
        add_scaled(&mut self.loads, &flow.demand.seconds, -flow.rate);
    }

    /// The fullest station's utilization.
    pub fn peak(&mut self) -> f64 {
        self.stations.pressures(&self.loads, &mut self.pressures);
        peak(&self.pressures).into()
    }

    /// Finds the waits for these flows, starting from the last ones. Returns false if it found no
    /// balance.
    pub fn solve(&mut self, flows: &mut [Flow]) -> bool {
        for _ in 0..2 {
            let balanced = self.iterate(flows);
            let waits = self.waits.iter().all(|wait| wait.is_finite());
            if waits && flows.iter().all(|flow| flow.seconds.is_finite()) {
                return balanced;
            }
            // The wait of a starved class of accesses can overflow, and its flow would never end.
            self.waits.fill(0.0);
            flows.iter_mut().for_each(|flow| self.time(flow));
            self.recount(flows);
        }
        false
    }

    /// Only the kinds of station that are contended take iterations; the others' waits follow from
    /// their loads. Returns false if it stopped at its cap.
    fn iterate(&mut self, flows: &mut [Flow]) -> bool {
        self.strides.fill(Stride::FIRST);
        self.run_queues.seat(flows);
        self.set_bases(flows);
        if let [flow] = flows {
            // What the stage before it waited for says nothing of a lone stage.
            self.waits.fill(0.0);
            self.time(flow);
            self.recount(flows);
        }
        self.stations.pressures(&self.loads, &mut self.pressures);
        let mut rounds = 0;
        while rounds < MOST_ROUNDS {
            self.queues_matter = self.queues_could_fill();
            self.set_light_waits();
            flows.iter_mut().for_each(|flow| self.time(flow));
            let (mut balanced, first) = (false, rounds);
            while !balanced && rounds < MOST_ROUNDS {
                balanced = true;
                let tolerance = if rounds < PATIENCE {
                    TOLERANCE
                } else {
                    LOOSE_TOLERANCE
                };
                for place in 0..self.contended.len() {
                    let allowed = if rounds == first { 0.0 } else { tolerance };
                    balanced &=
                        self.adjust(flows, self.contended[place].0, allowed as f32) < tolerance;
                }
                if self.queues_matter {
                    balanced &=
                        self.run_queues.settle(flows, &mut self.waits, tolerance) < tolerance;
                }
                rounds += 1;
            }
            self.recount(flows);
            if self.light_loads_held() && (self.queues_matter || !self.queues_could_fill()) {
                return balanced;
            }
        }
        false
    }

    /// A thread does not queue behind itself, and a few threads fall into step, so their waits are
    /// shorter than those of random arrivals. The power is what the detailed model shows.
    fn set_bases(&mut self, flows: &[Flow]) {
        let window = self.stations.spec.remotes_in_flight as f64;
        let callers = |flow: &Flow| {
            flow.threads()
                * if flow.demand.posted.is_empty() {
                    1.0
                } else {
                    window
                }
        };
        let others = 1.0 - 1.0 / flows.iter().map(callers).sum::<f64>();
        self.bases.fill(0.0);
        add_scaled(
            &mut self.bases,
            &self.stations.base_waits,
            others.max(0.0).powi(4).max(0.01),
        );
    }

    /// Sets the waits of the light kinds, and lists the others.
    fn set_light_waits(&mut self) {
        self.contended.clear();
        self.assumed.copy_from_slice(&self.pressures);
        for (kind, stations) in self.stations.kinds.iter().enumerate() {
            let (pressures, bases) = (
                &self.pressures[stations.clone()],
                &self.bases[stations.clone()],
            );
            let (fullest, waits) = (peak(pressures), &mut self.waits[stations.clone()]);
            let long = largest(
                lanes(waits)
                    .zip(lanes(bases))
                    .map(|(wait, base)| wait - base),
            ) > 0.0;
            if fullest > LIGHT || long {
                self.contended.push((kind, fullest));
                continue;
            }
            update(
                waits,
                lanes(bases).zip(lanes(pressures)),
                |_, (base, pressure)| base * pressure.abs() / (1.0 - pressure),
            );
        }
        self.contended.sort_by(|a, b| b.1.total_cmp(&a.1));
        let crowds = self.stations.crowds;
        self.waits[crowds] = self.pressures[crowds].clamp(0.0, 1.0);
    }

    fn light_loads_held(&mut self) -> bool {
        for (moved, (now, then)) in self
            .changes
            .iter_mut()
            .zip(self.pressures.iter().zip(&self.assumed))
        {
            *moved = (now - then).abs();
        }
        self.changes[self.stations.range(Resource::Contexts)].fill(0.0);
        for &(kind, _) in &self.contended {
            self.changes[self.stations.kinds[kind].clone()].fill(0.0);
        }
        peak(&self.changes) < LIGHT_TOLERANCE
    }

    /// Takes a step for a contended kind, unless its imbalance is `allowed`. Returns that imbalance.
    fn adjust(&mut self, flows: &mut [Flow], number: usize, allowed: f32) -> f64 {
        let (stations, kind) = (self.stations, self.stations.kinds[number].clone());
        self.balance
            .measure(flows, (number, kind.clone()), &mut self.loads[kind.clone()]);
        if stations.waited_for_in_context().contains(&kind) && !stations.spec.fetches() {
            let (contexts, queues) = (
                stations.spec.cores * stations.spec.contexts,
                stations.range(Resource::Contexts),
            );
            self.balance
                .share_contexts(contexts as f32, &self.waits[queues]);
        }
        stations.pressures(&self.loads, &mut self.pressures);
        let [pressures, bases, waits] =
            [&self.pressures, &self.bases, &self.waits].map(|row| &row[kind.clone()]);
        let imbalance = self.balance.imbalance(pressures, bases, waits);
        if imbalance >= allowed {
            let stride = &mut self.strides[number];
            let reach = if self.queues_matter {
                stride.reach
            } else {
                f32::MAX.sqrt()
            };
            stride.went(
                self.balance
                    .step(flows, kind.clone(), reach, &mut self.waits[kind]),
                imbalance,
            );
        }
        imbalance.into()
    }

    fn recount(&mut self, flows: &[Flow]) {
        self.loads.fill(0.0);
        self.traffic.fill(0.0);
        for flow in flows {
            add_scaled(&mut self.loads, &flow.demand.seconds, flow.rate);
            add_scaled(&mut self.traffic, &flow.demand.visits, flow.rate);
            add_scaled(&mut self.traffic, &flow.demand.posted, flow.rate);
        }
        self.stations.pressures(&self.loads, &mut self.pressures);
    }

    fn queues_could_fill(&mut self) -> bool {
        self.run_queues
            .matter(&self.loads, &self.traffic, &self.waits)
    }
}
