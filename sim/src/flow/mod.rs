//! The flow model: events only where a stage of a phase starts or ends.
//!
//! In between, every running stage advances at the rate that its share of the hardware allows.
//! In a large batch, copies of one profile that start together stay together, and cost one flow.

mod channels;
mod demand;
mod leaders;
mod run_queues;
mod running;
mod solver;
mod stations;
mod sums;
mod work;

use std::collections::HashMap;
use std::ops::Range;

use demand::{Demand, Tally};
use running::Flow;
use solver::Solver;
use stations::Stations;

use crate::admission::Gate;
use crate::profile::Stage;
use crate::report::{PhaseLog, rebin};
use crate::{Admission, MachineSpec, Profile, Report, Resource, Sample};

/// The waits are found afresh once this share of the flows has changed.
const STALE_SHARE: f64 = 1.0 / 8.0;
/// Or sooner, once keeping the bottleneck as full takes this change in speed.
const MOST_DRIFT: f64 = 1.0 / 16.0;
/// Old waits never decide a step longer than this share of the oldest program's age. The one flow
/// that ended may have caused a whole wait, and the others would then crawl until more had changed.
const LONGEST_STALE_STEP: f64 = 1.0 / 128.0;
/// A station this full is a bottleneck, and stays as full until the waits are next found.
const SATURATED: f64 = 0.9;
/// Copies of a profile are kept apart, so that one can overtake another, up to about this many
/// flows. Among more, that changes little and costs time.
const FLOWS_KEPT_APART: usize = 64;

/// Runs programs with these profiles on one shared machine. The profiles must be of its layout.
///
/// Its cost follows the number of phases and nodelets, and not the size of the graph. Pass the same
/// reference for identical programs: each still does its own work, but they can be solved together.
pub fn simulate(spec: &MachineSpec, profiles: &[&Profile], admission: &Admission) -> Report {
    let distinct = distinct(profiles);
    let stations = Stations::new(spec, &distinct);
    let mut simulation = Simulation {
        stations: &stations,
        profiles,
        admission,
        solver: Solver::new(&stations),
        gate: Gate::new(admission, profiles.len()),
        cohorts: Vec::new(),
        changes: 0,
        solved_peak: 0.0,
        settled: true,
        context_words: vec![0.0; spec.nodelets()],
        queueing: vec![0.0; stations.len()],
        log: PhaseLog::new(admission),
        report: Report::new(spec, admission, profiles.len()),
        now: 0.0,
    };
    loop {
        simulation.admit();
        if simulation.cohorts.is_empty() && simulation.gate.next_arrival().is_none() {
            return simulation.finish(&distinct);
        }
        simulation.advance();
    }
}

/// Each of `profiles` once, in order of first use, with its number of copies.
fn distinct<'a>(profiles: &[&'a Profile]) -> Vec<(&'a Profile, u64)> {
    let (mut found, mut places) = (Vec::new(), HashMap::new());
    for &profile in profiles {
        let place = *places
            .entry(std::ptr::from_ref(profile))
            .or_insert(found.len());
        if place == found.len() {
            found.push((profile, 0));
        }
        found[place].1 += 1;
    }
    found
}

/// Programs with one profile that are at the same point of it.
struct Cohort<'a> {
    profile: &'a Profile,
    programs: Vec<usize>,
    /// The nodelet of their drivers.
    driver: usize,
    phase: usize,
    phase_start: f64,
    /// None during the phase's fork and join.
    stage: Option<usize>,
    /// The share of the stage that is left.
    left: f64,
    flow: Flow,
    /// During the fork, the demand of the workers that it starts.
    work: Demand,
}

impl AsMut<Flow> for Cohort<'_> {
    fn as_mut(&mut self) -> &mut Flow {
        &mut self.flow
    }
}

struct Simulation<'a> {
    stations: &'a Stations<'a>,
    profiles: &'a [&'a Profile],
    admission: &'a Admission,
    solver: Solver<'a>,
    gate: Gate,
    cohorts: Vec<Cohort<'a>>,
    /// Flows that have changed since the waits were found, and the fullest station then.
    changes: usize,
    solved_peak: f64,
    /// Whether the solver found a balance then.
    settled: bool,
    context_words: Vec<f64>,
    queueing: Vec<f64>,
    log: PhaseLog,
    report: Report,
    now: f64,
}

