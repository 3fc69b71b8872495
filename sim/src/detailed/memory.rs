//! Memory channels and their memory-side processors.

use pathsim_graph::Vertex;

use super::server::{Server, Time, picoseconds};
use crate::{MachineSpec, Priority};

const READS: usize = 0;
const WRITES: usize = 1;

#[derive(Clone, Copy)]
pub(super) struct Channel {
    pub server: Server,
    word: Time,
    /// When reads, and when writes, would be done if served only at their guaranteed share.
    guaranteed: [Time; 2],
}

pub(super) struct Memory {
    pub channels: Vec<Channel>,
    per_nodelet: usize,
    /// 2^32 / nodelets, rounded up: turns a vertex into its index on its nodelet.
    nodelet_reciprocal: u64,
    /// 2^32 / channels, rounded up.
    channel_reciprocal: u64,
    /// None when the order is first come.
    shares: Option<[f64; 2]>,
}

impl Memory {
    pub fn new(spec: &MachineSpec) -> Self {
        let channel = |index| Channel {
            server: Server::default(),
            word: picoseconds(spec.channel_word(index)),
            guaranteed: [0; 2],
        };
        Self {
            channels: (0..spec.nodelets() * spec.channels).map(channel).collect(),
            per_nodelet: spec.channels,
            nodelet_reciprocal: (1u64 << 32).div_ceil(spec.nodelets() as u64),
            channel_reciprocal: (1u64 << 32).div_ceil(spec.channels as u64),
            shares: (spec.priority != Priority::FirstCome).then(|| spec.guaranteed_shares()),
        }
    }

    /// A nodelet's consecutive words lie on consecutive channels.
    #[inline(always)]
    fn channel_of(&self, address: Vertex) -> usize {
        let index = (u64::from(address) * self.nodelet_reciprocal) >> 32;
        let fraction = index.wrapping_mul(self.channel_reciprocal) & u64::from(u32::MAX);
        ((fraction * self.per_nodelet as u64) >> 32) as usize
    }

    /// Returns the wait and the service time of `words` words of one class.
    #[inline(always)]
    fn serve(
        &mut self,
        now: Time,
        channel: usize,
        class: usize,
        words: u64,
        share_borne: f64,
    ) -> (Time, Time) {
        let channel = &mut self.channels[channel];
        let service = words * channel.word;
        let mut wait = channel.server.reserve(now, service, words);
        if let Some(share) = self
            .shares
            .map(|shares| shares[class])
            .filter(|&share| share > 0.0)
        {
            // A class never waits longer than its guaranteed share of the channel would make it.
            wait = wait.min(channel.guaranteed[class].saturating_sub(now));
            channel.guaranteed[class] = now + wait + (service as f64 / share) as Time;
        }
        channel.server.book(wait, share_borne);
        (wait, service)
    }

    /// How long until a burst's words have all passed their channels.
    #[inline(always)]
    pub fn access(
        &mut self,
        now: Time,
        nodelet: usize,
        address: Vertex,
        read: u8,
        written: u8,
    ) -> Time {
        let mut channel = self.channel_of(address);
        if (read, written) == (1, 0) {
            let (wait, service) =
                self.serve(now, nodelet * self.per_nodelet + channel, READS, 1, 1.0);
            return wait + service;
        }
        let mut longest = 0;
        let lanes = |words: u8| usize::from(words).min(self.per_nodelet);
        let classes = [
            (READS, read, lanes(read)),
            (WRITES, written, lanes(written)),
        ];
        let share_borne = 1.0 / (classes[0].2 + classes[1].2) as f64;
        for (class, words, lanes) in classes {
            let (each, extra) = if lanes == words.into() {
                (1, 0)
            } else {
                (words / lanes as u8, words % lanes as u8)
            };
            for lane in 0..lanes as u8 {
                let words = u64::from(each) + u64::from(lane < extra);
                let (wait, service) = self.serve(
                    now,
                    nodelet * self.per_nodelet + channel,
                    class,
                    words,
                    share_borne,
                );
                longest = longest.max(wait + service);
                channel = if channel + 1 == self.per_nodelet {
                    0
                } else {
                    channel + 1
                };
            }
        }
        longest
    }

    /// Applies a remote operation, and returns its wait and service time.
    #[inline(always)]
    pub fn apply(
        &mut self,
        now: Time,
        nodelet: usize,
        address: Vertex,
        words: u8,
        share_borne: f64,
    ) -> (Time, Time) {
        self.serve(
            now,
            nodelet * self.per_nodelet + self.channel_of(address),
            WRITES,
            words.into(),
            share_borne,
        )
    }
}
