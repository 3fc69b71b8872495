//! Energy: each part's idle power over a run, plus its events times an energy for each.
//!
//! Idle power grows with how many parts there are and with how fast each is, so that no upgrade is
//! free. Every value is an estimate, and no measurement has checked the result.

use serde::{Deserialize, Serialize};

use crate::report::Report;
use crate::spec::{MachineSpec, RemoteRead};

/// A core keeps room for a header and all 18 registers of each thread.
const FULL_CONTEXT_BYTES: usize = 176;
/// A latency of 0 stands for a very short one, and must not cost infinite power.
const SHORTEST_NS: f64 = 1.0;

/// What all the parts of one kind used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartEnergy {
    /// One of [`Energy::PARTS`].
    pub part: String,
    pub joules: f64,
    /// The part of `joules` that it would use with nothing to do.
    pub idle_joules: f64,
}

/// The whole machine's energy over one run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Energy {
    pub parts: Vec<PartEnergy>,
}

impl Energy {
    pub const PARTS: [&str; 5] = ["cores", "memory", "engines", "network", "chassis"];

    pub fn of(machine: &MachineSpec, report: &Report) -> Self {
        let count = |counter: &str| report.counters.get(counter).map_or(0.0, |&sum| sum as f64);
        let nanojoules = |counter, each: f64| count(counter) * each * 1e-9;
        let bits = |counter, picojoules: f64| count(counter) * 8.0 * picojoules * 1e-12;
        let packets = nanojoules("remotes", machine.remote_nj)
            + nanojoules("fetches", 2.0 * machine.remote_nj);
        let idle_watts = [
            idle_cores,
            idle_memory,
            idle_engines,
            idle_network,
            idle_chassis,
        ];
        let events = [
            nanojoules("instructions", machine.instruction_nj),
            bits("channel_bytes", machine.channel_pj_per_bit),
            nanojoules("migrations", machine.migration_nj) + packets,
            bits("link_bytes", machine.link_pj_per_bit),
            0.0,
        ];
        let part = |at: usize| {
            let idle_joules = idle_watts[at](machine) * report.seconds;
            PartEnergy {
                part: Self::PARTS[at].into(),
                joules: idle_joules + events[at],
                idle_joules,
            }
        };
        Self {
            parts: (0..Self::PARTS.len()).map(part).collect(),
        }
    }

    pub fn joules(&self) -> f64 {
        self.parts.iter().map(|part| part.joules).sum()
    }
}

fn pipeline(machine: &MachineSpec, latency_ns: f64) -> f64 {
    machine.latency_watt_ns / latency_ns.max(SHORTEST_NS)
}

fn idle_cores(machine: &MachineSpec) -> f64 {
    let context = machine.context_bytes.max(FULL_CONTEXT_BYTES)
        + machine.remotes_in_flight * machine.remote_bytes;
    let kib = (machine.contexts * context) as f64 / 1024.0;
    let core = machine.core_watts_per_ghz * machine.clock_mhz * 1e-3
        + machine.context_milliwatts_per_kib * kib * 1e-3;
    let issue_ns = machine.issue_interval_cycles * 1e3 / machine.clock_mhz;
    machine.nodelets() as f64 * (machine.cores as f64 * core + pipeline(machine, issue_ns))
}

fn idle_memory(machine: &MachineSpec) -> f64 {
    let gb_per_s = 8.0 / (8.0 / machine.channel_gb_per_s + machine.access_ns);
    let channels = machine.channels as f64 * gb_per_s * machine.channel_watts_per_gb_per_s;
    machine.nodes as f64 * machine.memory_gib * machine.memory_watts_per_gib
        + machine.nodelets() as f64 * (channels + pipeline(machine, machine.memory_latency_ns))
}

fn idle_engines(machine: &MachineSpec) -> f64 {
    let fetching = match machine.remote_read {
        RemoteRead::Migrate => 0.0,
        RemoteRead::Fetch => machine.remote_watt_ns / machine.fetch_ns,
    };
    let engine = machine.engine_watt_ns / machine.migration_ns
        + machine.remote_watt_ns / machine.remote_ns
        + fetching;
    machine.nodelets() as f64 * (engine + pipeline(machine, machine.engine_latency_ns))
}

fn idle_network(machine: &MachineSpec) -> f64 {
    let ports = machine.nodes * machine.node_ports + machine.chassis() * machine.chassis_ports;
    ports as f64 * machine.port_gb_per_s * machine.port_watts_per_gb_per_s
        + machine.nodes as f64 * pipeline(machine, machine.hop_ns)
}

fn idle_chassis(machine: &MachineSpec) -> f64 {
    machine.chassis() as f64 * machine.chassis_watts + machine.nodes as f64 * machine.node_watts
}
