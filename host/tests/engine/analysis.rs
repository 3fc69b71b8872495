//! Analyses made of many queries.

use pathsim_graph::{Graph, Vertex, generate};
use pathsim_host::Settings;
use pathsim_host::analysis::{Labels, Length, betweenness, community_profile};
use pathsim_kernels::Options;
use proptest::prelude::*;

use crate::support::{Case, Shape, Weighting, cases, seeded};

fn scores(graph: &Graph, sample: Option<&[Vertex]>, length: Length) -> Vec<f64> {
    betweenness(graph, sample, length, &Settings::default(), &mut |_| {}).unwrap()
}

fn labels(graph: &Graph, landmarks: &[Vertex], length: Length) -> Labels {
    Labels::build(graph, landmarks, length, &Settings::default(), &mut |_| {}).unwrap()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    assert_eq!(found.len(), expected.len());
    for (vertex, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= 1e-9 * expected.max(1.0),
            "{vertex}: {found}, not {expected}"
        );
    }
}

/// Floyd and Warshall's algorithm: the length and the number of shortest paths for every pair.
fn all_pairs(graph: &Graph, length: Length) -> Vec<Vec<(f64, f64)>> {
    let count = graph.vertex_count();
    let mut pairs = vec![vec![(f64::INFINITY, 0.0); count]; count];
    for from in graph.vertices() {
        for (to, weight) in graph.outgoing().weighted(from) {
            pairs[from as usize][to as usize] =
                (if length == Length::Edges { 1.0 } else { weight }, 1.0);
        }
    }
    for via in 0..count {
        let onward = pairs[via].clone();
        for (from, row) in pairs.iter_mut().enumerate() {
            let first = row[via];
            for (to, (best, second)) in row.iter_mut().zip(&onward).enumerate() {
                let through = (first.0 + second.0, first.1 * second.1);
                if from != to && through.0 < best.0 {
                    *best = through;
                } else if from != to && through.0 == best.0 {
                    best.1 += through.1;
                }
            }
        }
    }
    pairs
}

/// Betweenness from its definition.
fn by_definition(graph: &Graph, length: Length) -> Vec<f64> {
    let pairs = all_pairs(graph, length);
    let through = |via: usize| {
        let shares = pairs.iter().flat_map(|row| {
            let legs = row.iter().zip(&pairs[via]);
            legs.filter(move |(whole, second)| whole.1 > 0.0 && row[via].0 + second.0 == whole.0)
                .map(move |(whole, second)| row[via].1 * second.1 / whole.1)
        });
        shares.sum::<f64>() / if graph.is_directed() { 1.0 } else { 2.0 }
    };
    (0..pairs.len()).map(through).collect()
}

/// Small enough for cubic time, with weights whose sums are exact.
fn small(case: &Case) -> bool {
    !matches!(case.shape, Shape::LongPath)
        && !matches!(case.weighting, Weighting::Real | Weighting::Vast)
}

proptest! {
    #![proptest_config(seeded(32))]

    #[test]
    fn betweenness_follows_its_definition(case in cases().prop_filter("small", small)) {
        let graph = case.graph();
        assert_close(&scores(&graph, None, Length::Edges), &by_definition(&graph, Length::Edges));
        if !matches!(case.weighting, Weighting::WithZeros) {
            assert_close(&scores(&graph, None, Length::Weights), &by_definition(&graph, Length::Weights));
        }
    }

    #[test]
    fn a_bound_is_the_shortest_way_through_a_landmark(case in cases().prop_filter("small", small), weighted: bool) {
        let graph = case.graph();
        let length = if weighted { Length::Weights } else { Length::Edges };
        let landmarks: Vec<_> = graph.vertices().step_by(23).collect();
        let (labels, pairs) = (labels(&graph, &landmarks, length), all_pairs(&graph, length));
        let distance = |from: Vertex, to: Vertex| if from == to { 0.0 } else { pairs[from as usize][to as usize].0 };
        for (from, to) in graph.vertices().flat_map(|from| graph.vertices().step_by(3).map(move |to| (from, to))) {
            let ways = landmarks.iter().map(|&via| distance(from, via) + distance(via, to));
            let expected = if from == to { 0.0 } else { ways.fold(f64::INFINITY, f64::min) };
            prop_assert_eq!(labels.upper_bound(from, to), expected);
        }
    }
}

#[test]
fn path_counts_may_pass_64_bits() {
    let grid = generate::grid(50, 50).unwrap();
    let largest = scores(&grid, None, Length::Edges)
        .into_iter()
        .fold(0.0, f64::max);
    assert!((largest - 90107.6986).abs() < 1e-4, "{largest}");
}

