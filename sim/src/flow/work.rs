//! From a phase's counts to what its workers ask of each station.

use super::channels::{Speed, Words};
use super::demand::{Demand, Sizes, Transit, beyond};
use super::stations::Stations;
use super::sums::{real, sum};
use super::tally::Tally;
use crate::layout::Reach;
use crate::profile::{Effort, HotWord, Load, PhaseProfile};
use crate::timing::{BURST_WORDS, PhaseKind, SETUP_BURST_WORDS, WORD_BYTES};
use crate::{Resource, fork};

/// How often threads wait at a nodelet's channels.
#[derive(Clone, Copy)]
pub(super) struct Callers {
    pub bursts: f64,
    /// Threads that pass its run queue, and the words of them all.
    pub arrivals: f64,
    pub context_words: f64,
}

impl Demand {
    /// Adds a nodelet's channels.
    #[inline(always)]
    pub fn ask_of_channels(
        &mut self,
        stations: &Stations<'_>,
        (load, hot): (&Load, &[HotWord]),
        callers: Callers,
        tally: &mut Tally,
    ) {
        let nodelet = load.nodelet as usize;
        let (stripe, mut common) = (&stations.stripes[nodelet], Words::of(load));
        let passed = &mut tally.nodelets[nodelet];
        passed.words += tally.copies * common.all();
        passed.context_words += tally.copies * 2.0 * callers.context_words;
        let [busiest, apart] = stripe.split(load, hot, &mut self.scratch);
        let mut ask = |set: usize, (words, speed): (Words, Speed), all: Words| {
            let [reads, writes] = stations.channel_sets[set]
                .each_ref()
                .map(|kind| kind.start + nodelet);
            let context = callers.context_words * speed.transfer * stripe.share;
            let seconds = [words.read, words.written + words.applied]
                .map(|words| words * speed.word + context);
            // A burst waits once, however many words it has.
            let (used, arrivals) = (all.read + all.written, callers.arrivals);
            let waits = callers.bursts.min(used);
            if reads == writes {
                self.ask(reads, seconds[0] + seconds[1], waits + arrivals);
            } else {
                let of_reads = waits * all.read / used.max(1e-9);
                self.ask(reads, seconds[0], of_reads + arrivals / 2.0);
                self.ask(writes, seconds[1], waits - of_reads + arrivals / 2.0);
            }
            if load.applied > 0 {
                self.posted[writes] +=
                    (all.applied * real(load.applied) / real(load.applied_words)) as f32;
            }
        };
        if stripe.apart.is_some() {
            ask(1, apart, apart.0);
            common = common.less(apart.0);
        }
        ask(0, busiest, common);
    }

