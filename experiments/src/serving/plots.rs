//! Latency and throughput against load.

use super::results::{Curve, LoadPoint, Served};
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
        let lines = |suffix: &'static str, value: fn(&LoadPoint) -> f64| {
            self.curves.iter().enumerate().map(move |(color, curve)| {
                let points = curve
                    .points
                    .iter()
                    .filter_map(|point| Some((point.rate?, value(point))));
                Series::line(curve.name() + suffix, points)
                    .color(color)
                    .marker(color)
            })
        };
        let offered = || Axis::log("Queries offered a second");
        let latency = LineChart::new("Latency against load", offered(), Axis::log("Latency (s)"))
            .with_all(lines(", median", |point| point.latency.p50))
            .with_all(lines(", 99th percentile", |point| point.latency.p99).map(Series::dashed));
        let throughput = LineChart::new(
            "Throughput against load",
            offered(),
            Axis::log("Queries answered a second"),
        )
        .with_all(lines("", |point| point.throughput));
        vec![
            ("latency", latency.draw()),
            ("throughput", throughput.draw()),
        ]
    }
}
