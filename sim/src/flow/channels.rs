//! How a phase's words fall on a nodelet's channels.
//!
//! A nodelet's channels are one station, which is as busy as the busiest of them. Where one channel
//! stands out, for a hot word or for being slow, it gets a station to itself: then only the threads
//! that use it wait for it, and phases with different hot channels do not add up.

use super::sums::real;
use crate::profile::{HotWord, Load, PhaseProfile};
use crate::timing::PhaseKind;
use crate::{MachineSpec, Profile, Usage};

/// Hot words are spread like the others unless they take this share of the time of their nodelet's
/// engine or cores.
const NOTICEABLE: f64 = 0.1;
/// A channel stands out once it is this much busier than its nodelet's mean, and could be the limit.
const STANDS_OUT: f64 = 1.15;

#[derive(Clone, Copy, Default)]
pub(super) struct Words {
    pub read: f64,
    pub written: f64,
    pub applied: f64,
}

impl Words {
    #[inline(always)]
    fn new([read, written, applied]: [u64; 3]) -> Self {
        Self {
            read: real(read),
            written: real(written),
            applied: real(applied),
        }
    }

    #[inline(always)]
    pub fn of(load: &Load) -> Self {
        Self::new([load.read_words, load.written_words, load.applied_words])
    }

    #[inline(always)]
    pub fn all(self) -> f64 {
        self.read + self.written + self.applied
    }

    /// These, and `times` the `other`.
    #[inline(always)]
    fn plus(self, times: f64, other: Self) -> Self {
        Self {
            read: self.read + times * other.read,
            written: self.written + times * other.written,
            applied: self.applied + times * other.applied,
        }
    }

