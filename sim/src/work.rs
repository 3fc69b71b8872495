//! How a loop's work is divided among workers, as in the vendor's benchmarks.
//!
//! Workers are numbered across the nodelets first, so that neighbouring workers use neighbouring
//! memory on the host.

use std::ops::Range;

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::machine::{Access, Flags, Over};

use crate::Layout;
use crate::executor::SimulatedThread;

/// A static slice has at least this many items.
const LEAST_SLICE: usize = 128;
/// Arcs in one grain, and in one claim.
pub(crate) const ARC_GRAIN: usize = 64;
/// Arcs in one of the host's cache lines.
const ARCS_A_LINE: usize = 16;
/// Vertices in one grain.
const VERTEX_GRAIN: usize = 32;
/// Neighbours whose flags are fetched ahead for each vertex.
const LIKELY_PROBES: usize = 4;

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

#[inline(always)]
fn is_chosen(over: Over<'_>, vertex: Vertex) -> bool {
    match over {
        Over::Set(flags) => flags.peek(vertex),
        Over::Clear(flags) => !flags.peek(vertex),
        Over::All | Over::Queue(_) => true,
    }
}

/// Lists those of a nodelet's vertices in `grain` that the loop is over, and counts them.
#[inline(never)]
fn choose(
    layout: &Layout,
    over: Over<'_>,
    (nodelet, grain): (usize, Range<usize>),
    chosen: &mut [Vertex; VERTEX_GRAIN],
) -> usize {
    let mut count = 0;
    let mut offer = |vertex, wanted| {
        chosen[count % VERTEX_GRAIN] = vertex;
        count += usize::from(wanted);
    };
    match over {
        Over::Set(flags) => {
            layout.for_members(nodelet, grain, |vertex| offer(vertex, flags.peek(vertex)))
        }
        Over::Clear(flags) => {
            layout.for_members(nodelet, grain, |vertex| offer(vertex, !flags.peek(vertex)))
        }
        Over::All | Over::Queue(_) => {
            layout.for_members(nodelet, grain, |vertex| offer(vertex, true))
        }
    }
    count
}

/// Starts loading the first arcs of `vertices`, and then the flags at their far ends.
#[inline(never)]
fn prefetch_neighbors(arcs: &Adjacency, flags: &Flags, vertices: &[Vertex]) {
    let Some(last) = arcs.arc_count().checked_sub(LIKELY_PROBES) else {
        return;
    };
    let first_arc = |&vertex: &Vertex| arcs.offsets()[vertex as usize].min(last);
    vertices
        .iter()
        .for_each(|vertex| prefetch(arcs.targets(), first_arc(vertex)));
    for vertex in vertices {
        // Running on into the next vertex's arcs costs less than a mispredicted loop.
        let likely = &arcs.targets()[first_arc(vertex)..][..LIKELY_PROBES];
        likely.iter().for_each(|&neighbor| flags.prefetch(neighbor));
    }
}

/// Equal slices of each nodelet's vertices.
pub(crate) struct VertexSlices<'a> {
    layout: &'a Layout,
    over: Over<'a>,
    likely_arcs: Option<&'a Adjacency>,
    left: Vec<(usize, Range<usize>)>,
}

impl<'a> VertexSlices<'a> {
    pub fn new(
        layout: &'a Layout,
        over: Over<'a>,
        likely_arcs: Option<&'a Adjacency>,
    ) -> (Vec<u32>, Self) {
        let teams: Vec<_> = (0..layout.nodelets())
            .map(|nodelet| static_team(layout, layout.population(nodelet)))
            .collect();
        let workers = interleave(&teams);
        let left = workers
            .iter()
            .map(|&(nodelet, rank)| {
                (
                    nodelet,
                    slice(layout.population(nodelet), rank, teams[nodelet]),
                )
            })
            .collect();
        (
            homes(&workers),
            Self {
                layout,
                over,
                likely_arcs,
                left,
            },
        )
    }

    /// Runs the worker's next grain, and says whether it has more.
    #[inline(always)]
    pub fn run<T: SimulatedThread>(
        &mut self,
        thread: &mut T,
        worker: usize,
        body: &impl Fn(&mut T, Vertex),
    ) -> bool {
        let (nodelet, left) = &mut self.left[worker];
        let grain = left.start..left.end.min(left.start + VERTEX_GRAIN);
        left.start = grain.end;
        let mut chosen = [0; VERTEX_GRAIN];
        let count = choose(
            self.layout,
            self.over,
            (*nodelet, grain.clone()),
            &mut chosen,
        );
        if let (Some(arcs), Over::Set(flags) | Over::Clear(flags)) = (self.likely_arcs, self.over) {
            prefetch_neighbors(arcs, flags, &chosen[..count]);
        }
        if !matches!(self.over, Over::All) {
            thread.move_to(*nodelet);
            thread.scan(grain.len());
        }
        chosen[..count]
            .iter()
            .for_each(|&vertex| body(thread, vertex));
        left.start < left.end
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
    pub fn new(layout: &'a Layout, over: Over<'a>, arcs: &'a Adjacency) -> (Vec<u32>, Self) {
        let vertices = || {
            (0..arcs.vertex_count() as Vertex)
                .map(|vertex| (layout.words.home(vertex), Self::items(over, arcs, vertex)))
        };
        let mut totals = vec![0; layout.nodelets()];
        vertices().for_each(|(nodelet, items)| totals[nodelet] += items);
        let teams: Vec<_> = totals
            .iter()
            .map(|&items| static_team(layout, items))
            .collect();

        let mut cursors = vec![Vec::new(); layout.nodelets()];
        // For each nodelet: the members and items passed, and the item that starts the next slice.
        let mut progress = vec![(0, 0, 0); layout.nodelets()];
        for (nodelet, items) in vertices() {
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

    /// The worker's next grain of arcs, which may be empty.
    #[inline(always)]
    pub fn take<T: SimulatedThread>(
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
            prefetch(self.arcs.targets(), next);
            prefetch(self.arcs.targets(), next + ARCS_A_LINE);
            prefetch(self.arcs.targets(), self.arcs.offsets()[member(1)]);
            prefetch(self.arcs.offsets(), member(2));
        }
        Some((vertex, first..first + count))
    }
}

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
