//! Memory channels and their memory-side processors.
//!
//! A vertex's word is on its bank's channel. Arcs, queues, scans and contexts are runs of words, so
//! they take a nodelet's channels in turn.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::server::{Delay, Server, Time, picoseconds};
use crate::layout::BANKS;
use crate::trace::Uses;
use crate::{MachineSpec, Priority};

const READS: usize = 0;
const WRITES: usize = 1;
/// The kinds of word, which differ in their time on a channel.
const PROGRAM: usize = 0;
const CONTEXT: usize = 1;

#[derive(Clone, Copy)]
struct Channel {
    /// When it is next free, as its [`Stripe`] keeps that.
    free: Time,
    /// A word of a program's.
    word: Time,
    /// Its share of each kind of word, when all of its nodelet's channels share a run.
    part: [Time; 2],
    /// Words that it served alone.
    words: u64,
    queueing: f64,
    /// When reads, and when writes, would be done if served only at their guaranteed share.
    guaranteed: [Time; 2],
}

impl Channel {
    /// Queues work of one class, and returns how long it waits to start.
    #[inline(always)]
    fn serve(&mut self, now: Time, service: Time, share: f64, class: usize) -> Time {
        let mut wait = self.free.saturating_sub(now);
        self.free = now + wait + service;
        if share > 0.0 {
            // A class never waits longer than its guaranteed share of the channel would make it.
            wait = wait.min(self.guaranteed[class].saturating_sub(now));
            self.guaranteed[class] = now + wait + (service as f64 / share) as Time;
        }
        wait
    }
}

/// What a nodelet's channels have in common.
///
/// Every migration gives all of them the same work. Where they are alike and serve in order of
/// arrival, that is noted once here: a channel is next free at `max(free, floor) + shift`.
#[derive(Clone, Copy, Default)]
struct Stripe {
    alike: bool,
    floor: Time,
    shift: Time,
    /// The latest `free` among them, and whose it is.
    latest: (Time, usize),
    /// The channel of the next word of a run.
    next: usize,
    /// Words of each kind that all its channels shared.
    words: [u64; 2],
}

impl Stripe {
    #[inline(always)]
    fn next_free(&self, channel: &Channel) -> Time {
        channel.free.max(self.floor) + self.shift
    }
}

pub(super) struct Memory {
    channels: Vec<Channel>,
    stripes: Vec<Stripe>,
    per_nodelet: usize,
    channel_of_bank: [u8; BANKS],
    /// Time for a word of a context on each channel.
    transfers: Vec<Time>,
    first_come: bool,
    shares: [f64; 2],
}

/// A thread's words on one nodelet, which queue together and are served one after another.
pub(super) struct Access<'a> {
    memory: &'a mut Memory,
    now: Time,
    nodelet: usize,
    /// The share of its wait that the thread loses.
    share_borne: f64,
    delay: Delay,
}

impl Access<'_> {
    /// Adds words that take `service`, the last of which has passed `channel` after `finish`.
    #[inline(always)]
    fn follow(&mut self, channel: usize, service: Time, finish: Time) {
        let later = finish.saturating_sub(self.delay.total() + service);
        self.memory.channels[channel].queueing += later as i64 as f64 * self.share_borne;
        self.delay.wait += later;
        self.delay.transit += service;
    }

    #[inline(always)]
    fn on_channel(&mut self, within: usize, class: usize, words: u8) {
        let index = self.nodelet * self.memory.per_nodelet + within;
        let (channel, stripe) = (
            &mut self.memory.channels[index],
            &mut self.memory.stripes[self.nodelet],
        );
        let service = u64::from(words) * channel.word;
        channel.words += u64::from(words);
        channel.free = stripe.next_free(channel);
        let wait = channel.serve(self.now, service, self.memory.shares[class], class);
        channel.free -= stripe.shift;
        stripe.latest = select_unpredictable(
            channel.free > stripe.latest.0,
            (channel.free, index),
            stripe.latest,
        );
        self.follow(index, service, wait + service);
    }

    #[inline(always)]
    pub fn pinned(&mut self, uses: Uses) {
        if uses.is_empty() {
            return;
        }
        let within = self.memory.channel_of_bank[usize::from(uses.bank)].into();
        if uses.read > 0 {
            self.on_channel(within, READS, uses.read);
        }
        if uses.written > 0 {
            self.on_channel(within, WRITES, uses.written);
        }
    }

    #[inline(always)]
    pub fn spread(&mut self, uses: Uses) {
        if uses.read > 0 {
            self.run(READS, uses.read);
        }
        if uses.written > 0 {
            self.run(WRITES, uses.written);
        }
    }

    #[inline(always)]
    pub fn any(&mut self, uses: Uses) {
        match uses.bank {
            Uses::SPREAD => self.spread(uses),
            _ => self.pinned(uses),
        }
    }

    #[inline(always)]
    fn run(&mut self, class: usize, words: u8) {
        let channels = self.memory.per_nodelet;
        if usize::from(words) >= channels {
            let (last, finish, service) =
                self.memory
                    .share(self.now, self.nodelet, (class, PROGRAM), words.into());
            return self.follow(last, service, finish);
        }
        for _ in 0..words {
            let next = &mut self.memory.stripes[self.nodelet].next;
            let within = std::mem::replace(next, if *next + 1 == channels { 0 } else { *next + 1 });
            self.on_channel(within, class, 1);
        }
    }

    #[inline(always)]
    pub fn end(self) -> Delay {
        self.delay
    }
}

