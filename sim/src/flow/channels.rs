//! How a phase's words fall on a nodelet's channels.
//!
//! A nodelet's channels are one station, which is as busy as the busiest of them. Where one channel
//! stands out, for a hot word or for being slow, it gets a station to itself: then only the threads
//! that use it wait for it, and phases with different hot channels do not add up.

use crate::profile::{HotWord, Load, PhaseProfile};
use crate::timing::PhaseKind;
use crate::{MachineSpec, Profile, Usage};

/// Hot words are spread like the others unless they take this share of the time of their nodelet's
/// engine or cores.
const NOTICEABLE: f64 = 0.1;
/// A channel stands out once it is this much busier than its nodelet's mean, and could be the limit.
const STANDS_OUT: f64 = 1.15;

/// Words on one channel.
#[derive(Clone, Copy, Default)]
pub(super) struct Words {
    pub read: f64,
    pub written: f64,
    pub applied: f64,
}

impl Words {
    fn all(self) -> f64 {
        self.read + self.written + self.applied
    }
}

/// A channel's time for a word of a program's, and for one of a context.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Speed {
    pub word: f64,
    pub transfer: f64,
}

/// One nodelet's channels.
pub(super) struct Stripe {
    speeds: Vec<Speed>,
    even: bool,
    /// The channel with its own station.
    pub apart: Option<usize>,
    pub mean_word: f64,
    pub slowest_transfer: f64,
    /// The time of the nodelet's engine for a trip, and of its cores together for an access.
    trip: f64,
    access: f64,
}

impl Stripe {
    /// Every nodelet's, with the channels set apart that stand out in these profiles.
    pub fn of_each_nodelet(spec: &MachineSpec, profiles: &[(&Profile, u64)]) -> Vec<Self> {
        let nodelets = 0..spec.nodelets();
        let mut stripes: Vec<_> = nodelets.map(|nodelet| Self::new(spec, nodelet)).collect();
        let mut excess = vec![0.0; stripes.len() * spec.channels];
        let mut words = Vec::new();
        for (phase, copies) in phases(profiles) {
            for (load, hot) in phase.nodelets() {
                let nodelet = load.nodelet as usize;
                let stripe = &stripes[nodelet];
                if !stripe.is_uneven(load) {
                    continue;
                }
                stripe.sort(load, hot, &mut words);
                let mean = load.words() as f64 * stripe.mean_word / spec.channels as f64;
                let least = (STANDS_OUT * mean).max(stripe.other_limit(load) / 2.0);
                for (channel, (words, speed)) in words.iter().zip(&stripe.speeds).enumerate() {
                    let over = (words.all() * speed.word - least).max(0.0);
                    excess[nodelet * spec.channels + channel] += over * copies as f64;
                }
            }
        }
        for (stripe, excess) in stripes.iter_mut().zip(excess.chunks(spec.channels)) {
            let most = (0..spec.channels).max_by(|&a, &b| excess[a].total_cmp(&excess[b]));
            stripe.apart = most.filter(|&channel| excess[channel] > 0.0);
        }
        stripes
    }

    fn new(spec: &MachineSpec, nodelet: usize) -> Self {
        let channels = nodelet * spec.channels..(nodelet + 1) * spec.channels;
        let speeds = Vec::from_iter(channels.map(|channel| Speed {
            word: spec.channel_word(channel),
            transfer: spec.channel_transfer(channel),
        }));
        let access = spec.access_cost(PhaseKind::Loop).instructions * spec.cycle();
        Self {
            even: speeds.iter().all(|speed| *speed == speeds[0]),
            apart: None,
            mean_word: speeds.iter().map(|speed| speed.word).sum::<f64>() / speeds.len() as f64,
            slowest_transfer: speeds
                .iter()
                .map(|speed| speed.transfer)
                .fold(0.0, f64::max),
            trip: spec.engine_trip(nodelet),
            access: access / spec.cores as f64,
            speeds,
        }
    }

    pub fn speed(&self, channel: usize) -> Speed {
        self.speeds[channel]
    }

    /// How long `load` keeps the nodelet's engine or its cores busy.
    fn other_limit(&self, load: &Load) -> f64 {
        let trips: u64 = load.trips_in.iter().chain(&load.trips_out).sum();
        (trips as f64 * self.trip).max(load.accesses as f64 * self.access)
    }

    #[inline]
    fn is_uneven(&self, load: &Load) -> bool {
        let hot = load.hot_uses as f64 * self.mean_word;
        !self.even || (load.hot_uses > 0 && hot > NOTICEABLE * self.other_limit(load))
    }

