//! From a list of edges to rows.

use crate::{Adjacency, Graph, Vertex, Weights};

impl Graph {
    /// Builds a graph, dropping self-loops and merging parallel edges.
    ///
    /// # Panics
    /// If an edge names a vertex from `vertices` up.
    pub fn from_edges(vertices: usize, edges: &[(Vertex, Vertex)], directed: bool) -> Self {
        let edges: Vec<_> = edges.iter().map(|&(from, to)| (from, to, 1.0)).collect();
        build(vertices, &edges, directed, |_| Weights::Unit)
    }

    /// As [`from_edges`](Self::from_edges); parallel edges keep their smallest weight.
    pub fn from_weighted_edges(
        vertices: usize,
        edges: &[(Vertex, Vertex, f64)],
        directed: bool,
    ) -> Self {
        build(vertices, edges, directed, Weights::narrowest)
    }
}

type Edge = (Vertex, Vertex, f64);

fn build(vertices: usize, edges: &[Edge], directed: bool, store: fn(Vec<f64>) -> Weights) -> Graph {
    let reversed: Vec<Edge> = edges
        .iter()
        .map(|&(from, to, weight)| (to, from, weight))
        .collect();
    let rows = |mut arcs: Vec<Edge>| {
        arcs.retain(|arc| arc.0 != arc.1);
        arcs.sort_by(|a, b| (a.0, a.1).cmp(&(b.0, b.1)).then(a.2.total_cmp(&b.2)));
        arcs.dedup_by_key(|arc| (arc.0, arc.1));
        let offsets = (0..=vertices)
            .map(|v| arcs.partition_point(|arc| (arc.0 as usize) < v))
            .collect();
        Adjacency::from_rows(
            offsets,
            arcs.iter().map(|arc| arc.1).collect(),
            store(arcs.iter().map(|arc| arc.2).collect()),
        )
    };
    if directed {
        Graph::directed(rows(edges.to_vec()), rows(reversed))
    } else {
        Graph::undirected(rows([edges, &reversed].concat()))
    }
}
