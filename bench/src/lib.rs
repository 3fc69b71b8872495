//! The host engine beside other programs, on the same graph and sources in one run.
//!
//! The contenders take turns, so that a drift in the computer's speed hits all alike.

pub mod database;
pub mod gap;

use pathsim_graph::Graph;
use pathsim_graph::cache::Cache;
use pathsim_host::{Engine, Report, Settings};
use pathsim_kernels::{Answer, Query, Schedule};
use serde::Serialize;

use pathsim_backends::Computer;
use pathsim_backends::Error;
use pathsim_backends::dataset::{Dataset, GraphSummary};

/// Of [`Comparison`] as JSON.
pub const SCHEMA_VERSION: u32 = 1;

/// What both benchmarks take.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Plan {
    /// The engine runs under each.
    pub schedules: Vec<Schedule>,
    pub settings: Settings,
    /// How often each contender does each piece of work.
    pub repeat: usize,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            schedules: vec![Schedule::Auto],
            settings: Settings::default(),
            repeat: 5,
        }
    }
}

impl Plan {
    fn check(&self, graph: &Graph) -> Result<(), Error> {
        let refuse = |cause: &str| Err(Error::BadInput(cause.into()));
        if self.schedules.is_empty() || self.repeat == 0 {
            return refuse("a benchmark needs a schedule, and at least one repeat");
        }
        if graph.edge_count() == 0 {
            return refuse("the graph has no edges, so there is nothing to time");
        }
        Ok(())
    }

    fn contenders<'g>(&self, graph: &'g Graph) -> Vec<Contender<'g>> {
        let contender = |&schedule| Contender {
            engine: Engine::new(graph)
                .with_settings(self.settings.clone())
                .with_schedule(schedule),
            graph,
            settings: self.settings.clone(),
            schedule,
            seconds: Vec::new(),
            new_engine_seconds: Vec::new(),
            prepare_seconds: 0.0,
            notes: Vec::new(),
        };
        self.schedules.iter().map(contender).collect()
    }
}

/// A benchmark's results.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison<Row> {
    pub schema_version: u32,
    /// Of pathsim.
    pub version: String,
    /// What the engine ran against.
    pub peer: String,
    pub graph: GraphSummary,
    pub computer: Computer,
    pub rows: Vec<Row>,
}

impl<Row> Comparison<Row> {
    fn new(peer: String, dataset: &Dataset, rows: Vec<Row>) -> Self {
        Self {
            schema_version: SCHEMA_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            peer,
            graph: dataset.summary().clone(),
            computer: Computer::this(),
            rows,
        }
    }
}

/// The repeats of one piece of work.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The median.
    pub seconds: f64,
    pub min_seconds: f64,
    pub max_seconds: f64,
    pub repeats: usize,
}

impl Timing {
    fn speedup_over(&self, peer: &Self) -> Option<f64> {
        Some(peer.seconds / self.seconds).filter(|ratio| ratio.is_normal())
    }

    fn of(mut seconds: Vec<f64>) -> Self {
        seconds.sort_by(f64::total_cmp);
        let repeats = seconds.len();
        Self {
            seconds: seconds[(repeats - 1) / 2].midpoint(seconds[repeats / 2]),
            min_seconds: seconds[0],
            max_seconds: seconds[repeats - 1],
            repeats,
        }
    }
}

/// The engine's side of a row.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Measured {
    /// None for betweenness, which has no schedules.
    pub schedule: Option<Schedule>,
    #[serde(flatten)]
    pub timing: Timing,
    /// Once-per-graph work outside the timing.
    pub prepare_seconds: f64,
    /// The peer's median over the engine's. None if either is too short for its clock.
    pub speedup: Option<f64>,
    /// The same work with preparation counted: a new engine takes each batch, with an empty cache.
    /// None where that was not timed.
    pub with_preparation: Option<Timing>,
    /// The peer's median over the median of that.
    pub speedup_with_preparation: Option<f64>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
}

impl Measured {
    fn new(seconds: Vec<f64>, peer: &Timing) -> Self {
        let timing = Timing::of(seconds);
        Self {
            schedule: None,
            prepare_seconds: 0.0,
            speedup: timing.speedup_over(peer),
            with_preparation: None,
            speedup_with_preparation: None,
            notes: Vec::new(),
            timing,
        }
    }

    fn with_new_engines(mut self, seconds: Vec<f64>, peer: &Timing) -> Self {
        if !seconds.is_empty() {
            let timing = self.with_preparation.insert(Timing::of(seconds));
            self.speedup_with_preparation = timing.speedup_over(peer);
        }
        self
    }
}

/// The engine under one schedule, and its repeats so far.
struct Contender<'g> {
    engine: Engine<'g>,
    graph: &'g Graph,
    settings: Settings,
    schedule: Schedule,
    seconds: Vec<f64>,
    new_engine_seconds: Vec<f64>,
    prepare_seconds: f64,
    notes: Vec<String>,
}

impl Contender<'_> {
    /// Adds a repeat, in which `queries` are submitted `batch_len` at a time.
    fn time(
        &mut self,
        queries: &[Query],
        batch_len: usize,
        mut consumer: impl FnMut(usize, &Answer),
    ) -> Result<(), Error> {
        let mut total = 0.0;
        for (index, batch) in queries.chunks(batch_len).enumerate() {
            let consume =
                |position, answer: &Answer| consumer(index * batch_len + position, answer);
            let Report {
                seconds,
                prepare_seconds,
                notes,
                ..
            } = self.engine.submit(batch, consume)?;
            total += seconds;
            // `auto` keeps what it has prepared, and adds to it. The others start over each time.
            self.prepare_seconds = match self.schedule {
                Schedule::Auto => self.prepare_seconds + prepare_seconds,
                _ => self.prepare_seconds.max(prepare_seconds),
            };
            self.notes = notes;
        }
        self.seconds.push(total);
        Ok(())
    }

    /// Adds a repeat in which each batch is a new engine's first, and pays for what that prepares.
    fn time_new_engines(&mut self, queries: &[Query], batch_len: usize) -> Result<(), Error> {
        let (mut total, mut settings) = (0.0, self.settings.clone());
        settings.cache = Cache::disabled();
        for batch in queries.chunks(batch_len) {
            let engine = Engine::new(self.graph).with_settings(settings.clone());
            let report = engine
                .with_schedule(self.schedule)
                .submit(batch, |_, _| {})?;
            total += report.seconds + report.prepare_seconds;
        }
        self.new_engine_seconds.push(total);
        Ok(())
    }

    fn against(self, peer: &Timing) -> Measured {
        Measured {
            schedule: Some(self.schedule),
            prepare_seconds: self.prepare_seconds,
            notes: self.notes,
            ..Measured::new(self.seconds, peer).with_new_engines(self.new_engine_seconds, peer)
        }
    }
}

/// The vertices that a BFS or an SSSP reached, its source included.
fn reached(graph: &Graph, answer: &Answer) -> usize {
    graph
        .vertices()
        .filter(|&vertex| answer.value(vertex).is_finite())
        .count()
}

/// A line of another program's output, short enough for a message.
fn excerpt(text: &str) -> String {
    text.trim().chars().take(200).collect()
}
