//! `pathsim calibrate`: fits a machine's parameters to measurements, and writes its file.

use std::path::PathBuf;

use anyhow::Context;
use pathsim::experiments::accuracy::{Bench, Measurements, calibrate};
use pathsim::experiments::simulated::Simulator;
use pathsim::graph::files::write_atomic;

use super::validate::MeasuredFlags;
use crate::failure::bad_input;
use crate::output::{self, Progress, Table};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    measured: MeasuredFlags,
    /// The keys to fit, in place of the usual ones
    #[arg(
        long,
        value_name = "KEY[,KEY...]",
        value_delimiter = ',',
        help_heading = "Results"
    )]
    fit: Vec<String>,
    /// The machine file to write
    #[arg(
        long,
        value_name = "FILE",
        default_value = "calibrated.toml",
        help_heading = "Results"
    )]
    out: PathBuf,
    /// Replace that file if it exists
    #[arg(long, help_heading = "Results")]
    force: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let file = args.out.display();
    if args.out.is_dir()
        || args
            .out
            .parent()
            .is_some_and(|folder| !folder.join(".").is_dir())
    {
        return Err(bad_input(format!(
            "--out must name a file in a folder that exists, and {file} does not"
        )));
    } else if args.out.exists() && !args.force {
        return Err(bad_input(format!(
            "{file} exists; choose another with --out, or replace it with --force"
        )));
    }
    let (start, measurements) = args.measured.subjects()?.swap_remove(0);
    let origin = args.measured.origin();
    let dataset = matches!(measurements, Measurements::Batches(_))
        .then(|| args.measured.dataset())
        .transpose()?;
    let simulator = dataset.as_ref().map(Simulator::new);
    let bench = simulator.as_ref().map(|simulator| Bench {
        simulator,
        seed: args.measured.seed(),
    });
    let calibration = calibrate(
        &start,
        &measurements,
        &args.fit,
        &origin,
        bench,
        &Progress::new("calibrating"),
    )?;
    dataset
        .iter()
        .for_each(|dataset| output::notices(dataset.cache().take_notices()));
    output::notices(
        calibration
            .unconstrained
            .iter()
            .map(|key| format!("no `fit` row depends on `{key}`, so it keeps its value")),
    );
    write_atomic(&args.out, |out| {
        out.write_all(calibration.machine.to_toml().as_bytes())
    })
    .with_context(|| format!("cannot write {file}"))?;

    let mut table = Table::new(["key", "before", "fitted"]);
    for (key, before, after) in &calibration.fitted {
        table.row([key.to_string(), before.to_string(), after.to_string()]);
    }
    output::line(format_args!(
        "Fitted on {} rows of {origin}:\n\n{table}\n\n\
         The worst of those rows is now off by {:.1}%.\nWrote {file}; use it with --machine.",
        calibration.fit_rows,
        100.0 * calibration.worst_error
    ))
}
