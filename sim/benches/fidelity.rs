//! The flow model against the detailed one, on seeded random machines and batches.
//!
//! `cargo bench -p pathsim-sim --bench fidelity -- [SEED] [CASES] [KEY=VALUE...]`
//!
//! The cases take the five limits in turn. Each draws a machine around the Pathfinder, a graph and a
//! batch, and slows one part. It is drawn again until the detailed model finds that part the limit.

use std::collections::BTreeMap;
use std::error::Error;

use pathsim_graph::{Graph, generate};
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Job, Layout, MachineSpec, Report, Resource, detailed, flow};
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Limit {
    Cores,
    Channels,
    Engines,
    Links,
    Latency,
}

impl Limit {
    const ALL: [Self; 5] = [
        Self::Cores,
        Self::Channels,
        Self::Engines,
        Self::Links,
        Self::Latency,
    ];

    /// The kind of the busiest part, if that is busy for half of the run.
    fn of(report: &Report, machine: &MachineSpec) -> Self {
        let busiest = report
            .bottleneck(machine)
            .filter(|part| part.utilization >= 0.5);
        match busiest.map(|part| part.kind) {
            None => Self::Latency,
            Some(Resource::Cores | Resource::Contexts) => Self::Cores,
            Some(Resource::Channel) => Self::Channels,
            Some(Resource::Engine) => Self::Engines,
            Some(_) => Self::Links,
        }
    }
}

struct Draw(Xoshiro256PlusPlus);

impl Draw {
    /// Uniform in the logarithm.
    fn between(&mut self, least: f64, most: f64) -> f64 {
        self.0.random_range(least.ln()..most.ln()).exp()
    }

    fn whole(&mut self, least: usize, most: usize) -> f64 {
        self.between(least as f64, most as f64 + 1.0).floor()
    }

    fn settings(&mut self, limit: Limit) -> BTreeMap<&'static str, f64> {
        let nodes = self.whole(1, 64);
        let mut values = BTreeMap::from([
            ("nodes", nodes),
            ("nodelet.cores", self.whole(8, 48)),
            ("nodelet.channels", self.whole(2, 16)),
            ("core.clock_mhz", self.between(150.0, 900.0)),
            ("core.contexts", self.whole(32, 128)),
            ("memory.channel_gb_per_s", self.between(1.0, 8.0)),
            ("memory.latency_ns", self.between(60.0, 250.0)),
            ("engine.migration_ns", self.between(5.0, 120.0)),
            ("engine.remote_ns", self.between(0.5, 6.0)),
            ("engine.fetch_ns", self.between(3.0, 50.0)),
            ("network.port_gb_per_s", self.between(1.0, 10.0)),
            ("network.hop_ns", self.between(200.0, 1500.0)),
            ("thread.context_bytes", self.whole(40, 208)),
            ("thread.remotes_in_flight", self.whole(2, 32)),
            ("runtime.workers_per_nodelet", self.whole(64, 512)),
        ]);
        let slowed: &[_] = match limit {
            Limit::Cores => &[
                ("nodelet.cores", self.whole(1, 6)),
                ("core.clock_mhz", self.between(30.0, 225.0)),
            ],
            Limit::Channels => &[("memory.channel_gb_per_s", self.between(0.01, 0.3))],
            Limit::Engines => &[
                ("engine.migration_ns", self.between(100.0, 2000.0)),
                ("engine.remote_ns", self.between(3.0, 100.0)),
                ("engine.fetch_ns", self.between(50.0, 1000.0)),
            ],
            Limit::Links => &[("network.port_gb_per_s", self.between(0.002, 0.1))],
            Limit::Latency => &[
                ("network.hop_ns", self.between(2e3, 5e4)),
                ("memory.latency_ns", self.between(130.0, 3e3)),
            ],
        };
        values.extend(slowed.iter().copied());
        values
    }

    /// One kernel, or searches with one other query in five.
    fn batch(&mut self, graph: &Graph, kernel: Kernel) -> Vec<Query> {
        let (count, mixed) = (self.whole(1, 16) as usize, self.0.random_bool(0.3));
        let query = |index: usize| {
            let kernel = if mixed && !index.is_multiple_of(5) {
                Kernel::Bfs
            } else {
                kernel
            };
            let mut sources = std::iter::repeat_with(|| self.0.random_range(graph.vertices()));
            let source = sources.find(|&vertex| graph.outgoing().degree(vertex) > 0);
            Query::new(
                kernel,
                source.filter(|_| kernel.takes_source()).unwrap_or(0),
            )
        };
        (0..count).map(query).collect()
    }
}

struct Outcome {
    limit: Limit,
    kernel: Kernel,
    /// Flow over detailed, less 1.
    difference: f64,
    unsettled: bool,
    /// Whether races let the two models take different numbers of loops.
    raced: bool,
    description: String,
}

fn loops(report: &Report) -> u64 {
    report.phases.iter().map(|phase| phase.count).sum()
}

