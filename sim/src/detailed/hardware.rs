//! The whole machine's hardware: what a burst costs, and the counters.

use super::cores::Nodelet;
use super::memory::Memory;
use super::network::Network;
use super::server::{Server, Time, picoseconds, seconds};
use super::window::Window;
use crate::report::rebin;
use crate::timing::{Cost, WORD_BYTES};
use crate::trace::{Burst, Remote, Uses};
use crate::{MachineSpec, Report, Resource, Sample};

/// Utilization is sampled after each hundredth of the time so far, but no more often than this.
const SHORTEST_SAMPLE: Time = 20_000_000;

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

pub(super) struct Hardware<'a> {
    spec: &'a MachineSpec,
    pub nodelets: Vec<Nodelet>,
    memory: Memory,
    network: Network,
    /// A thread has several remote operations queued at once, so it loses a part of each wait.
    remote_share: f64,
    remotes: u64,
    operation: Pace,
    pub spawn: Pace,
    timeline: Vec<Sample>,
    busy_when_sampled: [Vec<Time>; Resource::ALL.len()],
    sampled: Time,
    pub next_sample: Time,
}

impl<'a> Hardware<'a> {
    pub fn new(spec: &'a MachineSpec) -> Self {
        Self {
            spec,
            nodelets: (0..spec.nodelets())
                .map(|nodelet| Nodelet::new(spec, nodelet))
                .collect(),
            memory: Memory::new(spec),
            network: Network::new(spec),
            remote_share: 1.0 / spec.remotes_in_flight as f64,
            remotes: 0,
            operation: Pace::new(spec, spec.operation_cost()),
            spawn: Pace::new(spec, spec.spawn_cost()),
            timeline: Vec::new(),
            busy_when_sampled: Resource::ALL.map(|resource| vec![0; resource.parts(spec)]),
            sampled: 0,
            next_sample: SHORTEST_SAMPLE,
        }
    }

    /// Issues a burst and its local accesses, and returns when they are done.
    #[inline(always)]
    pub fn compute(
        &mut self,
        now: Time,
        (nodelet, core): (usize, usize),
        access: Pace,
        burst: Burst,
        earlier_words: &[Uses],
    ) -> Time {
        let place = &mut self.nodelets[nodelet];
        let (accesses, operations) = (burst.accesses() as u64, burst.operations() as u64);
        let slots = accesses * access.slots + operations * self.operation.slots;
        let alone = accesses * access.alone + operations * self.operation.alone;
        let stalled = burst.stalls() as u64 * place.latency;
        let mut delay = self.memory.begin(now, nodelet, 1.0);
        earlier_words.iter().for_each(|&uses| delay.pinned(uses));
        delay.pinned(burst.last_word);
        delay.spread(burst.spread());
        let in_memory = delay.end();
        place.contexts.busy += alone + stalled + in_memory.transit;
        now + place.run(now, core, slots, alone) + stalled + in_memory.total()
    }

    /// Takes a new thread through the run queue and its first instructions. Returns when it is ready.
    pub fn start(&mut self, now: Time, nodelet: usize, core: usize) -> Time {
        let place = &mut self.nodelets[nodelet];
        place.contexts.busy += self.spawn.alone;
        now + place.run(now, core, self.spawn.slots, self.spawn.alone)
            + self.pass_run_queue(now, nodelet, self.spec.context_bytes)
    }

    /// Counts what a leader issues, which is too little to hold a worker up. Returns how long it takes.
    pub fn lead(&mut self, nodelet: usize, work: Pace) -> Time {
        self.nodelets[nodelet].issue.busy += work.slots;
        work.alone
    }

