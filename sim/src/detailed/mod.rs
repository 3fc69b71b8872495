//! The detailed model: a discrete-event simulation of every thread.
//!
//! A worker computes its next grain only when it has played all that it had buffered, so memory
//! follows the live threads and not the length of the run. Time is in integer picoseconds, and the
//! result depends on nothing but the inputs.

mod cores;
mod hardware;
mod memory;
mod network;
mod server;
mod wheel;
mod workers;

use std::task::{Context, Poll, Waker};

use pathsim_graph::Graph;
use pathsim_graph::memory::prefetch;
use pathsim_kernels::Answer;

use hardware::{Hardware, Pace};
use server::{Time, picoseconds, seconds};
use wheel::Wheel;
use workers::{State, Worker};

use crate::admission::Gate;
use crate::executor::Phase;
use crate::report::PhaseLog;
use crate::timing::PhaseKind;
use crate::trace::{Driver, Mailbox};
use crate::{Admission, Job, Layout, MachineSpec, Report};

/// The nodelet of every query's driver.
const DRIVER_HOME: usize = 0;

/// Runs `jobs` on one shared machine, and hands each one's answers to `consumer` as it ends.
///
/// `layout` must be of this machine and graph. `consumer` gets the job's position in `jobs`, and an
/// answer for each of its queries; a job's state is freed then, so only running jobs take memory.
pub fn simulate(
    spec: &MachineSpec,
    layout: &Layout,
    graph: &Graph,
    jobs: &[&dyn Job],
    admission: &Admission,
    consumer: &mut dyn FnMut(usize, Vec<Answer>),
) -> Report {
    let mut simulation = Simulation {
        spec,
        layout,
        graph,
        jobs,
        consumer,
        gate: Gate::new(admission, jobs.len()),
        hardware: Hardware::new(spec),
        wheel: Wheel::new(),
        workers: Vec::new(),
        idle_workers: Vec::new(),
        queries: jobs.iter().map(|_| None).collect(),
        log: PhaseLog::new(admission),
        report: Report::new(spec, admission, jobs.len()),
        end: 0,
    };
    simulation.admit(0);
    while let Some((id, now)) = simulation.wheel.pop() {
        if now >= simulation.hardware.next_sample {
            simulation.hardware.sample(now);
        }
        prefetch(&simulation.workers, simulation.wheel.guess() as usize);
        simulation.wake(id, now);
    }
    let Simulation {
        hardware,
        log,
        mut report,
        end,
        ..
    } = simulation;
    hardware.report(end, &mut report);
    (report.seconds, report.setup_seconds) = (seconds(end), log.setup_seconds());
    report
}

/// A phase's workers on one nodelet.
#[derive(Clone, Copy, Default)]
struct Team {
    live: u32,
    spawned: usize,
    /// When its first thread is there.
    leader: Time,
    crowded_core: Option<usize>,
}

/// A job that has started.
struct Query<'a> {
    driver: Driver<'a>,
    mailbox: Mailbox,
    /// The name, kind and start of the phase that is running.
    phase: Option<(&'static str, PhaseKind, Time)>,
    teams: Vec<Team>,
    live_teams: usize,
    /// When all that has ended so far is known to the driver.
    joined: Time,
}

impl Query<'_> {
    fn poll(&mut self) -> Poll<Vec<Answer>> {
        self.driver
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
    }
}

struct Simulation<'a> {
    spec: &'a MachineSpec,
    layout: &'a Layout,
    graph: &'a Graph,
    jobs: &'a [&'a dyn Job],
    consumer: &'a mut dyn FnMut(usize, Vec<Answer>),
    gate: Gate,
    hardware: Hardware<'a>,
    wheel: Wheel,
    workers: Vec<Worker>,
    idle_workers: Vec<u32>,
    queries: Vec<Option<Query<'a>>>,
    log: PhaseLog,
    report: Report,
    end: Time,
}

