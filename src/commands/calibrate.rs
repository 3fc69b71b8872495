//! `pathsim calibrate`: fits a machine's parameters to measurements, and writes its file.

use std::path::PathBuf;

use pathsim::experiments::accuracy::Calibration;
use pathsim::graph::cache::Cache;
use pathsim::sim::Resource;

use super::validate::MeasuredFlags;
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
    /// Also fit this many machines within the ranges, from which runs take their intervals
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = "Results")]
    ensemble: usize,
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
    Calibration::check_file(&args.out, args.force)?;
    let mut evidence = args.measured.evidence();
    evidence.ensemble = args.ensemble;
    let calibration =
        evidence.calibrate(&args.fit, &Cache::open(), &Progress::new("calibrating"))?;
    output::notices(&calibration.notices);
    calibration.save(&args.out)?;

    let (file, origin) = (args.out.display(), evidence.origin());
    let mut table = Table::new(["key", "before", "fitted"]);
    for (key, before, after) in &calibration.fitted {
        table.row([key.to_string(), before.to_string(), after.to_string()]);
    }
    let fitted = match calibration.fitted[..] {
        [] => "No value had to change.".into(),
        _ => table.to_string(),
    };
    output::line(format_args!(
        "Fitted on {} rows of {origin}:\n\n{fitted}\n\n\
         The worst of those rows is now off by {:.1}%.\n{}Wrote {file}; use it with --machine.",
        calibration.fit_rows,
        100.0 * calibration.worst_error,
        ensemble(&calibration)
    ))
}

fn ensemble(calibration: &Calibration) -> String {
    let limit = |(kind, members): &(Resource, usize)| format!("{} on {members}", kind.name());
    let limits = Vec::from_iter(calibration.limits.iter().map(limit)).join(", ");
    match (calibration.members, limits.as_str()) {
        (0, _) => String::new(),
        (members, "") => format!("The ensemble has {members} members.\n"),
        (members, _) => {
            format!(
                "The ensemble has {members} members. The first batch's limit is the {limits}.\n"
            )
        }
    }
}
