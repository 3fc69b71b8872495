//! A nodelet's memory channels and their memory-side processors.
//!
//! A vertex's word is on its bank's channel. Arcs, queues, scans and contexts are runs of words, so
//! they take the channels in turn.

use std::hint::select_unpredictable;

use super::channels::{
    Access, CONTEXT, Channel, PROGRAM, READS, RECIPROCAL_BITS, Stripe, WRITES, remainder,
    share_one_by_one,
};
use super::server::{Delay, Queueing, Server, Time, picoseconds};
use crate::trace::Uses;
use crate::{MachineSpec, Priority};

pub(super) struct Memory {
    channels: Box<[Channel]>,
    alike: bool,
    /// Whether they are alike, and more than one.
    plain: bool,
    stripe: Stripe,
    /// The channel of the next word of a run.
    next: usize,
    /// Words of each kind that all channels shared.
    shared_words: [u64; 2],
    /// One over the channels, rounded up, which turns a bank's remainder into multiplications.
    reciprocal: usize,
    first_come: bool,
    /// See [`MachineSpec::guaranteed_shares`].
    shares: [f64; 2],
}

/// What a thread uses at once: vertices' words, and words that are spread over the channels.
#[derive(Clone, Copy, Default)]
pub(super) struct Words<'a> {
    pub earlier: &'a [Uses],
    pub last: Uses,
    pub spread: Uses,
}

impl From<Uses> for Words<'_> {
    #[inline(always)]
    fn from(uses: Uses) -> Self {
        let mut words = Self::default();
        match uses.bank() {
            Uses::SPREAD => words.spread = uses,
            _ => words.last = uses,
        }
        words
    }
}

impl Memory {
    pub fn new(spec: &MachineSpec, nodelet: usize) -> Self {
        let channel = |times: [f64; 2]| Channel {
            free: 0,
            word: times.map(picoseconds),
            words: 0,
            queueing: Queueing::default(),
            part: times.map(|word| picoseconds(word / spec.channels as f64)),
            guaranteed: [0; 2],
        };
        let channels: Box<[Channel]> = spec.channel_times(nodelet).map(channel).collect();
        let (first_come, first) = (spec.priority == Priority::FirstCome, channels[0]);
        let alike = first_come && channels.iter().all(|channel| channel.word == first.word);
        Self {
            alike,
            plain: alike && channels.len() > 1,
            channels,
            stripe: Stripe {
                part: first.part,
                ..Stripe::default()
            },
            next: 0,
            shared_words: [0; 2],
            reciprocal: (1usize << RECIPROCAL_BITS).div_ceil(spec.channels),
            first_come,
            shares: spec.guaranteed_shares(),
        }
    }

    /// Serves a thread's words. It loses `share_borne` of their wait.
    #[inline(always)]
    pub fn access(&mut self, now: Time, words: Words<'_>, share_borne: f64) -> Delay {
        let Words {
            earlier,
            last,
            spread,
        } = words;
        match self.alike {
            true => self.access_as::<true>(now, words, share_borne),
            false => self.access_unevenly(now, earlier, [last, spread], share_borne),
        }
    }

