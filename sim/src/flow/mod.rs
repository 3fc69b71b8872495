//! The flow model: events only where a stage of a phase starts or ends.
//!
//! In between, every running stage advances at the rate that its share of the hardware allows.
//! In a large batch, copies of one profile that start together stay together, and cost one flow.

mod balance;
mod channels;
mod copies;
mod demand;
mod leaders;
mod run_queues;
mod running;
mod solver;
mod stations;
mod sums;
mod tally;
mod work;

use copies::Copies;
use demand::Demand;
use leaders::Trees;
use running::Flow;
use solver::Solver;
use stations::Stations;
use tally::Tally;

use crate::admission::Gate;
use crate::profile::{PhaseProfile, Stage};
use crate::report::PhaseLog;
use crate::{Admission, MachineSpec, Profile, Report};

/// The waits are found afresh once there have been as many changes as there are flows. Or sooner,
/// once keeping the bottleneck as full takes this change in speed.
const MOST_DRIFT: f64 = 1.0 / 16.0;
/// Or before a step longer than this share of the programs' mean age. The one flow that ended may
/// have caused a whole wait, and the others would then crawl until more had changed.
const LONGEST_STALE_STEP: f64 = 1.0 / 128.0;
/// Neither applies until the waits have served for this share of that age.
const SHORTEST_SERVICE: f64 = 1.0 / 32.0;
/// Among this many flows, others fill the room that a phase's last workers leave. So the phase
/// of a program without copies runs as one stage.
const FLOWS_THAT_FILL: usize = 32;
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
    let copies = Copies::among(profiles);
    let stations = Stations::new(spec, &copies.distinct);
    let mut simulation = Simulation {
        stations: &stations,
        profiles,
        copies,
        admission,
        solver: Solver::new(&stations),
        trees: Trees::default(),
        gate: Gate::new(admission, profiles.len()),
        cohorts: Vec::new(),
        flows: Vec::new(),
        ends: Vec::new(),
        solution: Solution::default(),
        tally: Tally::new(&stations, Report::new(spec, admission, profiles.len())),
        log: PhaseLog::new(admission),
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
    /// The nodelet of their drivers.
    driver: usize,
    phase: usize,
    phase_start: f64,
    /// The phase's stages that are still to come. None until it has forked.
    stages: Option<&'a [Stage]>,
    /// When the stage began, unless it is the fork.
    stage_start: Option<f64>,
    /// During the fork, the demand of the workers that it starts.
    work: Demand,
}

/// What has happened since the waits were last found.
#[derive(Default)]
struct Solution {
    /// When that was, and when the programs had started, on average.
    found: f64,
    born: f64,
    /// Whether the solver stopped at its cap.
    unsettled: bool,
    /// The fullest station's utilization, and each one's.
    peak: f64,
    loads: Vec<f32>,
    /// Flows that have changed.
    changes: usize,
    /// How long the flows have run, at their own rates.
    progress: f64,
}

struct Simulation<'a> {
    stations: &'a Stations<'a>,
    profiles: &'a [&'a Profile],
    copies: Copies<'a>,
    admission: &'a Admission,
    solver: Solver<'a>,
    trees: Trees,
    gate: Gate,
    /// Those that are running, each one's flow, and the progress at which its stage ends.
    cohorts: Vec<Cohort<'a>>,
    flows: Vec<Flow>,
    ends: Vec<f64>,
    solution: Solution,
    tally: Tally,
    log: PhaseLog,
    now: f64,
}

