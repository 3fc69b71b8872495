//! `pathsim cache`.

use pathsim::graph::cache::{Cache, CacheInfo};

use crate::output;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Where the cache is, and how much it holds
    Info {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Remove the cache's own files, and no others
    Clear,
}

fn holding(info: &CacheInfo) -> String {
    let noun = if info.entries == 1 {
        "entry"
    } else {
        "entries"
    };
    format!(
        "{} {noun}, {}",
        output::count(info.entries as u64),
        output::bytes(info.bytes)
    )
}

pub fn run(args: Args) -> anyhow::Result<()> {
    let cache = Cache::open();
    output::notices(cache.take_notices());
    let info = cache.info();
    let folder = info
        .folder
        .as_ref()
        .map_or("none".into(), |folder| folder.to_string_lossy());
    let folder = output::printable(&folder);
    match args.action {
        Action::Info { json: true } => output::json(&info),
        Action::Info { json: false } => output::line(format_args!(
            "folder  {folder}\nholds   {}\nlimit   {}",
            holding(&info),
            output::bytes(info.limit_bytes)
        )),
        Action::Clear => output::line(format_args!(
            "Removed {} from {folder}",
            holding(&cache.clear()?)
        )),
    }
}
