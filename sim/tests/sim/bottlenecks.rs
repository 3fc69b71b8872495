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
fn polls_find_a_slow_part_if_it_is_slow_enough_for_how_busy_it_is() {
    let (channel, links) = (
        vec![(Resource::Channel, 11)],
        vec![(Resource::LinkOut, 3), (Resource::LinkIn, 3)],
    );
    for (change, expected, slowdown) in [
        ("", vec![], 1.0),
        (
            "degraded.channels=11 degraded.channel_slowdown=1.1",
            vec![],
            1.1,
        ),
        (
            "degraded.channels=11 degraded.channel_slowdown=2",
            channel.clone(),
            2.0,
        ),
        (
            "degraded.channels=11 degraded.channel_slowdown=10",
            channel,
            10.0,
        ),
        ("degraded.links=3 degraded.link_slowdown=1.2", vec![], 1.2),
        (
            "degraded.links=3 degraded.link_slowdown=4",
            links.clone(),
            4.0,
        ),
        (
            "degraded.links=3 degraded.link_slowdown=4 network.port_gb_per_s=500",
            vec![],
            4.0,
        ),
        (
            "degraded.links=3 degraded.link_slowdown=1.2 network.port_gb_per_s=0.02",
            links,
            1.2,
        ),
    ] {
        let (machine, reports) = planted(change);
        for report in reports {
            let slow = report.slow_parts(&machine);
            let found = Vec::from_iter(slow.iter().map(|part| (part.kind, part.part)));
            assert_eq!(found, expected, "{change}");
            assert!(
                slow.iter()
                    .all(|part| (part.slowdown / slowdown - 1.0).abs() < 0.15)
            );
        }
    }
}
