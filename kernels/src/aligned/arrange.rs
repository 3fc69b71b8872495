//! Which queries share a traversal, and when each starts.
//!
//! A query's frontier swells once it reaches a hub, so its hops to the nearest hub say when its
//! heavy rounds come.

use std::cmp::Reverse;
use std::collections::VecDeque;

use pathsim_graph::{Graph, Vertex};

use crate::{Part, Tuning};

/// The paper's choice.
const HUBS: usize = 4;

/// A query's place in a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Seat {
    /// Which of the arranged queries this is.
    pub index: usize,
    /// The round in which it starts.
    pub delay: u32,
}

/// The four vertices with the most arcs out, the largest first.
pub fn hubs(graph: &Graph) -> Vec<Vertex> {
    let rank = |&vertex: &Vertex| Reverse(graph.outgoing().degree(vertex));
    let mut top = Vec::new();
    for vertex in graph.vertices() {
        if top
            .get(HUBS - 1)
            .is_none_or(|last| rank(&vertex) < rank(last))
        {
            top.push(vertex);
            top.sort_by_key(rank);
            top.truncate(HUBS);
        }
    }
    top
}

/// Each vertex's hops to the nearest hub, if it reaches one.
pub(super) fn hops_to_hubs(graph: &Graph) -> Vec<Option<u32>> {
    let mut hops = vec![None; graph.vertex_count()];
    let mut waiting: VecDeque<_> = hubs(graph).into_iter().map(|hub| (hub, 0)).collect();
    for &(hub, _) in &waiting {
        hops[hub as usize] = Some(0);
    }
    while let Some((vertex, count)) = waiting.pop_front() {
        for &before in graph.incoming().neighbors(vertex) {
            if hops[before as usize].is_none() {
                hops[before as usize] = Some(count + 1);
                waiting.push_back((before, count + 1));
            }
        }
    }
    hops
}

/// Splits queries into groups of at most `width`, given each one's `hops` to the nearest hub.
///
/// Affinity sorts each window of queries by hops first. Delayed starts then make a group's queries
/// reach the hubs in the same round. A query that reaches no hub sorts last and starts at once.
pub fn arrange(hops: &[Option<u32>], width: usize, tuning: &Tuning) -> Vec<Vec<Seat>> {
    let mut order: Vec<_> = (0..hops.len()).collect();
    if tuning.uses(Part::Affinity) {
        for window in order.chunks_mut(tuning.window.unwrap_or(usize::MAX).max(1)) {
            window.sort_by_key(|&index| hops[index].unwrap_or(u32::MAX));
        }
    }
    let seat = |group: &[usize]| {
        let latest = group.iter().filter_map(|&index| hops[index]).max();
        let latest = latest.filter(|_| tuning.uses(Part::DelayedStart));
        let seats = group.iter().map(|&index| Seat {
            index,
            delay: latest.zip(hops[index]).map_or(0, |(last, own)| last - own),
        });
        seats.collect()
    };
    order.chunks(width.max(1)).map(seat).collect()
}
