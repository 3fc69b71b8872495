//! The whole machine's hardware: what a burst, a packet and a migration cost.

use super::cores::Cores;
use super::memory::{Memory, Words};
use super::network::{Departure, Engine, Network, Packet};
use super::server::{Delay, Time, picoseconds};
use super::window::Window;
use crate::MachineSpec;
use crate::layout::Address;
use crate::timing::{Cost, WORD_BYTES};
use crate::trace::{Burst, Remote, Uses};

/// What some work costs the core, and a thread that has the core to itself.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    slots: Time,
    pub alone: Time,
}

impl Pace {
    pub fn new(spec: &MachineSpec, cost: Cost) -> Self {
        Self {
            slots: picoseconds(cost.instructions * spec.cycle()),
            alone: picoseconds(cost.alone),
        }
    }
}

pub(super) struct Nodelet {
    pub cores: Cores,
    pub memory: Memory,
    pub engine: Engine,
    latency: Time,
    operation: Pace,
}

impl Nodelet {
    /// Issues a burst and its local accesses, and returns how long they take.
    #[inline(always)]
    pub fn compute(
        &mut self,
        now: Time,
        (core, access): (usize, &Pace),
        burst: Burst,
        earlier: &[Uses],
    ) -> Delay {
        let (last, spread) = (burst.last_word, burst.spread());
        let in_memory = self.memory.access(
            now,
            Words {
                earlier,
                last,
                spread,
            },
            1.0,
        );
        let (accesses, operations) = (burst.accesses() as u64, burst.operations() as u64);
        let work = Pace {
            slots: accesses * access.slots + operations * self.operation.slots,
            alone: accesses * access.alone + operations * self.operation.alone,
        };
        self.issue(now, (core, &work), burst, in_memory)
    }

    /// The same for a burst of one word, as most are between migrations.
    #[inline(always)]
    pub fn compute_word(&mut self, now: Time, core: (usize, &Pace), burst: Burst) -> Delay {
        let in_memory = self.memory.access_word(now, burst.last_word);
        self.issue(now, core, burst, in_memory)
    }

    #[inline(always)]
    fn issue(
        &mut self,
        now: Time,
        (core, &Pace { slots, alone }): (usize, &Pace),
        burst: Burst,
        in_memory: Delay,
    ) -> Delay {
        let stalled = burst.stalls() as u64 * self.latency;
        self.cores.contexts.busy += alone + stalled + in_memory.transit;
        let wait = self.cores.run(now, core, slots, alone) - alone;
        in_memory
            + Delay {
                wait,
                transit: alone + stalled,
            }
    }

    #[inline(always)]
    fn pass_run_queue(&mut self, now: Time, words: u64) -> Time {
        self.latency + self.memory.pass_context(now, words)
    }
}

pub(super) struct Hardware<'a> {
    pub spec: &'a MachineSpec,
    pub nodelets: Vec<Nodelet>,
    pub network: Network,
    /// A thread has several remote operations queued at once, so it loses a part of each wait.
    remote_share: f64,
    pub remotes: u64,
    /// Of a thread that carries nothing more.
    context_words: u64,
    pub spawn: Pace,
}

impl<'a> Hardware<'a> {
    pub fn new(spec: &'a MachineSpec) -> Self {
        let network = Network::new(spec);
        let nodelet = |(nodelet, address)| Nodelet {
            cores: Cores::new(spec, nodelet),
            memory: Memory::new(spec, nodelet),
            engine: Engine::new(spec, nodelet, address, &network.matrix),
            latency: picoseconds(spec.memory_latency(nodelet)),
            operation: Pace::new(spec, spec.operation_cost()),
        };
        let addresses = Address::of_each_nodelet(spec).into_iter();
        Self {
            spec,
            nodelets: addresses.enumerate().map(nodelet).collect(),
            network,
            remote_share: 1.0 / spec.remotes_in_flight as f64,
            remotes: 0,
            context_words: spec.context_bytes.div_ceil(WORD_BYTES) as u64,
            spawn: Pace::new(spec, spec.spawn_cost()),
        }
    }

    /// Takes a new thread through the run queue and its first instructions. Returns when it is ready.
    pub fn start(&mut self, now: Time, nodelet: usize, core: usize) -> Time {
        let place = &mut self.nodelets[nodelet];
        place.cores.contexts.busy += self.spawn.alone;
        now + place
            .cores
            .run(now, core, self.spawn.slots, self.spawn.alone)
            + place.pass_run_queue(now, self.context_words)
    }

