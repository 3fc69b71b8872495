//! `pathsim analyze ncp`: the network community profile and its plot.

use std::path::{Path, PathBuf};

use anyhow::Context;
use pathsim::experiments::plot::{Axis, Figure, LineChart, Series};
use pathsim::graph::files::write_atomic;
use pathsim::graph::{Graph, read_vertex_list};
use pathsim::host::analysis::{Community, community_profile};
use pathsim::kernels::Options;

use super::{check_target, counted, draw, make_folder, timed};
use crate::failure::bad_input;
use crate::flags::{GraphFlags, count_to};
use crate::output;

const FILES: [&str; 3] = ["ncp.csv", "ncp.svg", "ncp.png"];
const LEAST_SEEDS: usize = 1000;
/// ForkGraph seeds 0.01% of the vertices.
const VERTICES_PER_SEED: usize = 10_000;
/// The plot has at most this many points for each tenfold growth in size.
const POINTS_PER_DECADE: f64 = 100.0;

#[derive(clap::Args)]
#[command(
    after_help = "Prints `size conductance seed` for the best set of each size. Weights are ignored."
)]
pub struct Args {
    /// Grow sets around this many vertices, drawn with --seed [default: 0.01% of them, at least 1000]
    #[arg(long, alias = "seeds", value_name = "N", value_parser = count_to(u32::MAX as usize))]
    #[arg(allow_negative_numbers = true)]
    samples: Option<usize>,
    /// Grow sets around the vertices in this file, one id a line
    #[arg(long, value_name = "FILE", conflicts_with = "samples")]
    sources: Option<PathBuf>,
    /// Personalised PageRank's chance of returning to the seed; a smaller one looks further
    #[arg(long, alias = "alpha", value_name = "P", default_value_t = Options::default().ppr_alpha)]
    #[arg(allow_negative_numbers = true)]
    ppr_alpha: f64,
    /// Personalised PageRank's tolerance; a smaller one finds larger sets
    #[arg(long, alias = "epsilon", value_name = "E", default_value_t = Options::default().ppr_epsilon)]
    #[arg(allow_negative_numbers = true)]
    ppr_epsilon: f64,
    /// Print the ids in the best set of this size, instead of the profile
    #[arg(long, value_name = "SIZE", value_parser = count_to(u32::MAX as usize))]
    #[arg(allow_negative_numbers = true)]
    members: Option<usize>,
    /// The folder for ncp.csv, ncp.svg and ncp.png [default: a new one under pathsim-out]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Replace a profile that is already in --out
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    graph: GraphFlags,
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let mut options = Options::default();
    (options.ppr_alpha, options.ppr_epsilon) = (args.ppr_alpha, args.ppr_epsilon);
    options.check()?;
    if args.graph.directed {
        return Err(bad_input(
            "conductance needs an undirected graph; leave out --directed",
        ));
    }
    for folder in args.out.iter() {
        FILES
            .iter()
            .try_for_each(|name| check_target(&folder.join(name), args.force))?;
    }
    let dataset = args.graph.dataset(false)?;
    let graph = dataset.graph()?;
    let usual = LEAST_SEEDS.max(graph.vertex_count() / VERTICES_PER_SEED);
    let seeds = match &args.sources {
        Some(path) => read_vertex_list(path, graph)?,
        None => draw(&dataset, args.graph.seed, args.samples.unwrap_or(usual))?,
    };
    let around = counted(seeds.len(), "seed");
    let profile = timed(
        &format!("growing sets around {around}"),
        &dataset,
        |settings, progress| community_profile(graph, &seeds, &options, settings, progress),
    )?;
    let Some(best) = lowest(&profile) else {
        return Err(bad_input(
            "no set was found: no seed has an edge, or --ppr-epsilon is too large",
        ));
    };
    let largest = profile.len();
    let members = args.members.map(|size| {
        let cause = format!("--members is {size}, but the largest set found has {largest}");
        profile.get(size - 1).ok_or_else(|| bad_input(cause))
    });
    let members = members.transpose()?;

    // Saved before a closed pipe can end the command, and printed even if the disk is full.
    let saved = make_folder(args.out.as_deref(), "ncp").and_then(|folder| {
        save(&profile, &figure(&profile, best, &around), &folder).map(|()| folder)
    });
    let printed = print(graph, &profile, members);
    let folder = saved?;
    printed?;
    output::status(format_args!(
        "The lowest conductance is {:.4}, at size {}. The profile and its plot are in {}",
        best.conductance,
        output::count(best.size as u64),
        folder.display()
    ));
    Ok(())
}

fn lowest(sets: &[Community]) -> Option<&Community> {
    sets.iter()
        .min_by(|a, b| a.conductance.total_cmp(&b.conductance))
}

fn print(graph: &Graph, profile: &[Community], members: Option<&Community>) -> anyhow::Result<()> {
    let id = |vertex| output::printable(&graph.id(vertex));
    output::stream(|out| match members {
        Some(set) => set
            .members()
            .iter()
            .try_for_each(|&vertex| writeln!(out, "{}", id(vertex))),
        None => {
            writeln!(out, "size conductance seed")?;
            profile.iter().try_for_each(|set| {
                writeln!(
                    out,
                    "{} {} {}",
                    set.size,
                    output::value(set.conductance),
                    id(set.seed)
                )
            })
        }
    })
}

fn figure(profile: &[Community], best: &Community, seeds: &str) -> Figure {
    let point = |set: &Community| (set.size as f64, set.conductance);
    let bin = |set: &Community| ((set.size as f64).log10() * POINTS_PER_DECADE) as u32;
    let thinned = profile.chunk_by(|a, b| bin(a) == bin(b)).filter_map(lowest);
    let lowest = format!(
        "lowest: {:.4} at size {}",
        best.conductance,
        output::count(best.size as u64)
    );
    let axes = (
        Axis::log("Vertices in the set"),
        Axis::log("Conductance").including(1.0),
    );
    LineChart::new("Network community profile", axes.0, axes.1)
        .with(Series::line(
            format!("best set around {seeds}"),
            thinned.map(point),
        ))
        .with(Series::markers(lowest, [point(best)]))
        .draw()
}

fn save(profile: &[Community], figure: &Figure, folder: &Path) -> anyhow::Result<()> {
    write_atomic(folder.join(FILES[0]), |out| {
        writeln!(out, "size,conductance")?;
        profile
            .iter()
            .try_for_each(|set| writeln!(out, "{},{}", set.size, set.conductance))
    })
    .and_then(|()| figure.save(folder, "ncp"))
    .with_context(|| format!("cannot write to {}", folder.display()))
}
