//! The queries of one traversal, and when each starts.

use pathsim_graph::Vertex;
use pathsim_kernels::Batch;
use pathsim_kernels::aligned::arrange;

use crate::survey::Survey;
use crate::{Delivery, Settings};

/// A query in a group.
#[derive(Clone, Copy)]
pub(super) struct Member {
    pub position: usize,
    pub source: Vertex,
    /// The round in which it starts.
    pub delay: u32,
}

pub(super) fn groups(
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
pub(super) struct Starts(Vec<(usize, Member)>);

impl Starts {
    pub fn new(members: &[Member]) -> Self {
        let mut waiting: Vec<_> = members.iter().copied().enumerate().collect();
        waiting.sort_by_key(|(_, member)| std::cmp::Reverse(member.delay));
        Self(waiting)
    }

    /// The round after `round`: the next, or if nothing is `active`, the next with a start.
    pub fn after(&self, round: u32, active: bool) -> Option<u32> {
        match active {
            true => Some(round + 1),
            false => self.0.last().map(|(_, member)| member.delay),
        }
    }

    /// A lane that starts in `round`, with its source, until there are no more.
    pub fn pop(&mut self, round: u32) -> Option<(usize, Vertex)> {
        let due = self.0.pop_if(|(_, member)| member.delay <= round);
        due.map(|(lane, member)| (lane, member.source))
    }
}

/// What a group's traversal did.
#[derive(Default)]
pub(super) struct Work {
    rounds: u64,
    /// Vertices in its frontiers, over all rounds.
    frontier_vertices: u64,
}

impl Work {
    pub fn round(&mut self, frontier: usize) {
        self.rounds += 1;
        self.frontier_vertices += frontier as u64;
    }

    pub fn report(&self, delivery: &mut Delivery<'_>) {
        delivery.count("groups", 1.0);
        delivery.count("rounds", self.rounds as f64);
        delivery.count("frontier_vertices", self.frontier_vertices as f64);
    }
}
