//! The flow model: events only where a stage of a phase starts or ends.
//!
//! In between, every running stage advances at the rate that its share of the hardware allows.
//! In a large batch, copies of one profile that start together stay together, and cost one flow.

mod demand;
mod run_queues;
mod running;
mod solver;
mod stations;
mod sums;

use running::Flow;
use solver::Solver;
use stations::Stations;
use sums::add_scaled;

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
    let stations = Stations::new(spec);
    let mut simulation = Simulation {
        stations: &stations,
        profiles,
        solver: Solver::new(&stations),
        gate: Gate::new(admission, profiles.len()),
        cohorts: Vec::new(),
        changes: 0,
        solved_peak: 0.0,
        queueing: vec![0.0; stations.len()],
        log: PhaseLog::new(admission),
        report: Report::new(spec, admission, profiles.len()),
        now: 0.0,
    };
    loop {
        simulation.admit();
        if simulation.cohorts.is_empty() && simulation.gate.next_arrival().is_none() {
            return simulation.finish();
        }
        simulation.advance();
    }
}

/// Programs with one profile that are at the same point of it.
struct Cohort<'a> {
    profile: &'a Profile,
    programs: Vec<usize>,
    phase: usize,
    phase_start: f64,
    /// None during the phase's fork and join.
    stage: Option<usize>,
    /// The share of the stage that is left.
    left: f64,
    flow: Flow,
}

impl AsMut<Flow> for Cohort<'_> {
    fn as_mut(&mut self) -> &mut Flow {
        &mut self.flow
    }
}

struct Simulation<'a> {
    stations: &'a Stations<'a>,
    profiles: &'a [&'a Profile],
    solver: Solver<'a>,
    gate: Gate,
    cohorts: Vec<Cohort<'a>>,
    /// Flows that have changed since the waits were found, and the fullest station then.
    changes: usize,
    solved_peak: f64,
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
        let (flow, copies) = (&mut cohort.flow, cohort.programs.len() as u64);
        match cohort.stage {
            None => {
                flow.demand.set_to_fork_and_join(
                    self.stations,
                    phase,
                    &mut self.report.usage,
                    flow.copies,
                );
                self.report.count(
                    "spawns",
                    copies
                        * phase
                            .loads
                            .iter()
                            .map(|load| u64::from(load.workers))
                            .sum::<u64>(),
                );
                self.report.count(
                    "remotes",
                    copies * phase.loads.iter().map(|load| load.applied).sum::<u64>(),
                );
            }
            Some(0) => {
                flow.since = self.now;
                flow.demand
                    .set_to_work(self.stations, phase, &mut self.report.usage, flow.copies)
            }
            Some(_) => {}
        }
        flow.stage = cohort
            .stage
            .map_or(Stage::WHOLE, |stage| phase.stages[stage]);
        cohort.left = 1.0;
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
            let names = (
                cohort.profile.kernel.as_str(),
                phase.name.as_str(),
                phase.kind,
            );
            self.log.record(
                &mut self.report,
                &cohort.programs,
                names,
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
        self.solver.solve(&mut self.cohorts);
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
        let reads = self.stations.range(Resource::Channel);
        if reads != self.stations.writes {
            sample.observe(
                Resource::Channel,
                reads
                    .zip(self.stations.writes.clone())
                    .map(|(reads, writes)| (loads[reads] + loads[writes]) * speed),
            );
        }
        self.report.timeline.push(sample);
    }

    fn finish(self) -> Report {
        let Self {
            stations,
            queueing,
            log,
            mut report,
            now,
            ..
        } = self;
        for usage in &mut report.usage {
            let own = &queueing[stations.range(usage.resource)];
            if usage.resource == Resource::Channel {
                let mut by_nodelet = own.to_vec();
                if stations.writes != stations.range(Resource::Channel) {
                    add_scaled(&mut by_nodelet, &queueing[stations.writes.clone()], 1.0);
                }
                share_among_channels(stations.spec, usage, &by_nodelet);
            } else {
                usage.queueing_seconds = own.iter().map(|seconds| seconds.max(0.0)).collect();
            }
        }
        report.count(
            "instructions",
            report.usage[Resource::Cores as usize]
                .served
                .iter()
                .sum::<f64>()
                .round() as u64,
        );
        report.count("migrations", report.migration_matrix.counts.iter().sum());
        report.timeline = rebin(&report.timeline);
        (report.seconds, report.setup_seconds) = (now, log.setup_seconds());
        report
    }
}

/// A nodelet's words, counted at its first channel, are spread evenly; its queueing follows the
/// channels' busy time.
fn share_among_channels(spec: &MachineSpec, usage: &mut crate::Usage, queueing: &[f64]) {
    for (nodelet, queueing) in queueing.iter().enumerate() {
        let channels = nodelet * spec.channels..(nodelet + 1) * spec.channels;
        let words = usage.served[channels.start] / spec.channels as f64;
        let word_times: f64 = channels
            .clone()
            .map(|channel| spec.channel_word(channel))
            .sum();
        for channel in channels {
            usage.served[channel] = words;
            usage.busy_seconds[channel] = words * spec.channel_word(channel);
            usage.queueing_seconds[channel] =
                queueing.max(0.0) * spec.channel_word(channel) / word_times;
        }
    }
}