impl<'a> Simulation<'a> {
    fn admit(&mut self) {
        let mut groups: Vec<Vec<usize>> = Vec::new();
        while self
            .gate
            .next_arrival()
            .is_some_and(|arrival| arrival <= self.now)
            && let Some(program) = self.gate.admit()
        {
            self.report.spans[program].start = self.now;
            match groups
                .iter_mut()
                .find(|group| std::ptr::eq(self.profiles[group[0]], self.profiles[program]))
            {
                Some(group) => group.push(program),
                None => groups.push(vec![program]),
            }
        }
        let admitted: usize = groups.iter().map(Vec::len).sum();
        let together = admitted.div_ceil(FLOWS_KEPT_APART);
        for programs in groups.iter().flat_map(|group| group.chunks(together)) {
            let (profile, copies) = (self.profiles[programs[0]], programs.len() as u64);
            profile
                .counters
                .iter()
                .for_each(|(name, amount)| self.report.count(name, amount * copies));
            self.report.migration_matrix.add(&profile.matrix, copies);

            let mut cohort = Cohort {
                profile,
                programs: programs.to_vec(),
                driver: self
                    .stations
                    .spec
                    .driver_home(self.admission.seat(programs[0]) / together),
                work: Demand::default(),
                phase: 0,
                phase_start: self.now,
                stage: None,
                left: 1.0,
                flow: Flow::new(programs.len()),
            };
            if self.enter(&mut cohort) {
                self.cohorts.push(cohort);
            }
        }
    }

    /// Starts the cohort's current stage, or ends its programs and returns false.
    fn enter(&mut self, cohort: &mut Cohort<'a>) -> bool {
        self.changes += 1;
        let Some(phase) = cohort.profile.phases.get(cohort.phase) else {
            for &program in &cohort.programs {
                self.report.spans[program].end = self.now;
                self.gate.release();
            }
            return false;
        };
        let flow = &mut cohort.flow;
        flow.starts = cohort.stage == Some(0);
        if flow.starts {
            flow.since = self.now;
            std::mem::swap(&mut flow.demand, &mut cohort.work);
        } else if cohort.stage.is_none() {
            let mut tally = Tally {
                report: &mut self.report,
                context_words: &mut self.context_words,
                copies: flow.copies * f64::from(phase.repeats),
            };
            cohort.work.set_to_work(self.stations, phase, &mut tally);
            flow.demand.set_to_fork_and_join(
                self.stations,
                (phase, &cohort.work),
                cohort.driver,
                &mut tally,
            );
        }
        flow.stage = cohort
            .stage
            .map_or(Stage::WHOLE, |stage| phase.stages[stage]);
        cohort.left = phase.repeats.into();
        self.solver.insert(flow);
        true
    }

    /// Moves the cohort past the stage that it has finished.
    fn step(&mut self, cohort: &mut Cohort<'a>) -> bool {
        self.solver.remove(&cohort.flow);
        let phase = &cohort.profile.phases[cohort.phase];
        cohort.stage = Some(cohort.stage.map_or(0, |stage| stage + 1))
            .filter(|&stage| stage < phase.stages.len());
        if cohort.stage.is_none() {
            let names = (cohort.profile.kernel.as_str(), &*phase.name, phase.kind);
            self.log.record(
                &mut self.report,
                &cohort.programs,
                names,
                phase.repeats,
                (cohort.phase_start, self.now),
            );
            (cohort.phase, cohort.phase_start) = (cohort.phase + 1, self.now);
        }
        self.enter(cohort)
    }

