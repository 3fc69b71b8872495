//! `pathsim sweep`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::Context;
use clap::ArgMatches;
use clap::parser::ValueSource;
use pathsim::experiments::sweep::{Budget, Findings, Record, Shard, Study, Sweep};
use pathsim::graph::Format;
use pathsim::graph::cache::Cache;
use pathsim::kernels::Options;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::failure::bad_input;
use crate::flags::{KernelFlags, TuningFlags, count_to, members};
use crate::output::{self, Progress, Table};

/// A longer sweep prints only its fastest and slowest points.
const MOST_ROWS: usize = 60;
const MOST_VERDICTS: usize = 20;

#[derive(clap::Args)]
#[command(
    after_help = "Example: pathsim sweep --vary nodelet.cores=12,24,48 --queries 80 --out cores"
)]
pub struct Args {
    // First, since each later field takes its flag out of the matches.
    #[command(flatten)]
    given: Given,
    /// The sweep's folder. A sweep that was stopped goes on from the points saved here
    #[arg(long, value_name = "DIR", required_unless_present = "merge")]
    out: Option<PathBuf>,
    /// Run only the Ith of N parts
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Run nothing, but write a Slurm script with a task for each of N shards
    #[arg(long, value_name = "N", conflicts_with = "shard", value_parser = count_to(100_000))]
    slurm: Option<usize>,
    /// Gather the shards in these folders into --out, or else into the first
    #[arg(long, value_name = "DIR", num_args = 1..)]
    #[arg(conflicts_with_all = ["shard", "slurm", "resume", "StudyFlags", "KernelFlags", "TuningFlags"])]
    merge: Vec<PathBuf>,
    /// Take the study from --out, in place of a file or flags
    #[arg(long, conflicts_with_all = ["StudyFlags", "KernelFlags", "TuningFlags"])]
    resume: bool,
    /// Leave --out as it is, and run the study again with today's model into a new folder beside it
    #[arg(long, conflicts_with = "merge")]
    rerun: bool,
    /// Name the fastest point with at most this much of watts, energy_joules, seconds or a machine
    /// key; repeatable. 1x is what the first machine has
    #[arg(long, value_name = "NAME=MAX", conflicts_with = "merge")]
    budget: Vec<Budget>,
    #[command(flatten)]
    study: StudyFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
}

/// The names of the flags on the command line, as opposed to those left at their defaults.
struct Given(Vec<String>);

impl clap::FromArgMatches for Given {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let names = matches.ids().map(ToString::to_string);
        Ok(Self(
            names
                .filter(|name| matches.value_source(name) == Some(ValueSource::CommandLine))
                .collect(),
        ))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|given| *self = given)
    }
}

impl clap::Args for Given {
    fn augment_args(command: clap::Command) -> clap::Command {
        command
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        command
    }
}

impl Given {
    /// `base`, with the fields of `flags` that are named as a given flag is.
    fn overlay<T: Serialize + DeserializeOwned>(
        &self,
        base: &T,
        flags: &T,
    ) -> serde_json::Result<T> {
        let (mut fields, flags) = (serde_json::to_value(base)?, serde_json::to_value(flags)?);
        for name in &self.0 {
            if let Some(value) = flags.get(name) {
                fields[name] = value.clone();
            }
        }
        serde_json::from_value(fields)
    }
}

