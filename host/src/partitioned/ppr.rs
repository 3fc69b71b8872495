//! Personalised PageRank. An operation is a share of mass on its way to a vertex.
//!
//! A query keeps a list of the vertices that it has touched in each partition. For its turn the
//! list is spread into arrays of the partition's size, which the whole group shares.

use std::collections::VecDeque;

use pathsim_graph::{Vertex, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::algorithms::ppr::{edges_pushed, push_threshold};

use super::buffers::{Buffers, Operation, Turn, Work};
use super::context::Context;
use super::layout::Slot;
use super::waves::{self, Needs};
use crate::Delivery;

/// A listed vertex, its entry in the answer, and an operation or two.
const BYTES_PER_TOUCH: f64 = 64.0;
/// Queries that are also run sequentially, off the clock, to compare the edges processed.
const COMPARED_QUERIES: usize = 16;

pub(super) fn run(context: Context<'_>, sources: &[Vertex], delivery: &mut Delivery<'_>) {
    let Context {
        graph,
        options,
        layout,
        ..
    } = context;
    // Each edge pushed along settles at least alpha times epsilon of the mass.
    let touched =
        (1.0 / (options.ppr_alpha * options.ppr_epsilon)).min(graph.vertex_count() as f64);
    let needs = Needs {
        bytes: (BYTES_PER_TOUCH * touched) as u64 + (layout.parts() * size_of::<Touched>()) as u64,
        approximate: true,
    };
    let edges = waves::run(context, sources, needs, delivery, &|sources| {
        solve(context, sources)
    });
    let stride = sources.len().div_ceil(COMPARED_QUERIES);
    let compared: u64 = delivery.off_clock(|| {
        let pushed = |&source: &Vertex| edges_pushed(graph, source, options);
        parallel::map(sources.iter().step_by(stride), pushed)
            .into_iter()
            .sum()
    });
    let (sampled, all): (u64, u64) = (edges.iter().step_by(stride).sum(), edges.iter().sum());
    let scaled = u128::from(compared) * u128::from(all.max(1)) / u128::from(sampled.max(1));
    waves::count_sequential(delivery, scaled as u64);
    if stride > 1 {
        delivery.note("ppr's sequential_edges is scaled up from a sample of its queries".into());
    }
}

#[derive(Clone, Copy, Default)]
struct Mass {
    settled: f64,
    residual: f64,
}

/// The vertices of one partition that hold some of a query's mass, by their place in it.
type Touched = Vec<(u32, Mass)>;

fn solve(context: Context<'_>, sources: &[Vertex]) -> (Vec<Answer>, Work) {
    let layout = context.layout;
    let slots: Vec<Slot> = sources
        .iter()
        .map(|&source| layout.slot_of[source as usize])
        .collect();
    let mut buffers = Buffers::new(context);
    for (query, &slot) in (0..).zip(&slots) {
        buffers.send(query, slot, 1.0, -1.0);
    }
    let mut states = vec![vec![Touched::new(); layout.parts()]; sources.len()];
    let mut desk = Desk {
        context,
        first: 0,
        masses: vec![Mass::default(); layout.widest()],
        listed: vec![false; layout.widest()],
        places: Vec::new(),
        waiting: VecDeque::new(),
    };
    let work = buffers.drain(sources.len(), |turn, operations, buffers| {
        let touched = &mut states[turn.query as usize][turn.part];
        desk.spread(turn.part, touched);
        let edges = desk.push(turn, slots[turn.query as usize], operations, buffers);
        desk.gather(touched);
        edges
    });
    let answer = |state: Vec<Touched>| {
        let mut scores = Vec::with_capacity(state.iter().map(Vec::len).sum());
        for (part, touched) in state.into_iter().enumerate() {
            let vertices = &layout.vertex_at[layout.slots(part)];
            let score = |(place, mass): (u32, Mass)| {
                (vertices[place as usize], mass.settled + mass.residual)
            };
            scores.extend(touched.into_iter().map(score));
        }
        Answer::sparse(scores)
    };
    (states.into_iter().map(answer).collect(), work)
}

/// One query's mass in one partition, for the length of a turn.
struct Desk<'a> {
    context: Context<'a>,
    /// The partition's first slot.
    first: Slot,
    masses: Vec<Mass>,
    /// Whether each place is among `places`.
    listed: Vec<bool>,
    places: Vec<u32>,
    waiting: VecDeque<Slot>,
}

impl Desk<'_> {
    fn spread(&mut self, part: usize, touched: &Touched) {
        self.first = self.context.layout.slots(part).start as Slot;
        for &(place, mass) in touched {
            (self.masses[place as usize], self.listed[place as usize]) = (mass, true);
        }
        self.places.extend(touched.iter().map(|entry| entry.0));
    }

    fn gather(&mut self, touched: &mut Touched) {
        touched.clear();
        touched.extend(self.places.drain(..).map(|place| {
            self.listed[place as usize] = false;
            (place, std::mem::take(&mut self.masses[place as usize]))
        }));
    }

    #[inline(always)]
    fn receive(&mut self, slot: Slot, share: f64) {
        let place = slot - self.first;
        if !std::mem::replace(&mut self.listed[place as usize], true) {
            self.places.push(place);
        }
        let degree = self.context.layout.rows[slot as usize].degree;
        let threshold = push_threshold(self.context.options, degree as usize);
        let held = &mut self.masses[place as usize].residual;
        if (*held < threshold) & (*held + share >= threshold) {
            self.waiting.push_back(slot);
        }
        *held += share;
    }

    fn push(
        &mut self,
        turn: Turn,
        source: Slot,
        operations: &[Operation<f64>],
        buffers: &mut Buffers<'_, f64>,
    ) -> u64 {
        let Context {
            layout, options, ..
        } = self.context;
        let here = layout.slots(turn.part);
        for operation in operations {
            self.receive(operation.slot, operation.value);
        }
        let mut edges = 0;
        while let Some(slot) = self.waiting.pop_front() {
            let mass = &mut self.masses[(slot - self.first) as usize];
            let residual = std::mem::take(&mut mass.residual);
            let neighbors = layout.neighbors(slot);
            let share = (1.0 - options.ppr_alpha) * residual / neighbors.len().max(1) as f64;
            if edges >= turn.edge_limit {
                buffers.send(turn.query, slot, residual, -share);
                continue;
            }
            mass.settled += options.ppr_alpha * residual;
            edges += neighbors.len() as u64;
            let receivers = if neighbors.is_empty() {
                &[source]
            } else {
                neighbors
            };
            for &to in receivers {
                if here.contains(&(to as usize)) {
                    self.receive(to, share);
                } else {
                    buffers.send(turn.query, to, share, -share);
                }
            }
        }
        edges
    }
}
