//! `pathsim explain`.

use std::path::PathBuf;

use pathsim::experiments::accuracy::HOW_TO_USE_PROPOSALS;
use pathsim::experiments::explain::{Gain, Ranking, Scope, explain};
use pathsim::experiments::simulated::{Fidelity, Simulator};
use pathsim::experiments::workload::Mix;
use pathsim::experiments::{Experiment, words};
use pathsim::kernels::Schedule;

use crate::flags::{
    ExtrapolationFlag, GraphFlags, KernelFlags, MachineFlags, TuningFlags, count_to, members,
};
use crate::output::{self, Progress, Table, wrapped};

/// A change that moves the time by less than this share is only named.
const NOTICEABLE: f64 = 0.005;
/// So is one that no member's time follows by this much.
const NOTICEABLE_ON_A_MEMBER: f64 = 0.05;

#[derive(clap::Args)]
#[command(
    next_help_heading = "Workload",
    after_help = "Example: pathsim explain --nodes 32 --mix 80:20"
)]
pub struct Args {
    /// Shares by count: 80:20 (BFS:CC), bfs=70,cc=20,sssp=10, or one kernel's name
    #[arg(long, default_value_t)]
    mix: Mix,
    /// The batch's size
    #[arg(long, value_name = "N", default_value_t = 80, value_parser = count_to(Experiment::MOST_QUERIES))]
    queries: usize,
    /// One vertex id a line, used in order instead of drawn sources
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// The batch's schedule
    #[arg(long, value_name = "NAME", default_value = "concurrent")]
    schedule: Schedule,
    /// The simulator's model: detailed, flow, or auto to choose by size
    #[arg(long, value_name = "NAME", default_value = "auto")]
    fidelity: Fidelity,
    /// Repeat each flow simulation on N machines that all fit the measurements, for its interval; 0 for none
    #[arg(long, value_name = "N", default_value_t = Experiment::DEFAULT_ENSEMBLE, value_parser = members, allow_negative_numbers = true)]
    ensemble: usize,
    /// How many times better each number is made
    #[arg(
        long,
        value_name = "F",
        default_value_t = 2.0,
        help_heading = "Ranking"
    )]
    factor: f64,
    /// Also try the keys for which the queries are profiled again, such as nodes [default: up to scale 18]
    #[arg(long, help_heading = "Ranking")]
    all: bool,
    /// Print the ranking as JSON
    #[arg(long, help_heading = "Ranking")]
    json: bool,
    #[command(flatten)]
    graph: GraphFlags,
    #[command(flatten)]
    extrapolation: ExtrapolationFlag,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let machine = args.machine.resolve_one()?;
    let mut experiment = Experiment::default();
    (experiment.mix, experiment.queries) = (args.mix.clone(), vec![args.queries]);
    (experiment.seed, experiment.sources_file) = (args.graph.seed, args.sources.clone());
    (experiment.options, experiment.tuning) =
        (args.kernels.options(args.graph.seed)?, args.tuning.tuning());
    (experiment.fidelity, experiment.ensemble) = (args.fidelity, args.ensemble);
    (experiment.machines, experiment.schedules) = (vec![machine.clone()], vec![args.schedule]);
    let dataset = args
        .graph
        .dataset_to_simulate(&Vec::from_iter(args.mix.kernels()), args.extrapolation)?;
    let scope = args.all.then_some(Scope::All);
    let ranking = explain(
        &experiment,
        &Simulator::new(&dataset),
        args.factor,
        scope,
        &Progress::new("simulating"),
    )?;
    output::notices(&ranking.notes);
    if !ranking.untried.is_empty() {
        output::notice(format!(
            "--all also tries {}, and profiles the queries again for each",
            ranking.untried.join(", ")
        ));
    }
    if args.json {
        return output::json(&ranking);
    }
    let heading = format!(
        "{} queries of {}, {}, on {} with {} nodes ({} model): {}",
        args.queries,
        args.mix,
        args.schedule,
        machine.name,
        machine.nodes,
        ranking.fidelity.name(),
        words::seconds(ranking.seconds, ranking.estimate.interval),
    );
    let account = [heading].into_iter().chain(ranking.explanation.sentences());
    let account = account.chain(words::account(&ranking.estimate));
    let mut sections = vec![
        Vec::from_iter(account.map(|line| wrapped("", &line))).join("\n"),
        gains(&ranking),
    ];
    sections.extend(certainties(&ranking.gains));
    sections.extend(measure_next(&ranking));
    output::line(sections.join("\n\n"))
}