/// None has a default of its own, so that only those given replace a study file's.
#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
struct StudyFlags {
    /// A study file. Flags replace what it says
    #[arg(value_name = "STUDY.toml")]
    file: Option<PathBuf>,
    /// Vary a machine key, or mix, scale, graph, queries, schedule, seed, machine or fidelity;
    /// repeatable. A value may be a range, FIRST..LAST[:STEP], or a multiple of the machine's, such as 2x
    #[arg(long, value_name = "KEY=A,B...")]
    vary: Vec<String>,
    /// Hold a key at one value; repeatable
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// A Graph500 R-MAT graph with 2^S vertices [default: 18]
    #[arg(long, value_name = "S[,S...]", conflicts_with = "graph")]
    scale: Option<String>,
    /// Profile only the scales up to S, and extrapolate bfs and cc to larger ones
    /// [default: 22, for a scale that does not fit this computer]
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    extrapolate_from: Option<u32>,
    /// A graph file, rmat:SCALE, rmat:SCALE/node or grid:ROWSxCOLUMNS
    #[arg(long, value_name = "FILE")]
    graph: Option<String>,
    /// The file's format, if detecting it fails
    #[arg(long, value_name = "NAME")]
    format: Option<Format>,
    /// Keep the direction of the file's edges
    #[arg(long)]
    directed: bool,
    #[command(flatten)]
    columns: crate::flags::ColumnFlags,
    /// Seeds the graph and the sources [default: 1]
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    /// pathfinder (the default), crnch, chick, pathfinder-asic, or a TOML file
    #[arg(long, value_name = "NAME|FILE")]
    machine: Option<String>,
    /// Nodes, from 1 to 1024
    #[arg(long, value_name = "N[,N...]")]
    nodes: Option<String>,
    /// Shares by count: 80:20 (BFS:CC, the default), bfs=70,cc=20,sssp=10, or one kernel
    #[arg(long)]
    mix: Option<String>,
    /// Batch sizes; `largest` is as many as fit the machine [default: 5,10,20,40,80]
    #[arg(long, value_name = "N[,N...]")]
    queries: Option<String>,
    /// One vertex id a line, used in order instead of drawn sources
    #[arg(long, value_name = "FILE")]
    sources: Option<String>,
    /// [default: sequential,concurrent]
    #[arg(long, value_name = "NAME[,NAME...]")]
    schedule: Option<String>,
    /// auto (the default), detailed or flow
    #[arg(long, value_name = "NAME")]
    fidelity: Option<String>,
    /// Repeat each point on N machines that all fit the measurements, for its interval [default: 0, for none]
    #[arg(long, value_name = "N", value_parser = members, allow_negative_numbers = true)]
    ensemble: Option<usize>,
    /// Take gains against the first value of this key alone [default: of every machine key]
    #[arg(long, value_name = "KEY")]
    against: Option<String>,
    /// A sweep always runs on the simulator
    #[arg(long, hide = true, value_parser = ["sim"])]
    backend: Option<String>,
    /// What to plot: seconds (the default), speedup, gain, throughput, migrations, remotes,
    /// utilization, largest_batch, watts, energy_joules or edges_per_joule
    #[arg(long, value_name = "NAME[,NAME...]", value_delimiter = ',')]
    plot: Vec<String>,
}

fn key_and_rest<'a>(flag: &str, text: &'a str) -> anyhow::Result<(&'static str, &'a str)> {
    let example = || {
        bad_input(format!(
            "`{flag} {text}` has no `=`; write it like `{flag} core.clock_mhz=450`"
        ))
    };
    let (key, rest) = text.split_once('=').ok_or_else(example)?;
    Ok((Study::key(key)?, rest.trim()))
}

fn split(list: &str) -> Vec<&str> {
    list.split(',').map(str::trim).collect()
}

impl StudyFlags {
    fn study(&self) -> anyhow::Result<Study> {
        let mut study = self
            .file
            .as_deref()
            .map_or_else(|| Ok(Study::default()), Study::read)?;
        let mut given = HashSet::new();
        let mut once =
            |key: &'static str| match given.insert(if key == "scale" { "graph" } else { key }) {
                true => Ok(()),
                false => Err(bad_input(format!(
                    "the flags settle `{key}` twice; give all its values in one place"
                ))),
            };
        for text in &self.vary {
            let (key, values) = key_and_rest("--vary", text)?;
            once(key)?;
            let values = split(values);
            if key == "mix"
                && values
                    .iter()
                    .any(|mix| mix.contains('=') && !mix.contains('+'))
            {
                return Err(bad_input(
                    "commas separate the mixes to try, so join one mix's shares with `+`, as in --vary mix=80:20,bfs=70+sssp=30",
                ));
            }
            study.vary(key, &values)?;
        }
        for text in &self.set {
            let (key, value) = key_and_rest("--set", text)?;
            once(key)?;
            study.set(key, value)?;
        }
        let single = [
            ("graph", &self.graph),
            ("seed", &self.seed),
            ("machine", &self.machine),
            ("mix", &self.mix),
            ("fidelity", &self.fidelity),
        ];
        let lists = [
            ("scale", &self.scale),
            ("nodes", &self.nodes),
            ("queries", &self.queries),
            ("schedule", &self.schedule),
        ];
        let single = single.map(|(key, value)| (key, value.as_deref().map(|value| vec![value])));
        let lists = lists.map(|(key, list)| (key, list.as_deref().map(split)));
        for (key, values) in single.into_iter().chain(lists) {
            if let Some(values) = values {
                once(key)?;
                study.set_list(key, &values)?;
            }
        }
        if let Some(path) = &self.sources {
            study.read_sources_from(path);
        }
        if !self.plot.is_empty() {
            study.plots = self
                .plot
                .iter()
                .map(|name| name.parse())
                .collect::<Result<_, _>>()?;
        }
        study.format = self
            .format
            .map(|format| format.name().into())
            .or(study.format);
        study.directed |= self.directed;
        study.extrapolate_from = self.extrapolate_from.or(study.extrapolate_from);
        study.columns = self.columns.over(study.columns);
        study.ensemble = self.ensemble.unwrap_or(study.ensemble);
        if let Some(key) = &self.against {
            study.against = Some(Study::key(key)?.into());
        }
        Ok(study)
    }
}

