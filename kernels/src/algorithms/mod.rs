//! One file an algorithm, each with its verifier. `registry.rs` gives them their names.

pub(crate) mod bfs;
pub(crate) mod cc;
pub(crate) mod dfs;
pub(crate) mod kcore;
pub(crate) mod pagerank;
pub(crate) mod paths;
pub mod ppr;
pub mod walk;

use pathsim_graph::{Adjacency, Graph, Vertex};

use crate::machine::Machine;
use crate::rules::Rule;
use crate::{Answer, Mismatch, Options};

#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub graph: &'a Graph,
    pub source: Vertex,
    pub options: &'a Options,
}

/// What the rest of the project needs to know about an algorithm without running it.
pub(crate) struct Traits {
    pub takes_source: bool,
    pub exact: bool,
    pub rule: Option<Rule>,
    pub words_per_vertex: usize,
}

pub(crate) trait Algorithm {
    fn traits(&self) -> Traits;

    /// The options that change its work, as text: part of a profile's key.
    fn settings(&self, _options: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer;

    fn verify(&self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch>;
}

/// The rows that together give every edge from both ends, for kernels that ignore direction.
fn both_directions(graph: &Graph) -> impl Iterator<Item = &Adjacency> {
    std::iter::once(graph.outgoing()).chain(graph.is_directed().then(|| graph.incoming()))
}

/// Requires each vertex's value to be within `tolerance(vertex)` of the verifier's.
fn compare_within(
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

fn compare(graph: &Graph, answer: &Answer, expected: &[f64]) -> Result<(), Mismatch> {
    compare_within(graph, answer, expected, |_| 0.0)
}
