//! PageRank by pulling shares, which needs no atomic additions.

use pathsim_graph::{Adjacency, Graph, Vertex, memory, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::RankRule;

use crate::frontier::{ROWS_AHEAD, prefetch_row};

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
