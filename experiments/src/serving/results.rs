//! What a service measured, and its files.

use std::path::Path;

use pathsim_kernels::{Kernel, Schedule};
use pathsim_sim::{Bottleneck, MachineSpec, Report};
use serde::{Deserialize, Serialize};

use super::Service;
use crate::Error;
use crate::dataset::{Dataset, GraphSummary};
use crate::explain::Explanation;
use crate::files::{
    cell, create_folder, read_json, save_figure, write_csv, write_json, write_text,
};
use crate::plot::{Axis, Figure, LineChart, Series};
use crate::run::Computer;
use crate::simulated::Fidelity;

const SCHEMA_VERSION: u32 = 1;
const FILE: &str = "serving.json";

/// Seconds from a query's arrival to its answer. Percentiles are by nearest rank.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Latency {
    pub mean: f64,
    pub p50: f64,
    pub p90: f64,
    pub p95: f64,
    pub p99: f64,
    pub max: f64,
}

impl Latency {
    fn of(latencies: &[f64]) -> Self {
        let mut sorted = latencies.to_vec();
        sorted.sort_by(f64::total_cmp);
        let percentile = |percent: usize| {
            let rank = (percent * sorted.len()).div_ceil(100);
            sorted.get(rank.saturating_sub(1)).copied().unwrap_or(0.0)
        };
        let [p50, p90, p95, p99, max] = [50, 90, 95, 99, 100].map(percentile);
        let mean = sorted.iter().sum::<f64>() / sorted.len().max(1) as f64;
        Self {
            mean,
            p50,
            p90,
            p95,
            p99,
            max,
        }
    }
}

/// One system under one load.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LoadPoint {
    /// Queries offered a second; none if all came at once.
    pub rate: Option<f64>,
    /// The rate as a share of the system's capacity.
    pub load: Option<f64>,
    /// Queries over the seconds from the first arrival to the last answer.
    pub throughput: f64,
    pub latency: Latency,
    /// By query, in seconds.
    pub arrivals: Vec<f64>,
    pub latencies: Vec<f64>,
    pub explanation: Option<Explanation>,
    /// A simulated point's whole report, until it is written.
    #[serde(skip)]
    pub report: Option<Report>,
}

impl LoadPoint {
    /// None on the host.
    pub fn bottleneck(&self) -> Option<&Bottleneck> {
        self.explanation.as_ref()?.bottleneck.as_ref()
    }

    pub(super) fn new(
        rate: Option<f64>,
        capacity: f64,
        arrivals: Vec<f64>,
        ends: impl Iterator<Item = f64>,
    ) -> Self {
        let ends: Vec<f64> = ends.collect();
        let latencies: Vec<f64> = (ends.iter().zip(&arrivals))
            .map(|(end, arrival)| (end - arrival).max(0.0))
            .collect();
        Self {
            rate,
            load: rate.map(|rate| rate / capacity),
            throughput: ends.len() as f64 / ends.iter().copied().fold(f64::MIN_POSITIVE, f64::max),
            latency: Latency::of(&latencies),
            arrivals,
            latencies,
            ..Self::default()
        }
    }
}

/// One system under every load.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Curve {
    /// `sim` or `host`.
    pub backend: String,
    pub schedule: Schedule,
    pub fidelity: Option<Fidelity>,
    /// Queries a second when all are there at once. None, with no points, if they may not fit.
    pub capacity: Option<f64>,
    pub points: Vec<LoadPoint>,
    pub notes: Vec<String>,
    pub machine: Option<MachineSpec>,
}

impl Curve {
    pub(super) fn new(
        schedule: Schedule,
        simulated: Option<(&MachineSpec, Fidelity)>,
        notes: Vec<String>,
    ) -> Self {
        Self {
            backend: if simulated.is_some() { "sim" } else { "host" }.into(),
            schedule,
            fidelity: simulated.map(|(_, fidelity)| fidelity),
            capacity: None,
            points: Vec::new(),
            notes,
            machine: simulated.map(|(machine, _)| machine.clone()),
        }
    }

    /// Such as "sim, 8 nodes, concurrent".
    pub fn name(&self) -> String {
        let nodes = self
            .machine
            .as_ref()
            .map(|machine| format!(", {} nodes", machine.nodes));
        format!(
            "{}{}, {}",
            self.backend,
            nodes.unwrap_or_default(),
            self.schedule
        )
    }
}

/// The content of serving.json.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Served {
    pub schema_version: u32,
    pub version: String,
    /// The arguments of the `pathsim` command that made it.
    pub flags: Vec<String>,
    pub seed: u64,
    pub graph: GraphSummary,
    /// Where the host's curves were measured.
    pub computer: Computer,
    pub in_flight: Option<usize>,
    /// By query, in order of arrival. A kernel that takes no source has an empty one.
    pub kernels: Vec<Kernel>,
    pub sources: Vec<String>,
    pub curves: Vec<Curve>,
}

impl Served {
    pub(super) fn new(
        service: &Service,
        dataset: &Dataset,
        kernels: Vec<Kernel>,
        sources: Vec<String>,
    ) -> Self {
        Self {
            schema_version: SCHEMA_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            flags: Vec::new(),
            seed: service.seed,
            graph: dataset.summary().clone(),
            computer: Computer::this(),
            in_flight: service.in_flight,
            kernels,
            sources,
            curves: Vec::new(),
        }
    }

    pub fn is_in(folder: &Path) -> bool {
        folder.join(FILE).exists()
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        read_json(&folder.join(FILE), "serve", SCHEMA_VERSION)
    }

