//! `pathsim analyze landmarks`: makes or loads labels, and looks up upper bounds in them.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

use pathsim::experiments::dataset::Dataset;
use pathsim::graph::{Graph, Vertex, read_vertex_list, read_vertex_pairs};
use pathsim::host::analysis::{Labels, Length};

use super::{check_target, counted, draw, make_folder, timed, with_edges};
use crate::failure::bad_input;
use crate::flags::{GraphFlags, count_to};
use crate::output;

/// A vertex with this many times the mean degree is a hub, which many shortest paths pass.
const HUB_DEGREE: usize = 8;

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
        let find = |flag: &str, id: &str| {
            let found = graph.find(id).or_else(|| graph.find(id.trim()));
            found.ok_or_else(|| bad_input(format!("{flag}: the graph has no vertex '{id}'")))
        };
        Ok(match (&self.pairs, &self.from, &self.to) {
            (Some(path), ..) => read_vertex_pairs(path, graph)?,
            (_, Some(from), Some(to)) => vec![[find("--from", from)?, find("--to", to)?]],
            (_, Some(from), None) => {
                let from = find("--from", from)?;
                graph.vertices().map(|to| [from, to]).collect()
            }
            _ => Vec::new(),
        })
    }

    fn landmarks(&self, dataset: &Dataset) -> anyhow::Result<Vec<Vertex>> {
        let graph = dataset.graph()?;
        if let Some(path) = &self.sources {
            let (mut listed, mut seen) = (read_vertex_list(path, graph)?, HashSet::new());
            listed.retain(|&vertex| seen.insert(vertex));
            return Ok(listed);
        }
        let degree = |vertex| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
        let mut ranked: Vec<_> = with_edges(graph).collect();
        ranked.sort_by_key(|&vertex| Reverse(degree(vertex)));
        let Some(&first) = ranked.first() else {
            return Err(bad_input(
                "the graph has no edges, so no vertex can be a landmark",
            ));
        };
        let has_hubs =
            degree(first) * ranked.len() >= HUB_DEGREE * 2 * graph.outgoing().arc_count();
        match (self.choose, has_hubs) {
            (Choice::Degree, _) | (Choice::Auto, true) => {
                ranked.truncate(self.count);
                Ok(ranked)
            }
            _ => draw(dataset, self.graph.seed, self.count),
        }
    }

    fn build(&self, dataset: &Dataset) -> anyhow::Result<Labels> {
        let (graph, landmarks) = (dataset.graph()?, self.landmarks(dataset)?);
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
    args.save
        .iter()
        .try_for_each(|path| check_target(path, args.force))?;
    let dataset = args.graph.dataset(args.weighted)?;
    let graph = dataset.graph()?;
    if args.weighted && !graph.is_weighted() {
        output::notice("the graph has no weights, so every edge counts as 1");
    }
    let pairs = args.pairs(graph)?;
    let labels = match &args.labels {
        Some(path) => args.load(path, graph)?,
        None => args.build(&dataset)?,
    };
    if args.save.is_some() || (args.labels.is_none() && pairs.is_empty()) {
        let folder = make_folder(args.save.as_deref().and_then(Path::parent), "landmarks")?;
        let path = args.save.unwrap_or_else(|| folder.join("labels"));
        labels.save(&path)?;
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
