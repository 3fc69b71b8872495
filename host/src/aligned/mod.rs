//! The schedule `aligned`: Glign's batches, with a bit or a vector lane for each query.
//!
//! [`pathsim_kernels::aligned`] decides who shares a traversal and when each starts.

mod columns;
mod depths;
mod lanes;
pub(crate) mod paths;
pub(crate) mod ranked;
pub(crate) mod searches;

use pathsim_graph::Vertex;
use pathsim_kernels::Batch;
use pathsim_kernels::aligned::arrange;
pub(crate) use pathsim_kernels::aligned::supports;
use pathsim_kernels::rules::Rule;

use crate::prepared::{Prepared, Survey};
use crate::{Delivery, Settings, plain};

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let prepared = Prepared::new(batch.graph);
    let survey = delivery.prepare(|| prepared.survey());
    delivery.by_kernel(batch, |kernel, part, delivery| match kernel.rule() {
        Some(Rule::Hops) if searches::fits(batch.graph, survey, settings) => {
            searches::run(part, &prepared, settings, delivery);
        }
        Some(rule) if rule.uses_weights() && paths::fits(batch.graph, settings) => {
            let weighing = delivery.prepare(|| prepared.weighing());
            let width = paths::Width::narrowest(rule, weighing, survey);
            let arcs = paths::Arcs { graph: batch.graph, weighing };
            paths::run(part, rule, arcs, width, survey, settings, delivery);
        }
        _ => {
            delivery.note(format!(
                "an aligned group does not fit the memory budget, so {kernel} fell back to concurrent"
            ));
            plain::concurrent(part, settings, delivery);
        }
    });
}

/// A query in a group.
#[derive(Clone, Copy)]
struct Member {
    position: usize,
    source: Vertex,
    /// The round in which it starts.
    delay: u32,
}

fn groups(
    batch: Batch<'_>,
    survey: &Survey,
    width: usize,
    settings: &Settings,
) -> Vec<Vec<Member>> {
    let sources = batch.queries.iter().map(|query| query.source);
    let hops: Vec<_> = sources.map(|source| survey.hops(source)).collect();
    let groups = arrange(&hops, width, &settings.tuning).into_iter();
    let members = groups.map(|seats| {
        let members = seats.iter().map(|seat| Member {
            position: seat.index,
            source: batch.queries[seat.index].source,
            delay: seat.delay,
        });
        members.collect()
    });
    members.collect()
}

/// The lanes of a group, in the order in which they start.
struct Starts(Vec<(usize, Member)>);

impl Starts {
    fn new(members: &[Member]) -> Self {
        let mut waiting: Vec<_> = members.iter().copied().enumerate().collect();
        waiting.sort_by_key(|(_, member)| std::cmp::Reverse(member.delay));
        Self(waiting)
    }

    /// The round after `round`: the next, or if nothing is `active`, the next with a start.
    fn after(&self, round: u32, active: bool) -> Option<u32> {
        match active {
            true => Some(round + 1),
            false => self.0.last().map(|(_, member)| member.delay),
        }
    }

    /// A lane that starts in `round`, with its source, until there are no more.
    fn pop(&mut self, round: u32) -> Option<(usize, Vertex)> {
        let due = self.0.pop_if(|(_, member)| member.delay <= round);
        due.map(|(lane, member)| (lane, member.source))
    }
}

/// What a group's traversal did.
#[derive(Default)]
struct Work {
    rounds: u64,
    /// Vertices in its frontiers, over all rounds.
    frontier_vertices: u64,
}

impl Work {
    fn round(&mut self, frontier: usize) {
        self.rounds += 1;
        self.frontier_vertices += frontier as u64;
    }

    fn report(&self, delivery: &mut Delivery<'_>) {
        delivery.count("groups", 1.0);
        delivery.count("rounds", self.rounds as f64);
        delivery.count("frontier_vertices", self.frontier_vertices as f64);
    }
}
