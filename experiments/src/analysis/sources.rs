//! Drawing an analysis's sources.

use pathsim_graph::{Graph, Vertex};

use crate::Error;
use crate::dataset::Dataset;

/// The vertices with edges out, from which a search gets anywhere.
pub fn with_edges(graph: &Graph) -> impl Iterator<Item = Vertex> {
    graph
        .vertices()
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0)
}

/// Up to `count` distinct vertices, drawn evenly from those with edges out.
pub(super) fn draw(dataset: &Dataset, seed: u64, count: usize) -> Result<Vec<Vertex>, Error> {
    let count = count.min(with_edges(dataset.graph()?).count());
    let drawn = dataset.draw_sources(seed, count)?;
    Ok(drawn.into_iter().map(|(vertex, _)| vertex).collect())
}

/// `count` sources to estimate betweenness from, or none if so many make it exact.
pub fn betweenness_sample(
    dataset: &Dataset,
    seed: u64,
    count: usize,
) -> Result<Option<Vec<Vertex>>, Error> {
    let is_partial = count < with_edges(dataset.graph()?).count();
    is_partial.then(|| draw(dataset, seed, count)).transpose()
}
