//! `pathsim analyze`: analyses made of many queries.

mod betweenness;
mod landmarks;
mod ncp;

use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Context;
use pathsim::experiments::dataset::Dataset;
use pathsim::graph::{Graph, Vertex};
use pathsim::host::Settings;

use crate::failure::bad_input;
use crate::output::{self, Progress};

/// The steps of a progress bar.
const STEPS: u64 = 1000;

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

/// Runs an analysis behind a progress bar, and says how long `task` took.
fn timed<T, E>(
    task: &str,
    dataset: &Dataset,
    analysis: impl FnOnce(&Settings, &mut dyn FnMut(f64)) -> Result<T, E>,
) -> Result<T, E> {
    let mut settings = Settings::default();
    settings.cache = dataset.cache().clone();
    let (bar, started) = (Progress::new(task), Instant::now());
    let result = analysis(&settings, &mut |share| {
        bar.set((share * STEPS as f64) as u64, STEPS)
    })?;
    drop(bar);
    output::notices(dataset.cache().take_notices());
    output::status(format_args!(
        "{task} took {}",
        output::seconds(started.elapsed().as_secs_f64())
    ));
    Ok(result)
}

/// `count` and a noun that agrees with it.
fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        output::count(count as u64),
        if count == 1 { "" } else { "s" }
    )
}

fn with_edges(graph: &Graph) -> impl Iterator<Item = Vertex> {
    graph
        .vertices()
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0)
}

/// Up to `count` distinct vertices, drawn evenly from those with edges out.
fn draw(dataset: &Dataset, seed: u64, count: usize) -> anyhow::Result<Vec<Vertex>> {
    let count = count.min(with_edges(dataset.graph()?).count());
    let drawn = dataset.draw_sources(seed, count)?;
    Ok(drawn.into_iter().map(|(vertex, _)| vertex).collect())
}

/// Refuses, before the work starts, a file that is in the way or cannot be made.
fn check_target(path: &Path, force: bool) -> anyhow::Result<()> {
    let name = path.display();
    let nearest = path.ancestors().skip(1).find(|folder| folder.exists());
    if path.is_dir() {
        Err(bad_input(format!(
            "{name} is a folder; give the name of a file"
        )))
    } else if path.is_file() && !force {
        Err(bad_input(format!(
            "{name} already exists; choose another name, or replace it with --force"
        )))
    } else if let Some(file) = nearest.filter(|nearest| !nearest.is_dir()) {
        Err(bad_input(format!(
            "cannot write {name}: {} is not a folder",
            file.display()
        )))
    } else {
        Ok(())
    }
}

/// Makes the folder that the user chose, or else the first free `pathsim-out/NAME-NNN`.
fn make_folder(chosen: Option<&Path>, name: &str) -> anyhow::Result<PathBuf> {
    let parent = chosen.unwrap_or(Path::new("pathsim-out"));
    let cannot = || format!("cannot write to {}", parent.display());
    fs::create_dir_all(parent).with_context(cannot)?;
    if chosen.is_some() {
        return Ok(parent.into());
    }
    let mut number = 0;
    loop {
        number += 1;
        let folder = parent.join(format!("{name}-{number:03}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map(|()| folder).with_context(cannot),
        }
    }
}
