//! METIS: Karypis and Kumar, "Multilevel k-way Partitioning Scheme for Irregular Graphs" (1998).

use std::sync::{Mutex, PoisonError};

use metis::Idx;

use super::{around, size, total_size};
use crate::Graph;

/// METIS prints a complaint when one side of a bisection is empty. That takes a vertex about as
/// large as a part, so parts must be this many times the largest vertex.
const LEAST_PART_TO_VERTEX: usize = 3;

/// METIS draws from the C library's one generator, so two calls at once would not be repeatable.
static TURN: Mutex<()> = Mutex::new(());

/// None if METIS cannot take this graph.
pub(super) fn split(graph: &Graph, parts: usize) -> Option<Vec<u32>> {
    let total = total_size(graph);
    let largest = graph.vertices().map(|vertex| size(graph, vertex)).max()?;
    let fits = total < Idx::MAX as usize / 4 && total / parts >= LEAST_PART_TO_VERTEX * largest;
    if !fits || graph.edge_count() == 0 {
        return None;
    }
    let (mut offsets, mut targets, mut row) = (vec![0], Vec::new(), Vec::new());
    for vertex in graph.vertices() {
        row.extend(around(graph, vertex).map(|to| to as Idx));
        row.sort_unstable();
        row.dedup();
        targets.append(&mut row);
        offsets.push(targets.len() as Idx);
    }
    let sizes: Vec<Idx> = graph.vertices().map(|v| size(graph, v) as Idx).collect();
    let mut part_of: Vec<Idx> = vec![0; graph.vertex_count()];
    let _turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
    metis::Graph::new(1, parts as Idx, &offsets, &targets)
        .ok()?
        .set_vwgt(&sizes)
        .set_option(metis::option::Seed(1))
        .part_kway(&mut part_of)
        .ok()?;
    Some(bytemuck::cast_vec(part_of))
}
