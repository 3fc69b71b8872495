//! The small graphs that a kernel is tried on.

use pathsim_graph::{Graph, Vertex, generate};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Error;

pub(super) type Edge = (Vertex, Vertex, f64);

/// A prime, so that no other array has a word for each vertex by chance.
pub(super) const RANDOM_VERTICES: usize = 97;
const RANDOM_EDGES: usize = 320;

/// A sparse graph's edges, with no two between the same vertices. The last few vertices have none,
/// and the first edges leave vertex 0. Weights are whole numbers above `least`.
pub(super) fn random_edges(least: f64) -> Vec<Edge> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut edges: Vec<Edge> = Vec::new();
    while edges.len() < RANDOM_EDGES {
        let [from, to] = [(); 2].map(|()| random.random_range(0..RANDOM_VERTICES as Vertex - 4));
        let from = if edges.len() < 4 { 0 } else { from };
        if can_join(&edges, from, to) {
            edges.push((from, to, least + f64::from(random.random_range(1..40))));
        }
    }
    edges
}

/// Whether these are two vertices with no edge between them.
pub(super) fn can_join(edges: &[Edge], a: Vertex, b: Vertex) -> bool {
    let joins = |&(from, to, _): &Edge| [(a, b), (b, a)].contains(&(from, to));
    a != b && !edges.iter().any(joins)
}

/// Each graph with its name. No weight is below `least`.
pub(super) fn varied(least: f64) -> Result<Vec<(&'static str, Graph)>, Error> {
    let weighed = |vertices: usize, pairs: Vec<(Vertex, Vertex)>, directed| {
        let weigh = |(from, to)| (from, to, least + f64::from((7 * from + 3 * to) % 23));
        let edges: Vec<Edge> = pairs.into_iter().map(weigh).collect();
        Graph::from_weighted_edges(vertices, &edges, directed)
    };
    let reweighed = |graph: Graph| {
        let pairs = graph.vertices().flat_map(|from| {
            let row = graph.outgoing().neighbors(from).iter();
            row.filter(move |&&to| from < to).map(move |&to| (from, to))
        });
        weighed(graph.vertex_count(), pairs.collect(), false)
    };
    let mut reals = random_edges(least);
    reals.extend_from_within(..60);
    for (at, (from, to, weight)) in reals.iter_mut().enumerate() {
        // Quarters add up alike in any order.
        *weight += (at % 4) as f64 / 4.0;
        if at >= RANDOM_EDGES {
            std::mem::swap(from, to);
        }
    }
    let spokes = (1..200).map(|to| (0, to)).collect();
    let links = (1..40).map(|to| (to - 1, to)).collect();
    let mut graphs = vec![
        ("one vertex", Graph::from_edges(1, &[], false)),
        ("directed path", weighed(40, links, true)),
        ("star", weighed(200, spokes, false)),
        (
            "directed, real weights",
            Graph::from_weighted_edges(RANDOM_VERTICES, &reals, true),
        ),
        ("R-MAT", reweighed(generate::rmat(8, 1)?)),
    ];
    if least <= 1.0 {
        graphs.push(("grid, no weights", generate::grid(9, 11)?));
    }
    Ok(graphs)
}
