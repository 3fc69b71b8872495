//! A run's folder.

use std::path::PathBuf;

use super::results::Results;
use crate::Error;
use crate::destination::{Destination, figure_files};

const FILES: [&str; 7] = [
    "results.json",
    "results.csv",
    "machine.toml",
    "speedup.svg",
    "speedup.png",
    "energy.svg",
    "energy.png",
];

/// A place for results that has been checked, but not yet made.
#[derive(Clone, Debug)]
pub struct OutFolder(Destination);

impl OutFolder {
    /// Takes `chosen`, or else a new folder under `pathsim-out`. Refuses one that cannot be written,
    /// or that holds results unless `force` is set.
    pub fn new(chosen: Option<PathBuf>, force: bool) -> Result<Self, Error> {
        Destination::new("run", &FILES, chosen, force).map(Self)
    }

    /// Writes the results and their plots, and returns the folder. If another run's results have
    /// arrived there meanwhile, these go to a new folder inside it.
    pub fn save(&self, results: &Results) -> Result<PathBuf, Error> {
        let texts = [results.to_json(), results.to_csv(), machine_file(results)];
        let texts = FILES
            .iter()
            .zip(texts)
            .map(|(&name, text)| (name.into(), text.into_bytes()));
        let (speedup, energy) = rayon::join(
            || (results.figure()).map(|figure| figure_files("speedup", &figure)),
            || (results.energy_chart()).map(|chart| figure_files("energy", &chart.draw())),
        );
        let plots = [speedup, energy].into_iter().flatten().flatten();
        self.0.save(&Vec::from_iter(texts.chain(plots)))
    }
}

fn machine_file(results: &Results) -> String {
    let machines = &results.experiment.machines;
    let nodes: Vec<String> = machines
        .iter()
        .map(|machine| machine.nodes.to_string())
        .collect();
    let file = machines
        .first()
        .map(|machine| machine.to_toml())
        .unwrap_or_default();
    match nodes.len() {
        ..=1 => file,
        _ => format!(
            "# The run used this machine with --nodes {}.\n{file}",
            nodes.join(",")
        ),
    }
}
