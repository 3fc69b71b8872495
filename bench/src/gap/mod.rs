//! The engine beside the programs of the GAP benchmark suite.

mod agreement;
mod delta;
mod suite;
mod work;

use std::path::PathBuf;
use std::time::Instant;

use pathsim_graph::{Graph, OutputFormat, Vertex};
use pathsim_host::analysis::{Length, betweenness};
use pathsim_kernels::{Batch, Kernel, Options, Query};
use serde::Serialize;

use super::{Comparison, Measured, Plan, Timing};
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
    /// Queries in one repeat of a BFS, CC or SSSP that goes one at a time.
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
            if work.takes_sources() {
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
    /// What both sides found in GAP's last query: the vertices reached, the components or the triangles.
    pub agreed_count: Option<usize>,
    /// What else was checked, in words.
    pub checks: Vec<&'static str>,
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
    if graph.is_directed() && peer.works.iter().any(|work| work.program == "tc") {
        return Err(Error::BadInput(
            "GAP's tc takes no directed graph; leave tc out of the work".into(),
        ));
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
        let count = if work.needs_trials() {
            self.peer.trials
        } else {
            work.batch
        };
        let sources = match work.takes_sources() {
            true => self.suite.sources(count)?,
            false => Vec::new(),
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
        let Outcome {
            gap,
            engine,
            agreed_count,
            checks,
        } = match work.kernel {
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
            checks,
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

struct Outcome {
    gap: Timing,
    engine: Vec<Measured>,
    agreed_count: Option<usize>,
    checks: Vec<&'static str>,
}

impl Turns<'_> {
    fn scaled(&self, gap_seconds: f64) -> f64 {
        gap_seconds * (self.count as f64 / self.gap_queries as f64)
    }

    fn queries(&self, kernel: Kernel, sources: &[Vertex]) -> Result<Outcome, Error> {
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
        let options = Options::default();
        let flags = match self.delta {
            Some(delta) => format!("-d {delta}"),
            // No tolerance, so that it takes all of the iterations.
            None if kernel == Kernel::PageRank => format!("-i {} -t 0", options.iterations),
            None => String::new(),
        };
        let (mut contenders, mut gap, mut agreed) = (plan.contenders(graph), Vec::new(), None);
        for repeat in 1..=plan.repeat {
            let printed = suite.run(self.work, &format!("-n {} -a {flags}", self.gap_queries))?;
            gap.push(self.scaled(printed.seconds(self.gap_queries)?));
            agreed = printed.count(self.work)?;
            for contender in &mut contenders {
                let (program, schedule) = (self.work.program, contender.schedule);
                // The verifier of triangles is far too slow, and their total says as much.
                let verifies = repeat == plan.repeat && kernel != Kernel::Triangles;
                let (mut counted, mut verdict) = ((0, "answers"), Ok(()));
                contender.time_new_engines(&queries, self.work.batch)?;
                contender.time(&queries, self.work.batch, |position, answer| {
                    if position + 1 == self.gap_queries {
                        counted = agreement::count_in(graph, kernel, answer);
                    }
                    if position == 0 && verifies {
                        verdict = queries[0].verify(graph, &options, answer);
                    }
                })?;
                let (found, what) = counted;
                if let Some(expected) = agreed.filter(|&expected| expected != found) {
                    return Err(Error::Failed(format!(
                        "GAP's {program} found {expected} {what}, but {schedule} found {found}"
                    )));
                }
                verdict.map_err(|mismatch| {
                    Error::Failed(format!(
                        "the answer to {kernel} under {schedule} is wrong: {mismatch}"
                    ))
                })?;
            }
            progress.advance(1);
        }
        let mut checks = Vec::new();
        if kernel != Kernel::Triangles {
            checks.push("pathsim's first answer passes its serial verifier");
        }
        // GAP prints no distances. Each side's are held against a Dijkstra from the same source.
        if kernel == Kernel::Sssp
            && suite
                .run(self.work, &format!("-n 1 -v {flags}"))?
                .is_verified()?
        {
            checks.push("GAP's first answer passes its serial verifier");
        }
        let gap = Timing::of(gap);
        let engine = contenders
            .into_iter()
            .map(|contender| contender.against(&gap))
            .collect();
        Ok(Outcome {
            gap,
            engine,
            agreed_count: agreed,
            checks,
        })
    }

    fn betweenness(&self, sources: &[Vertex]) -> Result<Outcome, Error> {
        let Session {
            plan,
            graph,
            ref suite,
            progress,
            ..
        } = *self.session;
        let scores_from = |sources| {
            betweenness(
                graph,
                Some(sources),
                Length::Edges,
                &plan.settings,
                &mut |_| {},
            )
        };
        let (mut gap, mut own, mut top, mut scores) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for _ in 0..plan.repeat {
            let printed = suite.run(self.work, &format!("-n 1 -i {} -a", self.gap_queries))?;
            gap.push(self.scaled(printed.seconds(1)?));
            top = printed.top_scores();
            let started = Instant::now();
            scores = scores_from(sources)?;
            own.push(started.elapsed().as_secs_f64());
            progress.advance(1);
        }
        let shared = &sources[..self.gap_queries];
        if shared.len() < sources.len() {
            scores = scores_from(shared)?;
        }
        agreement::betweenness(graph, shared, scores, &top)?;
        let gap = Timing::of(gap);
        Ok(Outcome {
            engine: vec![Measured::new(own.clone(), &gap).with_new_engines(own, &gap)],
            gap,
            agreed_count: None,
            checks: Vec::from_iter(
                (!top.is_empty()).then_some("GAP's top scores are pathsim's, within 1%"),
            ),
        })
    }
}
