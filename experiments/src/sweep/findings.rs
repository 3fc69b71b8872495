//! The finished points of a sweep.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::folder::Folder;
use super::manifest::{MANIFEST, Manifest};
use super::metric::Metric;
use super::record::Record;
use super::shard::Shard;
use super::study::Study;
use crate::bands::Within;
use crate::run::{about_ensemble, too_small};
use crate::simulated::{MODEL_VERSION, extrapolation_caveat};
use crate::{Error, Estimate, Interval, accuracy};

/// A study, and as many of its points as have been run.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Findings {
    pub(super) manifest: Manifest,
    pub(super) records: Vec<Option<Record>>,
    shards: Option<usize>,
    /// Points that other shards have saved, and that were not read.
    unread: HashSet<usize>,
}

impl Findings {
    pub fn is_in(folder: &Path) -> bool {
        folder.join(MANIFEST).exists()
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        Self::read_all(folder, &[])
    }

    pub(super) fn read_all(first: &Path, others: &[PathBuf]) -> Result<Self, Error> {
        let manifest = Manifest::read(first)?;
        let mut folders = vec![Folder::at(first, &manifest)];
        for folder in others {
            let other = Manifest::read(folder)?;
            manifest.require_same(&other, folder)?;
            folders.push(Folder::at(folder, &other));
        }
        let all = 0..manifest.study.points();
        Ok(Self::gather(manifest, &folders, all, HashSet::new()))
    }

    pub(super) fn gather(
        manifest: Manifest,
        folders: &[Folder],
        read: Range<usize>,
        unread: HashSet<usize>,
    ) -> Self {
        let load = |point| {
            folders
                .iter()
                .filter(|_| read.contains(&point))
                .find_map(|folder| folder.load(point))
        };
        Self {
            records: (0..manifest.study.points())
                .into_par_iter()
                .map(load)
                .collect(),
            shards: folders.iter().find_map(Folder::shards),
            unread,
            manifest,
        }
    }

    /// The [model](crate::simulated::MODEL_VERSION) that gave the times.
    pub fn model_version(&self) -> u32 {
        self.manifest.model_version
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

    /// None where the point has not run.
    pub fn record(&self, point: usize) -> Option<&Record> {
        self.records.get(point)?.as_ref()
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
        notes.extend(extrapolation_caveat(
            self.records().map(|record| &record.estimate),
        ));
        if self.model_version() != MODEL_VERSION {
            notes.insert(format!(
                "these times are from model version {}, and this pathsim has version {MODEL_VERSION}; `pathsim sweep --rerun` runs the study again into a new folder",
                self.model_version()
            ));
        }
        if self.records().any(|record| record.estimate.watts.is_some()) {
            notes.insert(Estimate::ENERGY_CAVEAT.into());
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
        let unsure = points.iter().flat_map(|(record, point)| {
            about_ensemble(&point.machine, record.fidelity, self.study().ensemble)
        });
        (small.into_iter().chain(BTreeSet::from_iter(unsure)))
            .chain(outside.max_by_key(String::len))
    }

    /// The point with the same workload as this one, and every machine key at its first value; or
    /// only the key that the study is [`against`](Study::against). None if it varies no such key.
    pub fn baseline(&self, point: usize) -> Option<usize> {
        let study = self.study();
        let is_compared = |setting: &_| study.is_compared(setting);
        (study.settings.iter().any(is_compared)).then(|| study.rewound(point, is_compared))
    }

    /// A point's throughput over that of its [baseline](Self::baseline).
    pub fn gain(&self, point: usize) -> Option<f64> {
        self.measure(point, Metric::Gain)
    }

    /// A point's throughput over that of `other`, member by member.
    pub(super) fn gain_over(&self, point: usize, other: usize) -> Option<Within> {
        let (new, old) = (self.record(point)?, self.record(other)?);
        let (speedup, interval) =
            old.estimate
                .speedup(old.seconds?, &new.estimate, new.seconds?)?;
        let more = new.queries as f64 / old.queries as f64;
        Some((speedup * more, interval.map(|it| it.times(more))))
    }

    /// What remains to be run, in words.
    pub fn missing(&self) -> Option<String> {
        let total = self.records.len();
        let is_absent =
            |point: &usize| self.records[*point].is_none() && !self.unread.contains(point);
        let absent = (0..total).filter(is_absent).count();
        let unfinished: Vec<_> = Shard::all(self.shards.unwrap_or(0))
            .filter(|shard| shard.points(total).any(|point| is_absent(&point)))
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
        Some(self.within(point, metric)?.0)
    }

    /// As [`measure`](Self::measure), with the value's interval if it has one.
    pub fn within(&self, point: usize, metric: Metric) -> Option<(f64, Option<Interval>)> {
        let record = self.record(point)?;
        let (estimate, queries) = (&record.estimate, record.queries as f64);
        Some(match metric {
            Metric::Seconds => (record.seconds?, estimate.interval),
            Metric::Speedup => {
                let (study, at) = (self.study(), self.study().position("schedule")?);
                let mut baseline = study.coordinates(point);
                baseline[at] = study.settings[at]
                    .values
                    .iter()
                    .position(|name| name == "sequential")?;
                let baseline =
                    Some(study.point_at(&baseline)).filter(|&baseline| baseline != point)?;
                let baseline = self.record(baseline)?;
                (baseline.estimate).speedup(baseline.seconds?, estimate, record.seconds?)?
            }
            Metric::Gain => self.gain_over(point, self.baseline(point)?)?,
            Metric::Throughput => (
                queries / record.seconds?,
                estimate.interval.map(|it| it.dividing(queries)),
            ),
            Metric::Migrations => (record.counter("migrations")? as f64, None),
            Metric::Remotes => (record.counter("remotes")? as f64, None),
            Metric::Utilization => (record.bottleneck()?.utilization, None),
            Metric::LargestBatch => (record.largest_batch? as f64, None),
            Metric::Watts => (estimate.watts?, estimate.watts_interval),
            Metric::EnergyJoules => (estimate.energy_joules?, estimate.energy_interval),
            Metric::EdgesPerJoule => (
                estimate.edges_per_joule?,
                estimate.edges_per_joule_interval(),
            ),
        })
    }

    /// A time, an energy or a power on one member of the ensemble, or with none, as written.
    pub(super) fn on_member(
        &self,
        point: usize,
        metric: Metric,
        member: Option<usize>,
    ) -> Option<f64> {
        let (Some(member), estimate) = (member, &self.record(point)?.estimate) else {
            return self.measure(point, metric);
        };
        let of = |values: &Option<Vec<f64>>| values.as_ref()?.get(member).copied();
        let (seconds, joules) = (
            of(&estimate.ensemble_seconds)?,
            of(&estimate.ensemble_joules)?,
        );
        match metric {
            Metric::Seconds => Some(seconds),
            Metric::EnergyJoules => Some(joules),
            Metric::Watts => Some(joules / seconds),
            _ => None,
        }
    }
}