#[test]
fn path_counts_may_pass_the_largest_float() {
    // A chain of diamonds has 2^1100 shortest paths from end to end.
    const DIAMONDS: Vertex = 1100;
    let sides = |joint| {
        [
            (joint, joint + 1),
            (joint, joint + 2),
            (joint + 1, joint + 3),
            (joint + 2, joint + 3),
        ]
    };
    let edges = (0..DIAMONDS).flat_map(|diamond| sides(3 * diamond));
    let edges: Vec<_> = edges.map(|(from, to)| (from, to, 2.5)).collect();
    let last = 3 * DIAMONDS;
    let chain = Graph::from_weighted_edges(last as usize + 1, &edges, false);
    let beyond = |vertex: Vertex| match vertex % 3 {
        _ if vertex == 0 => 0.0,
        0 => f64::from(last - vertex),
        side => f64::from(last - (vertex - side) - 2) / 2.0,
    };
    let scale = f64::from(last + 1) / 2.0;
    let expected: Vec<_> = chain
        .vertices()
        .map(|vertex| scale * beyond(vertex))
        .collect();
    for length in [Length::Edges, Length::Weights] {
        assert_close(&scores(&chain, Some(&[0]), length), &expected);
    }
}

#[test]
fn samples_that_cover_the_sources_average_to_the_exact_scores() {
    let grid = generate::grid(8, 9).unwrap();
    let vertices: Vec<_> = grid.vertices().collect();
    let mut mean = vec![0.0; vertices.len()];
    for sample in vertices.chunks(18) {
        for (mean, score) in mean
            .iter_mut()
            .zip(scores(&grid, Some(sample), Length::Edges))
        {
            *mean += score / 4.0;
        }
    }
    assert_close(&mean, &scores(&grid, None, Length::Edges));
}

#[test]
fn scores_do_not_depend_on_the_thread_count() {
    let graph = generate::rmat(8, 1).unwrap().with_seeded_weights(1);
    for length in [Length::Edges, Length::Weights] {
        let on = |threads| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
            pool.unwrap().install(|| scores(&graph, None, length))
        };
        assert_eq!(on(1), on(3));
    }
}

#[test]
fn a_weight_that_does_not_lengthen_paths_is_refused() {
    for (weight, cause) in [(0.0, "above 0"), (-4.0, "above 0"), (1e-30, "too small")] {
        let graph = Graph::from_weighted_edges(3, &[(0, 1, 1.0), (1, 2, weight)], false);
        let error = betweenness(
            &graph,
            None,
            Length::Weights,
            &Settings::default(),
            &mut |_| {},
        );
        let message = error.unwrap_err().to_string();
        assert!(
            message.contains(cause) && message.contains("from 1 to 2"),
            "{message}"
        );
    }
}

#[test]
fn the_profile_of_a_ring_of_cliques_dips_at_whole_cliques() {
    let (cliques, size) = (12, 8);
    let mut edges = Vec::new();
    for first in (0..cliques * size).step_by(size as usize) {
        edges.extend((0..size).flat_map(|a| (0..a).map(move |b| (first + a, first + b))));
        edges.push((first + 1, (first + size) % (cliques * size)));
    }
    let ring = Graph::from_edges((cliques * size) as usize, &edges, false);
    let seeds: Vec<_> = ring.vertices().collect();
    let profile = community_profile(
        &ring,
        &seeds,
        &Options::default(),
        &Settings::default(),
        &mut |_| {},
    )
    .unwrap();
    assert!(
        profile
            .iter()
            .zip(1..)
            .all(|(found, size)| found.size == size)
    );
    assert!(profile.len() <= 48);
    // Any run of whole cliques has two edges out, and each clique's degrees sum to 58.
    assert_eq!(profile[0].conductance, 1.0);
    assert_eq!(profile[7].conductance, 2.0 / 58.0);
    assert_eq!(profile[23].conductance, 2.0 / (3.0 * 58.0));
    assert!(profile[11].conductance > 4.0 * profile[7].conductance);
}

#[test]
fn stored_labels_come_back_only_whole_and_for_their_own_graph() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("labels");
    let grid = generate::grid(5, 6).unwrap();
    let graph = grid.clone().with_seeded_weights(1);
    let built = labels(&graph, &[0, 17], Length::Weights);
    built.save(&file).unwrap();
    assert_eq!(Labels::load(&file, &graph).unwrap(), built);
    let refusal = |graph: &Graph| Labels::load(&file, graph).unwrap_err().to_string();
    assert!(refusal(&grid.with_seeded_weights(2)).contains("another graph"));
    let bytes = std::fs::read(&file).unwrap();
    for at in 0..bytes.len() {
        let mut changed = bytes.clone();
        changed[at] ^= 2;
        std::fs::write(&file, changed).unwrap();
        let cause = match at {
            0..16 => "not a file of landmark labels",
            16..20 => "format version",
            _ => "damaged",
        };
        assert!(refusal(&graph).contains(cause), "byte {at}");
        std::fs::write(&file, &bytes[..at]).unwrap();
        assert!(Labels::load(&file, &graph).is_err(), "cut at {at}");
    }
}
