//! What to measure next: the runs on real hardware that would narrow an answer most.
//!
//! Each member of an ensemble has a *forecast* for each candidate run. A run is worth making if the
//! forecasts differ by more than a measurement's scatter, and the answer differs with them.

use std::collections::BTreeMap;
use std::fmt;

use pathsim_kernels::Schedule;
use pathsim_sim::MachineSpec;
use pathsim_sim::micro::Benchmark;
use rayon::prelude::*;
use serde::Serialize;

use super::ensemble::LEAST_SCATTER;
use super::fit::rounded;
use super::measurements::{BatchRow, Measurements, MicroRow};
use super::prediction::Trial;
use super::search::{dot, plus};
use crate::{Error, Interval};

const MOST_PROPOSALS: usize = 3;
/// A run that would remove less of the spread than this is not proposed.
const LEAST_NARROWING: f64 = 0.05;
/// Nor is any, if the answer's logarithm has a smaller standard deviation than this.
const LEAST_SPREAD: f64 = 0.005;
/// A candidate batch has enough searches that their sources matter little.
const SEARCHES: usize = 64;
const COMPONENTS: usize = 8;
const BATCH_COLUMNS: &str = "nodes,bfs,cc,schedule,seconds";
const MICRO_COLUMNS: &str = "benchmark,nodes,nodelets,threads,hardware";

/// What to do with the results of proposed runs.
pub const HOW_TO_USE_PROPOSALS: &str = "Put each result in a CSV file, as in docs/accuracy.md, and run \
    pathsim calibrate --machine crnch --with-published --measurements FILE --ensemble 32";

/// A run on the real machine that would narrow an answer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Proposal {
    /// In words. A batch runs on the graph that the machine was calibrated on.
    pub run: String,
    /// A file for `calibrate`, which lacks only the result at its end.
    pub csv: String,
    /// What the members expect of it, in `unit`.
    pub forecast: Interval,
    pub unit: &'static str,
    /// The share of the answer's spread that it would remove, together with those before it.
    pub narrows: f64,
}

impl fmt::Display for Proposal {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            run,
            forecast,
            unit,
            ..
        } = self;
        let left = 100.0 * (1.0 - self.narrows);
        write!(
            formatter,
            "{run}: expected in {forecast} {unit}, it would leave {left:.0}% of the spread"
        )
    }
}

/// Batches on each number of nodes that was `measured`, and no larger than those.
pub(super) fn batch_candidates(measured: &[BatchRow]) -> Vec<BatchRow> {
    let mut largest = BTreeMap::new();
    for row in measured {
        let most = largest.entry(row.nodes).or_insert(0);
        *most = (row.bfs + row.cc).max(*most);
    }
    let on = |(nodes, most): (usize, usize)| {
        [
            (SEARCHES.min(most), 0, Schedule::Sequential),
            (SEARCHES.min(most), 0, Schedule::Concurrent),
            (0, 1, Schedule::Sequential),
            (0, COMPONENTS.min(most), Schedule::Concurrent),
        ]
        .map(|(bfs, cc, schedule)| BatchRow::to_measure(nodes, bfs, cc, schedule))
    };
    largest.into_iter().flat_map(on).collect()
}

/// Each microbenchmark with one thread, which shows latencies, and with many, which shows rates.
pub(super) fn micro_candidates(machine: &MachineSpec) -> Vec<Trial> {
    let (nodes, nodelets) = (machine.nodes.max(2), machine.node_nodelets);
    let full = (nodelets * machine.cores * machine.contexts).min(512);
    let mut runs = vec![
        (Benchmark::Stream, 1, 1),
        (Benchmark::Stream, 1, full),
        (Benchmark::PointerChase, 1, 1),
        (Benchmark::Gups, 1, full),
        (Benchmark::Gups, 2, full),
    ];
    for threads in [1, 128] {
        runs.extend([2, nodes].map(|nodes| (Benchmark::PingPong, nodes, threads)));
    }
    runs.dedup();
    let row =
        |(benchmark, nodes, threads)| MicroRow::to_measure(benchmark, nodes, nodelets, threads);
    runs.into_iter().map(row).map(Trial::Micro).collect()
}

