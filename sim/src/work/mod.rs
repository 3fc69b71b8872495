//! How a loop's work is divided among workers, as in the vendor's benchmarks.
//!
//! Workers are numbered across the nodelets first, so that neighbouring workers use neighbouring
//! memory on the host.

mod arcs;
mod claims;
mod vertices;

use std::ops::Range;

pub(crate) use arcs::ArcWork;
pub(crate) use vertices::VertexWork;

use crate::Layout;

/// A static slice has at least this many items.
pub(crate) const LEAST_SLICE: usize = 128;
/// Arcs in one grain, and in one claim.
pub(crate) const ARC_GRAIN: usize = 64;

/// Each worker's nodelet and its rank there, from the size of each nodelet's team.
fn interleave(teams: &[usize]) -> Vec<(usize, usize)> {
    let staffed: Vec<usize> = (0..teams.len())
        .filter(|&nodelet| teams[nodelet] > 0)
        .collect();
    let ranks = 0..teams.iter().copied().max().unwrap_or(0);
    ranks
        .flat_map(|rank| {
            staffed
                .iter()
                .filter(move |&&nodelet| rank < teams[nodelet])
                .map(move |&nodelet| (nodelet, rank))
        })
        .collect()
}

fn homes(workers: &[(usize, usize)]) -> Vec<u32> {
    workers.iter().map(|&(nodelet, _)| nodelet as u32).collect()
}

fn static_team(layout: &Layout, items: usize) -> usize {
    (items / LEAST_SLICE).clamp(items.min(1), layout.workers_per_nodelet)
}

fn slice(items: usize, rank: usize, team: usize) -> Range<usize> {
    items * rank / team..items * (rank + 1) / team
}
