//! The machine as a row of queueing stations, and each one's speed.

use std::ops::Range;

use super::channels::Stripe;
use crate::layout::{Address, Reach};
use crate::timing::BURST_WORDS;
use crate::{MachineSpec, Priority, Profile, Resource};

/// Arrivals at a resource with several servers hardly queue until it is full.
const POOLED_QUEUEING: f64 = 0.05;

/// One station a nodelet for cores, contexts, channels and the engine; then the links; then any
/// more that the channels need.
pub(super) struct Stations<'a> {
    pub spec: &'a MachineSpec,
    pub addresses: Vec<Address>,
    pub speeds: Vec<Speeds>,
    pub stripes: Vec<Stripe>,
    pub node_byte: Vec<f64>,
    pub chassis_byte: Vec<f64>,
    pub flights: [f64; 3],
    ranges: [Range<usize>; Resource::ALL.len()],
    /// The stations of reads and of writes, which differ only under a priority: those of each
    /// nodelet's channels in common, and then those of its channel apart, if any has one.
    pub channel_sets: Vec<[Range<usize>; 2]>,
    /// Those of them that are not in `ranges`.
    more_channels: Vec<Range<usize>>,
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
    pub migration: f64,
    pub remote: f64,
    pub fetch: f64,
}

impl<'a> Stations<'a> {
    /// For a batch of these profiles, each with its number of copies.
    pub fn new(spec: &'a MachineSpec, profiles: &[(&Profile, u64)]) -> Self {
        let stripes = Stripe::of_each_nodelet(spec, profiles);
        let nodelets = spec.nodelets();
        let mut count = 0;
        let mut take = |stations: usize| {
            count += stations;
            count - stations..count
        };
        let ranges = Resource::ALL.map(|resource| take(resource.parts(spec).min(nodelets)));
        let mut more_channels = Vec::new();
        let mut another = || {
            more_channels.push(take(nodelets));
            more_channels[more_channels.len() - 1].clone()
        };
        let any_apart = stripes.iter().any(|stripe| stripe.apart.is_some());
        let reads = [
            Some(ranges[Resource::Channel as usize].clone()),
            any_apart.then(&mut another),
        ];
        let channel_sets = reads
            .into_iter()
            .flatten()
            .map(|reads| match spec.priority {
                Priority::FirstCome => [reads.clone(), reads],
                _ => [reads, another()],
            });
        let channel_sets = channel_sets.collect();
        let crowds = take(1).start;
        let speeds = (0..nodelets).map(|nodelet| Speeds {
            latency: spec.memory_latency(nodelet),
            fetch: spec.engine_fetch(nodelet),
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
            stripes,
            channel_sets,
            more_channels,
            crowds,
            base_waits: vec![0.0; count],
        };
        for resource in Resource::ALL {
            for (part, station) in stations.range(resource).enumerate() {
                stations.base_waits[station] = stations.typical_service(resource, part) / 2.0;
            }
        }
        for kind in stations.more_channels.clone() {
            let channels = stations.range(Resource::Channel);
            stations.base_waits.copy_within(channels, kind.start);
        }
        for [reads, writes] in stations.channel_sets.iter().skip(1) {
            for (nodelet, stripe) in stations.stripes.iter().enumerate() {
                let base = stripe.speed(stripe.apart.unwrap_or(0)).word / 2.0;
                stations.base_waits[reads.start + nodelet] = base;
                stations.base_waits[writes.start + nodelet] = base;
            }
        }
        stations
    }

    fn typical_service(&self, resource: Resource, part: usize) -> f64 {
        let spec = self.spec;
        let burst = BURST_WORDS as f64 * spec.instructions_per_access * spec.cycle();
        match resource {
            Resource::Cores | Resource::Contexts => burst * POOLED_QUEUEING,
            Resource::Channel => self.stripes[part].mean_word,
            Resource::Engine => spec.engine_trip(part),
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

    /// How long a context of `words` takes through an idle run queue.
    #[inline]
    pub fn run_queue(&self, nodelet: usize, words: f64) -> f64 {
        let transfer = self.stripes[nodelet].slowest_transfer / self.spec.channels as f64;
        self.speeds[nodelet].latency + 2.0 * words * transfer
    }

    /// How long a bare thread takes through the idle engines and links between two nodelets.
    pub fn migration(&self, from: usize, to: usize) -> f64 {
        let reach = self.addresses[from].reach(self.addresses[to]);
        let at = |nodelet: usize| {
            let Address { node, chassis } = self.addresses[nodelet];
            let bytes = [
                self.node_byte[node as usize],
                self.chassis_byte[chassis as usize],
            ];
            let byte: f64 = bytes[..reach as usize].iter().sum();
            self.speeds[nodelet].migration + byte * self.spec.context_bytes as f64
        };
        at(from) + at(to) + self.flights[reach as usize]
    }

    /// The flights of a remote operation across the machine and of its acknowledgement.
    pub fn longest_round_trip(&self) -> f64 {
        match self.addresses[..] {
            [first, .., last] => 2.0 * self.flights[first.reach(last) as usize],
            _ => 0.0,
        }
    }

    /// The kinds at which a thread waits without giving up its context.
    pub fn waited_for_in_context(&self) -> impl Iterator<Item = Range<usize>> {
        let kinds = [Resource::Cores, Resource::Channel].map(|resource| self.range(resource));
        kinds.into_iter().chain(self.more_channels.iter().cloned())
    }

    /// Every station but the contexts, in runs of one kind.
    pub fn kinds(&self) -> impl Iterator<Item = Range<usize>> {
        let crowds = self.crowds..self.crowds + 1;
        Resource::ALL
            .into_iter()
            .filter(|&resource| resource != Resource::Contexts)
            .map(|resource| self.range(resource))
            .chain(self.more_channels.iter().cloned())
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
        let sets = self.channel_sets.iter().cloned();
        for (reads, writes) in sets.flat_map(|[reads, writes]| reads.zip(writes)) {
            for (station, share) in [reads, writes].into_iter().zip(shares) {
                if loads[station] > 0.0 {
                    pressures[station] = (loads[station] / share).min(loads[reads] + loads[writes]);
                }
            }
        }
    }
}