/// A candidate's name: its row of a CSV file, but for the result.
pub(super) fn name(trial: &Trial) -> String {
    match trial {
        Trial::Batch(row, _) => format!("{},{},{},{}", row.nodes, row.bfs, row.cc, row.schedule),
        Trial::Micro(row) | Trial::Brief(row) => {
            let benchmark = row.benchmark.name();
            format!("{benchmark},{},{},{}", row.nodes, row.nodelets, row.threads)
        }
    }
}

/// For each candidate's name, what each member predicts.
pub(super) fn forecast(
    members: &[MachineSpec],
    candidates: &[Trial],
) -> Result<BTreeMap<String, Vec<f64>>, Error> {
    let of = |trial: &Trial| {
        let each = members.par_iter().map(|it| trial.predict(it).map(rounded));
        Ok((name(trial), each.collect::<Result<_, _>>()?))
    };
    candidates.iter().map(of).collect()
}

/// The few runs that would narrow an answer most, best first; none if nothing would. `values` has
/// the answer, such as a time or a speed-up, on each of `machine`'s first members.
///
/// A calibrated ensemble carries its forecasts. For any other, microbenchmarks are simulated here.
pub fn propose(machine: &MachineSpec, values: &[f64]) -> Result<Vec<Proposal>, Error> {
    let fresh;
    let mut forecasts = machine.forecasts();
    if forecasts.is_empty() || !machine.uncalibrated_keys().is_empty() {
        let candidates = Vec::from_iter(micro_candidates(machine).iter().map(Trial::rough));
        fresh = forecast(&machine.members(values.len()), &candidates)?;
        forecasts = &fresh;
    }
    let describe = |(name, narrows): (&str, f64)| {
        let (run, columns, unit) = in_words(name)?;
        let members = &forecasts[name];
        Some(Proposal {
            run,
            csv: format!("{columns}\n{name},"),
            forecast: Interval::of(members[0], members, 0.0)?,
            unit,
            narrows,
        })
    };
    let chosen = choose(forecasts, values, machine.scatter().max(LEAST_SCATTER));
    Ok(chosen.into_iter().filter_map(describe).collect())
}

/// The run called `name` in words, its file's columns, and its result's unit.
fn in_words(name: &str) -> Option<(String, &'static str, &'static str)> {
    let count = |count: usize, noun: &str| match count {
        1 => format!("1 {noun}"),
        _ => format!("{count} {noun}s"),
    };
    let parse = |columns| Measurements::parse("".as_ref(), &format!("{columns}\n{name},1")).ok();
    match parse(BATCH_COLUMNS).or_else(|| parse(MICRO_COLUMNS))? {
        Measurements::Batches(rows) => {
            let row = rows.first()?;
            let queries = match (row.bfs, row.cc) {
                (0, 1) => "one CC query".into(),
                (0, cc) => format!("{cc} {} CC queries", row.schedule),
                (bfs, _) => format!("{bfs} {} BFS queries", row.schedule),
            };
            let words = format!("{queries} on {}", count(row.nodes, "node"));
            Some((words, BATCH_COLUMNS, "s"))
        }
        Measurements::Micro(rows) => {
            let row = rows.first()?;
            let (threads, nodes) = (count(row.threads, "thread"), count(row.nodes, "node"));
            let words = format!("{} with {threads} on {nodes}", row.benchmark.name());
            Some((words, MICRO_COLUMNS, row.benchmark.unit()))
        }
    }
}