    /// Finds each channel's words.
    fn sort(&self, load: &Load, hot: &[HotWord], words: &mut Vec<Words>) {
        let channels = self.speeds.len();
        words.clear();
        words.resize(channels, Words::default());
        let mut rest = [load.read_words, load.written_words, load.applied_words];
        for word in hot {
            // Hot words come from a sample, and may add up to more than there is.
            let uses = [word.read, word.written, word.applied].map(u64::from);
            let [read, written, applied] = std::array::from_fn(|kind| {
                let uses = uses[kind].min(rest[kind]);
                rest[kind] -= uses;
                uses as f64
            });
            let on = &mut words[usize::from(word.bank) % channels];
            (on.read, on.written, on.applied) =
                (on.read + read, on.written + written, on.applied + applied);
        }
        let [read, written, applied] = rest.map(|rest| rest as f64 / channels as f64);
        for on in words {
            (on.read, on.written, on.applied) =
                (on.read + read, on.written + written, on.applied + applied);
        }
    }

    /// The words of `load` on the busiest channel of the common station, and on the one apart.
    #[inline]
    pub fn split(
        &self,
        load: &Load,
        hot: &[HotWord],
        scratch: &mut Vec<Words>,
    ) -> [(Words, Speed); 2] {
        if !self.is_uneven(load) {
            let each = 1.0 / self.speeds.len() as f64;
            let words = Words {
                read: load.read_words as f64 * each,
                written: load.written_words as f64 * each,
                applied: load.applied_words as f64 * each,
            };
            return [(words, self.speeds[0]); 2];
        }
        self.sort(load, hot, scratch);
        let time = |channel: usize| (scratch[channel].all() + 1.0) * self.speeds[channel].word;
        let common = (0..scratch.len()).filter(|&channel| Some(channel) != self.apart);
        let busiest = common.max_by(|&a, &b| time(a).total_cmp(&time(b)));
        [busiest, self.apart]
            .map(|channel| channel.unwrap_or(0))
            .map(|channel| (scratch[channel], self.speeds[channel]))
    }
}

/// Every phase, and how often it runs.
fn phases<'a>(profiles: &[(&'a Profile, u64)]) -> impl Iterator<Item = (&'a PhaseProfile, u64)> {
    profiles.iter().flat_map(|&(profile, copies)| {
        profile
            .phases
            .iter()
            .map(move |phase| (phase, copies * u64::from(phase.repeats)))
    })
}

/// Fills in each channel's counters. `contexts` has each nodelet's words of contexts, and `queueing`
/// the time lost at its common station and at its channel apart.
pub(super) fn count(
    usage: &mut Usage,
    stripes: &[Stripe],
    profiles: &[(&Profile, u64)],
    contexts: &[f64],
    queueing: &[[f64; 2]],
) {
    let channels = usage.served.len() / stripes.len();
    let (mut spread, mut words) = (vec![0.0; stripes.len()], Vec::new());
    for (phase, copies) in phases(profiles) {
        for (load, hot) in phase.nodelets() {
            let nodelet = load.nodelet as usize;
            if hot.is_empty() {
                spread[nodelet] += (load.words() * copies) as f64;
                continue;
            }
            stripes[nodelet].sort(load, hot, &mut words);
            for (accesses, words) in usage.accesses[nodelet * channels..].iter_mut().zip(&words) {
                *accesses += words.all() * copies as f64;
            }
        }
    }
    for (nodelet, stripe) in stripes.iter().enumerate() {
        let first = nodelet * channels;
        let context = contexts[nodelet] / channels as f64;
        for (channel, speed) in (first..).zip(&stripe.speeds) {
            usage.accesses[channel] += spread[nodelet] / channels as f64;
            usage.served[channel] = usage.accesses[channel] + context;
            usage.busy_seconds[channel] =
                usage.accesses[channel] * speed.word + context * speed.transfer;
        }
        let apart = stripe.apart.map(|channel| first + channel);
        let common = (first..first + channels).filter(|&channel| Some(channel) != apart);
        let busy: f64 = common
            .clone()
            .map(|channel| usage.busy_seconds[channel])
            .sum();
        for channel in common.filter(|_| busy > 0.0) {
            usage.queueing_seconds[channel] =
                queueing[nodelet][0] * usage.busy_seconds[channel] / busy;
        }
        if let Some(channel) = apart {
            usage.queueing_seconds[channel] = queueing[nodelet][1];
        }
    }
}
