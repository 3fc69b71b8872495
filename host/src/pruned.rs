//! A graph without the arcs that a detour through its top hub beats.
//!
//! No best path from any source takes such an arc, so every answer stays the same. In a small
//! world with varied weights that is most arcs.

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, memory, parallel};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Answer, aligned};

use crate::arcs::{for_each_arc, specialised};
use crate::lone::paths;
use crate::weighing::Weighing;

const TASK_VERTICES: usize = 4096;
/// Integers below this add up in `f64` without rounding, which could make a detour worse.
const EXACT_SUMS: f64 = (1u64 << 53) as f64;

pub(crate) struct Pruned {
    pub graph: Graph,
    pub weighing: Weighing,
}

impl Pruned {
    /// None unless the weights, and the values of the detours, are integers of 32 bits.
    pub fn new(graph: &Graph, weighing: &Weighing, rule: Rule) -> Option<Self> {
        let exact =
            weighing.integers && weighing.largest * (graph.vertex_count() as f64) < EXACT_SUMS;
        let hub = aligned::hubs(graph).into_iter().next().filter(|_| exact)?;
        let best = |arcs| match paths::best(arcs, weighing, rule, hub) {
            Answer::U32(values) => Some(values),
            _ => None,
        };
        let from_hub = best(graph.outgoing())?;
        let graph = if graph.is_directed() {
            let to_hub = best(graph.incoming())?;
            Graph::directed(
                unbeaten(graph.outgoing(), rule, &to_hub, &from_hub),
                unbeaten(graph.incoming(), rule, &from_hub, &to_hub),
            )
        } else {
            Graph::undirected(unbeaten(graph.outgoing(), rule, &from_hub, &from_hub))
        };
        Some(Self {
            weighing: Weighing::new(&graph),
            graph,
        })
    }
}

/// The arcs that are no worse than the detour whose halves are `near[vertex]` and `far[target]`.
fn unbeaten(arcs: &Adjacency, rule: Rule, near: &[u32], far: &[u32]) -> Adjacency {
    let tasks = parallel::map(near.chunks(TASK_VERTICES).enumerate(), |(task, near)| {
        let (mut ends, mut kept, mut len) = (Vec::with_capacity(near.len()), Vec::new(), 0);
        for (vertex, &near) in ((task * TASK_VERTICES) as Vertex..).zip(near) {
            kept.resize(kept.len().max(len + arcs.degree(vertex)), (0, 0));
            specialised::<u32, _>(
                rule,
                #[inline(always)]
                |rule| {
                    for_each_arc(arcs, arcs.arcs(vertex), |_, target, weight: u32| {
                        let detour = rule.cross_in(near, far[target as usize]);
                        kept[len] = (target, weight);
                        len += usize::from(!rule.improves_in(detour, weight));
                    })
                },
            );
            ends.push(len);
        }
        (ends, kept[..len].to_vec())
    });
    let mut targets = memory::zeroed(tasks.iter().map(|(_, kept)| kept.len()).sum());
    let mut offsets = Vec::with_capacity(near.len() + 1);
    offsets.push(0);
    let mut first = 0;
    for (ends, kept) in &tasks {
        offsets.extend(ends.iter().map(|end| first + end));
        for (target, arc) in targets[first..].iter_mut().zip(kept) {
            *target = arc.0;
        }
        first += kept.len();
    }
    let weights = tasks.iter().flat_map(|(_, kept)| kept).map(|arc| arc.1);
    let weights = match arcs.weights() {
        Weights::Integer(_) => Weights::Integer(weights.collect()),
        Weights::Unit | Weights::Byte(_) | Weights::Real(_) => {
            Weights::Byte(weights.map(|weight| weight as u8).collect())
        }
    };
    Adjacency::from_rows(offsets, targets, weights)
}
