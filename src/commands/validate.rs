//! `pathsim validate`: predictions beside hardware measurements.

use std::path::{Path, PathBuf};

use anyhow::Context;
use pathsim::experiments::accuracy::{Bench, Errors, Measurements, PUBLISHED_SCALE, Validation};
use pathsim::experiments::dataset::Dataset;
use pathsim::experiments::simulated::Simulator;
use pathsim::graph::files::write_atomic;
use pathsim::sim::MachineSpec;

use crate::failure::bad_input;
use crate::flags::GraphFlags;
use crate::output::{self, Progress, Table};

const RESULTS: &str = "validation.json";

/// Measurements, and the machine and graph that they were taken on.
#[derive(clap::Args)]
#[command(mut_arg("scale", |scale| scale.help("Batches ran on the R-MAT graph with 2^S vertices [default: 25]")))]
pub struct MeasuredFlags {
    /// Your own measurements, as a CSV file of batches or of microbenchmarks [default: the published ones]
    #[arg(long, value_name = "FILE")]
    measurements: Option<PathBuf>,
    /// The machine that was measured [default: crnch for batches, chick for microbenchmarks]
    #[arg(long, value_name = "NAME|FILE")]
    machine: Option<PathBuf>,
    /// Override a parameter; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    graph: GraphFlags,
}

impl MeasuredFlags {
    /// Each machine with its measurements: the user's, or else the published ones that suit it.
    pub fn subjects(&self) -> anyhow::Result<Vec<(MachineSpec, Measurements)>> {
        let sets = match (&self.measurements, &self.machine) {
            (Some(path), _) => vec![Measurements::read(path)?],
            (None, Some(machine)) if MachineSpec::resolve(machine)?.node_nodelets > 1 => {
                vec![Measurements::chick()?]
            }
            (None, Some(_)) => vec![Measurements::pathfinder()?],
            (None, None) => vec![Measurements::pathfinder()?, Measurements::chick()?],
        };
        if self.measurements.is_none()
            && (self.graph.graph.is_some()
                || self
                    .graph
                    .scale
                    .is_some_and(|scale| scale != PUBLISHED_SCALE))
        {
            return Err(bad_input(
                "the published batches ran at scale 25; another graph needs your own --measurements",
            ));
        }
        let with_machine = |measurements: Measurements| {
            let preset = if matches!(measurements, Measurements::Micro(_)) {
                "chick"
            } else {
                "crnch"
            };
            let mut machine =
                MachineSpec::resolve(self.machine.as_deref().unwrap_or(Path::new(preset)))?;
            for setting in &self.set {
                let (key, value) = setting
                    .split_once('=')
                    .ok_or_else(|| bad_input(format!("--set takes KEY=VALUE, not `{setting}`")))?;
                machine.set(key, value)?;
            }
            machine.check()?;
            Ok((machine, measurements))
        };
        sets.into_iter().map(with_machine).collect()
    }

    pub fn dataset(&self) -> anyhow::Result<Dataset> {
        GraphFlags {
            scale: self.graph.scale.or(Some(PUBLISHED_SCALE)),
            ..self.graph.clone()
        }
        .dataset(false)
    }

    pub fn seed(&self) -> u64 {
        self.graph.seed
    }

