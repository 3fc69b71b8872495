//! A planted bottleneck or slow part is named, by both models.

use pathsim_graph::generate;
use pathsim_sim::{MachineSpec, Report, Resource};

use crate::comparison::{Case, both_models, machine};

fn planted(change: &'static str) -> (MachineSpec, [Report; 2]) {
    let graph = generate::uniform(12, 1).unwrap();
    let reports = both_models(
        &graph,
        &Case {
            nodes: 4,
            bfs: 16,
            cc: 0,
            concurrent: true,
            change,
        },
    );
    (machine(&format!("nodes=4 {change}")), reports.into())
}

#[test]
fn the_starved_resource_is_the_bottleneck() {
    for (change, name) in [
        ("nodelet.cores=1 core.clock_mhz=10", "cores, node"),
        ("nodelet.cores=1 core.contexts=1", "thread contexts, node"),
        ("memory.channel_gb_per_s=0.001", "memory channel"),
        ("engine.migration_ns=2000", "migration engine, node"),
        ("network.port_gb_per_s=0.001", "link "),
        (
            "chassis.nodes=2 chassis.ports=1 network.port_gb_per_s=0.01",
            "chassis link",
        ),
        (
            "degraded.nodes=2 degraded.node_slowdown=20",
            "migration engine, node 2",
        ),
        (
            "degraded.channels=11 degraded.channel_slowdown=1000",
            "memory channel 11, node 1",
        ),
    ] {
        let (machine, reports) = planted(change);
        for report in reports {
            let bottleneck = report.bottleneck(&machine).unwrap();
            assert!(
                bottleneck.resource.starts_with(name) && bottleneck.utilization > 0.7,
                "{change}: {bottleneck:?}"
            );
        }
    }
}

#[test]
fn a_slow_part_shows_in_the_counters_even_when_it_is_not_the_bottleneck() {
    for (change, expected) in [
        ("", vec![]),
        ("degraded.channels=11", vec![(Resource::Channel, 11)]),
        (
            "degraded.links=3",
            vec![(Resource::LinkOut, 3), (Resource::LinkIn, 3)],
        ),
    ] {
        for report in planted(change).1 {
            let slow = report.slow_parts(&machine("nodes=4"));
            assert_eq!(
                slow.iter()
                    .map(|part| (part.kind, part.part))
                    .collect::<Vec<_>>(),
                expected
            );
            assert!(slow.iter().all(|part| (part.slowdown - 2.0).abs() < 0.01));
        }
    }
}
