//! The machine as a row of queueing stations, and each one's speed.

use std::ops::Range;

use super::channels::Stripe;
use super::sums::LANES;
use crate::layout::{Address, Reach};
use crate::timing::{BURST_WORDS, WORD_BYTES};
use crate::{MachineSpec, Priority, Profile, Resource};

/// Arrivals at a resource with several servers hardly queue until it is full.
const POOLED_QUEUEING: f64 = 0.03;
/// A channel's services are a mix of single words and whole contexts. This much of a context, with a
/// word, is the typical one that the detailed model shows.
const TYPICAL_CONTEXT: f64 = 0.75;
/// Cores, the engine, two of links, and up to four of channels.
pub(super) const MOST_KINDS: usize = 8;

/// A run of stations for each kind: the contexts first, then the other resources, and then any more
/// that the channels need. A nodelet has one station of each kind.
pub(super) struct Stations<'a> {
    pub spec: &'a MachineSpec,
    pub addresses: Vec<Address>,
    pub speeds: Vec<Speeds>,
    pub stripes: Vec<Stripe>,
    pub node_byte: Vec<f64>,
    pub chassis_byte: Vec<f64>,
    pub flights: [f64; 3],
    ranges: [Range<usize>; Resource::ALL.len()],
    /// Every run but that of the contexts.
    pub kinds: Vec<Range<usize>>,
    /// The stations of reads and of writes, which differ only under a priority: those of each
    /// nodelet's channels in common, and then those of its channel apart, if any has one.
    pub channel_sets: Vec<[Range<usize>; 2]>,
    /// The kinds at which a thread waits without giving up its context.
    in_context: Vec<Range<usize>>,
    /// Stands for the cores that crowds have filled: its load is their share of all cores, and
    /// so is its wait, which a visit turns into seconds.
    pub crowds: usize,
    /// The wait at a half-busy station: that of random arrivals with a fixed service time.
    pub base_waits: Vec<f32>,
}

/// One nodelet's times.
#[derive(Clone, Copy)]
pub(super) struct Speeds {
    pub latency: f64,
    pub migration: f64,
    pub remote: f64,
    pub fetch: f64,
    /// For each word of a context, through the run queue and out again.
    pub context_word: f64,
}

