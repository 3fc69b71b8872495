//! A checker for the authors of kernels.
//!
//! [`check`] runs a kernel on small graphs of several shapes, on the host and both models, against
//! its verifier. It also runs it on a machine that writes down every access, to find work that the
//! kernel does not pay for. That can prove a fault but not its absence.
//!
//! ```
//! use pathsim_backends::check::check;
//! use pathsim_kernels::{Kernel, Options};
//!
//! check(Kernel::Bfs, &Options::default())?.assert_passed();
//! # Ok::<(), pathsim_backends::Error>(())
//! ```

mod audit;
mod findings;
mod graphs;
mod habits;
mod influence;

use pathsim_graph::{Graph, Vertex};
use pathsim_host::Engine;
use pathsim_kernels::{
    Answer, BfsVariant, CcVariant, Kernel, Options, Program, Query, Schedule, Task, catch_panic,
};
use pathsim_sim::{Admission, Layout, MachineSpec, detailed, flow};
use serde::Serialize;

use crate::Error;
use audit::Log;
pub use audit::compile;
use findings::Findings;
use graphs::RANDOM_VERTICES;

/// The models should be within this factor of each other.
const MODELS_WITHIN: f64 = 1.5;

/// What the checker found.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Check {
    pub kernel: Kernel,
    /// The graphs on which every backend gave a right answer.
    pub cases: Vec<Case>,
    /// Each is a wrong answer, a wrong time or a stale profile.
    pub faults: Vec<String>,
    /// Each may be intended.
    pub doubts: Vec<String>,
}

/// One query's simulated times on one graph.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Case {
    pub graph: &'static str,
    pub vertices: usize,
    pub edges: usize,
    pub detailed_seconds: f64,
    pub flow_seconds: f64,
}

impl Check {
    pub fn passed(&self) -> bool {
        self.faults.is_empty()
    }

    /// For tests.
    ///
    /// # Panics
    /// With the faults, if there are any.
    #[track_caller]
    pub fn assert_passed(&self) {
        let faults = self.faults.join("\n");
        assert!(self.passed(), "{} has faults:\n{faults}", self.kernel);
    }
}

/// Checks `kernel` under these `options`. Its faults, panics among them, are results and not errors.
pub fn check(kernel: Kernel, options: &Options) -> Result<Check, Error> {
    options.check()?;
    kernel.check(options)?;
    let least = (kernel.vertex_rule()).map_or(1.0, |rule| rule.least_weight().max(1.0));
    let mut checker = Checker {
        kernel,
        options,
        findings: Findings::default(),
    };
    let mut cases = Vec::new();
    for (name, graph) in graphs::varied(least)? {
        match catch_panic(|| checker.case(name, &graph)).unwrap_or_else(|it| Err(it.to_string())) {
            Ok(case) => cases.push(case),
            Err(fault) => {
                // The other graphs would mostly repeat it.
                checker.findings.fault(format!("{name}: {fault}"));
                break;
            }
        }
    }
    if checker.findings.faults.is_empty()
        && let Err(error) = catch_panic(|| checker.audit(least))
    {
        checker.findings.fault(error.to_string());
    }
    let Findings { faults, doubts } = checker.findings;
    Ok(Check {
        kernel,
        cases,
        faults,
        doubts,
    })
}

struct Checker<'a> {
    kernel: Kernel,
    options: &'a Options,
    findings: Findings,
}

