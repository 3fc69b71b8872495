//! From a phase's counts to what its workers ask of each station.

use super::channels::Words;
use super::demand::{Demand, Sizes, Tally, Transit, beyond};
use super::stations::Stations;
use crate::layout::Reach;
use crate::profile::{Effort, HotWord, Load, PhaseProfile};
use crate::timing::{BURST_WORDS, PhaseKind, SETUP_BURST_WORDS, WORD_BYTES};
use crate::{Resource, fork};

/// How often threads wait at a nodelet's channels.
#[derive(Clone, Copy)]
pub(super) struct Callers {
    pub bursts: f64,
    /// Threads that pass its run queue, and the words of each.
    pub arrivals: f64,
    pub context_words: f64,
}

impl Demand {
    /// Adds a nodelet's channels.
    #[inline]
    pub fn ask_of_channels(
        &mut self,
        stations: &Stations<'_>,
        (load, hot): (&Load, &[HotWord]),
        callers: Callers,
        scratch: &mut Vec<Words>,
        tally: &mut Tally<'_>,
    ) {
        let nodelet = load.nodelet as usize;
        let stripe = &stations.stripes[nodelet];
        let contexts = callers.arrivals * callers.context_words;
        tally.context_words[nodelet] += tally.copies * 2.0 * contexts;
        let [busiest, apart] = stripe.split(load, hot, scratch);
        let taken = stripe.apart.map_or(Words::default(), |_| apart.0);
        let common = Words {
            read: load.read_words as f64 - taken.read,
            written: load.written_words as f64 - taken.written,
            applied: load.applied_words as f64 - taken.applied,
        };
        let operations_a_word = load.applied as f64 / load.applied_words.max(1) as f64;
        let sets = stations
            .channel_sets
            .iter()
            .zip([(busiest, common), (apart, taken)]);
        for ([reads, writes], ((words, speed), all)) in
            sets.take(1 + usize::from(stripe.apart.is_some()))
        {
            let context = contexts * speed.transfer / stations.spec.channels as f64;
            // A burst waits once, however many words it has.
            let waits_a_word = (callers.bursts / (all.read + all.written).max(1e-9)).min(1.0);
            let visits =
                [all.read, all.written].map(|words| words * waits_a_word + callers.arrivals / 2.0);
            self.ask(
                reads.start + nodelet,
                words.read * speed.word + context,
                visits[0],
                0.0,
            );
            let seconds = (words.written + words.applied) * speed.word + context;
            self.ask(
                writes.start + nodelet,
                seconds,
                visits[1],
                all.applied * operations_a_word,
            );
        }
    }

