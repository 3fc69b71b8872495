//! `pathsim validate`: predictions beside hardware measurements.

use std::path::PathBuf;

use pathsim::experiments::accuracy::{Errors, Evidence, Validation};
use pathsim::graph::cache::Cache;

use crate::flags::{self, GraphFlags, key_and_value};
use crate::output::{self, Progress, Table};

/// Measurements, and the machine and graph that they were taken on.
#[derive(clap::Args)]
#[command(mut_arg("scale", |scale| scale.help("Batches ran on the R-MAT graph with 2^S vertices [default: 25]")))]
pub struct MeasuredFlags {
    /// Your own batches or microbenchmarks, as a CSV file; repeatable [default: the published ones]
    #[arg(long, value_name = "FILE")]
    measurements: Vec<PathBuf>,
    /// Use the published measurements of that machine beside your own
    #[arg(long, requires = "measurements")]
    with_published: bool,
    /// The machine that was measured [default: crnch for batches, chick for microbenchmarks]
    #[arg(long, value_name = "NAME|FILE")]
    machine: Option<PathBuf>,
    /// Override a parameter; repeatable
    #[arg(long, value_name = "KEY=VALUE", value_parser = key_and_value)]
    set: Vec<(String, String)>,
    #[command(flatten)]
    graph: GraphFlags,
}

impl MeasuredFlags {
    pub fn evidence(self) -> Evidence {
        let mut evidence = Evidence::default();
        (evidence.files, evidence.with_published) = (self.measurements, self.with_published);
        (evidence.machine, evidence.settings) = (self.machine, self.set);
        let is_named = self.graph.scale.is_some() || self.graph.graph.is_some();
        evidence.graph = is_named.then(|| self.graph.source(false));
        evidence.seed = self.graph.seed;
        evidence
    }
}

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    measured: MeasuredFlags,
    /// Give each batch an interval from this many machines that fit the measurements; 0 for none
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = flags::members)]
    ensemble: usize,
    /// Take the published batches' profiles from those built in: seconds, in place of minutes
    #[arg(long)]
    stored_profiles: bool,
    /// Only profile the published batches, and write the file that is built in
    #[arg(long, value_name = "FILE", exclusive = true, hide = true)]
    store_profiles: Option<PathBuf>,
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
    if let Some(path) = &args.store_profiles {
        let progress = Progress::new("profiling");
        return Ok(Evidence::store_profiles(path, &Cache::open(), &progress)?);
    }
    if let Some(out) = &args.out {
        Validation::check_folder(out, args.force)?;
    }
    let mut evidence = args.measured.evidence();
    (evidence.stored_profiles, evidence.ensemble) = (args.stored_profiles, args.ensemble);
    let validation = evidence.validate(&Cache::open(), &Progress::new("validating"))?;
    output::notices(&validation.notices);
    let saved = validation.save(args.out.as_deref());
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
    output::status(format_args!(
        "Wrote {} and the plots to {}",
        Validation::FILE,
        saved?.display()
    ));
    Ok(())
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
        "90% interval (s)",
        "constants' error",
        "left out",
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
            check.interval.map_or("-".into(), |interval| {
                let missed = if interval.contains(row.seconds) {
                    ""
                } else {
                    " missed"
                };
                format!("{interval}{missed}")
            }),
            check.baseline_error.map_or("-".into(), percent),
            check.left_out_error.map_or("-".into(), percent),
            role(row.fit),
        ];
        table.row(counts.into_iter().chain(rest));
    }
    let samples = validation.samples.iter().map(|it| format!("\nNote: {it}"));
    let errors = summary(
        "Predicted batches of 16 queries or more",
        validation.batch_errors,
    ) + &summary(
        "The same by four constants and no model",
        validation.baseline_errors,
    ) + &validation.coverage.map_or(String::new(), |coverage| {
        format!(
            "\nThe 90% interval holds {} of those {} rows, and reaches at most {:.1}% either side",
            coverage.held,
            coverage.rows,
            100.0 * coverage.widest
        )
    }) + &summary(
        "Fitted batches, each predicted from the others",
        validation.left_out_errors,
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
    for check in validation
        .micro
        .iter()
        .filter(|check| check.row.sort.is_none())
    {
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
    let beside = |side: usize| validation.beside_vendor.map(|errors| errors[side]);
    let errors = [
        summary(
            "Left by the fit, so no prediction",
            validation.micro_fit_errors,
        ),
        summary("Predicted", validation.micro_check_errors),
        summary("Predicted where the vendor's simulator was run", beside(0)),
        summary("The vendor's simulator there", beside(1)),
    ]
    .concat();
    let sorts = match validation
        .micro
        .iter()
        .filter(|check| check.row.sort.is_some())
        .count()
    {
        0 => String::new(),
        rows => format!(
            "\n{rows} rows of bitonic count below, and are listed in {}.",
            Validation::FILE
        ),
    };
    Some(format!("Microbenchmarks\n\n{table}\n{sorts}{errors}"))
}
