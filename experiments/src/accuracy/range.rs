//! The validated range: the runs that have been held against hardware.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use pathsim_kernels::{Kernel, Query, Schedule};
use pathsim_sim::{Effect, KEYS, Key, MachineSpec};

use super::measurements::{BatchRow, Measurements, PUBLISHED_SCALE};
use crate::dataset::GraphSource;
use crate::simulated::Request;

/// The published batches and their machine.
struct Range {
    machine: MachineSpec,
    rows: Vec<BatchRow>,
    /// The largest batch for each number of nodes.
    largest: BTreeMap<usize, usize>,
    most_cc_share: f64,
}

static RANGE: LazyLock<Option<Range>> = LazyLock::new(|| {
    let Ok(Measurements::Batches(rows)) = Measurements::pathfinder() else {
        return None;
    };
    let (mut largest, mut most_cc_share) = (BTreeMap::new(), 0.0f64);
    for row in &rows {
        let queries = row.bfs + row.cc;
        let most = largest.entry(row.nodes).or_insert(queries);
        *most = queries.max(*most);
        most_cc_share = most_cc_share.max(row.cc as f64 / queries as f64);
    }
    Some(Range {
        machine: MachineSpec::resolve("crnch").ok()?,
        rows,
        largest,
        most_cc_share,
    })
});

impl Range {
    fn has_parameters_of(&self, machine: &MachineSpec) -> bool {
        let degraded = |spec: &MachineSpec| {
            Vec::from_iter((0..machine.nodes).filter(|&node| spec.degraded_nodes.contains(node)))
        };
        let is_same = |key: &Key| match key.name {
            "nodes" => true,
            "degraded.nodes" => degraded(machine) == degraded(&self.machine),
            "degraded.node_slowdown" if degraded(machine).is_empty() => true,
            name => machine.get(name) == self.machine.get(name),
        };
        let decides_times = |key: &&Key| matches!(key.effect, Effect::Layout | Effect::Timing);
        KEYS.iter().filter(decides_times).all(is_same)
    }

    fn in_words(&self) -> String {
        let size = |(nodes, queries)| format!("{queries} on {nodes}");
        format!(
            "R-MAT scale {PUBLISHED_SCALE}, BFS with up to {:.0}% CC, batches up to {} crnch nodes",
            100.0 * self.most_cc_share,
            Vec::from_iter(self.largest.iter().map(size)).join(" or ")
        )
    }
}

/// One line on how a batch of `queries` differs from everything that has been checked against
/// hardware. Only batch sizes and shares of CC between the measured ones count as checked.
pub fn caveat(
    graph: &GraphSource,
    machine: &MachineSpec,
    queries: &[Query],
    schedule: Schedule,
) -> Option<String> {
    let range = RANGE.as_ref()?;
    let count = |kernel| queries.iter().filter(|it| it.kernel == kernel).count();
    let (bfs, cc) = (count(Kernel::Bfs), count(Kernel::Cc));
    let largest = range.largest.get(&machine.nodes);
    let checks = [
        (
            matches!(graph, GraphSource::Rmat { scale, .. } if *scale == PUBLISHED_SCALE),
            "graph",
        ),
        (largest.is_some(), "node count"),
        (range.has_parameters_of(machine), "machine parameters"),
        (bfs + cc == queries.len(), "kernels"),
        (
            cc as f64 <= (range.most_cc_share * queries.len() as f64).round(),
            "share of CC",
        ),
        (
            largest.is_none_or(|&largest| queries.len() <= largest),
            "batch size",
        ),
        (
            range.rows.iter().any(|row| row.schedule == schedule),
            "schedule",
        ),
    ];
    let different = Vec::from_iter(checks.iter().filter(|it| !it.0).map(|it| it.1));
    (!different.is_empty()).then(|| {
        format!(
            "outside the validated range ({}) in: {}",
            range.in_words(),
            different.join(", ")
        )
    })
}

/// The same for a service. Every measured batch was submitted at once, so there always is one.
pub(crate) fn serving_caveat(graph: &GraphSource, request: &Request) -> String {
    match caveat(graph, &request.machine, &request.queries, request.schedule) {
        Some(caveat) => caveat + ", arrivals",
        None => "outside the validated range in: arrivals".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn differences(preset: &str, nodes: usize, bfs: usize, cc: usize) -> String {
        let mut machine = MachineSpec::resolve(preset).unwrap();
        machine.set("nodes", &nodes.to_string()).unwrap();
        let queries = [(Kernel::Bfs, bfs), (Kernel::Cc, cc)]
            .map(|(kernel, count)| vec![Query::new(kernel, 0); count]);
        let graph = GraphSource::Rmat {
            scale: PUBLISHED_SCALE,
            seed: 1,
            weighted: false,
        };
        let caveat = caveat(&graph, &machine, &queries.concat(), Schedule::Concurrent);
        caveat.map_or(String::new(), |it| it.split_once("in: ").unwrap().1.into())
    }

    #[test]
    fn the_range_is_the_measurements_and_no_more() {
        for row in &RANGE.as_ref().unwrap().rows {
            assert_eq!(differences("crnch", row.nodes, row.bfs, row.cc), "");
        }
        assert_eq!(differences("pathfinder", 8, 64, 16), "");
        assert_eq!(differences("pathfinder", 32, 8, 0), "machine parameters");
        assert_eq!(differences("crnch", 16, 8, 0), "node count");
        assert_eq!(differences("crnch", 8, 171, 0), "batch size");
        assert_eq!(differences("crnch", 32, 0, 1), "share of CC");
    }
}
