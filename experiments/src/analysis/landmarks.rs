//! Choosing landmarks, and storing their labels.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::path::PathBuf;

use pathsim_graph::Vertex;
use pathsim_host::analysis::Labels;

use super::sources::{draw, with_edges};
use crate::Error;
use crate::dataset::Dataset;
use crate::destination::numbered_folder;
use crate::files::create_folder;

/// A vertex with this many times the mean degree is a hub, which many shortest paths pass.
const HUB_DEGREE: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum LandmarkChoice {
    /// By degree if the graph has hubs, and else at random.
    #[default]
    Auto,
    /// The vertices with the most edges.
    Degree,
    Random,
    /// These, once each, however many they are.
    Listed(Vec<Vertex>),
}

/// Up to `count` landmarks.
pub fn choose_landmarks(
    dataset: &Dataset,
    choice: LandmarkChoice,
    count: usize,
    seed: u64,
) -> Result<Vec<Vertex>, Error> {
    if let LandmarkChoice::Listed(mut listed) = choice {
        let mut seen = HashSet::new();
        listed.retain(|&vertex| seen.insert(vertex));
        return Ok(listed);
    }
    let graph = dataset.graph()?;
    let degree = |vertex| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
    let mut ranked: Vec<_> = with_edges(graph).collect();
    ranked.sort_by_key(|&vertex| Reverse(degree(vertex)));
    let Some(&first) = ranked.first() else {
        return Err(Error::BadInput(
            "the graph has no edges, so no vertex can be a landmark".into(),
        ));
    };
    let has_hubs = degree(first) * ranked.len() >= HUB_DEGREE * 2 * graph.outgoing().arc_count();
    if choice == LandmarkChoice::Degree || (choice == LandmarkChoice::Auto && has_hubs) {
        ranked.truncate(count);
        return Ok(ranked);
    }
    draw(dataset, seed, count)
}

/// A place for labels that has been checked, but not yet written.
#[derive(Clone, Debug)]
pub struct LabelsFile(Option<PathBuf>);

impl LabelsFile {
    /// Takes `chosen`, or else a file in a new folder under `pathsim-out`. Refuses one that cannot
    /// be made, or that exists unless `force` is set.
    pub fn new(chosen: Option<PathBuf>, force: bool) -> Result<Self, Error> {
        let Some(path) = &chosen else {
            return Ok(Self(None));
        };
        let name = path.display();
        let nearest = path.ancestors().skip(1).find(|folder| folder.exists());
        Err(Error::BadInput(if path.is_dir() {
            format!("{name} is a folder; give the name of a file")
        } else if path.is_file() && !force {
            format!("{name} already exists; choose another name, or replace it with --force")
        } else if let Some(file) = nearest.filter(|nearest| !nearest.is_dir()) {
            format!("cannot write {name}: {} is not a folder", file.display())
        } else {
            return Ok(Self(chosen));
        }))
    }

    /// Returns the file's path.
    pub fn save(&self, labels: &Labels) -> Result<PathBuf, Error> {
        let path = match &self.0 {
            Some(path) => path.clone(),
            None => numbered_folder("landmarks")?.join("labels"),
        };
        path.parent().map_or(Ok(()), create_folder)?;
        labels.save(&path)?;
        Ok(path)
    }
}
