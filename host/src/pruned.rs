//! A graph without the arcs that a detour through its top hub beats.
//!
//! No best path from any source takes such an arc, so every answer stays the same. In a small
//! world with varied weights that is most arcs. The detour need not be the best one.

use std::hint::select_unpredictable;
use std::ops::Range;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, memory, parallel};
use pathsim_kernels::lane::Lane;
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Answer, aligned};

use crate::arcs::{for_each_arc, specialised};
use crate::lone::paths;
use crate::weighing::Weighing;

const TASK_VERTICES: usize = 4096;
/// Integers below this add up in `f64` without rounding, which could make a detour worse.
const EXACT_SUMS: f64 = (1u64 << 53) as f64;
/// Detours are sought along the best arcs: at least this share of them, and this many at a typical
/// vertex.
const LEAST_SHARE: f64 = 1.0 / 16.0;
const TYPICAL_ARCS: f64 = 16.0;
const SAMPLED_WEIGHTS: usize = 1024;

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
        let (out, back) = (graph.outgoing(), graph.incoming());
        let beyond = |arcs, near: &[u32], far: &[u32]| {
            let near = |vertex: Vertex| near[vertex as usize];
            if weighing.largest > u8::MAX.into() {
                return unbeaten(arcs, rule, near, |target| far[target as usize]);
            }
            // Bytes stay in the cache, and beside such weights a larger half decides nothing.
            let far = Vec::from_iter(far.iter().map(|&half| half.min(u8::MAX.into()) as u8));
            unbeaten(arcs, rule, near, |target| far[target as usize].into())
        };
        let from_hub = halves([out, back], weighing, rule, hub)?;
        let graph = if graph.is_directed() {
            let to_hub = halves([back, out], weighing, rule, hub)?;
            Graph::directed(
                beyond(out, &to_hub, &from_hub),
                beyond(back, &from_hub, &to_hub),
            )
        } else {
            Graph::undirected(beyond(out, &from_hub, &from_hub))
        };
        Some(Self {
            weighing: Weighing::new(&graph),
            graph,
        })
    }
}

/// The value of a good path along `arcs` from the hub to each vertex.
fn halves(
    [arcs, reverse]: [&Adjacency; 2],
    weighing: &Weighing,
    rule: Rule,
    hub: Vertex,
) -> Option<Vec<u32>> {
    let best = |arcs: &Adjacency, weighing: &Weighing| match paths::best(arcs, weighing, rule, hub)
    {
        Answer::U32(values) => Some(values),
        _ => None,
    };
    let share = (TYPICAL_ARCS / weighing.typical_degree).max(LEAST_SHARE);
    if share > 0.25 {
        return best(arcs, weighing);
    }
    let sampled = (0..arcs.arc_count()).step_by(arcs.arc_count() / SAMPLED_WEIGHTS + 1);
    let mut sample = Vec::from_iter(sampled.map(|arc| arcs.weights().get(arc) as u32));
    sample.sort_unstable();
    if rule.maximises() {
        sample.reverse();
    }
    let worst = sample[(sample.len() as f64 * share) as usize];
    let good = unbeaten(arcs, rule, |_| worst, |_| u32::from_real(rule.start(hub)));
    let typical_degree = weighing.typical_degree * share;
    let reached = best(
        &good,
        &Weighing {
            typical_degree,
            ..*weighing
        },
    )?;
    // The vertices that have no good arc take one of any weight.
    let (mut values, unreached) = (reached.clone(), u32::from_real(rule.unreached()));
    parallel::in_pieces(&mut values, TASK_VERTICES, |first, values| {
        let each = (first as Vertex..).zip(values);
        for (vertex, value) in each.filter(|(_, value)| **value == unreached) {
            for_each_arc(reverse, reverse.arcs(vertex), |_, from, weight| {
                let offer = rule.cross_in(reached[from as usize], weight);
                *value = select_unpredictable(rule.improves_in(offer, *value), offer, *value);
            });
        }
    });
    Some(values)
}

/// The arcs that are no worse than the detour whose halves are `near(vertex)` and `far(target)`.
fn unbeaten(
    arcs: &Adjacency,
    rule: Rule,
    near: impl Fn(Vertex) -> u32 + Sync,
    far: impl Fn(Vertex) -> u32 + Sync,
) -> Adjacency {
    let sift = |vertices: Range<usize>| {
        let (mut ends, mut kept) = (Vec::with_capacity(vertices.len()), Vec::new());
        for vertex in vertices.map(|vertex| vertex as Vertex) {
            let (near, mut rest) = (near(vertex), arcs.arcs(vertex));
            while !rest.is_empty() {
                // A bit for each arc, since few are kept and a branch on each would miss for those.
                let (some, mut bits) = (rest.start..rest.end.min(rest.start + 64), 0u64);
                specialised::<u32, _>(
                    rule,
                    #[inline(always)]
                    |rule| {
                        for_each_arc(
                            arcs,
                            some.clone(),
                            #[inline(always)]
                            |_, target, weight: u32| {
                                let detour = rule.cross_in(near, far(target));
                                bits = 2 * bits + u64::from(!rule.improves_in(detour, weight));
                            },
                        )
                    },
                );
                bits = bits.reverse_bits() >> (64 - some.len());
                while bits != 0 {
                    kept.push(some.start + bits.trailing_zeros() as usize);
                    bits &= bits - 1;
                }
                rest.start = some.end;
            }
            ends.push(kept.len());
        }
        let targets = Vec::from_iter(kept.iter().map(|&arc| arcs.targets()[arc]));
        let weights = Vec::from_iter(kept.iter().map(|&arc| arcs.weights().get(arc) as u32));
        (ends, targets, weights)
    };
    let tasks = parallel::map(parallel::ranges(arcs.vertex_count(), TASK_VERTICES), sift);
    let count = tasks.iter().map(|task| task.1.len()).sum();
    let (mut offsets, mut targets) = (
        memory::zeroed(arcs.vertex_count() + 1),
        memory::zeroed(count),
    );
    let mut weights = match arcs.weights() {
        Weights::Integer(_) => Weights::Integer(Vec::with_capacity(count)),
        Weights::Unit | Weights::Byte(_) | Weights::Real(_) => {
            Weights::Byte(Vec::with_capacity(count))
        }
    };
    let mut first = 0;
    for (task, offsets) in tasks.iter().zip(offsets[1..].chunks_mut(TASK_VERTICES)) {
        let (ends, own, own_weights) = task;
        offsets
            .iter_mut()
            .zip(ends)
            .for_each(|(offset, end)| *offset = first + end);
        targets[first..][..own.len()].copy_from_slice(own);
        first += own.len();
        match &mut weights {
            Weights::Integer(weights) => weights.extend(own_weights),
            Weights::Byte(weights) => weights.extend(own_weights.iter().map(|&it| it as u8)),
            Weights::Unit | Weights::Real(_) => {}
        }
    }
    Adjacency::from_rows(offsets, targets, weights)
}
