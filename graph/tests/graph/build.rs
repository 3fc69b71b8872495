//! The parallel builder against a map of arcs.

use std::collections::BTreeMap;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub fn arcs(rows: &Adjacency) -> Vec<(Vertex, Vertex, f64)> {
    (0..rows.vertex_count() as Vertex)
        .flat_map(|from| {
            rows.weighted(from)
                .map(move |(to, weight)| (from, to, weight))
        })
        .collect()
}

fn reference(edges: impl Iterator<Item = (Vertex, Vertex, f64)>) -> Vec<(Vertex, Vertex, f64)> {
    let mut smallest = BTreeMap::new();
    for (from, to, weight) in edges.filter(|edge| edge.0 != edge.1) {
        let kept = smallest.entry((from, to)).or_insert(weight);
        *kept = weight.min(*kept);
    }
    smallest
        .into_iter()
        .map(|((from, to), weight)| (from, to, weight))
        .collect()
}

#[test]
fn rows_hold_each_distinct_arc_in_order_with_its_smallest_weight() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for (vertices, count) in [
        (1, 3),
        (2, 9),
        (60, 5000),
        (1024, 3000),
        (1025, 10),
        (5000, 20_000),
    ] {
        for unit in [1.0, 1000.0, -0.25] {
            let edges: Vec<_> = (0..count)
                .map(|_| {
                    let weight = f64::from(random.random::<u8>()) * unit;
                    (
                        random.random_range(0..vertices),
                        random.random_range(0..vertices),
                        weight,
                    )
                })
                .collect();
            let forward = || edges.iter().copied();
            let reverse = || forward().map(|(from, to, weight)| (to, from, weight));
            let directed = Graph::from_weighted_edges(vertices as usize, &edges, true);
            assert_eq!(arcs(directed.outgoing()), reference(forward()));
            assert_eq!(arcs(directed.incoming()), reference(reverse()));
            let undirected = Graph::from_weighted_edges(vertices as usize, &edges, false);
            assert_eq!(
                arcs(undirected.outgoing()),
                reference(forward().chain(reverse()))
            );
        }
    }
}

#[test]
fn graphs_without_vertices_or_edges_build() {
    assert_eq!(Graph::from_edges(0, &[], false).vertex_count(), 0);
    assert_eq!(Graph::from_edges(3, &[], true).incoming().offsets(), [0; 4]);
    assert!(Graph::from_weighted_edges(3, &[], false).is_weighted());
}

#[test]
fn weights_take_the_narrowest_type_after_merging() {
    let graph = Graph::from_weighted_edges(2, &[(0, 1, 7.5), (1, 0, 3.0)], false);
    assert_eq!(graph.outgoing().weights(), &Weights::Byte(vec![3, 3]));
}
