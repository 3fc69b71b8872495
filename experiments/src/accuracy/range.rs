//! The validated range: the runs that have been held against hardware.

use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::{Effect, KEYS, MachineSpec};

use super::measurements::PUBLISHED_SCALE;
use crate::dataset::GraphSource;

/// One line on how a run differs from everything that has been checked against hardware.
pub fn caveat(
    graph: &GraphSource,
    machine: &MachineSpec,
    queries: &[Query],
    schedule: Schedule,
) -> Option<String> {
    let measured = MachineSpec::resolve("crnch").ok()?;
    let degraded = |spec: &MachineSpec| {
        (0..machine.nodes)
            .map(|node| spec.degraded_nodes.contains(node))
            .collect::<Vec<_>>()
    };
    let is_changed = |key: &&pathsim_sim::Key| {
        let same_here = matches!(key.name, "degraded.nodes" | "degraded.node_slowdown")
            && degraded(machine) == degraded(&measured)
            && !degraded(machine).contains(&true);
        matches!(key.effect, Effect::Layout | Effect::Timing)
            && key.name != "nodes"
            && !same_here
            && machine.get(key.name) != measured.get(key.name)
    };
    let differences = [
        (
            !matches!(
                graph,
                GraphSource::Rmat {
                    scale: PUBLISHED_SCALE,
                    ..
                }
            ),
            "graph",
        ),
        (!(8..=32).contains(&machine.nodes), "node count"),
        (
            KEYS.iter().any(|key| is_changed(&key)),
            "machine parameters",
        ),
        (
            queries
                .iter()
                .any(|query| !matches!(query.kernel, Kernel::Bfs | Kernel::Cc)),
            "kernels",
        ),
        (
            !matches!(schedule, Schedule::Sequential | Schedule::Concurrent),
            "schedule",
        ),
    ];
    let different: Vec<&str> = differences
        .iter()
        .filter(|(differs, _)| *differs)
        .map(|(_, what)| *what)
        .collect();
    (!different.is_empty()).then(|| format!("outside the validated range (BFS and CC at R-MAT scale 25 on 8 to 32 crnch nodes) in: {}", different.join(", ")))
}
