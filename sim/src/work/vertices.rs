//! Loops by vertex.

use std::ops::Range;

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex};
use pathsim_kernels::machine::{Flags, Over};

use super::claims::Claims;
use super::{homes, interleave, slice, static_team};
use crate::Layout;
use crate::executor::SimulatedThread;
use crate::layout::Members;

/// Vertices in one grain.
const VERTEX_GRAIN: usize = 32;
/// Neighbours whose flags are fetched ahead for each vertex.
const LIKELY_PROBES: usize = 4;
/// How far ahead of the body a grain's own rows are fetched.
const ROWS_AHEAD: usize = 8;
/// Rows whose offsets fill one of the host's cache lines.
const ROWS_A_LINE: usize = 8;
/// Up to this many flags stay in the host's second cache, and need no fetching ahead.
const CACHED_FLAGS: usize = 1 << 21;

/// A short list that is filled without a branch, since each item's fate is a toss-up.
#[derive(Default)]
struct Kept<T> {
    items: [T; VERTEX_GRAIN],
    count: usize,
}

impl<T> Kept<T> {
    #[inline(always)]
    fn fill(&mut self, offers: impl Iterator<Item = (T, bool)>) {
        self.count = offers.fold(0, |count, (item, wanted)| {
            self.items[count % VERTEX_GRAIN] = item;
            count + usize::from(wanted)
        });
    }

    #[inline(always)]
    fn all(&self) -> &[T] {
        &self.items[..self.count]
    }
}

#[derive(Default)]
struct Grain {
    /// The worker that will take it next, if it was chosen ahead.
    worker: Option<usize>,
    vertices: Kept<Vertex>,
    /// The first of each one's likely arcs, if it has any.
    first_arcs: Kept<usize>,
}

impl Grain {
    #[inline(always)]
    fn pick(&mut self, members: impl Iterator<Item = Vertex>, picked: Option<(&Flags, bool)>) {
        let is_set =
            |flags: &Flags, vertex| flags.block(vertex as usize / 64) >> (vertex % 64) & 1 == 1;
        match picked {
            None => self.vertices.fill(members.map(|it| (it, true))),
            Some((flags, true)) => self
                .vertices
                .fill(members.map(|it| (it, is_set(flags, it)))),
            Some((flags, false)) => self
                .vertices
                .fill(members.map(|it| (it, !is_set(flags, it)))),
        }
    }
}

/// A queue's vertices one by one, or else equal slices of each nodelet's.
pub(crate) struct VertexWork<'a> {
    layout: &'a Layout,
    claims: Option<Claims<'a>>,
    /// The flags that pick the vertices, and the value that does.
    picked: Option<(&'a Flags, bool)>,
    likely_arcs: Option<&'a Adjacency>,
    /// Each worker's nodelet, and the rest of its slice.
    left: Vec<(usize, Range<usize>)>,
    /// Of the even and the odd workers.
    grains: [Grain; 2],
}

impl<'a> VertexWork<'a> {
    /// Each worker's nodelet, and their work. If flags pick the vertices, the host fetches ahead as
    /// for a body that follows `likely_arcs` and reads the same flags there.
    pub fn new(
        layout: &'a Layout,
        over: Over<'a>,
        likely_arcs: Option<&'a Adjacency>,
    ) -> (Vec<u32>, Self) {
        let picked = match over {
            Over::Set(flags) => Some((flags, true)),
            Over::Clear(flags) => Some((flags, false)),
            Over::All | Over::Queue(_) => None,
        };
        let mut work = Self {
            layout,
            claims: None,
            picked,
            likely_arcs: picked.and(likely_arcs),
            left: Vec::new(),
            grains: Default::default(),
        };
        if let Over::Queue(queue) = over {
            let (homes, claims) = Claims::new(layout, queue, None);
            work.claims = Some(claims);
            return (homes, work);
        }
        let team = |nodelet| static_team(layout, layout.population(nodelet));
        let teams = Vec::from_iter((0..layout.nodelets()).map(team));
        let workers = interleave(&teams);
        work.left.extend(workers.iter().map(|&(nodelet, rank)| {
            let own = slice(layout.population(nodelet), rank, teams[nodelet]);
            (nodelet, own)
        }));
        (homes(&workers), work)
    }