/// This command, without the flags that ask for only a part of the sweep.
fn whole_command() -> Vec<String> {
    let mut arguments = crate::flags::given().into_iter();
    let mut words = Vec::new();
    while let Some(word) = arguments.next() {
        match word
            .split_once('=')
            .map_or((&*word, false), |(flag, _)| (flag, true))
        {
            ("--shard" | "--slurm", true) => {}
            ("--shard" | "--slurm", false) => drop(arguments.next()),
            _ => words.push(word),
        }
    }
    words
}

impl Args {
    fn study(&self) -> anyhow::Result<Study> {
        if self.tuning.memory_budget.is_some() {
            return Err(bad_input(
                "--memory-budget is for the host; a sweep runs on the simulator",
            ));
        }
        let mut study = self.study.study()?;
        study.options = self.given.overlay(
            &study.options,
            &self.kernels.options(Options::default().seed)?,
        )?;
        self.kernels.set_own(&mut study.options)?;
        study.tuning = self.given.overlay(&study.tuning, &self.tuning.tuning())?;
        study.flags = whole_command();
        Ok(study)
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let out = args
        .out
        .as_ref()
        .or(args.merge.first())
        .context("give --out")?;
    if !args.merge.is_empty() {
        return print(&Findings::merge(&args.merge, out)?, out);
    }
    let (cache, progress) = (Cache::open(), Progress::new("checking the study"));
    let is_stored = args.resume || !args.given.0.iter().any(|name| name == "StudyFlags");
    let mut sweep = if args.rerun && is_stored {
        Sweep::rerun(out, cache.clone())?
    } else if args.resume {
        Sweep::resume(out, cache.clone())?
    } else {
        Sweep::new(args.study()?, cache.clone())?
    };
    if !args.budget.is_empty() {
        sweep.set_budgets(args.budget.clone());
    }
    let out = &if args.rerun {
        sweep.rerun_folder(out)
    } else {
        out.clone()
    };
    output::notices(sweep.notices());
    if let Some(shards) = args.slurm {
        let program =
            crate::invocation::program().context("cannot find this program's own path")?;
        let script = sweep.write_slurm_script(out, shards, &program)?;
        if shards.min(sweep.study().points()) > Shard::MOST_IN_SLURM {
            let most = Shard::MOST_IN_SLURM;
            output::notice(format!(
                "Slurm's default MaxArraySize allows {most} tasks, so the points are shared among {most} shards"
            ));
        }
        output::status(
            "Submit this script with sbatch, and afterwards run `pathsim sweep --merge` on its folder.",
        );
        return output::line(script.display());
    }
    let findings = sweep.run(out, args.shard.unwrap_or(Shard::WHOLE), &progress)?;
    drop(progress);
    output::notices(cache.take_notices());
    print(&findings, out)
}

fn print(findings: &Findings, out: &Path) -> anyhow::Result<()> {
    output::notices(findings.notes());
    let mut records: Vec<&Record> = findings.records().collect();
    if records.len() > MOST_ROWS {
        let seconds = |record: &Record| record.seconds.unwrap_or(f64::INFINITY);
        records.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
        output::line(format!(
            "The 10 fastest and 10 slowest of {} points:",
            records.len()
        ))?;
        records.drain(10..records.len() - 10);
    }
    let mut rows = findings.table(records, output::seconds).into_iter();
    let mut table = Table::new(rows.next().unwrap_or_default());
    rows.for_each(|row| table.row(row));
    output::line(table)?;
    let mut verdicts = findings.verdicts();
    if verdicts.len() > MOST_VERDICTS {
        output::notice(
            "only the last workloads' best designs are named; results.csv marks every point",
        );
        verdicts.drain(..verdicts.len() - MOST_VERDICTS);
    } else if verdicts.is_empty() && findings.study().against.is_some() {
        verdicts.extend(findings.finding());
    }
    for verdict in verdicts {
        output::line(format_args!("\n{}", output::wrapped("", &verdict)))?;
    }
    output::status(match findings.missing() {
        None => format!("Results are in {}", out.display()),
        Some(missing) => format!(
            "Results are in {}, where {missing}; `pathsim sweep --merge` gathers shards",
            out.display()
        ),
    });
    Ok(())
}
