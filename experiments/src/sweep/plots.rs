//! A curve along the first varied key, and a heat map over the first two.

use super::study::Setting;
use super::{Findings, Metric};
use crate::plot::{Axis, Figure, HeatMap, LineChart, PALETTE, Series};

/// Values that span this ratio get a logarithmic axis.
const WIDE_RANGE: f64 = 16.0;
const MOST_TICKS: usize = 10;

impl Metric {
    fn label(self) -> &'static str {
        match self {
            Self::Seconds => "Simulated time (s)",
            Self::Speedup => "Speed-up over sequential",
            Self::Throughput => "Queries a second",
            Self::Migrations => "Migrations",
            Self::Remotes => "Remote operations",
            Self::Utilization => "Utilization of the bottleneck",
            Self::LargestBatch => "Largest batch that fits",
        }
    }

    fn file_name(self, kind: &str) -> String {
        match serde_json::json!(self).as_str() {
            Some(name) if self != Self::Seconds => format!("{kind}-{name}"),
            _ => kind.into(),
        }
    }
}

fn is_wide(values: impl Iterator<Item = f64> + Clone) -> bool {
    let least = values.clone().fold(f64::INFINITY, f64::min);
    least > 0.0 && values.fold(0.0, f64::max) >= WIDE_RANGE * least
}

impl Setting {
    /// The axis, and each value's place along it.
    fn axis(&self) -> (Axis, Vec<f64>) {
        let names_parts = pathsim_sim::Key::find(&self.key).is_ok_and(|key| !key.numeric);
        let numbers: Option<Vec<f64>> =
            self.values.iter().map(|value| value.parse().ok()).collect();
        let Some(numbers) = numbers.filter(|_| !names_parts && self.key != "seed") else {
            let places = (0..self.values.len()).map(|at| at as f64);
            return (Axis::categories(&self.key, &self.values), places.collect());
        };
        let axis = if is_wide(numbers.iter().copied()) {
            Axis::log(&self.key)
        } else {
            Axis::linear(&self.key)
        };
        let ticks = numbers.iter().copied();
        (
            if numbers.len() <= MOST_TICKS {
                axis.ticks(ticks)
            } else {
                axis
            },
            numbers,
        )
    }

    fn describe(&self, at: usize) -> String {
        let value = &self.values[at];
        match &*self.key {
            "schedule" | "graph" | "machine" | "fidelity" => value.clone(),
            "queries" => format!("{value} queries"),
            key => format!("{key} {value}"),
        }
    }
}

/// One metric of a study. Settings are named by their position.
struct View<'a> {
    findings: &'a Findings,
    settings: &'a [Setting],
    metric: Metric,
    schedule: usize,
}

