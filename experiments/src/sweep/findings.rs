//! The finished points of a sweep, and its results.csv.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use pathsim_kernels::combine_digests;
use pathsim_sim::Report;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::folder::{Folder, MANIFEST, Manifest};
use super::study::OWN_KEYS;
use super::{Shard, Study};
use crate::dataset::{Dataset, GraphSummary};
use crate::explain::{Explanation, percent};
use crate::files::{save_figure, write_csv, write_text};
use crate::run::too_small;
use crate::simulated::{Fidelity, Request, SampleSummary, Simulated};
use crate::{Error, accuracy};

/// What one point found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Record {
    /// Its position in the study, from 0.
    pub point: usize,
    pub graph: GraphSummary,
    pub nodes: usize,
    pub queries: usize,
    pub fidelity: Fidelity,
    /// None if the batch does not fit the machine.
    pub seconds: Option<f64>,
    pub setup_seconds: Option<f64>,
    pub answers_digest: Option<String>,
    /// The most queries that fit at once, where memory is in question.
    pub largest_batch: Option<usize>,
    pub explanation: Option<Explanation>,
    /// Kept for every point of a small sweep, and for evenly spaced points of a large one.
    pub report: Option<Report>,
    pub samples: Vec<SampleSummary>,
    pub notes: Vec<String>,
}

impl Record {
    pub(super) fn new(
        point: usize,
        request: &Request,
        dataset: &Dataset,
        simulated: Simulated,
        keep_report: bool,
    ) -> Self {
        let digests: Option<Vec<u64>> = simulated.digests.iter().copied().collect();
        let mut record = Self {
            point,
            graph: dataset.summary().clone(),
            nodes: request.machine.nodes,
            queries: request.queries.len(),
            fidelity: simulated.fidelity,
            answers_digest: digests
                .filter(|_| simulated.samples.is_empty())
                .map(combine_digests),
            samples: simulated.samples,
            notes: simulated.notes,
            ..Self::default()
        };
        match simulated.outcome {
            Ok(mut report) => {
                (record.seconds, record.setup_seconds) =
                    (Some(report.seconds), Some(report.setup_seconds));
                record.explanation = Some(Explanation::of(&request.machine, &report));
                report.spans = Vec::new();
                record.report = keep_report.then_some(report);
            }
            Err(shortage) => record.largest_batch = Some(shortage.largest_batch),
        }
        record
    }

    pub fn counter(&self, name: &str) -> Option<u64> {
        self.explanation.as_ref()?.counters.get(name).copied()
    }

    /// In words; empty if there are none.
    pub fn slow_parts(&self) -> String {
        self.explanation
            .as_ref()
            .map(|found| found.slow_parts.join("; "))
            .unwrap_or_default()
    }

    pub fn bottleneck(&self) -> Option<&pathsim_sim::Bottleneck> {
        self.explanation.as_ref()?.bottleneck.as_ref()
    }
}

/// Something that a sweep can plot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    Seconds,
    /// The time of `sequential` at the same point, over this schedule's.
    Speedup,
    /// Queries a second.
    Throughput,
    Migrations,
    Remotes,
    /// The bottleneck's.
    Utilization,
    LargestBatch,
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        serde_json::from_value(name.trim().to_lowercase().replace('-', "_").into()).map_err(
            |error| {
                Error::BadInput(format!("cannot plot that: {error}").replace("variant", "name"))
            },
        )
    }
}

/// A study, and as many of its points as have been run.
#[derive(Clone, Debug)]
pub struct Findings {
    manifest: Manifest,
    records: Vec<Option<Record>>,
    shards: Option<usize>,
}

