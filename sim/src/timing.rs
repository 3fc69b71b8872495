//! The machine's parameters as times, in seconds. Both models read them from here.

use serde::{Deserialize, Serialize};

use crate::layout::Reach;
use crate::{MachineSpec, Priority, SpawnPlacement};

pub(crate) const WORD_BYTES: usize = 8;
/// A thread's consecutive accesses on one nodelet queue together, this many at a time.
pub(crate) const BURST_WORDS: usize = 16;
/// The same for set-up, whose words take few instructions.
pub(crate) const SETUP_BURST_WORDS: usize = 128;

/// How a phase's threads start and issue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum PhaseKind {
    /// One thread on each nodelet allocates and clears a query's state.
    Setup,
    /// A local sweep, whose workers may be crowded onto few cores.
    Sweep,
    Loop,
}

impl MachineSpec {
    pub(crate) fn cycle(&self) -> f64 {
        1e-6 / self.clock_mhz
    }

    /// Instructions for each word that a phase of this kind uses.
    pub(crate) fn instructions(&self, kind: PhaseKind) -> f64 {
        match kind {
            PhaseKind::Setup => self.setup_cycles_per_word / self.issue_interval_cycles,
            _ => self.instructions_per_access,
        }
    }

    /// How long a thread alone on its core takes over an instruction.
    pub(crate) fn lone_instruction(&self) -> f64 {
        self.issue_interval_cycles * self.cycle()
    }

    pub(crate) fn crowds(&self, kind: PhaseKind) -> bool {
        kind == PhaseKind::Sweep && self.spawn_placement == SpawnPlacement::Crowded
    }

    /// When the last of the first `threads` threads of a doubling spawn tree starts.
    pub(crate) fn spawn_tree(&self, threads: usize) -> f64 {
        f64::from(usize::BITS - threads.leading_zeros())
            * self.spawn_instructions
            * self.lone_instruction()
    }

    fn slowdown(&self, node: usize) -> f64 {
        if self.degraded_nodes.contains(node) {
            self.node_slowdown
        } else {
            1.0
        }
    }

    fn nodelet_slowdown(&self, nodelet: usize) -> f64 {
        self.slowdown(nodelet / self.node_nodelets)
    }

    pub(crate) fn memory_latency(&self, nodelet: usize) -> f64 {
        self.memory_latency_ns * 1e-9 * self.nodelet_slowdown(nodelet)
    }

    pub(crate) fn rated_word(&self) -> f64 {
        WORD_BYTES as f64 * 1e-9 / self.channel_gb_per_s
    }

    /// Time for a word on a channel, numbered through the machine.
    pub(crate) fn channel_word(&self, channel: usize) -> f64 {
        let own = if self.degraded_channels.contains(channel) {
            self.channel_slowdown
        } else {
            1.0
        };
        self.rated_word() * own * self.nodelet_slowdown(channel / self.channels)
    }

    /// The share of a channel that reads, and that writes, get whatever the others ask.
    pub(crate) fn guaranteed_shares(&self) -> [f64; 2] {
        match self.priority {
            Priority::FirstCome => [0.0, 0.0],
            Priority::ReadsFirst => [1.0, 0.0],
            Priority::WritesFirst => [0.0, 1.0],
            Priority::Weighted => [self.read_share, 1.0 - self.read_share],
        }
    }

    pub(crate) fn engine_migration(&self, nodelet: usize) -> f64 {
        self.migration_ns * 1e-9 * self.nodelet_slowdown(nodelet)
    }

    pub(crate) fn engine_remote(&self, nodelet: usize) -> f64 {
        self.remote_ns * 1e-9 * self.nodelet_slowdown(nodelet)
    }

    /// Time for a byte on a sound link of `ports` ports.
    pub(crate) fn rated_byte(&self, ports: usize) -> f64 {
        1e-9 / (self.port_gb_per_s * ports as f64)
    }

    pub(crate) fn node_link_byte(&self, node: usize) -> f64 {
        let own = if self.degraded_links.contains(node) {
            self.link_slowdown
        } else {
            1.0
        };
        self.rated_byte(self.node_ports) * own * self.slowdown(node)
    }

    pub(crate) fn chassis_link_byte(&self, chassis: usize) -> f64 {
        let own = if self.degraded_chassis_links.contains(chassis) {
            self.link_slowdown
        } else {
            1.0
        };
        self.rated_byte(self.chassis_ports) * own
    }

    pub(crate) fn flight(&self, reach: Reach) -> f64 {
        (self.engine_latency_ns + self.hop_ns * f64::from(reach as u8)) * 1e-9
    }
}
