//! Holds the engine's answers against what GAP prints of its own.

use pathsim_backends::Error;
use pathsim_graph::{Graph, Vertex};
use pathsim_host::Engine;
use pathsim_kernels::{Answer, Kernel, Query};

use crate::reached;

/// GAP adds betweenness up in 32-bit reals.
const SCORE_TOLERANCE: f64 = 0.01;

/// What GAP's `-a` counts in such an answer, and the word for those.
pub(super) fn count_in(graph: &Graph, kernel: Kernel, answer: &Answer) -> (usize, &'static str) {
    let values = graph
        .vertices()
        .map(|vertex| (vertex, answer.value(vertex)));
    match kernel {
        Kernel::Cc => {
            let roots = values.filter(|&(vertex, label)| label == f64::from(vertex));
            (roots.count(), "components")
        }
        Kernel::Triangles => {
            let corners: usize = values.map(|(_, count)| count as usize).sum();
            (corners / 3, "triangles")
        }
        _ => (reached(graph, answer), "vertices in reach"),
    }
}

/// Requires GAP's `top` scores of the betweenness from `sources` to be those of our `scores`.
/// GAP divides by the largest, and counts each path for its source too.
pub(super) fn betweenness(
    graph: &Graph,
    sources: &[Vertex],
    mut scores: Vec<f64>,
    top: &[(usize, f64)],
) -> Result<(), Error> {
    let with_arcs = graph
        .vertices()
        .filter(|&at| graph.outgoing().degree(at) > 0);
    let pair = if graph.is_directed() { 1.0 } else { 0.5 };
    let path = pair * with_arcs.count() as f64 / sources.len() as f64;
    let searches = Vec::from_iter(sources.iter().map(|&at| Query::new(Kernel::Bfs, at)));
    Engine::new(graph).submit(&searches, |position, depths| {
        scores[sources[position] as usize] += path * (reached(graph, depths) - 1) as f64;
    })?;
    let largest = scores.iter().copied().fold(0.0, f64::max);
    for &(vertex, theirs) in top {
        let ours = scores.get(vertex).map_or(f64::NAN, |score| score / largest);
        if ours.is_nan() || (ours - theirs).abs() > SCORE_TOLERANCE * theirs {
            return Err(Error::Failed(format!(
                "GAP's bc gives its vertex {vertex} {theirs} of the top score, but pathsim gives it {ours:.6}"
            )));
        }
    }
    Ok(())
}