    /// Sends the remote operations of a burst that would end at `done`, each when the window has
    /// room. Returns when the last has left.
    #[inline(always)]
    pub fn send(
        &mut self,
        (now, done): (Time, Time),
        from: usize,
        remotes: &[Remote],
        acknowledged: bool,
        window: &mut Window,
    ) -> Time {
        let bytes = self.spec.remote_size(acknowledged) as u64;
        let gap = (done - now) / remotes.len() as u64;
        let mut sent = done - gap * remotes.len() as u64;
        for remote in remotes {
            let to = usize::from(remote.nodelet);
            let mut access = self.memory.begin(now, to, self.remote_share);
            access.any(remote.uses);
            let mut delay = access.end();
            if to != from {
                delay += self.network.send(now, from, to, bytes, self.remote_share);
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
        let reply = spec.fetch_reply_bytes + usize::from(uses.read) * WORD_BYTES;
        let sizes = [spec.fetch_request_bytes as u64, reply as u64];
        let mut access = self.memory.begin(now, to, 1.0);
        access.any(uses);
        let mut delay = access.end();
        delay += self.network.fetch(now, from, to, sizes);
        delay.transit += self.nodelets[to].latency;
        self.nodelets[from].contexts.busy += delay.transit;
        delay.total()
    }

    /// Moves a thread, and returns when it has passed through the run queue at `to`.
    #[inline(always)]
    pub fn travel(&mut self, now: Time, from: usize, to: usize, carried_words: u8) -> Time {
        let bytes = self.spec.context_size(carried_words);
        self.network.migrate(now, from, to, bytes as u64) + self.pass_run_queue(now, to, bytes)
    }

    #[inline(always)]
    fn pass_run_queue(&mut self, now: Time, nodelet: usize, bytes: usize) -> Time {
        let words = bytes.div_ceil(WORD_BYTES) as u64;
        self.nodelets[nodelet].latency + self.memory.pass_context(now, nodelet, words)
    }

    /// Each part's counters, and how many servers share them.
    fn servers(&self, resource: Resource) -> (Vec<Server>, f64) {
        let (network, cores) = (&self.network, self.spec.cores as f64);
        match resource {
            Resource::Cores => (
                self.nodelets.iter().map(|nodelet| nodelet.issue).collect(),
                cores,
            ),
            Resource::Contexts => (
                self.nodelets
                    .iter()
                    .map(|nodelet| nodelet.contexts)
                    .collect(),
                cores * self.spec.contexts as f64,
            ),
            Resource::Channel => (self.memory.servers(), 1.0),
            Resource::Engine => (
                network.engines.iter().map(|engine| engine.server).collect(),
                1.0,
            ),
            Resource::LinkOut => (
                network.node_links.iter().map(|link| link.outward).collect(),
                1.0,
            ),
            Resource::LinkIn => (
                network.node_links.iter().map(|link| link.inward).collect(),
                1.0,
            ),
            Resource::ChassisLinkOut => (
                network
                    .chassis_links
                    .iter()
                    .map(|link| link.outward)
                    .collect(),
                1.0,
            ),
            Resource::ChassisLinkIn => (
                network
                    .chassis_links
                    .iter()
                    .map(|link| link.inward)
                    .collect(),
                1.0,
            ),
        }
    }

    #[inline(never)]
    pub fn sample(&mut self, now: Time) {
        let mut sample = Sample::ending(seconds(now));
        let length = now.saturating_sub(self.sampled).max(1) as f64;
        for resource in Resource::ALL {
            let (servers, sharing) = self.servers(resource);
            let parts = servers
                .iter()
                .zip(&mut self.busy_when_sampled[resource as usize]);
            let gained = parts.map(|(server, before)| {
                server
                    .busy_by(now)
                    .saturating_sub(std::mem::replace(before, server.busy_by(now)))
            });
            sample.observe(
                resource,
                gained.map(|busy| busy as f64 / (sharing * length)),
            );
        }
        self.timeline.push(sample);
        (self.sampled, self.next_sample) = (now, now + (now / 100).max(SHORTEST_SAMPLE));
    }

    pub fn report(mut self, end: Time, report: &mut Report) {
        self.sample(end);
        report.timeline = rebin(&self.timeline);
        for usage in &mut report.usage {
            let (servers, sharing) = self.servers(usage.resource);
            usage.busy_seconds = servers
                .iter()
                .map(|server| seconds(server.busy) / sharing)
                .collect();
            usage.queueing_seconds = servers
                .iter()
                .map(|server| server.queueing / 1e12)
                .collect();
            usage.served = servers.iter().map(|server| server.served as f64).collect();
        }
        let issued = |nodelet: &Nodelet| (seconds(nodelet.issue.busy) / self.spec.cycle()).round();
        report.usage[Resource::Cores as usize].served = self.nodelets.iter().map(issued).collect();
        report.usage[Resource::Channel as usize].accesses = self.memory.accesses();
        let (engines, usage) = (
            &self.network.engines,
            &mut report.usage[Resource::Engine as usize],
        );
        usage.remotes = engines.iter().map(|engine| engine.remotes as f64).collect();
        usage.fetches = engines.iter().map(|engine| engine.fetches as f64).collect();
        // A fetch passes two engines.
        report.count(
            "fetches",
            engines.iter().map(|engine| engine.fetches).sum::<u64>() / 2,
        );
        report.count("remotes", self.remotes);
        report.migration_matrix = self.network.matrix;
        report.count_totals();
    }
}
