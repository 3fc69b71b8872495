//! `pathsim serve`.

use std::path::PathBuf;

use pathsim::experiments::Experiment;
use pathsim::experiments::serving::{Arrivals, Loads, Served, Service};
use pathsim::experiments::simulated::Fidelity;
use pathsim::experiments::trace::TraceFile;
use pathsim::experiments::workload::Mix;
use pathsim::kernels::Schedule;

use crate::failure::bad_input;
use crate::flags::{GraphFlags, KernelFlags, MachineFlags, TuningFlags, count_to, members};
use crate::output::{self, Progress, Table};

#[derive(clap::Args)]
#[command(
    next_help_heading = "Workload",
    after_help = "Example: pathsim serve --in-flight 8 --out serving"
)]
pub struct Args {
    /// Queries a second, in a Poisson process or by stretching --arrivals
    #[arg(
        long,
        value_name = "R[,R...]",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    rate: Vec<f64>,
    /// Rates as shares of each backend's own capacity [default: 0.2,0.4,0.6,0.8,0.95,1.2]
    #[arg(
        long,
        value_name = "L[,L...]",
        value_delimiter = ',',
        allow_negative_numbers = true,
        conflicts_with = "rate"
    )]
    load: Vec<f64>,
    /// Replay these arrivals: seconds, one a line, or a table with the columns time[,kernel][,source]
    #[arg(long, value_name = "FILE", conflicts_with = "queries")]
    arrivals: Option<PathBuf>,
    /// The most queries that run at once; the others wait in order [default: no limit]
    #[arg(long, value_name = "N", value_parser = count_to(Experiment::MOST_QUERIES))]
    in_flight: Option<usize>,
    /// How many queries arrive at each load
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = count_to(Experiment::MOST_QUERIES))]
    queries: usize,
    /// Shares by count: 80:20 (BFS:CC), bfs=70,cc=20,sssp=10, or one kernel's name
    #[arg(long, default_value_t)]
    mix: Mix,
    /// One vertex id a line, used in order instead of drawn sources
    #[arg(long, value_name = "FILE")]
    sources: Option<PathBuf>,
    /// Where to serve
    #[arg(long, value_name = "NAME", default_value = "both", ignore_case = true)]
    backend: Backends,
    /// sequential, concurrent, aligned, partitioned, highways, chunked or auto
    #[arg(
        long,
        value_name = "NAME[,NAME...]",
        value_delimiter = ',',
        default_value = "concurrent"
    )]
    schedule: Vec<Schedule>,
    /// The simulator's model: detailed, flow, or auto to choose by size
    #[arg(long, value_name = "NAME", default_value = "auto")]
    fidelity: Fidelity,
    /// Repeat each simulated load on N machines that all fit the measurements, for its intervals
    #[arg(long, value_name = "N", default_value_t = 0, value_parser = members, allow_negative_numbers = true)]
    ensemble: usize,
    /// A folder for the results, each query's latency and the plots
    #[arg(long, value_name = "DIR", help_heading = "Results")]
    out: Option<PathBuf>,
    /// Replace the results that are already in --out
    #[arg(long, requires = "out", help_heading = "Results")]
    force: bool,
    /// Write a timeline of the simulated queries, which Perfetto opens
    #[arg(long, value_name = "FILE", help_heading = "Results")]
    trace: Option<PathBuf>,
    /// Print serving.json instead of the table
    #[arg(long, help_heading = "Results")]
    json: bool,
    #[command(flatten)]
    graph: GraphFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Backends {
    Sim,
    Host,
    Both,
}

impl Args {
    fn service(&self) -> anyhow::Result<Service> {
        if self.trace.is_some() && self.backend == Backends::Host {
            return Err(bad_input(
                "--trace shows simulated runs; use --backend sim or both",
            ));
        }
        let seed = self.graph.seed;
        let arrivals = match &self.arrivals {
            Some(path) => Arrivals::read(path)?,
            None => Arrivals::poisson(self.queries, seed),
        };
        output::notices(arrivals.notices());
        let loads = match (&self.rate[..], &self.load[..]) {
            ([], []) if self.arrivals.is_some() => Loads::AsGiven,
            ([], []) => Loads::default(),
            ([], shares) => Loads::Shares(shares.into()),
            (rates, _) => Loads::Rates(rates.into()),
        };
        let mut service = Service::new(arrivals, self.mix.clone(), loads);
        let machines = self.machine.resolve()?;
        (service.seed, service.options) = (seed, self.kernels.options(seed)?);
        machines[0].apply_to(&mut service.options);
        if self.backend != Backends::Host {
            service.machines = machines;
        }
        service.on_host = self.backend != Backends::Sim;
        (service.schedules, service.in_flight) = (self.schedule.clone(), self.in_flight);
        (service.fidelity, service.record_phases) = (self.fidelity, self.trace.is_some());
        service.ensemble = self.ensemble;
        service.settings = self.tuning.host_settings();
        Ok(service)
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut service = args.service()?;
    if let Some(folder) = &args.out {
        Served::check_folder(folder, args.force)?;
    }
    let trace = args.trace.as_deref().map(TraceFile::new).transpose()?;
    let kernels = service.arrivals.kernels(&service.mix, service.seed);
    let dataset = args.graph.dataset_for(&kernels)?;
    service.settings.cache = dataset.cache().clone();
    if let Some(path) = &args.sources {
        service.sources = dataset.read_sources(path)?;
        output::notices(dataset.cache().take_notices());
    }
    let mut served = service.run(&dataset, &Progress::new("choosing sources"))?;
    served.flags = crate::flags::given();
    output::notices(served.curves.iter().flat_map(|curve| &curve.notes));

    // Saved before a closed pipe can end the command, and printed even if the disk is full.
    let saved = args.out.iter().try_for_each(|folder| served.write(folder));
    let traced = trace.map_or(Ok(()), |trace| trace.write_service(&served));
    let printed = if args.json {
        output::json(&served)
    } else {
        output::line(table(&served))
    };
    saved.and(traced)?;
    printed?;
    output::status(match &args.out {
        Some(folder) => format!("Results are in {}", folder.display()),
        None => "--out DIR keeps each query's latency, and plots".into(),
    });
    Ok(())
}

fn table(served: &Served) -> Table {
    let mut table = Table::new([
        "system",
        "load",
        "offered/s",
        "answered/s",
        "median",
        "95th",
        "99th",
        "longest",
        "power",
        "bottleneck",
        "busy",
    ]);
    let rate = |rate: f64| format!("{rate:.*}", if rate < 100.0 { 2 } else { 0 });
    for curve in &served.curves {
        if curve.capacity.is_none() {
            table.row([curve.name(), "out of memory".into()]);
        }
        for point in &curve.points {
            let rates = [
                curve.name(),
                point.load.map_or("-".into(), |load| format!("{load:.2}")),
                point.rate.map_or("-".into(), rate),
            ];
            let found = point.bottleneck().into_iter();
            let bottleneck = found.flat_map(|found| {
                [
                    found.resource.clone(),
                    format!("{:.0}%", 100.0 * found.utilization),
                ]
            });
            table.row(rates.into_iter().chain(point.cells()).chain(bottleneck));
        }
    }
    table
}