impl Findings {
    pub fn is_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        Self::read_all(folder, &[])
    }

    fn read_all(first: &Path, others: &[PathBuf]) -> Result<Self, Error> {
        let manifest = Manifest::read(first)?;
        let mut folders = vec![Folder::at(first, &manifest)];
        for folder in others {
            manifest.require_same(&Manifest::read(folder)?, folder)?;
            folders.push(Folder::at(folder, &manifest));
        }
        Ok(Self::gather(manifest, &folders))
    }

    pub(super) fn gather(manifest: Manifest, folders: &[Folder]) -> Self {
        let load = |point| folders.iter().find_map(|folder| folder.load(point));
        Self {
            records: (0..manifest.study.points())
                .into_par_iter()
                .map(load)
                .collect(),
            shards: folders.iter().find_map(Folder::shards),
            manifest,
        }
    }

    /// Gathers the shards in `folders` into `out`, which may be one of them. If any shard is
    /// unfinished, the error names it and nothing is written.
    pub fn merge(folders: &[PathBuf], out: &Path) -> Result<Self, Error> {
        let (first, others) = (folders.split_first())
            .ok_or_else(|| Error::BadInput("name the folders to merge".into()))?;
        let findings = Self::read_all(first, others)?;
        if let Some(missing) = findings.missing() {
            return Err(Error::BadInput(format!("cannot merge: {missing}")));
        }
        let store = Folder::claim(out, &findings.manifest)?;
        let absent = findings
            .records
            .par_iter()
            .flatten()
            .filter(|record| store.load(record.point).is_none());
        absent.try_for_each(|record| store.save(record))?;
        findings.write(out)?;
        Ok(findings)
    }

    pub fn study(&self) -> &Study {
        &self.manifest.study
    }

    /// The text of the study's file, if it came from one.
    pub fn study_file(&self) -> Option<&str> {
        self.study().file_text.as_deref()
    }

    /// The finished points, in order.
    pub fn records(&self) -> impl Iterator<Item = &Record> {
        self.records.iter().flatten()
    }

    /// What was picked, what fell back and what was sampled, once each.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = BTreeSet::from_iter(self.records().flat_map(|record| record.notes.clone()));
        let samples = self.records().flat_map(|record| &record.samples);
        if let Some(worst) = samples.max_by(|a, b| a.relative_error.total_cmp(&b.relative_error)) {
            notes.insert(format!(
                "samples of the queries were profiled; the largest standard error of a mean cost is {:.1}%, for {} {} queries",
                100.0 * worst.relative_error,
                worst.size,
                worst.kernel
            ));
        }
        notes.into_iter().chain(self.caveats()).collect()
    }

    /// How far to trust the times, judged by the points that keep their reports.
    fn caveats(&self) -> impl Iterator<Item = String> {
        let kept = self.records().filter(|record| record.report.is_some());
        let points: Vec<_> = kept
            .filter_map(|record| Some((record, self.study().point(record.point).ok()?)))
            .collect();
        let small = points
            .iter()
            .find_map(|(record, point)| too_small(&point.machine, record.graph.vertices));
        let outside = points.iter().filter_map(|(record, point)| {
            accuracy::caveat(
                &point.graph,
                &point.machine,
                &point.mix.queries(record.queries, &[]),
                point.schedule,
            )
        });
        small.into_iter().chain(outside.max_by_key(String::len))
    }

    /// The point with the same workload as this one, and every machine key at its first value.
    /// None if the study varies nothing of the machine.
    pub fn baseline(&self, point: usize) -> Option<usize> {
        let study = self.study();
        let mut coordinates = study.coordinates(point);
        let mut varies_machine = false;
        for (setting, at) in study.settings.iter().zip(&mut coordinates) {
            if setting.values.len() > 1
                && (setting.key == "machine" || !OWN_KEYS.contains(&&*setting.key))
            {
                (*at, varies_machine) = (0, true);
            }
        }
        varies_machine.then(|| study.point_at(&coordinates))
    }

    /// A point's throughput over that of its [baseline](Self::baseline).
    pub fn gain(&self, point: usize) -> Option<f64> {
        let throughput = |point| self.measure(point, Metric::Throughput);
        Some(throughput(point)? / throughput(self.baseline(point)?)?)
    }

    /// The points as people read them: a header, and a row for each of `records`. `time` spells
    /// seconds. Columns that are empty throughout are left out.
    pub fn table<'a>(
        &self,
        records: impl IntoIterator<Item = &'a Record>,
        time: fn(f64) -> String,
    ) -> Vec<Vec<String>> {
        let study = self.study();
        let keys = || study.varied_keys().chain(["schedule"]);
        let fixed = [
            "queries",
            "time",
            "vs first",
            "most that fit",
            "bottleneck",
            "busy",
            "slow parts",
        ];
        let row = |record: &Record| {
            let values = keys().map(|key| text(study.value(record.point, key)));
            let cells = values.chain([
                text(Some(record.queries)),
                Some(record.seconds.map_or("out of memory".into(), time)),
                self.gain(record.point).map(|gain| format!("{gain:.2}x")),
                text(
                    record
                        .largest_batch
                        .filter(|_| study.value(record.point, "queries") != Some("largest")),
                ),
                text(record.bottleneck().map(|found| &found.resource)),
                record.bottleneck().map(|found| percent(found.utilization)),
                Some(record.slow_parts()),
            ]);
            cells.map(Option::unwrap_or_default).collect()
        };
        let header: Vec<String> = keys().chain(fixed).map(String::from).collect();
        let rows: Vec<Vec<String>> = records.into_iter().map(row).collect();
        let is_used =
            |column: &usize| rows.is_empty() || rows.iter().any(|row| !row[*column].is_empty());
        let used = Vec::from_iter((0..header.len()).filter(is_used));
        let rows = std::iter::once(&header).chain(&rows);
        rows.map(|row| used.iter().map(|&column| row[column].clone()).collect())
            .collect()
    }

    /// What remains to be run, in words.
    pub fn missing(&self) -> Option<String> {
        let total = self.records.len();
        let absent = total - self.records().count();
        let unfinished: Vec<_> = Shard::all(self.shards.unwrap_or(0))
            .filter(|shard| self.records[shard.points(total)].contains(&None))
            .map(|shard| shard.to_string())
            .collect();
        let shards = match &unfinished[..] {
            [] => String::new(),
            [shard] => format!(", from shard {shard}"),
            shards => format!(", from shards {}", shards.join(", ")),
        };
        (absent > 0).then(|| format!("{absent} of the {total} points are missing{shards}"))
    }

    /// None where the point has not run, or has no such value.
    pub fn measure(&self, point: usize, metric: Metric) -> Option<f64> {
        let record = self.records.get(point)?.as_ref()?;
        match metric {
            Metric::Seconds => record.seconds,
            Metric::Speedup => {
                let (study, at) = (self.study(), self.study().position("schedule")?);
                let mut baseline = study.coordinates(point);
                baseline[at] = study.settings[at]
                    .values
                    .iter()
                    .position(|name| name == "sequential")?;
                let baseline =
                    Some(study.point_at(&baseline)).filter(|&baseline| baseline != point)?;
                Some(self.measure(baseline, Metric::Seconds)? / record.seconds?)
            }
            Metric::Throughput => Some(record.queries as f64 / record.seconds?),
            Metric::Migrations => Some(record.counter("migrations")? as f64),
            Metric::Remotes => Some(record.counter("remotes")? as f64),
            Metric::Utilization => Some(record.bottleneck()?.utilization),
            Metric::LargestBatch => Some(record.largest_batch? as f64),
        }
    }

    /// Writes results.csv and machine.toml, and the plots once every point is there.
    pub(super) fn write(&self, folder: &Path) -> Result<(), Error> {
        let study = self.study();
        let keys: Vec<&str> = study.varied_keys().collect();
        let fixed = COLUMNS.iter().filter(|column| !keys.contains(&column.0));
        let header = keys
            .iter()
            .copied()
            .chain(fixed.clone().map(|column| column.0));
        let row = |record: &Record| {
            let values = keys
                .iter()
                .map(|key| study.value(record.point, key).map(String::from));
            let cells = values.chain(fixed.clone().map(|column| column.1(self, record)));
            cells.map(Option::unwrap_or_default).collect()
        };
        write_csv(&folder.join("results.csv"), header, self.records().map(row))?;
        write_text(&folder.join("machine.toml"), &study.machine(0)?.to_toml())?;
        if self.missing().is_some() {
            return Ok(());
        }
        (self.figures().iter()).try_for_each(|(name, figure)| save_figure(figure, folder, name))
    }
}