impl Memory {
    pub fn new(spec: &MachineSpec) -> Self {
        let all = || (0..spec.nodelets()).flat_map(|nodelet| spec.channel_times(nodelet));
        let channel = |times: [f64; 2]| Channel {
            free: 0,
            word: picoseconds(times[PROGRAM]),
            part: times.map(|word| picoseconds(word / spec.channels as f64)),
            words: 0,
            queueing: 0.0,
            guaranteed: [0; 2],
        };
        let first_come = spec.priority == Priority::FirstCome;
        let stripe = |nodelet| {
            let first = spec.channel_times(nodelet).next();
            Stripe {
                alike: first_come
                    && spec
                        .channel_times(nodelet)
                        .all(|times| Some(times) == first),
                ..Stripe::default()
            }
        };
        Self {
            channels: all().map(channel).collect(),
            stripes: (0..spec.nodelets()).map(stripe).collect(),
            per_nodelet: spec.channels,
            channel_of_bank: std::array::from_fn(|bank| (bank % spec.channels) as u8),
            transfers: all().map(|times| picoseconds(times[CONTEXT])).collect(),
            first_come,
            shares: spec.guaranteed_shares(),
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, now: Time, nodelet: usize, share_borne: f64) -> Access<'_> {
        Access {
            memory: self,
            now,
            nodelet,
            share_borne,
            delay: Delay::default(),
        }
    }

    #[inline(always)]
    fn channels_of(&self, nodelet: usize) -> Range<usize> {
        nodelet * self.per_nodelet..(nodelet + 1) * self.per_nodelet
    }

    /// Gives every channel of a nodelet an equal part of `words`. Returns the channel that finishes
    /// last, how long that takes, and the service of all the parts together.
    #[inline(always)]
    fn share(
        &mut self,
        now: Time,
        nodelet: usize,
        (class, kind): (usize, usize),
        words: u64,
    ) -> (usize, Time, Time) {
        let (range, stripe) = (self.channels_of(nodelet), &mut self.stripes[nodelet]);
        stripe.words[kind] += words;
        if !stripe.alike {
            return self.share_one_by_one(now, range, (class, kind), words);
        }
        let service = words * self.channels[range.start].part[kind];
        stripe.floor = stripe.floor.max(now.saturating_sub(stripe.shift));
        stripe.shift += service;
        let (free, last) = select_unpredictable(
            stripe.latest.0 > stripe.floor,
            stripe.latest,
            (stripe.floor, range.end - 1),
        );
        (
            last,
            free + stripe.shift - now,
            service * self.per_nodelet as u64,
        )
    }

    #[inline(never)]
    fn share_one_by_one(
        &mut self,
        now: Time,
        range: Range<usize>,
        (class, kind): (usize, usize),
        words: u64,
    ) -> (usize, Time, Time) {
        let share = self.shares[class];
        // The channel rides in the low byte of the time, so that one comparison finds both.
        let (mut latest, mut all) = (0, 0);
        for (within, channel) in (0..).zip(&mut self.channels[range.clone()]) {
            let service = words * channel.part[kind];
            let finish = channel.serve(now, service, share, class) + service;
            latest = latest.max(finish << 8 | within);
            all += service;
        }
        (range.start + (latest & 0xff) as usize, latest >> 8, all)
    }

    /// How long it takes to write a context of `words` into a run queue, and to read it out. The
    /// hardware moves it on all the channels at once.
    #[inline(always)]
    pub fn pass_context(&mut self, now: Time, nodelet: usize, words: u64) -> Time {
        let (last, finish, _) = if self.first_come {
            self.share(now, nodelet, (READS, CONTEXT), 2 * words)
        } else {
            let written = self.share(now, nodelet, (WRITES, CONTEXT), words);
            let read = self.share(now, nodelet, (READS, CONTEXT), words);
            std::cmp::max_by_key(written, read, |passed| passed.1)
        };
        let channel = &mut self.channels[last];
        channel.queueing += finish.saturating_sub(2 * words * channel.part[CONTEXT]) as i64 as f64;
        finish
    }

    /// The words of each kind that a channel has served.
    fn words(&self, channel: usize) -> [u64; 2] {
        let (count, within) = (self.per_nodelet as u64, (channel % self.per_nodelet) as u64);
        let shared = self.stripes[channel / self.per_nodelet].words;
        let [program, context] =
            shared.map(|words| words / count + u64::from(within < words % count));
        [program + self.channels[channel].words, context]
    }

    /// Each channel's counters.
    pub fn servers(&self) -> Vec<Server> {
        let server = |(index, channel): (usize, &Channel)| {
            let [program, context] = self.words(index);
            Server {
                free: self.stripes[index / self.per_nodelet].next_free(channel),
                busy: program * channel.word + context * self.transfers[index],
                queueing: channel.queueing,
                served: program + context,
            }
        };
        self.channels.iter().enumerate().map(server).collect()
    }

    /// How many of each channel's words were a program's.
    pub fn accesses(&self) -> Vec<f64> {
        let all = 0..self.channels.len();
        all.map(|channel| self.words(channel)[PROGRAM] as f64)
            .collect()
    }
}
