//! PageRank by pulling shares, which needs no atomic additions.

use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::RankRule;
use rayon::prelude::*;

use crate::frontier::{ROWS_AHEAD, prefetch_row};

const TASK_VERTICES: usize = 2048;

pub(crate) fn ranks(graph: &Graph, iterations: u32) -> Answer {
    let (vertices, reverse) = (graph.vertex_count(), graph.incoming());
    let rule = RankRule::new(vertices);
    let mut ranks = memory::filled_with(vertices, || rule.start());
    let mut shares = memory::zeroed::<f64>(vertices);
    for _ in 0..iterations {
        let each = shares.par_iter_mut().zip(&ranks).enumerate();
        let dangling = each
            .with_min_len(TASK_VERTICES)
            .map(|(vertex, (share, &rank))| {
                let degree = graph.outgoing().degree(vertex as Vertex);
                *share = rule.share(rank, degree.max(1));
                if degree == 0 { rank } else { 0.0 }
            });
        let dangling = dangling.sum();
        let each = ranks.par_iter_mut().enumerate();
        each.with_min_len(TASK_VERTICES).for_each(|(vertex, rank)| {
            let received = reverse.arcs(vertex as Vertex).map(|arc| {
                prefetch_row(reverse, arc + 2 * ROWS_AHEAD, &shares, 0);
                shares[reverse.targets()[arc] as usize]
            });
            *rank = rule.next(received.sum(), dangling);
        });
    }
    Answer::F64(ranks)
}
