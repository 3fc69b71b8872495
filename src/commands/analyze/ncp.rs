//! `pathsim analyze ncp`: the network community profile and its plot.

use std::path::PathBuf;

use pathsim::experiments::analysis::{CommunityFolder, community_seeds, lowest_conductance};
use pathsim::graph::Graph;
use pathsim::host::analysis::{Community, community_profile};
use pathsim::kernels::Options;

use super::timed::{counted, timed};
use crate::failure::bad_input;
use crate::flags::{GraphFlags, count_to};
use crate::output;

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
    let out = CommunityFolder::new(args.out, args.force)?;
    let dataset = args.graph.dataset(false)?;
    let graph = dataset.graph()?;
    let seeds = match &args.sources {
        Some(path) => crate::flags::listed_vertices(path, graph)?,
        None => community_seeds(&dataset, args.samples, args.graph.seed)?,
    };
    let around = counted(seeds.len(), "seed");
    let profile = timed(
        &format!("growing sets around {around}"),
        &dataset,
        |settings, progress| community_profile(graph, &seeds, &options, settings, progress),
    )?;
    let Some(best) = lowest_conductance(&profile) else {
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
    let saved = out.save(&profile, seeds.len());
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
