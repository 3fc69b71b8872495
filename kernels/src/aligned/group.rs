//! The queries of one traversal, and when each starts.

use crate::Query;
use crate::rules::Rule;

/// A thread has 144 B of registers, and a loop's own state takes two of those 18 words.
pub(super) const FREE_REGISTERS: usize = 16;

/// A query of a group, and the round of the group's traversal in which it starts.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lane {
    pub query: Query,
    pub delay: u32,
}

/// Queries that share one traversal: either all BFS, or any mix of the path rules.
#[derive(Clone, Debug)]
pub struct Group {
    pub(super) lanes: Vec<Lane>,
    pub(super) shared_frontier: bool,
}

impl Group {
    pub(super) fn is_bfs(&self) -> bool {
        self.lanes[0].query.kernel.rule() == Some(Rule::Hops)
    }

    /// The first round from `round` on in which a query starts.
    pub(super) fn next_start(&self, round: u32) -> Option<u32> {
        let delays = self.lanes.iter().map(|lane| lane.delay);
        delays.filter(|&delay| delay >= round).min()
    }

    /// The queries that start in `round`, each with its lane.
    pub(super) fn starting(&self, round: u32) -> Vec<(usize, Query)> {
        let lanes = self.lanes.iter().enumerate();
        lanes
            .filter(|(_, lane)| lane.delay == round)
            .map(|(index, lane)| (index, lane.query))
            .collect()
    }
}
