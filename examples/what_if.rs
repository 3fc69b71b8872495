//! A what-if with its interval: how much do migration engines twice as fast gain?
//!
//! `cargo run --release --example what_if`

use pathsim::experiments::dataset::GraphSource;
use pathsim::experiments::run::{Backend, Run};
use pathsim::experiments::{Error, Experiment, run, words};
use pathsim::graph::cache::Cache;
use pathsim::kernels::Schedule;

/// 80 queries at once on 32 nodes, whose engines take `factor` times as long as the Pathfinder's.
fn simulate(factor: &str) -> Result<Run, Error> {
    let mut experiment = Experiment::default();
    experiment.graph = GraphSource::Rmat {
        scale: 17,
        seed: 1,
        weighted: false,
    };
    experiment.backends = vec![Backend::Sim];
    experiment.schedules = vec![Schedule::Concurrent];
    experiment.queries = vec![80];
    experiment.machines[0].set("nodes", "32")?;
    experiment.machines[0].set("engine.migration_ns", factor)?;
    // The cache keeps the queries' profiles, so only the first call runs the kernels.
    Ok(run(&experiment, &Cache::open(), &())?.runs.remove(0))
}

fn main() -> Result<(), Error> {
    let (before, after) = (simulate("1x")?, simulate("0.5x")?);
    if let Some((speedup, interval)) = before.over(&after) {
        println!("{} as fast", words::times(speedup, interval));
    }
    Ok(())
}
