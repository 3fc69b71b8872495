//! PageRank by pulling shares, which needs no atomic additions.

use pathsim_graph::{Adjacency, Graph, Vertex, memory, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::RankRule;

use crate::frontier::{ROWS_AHEAD, prefetch_row};
use crate::split::Split;

const TASK_VERTICES: usize = 2048;

pub(crate) fn ranks(graph: &Graph, iterations: u32) -> Answer {
    let (vertices, reverse) = (graph.vertex_count(), graph.incoming());
    let rule = RankRule::new(vertices);
    let mut ranks = memory::filled_with(vertices, || rule.start());
    let mut shares = memory::zeroed::<f64>(vertices);
    for _ in 0..iterations {
        let dangling = divide(graph, &mut shares, |vertex| ranks[vertex]);
        parallel::in_pieces(&mut ranks, TASK_VERTICES, |first, ranks| {
            for (vertex, rank) in (first as Vertex..).zip(ranks) {
                *rank = rule.next(received(reverse, &shares, vertex), dangling);
            }
        });
    }
    Answer::F64(ranks)
}

/// As [`ranks`], over the `split` arcs. The vertices without arcs all have one rank.
pub(crate) fn ranks_by_heat(split: &Split, iterations: u32) -> Answer {
    let (vertices, len) = (split.order.ranks.len(), split.order.vertices.len());
    let rule = RankRule::new(vertices);
    // A share, and the part of the rank that no arc takes. The last iteration leaves whole ranks.
    let divide = |rank: f64, degree: usize, iteration: u32| match degree {
        _ if iteration == iterations => (rank, 0.0),
        _ => (
            rule.share(rank, degree.max(1)),
            if degree == 0 { rank } else { 0.0 },
        ),
    };
    let [mut shares, mut next] = [(); 2].map(|()| memory::zeroed::<f64>(len));
    let mut tables = split.tables();
    let (mut isolated, mut undivided) = (rule.start(), 0.0);
    for (slot, degree) in shares.iter_mut().zip(split.degrees()) {
        let (share, kept) = divide(rule.start(), degree, 0);
        (*slot, undivided) = (share, undivided + kept);
    }
    for iteration in 1..=iterations {
        let dangling = undivided + isolated * (vertices - len) as f64;
        undivided = split.gather(&shares, &mut next, &mut tables, |degree, received| {
            divide(rule.next(received, dangling), degree, iteration)
        });
        isolated = rule.next(0.0, dangling);
        std::mem::swap(&mut shares, &mut next);
    }
    let mut ranks = memory::zeroed(vertices);
    parallel::in_pieces(&mut ranks, 16 * TASK_VERTICES, |first, ranks| {
        for (rank, &at) in ranks.iter_mut().zip(&split.order.ranks[first..]) {
            *rank = shares.get(at as usize).copied().unwrap_or(isolated);
        }
    });
    Answer::F64(ranks)
}

/// Sets each vertex's share of its `rank`. Returns the total rank of those with no arcs out.
pub(crate) fn divide(graph: &Graph, shares: &mut [f64], rank: impl Fn(usize) -> f64 + Sync) -> f64 {
    let rule = RankRule::new(graph.vertex_count());
    let dangling = parallel::in_pieces(shares, 4 * TASK_VERTICES, |first, shares| {
        let each = (first..).zip(shares).map(|(vertex, share)| {
            let (rank, degree) = (rank(vertex), graph.outgoing().degree(vertex as Vertex));
            *share = rule.share(rank, degree.max(1));
            if degree == 0 { rank } else { 0.0 }
        });
        each.sum::<f64>()
    });
    dangling.into_iter().sum()
}

/// The sum of the `shares` that reach `vertex`.
#[inline(always)]
pub(crate) fn received(reverse: &Adjacency, shares: &[f64], vertex: Vertex) -> f64 {
    let each = reverse.arcs(vertex).map(|arc| {
        prefetch_row(reverse, arc + 2 * ROWS_AHEAD, shares, 0);
        shares[reverse.targets()[arc] as usize]
    });
    each.sum()
}
