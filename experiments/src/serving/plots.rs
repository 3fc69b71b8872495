//! Latency and throughput against load.

use super::results::{Curve, LoadPoint, Served};
use crate::bands::{Within, banded, with_bands};
use crate::plot::{Axis, Figure, LineChart, Series};

impl Served {
    /// Latency and throughput against load or, for one load, each query's latency.
    pub fn figures(&self) -> Vec<(&'static str, Figure)> {
        if self.curves.iter().all(|curve| curve.points.len() < 2) {
            let each = |(curve, point): (&Curve, &LoadPoint)| {
                Series::markers(
                    curve.name(),
                    point
                        .arrivals
                        .iter()
                        .copied()
                        .zip(point.latencies.iter().copied()),
                )
            };
            let chart = LineChart::new(
                "Each query's latency",
                Axis::linear("Arrival (s)"),
                Axis::log("Latency (s)"),
            );
            return vec![("latency", chart.with_all(self.points().map(each)).draw())];
        }
        let lines = |suffix: &'static str, value: fn(&LoadPoint) -> Within| {
            self.curves.iter().enumerate().map(move |(color, curve)| {
                let points = curve
                    .points
                    .iter()
                    .filter_map(|point| Some((point.rate?, value(point))));
                banded(curve.name() + suffix, &Vec::from_iter(points))
                    .color(color)
                    .marker(color)
            })
        };
        let any = self.points().any(|(_, point)| point.p50_interval.is_some());
        let axis = |label| Axis::log(with_bands(label, any));
        let offered = || Axis::log("Queries offered a second");
        let latency = LineChart::new("Latency against load", offered(), axis("Latency (s)"))
            .with_all(lines(", median", |point| {
                (point.latency.p50, point.p50_interval)
            }))
            .with_all(
                lines(", 99th percentile", |point| {
                    (point.latency.p99, point.p99_interval)
                })
                .map(Series::dashed),
            );
        let throughput = LineChart::new(
            "Throughput against load",
            offered(),
            axis("Queries answered a second"),
        )
        .with_all(lines("", |point| {
            (point.throughput, point.throughput_interval)
        }));
        vec![
            ("latency", latency.draw()),
            ("throughput", throughput.draw()),
        ]
    }
}