    /// Finds the vertices of the worker's next grain.
    fn choose(&mut self, worker: usize) {
        let (grain, (nodelet, left)) = (&mut self.grains[worker % 2], &self.left[worker]);
        let indices = left.start..left.end.min(left.start + VERTEX_GRAIN);
        grain.worker = Some(worker);
        match self.layout.members(*nodelet, indices) {
            Members::Listed(members) => grain.pick(members.iter().copied(), self.picked),
            Members::Striped { first, step, count } => {
                grain.pick((0..count).map(|at| first + at * step), self.picked)
            }
        }
        if let Some(arcs) = self.likely_arcs {
            let rows = grain.vertices.all().iter().map(|&vertex| arcs.arcs(vertex));
            let offers = rows.map(|row| (row.start, !row.is_empty()));
            grain.first_arcs.fill(offers);
        }
    }

    /// The workers of one rank have neighbouring vertices, if those are striped. Starts loading this
    /// worker's share of their next rows.
    fn prefetch_rows(&self, arcs: &Adjacency, worker: usize) {
        if let Some((nodelet, left)) = self.left.get(worker) {
            let first = left.start * self.layout.nodelets() + nodelet * VERTEX_GRAIN;
            let rows = (first..first + VERTEX_GRAIN).step_by(ROWS_A_LINE);
            rows.for_each(|row| prefetch(arcs.offsets(), row));
        }
    }

    /// Moves the worker past its next grain, which is then in `grains`. Returns how many vertices it
    /// passed. When workers run `in_turn`, the next one's grain is chosen too, so that its arcs can load
    /// meanwhile. A body may change only its own vertex's flag, so the choice stays right.
    #[inline(never)]
    fn advance(&mut self, worker: usize, in_turn: bool) -> usize {
        let is_ready = self.grains[worker % 2].worker.take() == Some(worker);
        if !is_ready {
            self.choose(worker);
            self.grains[worker % 2].worker = None;
        }
        if let (Some(arcs), Some((flags, _))) = (self.likely_arcs, self.picked) {
            let (firsts, targets) = (self.grains[worker % 2].first_arcs.all(), arcs.targets());
            let is_large = arcs.vertex_count() > CACHED_FLAGS;
            if !is_ready {
                let soon = firsts
                    .iter()
                    .take(if is_large { VERTEX_GRAIN } else { ROWS_AHEAD });
                soon.for_each(|&arc| prefetch(targets, arc));
            }
            if is_large {
                // Running on into the next vertex's arcs costs less than a mispredicted loop.
                let likely = |&arc: &usize| targets[arc..].first_chunk::<LIKELY_PROBES>();
                let neighbors = firsts.iter().filter_map(likely).flatten();
                neighbors.for_each(|&neighbor| flags.prefetch(neighbor));
            }
            if in_turn && worker + 1 < self.left.len() {
                self.choose(worker + 1);
                self.prefetch_rows(arcs, worker + 2 * self.layout.nodelets());
            }
        }
        let left = &mut self.left[worker].1;
        let passed = left.len().min(VERTEX_GRAIN);
        left.start += passed;
        passed
    }

    /// Runs the worker's next grain, and says whether it has more. Calling `body` from one place
    /// lets the compiler inline it.
    #[inline(always)]
    pub fn run<T: SimulatedThread>(
        &mut self,
        thread: &mut T,
        worker: usize,
        body: &impl Fn(&mut T, Vertex),
    ) -> bool {
        let (claimed, mut more, mut later_arcs);
        (more, later_arcs) = (true, [].iter());
        let vertices = if let Some(claims) = &mut self.claims {
            let Some((vertex, _)) = claims.take(thread, worker) else {
                return false;
            };
            claimed = [vertex];
            &claimed
        } else {
            let passed = self.advance(worker, T::IN_TURN);
            let (nodelet, left) = &self.left[worker];
            if self.picked.is_some() {
                thread.move_to(*nodelet);
                thread.scan(passed);
            }
            more = !left.is_empty();
            let (grain, fetched) = match T::IN_TURN {
                true => (worker + 1, 0),
                false => (worker, ROWS_AHEAD),
            };
            let firsts = self.grains[grain % 2].first_arcs.all();
            later_arcs = firsts.get(fetched..).unwrap_or_default().iter();
            self.grains[worker % 2].vertices.all()
        };
        let targets = self.likely_arcs.map_or(&[][..], Adjacency::targets);
        for &vertex in vertices {
            // One at a time, since many at once fill the host's queue of loads and stall it.
            if let Some(&arc) = later_arcs.next() {
                prefetch(targets, arc);
            }
            (*body)(thread, vertex);
        }
        later_arcs.for_each(|&arc| prefetch(targets, arc));
        more
    }
}
