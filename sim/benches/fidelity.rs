//! The flow model against the detailed one, over a grid of graphs, machines and batches.
//!
//! `cargo bench -p pathsim-sim --bench fidelity -- [LARGEST_SCALE]`

#[path = "../tests/sim/comparison.rs"]
mod comparison;

use std::error::Error;

use comparison::{Case, compare};
use pathsim_graph::generate;
use rayon::prelude::*;

const NODES: [usize; 6] = [1, 2, 5, 8, 16, 32];
/// BFS and CC queries.
const BATCHES: [(usize, usize); 5] = [(1, 0), (0, 1), (4, 1), (12, 0), (18, 2)];
const CHANGES: [&str; 7] = [
    "",
    "core.clock_mhz=450",
    "core.clock_mhz=75",
    "nodelet.cores=4",
    "nodelet.cores=48",
    "network.port_gb_per_s=0.05",
    "degraded.nodes=0",
];
const CORE_CHANGES: [&str; 4] = [
    "nodelet.cores=4",
    "nodelet.cores=6",
    "nodelet.cores=12",
    "core.clock_mhz=112",
];

/// Every node count meets every batch; the changes rotate through them.
fn broad_cases(scale: u32) -> impl Iterator<Item = Case> {
    let pairs = NODES
        .iter()
        .flat_map(|&nodes| BATCHES.map(|batch| (nodes, batch)));
    pairs
        .enumerate()
        .flat_map(move |(index, (nodes, (bfs, cc)))| {
            let change = CHANGES[(index + 3 * scale as usize) % CHANGES.len()];
            let schedules = if bfs + cc > 1 {
                &[false, true][..]
            } else {
                &[false]
            };
            schedules.iter().map(move |&concurrent| Case {
                nodes,
                bfs,
                cc,
                concurrent,
                change,
            })
        })
}

/// Concurrent mixes on few, weak nodes, where queries compete for contexts: the hardest to match.
fn core_bound_cases() -> impl Iterator<Item = Case> {
    let pairs = [1, 2, 4]
        .into_iter()
        .flat_map(|nodes| [(nodes, 2, 2), (nodes, 9, 1)]);
    pairs.flat_map(|(nodes, bfs, cc)| {
        CORE_CHANGES.map(|change| Case {
            nodes,
            bfs,
            cc,
            concurrent: true,
            change,
        })
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let largest = std::env::args()
        .skip(1)
        .find(|argument| argument != "--bench")
        .map_or(Ok(18), |scale| scale.parse())?;
    let (mut differences, mut other_rounds) = (Vec::new(), 0);
    for scale in 14..=largest {
        let graph = generate::rmat(scale, 1)?;
        let cases: Vec<Case> = broad_cases(scale).chain(core_bound_cases()).collect();
        let outcomes: Vec<_> = cases
            .par_iter()
            .with_max_len(1)
            .map(|case| compare(&graph, case))
            .collect();
        for (case, outcome) in cases.iter().zip(outcomes) {
            let by_round = if outcome.by_round { ", by round" } else { "" };
            println!(
                "{:+6.1}%  scale {scale} {case:?}{by_round}",
                100.0 * outcome.difference
            );
            differences.push(outcome.difference.abs());
            other_rounds += usize::from(outcome.by_round);
        }
    }
    let mean = differences.iter().sum::<f64>() / differences.len() as f64;
    let worst = differences.iter().copied().fold(0.0, f64::max);
    println!(
        "{} cases: mean {:.1}%, worst {:.1}%; {other_rounds} compared by round",
        differences.len(),
        100.0 * mean,
        100.0 * worst
    );
    Ok(())
}