    /// The factor on every flow's rate that keeps a bottleneck full, and nothing overfull, while
    /// the waits are slightly out of date.
    fn speed(&mut self) -> f64 {
        let speed = |solved: f64, peak: f64| {
            if solved > SATURATED {
                solved.min(1.0) / peak
            } else {
                (1.0 / peak).min(1.0)
            }
        };
        if (self.changes as f64) < self.cohorts.len() as f64 * STALE_SHARE {
            let speed = speed(self.solved_peak, self.solver.peak());
            let age = self.now - self.report.spans[self.cohorts[0].programs[0]].start;
            if (speed - 1.0).abs() < MOST_DRIFT && self.first_end() < age * LONGEST_STALE_STEP {
                return speed;
            }
        }
        self.settled = self.solver.solve(&mut self.cohorts);
        (self.changes, self.solved_peak) = (0, self.solver.peak());
        speed(self.solved_peak, self.solved_peak)
    }

    /// The time until a stage ends, at the flows' own rates.
    fn first_end(&self) -> f64 {
        self.cohorts
            .iter()
            .map(|cohort| cohort.left * cohort.flow.seconds)
            .fold(f64::INFINITY, f64::min)
    }

    /// Runs to the next arrival or end of a stage.
    fn advance(&mut self) {
        let speed = self.speed();
        let first_end = self.first_end() / speed;
        let arrival = self
            .gate
            .next_arrival()
            .filter(|&arrival| arrival - self.now < first_end);
        let elapsed = arrival.map_or(first_end, |arrival| (arrival - self.now).max(0.0));
        self.now = self.now.max(arrival.unwrap_or(self.now + elapsed));
        self.observe(elapsed, speed);
        self.report.unsettled_seconds += f64::from(!self.settled) * elapsed;
        let mut cohorts = std::mem::take(&mut self.cohorts);
        cohorts.retain_mut(|cohort| {
            let flow = &cohort.flow;
            if cohort.stage.is_some() {
                self.report.thread_seconds += elapsed * flow.threads();
            }
            cohort.left -= elapsed * speed / flow.seconds;
            cohort.left > 1e-9 || self.step(cohort)
        });
        self.cohorts = cohorts;
    }

    fn observe(&mut self, elapsed: f64, speed: f64) {
        let Solver {
            waits,
            loads,
            traffic,
            ..
        } = &self.solver;
        for ((queueing, wait), visits) in self.queueing.iter_mut().zip(waits).zip(traffic) {
            *queueing += elapsed * speed * wait * visits;
        }
        let mut sample = Sample::ending(self.now);
        for resource in Resource::ALL {
            sample.observe(
                resource,
                loads[self.stations.range(resource)]
                    .iter()
                    .map(|load| load * speed),
            );
        }
        let sets = &self.stations.channel_sets;
        if sets.len() > 1 || sets[0][0] != sets[0][1] {
            let busiest = |nodelet: usize| {
                let sum = |set| channel_sum(loads, set, nodelet) * speed;
                sets.iter().map(sum).fold(0.0, f64::max)
            };
            sample.observe(
                Resource::Channel,
                (0..self.stations.speeds.len()).map(busiest),
            );
        }
        self.report.timeline.push(sample);
    }

    fn finish(self, profiles: &[(&Profile, u64)]) -> Report {
        let Self {
            stations,
            mut queueing,
            mut report,
            ..
        } = self;
        queueing
            .iter_mut()
            .for_each(|seconds| *seconds = seconds.max(0.0));
        for usage in &mut report.usage {
            if usage.resource != Resource::Channel {
                usage.queueing_seconds = queueing[stations.range(usage.resource)].to_vec();
                continue;
            }
            let lost = |nodelet| {
                let at = |set| channel_sum(&queueing, set, nodelet);
                [0, 1].map(|set| stations.channel_sets.get(set).map_or(0.0, at))
            };
            let lost = Vec::from_iter((0..stations.stripes.len()).map(lost));
            channels::count(
                usage,
                &stations.stripes,
                profiles,
                &self.context_words,
                &lost,
            );
        }
        report.count_totals();
        report.timeline = rebin(&report.timeline);
        (report.seconds, report.setup_seconds) = (self.now, self.log.setup_seconds());
        report
    }
}

/// A nodelet's value for reads and writes together, from a row of stations.
fn channel_sum(row: &[f64], [reads, writes]: &[Range<usize>; 2], nodelet: usize) -> f64 {
    row[reads.start + nodelet] + f64::from(reads != writes) * row[writes.start + nodelet]
}
