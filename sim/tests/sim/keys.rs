//! No key is silently ignored.

use pathsim_graph::generate;
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::capacity::{Footprint, GraphSize};
use pathsim_sim::micro::{self, Benchmark};
use pathsim_sim::{Effect, Job, KEYS, Layout};

use crate::comparison::{Case, both_models, machine};

/// A machine on which every part is somewhat loaded, and some are degraded.
const BASE: &str = "chassis.nodes=2 nodelet.cores=2 nodelet.channels=2 memory.channel_gb_per_s=0.1 \
    network.port_gb_per_s=0.1 chassis.ports=6 memory.priority=weighted \
    degraded.nodes=1 degraded.channels=0 degraded.links=2 degraded.chassis_links=1";

/// Another value for each key.
fn changed(key: &str) -> String {
    let value = match key {
        "memory.priority" => "reads-first",
        "memory.read_share" => "0.9",
        "memory.placement" => "partitioned",
        "runtime.spawn_placement" => "spread",
        "runtime.bfs_variant" => "remote-writes",
        "runtime.cc_variant" => "cached-roots",
        "core.contexts" | "runtime.workers_per_nodelet" => "3",
        "nodes" => "5",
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
    // The caller of this crate turns the placement key into a layout.
    KEYS.iter()
        .filter(|key| effects.contains(&key.effect) && key.name != "memory.placement")
        .map(|key| key.name)
}

#[test]
fn every_timing_and_layout_key_moves_the_time_in_both_models() {
    let graph = generate::uniform(9, 1).unwrap();
    let large = generate::grid(128, 128).unwrap();
    let times = |graph, change: &str| {
        let (detailed, flow) = both_models(
            graph,
            &Case {
                nodes: 4,
                bfs: 2,
                cc: 1,
                concurrent: true,
                change: format!("{BASE} {change}").leak(),
            },
        );
        [detailed.seconds, flow.seconds]
    };
    let base = times(&graph, "");
    for key in keys_with(&[Effect::Timing, Effect::Layout]) {
        // Crowding shows only with more than 16 workers on a nodelet.
        let (before, after) = if key == "runtime.spawn_placement" {
            (times(&large, ""), times(&large, &changed(key)))
        } else {
            (base, times(&graph, &changed(key)))
        };
        for model in 0..2 {
            assert!(
                (after[model] / before[model] - 1.0).abs() > 1e-6,
                "{key}: {before:?} {after:?}"
            );
        }
    }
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
fn every_capacity_key_moves_the_footprint() {
    let task = Task {
        query: Query::new(Kernel::Cc, 0),
        options: Options::default(),
    };
    let footprint = |change: &str| {
        Footprint::of(
            &machine(change),
            GraphSize {
                vertices: 1000,
                arcs: 9000,
                weighted: false,
            },
            &[&task],
        )
    };
    for key in keys_with(&[Effect::Capacity]) {
        assert_ne!(footprint(&changed(key)), footprint(""), "{key}");
    }
}

#[test]
fn every_micro_key_moves_a_benchmark() {
    let rates = |change: &str| {
        Benchmark::ALL.map(|benchmark| micro::run(&machine(change), benchmark, 2, 1).unwrap().value)
    };
    for key in keys_with(&[Effect::Micro]) {
        assert_ne!(rates(&changed(key)), rates(""), "{key}");
    }
}
