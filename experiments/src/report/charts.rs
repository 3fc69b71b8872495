//! The charts of one simulated run.

use pathsim_sim::{MachineSpec, Report, Resource, Usage};

use crate::plot::{Axis, Figure, HeatMap, LineChart, Series};

fn busy_axis() -> Axis {
    Axis::linear("Busy (%)").including(0.0).including(100.0)
}

/// Whether its lists fit `machine`, as those of a damaged file may not.
pub(super) fn is_consistent(machine: &MachineSpec, report: &Report) -> bool {
    let matrix = &report.migration_matrix;
    let fits = |usage: &Usage| {
        let parts = usage.resource.parts(machine);
        let remotes = if usage.resource == Resource::Engine {
            parts
        } else {
            0
        };
        [&usage.busy_seconds, &usage.served]
            .iter()
            .all(|list| list.len() == parts)
            && usage.remotes.len() == remotes
    };
    report.usage.iter().all(fits)
        && matrix.side.checked_mul(matrix.side) == Some(matrix.counts.len())
        && matrix.nodes_per_cell <= 2 * machine.nodes
}

/// Each node's busiest part of each kind.
fn by_node(machine: &MachineSpec, report: &Report) -> Figure {
    let on_nodes = (report.usage.iter()).filter(|usage| usage.resource.node(machine, 0).is_some());
    let line = |usage: &Usage| {
        let nodes = usage
            .busy_seconds
            .chunks(usage.busy_seconds.len() / machine.nodes);
        let percent =
            |parts: &[f64]| 100.0 * parts.iter().copied().fold(0.0, f64::max) / report.seconds;
        let points = nodes
            .enumerate()
            .map(|(node, parts)| (node as f64, percent(parts).min(100.0)));
        Series::line(usage.resource.name(), points).color(usage.resource as usize)
    };
    let ticks = (0..machine.nodes)
        .step_by(machine.nodes.div_ceil(8))
        .map(|node| node as f64);
    LineChart::new(
        "Utilization by node",
        Axis::linear("Node").ticks(ticks),
        busy_axis(),
    )
    .with_all(on_nodes.map(line))
    .draw()
}

fn over_time(report: &Report) -> Figure {
    let line = |(kind, resource): (usize, &Resource)| {
        let samples = &report.timeline;
        let starts = std::iter::once(0.0).chain(samples.iter().map(|sample| sample.end));
        let points = (starts.zip(samples)).map(|(start, sample)| {
            (
                start.midpoint(sample.end),
                100.0 * f64::from(sample.peak[kind]),
            )
        });
        let series = Series::line(resource.name(), points)
            .color(kind)
            .without_markers();
        samples
            .iter()
            .any(|sample| sample.peak[kind] > 0.0)
            .then_some(series)
    };
    let time = Axis::linear("Simulated time (s)").including(0.0);
    LineChart::new(
        "Utilization over time, of each kind's busiest part",
        time,
        busy_axis(),
    )
    .with_all(Resource::ALL.iter().enumerate().filter_map(line))
    .draw()
}

fn migrations(report: &Report) -> Figure {
    let matrix = &report.migration_matrix;
    let names = || (0..matrix.side).map(|cell| cell * matrix.nodes_per_cell);
    let unit = match matrix.nodes_per_cell {
        1 => "node".into(),
        nodes => format!("node, in groups of {nodes}"),
    };
    HeatMap::new(
        "Migrations from node to node",
        Axis::linear("Migrations").including(0.0),
    )
    .columns(format!("To {unit}"), names())
    .rows(format!("From {unit}"), names())
    .draw(|from, to| Some(matrix.counts[from * matrix.side + to] as f64))
}

pub(super) fn of_run(machine: &MachineSpec, report: &Report) -> [Figure; 3] {
    [
        by_node(machine, report),
        over_time(report),
        migrations(report),
    ]
}
