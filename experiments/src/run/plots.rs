//! Time and speed-up against batch size.

use pathsim_kernels::Schedule;

use super::{Backend, Curve, Results};
use crate::Interval;
use crate::bands::{banded, with_bands};
use crate::plot::{Axis, Figure, LineChart, Series};

type Measure = fn(&Curve<'_>, usize, Schedule) -> Option<(f64, Option<Interval>)>;

impl Results {
    /// The time chart with the speed-up chart beside it, or none if there is no curve.
    pub fn figure(&self) -> Option<Figure> {
        let time = self.time_chart()?.draw();
        Some(match self.speedup_chart() {
            Some(speedup) => time.beside(speedup.draw()),
            None => time,
        })
    }

    /// None with only one batch size.
    pub fn time_chart(&self) -> Option<LineChart> {
        let Self { experiment, .. } = self;
        let title = format!("Time: mix {} on {}", experiment.mix, experiment.graph);
        let series = self.series(&experiment.schedules, |curve, queries, schedule| {
            let run = curve.run(queries, schedule)?;
            Some((run.seconds?, run.estimate.interval))
        });
        let time = Axis::log(self.noting_bands("Time for the batch (s)"));
        Some(LineChart::new(title, self.batch_axis()?, time).with_all(series))
    }

    /// None with only one batch size, or nothing simulated.
    pub fn energy_chart(&self) -> Option<LineChart> {
        self.runs
            .iter()
            .find_map(|run| run.estimate.energy_joules)?;
        let series = self.series(&self.experiment.schedules, |curve, queries, schedule| {
            let estimate = &curve.run(queries, schedule)?.estimate;
            Some((estimate.energy_joules?, estimate.energy_interval))
        });
        let title = "Energy: an estimate that no measurement has checked";
        let energy = Axis::log(self.noting_bands("Energy for the batch (J)"));
        Some(LineChart::new(title, self.batch_axis()?, energy).with_all(series))
    }

    fn noting_bands(&self, label: &str) -> String {
        with_bands(
            label,
            self.runs.iter().any(|run| run.estimate.interval.is_some()),
        )
    }

    /// None with only one batch size or one schedule.
    pub fn speedup_chart(&self) -> Option<LineChart> {
        let baseline = self.experiment.baseline();
        let mut schedules = self.experiment.schedules.clone();
        schedules.retain(|&schedule| schedule != baseline);
        let axis = self.batch_axis().filter(|_| !schedules.is_empty())?;
        let series = self.series(&schedules, |curve, queries, schedule| {
            curve.speedup_within(queries, schedule)
        });
        let speedup = Axis::linear(self.noting_bands("Speed-up (times)"))
            .including(0.0)
            .including(1.0);
        Some(LineChart::new(format!("Speed-up over {baseline}"), axis, speedup).with_all(series))
    }

    fn batch_axis(&self) -> Option<Axis> {
        let sizes = &self.experiment.queries;
        let axis = Axis::log("Batch size (queries)").ticks(sizes.iter().map(|&size| size as f64));
        (sizes.len() > 1).then_some(axis)
    }

    /// Colour tells backends apart, unless there are more schedules than dashes can tell apart.
    fn series(&self, schedules: &[Schedule], measure: Measure) -> Vec<Series> {
        let all = &self.experiment.schedules;
        let mut sizes = self.experiment.queries.clone();
        sizes.sort_unstable();
        let mut series = Vec::new();
        for (index, curve) in self.curves().iter().enumerate() {
            let simulated = curve.backend == Backend::Sim;
            let kind = if simulated { "simulated" } else { "measured" };
            for (rank, &schedule) in all
                .iter()
                .enumerate()
                .filter(|(_, schedule)| schedules.contains(schedule))
            {
                let point = |&size: &usize| Some((size as f64, measure(curve, size, schedule)?));
                let points = Vec::from_iter(sizes.iter().filter_map(point));
                if points.is_empty() {
                    continue;
                }
                let line = banded(format!("{} ({kind}): {schedule}", curve.name), &points);
                let (color, dashed) = match all.len() {
                    1 => (index, false),
                    2 => (index, schedule == self.experiment.baseline()),
                    _ => (rank, simulated),
                };
                let line = line.color(color).marker(index);
                series.push(if dashed { line.dashed() } else { line });
            }
        }
        series
    }
}
