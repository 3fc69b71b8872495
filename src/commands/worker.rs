//! `pathsim worker`: one of the processes that `run --backend cluster --processes N` starts.

use std::io;

#[derive(clap::Args)]
pub struct Args {}

pub fn run(_args: Args) -> anyhow::Result<()> {
    match pathsim::cluster::work(io::stdin(), io::stdout()) {
        // Process 0 shares this standard error, and reports the cause once for all.
        Err(error) if error.process().is_some() => std::process::exit(1),
        served => Ok(served?),
    }
}
