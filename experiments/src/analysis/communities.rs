//! The network community profile's seeds, table and plot.

use std::path::PathBuf;

use pathsim_graph::Vertex;
use pathsim_host::analysis::Community;

use super::sources::draw;
use crate::Error;
use crate::dataset::Dataset;
use crate::destination::{Destination, figure_files};
use crate::plot::{Axis, Figure, LineChart, Series};
use crate::sheet::{self, Row};

const FILES: [&str; 3] = ["ncp.csv", "ncp.svg", "ncp.png"];
const LEAST_SEEDS: usize = 1000;
/// ForkGraph seeds 0.01% of the vertices.
const VERTICES_PER_SEED: usize = 10_000;
/// The plot has at most this many points for each tenfold growth in size.
const POINTS_PER_DECADE: f64 = 100.0;

/// The vertices to grow sets around: `count`, or else 0.01% of them and at least 1000.
pub fn community_seeds(
    dataset: &Dataset,
    count: Option<usize>,
    seed: u64,
) -> Result<Vec<Vertex>, Error> {
    let usual = LEAST_SEEDS.max(dataset.summary().vertices / VERTICES_PER_SEED);
    draw(dataset, seed, count.unwrap_or(usual))
}

/// The best of these sets.
pub fn lowest_conductance(sets: &[Community]) -> Option<&Community> {
    sets.iter()
        .min_by(|a, b| a.conductance.total_cmp(&b.conductance))
}

/// A place for a profile that has been checked, but not yet made.
#[derive(Clone, Debug)]
pub struct CommunityFolder(Destination);

impl CommunityFolder {
    /// As [`OutFolder::new`](crate::run::OutFolder::new).
    pub fn new(chosen: Option<PathBuf>, force: bool) -> Result<Self, Error> {
        Destination::new("ncp", &FILES, chosen, force).map(Self)
    }

    /// Writes the profile that grew around so many `seeds`, with its plot, and returns the folder.
    pub fn save(&self, profile: &[Community], seeds: usize) -> Result<PathBuf, Error> {
        let rows = profile.iter().map(|set| {
            Row::default()
                .cell("size", set.size)
                .cell("conductance", set.conductance)
                .clone()
        });
        let mut files = vec![(FILES[0].into(), sheet::csv(rows).into_bytes())];
        files.extend(figure_files("ncp", &figure(profile, seeds)));
        self.0.save(&files)
    }
}

fn figure(profile: &[Community], seeds: usize) -> Figure {
    let point = |set: &Community| (set.size as f64, set.conductance);
    let bin = |set: &Community| ((set.size as f64).log10() * POINTS_PER_DECADE) as u32;
    let thinned = profile
        .chunk_by(|a, b| bin(a) == bin(b))
        .filter_map(lowest_conductance);
    let lowest = lowest_conductance(profile).map(|best| {
        let name = format!("lowest: {:.4} at size {}", best.conductance, best.size);
        Series::markers(name, [point(best)])
    });
    let around = format!(
        "best set around {seeds} seed{}",
        if seeds == 1 { "" } else { "s" }
    );
    let conductance = Axis::log("Conductance").including(1.0);
    LineChart::new(
        "Network community profile",
        Axis::log("Vertices in the set"),
        conductance,
    )
    .with(Series::line(around, thinned.map(point)))
    .with_all(lowest)
    .draw()
}
