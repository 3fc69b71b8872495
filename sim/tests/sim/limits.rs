//! Every timing and layout key, on a machine where its part is the limit, against a closed form.

use pathsim_graph::Graph;
use pathsim_sim::{DriverPlacement, Effect, KEYS, MachineSpec, RemoteRead, SpawnPlacement};

use crate::comparison::{self, Case, machine};
use crate::steps::{NS, Step, VERTICES, step_time, takes};

/// A machine on which only the cores and the flights take any time.
const FREE: &str = "nodes=2 memory.latency_ns=0 memory.channel_gb_per_s=1000 memory.access_ns=0 \
    engine.migration_ns=0.01 engine.remote_ns=0.01 engine.fetch_ns=0.01 network.port_gb_per_s=1000";

/// Keys whose closed forms need several programs, or a graph. They have tests of their own.
const ELSEWHERE: [&str; 5] = [
    "memory.priority",
    "memory.read_share",
    "memory.placement",
    "runtime.bfs_variant",
    "runtime.cc_variant",
];

struct Limit {
    settings: &'static str,
    /// And how many threads take it.
    step: (Step, usize),
    /// For each step of each thread.
    seconds: fn(&MachineSpec) -> f64,
    /// Each is tried alone, and must move the time.
    changes: &'static str,
}

fn cycle(machine: &MachineSpec) -> f64 {
    1e-6 / machine.clock_mhz
}

/// How long a lone thread takes over these instructions.
fn alone(machine: &MachineSpec, instructions: f64) -> f64 {
    instructions * machine.issue_interval_cycles * cycle(machine)
}

fn access(machine: &MachineSpec) -> f64 {
    alone(machine, machine.instructions_per_access)
}

/// From nodelet 0 to nodelet 1.
fn flight(machine: &MachineSpec) -> f64 {
    let hops = match (machine.node_nodelets, machine.chassis_nodes) {
        (2.., _) => 0.0,
        (_, 2..) => 1.0,
        _ => 2.0,
    };
    (machine.engine_latency_ns + hops * machine.hop_ns) * NS
}

fn slowed(degraded: bool, slowdown: f64) -> f64 {
    if degraded { slowdown } else { 1.0 }
}

fn node_slowdown(machine: &MachineSpec) -> f64 {
    slowed(machine.degraded_nodes.contains(1), machine.node_slowdown)
}

/// Through the link of node 1.
fn on_link(machine: &MachineSpec, bytes: usize) -> f64 {
    let own = slowed(machine.degraded_links.contains(1), machine.link_slowdown);
    let rated = bytes as f64 * NS / (machine.node_ports as f64 * machine.port_gb_per_s);
    rated * own * node_slowdown(machine)
}