    /// Becomes the demand of a phase's workers.
    pub fn set_to_work(
        &mut self,
        stations: &Stations<'_>,
        phase: &PhaseProfile,
        tally: &mut Tally,
    ) {
        let (spec, total) = (stations.spec, phase.total);
        self.clear(stations, total.remotes > 0);
        let each = |sum: f64, count: u64| sum / real(count.max(1));
        let (context, fetches, stays) = (
            spec.context_size(phase.carried_words),
            phase.fetches(),
            phase.stays(),
        );
        let fetched = each(real(phase.fetched_words), total.trips);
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
        };
        let (cycle, crowds) = (spec.cycle(), spec.crowds(phase.kind));
        let [each_word, each_core, each_context] =
            [burst, spec.cores, spec.cores * spec.contexts].map(|count| 1.0 / count as f64);
        let mut transit = Transit::default();
        let (mut in_memory, mut slowest_memory, mut issued) = (0.0, 0.0f64, 0.0);
        for (load, hot) in phase.nodelets() {
            self.ask_of_network(stations, load, sizes, &mut transit, tally);
            let (nodelet, accesses, workers) = (
                load.nodelet as usize,
                real(load.accesses),
                f64::from(load.workers),
            );
            let (latency, word) = (
                stations.speeds[nodelet].latency,
                stations.stripes[nodelet].mean_word,
            );
            let (trips_in, trips_out) = (
                beyond(load.trips_in, Reach::Node),
                beyond(load.trips_out, Reach::Node),
            );
            let (migrants, fetched_here) = if fetches {
                (0.0, trips_in)
            } else {
                (trips_in, 0.0)
            };
            let (stops, arrivals) = (workers + trips_out, migrants + workers);
            let bursts = stops.max(accesses * each_word + stops / 2.0);
            let callers = Callers {
                bursts: bursts + fetched_here,
                arrivals,
                context_words: migrants * context_words + workers * first_words,
            };
            self.ask_of_channels(stations, (load, hot), callers, tally);
            tally.nodelets[nodelet].arrivals += tally.copies * arrivals;
            transit.trips += migrants * stations.run_queue(nodelet, context_words);
            transit.remotes += real(load.applied_words) * word;

            let operations = real(load.operations);
            let instructions = accesses * access.instructions
                + operations * operation.instructions
                + workers * spawn.instructions;
            let alone =
                accesses * access.alone + operations * operation.alone + workers * spawn.alone;
            let memory =
                real(load.stalls) * latency + real(load.read_words + load.written_words) * word;
            let slots = instructions * cycle;
            self.ask(
                stations.index(Resource::Cores, nodelet),
                slots * each_core,
                bursts,
            );
            self.ask(
                stations.index(Resource::Contexts, nodelet),
                (alone + memory) * each_context,
                arrivals,
            );
            (in_memory, issued) = (in_memory + memory, issued + slots);
            if load.workers == 0 {
                continue;
            }
            let levels = 1 + fork::spawns_before(load.workers as usize - 1);
            self.ramp = self
                .ramp
                .max(f64::from(levels) * spawn.alone + stations.run_queue(nodelet, first_words));
            if stays {
                let sharing = if crowds {
                    load.workers
                } else {
                    load.workers.div_ceil(spec.cores as u32)
                };
                let bound = slots * f64::from(sharing.min(spec.contexts as u32)) / workers;
                self.bound_cores = self.bound_cores.max(bound);
                if !fetches {
                    slowest_memory = slowest_memory.max(each(memory, load.accesses));
                }
            }
        }
        let trip = each(transit.trips, total.trips);
        if stays {
            self.seat_workers(stations, phase, trip * each_context);
        }
        if crowds {
            self.seconds[stations.crowds] =
                (issued * each_core / stations.speeds.len() as f64) as f32;
        } else if stays && phase.kind == PhaseKind::Loop {
            // A worker that stays put issues at a full core's pace whenever a crowd joins it.
            let slower = spec.contexts as f64 - spec.issue_interval_cycles;
            self.visits[stations.crowds] = (issued * slower.max(0.0)) as f32;
        }
        let remote = each(transit.remotes, total.remotes);
        let round_trip = self.await_acknowledgements(stations, total, remote);
        let memory = slowest_memory.max(each(in_memory, total.accesses));
        let unloaded = |effort: &Effort| {
            real(effort.accesses) * (access.alone + memory)
                + real(effort.operations) * operation.alone
                + real(effort.trips) * trip
                + real(effort.round_trips) * round_trip
        };
        self.unloaded = phase.busiest.iter().map(unloaded).fold(0.0, f64::max);
        let most = |measure: fn(&Effort) -> u64| {
            real(phase.busiest.iter().map(measure).max().unwrap_or(0))
        };
        self.critical_share = each(most(|effort| effort.load()), total.load());
        if phase.acknowledged {
            self.windowed = most(|effort| effort.remotes) * remote / spec.remotes_in_flight as f64;
        }
        tally.serve(&self.seconds);
        self.sum_up(stations);
    }

    /// For workers that never migrate: finds `homes`, and has them hold their contexts while a fetch
    /// is under way, which takes `fetch` seconds of all of a nodelet's.
    fn seat_workers(&mut self, stations: &Stations<'_>, phase: &PhaseProfile, fetch: f64) {
        let workers = &self.visits[stations.range(Resource::Contexts)];
        let each = 1.0 / sum(workers).max(1.0);
        self.homes
            .extend(workers.iter().map(|workers| workers * each));
        for load in phase.loads.iter().filter(|_| phase.fetches()) {
            let station = stations.index(Resource::Contexts, load.nodelet as usize);
            self.ask(station, beyond(load.trips_out, Reach::Node) * fetch, 0.0);
        }
    }

    /// Has a thread that waits for its acknowledgements bear the queueing of one remote operation,
    /// and shares that of all among the window. Returns the unloaded wait, given the `mean` one's.
    fn await_acknowledgements(&mut self, stations: &Stations<'_>, total: Effort, mean: f64) -> f64 {
        if total.remotes == 0 {
            return 0.0;
        }
        let awaited = (real(total.round_trips) / real(total.remotes)).min(1.0);
        let shared = (1.0 - awaited) / stations.spec.remotes_in_flight as f64;
        for (visits, posted) in self.visits.iter_mut().zip(&mut self.posted) {
            *visits += awaited as f32 * *posted;
            *posted *= shared as f32;
        }
        // The last of many to return has probably gone farthest.
        let farthest = stations.longest_round_trip().max(mean);
        farthest + (mean - farthest) * awaited
    }
}
