//! The engine beside the programs of the GAP benchmark suite.

mod delta;
mod suite;
mod work;

use std::path::PathBuf;
use std::time::Instant;

use pathsim_graph::{Graph, OutputFormat, Vertex};
use pathsim_host::analysis::{Length, betweenness};
use pathsim_kernels::{Answer, Batch, Kernel, Options, Query};
use serde::Serialize;

use super::{Comparison, Measured, Plan, Timing, reached};
use pathsim_backends::dataset::Dataset;
use pathsim_backends::{Error, Progress};
use suite::Suite;
pub use work::Work;

/// Each delta is tried on this many sources.
const DELTA_SOURCES: usize = 3;

/// Where GAP is, and what to time.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Peer {
    /// The folder of its programs.
    pub folder: PathBuf,
    pub works: Vec<Work>,
    /// Queries in one repeat of work that goes one at a time.
    pub trials: usize,
    /// For `sssp`. The best power of two is searched for if unset.
    pub delta: Option<u32>,
    /// If set, GAP answers only this many of a batch's queries, and its time is scaled up.
    pub sample: Option<usize>,
}

impl Peer {
    pub const DEFAULT_TRIALS: usize = 16;

    pub fn new(folder: PathBuf, works: Vec<Work>) -> Self {
        Self {
            folder,
            works,
            trials: Self::DEFAULT_TRIALS,
            delta: None,
            sample: None,
        }
    }

    /// Refuses a folder that lacks a program. `bfs` also draws the others' sources.
    pub fn check(&self) -> Result<(), Error> {
        for work in &self.works {
            suite::find(&self.folder, work.program)?;
            if work.kernel != Some(Kernel::Cc) {
                suite::find(&self.folder, "bfs")?;
            }
        }
        if self.trials == 0 || self.sample == Some(0) || self.delta == Some(0) {
            return Err(Error::BadInput(
                "GAP's trials, sample and delta must be at least 1".into(),
            ));
        }
        Ok(())
    }
}

/// One piece of work. Its times are for all of its queries.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// Such as `bfs:512`.
    pub work: String,
    pub queries: usize,
    /// GAP's own draws, in the graph's ids.
    pub sources: Vec<String>,
    /// The first queries, which GAP answered. If that is not all, its times are scaled up.
    pub gap_queries: usize,
    pub gap: Timing,
    pub delta: Option<u32>,
    /// What both sides found in GAP's last query: the vertices reached, or the components.
    pub agreed_count: Option<usize>,
    pub engine: Vec<Measured>,
}

/// Times each work on both sides. It is an error if they disagree on an answer.
pub fn compare(
    peer: &Peer,
    plan: &Plan,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Result<Comparison<Row>, Error> {
    peer.check()?;
    let graph = dataset.graph()?;
    plan.check(graph)?;
    if peer.works.iter().any(|work| work.uses_weights()) {
        Batch::new(graph, &[Query::new(Kernel::Sssp, 0)], &Options::default())?;
        OutputFormat::WeightedGap.check(graph).map_err(|_| {
            Error::BadInput("GAP's sssp takes only integer weights of 31 bits, and this graph has others; leave sssp out of the work".into())
        })?;
    }
    let suite = Suite::new(&peer.folder, graph)?;
    let session = Session {
        peer,
        plan,
        graph,
        suite,
        progress,
    };
    let rows = peer
        .works
        .iter()
        .map(|&work| session.row(work))
        .collect::<Result<_, _>>()?;
    Ok(Comparison::new(
        format!("GAP in {}", peer.folder.display()),
        dataset,
        rows,
    ))
}

struct Session<'a> {
    peer: &'a Peer,
    plan: &'a Plan,
    graph: &'a Graph,
    suite: Suite<'a>,
    progress: &'a dyn Progress,
}

