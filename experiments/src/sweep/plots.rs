//! A curve along the first varied key, and a heat map over the first two.

use pathsim_sim::relative_factor;

use super::study::Setting;
use super::{Findings, Metric};
use crate::bands::{Within, banded, with_bands};
use crate::plot::{Axis, Figure, HeatMap, LineChart, PALETTE, Series};

/// Values that span this ratio get a logarithmic axis.
const WIDE_RANGE: f64 = 16.0;
const MOST_TICKS: usize = 10;
const MOST_PANELS: usize = 8;
const BLACK: usize = 6;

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
            Self::Gain => "Speed-up",
            Self::Watts => "Estimated power (W)",
            Self::EnergyJoules => "Estimated energy (J)",
            Self::EdgesPerJoule => "Estimated edges a joule",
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
        let all = |number: fn(&str) -> Option<f64>| -> Option<Vec<f64>> {
            self.values.iter().map(|value| number(value)).collect()
        };
        let (label, numbers) = match all(relative_factor) {
            Some(factors) => (format!("{}, times the machine's", self.key), Some(factors)),
            None => (self.key.clone(), all(|value| value.parse().ok())),
        };
        let Some(numbers) = numbers.filter(|_| !names_parts && self.key != "seed") else {
            let places = (0..self.values.len()).map(|at| at as f64);
            return (Axis::categories(&self.key, &self.values), places.collect());
        };
        let axis = if is_wide(numbers.iter().copied()) {
            Axis::log(label)
        } else {
            Axis::linear(label)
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
    /// The setting that a gain compares, which is then no axis.
    against: Option<usize>,
}

impl View<'_> {
    fn size(&self, setting: usize) -> usize {
        self.settings[setting].values.len()
    }

    /// The value with some settings chosen, and the others at their last values.
    fn at(&self, chosen: &[(usize, usize)]) -> Option<Within> {
        let mut coordinates: Vec<_> = (0..self.settings.len())
            .map(|setting| self.size(setting) - 1)
            .collect();
        chosen
            .iter()
            .for_each(|&(setting, at)| coordinates[setting] = at);
        (self.findings).within(self.findings.study().point_at(&coordinates), self.metric)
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
        let held = held.filter(|&(setting, _)| Some(setting) != self.against);
        let name = match (self.metric, self.against) {
            (Metric::Gain, Some(against)) => {
                let values = &self.settings[against].values;
                format!(
                    "Speed-up of {} over {}",
                    values[values.len() - 1],
                    values[0]
                )
            }
            (Metric::Gain, None) => "Speed-up over the first machine".into(),
            (metric, _) => metric.label().into(),
        };
        match self.describe(&Vec::from_iter(chosen.iter().copied().chain(held))) {
            held if held.is_empty() => name,
            held => format!("{name}: {held}"),
        }
    }

    fn values(&self) -> impl Iterator<Item = Within> + Clone {
        (0..self.findings.study().points())
            .filter_map(|point| self.findings.within(point, self.metric))
    }

    fn value_axis(&self, label: &str) -> Axis {
        if is_wide(self.values().map(|value| value.0)) {
            Axis::log(label)
        } else {
            Axis::linear(label)
        }
    }

    /// Every combination of as many more settings as there is `room` for, which join `shown`.
    fn combinations(&self, shown: &mut Vec<usize>, room: usize) -> Vec<Vec<(usize, usize)>> {
        let mut groups = vec![Vec::new()];
        for setting in 0..self.settings.len() {
            if !shown.contains(&setting)
                && Some(setting) != self.against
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
        groups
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
        let mut shown = vec![x, self.schedule];
        let groups = self.combinations(&mut shown, room);
        let (axis, places) = self.settings[x].axis();
        let label = with_bands(self.metric.label(), self.values().any(|it| it.1.is_some()));
        let mut chart = LineChart::new(
            self.title(&shown, &[]),
            axis,
            self.value_axis(&label).including(0.0),
        );
        for (color, group) in groups.iter().enumerate() {
            for schedule in 0..schedules {
                let mut chosen = group.clone();
                chosen.extend((schedules > 1).then_some((self.schedule, schedule)));
                let point =
                    |(at, &place)| Some((place, self.at(&[&chosen[..], &[(x, at)]].concat())?));
                let mut points: Vec<(f64, Within)> =
                    places.iter().enumerate().filter_map(point).collect();
                if points.is_empty() {
                    continue;
                }
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                let series = banded(self.describe(&chosen), &points);
                chart = chart.with(match (paired, schedule) {
                    (true, 0) => series.color(color).marker(color).dashed(),
                    (true, _) => series.color(color).marker(color),
                    _ => series,
                });
            }
        }
        if self.metric == Metric::Gain {
            let even = Series::line("", places.iter().map(|&place| (place, 1.0)));
            chart = chart.with(even.color(BLACK).dashed().without_markers());
        }
        chart.draw()
    }

    /// A panel for each schedule that has values, and for each workload too where one key is compared.
    fn heat_map(&self, columns: usize, rows: usize) -> Option<Figure> {
        let (mut shown, schedules) = (vec![columns, rows, self.schedule], self.size(self.schedule));
        let room = self.against.map_or(1, |_| MOST_PANELS / schedules);
        let groups = self.combinations(&mut shown, room);
        let panel = |chosen: Vec<(usize, usize)>| {
            let cell = |row, column| {
                Some(
                    self.at(&[&chosen[..], &[(rows, row), (columns, column)]].concat())?
                        .0,
                )
            };
            (0..self.size(rows))
                .find(|&row| (0..self.size(columns)).any(|column| cell(row, column).is_some()))?;
            let (across, down) = (&self.settings[columns], &self.settings[rows]);
            // One scale for all, so that a colour means the same in each panel.
            let all = self
                .values()
                .map(|value| value.0)
                .filter(|_| groups.len() > 1);
            let axis = all.fold(self.value_axis(self.metric.label()), Axis::including);
            Some(
                HeatMap::new(self.title(&shown, &chosen), axis)
                    .columns(&across.key, &across.values)
                    .rows(&down.key, &down.values)
                    .draw(cell),
            )
        };
        let panels = groups.iter().flat_map(|group| {
            (0..schedules).map(move |schedule| [&group[..], &[(self.schedule, schedule)]].concat())
        });
        let panels = Vec::from_iter(panels.filter_map(panel));
        let rows = panels.chunks(if panels.len() > 3 { 2 } else { 1 });
        rows.filter_map(|row| row.iter().cloned().reduce(Figure::beside))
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
        let mut figures = Vec::new();
        for &metric in &self.study().plots {
            let against = (self
                .study()
                .against
                .as_ref()
                .filter(|_| metric == Metric::Gain))
            .and_then(|key| self.study().position(key))
            .filter(|&setting| settings[setting].values.len() == 2);
            let is_list = |&at: &usize| settings[at].values.len() > 1 && Some(at) != against;
            let lists = || (0..settings.len()).filter(is_list);
            let keys: Vec<_> = lists()
                .filter(|&setting| settings[setting].varied && setting != schedule)
                .collect();
            let view = View {
                findings: self,
                settings,
                metric,
                schedule,
                against,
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
        if !self.study().budgets.is_empty() || self.study().plots.contains(&Metric::Watts) {
            figures.extend(self.front().map(|front| ("pareto".into(), front)));
        }
        figures
    }
}