const LIMITS: &[Limit] = &[
    Limit {
        settings: "memory.latency_ns=1000",
        step: (Step::Compute, 1),
        seconds: |it| {
            access(it) + alone(it, 10.0 * it.instructions_per_operation) + it.memory_latency_ns * NS
        },
        changes: "core.clock_mhz=450 core.issue_interval_cycles=30 core.instructions_per_access=20 \
            core.instructions_per_operation=0.5 memory.latency_ns=3000",
    },
    Limit {
        settings: "nodelet.cores=2",
        step: (Step::Scan, 128),
        seconds: |it| it.instructions_per_access * cycle(it) / it.cores as f64,
        changes: "nodelet.cores=4 core.clock_mhz=100 core.instructions_per_access=3",
    },
    Limit {
        settings: "nodelet.cores=1 core.contexts=2",
        step: (Step::Scan, 64),
        seconds: |it| access(it) / it.contexts as f64,
        changes: "core.contexts=4",
    },
    Limit {
        settings: "memory.channel_gb_per_s=0.01 degraded.channels=3",
        step: (Step::Scan, 64),
        seconds: |it| {
            let word = (8.0 / it.channel_gb_per_s + it.access_ns) * NS;
            word / it.channels as f64
                * slowed(it.degraded_channels.contains(3), it.channel_slowdown)
        },
        changes: "memory.channel_gb_per_s=0.02 memory.access_ns=500 nodelet.channels=4 \
            degraded.channels=none degraded.channel_slowdown=5",
    },
    // A context is written to a run queue and read from it, and the two nodelets take turns.
    Limit {
        settings: "memory.channel_gb_per_s=0.01 nodelet.channels=1",
        step: (Step::Bounce(1), 128),
        seconds: |it| (2 * it.context_bytes + 8) as f64 * NS / it.channel_gb_per_s / 2.0,
        changes: "thread.context_bytes=208",
    },
    Limit {
        settings: "engine.migration_ns=200 degraded.nodes=1",
        step: (Step::Bounce(1), 128),
        seconds: |it| it.migration_ns * NS * node_slowdown(it),
        changes: "engine.migration_ns=500 degraded.nodes=none degraded.node_slowdown=3",
    },
    Limit {
        settings: "engine.remote_ns=100",
        step: (Step::Send, 64),
        seconds: |it| it.remote_ns * NS,
        changes: "engine.remote_ns=300",
    },
    Limit {
        settings: "thread.remote_read=fetch engine.fetch_ns=200",
        step: (Step::ReadFar(1), 128),
        seconds: |it| it.fetch_ns * NS,
        changes: "engine.fetch_ns=500",
    },
    Limit {
        settings: "network.port_gb_per_s=0.01 degraded.links=1",
        step: (Step::Send, 64),
        seconds: |it| on_link(it, it.remote_bytes + it.ack_bytes),
        changes: "network.port_gb_per_s=0.02 node.ports=2 network.remote_bytes=64 network.ack_bytes=32 \
            degraded.links=none degraded.link_slowdown=5 degraded.nodes=1",
    },
    // The two directions are separate, and each carries every other migration.
    Limit {
        settings: "network.port_gb_per_s=0.01 degraded.links=1",
        step: (Step::Bounce(1), 128),
        seconds: |it| on_link(it, it.context_bytes) / 2.0,
        changes: "thread.context_bytes=120",
    },
    Limit {
        settings: "thread.remote_read=fetch network.port_gb_per_s=0.01 degraded.links=1",
        step: (Step::ReadFar(2), 128),
        seconds: |it| on_link(it, it.fetch_request_bytes.max(it.fetch_reply_bytes + 16)),
        changes: "network.fetch_request_bytes=64 network.fetch_reply_bytes=32",
    },
    Limit {
        settings: "chassis.nodes=1 chassis.ports=1 network.port_gb_per_s=0.05",
        step: (Step::Send, 64),
        seconds: |it| {
            let own = slowed(it.degraded_chassis_links.contains(1), it.link_slowdown);
            let bytes = (it.remote_bytes + it.ack_bytes) as f64;
            bytes * NS / (it.chassis_ports as f64 * it.port_gb_per_s) * own * node_slowdown(it)
        },
        changes: "chassis.ports=2 degraded.chassis_links=1 degraded.nodes=1",
    },
    Limit {
        settings: "",
        step: (Step::Bounce(1), 1),
        seconds: |it| access(it) + flight(it),
        changes: "engine.latency_ns=3000 network.hop_ns=3000 node.nodelets=2 chassis.nodes=1",
    },
    // A thread that migrates goes once, and stays.
    Limit {
        settings: "",
        step: (Step::ReadFar(1), 1),
        seconds: |it| {
            access(it) + f64::from(it.remote_read == RemoteRead::Fetch) * 2.0 * flight(it)
        },
        changes: "thread.remote_read=fetch",
    },
    Limit {
        settings: "network.hop_ns=50000",
        step: (Step::Send, 1),
        seconds: |it| 2.0 * flight(it) / it.remotes_in_flight as f64,
        changes: "thread.remotes_in_flight=1 thread.remotes_in_flight=32",
    },
    // Eight threads take three doublings, and then each starts up. A leader may have to go there.
    Limit {
        settings: "",
        step: (Step::Fork, 8),
        seconds: |it| {
            let spawn = alone(it, it.spawn_instructions);
            let away = f64::from(it.driver_placement == DriverPlacement::FirstNode);
            (4.0 * spawn + away * (spawn + 2.0 * flight(it))) / 8.0
        },
        changes: "runtime.spawn_instructions=100 runtime.driver_placement=first-node",
    },
    Limit {
        settings: "runtime.setup_cycles_per_word=30",
        step: (Step::SetUp, 1),
        seconds: |it| {
            let word = it.setup_cycles_per_word.max(it.issue_interval_cycles) * cycle(it);
            word * (VERTICES / it.nodes) as f64
        },
        changes: "runtime.setup_cycles_per_word=90 runtime.setup_cycles_per_word=1 nodes=4",
    },
    // The vertices make at most 32 slices a nodelet, and a crowd of those fills one core.
    Limit {
        settings: "runtime.spawn_placement=crowded",
        step: (Step::Sweep, 1),
        seconds: |it| {
            let crowded = f64::from(it.spawn_placement == SpawnPlacement::Crowded);
            let threads = access(it) / it.workers_per_nodelet.min(32) as f64;
            threads.max(crowded * it.instructions_per_access * cycle(it)) * (VERTICES / 2) as f64
        },
        changes: "runtime.spawn_placement=spread runtime.workers_per_nodelet=4",
    },
];

