//! The cluster as process 0's caller sees it.

use pathsim_kernels::{Answer, Kernel, Options, Query, Schedule, Tuning};

use crate::launch::{Workers, launch};
use crate::net::Roster;
use crate::process::{Event, Process, Request};
use crate::run::Order;
use crate::{Error, Outline, Processes, Report, Setup};

/// A batch of queries.
#[derive(Clone, Copy, Debug)]
pub struct Work<'a> {
    queries: &'a [Query],
    arrivals: &'a [f64],
    options: &'a Options,
}

impl<'a> Work<'a> {
    pub fn new(queries: &'a [Query], options: &'a Options) -> Self {
        Self {
            queries,
            arrivals: &[],
            options,
        }
    }

    /// The same batch, with each query arriving so many seconds after the start.
    #[must_use]
    pub fn arriving(self, arrivals: &'a [f64]) -> Self {
        Self { arrivals, ..self }
    }
}

/// Connected processes that hold a graph. Dropping it unfinished fails the run on all of them.
pub struct Cluster {
    process: Process,
    outline: Box<Outline>,
    memory_budget: Option<u64>,
    _workers: Workers,
}

/// Connects the processes and has each load its share of the graph.
///
/// Process 0 gets the cluster. Any other process of a hostfile serves it inside this call, and
/// gets none once process 0 has finished.
pub fn start(setup: Setup) -> Result<Option<Cluster>, Error> {
    let threads = setup.threads.unwrap_or_else(rayon::current_num_threads);
    let share = |processes: usize| (threads / processes.max(1)).max(1);
    let (threads, (workers, listener, roster)) = match &setup.processes {
        Processes::Local { count, worker } => (
            share(*count),
            launch(*count, worker, &setup, share(*count))?,
        ),
        Processes::Hosts(hosts) => {
            let roster = Roster {
                addresses: hosts.addresses(),
                me: hosts.index(),
            };
            let listener = hosts.listen().map_err(|error| {
                let hint = match error.kind() {
                    std::io::ErrorKind::AddrNotAvailable => "; if that address is forwarded to this computer, put 0.0.0.0 in its place in this computer's hostfile",
                    _ => "",
                };
                Error::failed(format!(
                    "{} cannot listen at its address: {error}{hint}",
                    roster.name(roster.me)
                ))
            })?;
            (
                hosts.share_of(threads),
                (Workers::default(), listener, roster),
            )
        }
    };
    let (leads, memory_budget) = (roster.me == 0, setup.memory_budget);
    let process = Process::start(listener, roster, setup, threads)?;
    if !leads {
        return process.end().map(|()| None);
    }
    let Event::Loaded(outline) = process.next_event()? else {
        unreachable!("process 0 first reports its graph");
    };
    Ok(Some(Cluster {
        process,
        outline,
        memory_budget,
        _workers: workers,
    }))
}

impl Cluster {
    pub fn outline(&self) -> &Outline {
        &self.outline
    }

    /// Runs `work`, and hands each whole answer to `consumer` with its query's position. Every
    /// process waits meanwhile, and the clock stops.
    pub fn run(
        &mut self,
        work: Work<'_>,
        schedule: Schedule,
        tuning: &Tuning,
        consumer: &mut dyn FnMut(usize, &Answer),
    ) -> Result<Report, Error> {
        self.check(work)?;
        self.process.request(Request::Run(Order {
            queries: work.queries.to_vec(),
            arrivals: work.arrivals.to_vec(),
            iterations: work.options.iterations,
            schedule,
            tuning: tuning.clone(),
            memory_budget: self.memory_budget,
        }));
        loop {
            match self.process.next_event()? {
                Event::Answered(position, answer) => consumer(position, &answer),
                Event::Ran(report) => return Ok(report),
                _ => unreachable!("a run ends with its report"),
            }
            self.process.request(Request::Continue);
        }
    }

    /// Ends the run on every process. Results are sound only if this succeeds.
    pub fn finish(self) -> Result<(), Error> {
        self.process.request(Request::Stop);
        self.process.end()
    }

    /// Refuses what [`run`](Self::run) would refuse.
    pub fn check(&self, work: Work<'_>) -> Result<(), Error> {
        let vertices = self.outline.vertices;
        for &Query { kernel, source, .. } in work.queries {
            check_kernel(kernel)?;
            if kernel.takes_source() && source as usize >= vertices {
                return Err(pathsim_kernels::Error::Source {
                    vertex: source,
                    vertices,
                }
                .into());
            }
            self.outline.check_weights(kernel)?;
        }
        let timed = work.arrivals.len() == work.queries.len()
            && work.arrivals.iter().all(|time| (0.0..1e9).contains(time));
        if !timed && !work.arrivals.is_empty() {
            return Err(Error::refused(
                "each query needs one arrival time, from 0 to 1e9 seconds",
            ));
        }
        Ok(())
    }
}

/// Refuses a `kernel` that the cluster does not run: one without a built-in rule.
pub fn check_kernel(kernel: Kernel) -> Result<(), Error> {
    let runs = |kernel: &&Kernel| kernel.rule().is_some() || **kernel == Kernel::PageRank;
    if runs(&&kernel) {
        return Ok(());
    }
    let known = Kernel::ALL.iter().filter(runs).map(|kernel| kernel.name());
    Err(Error::refused(format!(
        "the cluster does not run {kernel}; it runs {}",
        Vec::from_iter(known).join(", ")
    )))
}