impl Session<'_> {
    fn row(&self, work: Work) -> Result<Row, Error> {
        self.progress.begin(&format!("preparing {work}"), 0);
        let count = if work.batch == 1 && work.kernel.is_some() {
            self.peer.trials
        } else {
            work.batch
        };
        let sources = match work.kernel {
            Some(Kernel::Cc) => Vec::new(),
            _ => self.suite.sources(count)?,
        };
        let gap_queries = self
            .peer
            .sample
            .filter(|_| work.batch > 1)
            .map_or(count, |sample| sample.min(count));
        let delta = work.uses_weights().then(|| self.delta(work)).transpose()?;
        self.progress
            .begin(&format!("timing {work}"), self.plan.repeat as u64);
        let turns = Turns {
            session: self,
            work,
            count,
            gap_queries,
            delta,
        };
        let (gap, engine, agreed_count) = match work.kernel {
            Some(kernel) => turns.queries(kernel, &sources)?,
            None => turns.betweenness(&sources)?,
        };
        Ok(Row {
            work: work.to_string(),
            queries: count,
            sources: sources
                .iter()
                .map(|&source| self.graph.id(source))
                .collect(),
            gap_queries,
            gap,
            delta,
            agreed_count,
            engine,
        })
    }

    fn delta(&self, work: Work) -> Result<u32, Error> {
        if let Some(delta) = self.peer.delta {
            return Ok(delta);
        }
        self.progress.begin("finding GAP's best delta", 0);
        delta::best(delta::first_power(self.graph), |delta| {
            let printed = self
                .suite
                .run(work, &format!("-n {DELTA_SOURCES} -d {delta}"))?;
            printed.seconds(DELTA_SOURCES)
        })
    }
}

/// The repeats of one work, GAP and the engine in turn.
struct Turns<'a> {
    session: &'a Session<'a>,
    work: Work,
    count: usize,
    gap_queries: usize,
    delta: Option<u32>,
}

type Outcome = Result<(Timing, Vec<Measured>, Option<usize>), Error>;

impl Turns<'_> {
    fn scaled(&self, gap_seconds: f64) -> f64 {
        gap_seconds * (self.count as f64 / self.gap_queries as f64)
    }

    fn queries(&self, kernel: Kernel, sources: &[Vertex]) -> Outcome {
        let Session {
            plan,
            graph,
            ref suite,
            progress,
            ..
        } = *self.session;
        let source = |index: usize| sources.get(index).copied().unwrap_or(0);
        let queries: Vec<_> = (0..self.count)
            .map(|index| Query::new(kernel, source(index)))
            .collect();
        let delta = self
            .delta
            .map(|delta| format!("-d {delta}"))
            .unwrap_or_default();
        let (mut contenders, mut gap, mut agreed) = (plan.contenders(graph), Vec::new(), None);
        for _ in 0..plan.repeat {
            let printed = suite.run(self.work, &format!("-n {} -a {delta}", self.gap_queries))?;
            gap.push(self.scaled(printed.seconds(self.gap_queries)?));
            let expected = *agreed.insert(printed.count(self.work)?);
            for contender in &mut contenders {
                let mut found = 0;
                contender.time(&queries, self.work.batch, |position, answer| {
                    if position + 1 == self.gap_queries {
                        found = count_in(graph, kernel, answer);
                    }
                })?;
                if found != expected {
                    let what = if kernel == Kernel::Cc {
                        "components"
                    } else {
                        "vertices in reach"
                    };
                    let (program, schedule) = (self.work.program, contender.schedule);
                    return Err(Error::Failed(format!(
                        "GAP's {program} found {expected} {what}, but {schedule} found {found}"
                    )));
                }
            }
            progress.advance(1);
        }
        let gap = Timing::of(gap);
        let engine = contenders
            .into_iter()
            .map(|contender| contender.against(&gap))
            .collect();
        Ok((gap, engine, agreed))
    }

    fn betweenness(&self, sources: &[Vertex]) -> Outcome {
        let Session {
            plan,
            graph,
            ref suite,
            progress,
            ..
        } = *self.session;
        let (mut gap, mut own) = (Vec::new(), Vec::new());
        for _ in 0..plan.repeat {
            let printed = suite.run(self.work, &format!("-n 1 -i {}", self.gap_queries))?;
            gap.push(self.scaled(printed.seconds(1)?));
            let started = Instant::now();
            let scores = betweenness(
                graph,
                Some(sources),
                Length::Edges,
                &plan.settings,
                &mut |_| {},
            )?;
            own.push(started.elapsed().as_secs_f64());
            std::hint::black_box(scores);
            progress.advance(1);
        }
        let gap = Timing::of(gap);
        let engine = vec![Measured::new(own, &gap)];
        Ok((gap, engine, None))
    }
}

/// What GAP's `-a` counts in such an answer.
fn count_in(graph: &Graph, kernel: Kernel, answer: &Answer) -> usize {
    match kernel {
        Kernel::Cc => graph
            .vertices()
            .filter(|&vertex| answer.value(vertex) == f64::from(vertex))
            .count(),
        _ => reached(graph, answer),
    }
}
