//! The detailed model: a discrete-event simulation of every thread.
//!
//! A worker computes its next grain only when it has played all that it had buffered, so memory
//! follows the live threads and not the length of the run. Time is in integer picoseconds, and the
//! result depends on nothing but the inputs.

mod channels;
mod cores;
mod counters;
mod hardware;
mod memory;
mod network;
mod pool;
mod queue;
mod server;
mod teams;
mod threads;
mod wheel;
mod window;
mod worker;

use std::task::{Context, Poll, Waker};

use pathsim_graph::Graph;
use pathsim_kernels::Answer;

use counters::Counters;
use hardware::Hardware;
use queue::Queue;
use server::{Time, picoseconds, seconds};
use teams::Fork;
use worker::{Pools, State, Worker};

use crate::admission::Gate;
use crate::report::PhaseLog;
use crate::timing::{Cost, PhaseKind};
use crate::trace::{Driver, Mailbox};
use crate::{Admission, Job, Layout, MachineSpec, Report};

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
    simulate_spawning(
        Spawning::Tree,
        spec,
        layout,
        graph,
        jobs,
        admission,
        consumer,
    )
}

/// How a program starts its threads.
#[derive(Clone, Copy)]
pub(crate) enum Spawning {
    /// By the trees of [`fork`](crate::fork).
    Tree,
    /// The driver spawns the leaders one after another, and each leader its workers. A worker that
    /// ends then contends for the leader's frame, which takes a `retry` for each that is alive.
    InTurn { retry: Cost },
}

pub(crate) fn simulate_spawning(
    spawning: Spawning,
    spec: &MachineSpec,
    layout: &Layout,
    graph: &Graph,
    jobs: &[&dyn Job],
    admission: &Admission,
    consumer: &mut dyn FnMut(usize, Vec<Answer>),
) -> Report {
    let mut simulation = Simulation {
        spawning,
        spec,
        layout,
        graph,
        jobs,
        consumer,
        admission,
        gate: Gate::new(admission, jobs.len()),
        hardware: Hardware::new(spec),
        counters: Counters::new(spec),
        events: Queue::new(),
        workers: Vec::new(),
        idle_workers: Vec::new(),
        pools: Pools::new(),
        queries: jobs.iter().map(|_| None).collect(),
        log: PhaseLog::new(admission),
        report: Report::new(spec, admission, jobs.len()),
        end: 0,
    };
    simulation.admit(0);
    simulation.run();
    let Simulation {
        hardware,
        counters,
        log,
        mut report,
        end,
        ..
    } = simulation;
    counters.report(hardware, end, &mut report);
    (report.seconds, report.setup_seconds) = (seconds(end), log.setup_seconds());
    report
}

/// A job that has started.
struct Query<'a> {
    driver: Driver<'a>,
    mailbox: Mailbox,
    /// The name, kind and start of the phase that is running.
    phase: Option<(&'static str, PhaseKind, Time)>,
    fork: Fork,
}

impl Query<'_> {
    fn poll(&mut self) -> Poll<Vec<Answer>> {
        self.driver
            .as_mut()
            .poll(&mut Context::from_waker(Waker::noop()))
    }
}

struct Simulation<'a> {
    spawning: Spawning,
    spec: &'a MachineSpec,
    layout: &'a Layout,
    graph: &'a Graph,
    jobs: &'a [&'a dyn Job],
    consumer: &'a mut dyn FnMut(usize, Vec<Answer>),
    admission: &'a Admission,
    gate: Gate,
    hardware: Hardware<'a>,
    counters: Counters,
    events: Queue,
    workers: Vec<Worker>,
    idle_workers: Vec<u32>,
    pools: Pools,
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
        pathsim_graph::stop::check();
        let query = self.queries[job].get_or_insert_with(|| {
            let mailbox = Mailbox::new(self.layout.words.clone(), self.spec.remotes_in_flight);
            let driver = self.jobs[job].driver(mailbox.clone(), self.layout, self.graph);
            Query {
                driver,
                mailbox,
                phase: None,
                fork: Fork::default(),
            }
        });
        if let Some((name, kind, start)) = query.phase.take() {
            self.log.record(
                &mut self.report,
                &[job],
                (self.jobs[job].label(), name, kind),
                1,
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
            query.phase = Some((phase.name, phase.kind, now));
            self.fork(job, now, &phase);
        } else if let Poll::Ready(answers) = progress {
            self.queries[job] = None;
            (self.consumer)(job, answers);
            (self.report.spans[job].end, self.end) = (seconds(now), self.end.max(now));
            self.gate.release();
            self.admit(now);
        }
    }
}
