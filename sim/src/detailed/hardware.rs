//! The whole machine's hardware: what a burst costs, and the counters.

use super::cores::Nodelet;
use super::memory::Memory;
use super::network::Network;
use super::server::{Server, Time, picoseconds, seconds};
use crate::report::rebin;
use crate::timing::{PhaseKind, WORD_BYTES};
use crate::trace::{Burst, Remote};
use crate::{MachineSpec, Report, Resource, Sample};

/// Utilization is sampled after each hundredth of the time so far, but no more often than this.
const SHORTEST_SAMPLE: Time = 20_000_000;

/// What one access costs the core, and a thread that has the core to itself.
#[derive(Clone, Copy, Default)]
pub(super) struct Pace {
    slots: Time,
    alone: Time,
}

impl Pace {
    pub fn new(spec: &MachineSpec, kind: PhaseKind) -> Self {
        let instructions = spec.instructions(kind);
        Self {
            slots: picoseconds(instructions * spec.cycle()),
            alone: picoseconds(instructions * spec.lone_instruction()),
        }
    }
}

pub(super) struct Hardware<'a> {
    spec: &'a MachineSpec,
    pub nodelets: Vec<Nodelet>,
    memory: Memory,
    network: Network,
    /// A thread has several remote operations queued at once, so it bears a part of each wait.
    remote_share: f64,
    remotes: u64,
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
        nodelet: usize,
        core: usize,
        pace: Pace,
        burst: &Burst,
    ) -> Time {
        let (place, accesses) = (&mut self.nodelets[nodelet], u64::from(burst.accesses()));
        let stalled = u64::from(burst.stalls()) * place.latency;
        place.contexts.busy += accesses * pace.alone + stalled;
        let issued = place.run(now, core, accesses * pace.slots, accesses * pace.alone);
        now + issued
            + stalled
            + self.memory.access(
                now,
                nodelet,
                burst.address,
                burst.read_words(),
                burst.written_words(),
            )
    }

    /// Sends a burst's remote operations. Returns how long full queues hold the thread back, and
    /// how long the last acknowledgement takes.
    #[inline(always)]
    pub fn send(
        &mut self,
        now: Time,
        from: usize,
        remotes: &[Remote],
        acknowledged: bool,
    ) -> (Time, Time) {
        let bytes =
            (self.spec.remote_bytes + if acknowledged { self.spec.ack_bytes } else { 0 }) as u64;
        let (mut waits, mut slowest) = (0, 0);
        for remote in remotes {
            let to = usize::from(remote.nodelet);
            let (mut wait, mut transit) =
                self.memory
                    .apply(now, to, remote.address, remote.words, self.remote_share);
            if to != from {
                let delay = self.network.send(now, from, to, bytes, self.remote_share);
                (wait, transit) = (wait + delay.wait, transit + delay.transit);
            }
            waits += wait;
            slowest = slowest.max(wait + transit);
        }
        self.remotes += remotes.len() as u64;
        ((waits as f64 * self.remote_share) as Time, slowest)
    }

    /// Moves a thread, and returns when it has passed through the run queue at `to`.
    #[inline(always)]
    pub fn travel(&mut self, now: Time, from: usize, to: usize, carried_words: u8) -> Time {
        let bytes = self.spec.context_bytes + usize::from(carried_words) * WORD_BYTES;
        let arrival = if from == to {
            now
        } else {
            self.network.migrate(now, from, to, bytes as u64)
        };
        arrival + self.nodelets[to].latency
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
            Resource::Channel => (
                self.memory
                    .channels
                    .iter()
                    .map(|channel| channel.server)
                    .collect(),
                1.0,
            ),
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
        let instructions: Vec<f64> = self
            .nodelets
            .iter()
            .map(|nodelet| (seconds(nodelet.issue.busy) / self.spec.cycle()).round())
            .collect();
        report.count("instructions", instructions.iter().sum::<f64>() as u64);
        report.count("migrations", self.network.matrix.counts.iter().sum());
        report.count("remotes", self.remotes);
        report.usage[Resource::Cores as usize].served = instructions;
        report.usage[Resource::Engine as usize].remotes = self
            .network
            .engines
            .iter()
            .map(|engine| engine.remotes as f64)
            .collect();
        report.migration_matrix = self.network.matrix;
    }
}
