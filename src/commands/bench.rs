//! `pathsim bench`: the host engine beside other programs.

use std::path::PathBuf;
use std::time::Duration;

use pathsim::experiments::bench::{Comparison, Measured, Plan, Timing, database, gap};
use pathsim::experiments::dataset::{Dataset, GraphSource};
use pathsim::graph::cache::Cache;
use pathsim::kernels::{Kernel, Schedule};
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::flags::{GraphFlags, MachineFlags, TuningFlags, count_to};
use crate::output::{self, Progress, Table};

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    peer: Peer,
}

#[derive(clap::Subcommand)]
enum Peer {
    /// Beside the GAP benchmark suite, on the same graph, sources and threads
    #[command(after_help = "Example: pathsim bench gap ../gapbs --scale 20 --work bfs:512,sssp:64")]
    Gap(GapArgs),
    /// Beside concurrent algo.BFS clients of a FalkorDB, in a graph key that is removed afterwards
    #[command(
        after_help = "FALKORDB_PASSWORD and FALKORDB_USER give the credentials, if any.\n\n\
        Example: pathsim bench falkordb localhost:6379 --scale 16 --queries 8,32"
    )]
    Falkordb(DatabaseArgs),
}

#[derive(clap::Args)]
struct GapArgs {
    /// The folder with GAP's built programs
    folder: PathBuf,
    /// bfs, cc, cc_sv, sssp, pr, pr_spmv, tc or bc, each alone for one query at a time, or with `:N` for a batch
    #[arg(long, value_name = "NAME[:N],...", value_delimiter = ',')]
    #[arg(default_value = "bfs,bfs:512,cc,sssp:64")]
    work: Vec<gap::Work>,
    /// Queries in one repeat of a bfs, cc or sssp that goes one at a time
    #[arg(long, value_name = "N", default_value_t = gap::Peer::DEFAULT_TRIALS)]
    #[arg(value_parser = count_to(1 << 20))]
    trials: usize,
    /// The delta of GAP's sssp [default: the fastest power of two]
    #[arg(long, value_name = "N", value_parser = count_to(i32::MAX as usize))]
    delta: Option<usize>,
    /// Have GAP answer only the first N queries of a batch, and scale its time up
    #[arg(long, value_name = "N", value_parser = count_to(1 << 20))]
    gap_sample: Option<usize>,
    #[command(flatten)]
    common: Common,
}

#[derive(clap::Args)]
struct DatabaseArgs {
    /// HOST:PORT, or the path of a Unix socket
    address: String,
    /// Numbers of concurrent clients; one client is always timed too
    #[arg(
        long,
        value_name = "N[,N...]",
        value_delimiter = ',',
        default_value = "8,16,32"
    )]
    #[arg(value_parser = count_to(1000))]
    queries: Vec<usize>,
    /// How long to wait for any one reply
    #[arg(long, value_name = "SECONDS", value_parser = count_to(1_000_000))]
    #[arg(default_value_t = database::Peer::DEFAULT_TIMEOUT.as_secs() as usize)]
    timeout: usize,
    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    machine: MachineFlags,
}

#[derive(clap::Args)]
struct Common {
    /// The engine's schedules
    #[arg(
        long,
        value_name = "NAME[,NAME...]",
        value_delimiter = ',',
        default_value = "auto"
    )]
    schedule: Vec<Schedule>,
    /// Turns that each contender takes; the median counts
    #[arg(long, value_name = "N", default_value_t = Plan::default().repeat)]
    #[arg(value_parser = count_to(1000))]
    repeat: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    graph: GraphFlags,
    /// A square grid with this many vertices a side, which stands in for a road graph
    #[arg(long, value_name = "SIDE", help_heading = "Graph", value_parser = count_to(65_535))]
    #[arg(conflicts_with_all = ["scale", "graph"])]
    grid: Option<usize>,
    #[command(flatten)]
    tuning: TuningFlags,
}

impl Common {
    fn dataset(&self, weighted: bool) -> anyhow::Result<Dataset> {
        let Some(side) = self.grid else {
            return self.graph.dataset(weighted);
        };
        let grid = GraphSource::Grid {
            rows: side,
            columns: side,
            seed: self.graph.seed,
            weighted,
        };
        Ok(Dataset::open(grid, Cache::open())?)
    }

