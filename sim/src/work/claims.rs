//! Loops over a queue.

use std::ops::Range;

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::machine::Access;

use super::{ARC_GRAIN, homes, interleave};
use crate::Layout;
use crate::executor::SimulatedThread;

/// Each nodelet's queue, from which its workers claim one grain at a time.
pub(crate) struct Claims<'a> {
    arcs: Option<&'a Adjacency>,
    homes: Vec<u32>,
    queues: Vec<ClaimQueue>,
}

#[derive(Clone, Default)]
struct ClaimQueue {
    vertices: Vec<Vertex>,
    next: usize,
    arcs_taken: usize,
}

impl<'a> Claims<'a> {
    /// A grain is a vertex, or some of its `arcs` if they are given.
    pub fn new(layout: &Layout, queue: &[Vertex], arcs: Option<&'a Adjacency>) -> (Vec<u32>, Self) {
        let mut queues = vec![ClaimQueue::default(); layout.nodelets()];
        let mut teams = vec![0; layout.nodelets()];
        for &vertex in queue {
            let nodelet = layout.words.home(vertex);
            queues[nodelet].vertices.push(vertex);
            if teams[nodelet] < layout.workers_per_nodelet {
                let grains = arcs.map_or(1, |arcs| arcs.degree(vertex).div_ceil(ARC_GRAIN).max(1));
                teams[nodelet] = layout.workers_per_nodelet.min(teams[nodelet] + grains);
            }
        }
        let homes = homes(&interleave(&teams));
        (
            homes.clone(),
            Self {
                arcs,
                homes,
                queues,
            },
        )
    }

    /// Claims a grain by fetch-and-add at the worker's own queue.
    #[inline(always)]
    pub fn take(
        &mut self,
        thread: &mut impl SimulatedThread,
        worker: usize,
    ) -> Option<(Vertex, Range<usize>)> {
        let nodelet = self.homes[worker] as usize;
        thread.move_to(nodelet);
        thread.visit_here(Access::Update, 1);
        let queue = &mut self.queues[nodelet];
        let vertex = *queue.vertices.get(queue.next)?;
        thread.visit_here(Access::Read, 1);
        let all = self.arcs.map_or(0..0, |arcs| {
            if let Some(&soon) = queue.vertices.get(queue.next + 1) {
                prefetch(arcs.targets(), arcs.offsets()[soon as usize]);
            }
            prefetch(
                arcs.offsets(),
                queue
                    .vertices
                    .get(queue.next + 3)
                    .map_or(0, |&later| later as usize),
            );
            arcs.arcs(vertex)
        });
        let first = all.start + queue.arcs_taken;
        let grain = first..all.end.min(first + ARC_GRAIN);
        queue.arcs_taken += grain.len();
        if grain.end == all.end {
            (queue.next, queue.arcs_taken) = (queue.next + 1, 0);
        }
        Some((vertex, grain))
    }
}
