//! What a kernel is given.

use pathsim_graph::{Adjacency, Graph, Vertex};

use crate::Options;

/// One query's graph, source and options.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Input<'a> {
    pub graph: &'a Graph,
    /// 0 for a kernel that takes no source.
    pub source: Vertex,
    pub options: &'a Options,
}

impl<'a> Input<'a> {
    pub fn new(graph: &'a Graph, source: Vertex, options: &'a Options) -> Self {
        Self {
            graph,
            source,
            options,
        }
    }
}

/// The rows that together give every edge from both ends, for kernels that ignore direction.
pub fn both_directions(graph: &Graph) -> impl Iterator<Item = &Adjacency> {
    std::iter::once(graph.outgoing()).chain(graph.is_directed().then(|| graph.incoming()))
}
