//! `pathsim compare`.

use std::path::PathBuf;

use pathsim::experiments::Experiment;
use pathsim::experiments::explain::Shift;
use pathsim::experiments::report::{Pair, pairs_with_intervals};
use pathsim::graph::cache::Cache;

use super::report::read;
use crate::failure::bad_input;
use crate::flags::members;
use crate::output::{self, Progress, Table};

const MOST_PHASES: usize = 6;

#[derive(clap::Args)]
#[command(
    after_help = "Example: pathsim compare cores --before nodelet.cores=24 --after nodelet.cores=48"
)]
pub struct Args {
    /// The folder of a run or a sweep
    #[arg(value_name = "BEFORE")]
    first: PathBuf,
    /// Another [default: the same, to compare two of its runs]
    #[arg(value_name = "AFTER")]
    second: Option<PathBuf>,
    /// Take only the runs of BEFORE with this machine key, schedule, queries and so on; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    before: Vec<String>,
    /// The same for AFTER
    #[arg(long, value_name = "KEY=VALUE")]
    after: Vec<String>,
    /// The same for both
    #[arg(long = "where", value_name = "KEY=VALUE")]
    both: Vec<String>,
    /// Take intervals from N machines, and simulate again a run that was stored with another number; 0 for none
    #[arg(long, value_name = "N", default_value_t = Experiment::DEFAULT_ENSEMBLE, value_parser = members, allow_negative_numbers = true)]
    ensemble: usize,
    /// Print every pair's comparison as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if args.second.is_none() && (args.before.is_empty() || args.after.is_empty()) {
        return Err(bad_input(
            "give two folders, or one with both --before KEY=VALUE and --after KEY=VALUE",
        ));
    }
    let first = read(&args.first)?;
    let second = args.second.as_deref().map(read).transpose()?;
    let before = first.select(&[&args.before[..], &args.both].concat())?;
    let after = second
        .as_ref()
        .unwrap_or(&first)
        .select(&[&args.after[..], &args.both].concat())?;
    let progress = Progress::new("comparing");
    let (pairs, notes) =
        pairs_with_intervals(&before, &after, args.ensemble, &Cache::open(), &progress)?;
    drop(progress);
    output::notices(notes);
    match Pair::foremost(&pairs) {
        Some(foremost) if !args.json => output::line(describe(&pairs, foremost).join("\n\n")),
        _ => output::json(&serde_json::json!({"schema_version": 1, "pairs": pairs})),
    }
}

fn shifts(name: &str, shifts: &[Shift]) -> String {
    let mut table = Table::new([name, "before", "after"]);
    for shift in shifts.iter().take(MOST_PHASES) {
        table.row([
            shift.name.clone(),
            output::seconds(shift.before),
            output::seconds(shift.after),
        ]);
    }
    table.to_string()
}

/// The paragraphs of the output.
fn describe(pairs: &[Pair], foremost: &Pair) -> Vec<String> {
    let found = &foremost.comparison;
    let mut changes = Table::new(["changed", "before", "after"]);
    for change in &found.changes {
        changes.row([&change.key, &change.before, &change.after]);
    }
    let mut times = Table::new(["run", "before", "after", "speed-up", "energy"]);
    for pair in pairs {
        times.row([pair.label()].into_iter().chain(pair.comparison.cells()));
    }
    let changes = if found.changes.is_empty() {
        "No setting differs.".into()
    } else {
        changes.to_string()
    };
    let mut paragraphs = vec![changes, times.to_string()];
    if !found.reasons.is_empty() {
        let heading = match pairs.len() {
            1 => "Why:".into(),
            _ => format!("Why, for {}:", output::printable(&foremost.label())),
        };
        let reasons = found
            .reasons
            .iter()
            .map(|reason| format!("\n{}", output::wrapped("  ", reason)));
        paragraphs.push(heading + &String::from_iter(reasons));
        paragraphs.push(shifts("phase", &found.phases));
    }
    paragraphs
}
