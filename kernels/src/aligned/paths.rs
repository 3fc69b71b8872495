//! A group of path queries: a register a query, each under its own rule.

use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex};

use super::group::{FREE_REGISTERS, Group};
use crate::Answer;
use crate::machine::{Access, Array, Hardware, Machine, Over, Thread, Word};
use crate::rules::VertexRule;

/// One register holds the arc's weight, and with separate frontiers one says who is active.
pub(super) fn width(shared_frontier: bool) -> usize {
    FREE_REGISTERS - 1 - usize::from(!shared_frontier)
}

/// The values and two marks.
fn cleared_words(group: &Group) -> usize {
    group.lanes.len() + 2
}

/// Those, and the queues and work lists of a lone query.
pub(super) fn words_per_vertex(group: &Group) -> usize {
    cleared_words(group) + 5
}

struct Values {
    rules: Vec<VertexRule>,
    shared_frontier: bool,
    /// A vertex's values lie together.
    values: Array<f64>,
    /// For even and for odd rounds: the last one with the vertex in its frontier, plus one, above
    /// a bit for each query whose own frontier has it.
    marks: [Array<u64>; 2],
}

pub(super) async fn run<M: Machine>(group: &Group, machine: &M, graph: &Graph) -> Vec<Answer> {
    let (vertices, arcs) = (graph.vertex_count(), graph.outgoing());
    let allocate = || Values::new(group, vertices);
    let state = machine.set_up(cleared_words(group), allocate).await;
    let (mut frontier, mut next_round) = (Vec::new(), group.next_start(0));
    while let Some(round) = next_round {
        let mut starting = group.starting(round);
        if !starting.is_empty() {
            let start = machine.serial("start", |thread| {
                if let Some((lane, query)) = starting.pop() {
                    let value = state.rules[lane].start(query.source);
                    thread.visit(query.source, Access::Write, 1);
                    f64::store(state.cell(query.source, lane), value);
                    state.activate(thread, query.source, 1 << lane, round);
                }
                !starting.is_empty()
            });
            frontier.extend(start.await.queue);
        }
        let over = Over::Queue(&frontier);
        let step = machine.each_arc("relax", over, arcs, |thread, vertex, grain| {
            state.relax(thread, arcs, vertex, grain, round)
        });
        frontier = step.await.queue;
        next_round = match frontier.is_empty() {
            true => group.next_start(round + 1),
            false => Some(round + 1),
        };
    }
    let answer = |lane| {
        let values = graph.vertices().map(|vertex| state.cell(vertex, lane));
        Answer::F64(values.map(f64::load).collect())
    };
    (0..group.lanes.len()).map(answer).collect()
}

impl Values {
    fn new(group: &Group, vertices: usize) -> Self {
        let lanes = group.lanes.iter();
        let rules: Vec<_> = lanes
            .filter_map(|lane| lane.query.kernel.vertex_rule())
            .collect();
        let values = Array::filled(vertices * rules.len(), 0.0);
        for (index, rule) in (0..vertices * rules.len()).zip(rules.iter().cycle()) {
            f64::store(values.cell(index), rule.unreached());
        }
        Self {
            rules,
            shared_frontier: group.shared_frontier,
            values,
            marks: [(); 2].map(|()| Array::filled(vertices, 0)),
        }
    }

    #[inline(always)]
    fn cell(&self, vertex: Vertex, lane: usize) -> &<f64 as Word>::Cell {
        self.values.cell(vertex as usize * self.rules.len() + lane)
    }

    /// Carries the values of `vertex` to each neighbour in `grain`, in one migration each.
    #[inline(always)]
    fn relax(
        &self,
        thread: &mut impl Thread,
        arcs: &Adjacency,
        vertex: Vertex,
        grain: Range<usize>,
        round: u32,
    ) {
        thread.carry(self.rules.len() + 1 + usize::from(!self.shared_frontier));
        let active = match self.shared_frontier {
            true => u64::MAX,
            false => thread.read(&self.marks[round as usize % 2], vertex),
        };
        let lanes = (0..self.rules.len()).filter(|lane| active >> lane & 1 == 1);
        let words = lanes.clone().count();
        let mut carried = [0.0; FREE_REGISTERS];
        thread.visit(vertex, Access::Read, words);
        for lane in lanes.clone() {
            carried[lane] = f64::load(self.cell(vertex, lane));
        }
        for arc in grain {
            let (neighbor, weight) = thread.weighted_neighbor(arcs, vertex, arc);
            thread.visit(neighbor, Access::Read, words);
            // Each lane makes its own offer.
            thread.compute(words);
            let mut improved = 0;
            for lane in lanes.clone() {
                let (rule, cell) = (&self.rules[lane], self.cell(neighbor, lane));
                let offer = rule.cross(carried[lane], weight);
                if rule.improves(offer, f64::load(cell)) {
                    thread.visit_here(Access::Update, 1);
                    f64::update(cell, |held| rule.improves(offer, held).then_some(offer));
                    improved |= 1 << lane;
                }
            }
            if improved != 0 {
                self.activate(thread, neighbor, improved, round + 1);
            }
        }
    }

    /// Puts `vertex` in the frontier of `round`, for the queries in `lanes`.
    #[inline(always)]
    fn activate(&self, thread: &mut impl Thread, vertex: Vertex, lanes: u64, round: u32) {
        let stamp = (u64::from(round) + 1) << FREE_REGISTERS;
        let mark = |old: u64| Some(old.max(stamp) | lanes);
        if thread.update(&self.marks[round as usize % 2], vertex, mark) < stamp {
            thread.enqueue(vertex);
        }
    }
}
