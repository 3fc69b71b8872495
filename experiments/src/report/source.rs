//! The results of a run, a sweep or a service, in the one shape that pages and comparisons take.

use std::path::Path;

use pathsim_sim::MachineSpec;

use super::entry::{Entry, run_entry, size, sweep_entry};
use super::html::number;
use crate::bands::Within;
use crate::explain::percent;
use crate::plot::Figure;
use crate::run::{Backend, Curve, Run};
use crate::serving::Served;
use crate::sweep::Findings;
use crate::{Error, Estimate, Results, shell, words};

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub title: &'static str,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
}

/// A folder of results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Source {
    /// Its path, as given.
    pub name: String,
    /// Empty for a service.
    pub entries: Vec<Entry>,
    /// What it lacks, if it is an unfinished sweep.
    pub missing: Option<String>,
    pub(super) heading: String,
    pub(super) finding: String,
    pub(super) description: String,
    pub(super) facts: Vec<String>,
    pub(super) figures: Vec<Figure>,
    pub(super) tables: Vec<Table>,
    /// Seconds against batch size under the last schedule, to draw beside other sources'.
    pub(super) curves: Vec<(String, Vec<(f64, Within)>)>,
    /// Those that no entry holds.
    pub(super) machines: Vec<MachineSpec>,
    pub(super) command: String,
    pub(super) study_file: Option<String>,
}

fn time(run: &Run) -> String {
    (run.seconds).map_or("out of memory".into(), |it| {
        words::seconds(it, run.estimate.interval)
    })
}

fn times(ratio: Option<Within>) -> String {
    ratio.map_or(String::new(), |(ratio, interval)| {
        words::times(ratio, interval)
    })
}

fn header<'a>(names: impl IntoIterator<Item = &'a str>) -> Vec<String> {
    names.into_iter().map(String::from).collect()
}

fn bottleneck_cells(bottleneck: Option<&pathsim_sim::Bottleneck>) -> [String; 2] {
    bottleneck
        .map(|found| [found.resource.clone(), percent(found.utilization)])
        .unwrap_or_default()
}

