//! Running a batch. Every process runs the same code, and all decide alike from what they tell
//! each other at the end of each round.

mod balance;
mod highways;
mod order;
mod plan;
mod post;
mod rounds;
mod select;
mod sweep;

use std::sync::Arc;
use std::time::Instant;

use pathsim_graph::cache::Cache;
use pathsim_kernels::{Answer, Schedule};

use crate::Error;
use crate::net::Mesh;
use crate::part::{Mirrors, Part};
use highways::Highways;
use order::Counts;
pub(crate) use order::Order;
pub use order::Report;
use plan::{Plan, Prepared};
use rounds::Rounds;

/// A process's share, and what has been prepared for it so far.
pub(crate) struct Engine {
    part: Part,
    cache: Cache,
    prepared: Prepared,
}

/// Takes an answer on process 0, and returns when the consumer is done with it.
type Deliver<'a> = &'a mut dyn FnMut(usize, Answer) -> Result<(), Error>;

/// A clock that can stop, and skip a time in which there is nothing to do.
struct Clock {
    started: Instant,
    correction: f64,
}

impl Clock {
    fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64() + self.correction
    }

    fn set(&mut self, seconds: f64) {
        self.correction += seconds - self.seconds();
    }
}

impl Engine {
    pub fn new(part: Part, cache: Cache) -> Self {
        Self {
            part,
            cache,
            prepared: Prepared::default(),
        }
    }

    /// Runs `order` with the other processes. Only process 0's report is complete.
    pub fn run(
        &mut self,
        mesh: &mut Mesh,
        order: &Order,
        deliver: Deliver<'_>,
    ) -> Result<Report, Error> {
        let mut report = Report {
            finished: vec![0.0; order.queries.len()],
            ..Report::default()
        };
        let schedule = plan::resolve(order, &mut report.notes);
        report.prepare_seconds = self.prepare(mesh, order, schedule)?;
        let plan = Plan::new(&self.part, &self.prepared, order, schedule, &mut report);
        let mut rounds = Rounds::new(&self.part, plan, &order.queries);

        let bytes_before = mesh.bytes_sent();
        let on_highways = drive(mesh, &mut rounds, order, &mut report, deliver)?;
        // After a round, all that was sent before it has been written.
        mesh.gather(&())?;
        let counts = mesh.gather(&Counts {
            bytes_sent: mesh.bytes_sent() - bytes_before,
            peak_memory: peak_memory(),
            notices: self.cache.take_notices(),
            ..rounds.counts.clone()
        })?;
        report.setup_seconds = rounds.setup_seconds;
        report.count("rounds", rounds.rounds as f64);
        if schedule == Schedule::Chunked {
            report.count("chunks_moved", rounds.holdings.moved() as f64);
        }
        report.add(&counts, on_highways * self.part.layout.placed());
        Ok(report)
    }

    /// Returns the seconds that it took, which are 0 if all was there already.
    fn prepare(
        &mut self,
        mesh: &mut Mesh,
        order: &Order,
        schedule: Schedule,
    ) -> Result<f64, Error> {
        let (started, mut worked) = (Instant::now(), false);
        if schedule == Schedule::Chunked && self.prepared.dependencies.is_none() {
            self.prepared.dependencies = Some(self.part.dependencies(mesh)?);
            if !self.part.directed {
                self.prepared.mirrors = Some(Arc::new(Mirrors::find(mesh, &self.part)?));
            }
            worked = true;
        }
        for rule in plan::highway_rules(order, schedule) {
            let mut highways = match self.prepared.highways.remove(&rule) {
                Some(highways) => highways,
                None => {
                    worked = true;
                    let selections = select::cached(mesh, &self.part, rule, &self.cache)?;
                    Highways::new(mesh, &self.part, rule, selections)?
                }
            };
            worked |= highways.place(mesh, &self.part, order.tuning.highway_policy)?;
            self.prepared.highways.insert(rule, highways);
        }
        mesh.gather(&())?;
        Ok(if worked {
            started.elapsed().as_secs_f64()
        } else {
            0.0
        })
    }
}

/// Runs rounds until every query is answered. Returns how many took the highways.
fn drive(
    mesh: &mut Mesh,
    rounds: &mut Rounds<'_>,
    order: &Order,
    report: &mut Report,
    deliver: Deliver<'_>,
) -> Result<usize, Error> {
    let mut clock = Clock {
        started: Instant::now(),
        correction: 0.0,
    };
    let arrival = |position: usize| order.arrivals.get(position).copied().unwrap_or(0.0);
    let mut coming: Vec<_> = (0..order.queries.len()).collect();
    coming.sort_by(|&a, &b| arrival(a).total_cmp(&arrival(b)));
    let due = |seconds: f64| coming.partition_point(|&position| arrival(position) <= seconds);
    let (mut arrived, mut on_highways) = (due(0.0), 0);
    rounds.submit(&coming[..arrived]);
    while arrived < coming.len() || !rounds.is_idle() {
        let mut now = clock.seconds();
        if rounds.is_idle() {
            now = now.max(arrival(coming[arrived]));
            clock.set(now);
        }
        let (finished, due) = rounds.step(mesh, due(now).max(arrived))?;
        rounds.submit(&coming[arrived..due]);
        arrived = due;
        for mut job in finished {
            if let Some(unsettled) = job.unsettled() {
                rounds.counts.unsettled += unsettled as u64;
                on_highways += 1;
            }
            rounds.counts.answer_bytes += rounds.holdings.collect(mesh, &mut job, 0..1)?;
            let leads = mesh.me() == 0;
            for (lane, &position) in job.positions.iter().enumerate().filter(|_| leads) {
                let answer = job.values.answer(lane, &rounds.holdings.part.layout);
                report.finished[position] = clock.seconds();
                deliver(position, answer)?;
                clock.set(report.finished[position]);
            }
            // Nobody may work while the clock stands still.
            mesh.gather(&())?;
        }
    }
    report.seconds = report.finished.iter().copied().fold(0.0, f64::max);
    Ok(on_highways)
}

/// The most memory that this process has held since it started, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
