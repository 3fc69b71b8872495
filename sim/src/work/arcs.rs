//! Loops by arc.

use std::ops::Range;

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::machine::{Access, Over};

use super::claims::Claims;
use super::{ARC_GRAIN, homes, interleave, slice, static_team};
use crate::Layout;
use crate::executor::SimulatedThread;

/// Arcs in one of the host's cache lines.
const ARCS_A_LINE: usize = 16;

pub(crate) enum ArcWork<'a> {
    Claimed(Claims<'a>),
    Sliced(ArcSlices<'a>),
}

impl<'a> ArcWork<'a> {
    /// Each worker's nodelet, and their work.
    pub fn new(layout: &'a Layout, over: Over<'a>, arcs: &'a Adjacency) -> (Vec<u32>, Self) {
        if let Over::Queue(queue) = over {
            let (homes, claims) = Claims::new(layout, queue, Some(arcs));
            return (homes, Self::Claimed(claims));
        }
        let (homes, slices) = ArcSlices::new(layout, over, arcs);
        (homes, Self::Sliced(slices))
    }

    /// The worker's next grain of arcs, which may be empty.
    #[inline(always)]
    pub fn take(
        &mut self,
        thread: &mut impl SimulatedThread,
        worker: usize,
    ) -> Option<(Vertex, Range<usize>)> {
        match self {
            Self::Claimed(claims) => claims.take(thread, worker),
            Self::Sliced(slices) => slices.take(thread, worker),
        }
    }
}

#[inline(always)]
fn is_chosen(over: Over<'_>, vertex: Vertex) -> bool {
    match over {
        Over::Set(flags) => flags.peek(vertex),
        Over::Clear(flags) => !flags.peek(vertex),
        Over::All | Over::Queue(_) => true,
    }
}

/// Equal slices of each nodelet's vertex records and arcs together, so a hub is shared.
pub(crate) struct ArcSlices<'a> {
    layout: &'a Layout,
    over: Over<'a>,
    arcs: &'a Adjacency,
    cursors: Vec<ArcCursor>,
    last_worker: usize,
}

#[derive(Clone, Copy)]
struct ArcCursor {
    nodelet: usize,
    population: usize,
    member: usize,
    /// Items of that vertex already taken: its record, and then its arcs.
    taken: usize,
    items_left: usize,
}

impl<'a> ArcSlices<'a> {
    fn new(layout: &'a Layout, over: Over<'a>, arcs: &'a Adjacency) -> (Vec<u32>, Self) {
        let vertices = 0..arcs.vertex_count() as Vertex;
        let mut totals = vec![0; layout.nodelets()];
        for vertex in vertices.clone() {
            totals[layout.words.home(vertex)] += Self::items(over, arcs, vertex);
        }
        let teams: Vec<_> = totals
            .iter()
            .map(|&items| static_team(layout, items))
            .collect();

        let mut cursors = vec![Vec::new(); layout.nodelets()];
        // For each nodelet: the members and items passed, and the item that starts the next slice.
        let mut progress = vec![(0, 0, 0); layout.nodelets()];
        for vertex in vertices {
            let (nodelet, items) = (layout.words.home(vertex), Self::items(over, arcs, vertex));
            let (member, passed, next) = &mut progress[nodelet];
            while *next < *passed + items {
                let share = slice(totals[nodelet], cursors[nodelet].len(), teams[nodelet]);
                cursors[nodelet].push(ArcCursor {
                    nodelet,
                    population: layout.population(nodelet),
                    member: *member,
                    taken: *next - *passed,
                    items_left: share.len(),
                });
                *next = share.end;
            }
            (*member, *passed) = (*member + 1, *passed + items);
        }
        let workers = interleave(&teams);
        let cursors = workers
            .iter()
            .map(|&(nodelet, rank)| cursors[nodelet][rank])
            .collect();
        (
            homes(&workers),
            Self {
                layout,
                over,
                arcs,
                cursors,
                last_worker: 0,
            },
        )
    }

    #[inline(always)]
    fn items(over: Over<'_>, arcs: &Adjacency, vertex: Vertex) -> usize {
        1 + if is_chosen(over, vertex) {
            arcs.degree(vertex)
        } else {
            0
        }
    }

    /// Starts loading what the two workers after `worker` need first. With thousands of workers,
    /// what each fetched ahead in its own last turn has left the cache.
    #[inline(always)]
    fn prefetch_turns_after(&self, worker: usize) {
        let (offsets, targets) = (self.arcs.offsets(), self.arcs.targets());
        let cursor = |later: usize| {
            self.cursors
                .get(worker + later)
                .filter(|cursor| cursor.member + 2 < cursor.population)
        };
        let vertex = |cursor: &ArcCursor, ahead: usize| {
            self.layout.member(cursor.nodelet, cursor.member + ahead) as usize
        };
        if let Some(second) = cursor(2) {
            (0..3).for_each(|ahead| prefetch(offsets, vertex(second, ahead)));
        }
        if let Some(next) = cursor(1) {
            let first = offsets[vertex(next, 0)] + next.taken;
            (first..first + ARC_GRAIN)
                .step_by(ARCS_A_LINE)
                .for_each(|arc| prefetch(targets, arc));
            prefetch(targets, offsets[vertex(next, 1)]);
        }
    }

    #[inline(always)]
    fn take<T: SimulatedThread>(
        &mut self,
        thread: &mut T,
        worker: usize,
    ) -> Option<(Vertex, Range<usize>)> {
        if T::IN_TURN && std::mem::replace(&mut self.last_worker, worker) != worker {
            self.prefetch_turns_after(worker);
        }
        let cursor = &mut self.cursors[worker];
        if cursor.items_left == 0 {
            return None;
        }
        let vertex = self.layout.member(cursor.nodelet, cursor.member);
        let items = Self::items(self.over, self.arcs, vertex);
        if cursor.taken == 0 {
            thread.visit(vertex, Access::Read, 1);
            (cursor.taken, cursor.items_left) = (1, cursor.items_left - 1);
        }
        let count = (items - cursor.taken).min(cursor.items_left).min(ARC_GRAIN);
        let first = self.arcs.offsets()[vertex as usize] + cursor.taken - 1;
        cursor.taken += count;
        cursor.items_left -= count;
        if cursor.taken == items {
            (cursor.member, cursor.taken) = (cursor.member + 1, 0);
        }
        if cursor.member + 2 < cursor.population {
            let member =
                |ahead: usize| self.layout.member(cursor.nodelet, cursor.member + ahead) as usize;
            let next = self.arcs.offsets()[member(0)] + cursor.taken;
            // A hub's next grain is a whole one.
            let lines = if cursor.taken > 0 {
                ARC_GRAIN / ARCS_A_LINE
            } else {
                1
            };
            (0..=lines).for_each(|line| prefetch(self.arcs.targets(), next + line * ARCS_A_LINE));
            prefetch(self.arcs.targets(), self.arcs.offsets()[member(1)]);
            prefetch(self.arcs.offsets(), member(2));
        }
        Some((vertex, first..first + count))
    }
}