impl Source {
    /// Reads the folder of a run, a sweep or a service, or a run's results.json.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let source = if Findings::is_in(path) {
            Self::of_sweep(&Findings::read(path)?)?
        } else if Served::is_in(path) {
            Self::of_service(&Served::read(path)?)
        } else if path.is_dir() && !path.join("results.json").exists() {
            return Err(Error::BadInput(format!(
                "{} holds no results; give a folder that run, sweep or serve wrote",
                path.display()
            )));
        } else {
            Self::of_run(&Results::load(path)?)?
        };
        Ok(Self {
            name: path.display().to_string(),
            ..source
        })
    }

    /// The entries that meet every condition, such as `nodes=8`. It is an error if there are none.
    pub fn select(&self, conditions: &[String]) -> Result<Vec<&Entry>, Error> {
        let (mut entries, name) = (Vec::from_iter(&self.entries), &self.name);
        if entries.is_empty() {
            return Err(Error::BadInput(format!(
                "{name} holds no batches to compare; give the folder of a run or a sweep"
            )));
        }
        for condition in conditions {
            let (key, value) = condition.split_once('=').ok_or_else(|| {
                Error::BadInput(format!("`{condition}` has no `=`; write it like nodes=8"))
            })?;
            let example = &entries[0].label;
            entries.retain(|entry| entry.has(&key.trim().to_lowercase(), value.trim()));
            if entries.is_empty() {
                return Err(Error::BadInput(format!(
                    "no run left in {name} has {condition}; one of them is: {example}"
                )));
            }
        }
        Ok(entries)
    }

    pub(super) fn title(&self) -> String {
        format!("{}: {}", self.name, self.heading)
    }

    fn of_run(results: &Results) -> Result<Self, Error> {
        let (experiment, curves) = (&results.experiment, results.curves());
        let runs = || {
            curves
                .iter()
                .flat_map(|curve| curve.runs.iter().map(move |&run| (curve, run)))
        };
        let row = |(curve, run): (&Curve<'_>, &Run)| {
            let cells = [
                curve.name.clone(),
                run.queries.to_string(),
                run.schedule.to_string(),
                time(run),
                times(curve.speedup_within(run.queries, run.schedule)),
            ];
            let energy = [words::joules, words::watts, words::edges_per_joule]
                .map(|cell| cell(&run.estimate).unwrap_or_default());
            [
                &cells[..],
                &energy,
                &bottleneck_cells(run.bottleneck.as_ref()),
            ]
            .concat()
        };
        let all_runs = Table {
            title: "Every run",
            header: header([
                "Backend",
                "Queries",
                "Schedule",
                "Time",
                "Speed-up",
                "Energy",
                "Power",
                "Edges a joule",
                "Bottleneck",
                "Busy",
            ]),
            rows: runs().map(row).collect(),
        };
        let mut facts = vec![format!(
            "The graph has {}. The seed is {}.",
            size(&results.graph),
            results.seed
        )];
        if runs().any(|(_, run)| run.backend != Backend::Sim) {
            facts.push(format!(
                "Measured on {}, with {} threads.",
                results.computer.cpu, results.computer.threads
            ));
        }
        let notes = std::collections::BTreeSet::from_iter(runs().flat_map(|(_, run)| &run.notes));
        let notes = results.notices.iter().chain(&results.caveats).chain(notes);
        facts.extend(notes.map(|note| format!("Note: {note}.")));
        if runs().any(|(_, run)| run.estimate.watts.is_some()) {
            facts.push(format!("Note: {}.", Estimate::ENERGY_CAVEAT));
        }
        let curve = |curve: &Curve<'_>| {
            let schedule = *experiment.schedules.last()?;
            let point = |&queries: &usize| {
                let run = curve.run(queries, schedule)?;
                Some((queries as f64, (run.seconds?, run.estimate.interval)))
            };
            let mut points: Vec<_> = experiment.queries.iter().filter_map(point).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (points.len() > 1).then(|| (format!("{}, {schedule}", curve.name), points))
        };
        let charts = results
            .time_chart()
            .into_iter()
            .chain(results.speedup_chart())
            .chain(results.energy_chart());
        Ok(Self {
            heading: format!("mix {} on {}", experiment.mix, experiment.graph),
            finding: results.finding().unwrap_or_default(),
            entries: runs()
                .map(|(curve, run)| run_entry(results, curve, run))
                .collect::<Result<_, _>>()?,
            facts,
            figures: charts.map(|chart| chart.draw()).collect(),
            tables: against_host(&curves)
                .into_iter()
                .chain([all_runs])
                .collect(),
            curves: curves.iter().filter_map(curve).collect(),
            command: results.command.clone(),
            ..Self::default()
        })
    }

    fn of_sweep(findings: &Findings) -> Result<Self, Error> {
        let study = findings.study();
        let mut rows = findings.table(findings.records(), |seconds| number(seconds) + " s");
        let mut facts = vec![format!("Simulated points: {}.", study.points())];
        for graph in findings.records().map(|record| &record.graph) {
            let fact = format!("Graph: {}.", size(graph));
            facts.extend((!facts.contains(&fact)).then_some(fact));
        }
        let notes = findings.missing().into_iter().chain(findings.notes());
        facts.extend(notes.map(|note| format!("Note: {note}.")));
        if study.ensemble == 0 {
            facts.push("Note: the sweep has no intervals; --ensemble 32 gives them.".into());
        }
        let varied = Vec::from_iter(study.varied_keys()).join(", ");
        Ok(Self {
            heading: match (&*study.title, &*varied) {
                ("", "") => "a sweep".into(),
                ("", varied) => format!("a sweep of {varied}"),
                (title, _) => title.into(),
            },
            finding: findings.finding().unwrap_or_default(),
            description: study.description.clone(),
            entries: findings
                .records()
                .map(|record| sweep_entry(findings, record))
                .collect::<Result<_, _>>()?,
            missing: findings.missing(),
            facts,
            figures: findings
                .figures()
                .into_iter()
                .map(|named| named.1)
                .collect(),
            tables: vec![Table {
                title: "Every point",
                header: rows.remove(0),
                rows,
            }],
            command: shell::command(&study.flags),
            study_file: findings.study_file().map(String::from),
            ..Self::default()
        })
    }

    fn of_service(served: &Served) -> Self {
        let rows = served.points().map(|(curve, point)| {
            let offered =
                [point.rate, point.load].map(|value| value.map(number).unwrap_or_default());
            [curve.name()]
                .into_iter()
                .chain(offered)
                .chain(point.cells())
                .chain(bottleneck_cells(point.bottleneck()))
                .collect()
        });
        let limit = served
            .in_flight
            .map_or("no limit on those".into(), |limit| {
                format!("at most {limit}")
            });
        let mut facts = vec![
            format!(
                "The graph has {}. The seed is {}.",
                size(&served.graph),
                served.seed
            ),
            format!("{} queries, with {limit} in flight.", served.kernels.len()),
        ];
        facts.extend(
            served
                .curves
                .iter()
                .flat_map(|curve| &curve.notes)
                .map(|note| format!("Note: {note}.")),
        );
        Self {
            heading: "latency and throughput".into(),
            finding: served.finding().unwrap_or_default(),
            facts,
            figures: served.figures().into_iter().map(|named| named.1).collect(),
            tables: vec![Table {
                title: "Every load",
                header: header([
                    "System",
                    "Offered a second",
                    "Load",
                    "Answered a second",
                    "Median",
                    "95th",
                    "99th",
                    "Longest",
                    "Power",
                    "Bottleneck",
                    "Busy",
                ]),
                rows: rows.collect(),
            }],
            machines: served
                .curves
                .iter()
                .filter_map(|curve| curve.machine.clone())
                .collect(),
            command: shell::command(&served.flags),
            ..Self::default()
        }
    }
}

fn against_host(curves: &[Curve<'_>]) -> Option<Table> {
    let host = curves.iter().find(|curve| curve.backend == Backend::Host)?;
    let mut rows = Vec::new();
    for curve in curves.iter().filter(|curve| curve.backend == Backend::Sim) {
        for run in &curve.runs {
            if let Some(measured) = host.run(run.queries, run.schedule) {
                rows.push(vec![
                    curve.name.clone(),
                    run.queries.to_string(),
                    run.schedule.to_string(),
                    time(run),
                    time(measured),
                    times(measured.over(run)),
                ]);
            }
        }
    }
    (!rows.is_empty()).then(|| Table {
        title: "Simulated against host",
        header: header([
            "Machine",
            "Queries",
            "Schedule",
            "Simulated",
            "Host",
            "Host over simulated",
        ]),
        rows,
    })
}
