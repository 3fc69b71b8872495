//! Every machine key: its field, bounds, unit and meaning.

use std::collections::BTreeMap;
use std::sync::Arc;

use pathsim_kernels::{BfsVariant, CcVariant};

use super::unknowns::Unknowns;
use super::values::{
    DataPlacement, DriverPlacement, Parts, Priority, RemoteRead, SpawnPlacement, Value,
};
use crate::Error;

/// What a key can change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// What the threads do, and so a query's profile.
    Layout,
    /// Only how long it takes.
    Timing,
    /// Only whether a batch fits.
    Capacity,
    /// Only the microbenchmarks.
    Micro,
    /// Only energy and power.
    Energy,
}

/// Which way a hardware parameter gets better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Better {
    Higher,
    Lower,
    /// It is a choice, or has no better direction.
    Neither,
}

/// A machine parameter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Key {
    pub name: &'static str,
    pub unit: &'static str,
    pub meaning: &'static str,
    pub effect: Effect,
    pub better: Better,
    pub numeric: bool,
    /// Whether its number must be whole.
    pub whole: bool,
    /// The least and the most that its number may be.
    pub bounds: Option<[f64; 2]>,
}

macro_rules! keys {
    ($($name:literal $field:ident: $type:ty $([$least:literal, $most:literal])?, $effect:ident, $better:ident, $unit:literal, $meaning:literal;)+) => {
        /// A machine as data. Change it with [`set`](Self::set), which checks each value.
        #[derive(Clone, Debug, PartialEq)]
        pub struct MachineSpec {
            pub name: String,
            pub description: String,
            $(#[doc = $meaning] pub $field: $type,)+
            /// Where each key's value comes from.
            pub(super) sources: Arc<BTreeMap<&'static str, String>>,
            pub(super) unknowns: Arc<Unknowns>,
        }

        /// Every key, in the order of a machine file.
        pub const KEYS: &[Key] = &[$(Key {
            name: $name,
            unit: $unit,
            meaning: $meaning,
            effect: Effect::$effect,
            better: Better::$better,
            numeric: <$type>::NUMERIC,
            whole: <$type>::WHOLE,
            bounds: [$(Some([$least as f64, $most as f64]),)? None][0],
        },)+];

        impl MachineSpec {
            /// Builds a machine from a value for every key.
            pub(super) fn from_values(value_of: impl Fn(&str) -> String) -> Result<Self, Error> {
                Ok(Self {
                    name: String::new(),
                    description: String::new(),
                    $($field: parse($name, &value_of($name), &[$($least as f64, $most as f64)?])?,)+
                    sources: Arc::default(),
                    unknowns: Arc::default(),
                })
            }

            pub(super) fn store(&mut self, key: &Key, value: &str) -> Result<(), Error> {
                $(if key.name == $name {
                    self.$field = parse($name, value, &[$($least as f64, $most as f64)?])?;
                })+
                Ok(())
            }

            /// A key's value, as [`set`](Self::set) takes it.
            pub fn get(&self, key: &str) -> Option<String> {
                match key {
                    $($name => Some(self.$field.to_string()),)+
                    _ => None,
                }
            }
        }
    };
}

fn parse<T: Value>(key: &str, value: &str, bounds: &[f64]) -> Result<T, Error> {
    let bounds = if let &[least, most] = bounds {
        least..=most
    } else {
        0.0..=0.0
    };
    T::parse(value.trim(), bounds).map_err(|cause| Error::Value {
        key: key.into(),
        value: value.into(),
        cause,
    })
}

keys! {
    "nodes" nodes: usize [1, 1024], Layout, Higher, "nodes", "Nodes in the machine";
    "chassis.nodes" chassis_nodes: usize [1, 1024], Layout, Neither, "nodes", "Nodes in a chassis";
    "chassis.ports" chassis_ports: usize [1, 65536], Timing, Higher, "ports", "Ports from a chassis to the others";
    "node.nodelets" node_nodelets: usize [1, 64], Layout, Neither, "nodelets", "Places in a node that threads migrate between";
    "node.memory_gib" memory_gib: f64 [0.000001, 1e6], Capacity, Higher, "GiB", "A node's memory";
    "node.ports" node_ports: usize [1, 4096], Timing, Higher, "ports", "Network ports of a node";
    "nodelet.cores" cores: usize [1, 4096], Timing, Higher, "cores", "Cores in a nodelet";
    "nodelet.channels" channels: usize [1, 256], Timing, Higher, "channels", "Memory channels in a nodelet, each with a memory-side processor";
    "core.clock_mhz" clock_mhz: f64 [1, 100000], Timing, Higher, "MHz", "A core's clock; it issues one instruction a cycle";
    "core.contexts" contexts: usize [1, 4096], Timing, Higher, "threads", "Threads that a core holds";
    "core.issue_interval_cycles" issue_interval_cycles: f64 [1, 1000], Timing, Lower, "cycles", "Least time between two instructions of one thread";
    "core.instructions_per_access" instructions_per_access: f64 [0.1, 1000], Timing, Lower, "instructions", "Instructions that a compiled loop spends on each word that it uses";
    "core.instructions_per_operation" instructions_per_operation: f64 [0, 1000], Timing, Lower, "instructions", "Instructions for each further operation of a kernel's arithmetic";
    "memory.channel_gb_per_s" channel_gb_per_s: f64 [0.0001, 1000], Timing, Higher, "GB/s", "A channel's bandwidth";
    "memory.access_ns" access_ns: f64 [0, 1e6], Timing, Lower, "ns", "Time for which each word that a program uses holds its channel, besides its transfer";
    "memory.latency_ns" memory_latency_ns: f64 [0, 1e6], Timing, Lower, "ns", "Time for a read, or for a pass through the run queue";
    "memory.priority" priority: Priority, Timing, Neither, "first-come, reads-first, writes-first or weighted", "Order of reads and writes at a memory-side processor";
    "memory.read_share" read_share: f64 [0.01, 0.99], Timing, Neither, "fraction", "Share of a channel that reads are sure of, under weighted priority";
    "memory.placement" placement: DataPlacement, Layout, Neither, "striped or partitioned", "Which nodelet holds a vertex";
    "memory.context_reservation_gib" context_reservation_gib: f64 [0, 1e6], Capacity, Neither, "GiB", "Memory of a node set aside for threads";
    "engine.migration_ns" migration_ns: f64 [0.01, 1e6], Timing, Lower, "ns", "A migration engine's service time for each thread in or out";
    "engine.remote_ns" remote_ns: f64 [0.01, 1e6], Timing, Lower, "ns", "The same for each remote operation";
    "engine.fetch_ns" fetch_ns: f64 [0.01, 1e6], Timing, Lower, "ns", "The same for each fetch, its request and its reply together";
    "engine.latency_ns" engine_latency_ns: f64 [0, 1e6], Timing, Lower, "ns", "Flight time between nodelets, before any switch hops";
    "network.port_gb_per_s" port_gb_per_s: f64 [0.0001, 1000], Timing, Higher, "GB/s", "A port's bandwidth in each direction";
    "network.hop_ns" hop_ns: f64 [0, 1e6], Timing, Lower, "ns", "Flight time of a switch hop: one inside a chassis, two between";
    "network.remote_bytes" remote_bytes: usize [1, 4096], Timing, Lower, "B", "A remote operation on a link";
    "network.ack_bytes" ack_bytes: usize [0, 4096], Timing, Lower, "B", "What its acknowledgement adds";
    "network.fetch_request_bytes" fetch_request_bytes: usize [1, 4096], Timing, Lower, "B", "A fetch's request on a link";
    "network.fetch_reply_bytes" fetch_reply_bytes: usize [0, 4096], Timing, Lower, "B", "A fetch's reply on a link, before its words";
    "thread.context_bytes" context_bytes: usize [1, 4096], Timing, Lower, "B", "A migrating thread on a link and in a run queue, before any registers that a kernel adds";
    "thread.remote_read" remote_read: RemoteRead, Layout, Neither, "migrate or fetch", "What a thread does to read a word on another nodelet";
    "thread.remotes_in_flight" remotes_in_flight: usize [1, 1024], Timing, Higher, "operations", "Remote operations that a thread may have sent and not yet seen acknowledged";
    "thread.reserved_kib" thread_reserved_kib: f64 [0.001, 1e6], Capacity, Lower, "KiB", "What a thread takes from the context reservation";
    "runtime.workers_per_nodelet" workers_per_nodelet: usize [1, 4096], Layout, Higher, "threads", "Most workers that one loop starts on a nodelet";
    "runtime.spawn_placement" spawn_placement: SpawnPlacement, Timing, Neither, "crowded or spread", "Which cores get a local sweep's workers";
    "runtime.driver_placement" driver_placement: DriverPlacement, Timing, Neither, "spread or first-node", "Which nodelet runs a query's driver, and so starts and ends its loops";
    "runtime.spawn_instructions" spawn_instructions: f64 [0, 100000], Timing, Lower, "instructions", "Cost of starting a thread, and so of one level of a spawn tree";
    "runtime.setup_cycles_per_word" setup_cycles_per_word: f64 [0.01, 10000], Timing, Lower, "cycles", "Time for a nodelet's one set-up thread to allocate and clear a word; never less than the issue interval";
    "runtime.bfs_variant" bfs_variant: BfsVariant, Layout, Neither, "bottom-up or remote-writes", "How BFS takes its heavy steps";
    "runtime.cc_variant" cc_variant: CcVariant, Layout, Neither, "published or cached-roots", "How connected components compresses labels";
    "degraded.nodes" degraded_nodes: Parts, Timing, Neither, "node numbers", "Nodes whose memory, migration engines and links are slow, and their chassis's links if all its nodes are named";
    "degraded.node_slowdown" node_slowdown: f64 [1, 1000], Timing, Lower, "times", "How much slower those are";
    "degraded.channels" degraded_channels: Parts, Timing, Neither, "channel numbers", "Slow channels, numbered through the machine from node 0";
    "degraded.channel_slowdown" channel_slowdown: f64 [1, 1000], Timing, Lower, "times", "How much slower those are";
    "degraded.links" degraded_links: Parts, Timing, Neither, "node numbers", "Nodes whose links are slow";
    "degraded.chassis_links" degraded_chassis_links: Parts, Timing, Neither, "chassis numbers", "Chassis whose links to the others are slow";
    "degraded.link_slowdown" link_slowdown: f64 [1, 1000], Timing, Lower, "times", "How much slower both kinds of link are";
    "energy.chassis_watts" chassis_watts: f64 [0, 1e6], Energy, Lower, "W", "A chassis's fans, supplies and controller";
    "energy.node_watts" node_watts: f64 [0, 1e6], Energy, Lower, "W", "A node's board, its stationary core and its chip's leakage";
    "energy.core_watts_per_ghz" core_watts_per_ghz: f64 [0, 1e6], Energy, Lower, "W/GHz", "An idle core, for its clock";
    "energy.context_milliwatts_per_kib" context_milliwatts_per_kib: f64 [0, 1e6], Energy, Lower, "mW/KiB", "On-chip storage of the contexts and of their remote operations in flight";
    "energy.instruction_nj" instruction_nj: f64 [0, 1e6], Energy, Lower, "nJ", "An instruction";
    "energy.memory_watts_per_gib" memory_watts_per_gib: f64 [0, 1e6], Energy, Lower, "W/GiB", "Idle memory";
    "energy.channel_watts_per_gb_per_s" channel_watts_per_gb_per_s: f64 [0, 1e6], Energy, Lower, "W/(GB/s)", "An idle channel and its memory-side processor, for the words that it can serve";
    "energy.channel_pj_per_bit" channel_pj_per_bit: f64 [0, 1e6], Energy, Lower, "pJ/bit", "Data through a channel";
    "energy.engine_watt_ns" engine_watt_ns: f64 [0, 1e6], Energy, Lower, "W ns", "An idle migration engine draws this over `engine.migration_ns`";
    "energy.remote_watt_ns" remote_watt_ns: f64 [0, 1e6], Energy, Lower, "W ns", "It also draws this over `engine.remote_ns`, and over `engine.fetch_ns` if threads fetch";
    "energy.migration_nj" migration_nj: f64 [0, 1e6], Energy, Lower, "nJ", "A migration through the engines at both ends";
    "energy.remote_nj" remote_nj: f64 [0, 1e6], Energy, Lower, "nJ", "The same for a remote operation, and for each way of a fetch";
    "energy.port_watts_per_gb_per_s" port_watts_per_gb_per_s: f64 [0, 1e6], Energy, Lower, "W/(GB/s)", "An idle port and its share of a switch, for its bandwidth";
    "energy.link_pj_per_bit" link_pj_per_bit: f64 [0, 1e6], Energy, Lower, "pJ/bit", "Data over a link";
    "energy.latency_watt_ns" latency_watt_ns: f64 [0, 1e6], Energy, Lower, "W ns", "A nodelet's issue, memory and engine pipelines, and a node's switch hop, each draw this over their latency";
    "micro.stream_instructions" stream_instructions: f64 [1, 1000], Micro, Lower, "instructions", "Instructions for an element of stream";
    "micro.chase_instructions" chase_instructions: f64 [1, 1000], Micro, Lower, "instructions", "Instructions for an element of pointer-chase";
    "micro.ping_pong_instructions" ping_pong_instructions: f64 [0.1, 1000], Micro, Lower, "instructions", "Instructions for a migration of ping-pong";
    "micro.bitonic_instructions" bitonic_instructions: f64 [1, 1000], Micro, Lower, "instructions", "Instructions for a key in a step of bitonic, besides one for each access";
    "micro.bitonic_blocked_reads" bitonic_blocked_reads: f64 [0, 1000], Micro, Lower, "words", "Local words, such as spilled registers, that bitonic reads for a key in the blocked layout";
    "micro.bitonic_cyclic_reads" bitonic_cyclic_reads: f64 [0, 1000], Micro, Lower, "words", "The same in the cyclic layout";
}
