//! Running a batch. Every process runs the same code, and all decide alike from what they tell
//! each other at the end of each round.

mod balance;
mod highways;
mod plan;
mod post;
mod rounds;
mod sweep;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use pathsim_graph::cache::Cache;
use pathsim_kernels::chunked::Dependencies;
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Answer, Query, Schedule, Tuning};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::net::Mesh;
use crate::part::{Mirrors, Part};
use highways::Highways;
use plan::Plan;
use rounds::Rounds;

/// What a run took. All times are real, on process 0's clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// From submission until process 0 has the last whole answer, without the consumer's own time.
    pub seconds: f64,
    /// The part of `seconds` that process 0 spent allocating and clearing state.
    pub setup_seconds: f64,
    /// Work that depends on the graph alone, outside `seconds`. A cluster does it only once.
    pub prepare_seconds: f64,
    /// When each query's answer was ready, on the clock of `seconds`.
    pub finished: Vec<f64>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    /// By name. `bytes_sent` is all that the processes sent during `seconds`, framing included.
    pub counters: BTreeMap<String, f64>,
}

/// A batch that process 0 has checked.
#[derive(Serialize, Deserialize)]
pub(crate) struct Order {
    pub queries: Vec<Query>,
    pub arrivals: Vec<f64>,
    pub iterations: u32,
    pub schedule: Schedule,
    pub tuning: Tuning,
    pub memory_budget: Option<u64>,
}

/// What one process has counted in a run.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Counts {
    bytes_sent: u64,
    answer_bytes: u64,
    messages: u64,
    values_sent: u64,
    arcs_visited: u64,
    unsettled: u64,
    peak_memory: Option<u64>,
    notices: Vec<String>,
}

/// A process's share, and what has been prepared for it so far.
pub(crate) struct Engine {
    part: Part,
    cache: Cache,
    highways: BTreeMap<Rule, Highways>,
    dependencies: Option<Dependencies>,
    mirrors: Option<Arc<Mirrors>>,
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
            highways: BTreeMap::new(),
            dependencies: None,
            mirrors: None,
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
        let plan = Plan::new(self, order, schedule, &mut report);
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
        if schedule == Schedule::Chunked && self.dependencies.is_none() {
            self.dependencies = Some(self.part.dependencies(mesh)?);
            if !self.part.directed {
                self.mirrors = Some(Arc::new(Mirrors::find(mesh, &self.part)?));
            }
            worked = true;
        }
        for rule in plan::highway_rules(order, schedule) {
            let mut highways = match self.highways.remove(&rule) {
                Some(highways) => highways,
                None => {
                    worked = true;
                    Highways::find(mesh, &self.part, rule, &self.cache)?
                }
            };
            worked |= highways.place(mesh, &self.part, order.tuning.highway_policy)?;
            self.highways.insert(rule, highways);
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

impl Report {
    fn count(&mut self, name: &str, amount: f64) {
        *self.counters.entry(name.to_owned()).or_default() += amount;
    }

    /// Adds up the processes' counts. The highways had `on_highways` values to settle.
    fn add(&mut self, counts: &[Counts], on_highways: usize) {
        self.count("processes", counts.len() as f64);
        for (process, counts) in counts.iter().enumerate() {
            self.count("bytes_sent", counts.bytes_sent as f64);
            self.count("answer_bytes", counts.answer_bytes as f64);
            self.count("messages", counts.messages as f64);
            self.count("values_sent", counts.values_sent as f64);
            self.count("arcs_visited", counts.arcs_visited as f64);
            if let Some(bytes) = counts.peak_memory {
                self.count(&format!("peak_memory_bytes_{process}"), bytes as f64);
            }
            for notice in &counts.notices {
                if !self.notes.contains(notice) {
                    self.notes.push(notice.clone());
                }
            }
        }
        if let Some(bytes) = counts.iter().filter_map(|counts| counts.peak_memory).max() {
            self.count("peak_memory_bytes", bytes as f64);
        }
        if on_highways > 0 {
            let unsettled: u64 = counts.iter().map(|counts| counts.unsettled).sum();
            self.count("final_share", 1.0 - unsettled as f64 / on_highways as f64);
        }
    }
}

/// The most memory that this process has held since it started, where the system tells.
fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}
