//! A service's folder.

use std::path::Path;

use super::results::{Curve, LoadPoint, SCHEMA_VERSION, Served};
use crate::Error;
use crate::destination::{Destination, figure_files};
use crate::files::read_json;
use crate::sheet::{self, Row};

const FILES: [&str; 8] = [
    "serving.json",
    "results.csv",
    "queries.csv",
    "machine.toml",
    "latency.svg",
    "latency.png",
    "throughput.svg",
    "throughput.png",
];

fn destination(folder: &Path, replace: bool) -> Result<Destination, Error> {
    Destination::new("serving", &FILES, Some(folder.into()), replace)
}

/// The columns that name a system and its load.
fn lead(curve: &Curve, point: &LoadPoint) -> Row {
    let mut row = Row::default();
    row.cell("backend", &curve.backend)
        .maybe("nodes", curve.machine.as_ref().map(|machine| machine.nodes))
        .cell("schedule", curve.schedule)
        .maybe("rate", point.rate)
        .maybe("load", point.load);
    row
}

fn summary((curve, point): (&Curve, &LoadPoint)) -> Row {
    let (mut row, latency) = (lead(curve, point), point.latency);
    row.cell("throughput", point.throughput)
        .cell("mean_seconds", latency.mean)
        .cell("p50_seconds", latency.p50)
        .cell("p90_seconds", latency.p90)
        .cell("p95_seconds", latency.p95)
        .cell("p99_seconds", latency.p99)
        .cell("max_seconds", latency.max)
        .bottleneck(point.bottleneck())
        .interval("throughput", point.throughput_interval)
        .interval("p50_seconds", point.p50_interval)
        .interval("p99_seconds", point.p99_interval)
        .energy(&point.estimate);
    row
}

impl Served {
    pub fn is_in(folder: &Path) -> bool {
        folder.join(FILES[0]).exists()
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        read_json(&folder.join(FILES[0]), "serve", SCHEMA_VERSION)
    }

    /// Refuses a folder that holds results, unless they are a service's and `replace` is set.
    pub fn check_folder(folder: &Path, replace: bool) -> Result<(), Error> {
        destination(folder, replace && Self::is_in(folder)).map(drop)
    }

    /// results.csv: a row for each system and load.
    pub fn to_csv(&self) -> String {
        sheet::csv(self.points().map(summary))
    }

    /// Writes serving.json, results.csv, queries.csv, machine.toml and the plots.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let queries = self.points().flat_map(|(curve, point)| {
            (0..point.latencies.len()).map(move |at| {
                let mut row = lead(curve, point);
                row.cell("query", at + 1)
                    .cell("kernel", self.kernels[at])
                    .cell("source", &self.sources[at])
                    .cell("arrival_seconds", point.arrivals[at])
                    .cell("latency_seconds", point.latencies[at]);
                row
            })
        });
        let json = serde_json::to_string_pretty(self).expect("results are text, numbers and lists");
        let machine = self.curves.iter().find_map(|curve| curve.machine.as_ref());
        let texts = [json + "\n", self.to_csv(), sheet::csv(queries)]
            .into_iter()
            .chain(machine.map(|machine| machine.to_toml()));
        let mut files = Vec::from_iter(
            FILES
                .iter()
                .zip(texts)
                .map(|(&name, text)| (name.into(), text.into_bytes())),
        );
        files.extend(
            self.figures()
                .iter()
                .flat_map(|(name, figure)| figure_files(name, figure)),
        );
        destination(folder, Self::is_in(folder))?
            .save(&files)
            .map(drop)
    }
}
