//! The machine as a row of queueing stations, and each one's speed.

use std::ops::Range;

use crate::layout::{Address, Reach};
use crate::timing::BURST_WORDS;
use crate::{MachineSpec, Priority, Resource};

/// Arrivals at a resource with several servers hardly queue until it is full.
const POOLED_QUEUEING: f64 = 0.05;

/// One station a nodelet for cores, contexts, reads, writes and the engine; then the links.
/// A nodelet's channels are one station, as fast as the slowest allows.
pub(super) struct Stations<'a> {
    pub spec: &'a MachineSpec,
    pub addresses: Vec<Address>,
    pub speeds: Vec<Speeds>,
    pub node_byte: Vec<f64>,
    pub chassis_byte: Vec<f64>,
    pub flights: [f64; 3],
    ranges: [Range<usize>; Resource::ALL.len()],
    /// Under a priority, writes queue apart from reads.
    pub writes: Range<usize>,
    /// Stands for the cores that crowds have filled: its load is their share of all cores, and
    /// so is its wait, which a visit turns into seconds.
    pub crowds: usize,
    /// The wait at a half-busy station: that of random arrivals with a fixed service time.
    pub base_waits: Vec<f64>,
}

/// One nodelet's times.
#[derive(Clone, Copy)]
pub(super) struct Speeds {
    pub latency: f64,
    pub word: f64,
    pub migration: f64,
    pub remote: f64,
}

impl<'a> Stations<'a> {
    pub fn new(spec: &'a MachineSpec) -> Self {
        let nodelets = spec.nodelets();
        let mut count = 0;
        let mut take = |stations: usize| {
            count += stations;
            count - stations..count
        };
        let ranges = Resource::ALL.map(|resource| take(resource.parts(spec).min(nodelets)));
        let writes = if spec.priority == Priority::FirstCome {
            ranges[Resource::Channel as usize].clone()
        } else {
            take(nodelets)
        };
        let crowds = take(1).start;
        let speeds = (0..nodelets).map(|nodelet| Speeds {
            latency: spec.memory_latency(nodelet),
            word: (0..spec.channels)
                .map(|channel| spec.channel_word(nodelet * spec.channels + channel))
                .fold(0.0, f64::max),
            migration: spec.engine_migration(nodelet),
            remote: spec.engine_remote(nodelet),
        });
        let mut stations = Self {
            spec,
            addresses: Address::of_each_nodelet(spec),
            speeds: speeds.collect(),
            node_byte: (0..spec.nodes)
                .map(|node| spec.node_link_byte(node))
                .collect(),
            chassis_byte: (0..spec.chassis())
                .map(|chassis| spec.chassis_link_byte(chassis))
                .collect(),
            flights: Reach::ALL.map(|reach| spec.flight(reach)),
            ranges,
            writes,
            crowds,
            base_waits: vec![0.0; count],
        };
        for resource in Resource::ALL {
            for (part, station) in stations.range(resource).enumerate() {
                stations.base_waits[station] = stations.typical_service(resource, part) / 2.0;
            }
        }
        let reads = stations.range(Resource::Channel);
        stations
            .base_waits
            .copy_within(reads, stations.writes.start);
        stations
    }

    fn typical_service(&self, resource: Resource, part: usize) -> f64 {
        let spec = self.spec;
        let burst = BURST_WORDS as f64 * spec.instructions_per_access * spec.cycle();
        match resource {
            Resource::Cores | Resource::Contexts => burst * POOLED_QUEUEING,
            Resource::Channel => self.speeds[part].word,
            Resource::Engine => self.speeds[part].migration,
            Resource::LinkOut | Resource::LinkIn => {
                self.node_byte[part] * spec.context_bytes as f64
            }
            Resource::ChassisLinkOut | Resource::ChassisLinkIn => {
                self.chassis_byte[part] * spec.context_bytes as f64
            }
        }
    }

    pub fn len(&self) -> usize {
        self.base_waits.len()
    }

    #[inline]
    pub fn range(&self, resource: Resource) -> Range<usize> {
        self.ranges[resource as usize].clone()
    }

    #[inline]
    pub fn index(&self, resource: Resource, part: usize) -> usize {
        self.ranges[resource as usize].start + part
    }

    pub fn all_but_contexts(&self) -> [Range<usize>; 2] {
        let contexts = self.range(Resource::Contexts);
        [0..contexts.start, contexts.end..self.len()]
    }

    fn separate_writes(&self) -> Option<Range<usize>> {
        (self.spec.priority != Priority::FirstCome).then(|| self.writes.clone())
    }

    /// The kinds at which a thread waits without giving up its context.
    pub fn waited_for_in_context(&self) -> impl Iterator<Item = Range<usize>> {
        let kinds = [Resource::Cores, Resource::Channel].map(|resource| self.range(resource));
        kinds.into_iter().chain(self.separate_writes())
    }

    /// Every station but the contexts, in runs of one kind.
    pub fn kinds(&self) -> impl Iterator<Item = Range<usize>> {
        let crowds = self.crowds..self.crowds + 1;
        Resource::ALL
            .into_iter()
            .filter(|&resource| resource != Resource::Contexts)
            .map(|resource| self.range(resource))
            .chain(self.separate_writes())
            .chain(std::iter::once(crowds))
    }

    /// How full each station is for those who queue at it. A class with a guaranteed share of a
    /// channel is held back only once it exceeds that share and the channel is full.
    pub fn pressures(&self, loads: &[f64], pressures: &mut [f64]) {
        pressures.copy_from_slice(loads);
        if self.spec.priority == Priority::FirstCome {
            return;
        }
        let shares = self.spec.guaranteed_shares();
        for (reads, writes) in self.range(Resource::Channel).zip(self.writes.clone()) {
            for (station, share) in [reads, writes].into_iter().zip(shares) {
                if loads[station] > 0.0 {
                    pressures[station] = (loads[station] / share).min(loads[reads] + loads[writes]);
                }
            }
        }
    }
}
