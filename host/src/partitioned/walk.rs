//! Random walks. An operation is a walker, who goes on until it leaves the partition.

use pathsim_graph::Vertex;
use pathsim_kernels::Answer;
use pathsim_kernels::algorithms::walk::{Tally, WALKERS, choose_arc};

use super::buffers::{Buffers, Work};
use super::context::Context;
use super::waves::{self, Needs};
use crate::Delivery;

/// A listed visit and its entry in the answer, with room to grow.
const BYTES_PER_VISIT: u64 = 32;

/// Which of its query's walks a walker is on, and the steps that it has taken.
#[derive(Clone, Copy, Default)]
struct Walker {
    walk: u32,
    step: u32,
}

pub(super) fn run(context: Context<'_>, sources: &[Vertex], delivery: &mut Delivery<'_>) {
    let visits = u64::from(context.options.walks) * (u64::from(context.options.walk_length) + 1);
    let most_held = context.graph.vertex_count() as u64 + 8 * u64::from(WALKERS);
    let needs = Needs {
        bytes: BYTES_PER_VISIT * visits.min(most_held),
        approximate: false,
    };
    let edges = waves::run(context, sources, needs, delivery, &|sources| {
        solve(context, sources)
    });
    // The walks are the sequential ones, only interrupted.
    waves::count_sequential(delivery, edges.iter().sum());
}

fn solve(context: Context<'_>, sources: &[Vertex]) -> (Vec<Answer>, Work) {
    let Context {
        layout, options, ..
    } = context;
    let mut buffers = Buffers::new(context);
    let mut tallies = Vec::new();
    for (query, &source) in (0..).zip(sources) {
        tallies.push(Tally::default());
        for walk in 0..options.walks.min(WALKERS) {
            buffers.send(
                query,
                layout.slot_of[source as usize],
                Walker { walk, step: 0 },
                0.0,
            );
        }
    }
    let steps_in_walk = f64::from(options.walk_length) + 1.0;
    let work = buffers.drain(sources.len(), |turn, operations, buffers| {
        let (source, tally) = (
            sources[turn.query as usize],
            &mut tallies[turn.query as usize],
        );
        let (here, mut edges) = (layout.slots(turn.part), 0);
        for operation in operations {
            let (mut slot, Walker { mut walk, mut step }) = (operation.slot, operation.value);
            while walk < options.walks {
                if !here.contains(&(slot as usize)) || edges >= turn.edge_limit {
                    // The walker furthest behind goes first, so that the others gather meanwhile.
                    let progress = f64::from(walk / WALKERS) * steps_in_walk + f64::from(step);
                    buffers.send(turn.query, slot, Walker { walk, step }, progress);
                    break;
                }
                tally.visit(layout.vertex_at[slot as usize]);
                let next = if step == options.walk_length {
                    (walk, step) = (walk.saturating_add(WALKERS), 0);
                    None
                } else {
                    let neighbors = layout.neighbors(slot);
                    let choice = choose_arc(options.seed, source, walk, step, neighbors.len());
                    (step, edges) = (step + 1, edges + 1);
                    neighbors.get(choice).copied()
                };
                slot = next.unwrap_or_else(|| layout.slot_of[source as usize]);
            }
        }
        edges
    });
    let answer = |tally: Tally| Answer::Sparse(tally.into_counts());
    (tallies.into_iter().map(answer).collect(), work)
}