    fn plan(&self, dataset: &Dataset) -> Plan {
        let mut plan = Plan::default();
        plan.schedules.clone_from(&self.schedule);
        plan.repeat = self.repeat;
        plan.settings = self.tuning.host_settings();
        plan.settings.cache = dataset.cache().clone();
        plan
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.peer {
        Peer::Gap(args) => beside_gap(args),
        Peer::Falkordb(args) => beside_database(args),
    }
}

fn beside_gap(args: GapArgs) -> anyhow::Result<()> {
    let mut peer = gap::Peer::new(args.folder, args.work);
    (peer.trials, peer.sample) = (args.trials, args.gap_sample);
    peer.delta = args.delta.map(|delta| delta as u32);
    peer.check()?;
    let weighted = peer.works.iter().any(|work| work.uses_weights());
    let dataset = args.common.dataset(weighted)?;
    output::notices(
        dataset
            .summary()
            .weights_notice(weighted.then_some(Kernel::Sssp)),
    );
    let plan = args.common.plan(&dataset);
    let comparison = gap::compare(&peer, &plan, &dataset, &Progress::new("starting GAP"))?;
    if args.common.json {
        return output::json(&comparison);
    }
    let mut table = Table::new([
        "work",
        "GAP",
        "range",
        "schedule",
        "pathsim",
        "range",
        "speed-up",
        "prepared in",
        "counting it",
    ]);
    let mut notes = vec![
        "counting it: the speed-up with preparation counted, when each batch is a new engine's first.".to_owned(),
    ];
    for row in &comparison.rows {
        let work = &row.work;
        for measured in &row.engine {
            let cells = [
                [work.clone()].as_slice(),
                &timing(&row.gap, row.queries),
                &engine(measured, row.queries),
                &[ratio(measured.speedup_with_preparation)],
            ]
            .concat();
            table.row(cells);
            notes.extend(measured.notes.iter().map(|note| format!("{work}: {note}")));
        }
        notes.extend(
            row.delta
                .map(|delta| format!("{work}: GAP's delta is {delta}")),
        );
        if row.checks.is_empty() && row.agreed_count.is_none() {
            notes.push(format!(
                "{work}: GAP printed no score that could be checked"
            ));
        }
        if row.gap_queries < row.queries {
            notes.push(format!(
                "{work}: GAP answered only the first {} queries",
                row.gap_queries
            ));
        }
    }
    print(
        &comparison,
        &dataset,
        &format!("Time for each query, the median of {}", plan.repeat),
        &table,
        &notes,
    )
}

fn beside_database(args: DatabaseArgs) -> anyhow::Result<()> {
    let mut peer = database::Peer::new(args.address.parse()?, args.queries);
    let variable = |name| std::env::var(name).ok().filter(|value| !value.is_empty());
    (peer.user, peer.password) = (variable("FALKORDB_USER"), variable("FALKORDB_PASSWORD"));
    (peer.timeout, peer.seed) = (
        Duration::from_secs(args.timeout as u64),
        args.common.graph.seed,
    );
    let machine = args.machine.resolve_one()?;
    let simulated = format!("{} simulated nodes", machine.nodes);
    peer.machine = Some(machine);
    // A database that is down is reported before the graph is made.
    peer.describe()?;
    let dataset = args.common.dataset(false)?;
    // The first signal lets the key be removed, and a second ends the process at once.
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register_conditional_default(signal, peer.stop.clone())?;
        signal_hook::flag::register(signal, peer.stop.clone())?;
    }
    let plan = args.common.plan(&dataset);
    let comparison = database::compare(&peer, &plan, &dataset, &Progress::new("simulating"))?;
    if args.common.json {
        return output::json(&comparison);
    }
    let header = [
        "queries",
        "FalkorDB",
        "range",
        "schedule",
        "pathsim",
        "range",
        "speed-up",
        "prepared in",
        &simulated,
        "adjusted",
    ];
    let mut table = Table::new(header);
    for row in &comparison.rows {
        let seconds = row
            .simulated_seconds
            .map_or("out of memory".into(), output::seconds);
        let machine = [seconds, ratio(row.adjusted_speedup)];
        for measured in &row.engine {
            table.row(
                [
                    [row.queries.to_string()].as_slice(),
                    &timing(&row.database, 1),
                    &engine(measured, 1),
                    &machine,
                ]
                .concat(),
            );
        }
    }
    let notes = [
        "Every query reached as many vertices in FalkorDB as in pathsim.".into(),
        "adjusted: FalkorDB's time over the sum of the simulated time and FalkorDB's time for one query.".into(),
    ];
    print(
        &comparison,
        &dataset,
        &format!("Time for all queries, the median of {}", plan.repeat),
        &table,
        &notes,
    )
}

/// The median for one of `queries`, and how far the fastest and the slowest repeat lie from it.
fn timing(timing: &Timing, queries: usize) -> [String; 2] {
    let percent = |seconds: f64| 100.0 * (seconds / timing.seconds - 1.0).abs();
    let range = match timing.repeats > 1 && timing.seconds > 0.0 {
        true => format!(
            "-{:.0}% +{:.0}%",
            percent(timing.min_seconds),
            percent(timing.max_seconds)
        ),
        false => "-".into(),
    };
    [output::seconds(timing.seconds / queries as f64), range]
}

fn engine(measured: &Measured, queries: usize) -> [String; 5] {
    let [median, range] = timing(&measured.timing, queries);
    let schedule = measured
        .schedule
        .map_or("-".into(), |schedule| schedule.to_string());
    let prepared = Some(measured.prepare_seconds).filter(|&seconds| seconds > 0.0);
    [
        schedule,
        median,
        range,
        ratio(measured.speedup),
        prepared.map_or("-".into(), output::seconds),
    ]
}

fn ratio(ratio: Option<f64>) -> String {
    ratio.map_or("-".into(), |ratio| format!("{ratio:.2}x"))
}

fn print<Row>(
    comparison: &Comparison<Row>,
    dataset: &Dataset,
    caption: &str,
    table: &Table,
    notes: &[String],
) -> anyhow::Result<()> {
    let Comparison {
        peer,
        graph,
        computer,
        ..
    } = comparison;
    let (vertices, edges) = (
        output::count(graph.vertices as u64),
        output::count(graph.edges as u64),
    );
    let heading = [
        (
            "Graph:    ",
            format!("{}, {vertices} vertices, {edges} edges", dataset.source()),
        ),
        (
            "Computer: ",
            format!("{}, threads: {}", computer.cpu, computer.threads),
        ),
        ("Against:  ", peer.clone()),
    ];
    for (lead, text) in heading {
        output::line(output::wrapped(lead, &text))?;
    }
    output::line(format_args!("\n{caption}\n{table}"))?;
    if !notes.is_empty() {
        output::line("")?;
    }
    notes
        .iter()
        .try_for_each(|note| output::line(output::wrapped("", note)))
}