    /// Refuses a folder that holds results, unless they are a service's and `replace` is set.
    pub fn check_folder(folder: &Path, replace: bool) -> Result<(), Error> {
        let cause = if folder.exists() && !folder.is_dir() {
            "is not a folder"
        } else if Self::is_in(folder) && !replace {
            "already holds results; choose another folder with --out, or replace them with --force"
        } else if !Self::is_in(folder)
            && ["results.csv", "study.json", "machine.toml"]
                .iter()
                .any(|name| folder.join(name).exists())
        {
            "holds another command's results; choose another folder with --out"
        } else {
            return Ok(());
        };
        Err(Error::BadInput(format!("{} {cause}", folder.display())))
    }

    pub fn points(&self) -> impl Iterator<Item = (&Curve, &LoadPoint)> {
        (self.curves.iter()).flat_map(|curve| curve.points.iter().map(move |point| (curve, point)))
    }

    /// Writes serving.json, results.csv, queries.csv, machine.toml and the plots.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        Self::check_folder(folder, true)?;
        create_folder(folder)?;
        write_json(&folder.join(FILE), self)?;
        // These results may not replace every file of the earlier ones.
        for name in ["machine.toml", "throughput.svg", "throughput.png"] {
            let _ = std::fs::remove_file(folder.join(name));
        }
        let header = |rest: &'static str| {
            "backend,nodes,schedule,rate,load"
                .split(',')
                .chain(rest.split(','))
        };
        let lead = |curve: &Curve, point: &LoadPoint| {
            let nodes = cell(curve.machine.as_ref().map(|machine| machine.nodes));
            vec![
                curve.backend.clone(),
                nodes,
                curve.schedule.to_string(),
                cell(point.rate),
                cell(point.load),
            ]
        };
        let summary = |(curve, point): (&Curve, &LoadPoint)| {
            let Latency {
                mean,
                p50,
                p90,
                p95,
                p99,
                max,
            } = point.latency;
            let numbers =
                [point.throughput, mean, p50, p90, p95, p99, max].map(|number| number.to_string());
            let found = point.bottleneck();
            let bottleneck = vec![
                cell(found.map(|found| &found.resource)),
                cell(found.map(|found| found.utilization)),
            ];
            [lead(curve, point), numbers.into(), bottleneck].concat()
        };
        let columns = "throughput,mean_seconds,p50_seconds,p90_seconds,p95_seconds,p99_seconds,max_seconds,bottleneck,utilization";
        write_csv(
            &folder.join("results.csv"),
            header(columns),
            self.points().map(summary),
        )?;
        let queries = self.points().flat_map(|(curve, point)| {
            (0..point.latencies.len()).map(move |at| {
                let times =
                    [point.arrivals[at], point.latencies[at]].map(|seconds| seconds.to_string());
                let query = [
                    (at + 1).to_string(),
                    self.kernels[at].to_string(),
                    self.sources[at].clone(),
                ];
                [lead(curve, point), query.into(), times.into()].concat()
            })
        });
        write_csv(
            &folder.join("queries.csv"),
            header("query,kernel,source,arrival_seconds,latency_seconds"),
            queries,
        )?;
        if let Some(machine) = self.curves.iter().find_map(|curve| curve.machine.as_ref()) {
            write_text(&folder.join("machine.toml"), &machine.to_toml())?;
        }
        (self.figures().iter()).try_for_each(|(name, figure)| save_figure(figure, folder, name))
    }

    /// Latency and throughput against load or, for one load, each query's latency.
    pub fn figures(&self) -> Vec<(&'static str, Figure)> {
        if self.curves.iter().all(|curve| curve.points.len() < 2) {
            let each = |(curve, point): (&Curve, &LoadPoint)| {
                Series::markers(
                    curve.name(),
                    point
                        .arrivals
                        .iter()
                        .copied()
                        .zip(point.latencies.iter().copied()),
                )
            };
            let chart = LineChart::new(
                "Each query's latency",
                Axis::linear("Arrival (s)"),
                Axis::log("Latency (s)"),
            );
            return vec![("latency", chart.with_all(self.points().map(each)).draw())];
        }
        let lines = |suffix: &'static str, value: fn(&LoadPoint) -> f64| {
            self.curves.iter().enumerate().map(move |(color, curve)| {
                let points = curve
                    .points
                    .iter()
                    .filter_map(|point| Some((point.rate?, value(point))));
                Series::line(curve.name() + suffix, points)
                    .color(color)
                    .marker(color)
            })
        };
        let offered = || Axis::log("Queries offered a second");
        let latency = LineChart::new("Latency against load", offered(), Axis::log("Latency (s)"))
            .with_all(lines(", median", |point| point.latency.p50))
            .with_all(lines(", 99th percentile", |point| point.latency.p99).map(Series::dashed));
        let throughput = LineChart::new(
            "Throughput against load",
            offered(),
            Axis::log("Queries answered a second"),
        )
        .with_all(lines("", |point| point.throughput));
        vec![
            ("latency", latency.draw()),
            ("throughput", throughput.draw()),
        ]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let latency = Latency::of(&Vec::from_iter((1..=200).rev().map(f64::from)));
        let Latency {
            mean,
            p50,
            p90,
            p95,
            p99,
            max,
        } = latency;
        assert_eq!(
            [mean, p50, p90, p95, p99, max],
            [100.5, 100.0, 180.0, 190.0, 198.0, 200.0]
        );
        assert_eq!(Latency::of(&[3.0]).p50, 3.0);
    }
}