/// A paragraph for the gains that hold on every member, and one for those that hang on an unknown.
fn certainties(gains: &[Gain]) -> Vec<String> {
    let (mut sure, mut unsure) = (String::new(), String::new());
    for (gain, found) in gains
        .iter()
        .filter_map(|it| Some((it, it.certainty.as_ref()?)))
    {
        let range = format!(
            "{}: {:.2} to {:.2}x",
            gain.change(),
            found.least,
            found.most
        );
        if found.holds_on_every_member() {
            let varies =
                Some(format!(", {}", found.in_words())).filter(|_| found.most > 1.2 * found.least);
            sure += &format!(
                "\n{}",
                wrapped("  ", &(range + &varies.unwrap_or_default()))
            );
        } else if found.is_in_doubt() {
            let (share, which) = (100.0 * found.gaining, found.in_words());
            let line = format!("{range}, a gain on {share:.0}% of members, {which}");
            unsure += &format!("\n{}", wrapped("  ", &line));
        }
    }
    if sure.is_empty() && !unsure.is_empty() {
        sure = " none".into();
    }
    let paragraphs = [
        ("Gains that hold on every member:", sure),
        ("Gains that hang on an unknown value:", unsure),
    ];
    let filled = paragraphs
        .into_iter()
        .filter(|(_, lines)| !lines.is_empty());
    filled
        .map(|(heading, lines)| format!("{heading}{lines}"))
        .collect()
}

fn measure_next(ranking: &Ranking) -> Option<String> {
    ranking.estimate.interval?;
    let mut lines = Vec::new();
    for advice in &ranking.measure_next {
        lines.push(format!("To narrow {}, measure next:", advice.answer));
        lines.extend(
            advice
                .runs
                .iter()
                .map(|run| wrapped("  ", &run.to_string())),
        );
    }
    lines.push(match lines.len() {
        0 => {
            "Nothing that calibrate takes would narrow these answers much, if measured next.".into()
        }
        _ => wrapped("", HOW_TO_USE_PROPOSALS),
    });
    Some(lines.join("\n"))
}

fn gains(ranking: &Ranking) -> String {
    let is_noticeable = |gain: &&Gain| {
        let ends = gain.interval.map_or([1.0; 2], |interval| interval.ends());
        (gain.speedup - 1.0).abs() >= NOTICEABLE
            || ends
                .iter()
                .any(|end| (end - 1.0).abs() >= NOTICEABLE_ON_A_MEMBER)
    };
    let (noticeable, slight): (Vec<&Gain>, Vec<&Gain>) =
        ranking.gains.iter().partition(is_noticeable);
    let mut table = Table::new([
        "parameter",
        "from",
        "to",
        "time",
        "speed-up",
        "energy",
        "bottleneck then",
    ]);
    for gain in noticeable {
        let energy =
            (gain.energy_ratio).map(|ratio| words::times(ratio, gain.energy_ratio_interval));
        table.row([
            gain.key,
            &gain.from,
            &gain.to,
            &output::seconds(gain.seconds),
            &words::times(gain.speedup, gain.interval),
            energy.as_deref().unwrap_or("-"),
            gain.bottleneck.as_deref().unwrap_or("-"),
        ]);
    }
    let mut keys: Vec<&str> = slight.iter().map(|gain| gain.key).collect();
    keys.sort_unstable();
    keys.dedup();
    if keys.is_empty() {
        return table.to_string();
    }
    let on_members = (ranking.estimate.interval).map(|_| {
        format!(
            ", and under {}% in the interval",
            100.0 * NOTICEABLE_ON_A_MEMBER
        )
    });
    format!(
        "{table}\n\nUnder {}% either way{}:\n{}",
        100.0 * NOTICEABLE,
        on_members.unwrap_or_default(),
        wrapped("  ", &keys.join(", "))
    )
}
