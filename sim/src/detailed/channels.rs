//! How words queue at memory channels: one channel, all of them at once, and one thread's access.

use std::hint::select_unpredictable;

use super::server::{Delay, Queueing, Time};
use crate::trace::Uses;

pub(super) const READS: usize = 0;
pub(super) const WRITES: usize = 1;
/// The kinds of word, which differ in their time on a channel.
pub(super) const PROGRAM: usize = 0;
pub(super) const CONTEXT: usize = 1;
pub(super) const RECIPROCAL_BITS: u32 = 20;

#[derive(Clone, Copy)]
pub(super) struct Channel {
    /// When it is next free, as its [`Stripe`] keeps that.
    pub free: Time,
    /// A word of each kind.
    pub word: [Time; 2],
    /// Words that it served alone.
    pub words: u64,
    pub queueing: Queueing,
    /// Its share of each kind of word, when all channels share a run.
    pub part: [Time; 2],
    /// When reads, and when writes, would be done if served only at their guaranteed share.
    pub guaranteed: [Time; 2],
}

impl Channel {
    /// Queues work of a class that has this `share`, and returns when it starts.
    #[inline(always)]
    fn serve(&mut self, now: Time, service: Time, share: f64, class: usize) -> Time {
        let mut start = self.free.max(now);
        self.free = start + service;
        if share > 0.0 {
            // A class never waits longer than its guaranteed share of the channel would make it.
            start = start.min(self.guaranteed[class].max(now));
            self.guaranteed[class] = start + (service as f64 / share) as Time;
        }
        start
    }
}

/// Every migration gives all channels the same work. Where they are alike and serve in order of
/// arrival, that is noted once here: a channel is next free at `max(free, floor) + shift`.
#[derive(Clone, Copy, Default)]
pub(super) struct Stripe {
    pub floor: Time,
    pub shift: Time,
    /// The latest `free` among them.
    pub latest: Time,
    /// See [`Channel::part`].
    pub part: [Time; 2],
    /// What runs have waited for the last of them.
    pub queueing: Queueing,
}

impl Stripe {
    /// The floor for work that comes at `now`.
    #[inline(always)]
    pub fn floor_at(&self, now: Time) -> Time {
        self.floor.max(now.saturating_sub(self.shift))
    }

    /// Gives each channel `service` from that `floor`, and returns when the last is done.
    #[inline(always)]
    pub fn share(&mut self, floor: Time, service: Time) -> Time {
        self.floor = floor;
        self.shift += service;
        self.latest.max(self.floor) + self.shift
    }
}

/// A thread's words, which queue together and are served one after another.
pub(super) struct Access<'a, const ALIKE: bool> {
    channels: &'a mut [Channel],
    stripe: &'a mut Stripe,
    shares: &'a [f64; 2],
    now: Time,
    /// See [`Stripe::floor_at`]. Other threads must not see it, since one in the same tick may be earlier.
    floor: Time,
    /// The share of its wait that the thread loses.
    share_borne: f64,
    /// When those so far are done, and their service.
    end: Time,
    transit: Time,
}

impl<'a, const ALIKE: bool> Access<'a, ALIKE> {
    #[inline(always)]
    pub fn new(
        channels: &'a mut [Channel],
        stripe: &'a mut Stripe,
        shares: &'a [f64; 2],
        now: Time,
        share_borne: f64,
    ) -> Self {
        Self {
            floor: stripe.floor_at(now),
            channels,
            stripe,
            shares,
            now,
            share_borne,
            end: now,
            transit: 0,
        }
    }

    #[inline(always)]
    pub fn delay(&self) -> Delay {
        Delay {
            wait: self.end - self.now - self.transit,
            transit: self.transit,
        }
    }

    /// Adds words that take `service` and can begin at `start`. Returns how long they wait.
    #[inline(always)]
    fn follow(&mut self, start: Time, service: Time) -> Time {
        let (before, begin) = (self.end, start.max(self.end));
        (self.end, self.transit) = (begin + service, self.transit + service);
        begin - before
    }

    #[inline(always)]
    pub fn on_channel(&mut self, index: usize, class: usize, words: u64) {
        let (channel, stripe) = (&mut self.channels[index], &mut *self.stripe);
        let service = words * channel.word[PROGRAM];
        channel.words += words;
        let start = if ALIKE {
            let start = channel.free.max(self.floor);
            channel.free = start + service;
            stripe.latest = stripe.latest.max(start + service);
            start + stripe.shift
        } else {
            channel.serve(self.now, service, self.shares[class], class)
        };
        let wait = self.follow(start, service);
        self.channels[index].queueing.add(wait, self.share_borne);
    }

    #[inline(always)]
    pub fn pinned(&mut self, uses: Uses, reciprocal: usize) {
        let channel = remainder(uses.bank(), self.channels.len(), reciprocal);
        let (read, written) = (uses.read(), uses.written());
        // Without a priority the two are served alike, and the host need not guess which it is.
        if ALIKE {
            return self.on_channel(channel, READS, read + written);
        }
        for (class, words) in [(READS, read), (WRITES, written)] {
            if words > 0 {
                self.on_channel(channel, class, words);
            }
        }
    }

    /// Serves a run, from the `next` channel on. The words of a long one are added to `shared`.
    #[inline(always)]
    pub fn run(&mut self, (class, words): (usize, u64), next: &mut usize, shared: &mut u64) {
        let count = self.channels.len();
        if words < count as u64 {
            for _ in 0..words {
                let after = select_unpredictable(*next + 1 == count, 0, *next + 1);
                self.on_channel(std::mem::replace(next, after), class, 1);
            }
            return;
        }
        *shared += words;
        if ALIKE {
            let part = words * self.stripe.part[PROGRAM];
            let (end, service) = (self.stripe.share(self.floor, part), part * count as u64);
            let wait = self.follow(end.saturating_sub(service), service);
            self.stripe.queueing.add(wait, self.share_borne);
        } else {
            let run = (class, PROGRAM, words);
            let (last, end, service) = share_one_by_one(self.channels, self.shares, self.now, run);
            let wait = self.follow(end.saturating_sub(service), service);
            self.channels[last].queueing.add(wait, self.share_borne);
        }
    }
}

#[inline(always)]
pub(super) fn remainder(bank: u16, channels: usize, reciprocal: usize) -> usize {
    (usize::from(bank) * reciprocal % (1 << RECIPROCAL_BITS) * channels) >> RECIPROCAL_BITS
}

/// Gives every channel an equal part of some words. Returns the channel that finishes last, when it
/// does, and the service of all the parts together.
pub(super) fn share_one_by_one(
    channels: &mut [Channel],
    shares: &[f64; 2],
    now: Time,
    (class, kind, words): (usize, usize, u64),
) -> (usize, Time, Time) {
    // The channel rides in the low byte of the time, so that one comparison finds both.
    let (mut latest, mut all) = (0, 0);
    for (index, channel) in (0..).zip(channels) {
        let service = words * channel.part[kind];
        let finish = channel.serve(now, service, shares[class], class) + service - now;
        latest = latest.max(finish << 8 | index);
        all += service;
    }
    ((latest & 0xff) as usize, now + (latest >> 8), all)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::layout::BANKS;

    #[test]
    fn a_banks_channel_is_its_remainder() {
        for channels in 1..=256 {
            let reciprocal = (1usize << RECIPROCAL_BITS).div_ceil(channels);
            let is_right = |bank| remainder(bank as u16, channels, reciprocal) == bank % channels;
            assert!((0..BANKS).all(is_right));
        }
    }
}