impl Checker<'_> {
    /// The times on `graph`, or the first wrong answer.
    fn case(&mut self, name: &'static str, graph: &Graph) -> Result<Case, String> {
        let (kernel, options) = (self.kernel, self.options);
        let by_degree = |&vertex: &Vertex| std::cmp::Reverse(graph.outgoing().degree(vertex));
        let hub = graph.vertices().min_by_key(by_degree).unwrap_or(0);
        let mut queries = vec![Query::new(kernel, hub)];
        let last = graph.vertices().end - 1;
        queries.extend(kernel.takes_source().then(|| Query::new(kernel, last)));
        // First on the one machine that notices if it never ends.
        let audited = |&query: &Query| Log::of(query, graph, options).0;
        let first: Vec<_> = queries.iter().map(audited).collect();
        let judge = |place: &str, answers: &[Answer]| {
            for ((query, answer), first) in queries.iter().zip(answers).zip(&first) {
                let wrong = |cause| format!("the answer {place} is wrong: {cause}");
                if let Some(len) = answer
                    .dense_len()
                    .filter(|&len| len != graph.vertex_count())
                {
                    return Err(wrong(format!("it has {len} values")));
                }
                let verdict = query.verify(graph, options, answer);
                verdict.map_err(|mismatch| wrong(mismatch.to_string()))?;
                if kernel.is_exact() && answer.digest() != first.digest() {
                    return Err(format!(
                        "the answer {place} depends on the order of work; if it may, make its traits `approximate`"
                    ));
                }
            }
            Ok(())
        };
        let mut schedules = vec![Schedule::Sequential, Schedule::Auto];
        if kernel.vertex_rule().is_some() {
            schedules.extend([Schedule::Aligned, Schedule::Chunked]);
        }
        for schedule in schedules {
            let engine = Engine::new(graph).with_options(options.clone());
            let answers = engine.with_schedule(schedule).answers(&queries);
            let answers = answers.map_err(|error| error.to_string())?;
            judge(&format!("on the host under {schedule}"), &answers)?;
        }

        let (machine, at_once) = (MachineSpec::default(), Admission::default());
        let layout = Layout::striped(&machine, graph.vertex_count());
        let job: &dyn pathsim_sim::Job = &Task {
            query: queries[0],
            options: options.clone(),
        };
        let mut answers = Vec::new();
        let keep = &mut |_, found| answers = found;
        let detailed_seconds =
            detailed::simulate(&machine, &layout, graph, &[job], &at_once, keep).seconds;
        judge("on the detailed model", &answers)?;
        let (profile, answers) = job.profile(&layout, graph);
        judge("in the flow model's profile", &answers)?;
        judge("with its loops run backwards, in small grains,", &first)?;
        let flow_seconds = flow::simulate(&machine, &[&profile], &at_once).seconds;
        let ratio = flow_seconds / detailed_seconds;
        if ratio.max(1.0 / ratio) > MODELS_WITHIN {
            self.findings.doubt(format!(
                "{name}: the flow model gives {ratio:.2} times the detailed model's time; trust the detailed one on such graphs"
            ));
        }
        Ok(Case {
            graph: name,
            vertices: graph.vertex_count(),
            edges: graph.edge_count(),
            detailed_seconds,
            flow_seconds,
        })
    }

    /// Looks for what right answers do not show.
    fn audit(&mut self, least: f64) {
        let (query, edges) = (Query::new(self.kernel, 0), graphs::random_edges(least));
        for directed in [false, true] {
            let graph = Graph::from_weighted_edges(RANDOM_VERTICES, &edges, directed);
            let base = Log::of(query, &graph, self.options);
            if !base.1.is_whole() {
                let words = "it does too much on a small graph to be searched for unpaid work";
                return self.findings.doubt(words.into());
            }
            habits::examine(self.kernel, &graph, &base.1, &mut self.findings);
            if self.findings.faults.is_empty() {
                let shape = (&edges[..], directed);
                influence::examine(query, self.options, shape, &base, &mut self.findings);
            }
            if !directed {
                self.try_verifier(query, &graph, &base.0);
                self.try_settings(query, &graph, &base);
            }
        }
    }

    fn try_verifier(&mut self, query: Query, graph: &Graph, right: &Answer) {
        let accepts = |value: &dyn Fn(Vertex) -> f64| {
            let wrong = Answer::F64(graph.vertices().map(value).collect());
            // A verifier that panics on such values has not accepted them.
            matches!(
                catch_panic(|| query.verify(graph, self.options, &wrong)),
                Ok(Ok(()))
            )
        };
        let other = |vertex| if right.value(vertex) == 1.0 { 2.0 } else { 1.0 };
        let middle = graph.vertices().end / 2;
        if !accepts(&|at| {
            if at == middle {
                other(at)
            } else {
                right.value(at)
            }
        }) {
            return;
        }
        match accepts(&other) {
            true => (self.findings)
                .fault("its verifier accepts an answer in which every value is wrong".into()),
            false => (self.findings)
                .doubt("its verifier accepts an answer in which one value was changed".into()),
        }
    }

    /// An option that changes the work must change the key of the profile.
    fn try_settings(&mut self, query: Query, graph: &Graph, (answer, log): &(Answer, Log)) {
        type Edit = fn(&mut Options);
        let edits: [(&str, Edit); 8] = [
            ("iterations", |it| {
                it.iterations = 1 + u32::from(it.iterations == 1)
            }),
            ("ppr_alpha", |it| it.ppr_alpha = it.ppr_alpha.midpoint(1.0)),
            ("ppr_epsilon", |it| it.ppr_epsilon = it.ppr_epsilon.sqrt()),
            ("walks", |it| it.walks ^= 1),
            ("walk_length", |it| it.walk_length ^= 1),
            ("seed", |it| it.seed ^= 1),
            ("bfs_variant", |it| {
                it.bfs_variant = BfsVariant::RemoteWrites
            }),
            ("cc_variant", |it| it.cc_variant = CcVariant::CachedRoots),
        ];
        let key = |options: Options| Task { query, options }.identity();
        for (name, edit) in edits {
            let mut options = self.options.clone();
            edit(&mut options);
            if key(options.clone()) != key(self.options.clone()) {
                continue;
            }
            let (other, other_log) = Log::of(query, graph, &options);
            if (other.digest(), other_log.touches) != (answer.digest(), log.touches) {
                self.findings.fault(format!(
                    "the option {name} changes its work but not its `settings`, so a cached profile would be stale"
                ));
            }
        }
    }
}