    /// Counts what a leader issues, which is too little to hold a worker up. Returns how long it takes.
    pub fn lead(&mut self, nodelet: usize, work: Pace) -> Time {
        self.nodelets[nodelet].cores.issue.busy += work.slots;
        work.alone
    }

    /// Passes a packet through the engines at its two ends, and returns their addresses too.
    #[inline(always)]
    fn pass_engines(
        &mut self,
        now: Time,
        (from, to): (usize, usize),
        packet: Packet,
        share_borne: f64,
    ) -> (Delay, [Address; 2]) {
        let mut pass = |nodelet: usize| {
            let engine = &mut self.nodelets[nodelet].engine;
            (engine.pass(now, packet, share_borne), engine.address)
        };
        let (origin, target) = (pass(from), pass(to));
        (origin.0 + target.0, [origin.1, target.1])
    }

    /// Sends the remote operations of a burst that would end at `done`, each when the window has
    /// room. Returns when the last has left.
    #[inline(never)]
    pub fn send(
        &mut self,
        (now, done): (Time, Time),
        from: usize,
        remotes: &[Remote],
        acknowledged: bool,
        window: &mut Window,
    ) -> Time {
        let (bytes, share) = (
            self.spec.remote_size(acknowledged) as u64,
            self.remote_share,
        );
        let gap = (done - now) / remotes.len() as u64;
        let mut sent = done - gap * remotes.len() as u64;
        for remote in remotes {
            let to = usize::from(remote.nodelet);
            let mut delay = self.nodelets[to]
                .memory
                .access(now, remote.uses.into(), share);
            if to != from {
                let (engines, ends) = self.pass_engines(now, (from, to), Packet::Remote, share);
                let (there, flight) = self.network.fly(now, ends, bytes, share);
                delay = delay + engines + there;
                // The acknowledgement flies back.
                delay.transit += flight;
            }
            // With no acknowledgement to wait for, only full queues push back.
            let held = if acknowledged {
                delay.total()
            } else {
                delay.wait
            };
            sent = window.send(sent + gap, self.spec.remotes_in_flight, held, delay.total());
        }
        self.remotes += remotes.len() as u64;
        sent
    }

    /// How long a thread at `from` waits for words from afar.
    #[inline(never)]
    pub fn fetch(&mut self, now: Time, from: usize, Remote { uses, nodelet }: Remote) -> Time {
        let (to, spec) = (usize::from(nodelet), self.spec);
        let reply = spec.fetch_reply_bytes + uses.read() as usize * WORD_BYTES;
        let (engines, [here, there]) = self.pass_engines(now, (from, to), Packet::Fetch, 1.0);
        let mut fly = |ends, bytes: usize| self.network.fly(now, ends, bytes as u64, 1.0).0;
        let flights = fly([here, there], spec.fetch_request_bytes) + fly([there, here], reply);
        let mut delay = self.nodelets[to].memory.access(now, uses.into(), 1.0) + engines + flights;
        delay.transit += self.nodelets[to].latency;
        self.nodelets[from].cores.contexts.busy += delay.transit;
        delay.total()
    }

    /// Moves a thread, and returns when it has passed through the run queue at `to`.
    #[inline(always)]
    pub fn travel(&mut self, now: Time, from: usize, to: usize, carried_words: u8) -> Time {
        let left = self.nodelets[from].engine.send_off(now);
        self.deliver(now, left, to, carried_words)
    }

    /// The rest of [`travel`](Self::travel), for a thread that has `left` its engine.
    #[inline(always)]
    pub fn deliver(&mut self, now: Time, left: Departure, to: usize, carried_words: u8) -> Time {
        let (target, carried) = (&mut self.nodelets[to], u64::from(carried_words));
        let mut arrival = left.time + target.engine.pass(now, Packet::Migration, 1.0).total();
        arrival += target.pass_run_queue(now, self.context_words + carried);
        let ends = [left.address, target.engine.address];
        self.network.matrix.counts[left.matrix_row + target.engine.matrix_column] += 1;
        let bytes = self.spec.context_size(carried_words) as u64;
        arrival + self.network.fly(now, ends, bytes, 1.0).0.total()
    }
}
