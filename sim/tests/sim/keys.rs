//! The keys that `limits` leaves: those of capacity and the microbenchmarks, and what changes a profile.

use pathsim_graph::generate;
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::capacity::{Footprint, GraphSize};
use pathsim_sim::micro::{self, Benchmark, KeyLayout};
use pathsim_sim::{Effect, Job, KEYS, Layout};

use crate::comparison::machine;

/// A machine with some degraded parts.
const BASE: &str = "chassis.nodes=2 nodelet.cores=2 nodelet.channels=2 memory.channel_gb_per_s=0.1 \
    network.port_gb_per_s=0.1 chassis.ports=6 memory.priority=weighted \
    degraded.nodes=1 degraded.channels=0 degraded.links=2 degraded.chassis_links=1";

/// Another value for each key.
fn changed(key: &str) -> String {
    let value = match key {
        "memory.priority" => "reads-first",
        "memory.read_share" => "0.9",
        "runtime.spawn_placement" => "spread",
        "runtime.driver_placement" => "first-node",
        "degraded.nodes" | "degraded.channels" | "degraded.links" | "degraded.chassis_links" => {
            "none"
        }
        _ => {
            return format!(
                "{key}={}",
                machine(BASE).get(key).unwrap().parse::<f64>().unwrap() * 2.0
            );
        }
    };
    format!("{key}={value}")
}

fn keys_with(effects: &[Effect]) -> impl Iterator<Item = &'static str> {
    KEYS.iter()
        .filter(|key| effects.contains(&key.effect))
        .map(|key| key.name)
}

#[test]
fn only_layout_keys_change_a_profile() {
    let graph = generate::rmat(8, 1).unwrap();
    let profile = |change: &str| {
        let machine = machine(&format!("{BASE} {change}"));
        let mut options = Options::default();
        machine.apply_to(&mut options);
        let task = Task {
            query: Query::new(Kernel::Cc, 0),
            options,
        };
        (
            machine.layout_key(),
            task.profile(&Layout::striped(&machine, 256), &graph).0,
        )
    };
    for key in keys_with(&[Effect::Timing, Effect::Capacity, Effect::Micro]) {
        assert!(profile(&changed(key)) == profile(""), "{key}");
    }
}

#[test]
fn a_footprint_is_the_sum_of_its_words_and_threads() {
    let task = Task {
        query: Query::new(Kernel::Cc, 0),
        options: Options::default(),
    };
    let size = GraphSize {
        vertices: 1 << 30,
        arcs: 1 << 33,
        weighted: false,
    };
    for key in keys_with(&[Effect::Capacity]) {
        let machine = machine(&changed(key));
        let found = Footprint::of(&machine, size, &[&task, &task]);
        // Each of the 8 nodes has 1 GiB for each word a vertex, and 256 threads a query.
        assert_eq!((found.graph_gib, found.arrays_gib), (2.0 + 8.0, 2.0 * 6.0));
        assert_eq!(
            found.contexts_gib,
            512.0 * machine.thread_reserved_kib / f64::from(1 << 20)
        );
        assert_eq!(found.reservation_gib, machine.context_reservation_gib);
        assert_eq!(
            found.data_limit_gib,
            machine.memory_gib - machine.context_reservation_gib
        );
    }
}

#[test]
fn a_lone_thread_of_a_microbenchmark_takes_as_long_as_its_instructions() {
    let free = "nodes=2 memory.latency_ns=0 memory.channel_gb_per_s=1000 engine.migration_ns=0.01 \
        engine.latency_ns=0 network.hop_ns=0 network.port_gb_per_s=1000 runtime.spawn_instructions=0";
    for key in keys_with(&[Effect::Micro]) {
        let it = machine(&format!("{free} {}", changed(key)));
        let cycles = |benchmark, counted: f64| {
            counted * it.clock_mhz / micro::run(&it, benchmark, 1, 1).unwrap().value
        };
        // Each of two threads takes 128 keys in 36 steps, with four accesses for each.
        let sort = |layout| micro::bitonic(&it, 256, layout, 2).unwrap().value / (128.0 * 36.0);
        let body = it.bitonic_instructions + 4.0;
        let (taken, instructions) = match key {
            "micro.stream_instructions" => {
                (cycles(Benchmark::Stream, 24.0), it.stream_instructions)
            }
            "micro.chase_instructions" => {
                (cycles(Benchmark::PointerChase, 16.0), it.chase_instructions)
            }
            "micro.ping_pong_instructions" => {
                (cycles(Benchmark::PingPong, 1.0), it.ping_pong_instructions)
            }
            "micro.bitonic_cyclic_reads" => {
                (sort(KeyLayout::Cyclic), body + it.bitonic_cyclic_reads)
            }
            "micro.bitonic_instructions" | "micro.bitonic_blocked_reads" => {
                (sort(KeyLayout::Blocked), body + it.bitonic_blocked_reads)
            }
            _ => panic!("{key} has no closed form"),
        };
        let expected = instructions * it.issue_interval_cycles;
        assert!(
            (taken / expected - 1.0).abs() < 0.01,
            "{key}: {taken}, expected {expected}"
        );
    }
}

#[test]
fn a_blocked_sort_migrates_as_often_as_the_vendor_counts() {
    let chick = pathsim_sim::MachineSpec::resolve("chick").unwrap();
    let sorted = micro::bitonic(&chick, 1024, KeyLayout::Blocked, 32).unwrap();
    // N p (p + 1) for the keys. A leader goes out and back, where the vendor's takes three trips.
    assert_eq!(
        sorted.report.counters["migrations"],
        1024 * 3 * 4 + 2 * 7 * 55
    );
}

#[test]
fn a_large_block_is_chased_faster_by_migrating() {
    let rate = |read: &str| {
        let machine = machine(&format!("thread.remote_read={read}"));
        micro::run(&machine, Benchmark::PointerChase, 64, 256)
            .unwrap()
            .value
    };
    assert!(rate("migrate") > 2.0 * rate("fetch"));
}
