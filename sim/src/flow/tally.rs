//! Adds up a run's work and waiting, and turns them into each part's counters.

use std::ops::Range;

use super::channels;
use super::stations::Stations;
use super::sums::{peak, sum};
use crate::report::rebin;
use crate::{Profile, Report, Resource, Sample};

/// A sample of the timeline covers at least this share of the time so far.
const SHORTEST_SAMPLE: f64 = 1.0 / 256.0;

/// What has passed one nodelet.
#[derive(Clone, Copy, Default)]
pub(super) struct Passed {
    pub migrations: f64,
    pub fetches: f64,
    pub remotes: f64,
    /// Threads that took a context.
    pub arrivals: f64,
    /// On its channels: those that programs use, and those of contexts.
    pub words: f64,
    pub context_words: f64,
}

pub(super) struct Tally {
    pub report: Report,
    /// How many programs do the work that is being counted.
    pub copies: f64,
    pub nodelets: Vec<Passed>,
    /// By station.
    pub busy: Vec<f64>,
    queueing: Vec<f64>,
    /// The loads, each times its duration, since the last sample.
    unsampled: Vec<f32>,
}

impl Tally {
    pub fn new(stations: &Stations<'_>, report: Report) -> Self {
        Self {
            report,
            copies: 0.0,
            nodelets: vec![Passed::default(); stations.speeds.len()],
            busy: vec![0.0; stations.len()],
            queueing: vec![0.0; stations.len()],
            unsampled: vec![0.0; stations.len()],
        }
    }

    pub fn serve(&mut self, seconds: &[f32]) {
        for (busy, &seconds) in self.busy.iter_mut().zip(seconds) {
            *busy += self.copies * f64::from(seconds);
        }
    }

    /// Notes that the stations had these loads, traffic and waits for `seconds`, until `now`.
    pub fn observe(
        &mut self,
        stations: &Stations<'_>,
        [loads, traffic, waits]: [&[f32]; 3],
        seconds: f64,
        now: f64,
    ) {
        for (queueing, (visits, wait)) in self.queueing.iter_mut().zip(traffic.iter().zip(waits)) {
            *queueing += seconds * f64::from(visits * wait);
        }
        for (sum, load) in self.unsampled.iter_mut().zip(loads) {
            *sum += seconds as f32 * load;
        }
        if now - self.sampled() > now * SHORTEST_SAMPLE {
            self.sample(stations, now);
        }
    }

    fn sampled(&self) -> f64 {
        self.report.timeline.last().map_or(0.0, |sample| sample.end)
    }

    fn sample(&mut self, stations: &Stations<'_>, now: f64) {
        let (mut sample, length) = (Sample::ending(now), (now - self.sampled()) as f32);
        let (row, common) = (&mut self.unsampled, stations.range(Resource::Channel));
        for (nodelet, station) in common
            .enumerate()
            .filter(|_| stations.waited_for_in_context().len() > 2)
        {
            let sets = stations.channel_sets.iter();
            row[station] = sets
                .map(|set| channel_sum(row, set, nodelet))
                .fold(0.0, f64::max) as f32;
        }
        for resource in Resource::ALL {
            let (row, parts) = (
                &row[stations.range(resource)],
                resource.parts(stations.spec),
            );
            let parts = parts.min(self.nodelets.len()) as f32;
            sample.mean[resource as usize] = (sum(row) / (parts * length)).min(1.0);
            sample.peak[resource as usize] = (peak(row) / length).min(1.0);
        }
        self.report.timeline.push(sample);
        row.fill(0.0);
    }

    pub fn into_report(
        mut self,
        stations: &Stations<'_>,
        profiles: &[(&Profile, u64)],
        end: f64,
    ) -> Report {
        if end > self.sampled() {
            self.sample(stations, end);
        }
        let (spec, mut report) = (stations.spec, self.report);
        let passed = |count: fn(&Passed) -> f64| Vec::from_iter(self.nodelets.iter().map(count));
        for usage in &mut report.usage {
            if usage.resource == Resource::Channel {
                let lost = |nodelet| {
                    let at = |set| channel_sum(&self.queueing, set, nodelet);
                    [0, 1].map(|set| stations.channel_sets.get(set).map_or(0.0, at))
                };
                let words = self
                    .nodelets
                    .iter()
                    .map(|passed| [passed.words, passed.context_words]);
                let nodelets = words
                    .enumerate()
                    .map(|(nodelet, words)| (words, lost(nodelet)));
                channels::count(usage, &stations.stripes, profiles, nodelets);
                continue;
            }
            let first = stations.index(usage.resource, 0);
            let own = first..first + usage.served.len();
            usage.busy_seconds.copy_from_slice(&self.busy[own.clone()]);
            usage.queueing_seconds.copy_from_slice(&self.queueing[own]);
            let busy = usage.busy_seconds.iter();
            let bytes = |byte: &[f64]| {
                busy.clone()
                    .zip(byte)
                    .map(|(busy, byte)| (busy / byte).round())
                    .collect()
            };
            usage.served = match usage.resource {
                Resource::Cores => busy
                    .clone()
                    .map(|busy| (busy * spec.cores as f64 / spec.cycle()).round())
                    .collect(),
                Resource::Contexts => passed(|passed| passed.arrivals),
                Resource::LinkOut | Resource::LinkIn => bytes(&stations.node_byte),
                Resource::ChassisLinkOut | Resource::ChassisLinkIn => bytes(&stations.chassis_byte),
                Resource::Engine | Resource::Channel => {
                    (usage.remotes, usage.fetches) = (
                        passed(|passed| passed.remotes),
                        passed(|passed| passed.fetches),
                    );
                    passed(|passed| passed.migrations)
                }
            };
        }
        report.count_totals();
        (report.seconds, report.timeline) = (end, rebin(&report.timeline));
        report
    }
}

/// A nodelet's value for reads and writes together, from a row of stations.
fn channel_sum<T: Copy + Into<f64>>(
    row: &[T],
    [reads, writes]: &[Range<usize>; 2],
    nodelet: usize,
) -> f64 {
    row[reads.start + nodelet].into()
        + f64::from(reads != writes) * row[writes.start + nodelet].into()
}
