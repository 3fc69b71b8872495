//! The generators against their definitions.

use pathsim_graph::{Graph, generate};

use crate::build::arcs;

fn drawn(scale: u32, seed: u64) -> Vec<(u32, u32)> {
    let mut edges = Vec::new();
    generate::rmat_edges(scale, seed, |chunk| edges.extend_from_slice(chunk)).unwrap();
    edges
}

#[test]
fn rmat_is_its_streamed_edges_on_any_number_of_threads() {
    for scale in [0, 1, 7, 17] {
        let expected = Graph::from_edges(1 << scale, &drawn(scale, 3), false);
        for threads in [1, 3] {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let graph = pool.install(|| generate::rmat(scale, 3)).unwrap();
            assert_eq!(graph.content_hash(), expected.content_hash());
        }
    }
    assert_ne!(drawn(7, 3), drawn(7, 4));
}

/// Calibrated parameters and cached profiles rest on these exact graphs.
#[test]
fn a_seed_gives_the_same_graph_in_every_release() {
    let graph = generate::rmat(13, 1).unwrap().with_seeded_weights(1);
    assert_eq!(graph.content_hash(), "025f51bc0421790514727905dc3fd58b");
}

#[test]
fn rmat_edges_follow_the_quadrant_probabilities() {
    let scale = 14;
    let edges = drawn(scale, 1);
    let near = |count: usize, chance: f64| {
        let expected = edges.len() as f64 * chance.powi(scale as i32);
        assert!(
            (count as f64 - expected).abs() < 4.0 * expected.sqrt(),
            "{count} against {expected}"
        );
    };
    let (mut sent, mut received) = (vec![0; 1 << scale], vec![0; 1 << scale]);
    for &(from, to) in &edges {
        sent[from as usize] += 1;
        received[to as usize] += 1;
    }
    let hub = (0..1 << scale)
        .max_by_key(|&vertex| sent[vertex as usize])
        .unwrap();
    near(sent[hub as usize], 0.57 + 0.19);
    near(received[hub as usize], 0.57 + 0.19);
    near(
        edges.iter().filter(|edge| edge.0 == edge.1).count(),
        0.57 + 0.05,
    );
    near(
        edges.iter().filter(|&&edge| edge == (hub, hub)).count(),
        0.57,
    );
}

#[test]
fn rmat_spreads_its_arcs_over_the_nodes() {
    let graph = generate::rmat(16, 1).unwrap();
    let mut load = [0; 8];
    for vertex in graph.vertices() {
        load[vertex as usize % 8] += graph.outgoing().degree(vertex);
    }
    // Unshuffled, node 0 would hold 44%.
    assert!(
        load.iter()
            .all(|&arcs| arcs * 100 < graph.outgoing().arc_count() * 15),
        "{load:?}"
    );
}

#[test]
fn graphs_too_large_are_refused() {
    for error in [
        generate::rmat(64, 1),
        generate::uniform(32, 1),
        generate::grid(usize::MAX, 2),
    ] {
        assert!(error.unwrap_err().is_bad_input());
    }
}

#[test]
fn a_grid_joins_each_vertex_to_those_around_it() {
    let graph = generate::grid(3, 4).unwrap();
    assert_eq!(graph.edge_count(), 3 * 3 + 2 * 4);
    assert_eq!(graph.outgoing().neighbors(5), [1, 4, 6, 9]);
    assert_eq!(graph.outgoing().neighbors(3), [2, 7]);
    assert_eq!(generate::grid(5, 0).unwrap().vertex_count(), 0);
}

#[test]
fn seeded_weights_span_1_to_255_and_match_in_both_directions() {
    let graph = generate::uniform(12, 1).unwrap().with_seeded_weights(9);
    let mut seen = [false; 256];
    for (from, to, weight) in arcs(graph.outgoing()) {
        assert_eq!(weight, f64::from(generate::seeded_weight(9, to, from)));
        seen[weight as usize] = true;
    }
    assert!(!seen[0] && seen[1..].iter().all(|&seen| seen));
}