    #[inline(always)]
    pub fn less(self, other: Self) -> Self {
        self.plus(-1.0, other)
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
    /// Each channel's share of a run of words.
    pub share: f64,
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
        let all_even = stripes.iter().all(|stripe| stripe.even);
        let mut excess = vec![0.0; stripes.len() * spec.channels];
        let mut words = Vec::new();
        for (phase, copies) in
            phases(profiles).filter(|phase| !all_even || !phase.0.hot_words.is_empty())
        {
            for (load, hot) in phase.nodelets() {
                let nodelet = load.nodelet as usize;
                let stripe = &stripes[nodelet];
                if !stripe.is_uneven(load) {
                    continue;
                }
                stripe.sort(load, hot, &mut words);
                let mean = real(load.words()) * stripe.mean_word * stripe.share;
                let least = (STANDS_OUT * mean).max(stripe.other_limit(load) / 2.0);
                for (channel, (words, speed)) in words.iter().zip(&stripe.speeds).enumerate() {
                    excess[nodelet * spec.channels + channel] +=
                        (words.all() * speed.word - least).max(0.0) * copies;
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
        let speeds = Vec::from_iter(
            spec.channel_times(nodelet)
                .map(|[word, transfer]| Speed { word, transfer }),
        );
        let access = spec.access_cost(PhaseKind::Loop).instructions * spec.cycle();
        Self {
            even: speeds.iter().all(|speed| *speed == speeds[0]),
            apart: None,
            share: 1.0 / speeds.len() as f64,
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

    /// How long `load` keeps the nodelet's engine or its cores busy.
    #[inline(always)]
    fn other_limit(&self, load: &Load) -> f64 {
        let trips = load.trips_in.iter().sum::<u64>() + load.trips_out.iter().sum::<u64>();
        (real(trips) * self.trip).max(real(load.accesses) * self.access)
    }

    #[inline(always)]
    fn is_uneven(&self, load: &Load) -> bool {
        !self.even || real(load.hot_uses) * self.mean_word > NOTICEABLE * self.other_limit(load)
    }

    /// Finds each channel's words.
    fn sort(&self, load: &Load, hot: &[HotWord], words: &mut Vec<Words>) {
        words.clear();
        words.resize(self.speeds.len(), Words::default());
        let mut rest = [load.read_words, load.written_words, load.applied_words];
        for word in hot {
            // Hot words come from a sample, and may add up to more than there is.
            let uses = [word.read, word.written, word.applied].map(u64::from);
            let uses = std::array::from_fn(|kind| uses[kind].min(rest[kind]));
            rest = std::array::from_fn(|kind| rest[kind] - uses[kind]);
            let on = &mut words[self.channel_of(word)];
            *on = on.plus(1.0, Words::new(uses));
        }
        let rest = Words::new(rest);
        words
            .iter_mut()
            .for_each(|on| *on = on.plus(self.share, rest));
    }

    fn channel_of(&self, word: &HotWord) -> usize {
        usize::from(word.bank % self.speeds.len() as u16)
    }

    /// The words of `load` on the busiest channel of the common station, and on the one apart.
    #[inline(always)]
    pub fn split(
        &self,
        load: &Load,
        hot: &[HotWord],
        scratch: &mut Vec<Words>,
    ) -> [(Words, Speed); 2] {
        if self.is_uneven(load) {
            return self.split_unevenly(load, hot, scratch);
        }
        [(
            Words::default().plus(self.share, Words::of(load)),
            self.speeds[0],
        ); 2]
    }

    #[inline(never)]
    fn split_unevenly(
        &self,
        load: &Load,
        hot: &[HotWord],
        scratch: &mut Vec<Words>,
    ) -> [(Words, Speed); 2] {
        self.sort(load, hot, scratch);
        let common = (0..scratch.len()).filter(|&channel| Some(channel) != self.apart);
        let times = common.map(|channel| {
            (
                (scratch[channel].all() + 1.0) * self.speeds[channel].word,
                channel,
            )
        });
        let busiest = times.fold(
            (0.0, 0),
            |most, next| if next.0 > most.0 { next } else { most },
        );
        [busiest.1, self.apart.unwrap_or(0)].map(|channel| (scratch[channel], self.speeds[channel]))
    }
}

/// Every phase, and how often it runs.
fn phases<'a>(profiles: &[(&'a Profile, u64)]) -> impl Iterator<Item = (&'a PhaseProfile, f64)> {
    profiles.iter().flat_map(|&(profile, copies)| {
        let phases = profile.phases.iter();
        phases.map(move |phase| (phase, real(copies) * f64::from(phase.repeats)))
    })
}

/// Fills in each channel's counters. Each of `nodelets` has the words of programs and of contexts,
/// and the time lost at its common station and at its channel apart.
pub(super) fn count(
    usage: &mut Usage,
    stripes: &[Stripe],
    profiles: &[(&Profile, u64)],
    nodelets: impl Iterator<Item = ([f64; 2], [f64; 2])>,
) {
    let channels = usage.served.len() / stripes.len();
    for (phase, copies) in phases(profiles).filter(|phase| !phase.0.hot_words.is_empty()) {
        for (load, hot) in phase.nodelets().filter(|nodelet| !nodelet.1.is_empty()) {
            let (nodelet, within) = (
                load.nodelet as usize,
                (real(load.words()) / real(load.hot_uses)).min(1.0),
            );
            for word in hot {
                usage.accesses[nodelet * channels + stripes[nodelet].channel_of(word)] +=
                    real(word.uses()) * within * copies;
            }
        }
    }
    for (nodelet, (stripe, ([words, contexts], lost))) in stripes.iter().zip(nodelets).enumerate() {
        let own = nodelet * channels..(nodelet + 1) * channels;
        let spread =
            (words - usage.accesses[own.clone()].iter().sum::<f64>()).max(0.0) * stripe.share;
        for (channel, speed) in own.clone().zip(&stripe.speeds) {
            usage.accesses[channel] += spread;
            usage.served[channel] = usage.accesses[channel] + contexts * stripe.share;
            usage.busy_seconds[channel] =
                usage.accesses[channel] * speed.word + contexts * stripe.share * speed.transfer;
        }
        let apart = stripe.apart.map(|channel| own.start + channel);
        let common = own.filter(|&channel| Some(channel) != apart);
        let busy: f64 = common
            .clone()
            .map(|channel| usage.busy_seconds[channel])
            .sum();
        for channel in common.filter(|_| busy > 0.0) {
            usage.queueing_seconds[channel] = usage.busy_seconds[channel] * (lost[0] / busy);
        }
        if let Some(channel) = apart {
            usage.queueing_seconds[channel] = lost[1];
        }
    }
}
