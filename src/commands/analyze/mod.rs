//! `pathsim analyze`: analyses made of many queries.

mod betweenness;
mod landmarks;
mod ncp;
mod timed;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    analysis: Analysis,
}

#[derive(clap::Subcommand)]
enum Analysis {
    /// Betweenness centrality, exact or sampled; prints `id value` for every vertex
    Betweenness(betweenness::Args),
    /// The network community profile: the best conductance found for each size of set
    Ncp(ncp::Args),
    /// Label vertices with their distances to landmarks, and look up upper bounds on distances
    Landmarks(landmarks::Args),
}

pub fn run(args: Args) -> anyhow::Result<()> {
    match args.analysis {
        Analysis::Betweenness(args) => betweenness::run(args),
        Analysis::Ncp(args) => ncp::run(args),
        Analysis::Landmarks(args) => landmarks::run(args),
    }
}
