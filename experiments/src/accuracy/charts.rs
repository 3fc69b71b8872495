//! Predicted curves over measured points.

use std::collections::BTreeMap;

use pathsim_kernels::Schedule;
use pathsim_sim::micro::Benchmark;

use super::validation::{BatchCheck, MicroCheck, Validation};
use crate::plot::{Axis, Figure, LineChart, Series};

/// For each named group, the x, measured and predicted values of its rows.
type Groups = BTreeMap<String, Vec<(f64, f64, f64)>>;

fn draw(chart: LineChart, groups: Groups) -> Figure {
    let series = groups
        .into_iter()
        .enumerate()
        .flat_map(|(index, (name, mut points))| {
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            let predicted = Series::line(
                format!("{name}: predicted"),
                points.iter().map(|point| (point.0, point.2)),
            )
            .color(index)
            .marker(1);
            let measured = Series::markers(
                format!("{name}: measured"),
                points.iter().map(|point| (point.0, point.1)),
            )
            .color(index)
            .marker(0);
            [
                if points.len() > 2 {
                    predicted.without_markers()
                } else {
                    predicted
                },
                measured,
            ]
        });
    chart.with_all(series).draw()
}

impl Validation {
    /// Each plot, with a name for its files.
    pub fn figures(&self) -> Vec<(String, Figure)> {
        let (mut searches, mut mixes) = (Groups::new(), Groups::new());
        for BatchCheck { row, predicted, .. } in &self.batches {
            let schedule = if row.bfs + row.cc == 1 {
                Schedule::Concurrent
            } else {
                row.schedule
            };
            let (groups, x) = if row.cc == 0 {
                (&mut searches, row.bfs)
            } else {
                (&mut mixes, row.cc)
            };
            groups
                .entry(format!("{} nodes, {schedule}", row.nodes))
                .or_default()
                .push((x as f64, row.seconds, *predicted));
        }
        let time = "Time for the batch (s)";
        let mut charts = vec![
            (
                "bfs".into(),
                LineChart::new(
                    "BFS batches: model against hardware",
                    Axis::log("BFS queries"),
                    Axis::log(time),
                ),
                searches,
            ),
            (
                "mixes".into(),
                LineChart::new(
                    "BFS and CC mixes: model against hardware",
                    Axis::linear("CC queries in the batch").including(0.0),
                    Axis::linear(time).including(0.0),
                ),
                mixes,
            ),
        ];
        for benchmark in Benchmark::ALL {
            let by_block = benchmark == Benchmark::PointerChase;
            let mut groups = Groups::new();
            for MicroCheck { row, predicted, .. } in self
                .micro
                .iter()
                .filter(|check| check.row.benchmark == benchmark)
            {
                let x = if by_block {
                    row.block.unwrap_or(1)
                } else {
                    row.threads
                };
                groups
                    .entry(format!("{} x {} nodelets", row.nodes, row.nodelets))
                    .or_default()
                    .push((x as f64, row.hardware, *predicted));
            }
            let (title, x) = (
                format!("{}: model against hardware", benchmark.name()),
                if by_block {
                    "Elements in a block"
                } else {
                    "Threads"
                },
            );
            charts.push((
                String::from(benchmark.name()),
                LineChart::new(
                    title,
                    Axis::log(x),
                    Axis::linear(format!("Rate ({})", benchmark.unit())).including(0.0),
                ),
                groups,
            ));
        }
        let mut sorts = Groups::new();
        let largest = self
            .micro
            .iter()
            .filter_map(|check| Some(check.row.sort?.0))
            .max();
        for MicroCheck { row, predicted, .. } in &self.micro {
            if let Some((_, layout)) = row.sort.filter(|sort| Some(sort.0) == largest) {
                let nodelets = row.nodes * row.nodelets;
                let group = sorts.entry(format!("{} on {nodelets}", layout.name()));
                group.or_default().push((
                    (row.threads / nodelets) as f64,
                    row.hardware / 1e6,
                    predicted / 1e6,
                ));
            }
        }
        let title = format!(
            "bitonic, {} keys, by layout and nodelets",
            largest.unwrap_or(0)
        );
        let chart = LineChart::new(
            title,
            Axis::log("Threads on each nodelet"),
            Axis::log("Million cycles"),
        );
        charts.push(("bitonic".into(), chart, sorts));
        charts
            .into_iter()
            .filter(|chart| !chart.2.is_empty())
            .map(|(name, chart, groups)| (name, draw(chart, groups)))
            .collect()
    }
}