fn compare(
    seed: u64,
    case: usize,
    graphs: &[Graph],
    fixed: &[(&str, &str)],
) -> Result<Outcome, pathsim_sim::Error> {
    let mut draw = Draw(Xoshiro256PlusPlus::seed_from_u64(seed << 32 | case as u64));
    let (limit, kernels) = (Limit::ALL[case % Limit::ALL.len()], Kernel::known());
    for attempt in 0.. {
        // A few lone threads cannot fill some parts, so a kernel that fails twice gives way.
        let kernel = kernels[(case / Limit::ALL.len() + attempt / 2) % kernels.len()];
        let (values, mut machine) = (draw.settings(limit), MachineSpec::default());
        let mut description = String::new();
        for (key, value) in values {
            let value = if value.fract() == 0.0 {
                value.to_string()
            } else {
                format!("{value:.3}")
            };
            machine.set(key, &value)?;
            description += &format!(" {key}={value}");
        }
        fixed
            .iter()
            .try_for_each(|(key, value)| machine.set(key, value))?;
        // These do far more than a step for each arc, and get the smallest graph.
        let dear = ["triangles", "lcc", "cdlp"].contains(&kernel.name());
        let choice = if dear { &graphs[..1] } else { graphs };
        let graph = choice.choose(&mut draw.0).expect("there are graphs");
        let layout = Layout::striped(&machine, graph.vertex_count());
        let mut options = Options::default();
        (options.iterations, options.ppr_epsilon) = (3, 1e-5);
        machine.apply_to(&mut options);
        let task = |query| Task {
            query,
            options: options.clone(),
        };
        let tasks = Vec::from_iter(draw.batch(graph, kernel).into_iter().map(task));
        let jobs = Vec::from_iter(tasks.iter().map(|task| task as &dyn Job));
        let admission = Admission::default();
        let reference =
            detailed::simulate(&machine, &layout, graph, &jobs, &admission, &mut |_, _| {});
        if Limit::of(&reference, &machine) != limit {
            continue;
        }
        let mut profiles = BTreeMap::new();
        for job in &jobs {
            profiles
                .entry(job.key())
                .or_insert_with(|| job.profile(&layout, graph).0);
        }
        let profiles = Vec::from_iter(jobs.iter().map(|job| &profiles[&job.key()]));
        let report = flow::simulate(&machine, &profiles, &admission);
        let searches = tasks
            .iter()
            .filter(|task| task.query.kernel != kernel)
            .count();
        return Ok(Outcome {
            limit,
            kernel,
            difference: report.seconds / reference.seconds - 1.0,
            unsettled: report.caveat().is_some(),
            raced: loops(&report) != loops(&reference),
            description: format!(
                "{} {kernel} and {searches} bfs on {} vertices,{description}",
                tasks.len() - searches,
                graph.vertex_count()
            ),
        });
    }
    unreachable!("the attempts do not end")
}

fn summarise<'a>(name: &str, outcomes: impl Iterator<Item = &'a Outcome>) {
    let sizes = Vec::from_iter(outcomes.map(|outcome| 100.0 * outcome.difference.abs()));
    println!(
        "{name:<10} {:3} cases: mean {:4.1}%, worst {:4.1}%, {} over 15%",
        sizes.len(),
        sizes.iter().sum::<f64>() / sizes.len().max(1) as f64,
        sizes.iter().copied().fold(0.0, f64::max),
        sizes.iter().filter(|&&size| size > 15.0).count()
    );
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(
        std::env::args()
            .skip(1)
            .filter(|argument| argument != "--bench"),
    );
    let fixed = Vec::from_iter(
        arguments
            .iter()
            .filter_map(|setting| setting.split_once('=')),
    );
    let mut numbers = arguments.iter().filter(|argument| !argument.contains('='));
    let seed = numbers.next().map_or(Ok(1), |seed| seed.parse())?;
    let cases = numbers.next().map_or(Ok(300), |cases| cases.parse())?;
    let graphs = [
        generate::rmat(11, seed)?,
        generate::rmat(12, seed)?,
        generate::rmat(13, seed)?,
        generate::rmat(14, seed)?,
        generate::uniform(12, seed)?,
    ];
    let graphs = graphs.map(|graph| graph.with_seeded_weights(seed));
    let each = (0..cases).into_par_iter().with_max_len(1);
    let outcomes: Vec<_> = each
        .map(|case| compare(seed, case, &graphs, &fixed))
        .collect::<Result<_, _>>()?;
    for Outcome {
        difference,
        limit,
        description,
        ..
    } in &outcomes
    {
        println!("{:+6.1}% {limit:?}: {description}", 100.0 * difference);
    }
    for kernel in Kernel::known() {
        summarise(
            kernel.name(),
            outcomes.iter().filter(|outcome| outcome.kernel == kernel),
        );
    }
    for limit in Limit::ALL {
        summarise(
            &format!("{limit:?}"),
            outcomes.iter().filter(|outcome| outcome.limit == limit),
        );
    }
    summarise(
        "same loops",
        outcomes.iter().filter(|outcome| !outcome.raced),
    );
    summarise("all", outcomes.iter());
    let unsettled = outcomes.iter().filter(|outcome| outcome.unsettled).count();
    println!("a solve stopped at its iteration cap in {unsettled}");
    Ok(())
}
