//! The tables of times.

use pathsim::experiments::run::{Backend, Curve, Run};
use pathsim::experiments::{Interval, Results, words};

use crate::output::{self, Table};

fn time(run: Option<&Run>) -> String {
    let Some((run, seconds)) = run.and_then(|run| Some((run, run.seconds?))) else {
        return "out of memory".into();
    };
    match run.spread {
        Some(spread) => {
            let half = (spread.max_seconds - spread.min_seconds) / 2.0;
            format!(
                "{} ±{:>2.0}%",
                output::seconds(seconds),
                100.0 * half / seconds
            )
        }
        None => words::seconds(seconds, run.estimate.interval),
    }
}

fn times(ratio: Option<(f64, Option<Interval>)>) -> String {
    ratio.map_or("-".into(), |(ratio, interval)| {
        words::times(ratio, interval)
    })
}

/// A row for each backend and batch size: each schedule's time, and its speed-up.
pub fn of_times(results: &Results) -> Table {
    let experiment = &results.experiment;
    let baseline = experiment.baseline();
    let mut header = ["backend", "time is", "queries"].map(String::from).to_vec();
    for &schedule in &experiment.schedules {
        header.push(schedule.to_string());
        header.extend((schedule != baseline).then(|| "speed-up".into()));
    }
    let mut table = Table::new(header);
    for curve in results.curves() {
        let kind = if curve.backend == Backend::Sim {
            "simulated"
        } else {
            "measured"
        };
        for &queries in &experiment.queries {
            let mut row = vec![curve.name.clone(), kind.into(), queries.to_string()];
            for &schedule in &experiment.schedules {
                row.push(time(curve.run(queries, schedule)));
                row.extend(
                    (schedule != baseline).then(|| times(curve.speedup_within(queries, schedule))),
                );
            }
            table.row(row);
        }
    }
    table
}

/// The host's time over each other backend's, or none if there is nothing to compare.
pub fn against_host(results: &Results) -> Option<Table> {
    let experiment = &results.experiment;
    let (host, others): (Vec<Curve>, Vec<Curve>) = results
        .curves()
        .into_iter()
        .partition(|curve| curve.backend == Backend::Host);
    let host = host.first().filter(|_| !others.is_empty())?;
    let schedules = experiment.schedules.iter().map(|schedule| schedule.name());
    let mut table = Table::new(["backend", "queries"].into_iter().chain(schedules));
    for curve in others {
        for &queries in &experiment.queries {
            let ratio = |schedule| {
                host.run(queries, schedule)?
                    .over(curve.run(queries, schedule)?)
            };
            let ratios = experiment
                .schedules
                .iter()
                .map(|&schedule| times(ratio(schedule)));
            table.row(
                [curve.name.clone(), queries.to_string()]
                    .into_iter()
                    .chain(ratios),
            );
        }
    }
    Some(table)
}