#[test]
fn each_key_moves_the_time_as_its_closed_form_says() {
    let mut wrong = Vec::new();
    for Limit {
        settings,
        step: (step, threads),
        seconds,
        changes,
    } in LIMITS
    {
        let before = seconds(&machine(&format!("{FREE} {settings}")));
        for change in changes.split_whitespace().chain([""]) {
            let all = format!("{FREE} {settings} {change}");
            let (times, expected) = (step_time(&all, *step, *threads), seconds(&machine(&all)));
            assert!(
                change.is_empty() || (expected / before - 1.0).abs() > 0.2,
                "{change}"
            );
            if !takes(times, expected) {
                wrong.push(format!(
                    "{step:?} {settings} {change}: {:.3?}",
                    times.map(|time| time / expected)
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn every_key_has_a_closed_form() {
    let changes = LIMITS
        .iter()
        .flat_map(|limit| limit.changes.split_whitespace());
    let tried = Vec::from_iter(
        changes
            .map(|change| change.split_once('=').unwrap().0)
            .chain(ELSEWHERE),
    );
    for key in KEYS
        .iter()
        .filter(|key| matches!(key.effect, Effect::Timing | Effect::Layout))
    {
        assert!(tried.contains(&key.name), "{}", key.name);
    }
}

#[test]
fn the_variants_load_the_engine_of_a_hub_as_their_closed_forms_say() {
    let star = Graph::from_edges(
        1 << 14,
        &Vec::from_iter((1..1 << 14).map(|leaf| (0, leaf))),
        false,
    );
    // Half of the leaves are on the other node. With cached roots they stay, and each of 64
    // workers reads two words for each of its vertices, after a leader and one worker have crossed.
    let (leaves, trip, remote) = (8192.0, 2.0 * 2000.0 * NS, 1000.0 * NS);
    for (change, phase, expected) in [
        ("runtime.cc_variant=published", "compress", leaves * trip),
        (
            "runtime.cc_variant=cached-roots runtime.spawn_instructions=0",
            "compress",
            2.0 * 128.0 * access(&machine("")) + 4.0 * trip,
        ),
        ("runtime.bfs_variant=bottom-up", "bottom-up", leaves * trip),
        // The hub writes to the leaves, and they write back.
        (
            "runtime.bfs_variant=remote-writes",
            "remote writes",
            2.0 * leaves * remote,
        ),
    ] {
        let case = Case {
            nodes: 2,
            bfs: usize::from(change.contains("bfs")),
            cc: usize::from(change.contains("cc")),
            concurrent: true,
            change: format!("{FREE} engine.migration_ns=2000 engine.remote_ns=1000 {change}")
                .leak(),
        };
        for report in <[_; 2]>::from(comparison::both_models(&star, &case)) {
            let time = report
                .phases
                .iter()
                .find(|time| time.phase == phase)
                .unwrap();
            assert!(
                (time.seconds / expected - 1.0).abs() < 0.1,
                "{change}: {} of {expected}",
                time.seconds
            );
        }
    }
}
