//! `pathsim analyze betweenness`.

use std::path::PathBuf;

use pathsim::experiments::analysis::{betweenness_sample, with_edges};
use pathsim::host::analysis::{Length, betweenness};

use super::timed::{counted, timed};
use crate::flags::{GraphFlags, count_to};
use crate::output;

/// Sources times vertices and arcs from which an exact run takes minutes.
const LONG_WORK: f64 = 1e11;

#[derive(clap::Args)]
#[command(
    after_help = "Scores are not normalised. Without --directed, each pair of vertices counts once."
)]
pub struct Args {
    /// Estimate from this many sources, drawn with --seed [default: exact, from every vertex]
    #[arg(long, value_name = "N", value_parser = count_to(u32::MAX as usize))]
    #[arg(allow_negative_numbers = true)]
    samples: Option<usize>,
    /// Estimate from the sources in this file, one id a line
    #[arg(long, value_name = "FILE", conflicts_with = "samples")]
    sources: Option<PathBuf>,
    /// Measure a path by the sum of its weights
    #[arg(long)]
    weighted: bool,
    /// Measure a path by its edges (the default)
    #[arg(long, conflicts_with = "weighted")]
    unweighted: bool,
    #[command(flatten)]
    graph: GraphFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let dataset = args.graph.dataset(args.weighted)?;
    let graph = dataset.graph()?;
    if args.weighted && !graph.is_weighted() {
        output::notice("the graph has no weights, so every edge counts as 1");
    } else if args.weighted {
        output::notices(dataset.summary().weight_column_notice());
    } else if graph.is_weighted() && !args.unweighted {
        output::notice("every edge counts as 1; --weighted takes the file's weights as lengths");
    }
    let all = with_edges(graph).count();
    let sample = match (&args.sources, args.samples) {
        (Some(path), _) => Some(crate::flags::listed_vertices(path, graph)?),
        (_, Some(count)) => betweenness_sample(&dataset, args.graph.seed, count)?,
        _ => None,
    };
    let task = match &sample {
        Some(sample) => format!(
            "estimating betweenness from {}",
            counted(sample.len(), "source")
        ),
        None => format!("exact betweenness from {}", counted(all, "source")),
    };
    if sample.is_none() && all as f64 * dataset.summary().size() as f64 > LONG_WORK {
        output::notice(format!(
            "{task} will take a while; --samples N gives an estimate sooner"
        ));
    }
    let length = if args.weighted {
        Length::Weights
    } else {
        Length::Edges
    };
    let scores = timed(&task, &dataset, |settings, progress| {
        betweenness(graph, sample.as_deref(), length, settings, progress)
    })?;
    output::stream(|out| {
        graph
            .vertices()
            .zip(scores)
            .try_for_each(|(vertex, score)| {
                writeln!(
                    out,
                    "{} {}",
                    output::printable(&graph.id(vertex)),
                    output::value(score)
                )
            })
    })
}