    pub fn origin(&self) -> String {
        let name = self.measurements.as_deref().and_then(Path::file_name);
        name.map_or("the published measurements".into(), |name| {
            output::printable(&name.to_string_lossy())
        })
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    measured: MeasuredFlags,
    /// The folder for validation.json and the plots [default: a new one under pathsim-out]
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    out: Option<PathBuf>,
    /// Replace the validation that is already in --out
    #[arg(long, help_heading = "Results")]
    force: bool,
    /// Print validation.json instead of the tables
    #[arg(long, help_heading = "Results")]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    if let Some(out) = args
        .out
        .as_ref()
        .filter(|out| out.is_file() || (out.join(RESULTS).exists() && !args.force))
    {
        return Err(bad_input(format!(
            "{} is a file or already holds {RESULTS}; choose another --out, or use --force",
            out.display()
        )));
    }
    let mut validation = Validation::default();
    for (machine, measurements) in args.measured.subjects()? {
        match measurements {
            Measurements::Batches(rows) => {
                let dataset = args.measured.dataset()?;
                let bench = Bench {
                    simulator: &Simulator::new(&dataset),
                    seed: args.measured.seed(),
                };
                validation.check_batches(
                    &machine,
                    &rows,
                    bench,
                    &Progress::new("predicting batches"),
                )?;
                output::notices(dataset.cache().take_notices());
            }
            Measurements::Micro(rows) => {
                let _progress = Progress::new("predicting microbenchmarks");
                validation.check_micro(&machine, &rows)?;
            }
        }
    }
    if args.measured.measurements.is_none() {
        validation.compare_with_redisgraph()?;
    }
    let unused = || {
        (1..)
            .map(|number| PathBuf::from(format!("pathsim-out/validation-{number:03}")))
            .find(|folder| !folder.exists())
    };
    let folder = args.out.or_else(unused).unwrap_or_default();
    let saved =
        save(&validation, &folder).with_context(|| format!("cannot write to {}", folder.display()));
    if args.json {
        output::json(&validation)?;
    } else {
        let tables = [
            batch_table(&validation),
            redis_table(&validation),
            micro_table(&validation),
        ];
        output::line(
            tables
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join("\n\n"),
        )?;
    }
    saved.map(|()| {
        output::status(format_args!(
            "Wrote {RESULTS} and the plots to {}",
            folder.display()
        ))
    })
}

fn save(validation: &Validation, folder: &Path) -> std::io::Result<()> {
    std::fs::create_dir_all(folder)?;
    validation
        .figures()
        .iter()
        .try_for_each(|(name, figure)| figure.save(folder, name))?;
    write_atomic(folder.join(RESULTS), |out| {
        Ok(serde_json::to_writer_pretty(out, validation)?)
    })
}

fn percent(error: f64) -> String {
    format!("{:+.1}%", 100.0 * error)
}

fn role(fit: bool) -> String {
    if fit { "fitted" } else { "predicted" }.into()
}

fn summary(what: &str, errors: Option<Errors>) -> String {
    errors.map_or(String::new(), |errors| {
        format!(
            "\n{what} ({} rows): mean error {:.1}%, worst {:.1}%",
            errors.rows,
            100.0 * errors.mean,
            100.0 * errors.worst
        )
    })
}

fn batch_table(validation: &Validation) -> Option<String> {
    validation.batches.first()?;
    let mut table = Table::new([
        "nodes",
        "bfs",
        "cc",
        "schedule",
        "measured",
        "simulated",
        "error",
        "row",
    ]);
    for check in &validation.batches {
        let row = &check.row;
        let counts = [row.nodes, row.bfs, row.cc].map(|count| count.to_string());
        let rest = [
            row.schedule.to_string(),
            output::seconds(row.seconds),
            output::seconds(check.predicted),
            percent(check.error),
            role(row.fit),
        ];
        table.row(counts.into_iter().chain(rest));
    }
    let samples = validation.samples.iter().map(|sample| {
        format!(
            "\nA sample of {} {} queries stands for all; its mean cost is good to ±{:.1}%.",
            sample.size,
            sample.kernel,
            100.0 * sample.relative_error
        )
    });
    let errors = summary(
        "Predicted batches of 16 queries or more",
        validation.batch_errors,
    );
    Some(format!(
        "Batches\n\n{table}\n{errors}{}",
        samples.collect::<String>()
    ))
}

fn redis_table(validation: &Validation) -> Option<String> {
    validation.redisgraph.first()?;
    let mut table = Table::new([
        "nodes",
        "bfs",
        "RedisGraph",
        "simulated",
        "adjusted speed-up",
        "from measured time",
    ]);
    for row in &validation.redisgraph {
        let [redis, simulated] =
            [row.redisgraph_seconds, row.predicted_seconds].map(output::seconds);
        let [ours, theirs] = [row.adjusted_speedup, row.measured_adjusted_speedup]
            .map(|speedup| format!("{speedup:.1}"));
        table.row([
            row.nodes.to_string(),
            row.queries.to_string(),
            redis,
            simulated,
            ours,
            theirs,
        ]);
    }
    Some(format!(
        "Against RedisGraph: its time / (the Pathfinder's + its own time for one query)\n\n{table}"
    ))
}

fn micro_table(validation: &Validation) -> Option<String> {
    validation.micro.first()?;
    let mut table = Table::new([
        "benchmark",
        "nodes",
        "nodelets",
        "threads",
        "block",
        "measured",
        "simulated",
        "unit",
        "error",
        "vendor's error",
        "row",
    ]);
    for check in &validation.micro {
        let row = &check.row;
        let sizes = [
            Some(row.nodes),
            Some(row.nodelets),
            Some(row.threads),
            row.block,
        ]
        .map(|size| size.map_or("-".into(), |size| size.to_string()));
        let [measured, simulated] =
            [row.hardware, check.predicted].map(|rate| format!("{rate:.2}"));
        let rest = [
            measured,
            simulated,
            row.benchmark.unit().into(),
            percent(check.error),
            check.vendor_error.map_or("-".into(), percent),
            role(row.fit),
        ];
        table.row(
            [row.benchmark.name().into()]
                .into_iter()
                .chain(sizes)
                .chain(rest),
        );
    }
    let errors = summary("This model", validation.micro_errors)
        + &summary("The vendor's simulator", validation.vendor_errors);
    Some(format!("Microbenchmarks\n\n{table}\n{errors}"))
}
