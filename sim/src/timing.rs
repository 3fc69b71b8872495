//! The machine's parameters as times, in seconds. Both models read them from here.

use serde::{Deserialize, Serialize};

use crate::layout::Reach;
use crate::{DriverPlacement, MachineSpec, Priority, RemoteRead, SpawnPlacement};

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

/// What the work of a phase costs a core, in instructions, and a thread that has the core to
/// itself, in seconds.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    pub instructions: f64,
    pub alone: f64,
}

impl MachineSpec {
    pub(crate) fn cycle(&self) -> f64 {
        1e-6 / self.clock_mhz
    }

    fn cost(&self, instructions: f64) -> Cost {
        Cost {
            instructions,
            alone: instructions * self.lone_instruction(),
        }
    }

    /// Of each word that a phase of this kind uses. Set-up spends one store on it.
    pub(crate) fn access_cost(&self, kind: PhaseKind) -> Cost {
        match kind {
            PhaseKind::Setup => Cost {
                instructions: 1.0,
                alone: self.setup_cycles_per_word.max(self.issue_interval_cycles) * self.cycle(),
            },
            PhaseKind::Sweep | PhaseKind::Loop => self.cost(self.instructions_per_access),
        }
    }

    pub(crate) fn operation_cost(&self) -> Cost {
        self.cost(self.instructions_per_operation)
    }

    pub(crate) fn spawn_cost(&self) -> Cost {
        self.cost(self.spawn_instructions)
    }

    /// Of one atomic update in a compiled loop, with its wait for memory.
    pub(crate) fn update_cost(&self) -> Cost {
        let Cost {
            instructions,
            alone,
        } = self.access_cost(PhaseKind::Loop);
        Cost {
            instructions,
            alone: alone
                + (self.memory_latency_ns + 2.0 * self.access_ns) * 1e-9
                + 2.0 * self.rated_word(),
        }
    }

    /// The nodelet of the driver of the `seat`th of the programs that run at once.
    pub(crate) fn driver_home(&self, seat: usize) -> usize {
        match self.driver_placement {
            DriverPlacement::FirstNode => 0,
            DriverPlacement::Spread => {
                seat % self.nodes * self.node_nodelets + seat / self.nodes % self.node_nodelets
            }
        }
    }

    /// A thread's size on a link, with the registers that its kernel adds.
    pub(crate) fn context_size(&self, carried_words: u8) -> usize {
        self.context_bytes + usize::from(carried_words) * WORD_BYTES
    }

    pub(crate) fn fetches(&self) -> bool {
        self.remote_read == RemoteRead::Fetch
    }

    /// The size on a link of a bare thread, or of half a fetch of one word.
    pub(crate) fn trip_size(&self) -> f64 {
        match self.remote_read {
            RemoteRead::Migrate => self.context_bytes as f64,
            RemoteRead::Fetch => {
                (self.fetch_request_bytes + self.fetch_reply_bytes + WORD_BYTES) as f64 / 2.0
            }
        }
    }

    /// A remote operation's size on a link.
    pub(crate) fn remote_size(&self, acknowledged: bool) -> usize {
        self.remote_bytes + usize::from(acknowledged) * self.ack_bytes
    }

    /// How long a thread alone on its core takes over an instruction.
    pub(crate) fn lone_instruction(&self) -> f64 {
        self.issue_interval_cycles * self.cycle()
    }

    pub(crate) fn crowds(&self, kind: PhaseKind) -> bool {
        kind == PhaseKind::Sweep && self.spawn_placement == SpawnPlacement::Crowded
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

    /// For each of a nodelet's channels, the time for a word that a program uses, which is an access
    /// of its own, and for a word of a context.
    pub(crate) fn channel_times(&self, nodelet: usize) -> impl Iterator<Item = [f64; 2]> {
        let (transfer, slowdown) = (self.rated_word(), self.nodelet_slowdown(nodelet));
        (nodelet * self.channels..(nodelet + 1) * self.channels).map(move |channel| {
            let own = if self.degraded_channels.contains(channel) {
                self.channel_slowdown
            } else {
                1.0
            };
            [transfer + self.access_ns * 1e-9, transfer].map(|time| time * own * slowdown)
        })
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

    pub(crate) fn engine_fetch(&self, nodelet: usize) -> f64 {
        self.fetch_ns * 1e-9 * self.nodelet_slowdown(nodelet)
    }

    /// Of a migration or a fetch, whichever this machine's threads make.
    pub(crate) fn engine_trip(&self, nodelet: usize) -> f64 {
        match self.remote_read {
            RemoteRead::Migrate => self.engine_migration(nodelet),
            RemoteRead::Fetch => self.engine_fetch(nodelet),
        }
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
        let first = chassis * self.chassis_nodes;
        let nodes = first..self.nodes.min(first + self.chassis_nodes);
        let least = nodes.map(|node| self.slowdown(node)).reduce(f64::min);
        self.rated_byte(self.chassis_ports) * own * least.unwrap_or(1.0)
    }

    pub(crate) fn flight(&self, reach: Reach) -> f64 {
        (self.engine_latency_ns + self.hop_ns * f64::from(reach as u8)) * 1e-9
    }
}