impl Simulation<'_> {
    /// Schedules the driver of every job that there is room for.
    fn admit(&mut self, now: Time) {
        while let Some(arrival) = self.gate.next_arrival()
            && let Some(job) = self.gate.admit()
        {
            let start = now.max(picoseconds(arrival));
            self.report.spans[job].start = seconds(start);
            self.start_thread(job, State::Driving, start);
        }
    }

    /// Runs a job's driver until it starts its next loop, or ends.
    #[inline(never)]
    fn drive(&mut self, job: usize, now: Time) {
        let query = self.queries[job].get_or_insert_with(|| {
            let mailbox = Mailbox::new(self.layout.placement.clone());
            let driver = self.jobs[job].driver(mailbox.clone(), self.layout, self.graph);
            Query {
                driver,
                mailbox,
                phase: None,
                teams: Vec::new(),
                live_teams: 0,
                joined: 0,
            }
        });
        if let Some((name, kind, start)) = query.phase.take() {
            self.log.record(
                &mut self.report,
                &[job],
                (self.jobs[job].label(), name, kind),
                (seconds(start), seconds(now)),
            );
        }
        let progress = query.poll();
        let mailbox = query.mailbox.clone();
        let mut letters = mailbox.0.borrow_mut();
        letters
            .counters
            .drain(..)
            .for_each(|(name, amount)| self.report.count(name, amount));
        if let Some(phase) = letters.phase.take() {
            self.fork(job, now, &phase);
        } else if let Poll::Ready(answers) = progress {
            self.queries[job] = None;
            (self.consumer)(job, answers);
            (self.report.spans[job].end, self.end) = (seconds(now), self.end.max(now));
            self.gate.release();
            self.admit(now);
        }
    }

    /// Spawns a leader at each nodelet that has work, and a tree of workers under each leader.
    fn fork(&mut self, job: usize, now: Time, phase: &Phase) {
        let mut teams = vec![Team::default(); self.layout.nodelets()];
        phase
            .homes
            .iter()
            .for_each(|&home| teams[home as usize].live += 1);
        let live_teams = teams.iter().filter(|team| team.live > 0).count();
        let leaders_spawned = picoseconds(self.spec.spawn_tree(live_teams));
        for (nodelet, team) in teams
            .iter_mut()
            .enumerate()
            .filter(|(_, team)| team.live > 0)
        {
            team.leader = self.hardware.travel(now, DRIVER_HOME, nodelet, 0) + leaders_spawned;
        }
        let (pace, state) = (
            Pace::new(self.spec, phase.kind),
            if self.spec.crowds(phase.kind) {
                State::Crowding
            } else {
                State::Spawning
            },
        );
        for (index, &home) in phase.homes.iter().enumerate() {
            let team = &mut teams[home as usize];
            let start = team.leader + picoseconds(self.spec.spawn_tree(team.spawned));
            team.spawned += 1;
            self.start_thread(job, state, start)
                .assign(index, home as u16, pace);
        }
        self.report.count("spawns", phase.homes.len() as u64);
        if live_teams == 0 {
            self.start_thread(job, State::Driving, now);
        }
        if let Some(query) = &mut self.queries[job] {
            (query.phase, query.teams, query.live_teams, query.joined) =
                (Some((phase.name, phase.kind, now)), teams, live_teams, now);
        }
    }

    /// Ends a worker. The last of a team reports to the driver, and the last team wakes it.
    #[inline(never)]
    fn join(&mut self, id: u32, now: Time) {
        let worker = &self.workers[id as usize];
        let (job, home) = (worker.job as usize, usize::from(worker.home));
        self.report.thread_seconds += seconds(now.saturating_sub(worker.born));
        self.idle_workers.push(id);
        let Some(query) = &mut self.queries[job] else {
            return;
        };
        query.joined = query.joined.max(worker.remotes_done);
        query.teams[home].live -= 1;
        if query.teams[home].live == 0 {
            query.joined = query
                .joined
                .max(self.hardware.travel(now, home, DRIVER_HOME, 0));
            query.live_teams -= 1;
            if query.live_teams == 0 {
                let joined = query.joined;
                self.start_thread(job, State::Driving, joined);
            }
        }
    }
}