impl<'a> Stations<'a> {
    /// For a batch of these profiles, each with its number of copies.
    pub fn new(spec: &'a MachineSpec, profiles: &[(&Profile, u64)]) -> Self {
        let (stripes, nodelets) = (Stripe::of_each_nodelet(spec, profiles), spec.nodelets());
        let contexts = 0..nodelets.next_multiple_of(LANES);
        let mut kinds: Vec<Range<usize>> = Vec::new();
        let mut take = |stations: usize| {
            let first = kinds.last().unwrap_or(&contexts).end;
            kinds.push(first..first + stations.next_multiple_of(LANES));
            kinds[kinds.len() - 1].clone()
        };
        let ranges = Resource::ALL.map(|resource| match resource {
            Resource::Contexts => contexts.clone(),
            _ => take(resource.parts(spec).min(nodelets)),
        });
        let any_apart = stripes.iter().any(|stripe| stripe.apart.is_some());
        let reads = [
            Some(ranges[Resource::Channel as usize].clone()),
            any_apart.then(|| take(nodelets)),
        ];
        let channel_sets =
            Vec::from_iter(
                reads
                    .into_iter()
                    .flatten()
                    .map(|reads| match spec.priority {
                        Priority::FirstCome => [reads.clone(), reads],
                        _ => [reads, take(nodelets)],
                    }),
            );
        let mut in_context = channel_sets.concat();
        in_context.dedup();
        in_context.push(ranges[Resource::Cores as usize].clone());
        let crowds = kinds[kinds.len() - 1].end;
        // The two directions of a link hold back the same stages, and are balanced together.
        for inward in [Resource::LinkIn, Resource::ChassisLinkIn].map(|link| &ranges[link as usize])
        {
            kinds.retain(|kind| kind != inward);
            kinds
                .iter_mut()
                .filter(|kind| kind.end == inward.start)
                .for_each(|kind| kind.end = inward.end);
        }
        let speeds = stripes.iter().enumerate().map(|(nodelet, stripe)| Speeds {
            latency: spec.memory_latency(nodelet),
            fetch: spec.engine_fetch(nodelet),
            migration: spec.engine_migration(nodelet),
            remote: spec.engine_remote(nodelet),
            context_word: 2.0 * stripe.slowest_transfer / spec.channels as f64,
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
            kinds,
            stripes,
            channel_sets,
            in_context,
            crowds,
            base_waits: Vec::new(),
        };
        stations.base_waits = stations.half_services();
        stations
    }

    /// Half of each station's typical service time. Padding gets any.
    fn half_services(&self) -> Vec<f32> {
        let (spec, mut halves) = (self.spec, vec![1e-9; self.crowds + LANES]);
        let mut set = |kind: &Range<usize>, services: &mut dyn Iterator<Item = f64>| {
            for (half, service) in halves[kind.clone()].iter_mut().zip(services) {
                *half = (service / 2.0) as f32;
            }
        };
        let nodelets = || 0..self.speeds.len();
        let burst = BURST_WORDS as f64 * spec.instructions_per_access * spec.cycle();
        set(
            &self.range(Resource::Cores),
            &mut nodelets().map(|_| burst * POOLED_QUEUEING),
        );
        set(
            &self.range(Resource::Engine),
            &mut nodelets().map(|nodelet| spec.engine_trip(nodelet)),
        );
        for (links, bytes) in [
            ([Resource::LinkOut, Resource::LinkIn], &self.node_byte),
            (
                [Resource::ChassisLinkOut, Resource::ChassisLinkIn],
                &self.chassis_byte,
            ),
        ] {
            for link in links {
                set(
                    &self.range(link),
                    &mut bytes.iter().map(|byte| byte * spec.trip_size()),
                );
            }
        }
        let context_words = f64::from(!spec.fetches()) * (spec.context_bytes / WORD_BYTES) as f64;
        for kind in self.channel_sets.iter().flatten() {
            let service = |(stripe, speeds): (&Stripe, &Speeds)| {
                stripe.mean_word + context_words * speeds.context_word * TYPICAL_CONTEXT
            };
            set(
                kind,
                &mut self.stripes.iter().zip(&self.speeds).map(service),
            );
        }
        halves
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.base_waits.len()
    }

    /// The stations of a resource, and their padding.
    #[inline]
    pub fn range(&self, resource: Resource) -> Range<usize> {
        self.ranges[resource as usize].clone()
    }

    #[inline]
    pub fn index(&self, resource: Resource, part: usize) -> usize {
        self.ranges[resource as usize].start + part
    }

    /// How long a context of `words` takes through an idle run queue.
    #[inline]
    pub fn run_queue(&self, nodelet: usize, words: f64) -> f64 {
        self.speeds[nodelet].latency + words * self.speeds[nodelet].context_word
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

    pub fn waited_for_in_context(&self) -> &[Range<usize>] {
        &self.in_context
    }

    /// How full each station is for those who queue at it. A class with a guaranteed share of a
    /// channel is held back only once it exceeds that share and the channel is full.
    pub fn pressures(&self, loads: &[f32], pressures: &mut [f32]) {
        pressures.copy_from_slice(loads);
        if self.spec.priority == Priority::FirstCome {
            return;
        }
        let shares = self.spec.guaranteed_shares();
        let sets = self.channel_sets.iter().cloned();
        for (reads, writes) in sets.flat_map(|[reads, writes]| reads.zip(writes)) {
            for (station, share) in [reads, writes].into_iter().zip(shares) {
                if loads[station] > 0.0 {
                    pressures[station] =
                        (loads[station] / share as f32).min(loads[reads] + loads[writes]);
                }
            }
        }
    }
}