    /// Becomes the demand of a phase's workers.
    pub fn set_to_work(
        &mut self,
        stations: &Stations<'_>,
        phase: &PhaseProfile,
        tally: &mut Tally<'_>,
    ) {
        let (spec, total) = (stations.spec, phase.total);
        self.clear(stations, total.remotes > 0);
        let (context, fetches) = (spec.context_size(phase.carried_words), phase.fetches());
        let fetched = phase.fetched_words as f64 / total.trips.max(1) as f64;
        let sizes = Sizes {
            trip: if fetches {
                spec.fetch_request_bytes
            } else {
                context
            } as f64,
            reply: fetches.then_some(spec.fetch_reply_bytes as f64 + fetched * WORD_BYTES as f64),
            remote: spec.remote_size(phase.acknowledged) as f64,
        };
        let [context_words, first_words] =
            [context, spec.context_bytes].map(|bytes| bytes.div_ceil(WORD_BYTES) as f64);
        let (access, operation, spawn) = (
            spec.access_cost(phase.kind),
            spec.operation_cost(),
            spec.spawn_cost(),
        );
        let burst = if phase.kind == PhaseKind::Setup {
            SETUP_BURST_WORDS
        } else {
            BURST_WORDS
        } as f64;
        let (cores, contexts) = (spec.cores as f64, (spec.cores * spec.contexts) as f64);
        let (mut transit, mut scratch) = (Transit::default(), Vec::new());
        let (mut in_memory, mut slowest_memory, mut issued) = (0.0, 0.0f64, 0.0);
        for (load, hot) in phase.nodelets() {
            self.ask_of_network(stations, load, sizes, &mut transit, tally);
            let (nodelet, accesses, workers) = (
                load.nodelet as usize,
                load.accesses as f64,
                f64::from(load.workers),
            );
            let (latency, stripe) = (stations.speeds[nodelet].latency, &stations.stripes[nodelet]);
            let [trips_in, trips_out] =
                [load.trips_in, load.trips_out].map(|trips| beyond(trips, Reach::Node));
            let (migrants, fetched_here) = if fetches {
                (0.0, trips_in)
            } else {
                (trips_in, 0.0)
            };
            let stops = workers + trips_out;
            let bursts = stops.max(accesses / burst + stops / 2.0);
            let arrivals = migrants + workers;
            let callers = Callers {
                bursts: bursts + fetched_here,
                arrivals,
                context_words: (migrants * context_words + workers * first_words)
                    / arrivals.max(1.0),
            };
            self.ask_of_channels(stations, (load, hot), callers, &mut scratch, tally);
            transit.trips += migrants * stations.run_queue(nodelet, context_words);
            transit.remotes += load.applied_words as f64 * stripe.mean_word;

            let counts = [
                (accesses, access),
                (load.operations as f64, operation),
                (workers, spawn),
            ];
            let instructions: f64 = counts
                .iter()
                .map(|(count, cost)| count * cost.instructions)
                .sum();
            let alone: f64 = counts.iter().map(|(count, cost)| count * cost.alone).sum();
            let words = (load.read_words + load.written_words) as f64;
            let memory = load.stalls as f64 * latency + words * stripe.mean_word;
            let slots = instructions * spec.cycle();
            for (resource, busy, visits, served) in [
                (Resource::Cores, slots / cores, bursts, instructions),
                (
                    Resource::Contexts,
                    (alone + memory) / contexts,
                    arrivals,
                    arrivals,
                ),
            ] {
                self.ask(stations.index(resource, nodelet), busy, visits, 0.0);
                tally.serve(resource, nodelet, busy, served);
            }
            in_memory += memory;
            issued += slots;
            if phase.stays() && load.workers > 0 {
                let team = load.workers as usize;
                let sharing = if spec.crowds(phase.kind) {
                    team
                } else {
                    team.div_ceil(spec.cores)
                };
                let bound = slots * sharing.min(spec.contexts) as f64 / workers;
                self.bound_cores = self.bound_cores.max(bound);
                if !fetches {
                    slowest_memory = slowest_memory.max(memory / accesses.max(1.0));
                }
            }
            if load.workers > 0 {
                let tree = f64::from(fork::spawns_before(load.workers as usize - 1)) * spawn.alone;
                self.ramp = self
                    .ramp
                    .max(tree + spawn.alone + stations.run_queue(nodelet, first_words));
            }
        }
        let each = |sum: f64, count: u64| sum / count.max(1) as f64;
        let trip = each(transit.trips, total.trips);
        if phase.stays() {
            self.seat_workers(stations, phase, trip, tally);
        }
        if spec.crowds(phase.kind) {
            self.seconds[stations.crowds] = issued / (cores * stations.speeds.len() as f64);
        } else if phase.stays() && phase.kind == PhaseKind::Loop {
            // A worker that stays put issues at a full core's pace whenever a crowd joins it.
            let slower = spec.contexts as f64 - spec.issue_interval_cycles;
            self.visits[stations.crowds] = issued * slower.max(0.0);
        }
        let remote = each(transit.remotes, total.remotes);
        let round_trip = self.await_acknowledgements(stations, total, remote);
        let memory = slowest_memory.max(each(in_memory, total.accesses));
        let unloaded = |effort: &Effort| {
            effort.accesses as f64 * (access.alone + memory)
                + effort.operations as f64 * operation.alone
                + effort.trips as f64 * trip
                + effort.round_trips as f64 * round_trip
        };
        self.unloaded = phase.busiest.iter().map(unloaded).fold(0.0, f64::max);
        let most = |measure: fn(&Effort) -> u64| {
            phase.busiest.iter().map(measure).max().unwrap_or(0) as f64
        };
        self.critical_share = each(most(|effort| effort.load()), total.load());
        if phase.acknowledged {
            self.windowed = most(|effort| effort.remotes) * remote / spec.remotes_in_flight as f64;
        }
    }

    /// For workers that never migrate: finds `homes`, and has them hold their contexts while a
    /// `fetch` is under way.
    fn seat_workers(
        &mut self,
        stations: &Stations<'_>,
        phase: &PhaseProfile,
        fetch: f64,
        tally: &mut Tally<'_>,
    ) {
        let workers = &self.visits[stations.range(Resource::Contexts)];
        let total: f64 = workers.iter().sum();
        self.homes
            .extend(workers.iter().map(|workers| workers / total.max(1.0)));
        let contexts = (stations.spec.cores * stations.spec.contexts) as f64;
        for load in phase.loads.iter().filter(|_| phase.fetches()) {
            let (nodelet, busy) = (
                load.nodelet as usize,
                beyond(load.trips_out, Reach::Node) * fetch / contexts,
            );
            self.ask(stations.index(Resource::Contexts, nodelet), busy, 0.0, 0.0);
            tally.serve(Resource::Contexts, nodelet, busy, 0.0);
        }
    }

    /// Has a thread that waits for its acknowledgements bear the queueing of one remote operation,
    /// and shares that of all among the window. Returns the unloaded wait, given the `mean` one's.
    fn await_acknowledgements(&mut self, stations: &Stations<'_>, total: Effort, mean: f64) -> f64 {
        let awaited = (total.round_trips as f64 / total.remotes.max(1) as f64).min(1.0);
        let window = stations.spec.remotes_in_flight as f64;
        for (visits, posted) in self.visits.iter_mut().zip(&mut self.posted) {
            *visits += awaited * *posted;
            *posted *= (1.0 - awaited) / window;
        }
        // The last of many to return has probably gone farthest.
        let farthest = stations.longest_round_trip().max(mean);
        if total.remotes == 0 {
            0.0
        } else {
            farthest + (mean - farthest) * awaited
        }
    }
}