impl View<'_> {
    fn size(&self, setting: usize) -> usize {
        self.settings[setting].values.len()
    }

    /// The value with some settings chosen, and the others at their last values.
    fn at(&self, chosen: &[(usize, usize)]) -> Option<f64> {
        let mut coordinates: Vec<_> = (0..self.settings.len())
            .map(|setting| self.size(setting) - 1)
            .collect();
        chosen
            .iter()
            .for_each(|&(setting, at)| coordinates[setting] = at);
        (self.findings).measure(self.findings.study().point_at(&coordinates), self.metric)
    }

    fn describe(&self, chosen: &[(usize, usize)]) -> String {
        Vec::from_iter(
            chosen
                .iter()
                .map(|&(setting, at)| self.settings[setting].describe(at)),
        )
        .join(", ")
    }

    /// The metric, and the values of the settings that the figure does not show.
    fn title(&self, shown: &[usize], chosen: &[(usize, usize)]) -> String {
        let held = (0..self.settings.len())
            .filter(|setting| self.size(*setting) > 1 && !shown.contains(setting))
            .map(|setting| (setting, self.size(setting) - 1));
        match self.describe(&Vec::from_iter(chosen.iter().copied().chain(held))) {
            held if held.is_empty() => self.metric.label().into(),
            held => format!("{}: {held}", self.metric.label()),
        }
    }

    fn value_axis(&self) -> Axis {
        let values = (0..self.findings.study().points())
            .filter_map(|point| self.findings.measure(point, self.metric));
        if is_wide(values) {
            Axis::log(self.metric.label())
        } else {
            Axis::linear(self.metric.label())
        }
    }

    /// A line for each schedule, and for as many of the other settings as there are colours.
    fn curve(&self, x: usize) -> Figure {
        let schedules = if x == self.schedule {
            1
        } else {
            self.size(self.schedule)
        };
        // Two schedules share a colour, the first of them dashed.
        let paired = schedules == 2;
        let room = PALETTE.len() / if paired { 1 } else { schedules };
        let (mut shown, mut groups) = (vec![x, self.schedule], vec![Vec::new()]);
        for setting in 0..self.settings.len() {
            if !shown.contains(&setting)
                && self.size(setting) > 1
                && groups.len() * self.size(setting) <= room
            {
                shown.push(setting);
                let extended = |group: Vec<_>| {
                    (0..self.size(setting)).map(move |at| [&group[..], &[(setting, at)]].concat())
                };
                groups = groups.into_iter().flat_map(extended).collect();
            }
        }
        let (axis, places) = self.settings[x].axis();
        let mut chart = LineChart::new(
            self.title(&shown, &[]),
            axis,
            self.value_axis().including(0.0),
        );
        for (color, group) in groups.iter().enumerate() {
            for schedule in 0..schedules {
                let mut chosen = group.clone();
                chosen.extend((schedules > 1).then_some((self.schedule, schedule)));
                let point =
                    |(at, &place)| Some((place, self.at(&[&chosen[..], &[(x, at)]].concat())?));
                let mut points: Vec<(f64, f64)> =
                    places.iter().enumerate().filter_map(point).collect();
                if points.is_empty() {
                    continue;
                }
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                let series = Series::line(self.describe(&chosen), points);
                chart = chart.with(match (paired, schedule) {
                    (true, 0) => series.color(color).marker(color).dashed(),
                    (true, _) => series.color(color).marker(color),
                    _ => series,
                });
            }
        }
        chart.draw()
    }

    /// A panel for each schedule that has values.
    fn heat_map(&self, columns: usize, rows: usize) -> Option<Figure> {
        let panel = |schedule: usize| {
            let chosen = [(self.schedule, schedule)];
            let cell = |row, column| self.at(&[chosen[0], (rows, row), (columns, column)]);
            (0..self.size(rows))
                .find(|&row| (0..self.size(columns)).any(|column| cell(row, column).is_some()))?;
            let (across, down) = (&self.settings[columns], &self.settings[rows]);
            let map = HeatMap::new(
                self.title(&[columns, rows, self.schedule], &chosen),
                self.value_axis(),
            );
            Some(
                map.columns(&across.key, &across.values)
                    .rows(&down.key, &down.values)
                    .draw(cell),
            )
        };
        (0..self.size(self.schedule))
            .filter_map(panel)
            .reduce(Figure::above)
    }
}

impl Findings {
    /// The study's plots, each with its file's name.
    pub fn figures(&self) -> Vec<(String, Figure)> {
        let settings = &self.study().settings[..];
        let Some(schedule) = self.study().position("schedule") else {
            return Vec::new();
        };
        let lists = || (0..settings.len()).filter(|&setting| settings[setting].values.len() > 1);
        let keys: Vec<_> = lists()
            .filter(|&setting| settings[setting].varied && setting != schedule)
            .collect();
        let mut figures = Vec::new();
        for &metric in &self.study().plots {
            let view = View {
                findings: self,
                settings,
                metric,
                schedule,
            };
            if let [columns, rows, ..] = keys[..] {
                figures.extend(
                    view.heat_map(columns, rows)
                        .map(|map| (metric.file_name("heatmap"), map)),
                );
            }
            let x = keys.first().copied().or_else(|| lists().next());
            figures.extend(x.map(|x| (metric.file_name("curve"), view.curve(x))));
        }
        figures
    }
}
