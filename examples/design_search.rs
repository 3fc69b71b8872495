//! A search among designs: the fastest machine that draws no more power than today's.
//!
//! `cargo run --release --example design_search`

use pathsim::experiments::sweep::{Shard, Study, Sweep};
use pathsim::graph::cache::Cache;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut study = Study::default();
    study.set("queries", "80")?;
    study.set("schedule", "concurrent")?;
    // The first value of each key is today's machine, which `1x` in a budget refers to.
    study.vary("nodelet.cores", &["24", "12", "6"])?;
    study.vary("engine.migration_ns", &["1x", "0.5x", "0.25x"])?;
    study.budgets.push("watts=1x".parse()?);
    study.ensemble = 32;

    let folder = tempfile::tempdir()?;
    let findings = Sweep::new(study, Cache::open())?.run(folder.path(), Shard::WHOLE, &())?;
    for verdict in findings.verdicts() {
        println!("{verdict}");
    }
    Ok(())
}