impl Simulation<'_> {
    fn admit(&mut self) {
        let mut admitted = Vec::new();
        while self
            .gate
            .next_arrival()
            .is_some_and(|arrival| arrival <= self.now)
            && let Some(program) = self.gate.admit()
        {
            self.tally.report.spans[program].start = self.now;
            admitted.push((self.copies.numbers[program], program));
        }
        admitted.sort_unstable();
        let together = admitted.len().div_ceil(FLOWS_KEPT_APART);
        let alike = admitted.chunk_by(|a, b| a.0 == b.0);
        for group in alike.flat_map(|alike| alike.chunks(together)) {
            let first = group[0].1;
            self.cohorts.push(Cohort {
                profile: self.profiles[first],
                programs: group.iter().map(|member| member.1).collect(),
                driver: self
                    .stations
                    .spec
                    .driver_home(self.admission.seat(first) / together),
                phase: 0,
                phase_start: self.now,
                stages: None,
                stage_start: None,
                work: Demand::default(),
            });
            self.flows.push(Flow {
                copies: group.len() as f64,
                ..Flow::default()
            });
            self.ends.push(0.0);
            self.enter(self.cohorts.len() - 1);
        }
    }

    /// Starts a cohort's next stage, or ends its programs.
    fn enter(&mut self, index: usize) {
        let many = self.flows.len() >= FLOWS_THAT_FILL;
        let (cohort, flow) = (&mut self.cohorts[index], &mut self.flows[index]);
        self.solution.changes += 1;
        let Some(phase) = cohort.profile.phases.get(cohort.phase) else {
            for &program in &cohort.programs {
                self.tally.report.spans[program].end = self.now;
                self.gate.release();
            }
            self.cohorts.swap_remove(index);
            self.flows.swap_remove(index);
            self.ends.swap_remove(index);
            return;
        };
        if let Some([stage, later @ ..]) = cohort.stages {
            flow.starts = cohort.stage_start.replace(self.now).is_none();
            if flow.starts {
                flow.since = (self.now, cohort.programs[0]);
                std::mem::swap(&mut flow.demand, &mut cohort.work);
            }
            (flow.stage, cohort.stages) = (*stage, Some(later));
        } else {
            let reached = (&cohort.programs[..], cohort.phase);
            (self.copies).reach(self.stations, reached, &mut cohort.work, &mut self.tally);
            self.tally.copies = flow.copies * f64::from(phase.repeats);
            let work = (phase, &cohort.work);
            self.trees.fork_and_join(
                self.stations,
                work,
                cohort.driver,
                &mut flow.demand,
                &mut self.tally,
            );
            (flow.stage, flow.starts) = (Stage::WHOLE, false);
            (cohort.stages, cohort.stage_start) = (Some(&*phase.stages), None);
            if many && flow.copies == 1.0 && phase.stages.len() > 1 {
                cohort.stages = Some(&[Stage::WHOLE]);
            }
        }
        self.solver.insert(flow);
        self.ends[index] = self.solution.progress + f64::from(phase.repeats) * flow.seconds;
    }

    /// Moves a cohort past the stage that it has finished.
    fn step(&mut self, index: usize) {
        let (cohort, flow) = (&mut self.cohorts[index], &self.flows[index]);
        let report = &mut self.tally.report;
        self.solver.remove(flow);
        if let Some(start) = cohort.stage_start {
            report.thread_seconds += (self.now - start) * flow.threads();
        }
        if cohort.stages.take_if(|stages| stages.is_empty()).is_some() {
            let PhaseProfile {
                name,
                kind,
                repeats,
                ..
            } = &cohort.profile.phases[cohort.phase];
            let (names, span) = (
                (cohort.profile.label(), &**name, *kind),
                (cohort.phase_start, self.now),
            );
            self.log
                .record(report, &cohort.programs, names, *repeats, span);
            (cohort.phase, cohort.phase_start) = (cohort.phase + 1, self.now);
        }
        self.enter(index);
    }

    /// The progress at which a stage next ends.
    fn first_end(&self) -> f64 {
        self.ends.iter().fold(
            f64::INFINITY,
            |first, &end| if end < first { end } else { first },
        )
    }

    /// The factor on every flow's rate that keeps a bottleneck full, and nothing overfull, while
    /// the waits are slightly out of date.
    fn speed(&mut self) -> f64 {
        let (solved, peak) = (self.solution.peak, self.solver.peak());
        if solved > SATURATED {
            solved.min(1.0) / peak
        } else {
            (1.0 / peak).min(1.0)
        }
    }

    /// The speed and the first end, if the old waits will do until then.
    fn coast(&mut self) -> Option<(f64, f64)> {
        if self.solution.changes >= self.flows.len() {
            return None;
        }
        let (speed, end) = (self.speed(), self.first_end());
        let (age, step) = (self.now - self.solution.born, end - self.solution.progress);
        let fresh = self.now - self.solution.found + step / speed < age * SHORTEST_SERVICE;
        let close = (speed - 1.0).abs() < MOST_DRIFT && step < age * LONGEST_STALE_STEP;
        (fresh || close).then_some((speed, end))
    }

    /// Books the time since the waits were last found.
    fn observe(&mut self) {
        let Solution {
            found,
            unsettled,
            loads,
            progress,
            ..
        } = &self.solution;
        let rows = [&loads[..], &self.solver.traffic, &self.solver.waits];
        self.tally.observe(self.stations, rows, *progress, self.now);
        self.tally.report.unsettled_seconds += f64::from(*unsettled) * (self.now - found);
    }

    /// Finds the waits afresh. Returns the speed and the first end.
    fn solve(&mut self) -> (f64, f64) {
        self.observe();
        let solution = &mut self.solution;
        // While the solver works, an end is the share of its stage that is left.
        for (end, flow) in self.ends.iter_mut().zip(&self.flows) {
            *end = (*end - solution.progress) / flow.seconds;
        }
        solution.unsettled = !self.solver.solve(&mut self.flows);
        for (end, flow) in self.ends.iter_mut().zip(&self.flows) {
            *end *= flow.seconds;
        }
        let starts = self
            .cohorts
            .iter()
            .map(|cohort| self.tally.report.spans[cohort.programs[0]].start);
        (solution.found, solution.born) = (
            self.now,
            starts.sum::<f64>() / self.flows.len().max(1) as f64,
        );
        (solution.peak, solution.changes, solution.progress) = (self.solver.peak(), 0, 0.0);
        solution.loads.clone_from(&self.solver.loads);
        ((1.0 / solution.peak).min(1.0), self.first_end())
    }

    /// Runs to the next arrival or end of a stage.
    fn advance(&mut self) {
        let (speed, end) = self.coast().unwrap_or_else(|| self.solve());
        let elapsed = (end - self.solution.progress).max(0.0) / speed;
        if let Some(arrival) = self
            .gate
            .next_arrival()
            .filter(|&arrival| arrival - self.now < elapsed)
        {
            self.solution.progress += (arrival - self.now).max(0.0) * speed;
            self.now = self.now.max(arrival);
            return;
        }
        (self.now, self.solution.progress) = (self.now + elapsed, end);
        // Backwards, since a cohort that ends gives its place to the last.
        for index in (0..self.ends.len()).rev() {
            if self.ends[index] <= end * (1.0 + 1e-9) {
                self.step(index);
            }
        }
    }

    fn finish(mut self) -> Report {
        self.observe();
        let profiles = &self.copies.distinct;
        self.trees.count(self.stations, &mut self.tally);
        for &(profile, copies) in profiles {
            profile.count_into(&mut self.tally.report, copies);
        }
        self.tally.report.setup_seconds = self.log.setup_seconds();
        self.tally.into_report(self.stations, profiles, self.now)
    }
}
