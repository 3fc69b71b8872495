//! Time against power, with the designs that no other beats in both.

use super::findings::Findings;
use super::metric::Metric;
use crate::Interval;
use crate::bands::{banded, with_bands};
use crate::plot::{Axis, Figure, LineChart, Series};

const ORANGE: usize = 4;
const SKY: usize = 5;
const BLACK: usize = 6;

/// A list in lines that each fit a legend's entry.
fn in_lines(list: &str) -> Vec<String> {
    const WIDEST: usize = 64;
    let mut lines = Vec::<String>::new();
    for item in list.split_inclusive(", ") {
        match lines.last_mut() {
            Some(line) if line.len() + item.len() <= WIDEST => *line += item,
            _ => lines.push(item.into()),
        }
    }
    lines
}

impl Findings {
    /// For the last workload. None if its points have no power.
    pub(super) fn front(&self) -> Option<Figure> {
        let (points, on_front, study) = (self.workloads().pop()?, self.pareto(), self.study());
        let place = |point: usize| {
            Some((
                self.measure(point, Metric::Watts)?,
                self.within(point, Metric::Seconds)?,
            ))
        };
        let places = |wanted: &dyn Fn(usize) -> bool| {
            let chosen = points.iter().copied().filter(|&point| wanted(point));
            Vec::from_iter(chosen.filter_map(place))
        };
        let marked = |name: &str, wanted: &dyn Fn(usize) -> bool| {
            let places = places(wanted);
            let marks = places.iter().map(|&(watts, (seconds, _))| (watts, seconds));
            (!places.is_empty()).then(|| Series::markers(name, marks))
        };
        let mut front = places(&|point| on_front[point]);
        front.sort_by(|a, b| a.0.total_cmp(&b.0));
        let first = study.on_first_machine(points[0]);
        let time = with_bands("Simulated time (s)", front.first()?.1.1.is_some());
        let title = match study.workload_label(first) {
            workload if workload.is_empty() => "Time against power".into(),
            workload => format!("Time against power: {workload}"),
        };
        let power = Axis::linear("Power (W), an estimate that no measurement has checked");
        let is_over = |point| self.within_budget(point) == Some(false);
        let others = [
            marked("a design", &|point| !is_over(point)).map(|it| it.color(SKY).marker(0)),
            marked("over budget", &is_over).map(|it| it.color(ORANGE).marker(0)),
            Some(
                banded("the front: none is both faster and lower in power", &front)
                    .color(0)
                    .without_markers(),
            ),
            marked("the first machine", &|point| point == first)
                .map(|it| it.color(BLACK).marker(1)),
        ];
        let bands = front
            .iter()
            .filter_map(|place| place.1.1)
            .flat_map(Interval::ends);
        let times = Vec::from_iter(places(&|_| true).iter().map(|place| place.1.0).chain(bands));
        let ends = [f64::min, f64::max].map(|end| times.iter().copied().fold(times[0], end));
        let on_watts = study
            .budgets
            .iter()
            .filter(|budget| budget.metric() == Some(Metric::Watts));
        let limits = on_watts.filter_map(|budget| {
            let watts = self.limit(first, budget, None)?;
            let line = Series::line(
                format!("the budget, {budget}"),
                ends.map(|end| (watts, end)),
            );
            Some(line.color(BLACK).dashed().without_markers())
        });
        let best = self.best(&points, None).into_iter().flat_map(|best| {
            let lines = in_lines(&format!("best: {}", study.machine_label(best))).into_iter();
            lines.filter_map(move |line| {
                Some(
                    marked(&line, &|point| point == best)?
                        .color(1)
                        .marker(3)
                        .large(),
                )
            })
        });
        let series = others.into_iter().flatten().chain(limits).chain(best);
        Some(
            LineChart::new(title, power, Axis::log(time))
                .with_all(series)
                .draw(),
        )
    }
}
