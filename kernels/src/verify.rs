//! The last step of a verifier.

use pathsim_graph::{Graph, Vertex};

use crate::{Answer, Mismatch};

/// Requires each vertex's value to be within `tolerance(vertex)` of the verifier's.
pub fn compare_within(
    graph: &Graph,
    answer: &Answer,
    expected: &[f64],
    tolerance: impl Fn(Vertex) -> f64,
) -> Result<(), Mismatch> {
    if let Some(len) = answer.dense_len().filter(|&len| len != expected.len()) {
        return Err(Mismatch(format!(
            "{len} values for {} vertices",
            expected.len()
        )));
    }
    for (vertex, &right) in graph.vertices().zip(expected) {
        let found = answer.value(vertex);
        let close = found == right || (found - right).abs() <= tolerance(vertex);
        if !close {
            return Err(Mismatch(format!(
                "vertex {} has {found}, but should have {right}",
                graph.id(vertex)
            )));
        }
    }
    Ok(())
}

/// Requires each vertex's value to equal the verifier's.
pub fn compare(graph: &Graph, answer: &Answer, expected: &[f64]) -> Result<(), Mismatch> {
    compare_within(graph, answer, expected, |_| 0.0)
}
