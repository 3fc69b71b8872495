//! The hardware's counters, as a timeline and as a report.

use super::hardware::Hardware;
use super::network::{Link, Packet};
use super::server::{Server, Time, seconds};
use crate::report::rebin;
use crate::{MachineSpec, Report, Resource, Sample};

/// Utilization is sampled after each hundredth of the time so far, but no more often than this.
const SHORTEST_SAMPLE: Time = 20_000_000;

/// Each part's counters, and how many servers share them.
fn servers(hardware: &Hardware<'_>, resource: Resource) -> (Vec<Server>, f64) {
    let (nodelets, network) = (hardware.nodelets.iter(), &hardware.network);
    let way = |links: &[Link], way: usize| links.iter().map(|link| link.server(way)).collect();
    let servers = match resource {
        Resource::Cores => nodelets.map(|nodelet| nodelet.cores.issue).collect(),
        Resource::Contexts => nodelets.map(|nodelet| nodelet.cores.contexts).collect(),
        Resource::Channel => {
            let channels = nodelets.flat_map(|nodelet| nodelet.memory.servers());
            channels.map(|channel| channel.0).collect()
        }
        Resource::Engine => nodelets.map(|nodelet| nodelet.engine.server()).collect(),
        Resource::LinkOut => way(&network.node_links, 0),
        Resource::LinkIn => way(&network.node_links, 1),
        Resource::ChassisLinkOut => way(&network.chassis_links, 0),
        Resource::ChassisLinkIn => way(&network.chassis_links, 1),
    };
    let sharing = match resource {
        Resource::Cores => hardware.spec.cores,
        Resource::Contexts => hardware.spec.cores * hardware.spec.contexts,
        _ => 1,
    };
    (servers, sharing as f64)
}

pub(super) struct Counters {
    timeline: Vec<Sample>,
    busy_when_sampled: [Vec<Time>; Resource::ALL.len()],
    sampled: Time,
    pub next_sample: Time,
}

impl Counters {
    pub fn new(spec: &MachineSpec) -> Self {
        Self {
            timeline: Vec::new(),
            busy_when_sampled: Resource::ALL.map(|resource| vec![0; resource.parts(spec)]),
            sampled: 0,
            next_sample: SHORTEST_SAMPLE,
        }
    }

    #[inline(never)]
    pub fn sample(&mut self, hardware: &Hardware<'_>, now: Time) {
        let mut sample = Sample::ending(seconds(now));
        let length = now.saturating_sub(self.sampled).max(1) as f64;
        for resource in Resource::ALL {
            let (servers, sharing) = servers(hardware, resource);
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

    pub fn report(mut self, hardware: Hardware<'_>, end: Time, report: &mut Report) {
        self.sample(&hardware, end);
        report.timeline = rebin(&self.timeline);
        for usage in &mut report.usage {
            let (servers, sharing) = servers(&hardware, usage.resource);
            usage.busy_seconds = servers
                .iter()
                .map(|server| seconds(server.busy) / sharing)
                .collect();
            usage.queueing_seconds = servers
                .iter()
                .map(|server| server.queueing.picoseconds() / 1e12)
                .collect();
            usage.served = servers.iter().map(|server| server.served as f64).collect();
        }
        let (nodelets, usage) = (|| hardware.nodelets.iter(), &mut report.usage);
        let issued = nodelets().map(|it| seconds(it.cores.issue.busy) / hardware.spec.cycle());
        usage[Resource::Cores as usize].served = issued.map(f64::round).collect();
        let channels = nodelets().flat_map(|nodelet| nodelet.memory.servers());
        usage[Resource::Channel as usize].accesses = channels.map(|it| it.1 as f64).collect();
        let passed = |packet: Packet| nodelets().map(move |it| it.engine.passed[packet as usize]);
        let engines = &mut usage[Resource::Engine as usize];
        engines.remotes = passed(Packet::Remote).map(|count| count as f64).collect();
        engines.fetches = passed(Packet::Fetch).map(|count| count as f64).collect();
        // A fetch passes two engines.
        report.count("fetches", passed(Packet::Fetch).sum::<u64>() / 2);
        report.count("remotes", hardware.remotes);
        report.migration_matrix = hardware.network.matrix;
        report.count_totals();
    }
}
