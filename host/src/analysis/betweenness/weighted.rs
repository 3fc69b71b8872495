//! One source's scores from its distances. An arc is on a shortest path if it is tight: its near
//! end's distance and its weight add up to exactly its far end's distance.

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::{Answer, Error};

use super::count::{Count, Wide};

/// Along an edge of weight 0 a shortest path could go to and fro for ever.
pub(super) fn check_weights(graph: &Graph) -> Result<(), Error> {
    for from in graph.vertices() {
        let mut arcs = graph.outgoing().weighted(from);
        if let Some((to, weight)) = arcs.find(|(_, weight)| weight.is_nan() || *weight <= 0.0) {
            return Err(refusal(
                graph,
                from,
                to,
                weight,
                "but betweenness needs weights above 0",
            ));
        }
    }
    Ok(())
}

fn refusal(graph: &Graph, from: Vertex, to: Vertex, weight: f64, cause: &str) -> Error {
    let (from, to) = (graph.id(from), graph.id(to));
    Error::Setting(format!(
        "the edge from {from} to {to} has weight {weight:?}, {cause}"
    ))
}

pub(super) fn scores_from(
    graph: &Graph,
    source: Vertex,
    answer: &Answer,
) -> Result<Vec<f64>, Error> {
    let distances: Vec<f64> = graph
        .vertices()
        .map(|vertex| answer.value(vertex))
        .collect();
    // Distances are never negative, so their bits sort as they do.
    let reached = graph
        .vertices()
        .zip(&distances)
        .filter(|(_, distance)| distance.is_finite());
    let mut order: Vec<_> = reached
        .map(|(vertex, distance)| (distance.to_bits(), vertex))
        .collect();
    order.sort_unstable_by_key(|entry| entry.0);
    match accumulate::<f64>(graph, source, &distances, &order)? {
        Some(scores) => Ok(scores),
        None => Ok(accumulate::<Wide>(graph, source, &distances, &order)?
            .expect("wide counts never overflow")),
    }
}

/// None if there are too many paths for `C`.
fn accumulate<C: Count>(
    graph: &Graph,
    source: Vertex,
    distances: &[f64],
    order: &[(u64, Vertex)],
) -> Result<Option<Vec<f64>>, Error> {
    let mut paths = vec![C::ZERO; distances.len()];
    paths[source as usize] = C::ONE;
    let mut tight = Vec::with_capacity(order.len());
    for &(bits, from) in order {
        let (distance, through) = (f64::from_bits(bits), paths[from as usize]);
        if through.is_too_large() {
            return Ok(None);
        }
        for (to, weight) in graph.outgoing().weighted(from) {
            let further = distance + weight;
            if further != distances[to as usize] || further.is_infinite() {
                continue;
            }
            if further == distance {
                let cause = format!("which is too small to lengthen a path of {distance:?}");
                return Err(refusal(graph, from, to, weight, &cause));
            }
            paths[to as usize] = paths[to as usize] + through;
            tight.push((from, to));
        }
    }
    // Going back over the tight arcs, every arc out of a vertex comes before any arc into it.
    let mut scores = vec![0.0; distances.len()];
    for &(from, to) in tight.iter().rev() {
        let worth = paths[to as usize].share_of(1.0 + scores[to as usize]);
        scores[from as usize] += paths[from as usize].times(worth);
    }
    scores[source as usize] = 0.0;
    Ok(Some(scores))
}
