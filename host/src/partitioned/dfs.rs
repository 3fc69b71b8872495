//! Depth-first search. A query has one operation at a time: to go on from the top of its stack.

use pathsim_graph::{Vertex, memory};
use pathsim_kernels::Answer;

use super::buffers::{Buffers, Turn, Work};
use super::context::Context;
use super::layout::{Layout, Slot};
use super::waves::{self, Needs};
use crate::Delivery;

/// A position, a stack frame with room to grow, and a flag.
const BYTES_PER_VERTEX: u64 = 21;

pub(super) fn run(context: Context<'_>, sources: &[Vertex], delivery: &mut Delivery<'_>) {
    let needs = Needs {
        bytes: BYTES_PER_VERTEX * context.layout.rows.len() as u64,
        approximate: false,
    };
    let edges = waves::run(context, sources, needs, delivery, &|sources| {
        solve(context, sources)
    });
    // The search is the sequential one, only interrupted.
    waves::count_sequential(delivery, edges.iter().sum());
}

fn solve(context: Context<'_>, sources: &[Vertex]) -> (Vec<Answer>, Work) {
    let layout = context.layout;
    let mut buffers = Buffers::new(context);
    let mut searches = Vec::new();
    for (query, &source) in (0..).zip(sources) {
        let mut search = Search {
            visited: vec![0; layout.rows.len().div_ceil(64)],
            order: memory::filled_with(layout.rows.len(), || u32::MAX),
            path: Vec::new(),
            reached: 0,
        };
        let slot = layout.slot_of[source as usize];
        search.enter(slot);
        searches.push(search);
        buffers.send(query, slot, (), 0.0);
    }
    let work = buffers.drain(sources.len(), |turn, _, buffers| {
        searches[turn.query as usize].resume(layout, turn, buffers)
    });
    let mut spare = Vec::new();
    let answer = |search: Search| {
        layout.restore(&search.order, &mut spare, |position| position);
        Answer::U32(std::mem::replace(&mut spare, search.order))
    };
    (searches.into_iter().map(answer).collect(), work)
}

struct Search {
    visited: Vec<u64>,
    order: Vec<u32>,
    /// Each vertex on the path, and how many of its arcs have been tried.
    path: Vec<(Slot, u32)>,
    reached: u32,
}

impl Search {
    #[inline]
    fn enter(&mut self, slot: Slot) {
        self.visited[slot as usize / 64] |= 1 << (slot % 64);
        self.order[slot as usize] = self.reached;
        self.reached += 1;
        self.path.push((slot, 0));
    }

    fn resume(&mut self, layout: &Layout, turn: Turn, buffers: &mut Buffers<'_, ()>) -> u64 {
        let here = layout.slots(turn.part);
        let mut edges = 0;
        while let Some((slot, tried)) = self.path.last_mut() {
            if !here.contains(&(*slot as usize)) || edges >= turn.edge_limit {
                // The search that has come least far goes first, so that the others meet it.
                buffers.send(turn.query, *slot, (), self.reached.into());
                break;
            }
            let left = &layout.neighbors(*slot)[*tried as usize..];
            let unvisited = |&next: &Slot| self.visited[next as usize / 64] >> (next % 64) & 1 == 0;
            let found = left.iter().position(unvisited);
            let scanned = found.map_or(left.len(), |at| at + 1);
            *tried += scanned as u32;
            edges += scanned as u64;
            if scanned == left.len() {
                self.path.pop();
            }
            if let Some(at) = found {
                self.enter(left[at]);
            }
        }
        edges
    }
}