/// Forward selection in a linear regression of the logarithms, with each run's `noise` as a
/// dimension of its own. Gives each chosen run's name, and the share of the spread that is gone.
pub(super) fn choose<'a>(
    forecasts: &'a BTreeMap<String, Vec<f64>>,
    values: &[f64],
    noise: f64,
) -> Vec<(&'a str, f64)> {
    let members = values.len();
    let deviations = |values: &[f64]| {
        let logs = Vec::from_iter(values.get(..members)?.iter().map(|value| value.ln()));
        let (mean, root) = (
            logs.iter().sum::<f64>() / members as f64,
            (members as f64).sqrt(),
        );
        let mut vector = Vec::from_iter(logs.iter().map(|log| (log - mean) / root));
        vector.resize(members + forecasts.len(), 0.0);
        mean.is_finite().then_some(vector)
    };
    let spread = |vector: &[f64]| dot(vector, vector).sqrt();
    let Some(mut answer) = deviations(values).filter(|it| spread(it) > LEAST_SPREAD) else {
        return Vec::new();
    };
    let noisy = |(at, (name, values)): (usize, (&'a String, &Vec<f64>))| {
        let mut vector = deviations(values)?;
        vector[members + at] = noise;
        Some((name.as_str(), vector))
    };
    let mut runs = Vec::from_iter(forecasts.iter().enumerate().filter_map(noisy));
    let (whole, mut chosen) = (spread(&answer), Vec::<(&str, f64)>::new());
    while chosen.len() < MOST_PROPOSALS && 2 * chosen.len() + 4 <= members {
        let explains = |at: &usize| dot(&answer, &runs[*at].1).abs() / spread(&runs[*at].1);
        let best = (0..runs.len()).max_by(|a, b| explains(a).total_cmp(&explains(b)));
        let Some((name, run)) = best.map(|best| runs.remove(best)) else {
            break;
        };
        for vector in runs.iter_mut().map(|it| &mut it.1).chain([&mut answer]) {
            *vector = plus(vector, -dot(vector, &run) / dot(&run, &run), &run);
        }
        // Among many runs, the best explains about two members' worth by chance.
        let by_chance = (members - 1) as f64 / (members - 3 - 2 * chosen.len()) as f64;
        let narrows = 1.0 - spread(&answer) / whole * by_chance.sqrt();
        if narrows < chosen.last().map_or(0.0, |last| last.1) + LEAST_NARROWING {
            break;
        }
        chosen.push((name, narrows));
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_picks_runs_that_tell_different_things_clearly() {
        let bit = |bit: usize, size: f64| {
            Vec::from_iter((0..32).map(|member| (size * f64::from(member >> bit & 1)).exp()))
        };
        let forecasts = [
            ("first", bit(0, 1.0)),
            ("first, less clearly", bit(0, 0.5)),
            ("second", bit(1, 1.0)),
            ("third, within the noise", bit(2, 0.001)),
            ("unrelated", bit(3, 5.0)),
        ];
        let forecasts = BTreeMap::from(forecasts.map(|(name, values)| (name.into(), values)));
        let [a, b, c] = [bit(0, 0.8), bit(1, 0.4), bit(2, 0.1)];
        let answers = Vec::from_iter((0..32).map(|at| a[at] * b[at] * c[at]));
        let chosen = choose(&forecasts, &answers, 0.03);
        assert_eq!(
            Vec::from_iter(chosen.iter().map(|it| it.0)),
            ["first", "second"]
        );
        // What is left after the first is the second and the third, of all three.
        assert!((1.0 - chosen[0].1 - (0.17f64 / 0.81).sqrt()).abs() < 0.03);
        assert_eq!(choose(&forecasts, &[2.0; 32], 0.03), []);
    }

    #[test]
    fn a_machine_that_was_never_calibrated_gets_a_run_that_shows_its_unknown() {
        let mut machine = MachineSpec::resolve("chick").unwrap();
        machine
            .set_range("engine.latency_ns", [100.0, 5000.0])
            .unwrap();
        let members = machine.members(6);
        let values = Vec::from_iter(members.iter().map(|it| 500.0 + it.engine_latency_ns));
        let proposals = propose(&machine, &values).unwrap();
        assert_eq!(proposals[0].run, "ping-pong with 1 thread on 2 nodes");
        let file = proposals[0].csv.clone() + "0.5";
        assert!(Measurements::parse("".as_ref(), &file).is_ok());
    }
}
