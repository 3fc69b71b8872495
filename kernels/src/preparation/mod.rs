//! The schedules' once-per-graph work, as programs, so that a simulated machine can time it.
//!
//! Each does on the machine what the schedule's `plan` does natively, and answers with what it found.

mod steps;

use std::collections::BTreeMap;
use std::sync::Arc;

use pathsim_graph::{Graph, Vertex};

use crate::algorithms::paths::WORDS_PER_VERTEX;
use crate::chunked::{Chunks, Jobs};
use crate::highways::{self, Highways, Trip};
use crate::machine::Machine;
use crate::rules::Rule;
use crate::{Answer, HighwayPolicy, Part, Planned, Program, Tuning, aligned};

/// A stage's steps run together, once those of the stage before have ended.
pub type Stages = Vec<Vec<Step>>;

/// One program of a preparation.
#[derive(Clone, Debug)]
pub struct Step(Work);

#[derive(Clone, Debug)]
enum Work {
    /// Answers with at least this many vertices, among which are those of highest degree.
    Hubs(usize),
    /// Answers with each vertex's hops to the nearest of these.
    Hops(Vec<Vertex>),
    /// Answers with the arcs on best paths from the hub, or to it, or in an undirected graph both.
    Mark {
        rule: Rule,
        hub: Vertex,
        to_hub: bool,
    },
    /// Copies the marked arcs into rows of their own, and those to every nodelet if so asked.
    Gather(Arc<Highways>, bool),
    /// Answers with the arcs from each chunk to each.
    Dependencies(Arc<Chunks>),
}

/// Finds the hubs and each vertex's hops to them, unless `tuning` has no use for those.
pub fn for_aligned(graph: &Graph, tuning: &Tuning) -> Stages {
    if !tuning.uses(Part::Affinity) && !tuning.uses(Part::DelayedStart) {
        return Vec::new();
    }
    let hubs = aligned::hubs(graph);
    vec![
        vec![Step(Work::Hubs(hubs.len()))],
        vec![Step(Work::Hops(hubs))],
    ]
}

/// Counts the arcs between chunks, if `groups` take them in order of dependency.
pub fn for_chunked(groups: &[Planned<Jobs>]) -> Stages {
    let chunks = groups.first().and_then(|it| it.program.ordered_chunks());
    Vec::from_iter(chunks.map(|chunks| vec![Step(Work::Dependencies(Arc::clone(chunks)))]))
}

/// Finds the hubs, marks their best paths under each rule of `trips`, and gathers the highways.
pub fn for_highways(graph: &Graph, trips: &[Planned<Trip>]) -> Stages {
    let trips = trips.iter().map(|trip| &trip.program);
    let by_rule: BTreeMap<Rule, &Trip> = trips.map(|trip| (trip.highways().rule, trip)).collect();
    if by_rule.is_empty() {
        return Vec::new();
    }
    let hubs = highways::hubs(graph.vertices().map(|it| (it, steps::degree(graph, it))));
    let directions = &[false, true][..=usize::from(graph.is_directed())];
    let mut stages = vec![vec![Step(Work::Hubs(highways::HUBS))]];
    for (rule, trip) in by_rule {
        let marks = hubs.iter().flat_map(|&(hub, _)| {
            let mark = move |&to_hub| Step(Work::Mark { rule, hub, to_hub });
            directions.iter().map(mark)
        });
        let replicated = trip.policy() == HighwayPolicy::ExFSin;
        let gather = Work::Gather(Arc::clone(trip.shared_highways()), replicated);
        stages.extend([marks.collect(), vec![Step(gather)]]);
    }
    stages
}

impl Program for Step {
    fn name(&self) -> &'static str {
        "preparation"
    }

    fn identity(&self) -> String {
        match &self.0 {
            Work::Gather(highways, replicated) => {
                format!("prepare gather {:?} {replicated}", highways.rule)
            }
            Work::Dependencies(chunks) => format!("prepare {} chunks", chunks.count()),
            work @ (Work::Hubs(_) | Work::Hops(_) | Work::Mark { .. }) => {
                format!("prepare {work:?}")
            }
        }
    }

    fn words_per_vertex(&self) -> usize {
        match self.0 {
            Work::Hops(_) | Work::Mark { .. } => WORDS_PER_VERTEX,
            Work::Hubs(_) | Work::Gather(..) | Work::Dependencies(_) => 1,
        }
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        match &self.0 {
            Work::Hubs(count) => vec![steps::find_hubs(machine, graph, *count).await],
            Work::Hops(hubs) => vec![steps::count_hops(machine, graph, hubs).await],
            &Work::Mark { rule, hub, to_hub } => {
                vec![steps::mark(machine, graph, rule, hub, to_hub).await]
            }
            Work::Gather(highways, replicated) => {
                steps::gather(machine, graph, &highways.arcs, *replicated).await;
                Vec::new()
            }
            Work::Dependencies(chunks) => vec![steps::count_arcs(machine, graph, chunks).await],
        }
    }
}