type Column = (&'static str, fn(&Findings, &Record) -> Option<String>);

fn text(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

/// The columns after the varied keys. None holds a real time, so a sweep's bytes can be repeated.
const COLUMNS: &[Column] = &[
    ("schedule", |all, record| {
        text(all.study().value(record.point, "schedule"))
    }),
    ("queries", |_, record| text(Some(record.queries))),
    ("seconds", |_, record| text(record.seconds)),
    ("outcome", |_, record| {
        text(Some(record.seconds.map_or("out_of_memory", |_| "ok")))
    }),
    ("nodes", |_, record| text(Some(record.nodes))),
    ("fidelity", |_, record| text(Some(record.fidelity.name()))),
    ("setup_seconds", |_, record| text(record.setup_seconds)),
    ("throughput", |all, record| {
        text(all.measure(record.point, Metric::Throughput))
    }),
    ("migrations", |_, record| text(record.counter("migrations"))),
    ("remotes", |_, record| text(record.counter("remotes"))),
    ("bottleneck", |_, record| {
        text(record.bottleneck().map(|found| &found.resource))
    }),
    ("utilization", |all, record| {
        text(all.measure(record.point, Metric::Utilization))
    }),
    ("slow_parts", |_, record| Some(record.slow_parts())),
    ("largest_batch", |_, record| text(record.largest_batch)),
    ("answers_digest", |_, record| record.answers_digest.clone()),
];
