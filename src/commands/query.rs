//! `pathsim query`: whole answers, in the graph's own ids.

use std::io::{self, Write};
use std::path::PathBuf;

use pathsim::experiments::dataset::Dataset;
use pathsim::experiments::query::{Answerer, find};
use pathsim::experiments::run::Backend;
use pathsim::experiments::simulated::Fidelity;
use pathsim::graph::{Graph, Vertex};
use pathsim::kernels::{Answer, Kernel, Query, Schedule};

use crate::flags::{GraphFlags, KernelFlags, MachineFlags, TuningFlags, kernel_names};
use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[arg(help = kernel_names())]
    kernel: Kernel,
    /// The vertex to start from [default: one drawn with --seed]
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    source: Option<String>,
    /// A query from each id of this file; the lines are then `source id value`
    #[arg(long, value_name = "FILE", conflicts_with = "source")]
    sources: Option<PathBuf>,
    /// Where to run
    #[arg(long, default_value = "host", ignore_case = true)]
    backend: Place,
    /// How the queries share the computer [default: auto on host, sequential on sim]
    #[arg(long, value_name = "NAME")]
    schedule: Option<Schedule>,
    /// The simulator's model: detailed, flow, or auto to choose by size
    #[arg(long, value_name = "NAME", default_value = "auto")]
    fidelity: Fidelity,
    #[command(flatten)]
    graph: GraphFlags,
    #[command(flatten)]
    machine: MachineFlags,
    #[command(flatten)]
    kernels: KernelFlags,
    #[command(flatten)]
    tuning: TuningFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Place {
    Host,
    Sim,
}

impl Args {
    fn queries(&self, dataset: &Dataset) -> anyhow::Result<Vec<Query>> {
        let (graph, kernel) = (dataset.graph()?, self.kernel);
        let sources = match (&self.source, &self.sources) {
            (Some(id), _) => vec![find(graph, id, "--source")?],
            (_, Some(path)) => crate::flags::listed_vertices(path, graph)?,
            _ if kernel.takes_source() => {
                let (vertex, id) = dataset.draw_sources(self.graph.seed, 1)?.remove(0);
                output::notice(format!(
                    "no --source is given, so {kernel} starts from vertex {id}"
                ));
                vec![vertex]
            }
            _ => Vec::new(),
        };
        if kernel.takes_source() {
            return Ok(sources
                .into_iter()
                .map(|source| Query::new(kernel, source))
                .collect());
        }
        if !sources.is_empty() {
            output::notice(format!(
                "{kernel} takes no source, so the one given is not used"
            ));
        }
        Ok(vec![Query::new(kernel, 0)])
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut answerer = Answerer::default();
    answerer.backend = match args.backend {
        Place::Host => Backend::Host,
        Place::Sim => Backend::Sim,
    };
    (answerer.schedule, answerer.fidelity) = (args.schedule, args.fidelity);
    answerer.machine = args.machine.resolve_one()?;
    answerer.options = args.kernels.options(args.graph.seed)?;
    answerer.settings = args.tuning.host_settings();
    let dataset = args.graph.dataset_for(&[args.kernel])?;
    let (graph, queries) = (dataset.graph()?, args.queries(&dataset)?);
    let named = args.sources.is_some() && args.kernel.takes_source();
    output::notices(answerer.answer(&dataset, &queries, &mut |query, answer| {
        let source = named.then_some(query.source);
        output::stream(|out| write_answer(out, graph, query.kernel, source, &answer))
    })?);
    output::notices(dataset.cache().take_notices());
    Ok(())
}

/// A line a vertex. After a `source`, a sparse answer has lines only for the vertices it touched.
fn write_answer(
    out: &mut dyn Write,
    graph: &Graph,
    kernel: Kernel,
    source: Option<Vertex>,
    answer: &Answer,
) -> io::Result<()> {
    let id = |vertex| output::printable(&graph.id(vertex));
    let prefix = source.map(|source| id(source) + " ").unwrap_or_default();
    let are_vertices = kernel.values_are_vertices();
    let mut write_line = |vertex: Vertex, value: f64| {
        write!(out, "{prefix}{} ", id(vertex))?;
        match kernel {
            _ if are_vertices && (0.0..graph.vertex_count() as f64).contains(&value) => {
                writeln!(out, "{}", id(value as Vertex))
            }
            Kernel::Bfs | Kernel::Dfs if value.is_infinite() => writeln!(out, "{}", i64::MAX),
            _ if value == f64::INFINITY => writeln!(out, "Infinity"),
            _ if value == f64::NEG_INFINITY => writeln!(out, "-Infinity"),
            _ if value == 0.0 || (1e-4..1e16).contains(&value.abs()) => {
                writeln!(out, "{}", value + 0.0)
            }
            _ => writeln!(out, "{value:e}"),
        }
    };
    match answer {
        Answer::Sparse(entries) if source.is_some() => entries
            .iter()
            .try_for_each(|&(vertex, value)| write_line(vertex, value)),
        _ => graph
            .vertices()
            .try_for_each(|vertex| write_line(vertex, answer.value(vertex))),
    }
}
