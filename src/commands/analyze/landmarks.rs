//! `pathsim analyze landmarks`: makes or loads labels, and looks up upper bounds in them.

use std::path::{Path, PathBuf};

use pathsim::experiments::analysis::{LabelsFile, LandmarkChoice, choose_landmarks};
use pathsim::experiments::dataset::Dataset;
use pathsim::experiments::query::find;
use pathsim::graph::{Graph, Vertex, read_vertex_pairs_noting};
use pathsim::host::analysis::{Labels, Length};

use super::timed::{counted, timed};
use crate::failure::bad_input;
use crate::flags::{GraphFlags, count_to};
use crate::output;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  pathsim analyze landmarks --graph roads.gr --count 64 --save roads.labels
  pathsim analyze landmarks --graph roads.gr --labels roads.labels --from 1 --to 900")]
pub struct Args {
    /// How many landmarks to choose
    #[arg(long, alias = "landmarks", value_name = "N", default_value_t = 16)]
    #[arg(value_parser = count_to(u32::MAX as usize), allow_negative_numbers = true)]
    count: usize,
    /// How to choose them
    #[arg(long, value_name = "NAME", default_value = "auto", ignore_case = true)]
    choose: Choice,
    /// Take the landmarks from this file, one id a line
    #[arg(long, value_name = "FILE", conflicts_with_all = ["count", "choose"])]
    sources: Option<PathBuf>,
    /// Measure a path by the sum of its weights (the default for a file that has them)
    #[arg(long)]
    weighted: bool,
    /// Measure a path by its edges
    #[arg(long, conflicts_with = "weighted")]
    unweighted: bool,
    /// Store the labels here [default: under pathsim-out, if nothing is looked up]
    #[arg(long, value_name = "FILE")]
    save: Option<PathBuf>,
    /// Replace a file that is already at --save
    #[arg(long)]
    force: bool,
    /// Use the labels that --save stored for this graph
    #[arg(long, value_name = "FILE", conflicts_with_all = ["count", "choose", "sources", "save"])]
    labels: Option<PathBuf>,
    /// Look up the distance from this vertex, to --to or else to every vertex
    #[arg(long, value_name = "ID", allow_negative_numbers = true)]
    from: Option<String>,
    /// Look up the distance to this vertex
    #[arg(
        long,
        value_name = "ID",
        requires = "from",
        allow_negative_numbers = true
    )]
    to: Option<String>,
    /// Look up the distance for each pair of ids in this file
    #[arg(long, value_name = "FILE", conflicts_with_all = ["from", "to"])]
    pairs: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Choice {
    /// By degree if the graph has hubs, and else at random
    Auto,
    /// The vertices with the most edges
    Degree,
    /// Drawn with --seed
    Random,
}

impl Args {
    fn pairs(&self, graph: &Graph) -> anyhow::Result<Vec<[Vertex; 2]>> {
        Ok(match (&self.pairs, &self.from, &self.to) {
            (Some(path), ..) => read_vertex_pairs_noting(path, graph, &mut output::notice)?,
            (_, Some(from), Some(to)) => {
                vec![[find(graph, from, "--from")?, find(graph, to, "--to")?]]
            }
            (_, Some(from), None) => {
                let from = find(graph, from, "--from")?;
                graph.vertices().map(|to| [from, to]).collect()
            }
            _ => Vec::new(),
        })
    }

    fn build(&self, dataset: &Dataset) -> anyhow::Result<Labels> {
        let graph = dataset.graph()?;
        let choice = match (&self.sources, self.choose) {
            (Some(path), _) => LandmarkChoice::Listed(crate::flags::listed_vertices(path, graph)?),
            (None, Choice::Auto) => LandmarkChoice::Auto,
            (None, Choice::Degree) => LandmarkChoice::Degree,
            (None, Choice::Random) => LandmarkChoice::Random,
        };
        let landmarks = choose_landmarks(dataset, choice, self.count, self.graph.seed)?;
        let length = if self.unweighted {
            Length::Edges
        } else {
            Length::Weights
        };
        let task = format!("labelling from {}", counted(landmarks.len(), "landmark"));
        Ok(timed(&task, dataset, |settings, progress| {
            Labels::build(graph, &landmarks, length, settings, progress)
        })?)
    }

    fn load(&self, path: &Path, graph: &Graph) -> anyhow::Result<Labels> {
        let labels = Labels::load(path, graph)?;
        let (flag, measure) = match labels.length() {
            Length::Weights if self.unweighted => ("--unweighted", "add up weights"),
            Length::Edges if self.weighted && graph.is_weighted() => ("--weighted", "count edges"),
            _ => return Ok(labels),
        };
        Err(bad_input(format!(
            "{}: these labels {measure}; make new ones for {flag}",
            path.display()
        )))
    }
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let file = LabelsFile::new(args.save.clone(), args.force)?;
    let dataset = args.graph.dataset(args.weighted)?;
    let graph = dataset.graph()?;
    if args.weighted && !graph.is_weighted() {
        output::notice("the graph has no weights, so every edge counts as 1");
    } else if !args.unweighted {
        output::notices(dataset.summary().weight_column_notice());
    }
    let pairs = args.pairs(graph)?;
    let labels = match &args.labels {
        Some(path) => args.load(path, graph)?,
        None => args.build(&dataset)?,
    };
    if args.save.is_some() || (args.labels.is_none() && pairs.is_empty()) {
        let path = file.save(&labels)?;
        let name = path.display();
        output::status(format_args!(
            "The labels are in {name}; use them with --labels, and --from or --pairs"
        ));
    }
    let id = |vertex| output::printable(&graph.id(vertex));
    if pairs.is_empty() {
        return output::stream(|out| {
            writeln!(out, "landmark")?;
            labels
                .landmarks()
                .iter()
                .try_for_each(|&vertex| writeln!(out, "{}", id(vertex)))
        });
    }
    let measure = match labels.length() {
        Length::Weights => "sum of weights",
        Length::Edges => "number of edges",
    };
    output::notice(format!(
        "each value is an upper bound on the distance: the least {measure} by way of a landmark ({} in all)",
        labels.landmarks().len()
    ));
    output::stream(|out| {
        writeln!(out, "from to upper_bound")?;
        pairs.iter().try_for_each(|&[from, to]| {
            writeln!(
                out,
                "{} {} {}",
                id(from),
                id(to),
                output::value(labels.upper_bound(from, to))
            )
        })
    })
}