    /// Whether [`access_word`](Self::access_word) may be used.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.plain
    }

    /// [`access`](Self::access) for a vertex's word alone or, if that is empty, one read of a run.
    #[inline(always)]
    pub fn access_word(&mut self, now: Time, word: Uses) -> Delay {
        let (count, of_run) = (self.channels.len(), word.is_empty());
        let pinned = remainder(word.bank(), count, self.reciprocal);
        let channel = select_unpredictable(of_run, self.next, pinned);
        self.next += usize::from(of_run);
        self.next = select_unpredictable(self.next == count, 0, self.next);
        let words = word.read() + word.written() + u64::from(of_run);
        let mut access =
            Access::<true>::new(&mut self.channels, &mut self.stripe, &self.shares, now, 1.0);
        access.on_channel(channel, READS, words);
        access.delay()
    }

    #[cold]
    #[inline(never)]
    fn access_unevenly(
        &mut self,
        now: Time,
        earlier: &[Uses],
        [last, spread]: [Uses; 2],
        share_borne: f64,
    ) -> Delay {
        self.access_as::<false>(
            now,
            Words {
                earlier,
                last,
                spread,
            },
            share_borne,
        )
    }

    #[inline(always)]
    fn access_as<const ALIKE: bool>(
        &mut self,
        now: Time,
        words: Words<'_>,
        share_borne: f64,
    ) -> Delay {
        let reciprocal = self.reciprocal;
        let (channels, stripe) = (&mut self.channels, &mut self.stripe);
        let mut access = Access::<ALIKE>::new(channels, stripe, &self.shares, now, share_borne);
        for &uses in words.earlier {
            access.pinned(uses, reciprocal);
        }
        if !words.last.is_empty() {
            access.pinned(words.last, reciprocal);
        }
        if !words.spread.is_empty() {
            for run in [
                (READS, words.spread.read()),
                (WRITES, words.spread.written()),
            ] {
                access.run(run, &mut self.next, &mut self.shared_words[PROGRAM]);
            }
        }
        access.delay()
    }

    /// How long it takes to write a context of `words` into the run queue, and to read it out. The
    /// hardware moves it on all the channels at once.
    #[inline(always)]
    pub fn pass_context(&mut self, now: Time, words: u64) -> Time {
        self.shared_words[CONTEXT] += 2 * words;
        if !self.alike {
            return self.pass_context_unevenly(now, words);
        }
        let service = 2 * words * self.stripe.part[CONTEXT];
        let taken = self.stripe.share(self.stripe.floor_at(now), service) - now;
        self.stripe.queueing.add(taken - service, 1.0);
        taken
    }

    #[cold]
    #[inline(never)]
    fn pass_context_unevenly(&mut self, now: Time, words: u64) -> Time {
        let mut share = |class, words| {
            share_one_by_one(
                &mut self.channels,
                &self.shares,
                now,
                (class, CONTEXT, words),
            )
        };
        let (last, end, _) = match self.first_come {
            true => share(READS, 2 * words),
            false => std::cmp::max_by_key(share(WRITES, words), share(READS, words), |it| it.1),
        };
        let channel = &mut self.channels[last];
        let wait = (end - now).saturating_sub(2 * words * channel.part[CONTEXT]);
        channel.queueing.add(wait, 1.0);
        end - now
    }

    /// Each channel's counters, and how many of its words were a program's. A run waits for the
    /// busiest channel, so its wait is divided as the other waits are.
    pub fn servers(&self) -> impl Iterator<Item = (Server, u64)> {
        let (count, stripe) = (self.channels.len() as u64, self.stripe);
        let blame = |channel: &Channel| channel.queueing.picoseconds() + 1.0;
        let each = stripe.queueing.picoseconds() / self.channels.iter().map(blame).sum::<f64>();
        (0..).zip(&self.channels).map(move |(index, channel)| {
            let own = |words: u64| words / count + u64::from(index < words % count);
            let [program, context] = self.shared_words.map(own);
            let program = program + channel.words;
            let server = Server {
                free: channel.free.max(stripe.floor) + stripe.shift,
                busy: program * channel.word[PROGRAM] + context * channel.word[CONTEXT],
                queueing: channel.queueing.plus(each * blame(channel)),
                served: program + context,
            };
            (server, program)
        })
    }
}

#[cfg(test)]
mod tests {
    use pathsim_kernels::machine::Access::{Read, Update};

    use super::*;

    #[test]
    fn a_later_word_does_not_hold_up_an_earlier_one_on_another_channel() {
        let mut memory = Memory::new(&MachineSpec::default(), 0);
        let word = |bank| Uses::new(bank, Read, 1);
        let mut read = |now, bank| memory.access(now, word(bank).into(), 1.0);
        assert_eq!([read(60_000, 0).wait, read(10_000, 1).wait], [0, 0]);
        // A word takes 4 ns.
        assert_eq!(read(61_000, 0).wait, 3_000);
    }

    #[test]
    fn a_lone_word_is_served_as_any_other() {
        let [mut general, mut lone] = [(); 2].map(|()| Memory::new(&MachineSpec::default(), 0));
        for step in 0..200 {
            let (now, bank) = (u64::from(step) * 900, step * step % 23);
            let (word, alone) = match step % 3 {
                0 => (Uses::new(Uses::SPREAD, Read, 1), Uses::default()),
                1 => [Uses::new(bank, Read, 1); 2].into(),
                _ => [Uses::new(bank, Update, 1); 2].into(),
            };
            let [expected, found] = [
                general.access(now, word.into(), 1.0),
                lone.access_word(now, alone),
            ];
            assert_eq!(
                (found.wait, found.transit),
                (expected.wait, expected.transit)
            );
        }
        assert!(lone.servers().any(|it| it.0.queueing.picoseconds() > 0.0));
    }
}
