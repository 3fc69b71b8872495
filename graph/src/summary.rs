//! A graph's size, components and degrees.

use serde::Serialize;

use crate::{Graph, Vertex};

/// What [`Graph::summary`] finds. A directed graph has weak components, and its degrees count the
/// arcs that leave a vertex.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    pub vertices: usize,
    pub edges: usize,
    pub directed: bool,
    pub weighted: bool,
    pub components: usize,
    pub largest_component: usize,
    pub isolated_vertices: usize,
    pub min_degree: usize,
    pub median_degree: usize,
    pub mean_degree: f64,
    pub max_degree: usize,
    /// The least and greatest weight, if there are weights.
    pub weight_range: Option<(f64, f64)>,
}

impl Graph {
    pub fn summary(&self) -> Summary {
        let rows = self.outgoing();
        let sizes = component_sizes(self);
        let mut degrees: Vec<u32> = self
            .vertices()
            .map(|vertex| rows.degree(vertex) as u32)
            .collect();
        let middle = degrees.len() / 2;
        let weights = (0..if self.is_weighted() {
            rows.arc_count()
        } else {
            0
        })
            .map(|arc| rows.weights().get(arc));
        Summary {
            vertices: self.vertex_count(),
            edges: self.edge_count(),
            directed: self.is_directed(),
            weighted: self.is_weighted(),
            components: sizes.len(),
            largest_component: sizes.iter().max().map_or(0, |&size| size as usize),
            isolated_vertices: sizes.iter().filter(|&&size| size == 1).count(),
            min_degree: degrees.iter().min().map_or(0, |&degree| degree as usize),
            median_degree: if degrees.is_empty() {
                0
            } else {
                *degrees.select_nth_unstable(middle).1 as usize
            },
            mean_degree: rows.arc_count() as f64 / self.vertex_count().max(1) as f64,
            max_degree: degrees.iter().max().map_or(0, |&degree| degree as usize),
            weight_range: weights
                .map(|weight| (weight, weight))
                .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))),
        }
    }
}

/// Union-find with path halving, in which a vertex's parent is never larger than it.
fn component_sizes(graph: &Graph) -> Vec<u32> {
    fn root(parents: &mut [Vertex], mut vertex: Vertex) -> Vertex {
        while parents[vertex as usize] != vertex {
            parents[vertex as usize] = parents[parents[vertex as usize] as usize];
            vertex = parents[vertex as usize];
        }
        vertex
    }
    let mut parents: Vec<Vertex> = graph.vertices().collect();
    for from in graph.vertices() {
        let mut ours = root(&mut parents, from);
        let neighbors = graph.outgoing().neighbors(from).iter();
        for &to in neighbors.take_while(|&&to| graph.is_directed() || to < from) {
            let theirs = root(&mut parents, to);
            parents[ours.max(theirs) as usize] = ours.min(theirs);
            ours = ours.min(theirs);
        }
    }
    let mut sizes = vec![0; parents.len()];
    for vertex in graph.vertices() {
        sizes[root(&mut parents, vertex) as usize] += 1;
    }
    sizes.retain(|&size| size > 0);
    sizes
}
