//! An experiment's runs in real time, one at a time.

use std::time::Instant;

use pathsim_host::Settings;
use pathsim_kernels::{Batch, Kernel, Query, Schedule};

use super::answers::Ledger;
use super::experiment::Experiment;
use super::record::{Backend, Run, Spread};
use crate::dataset::Dataset;
use crate::{Error, Progress};

/// Refuses batches that cannot run on the graph.
pub(super) fn check(
    experiment: &Experiment,
    dataset: &Dataset,
    batches: &[Vec<Query>],
) -> Result<(), Error> {
    Batch::new(dataset.graph()?, &batches.concat(), &experiment.options)?;
    Ok(())
}

pub(super) fn host(
    experiment: &Experiment,
    dataset: &Dataset,
    batches: &[Vec<Query>],
    ledger: &mut Ledger,
    progress: &dyn Progress,
) -> Result<Vec<Run>, Error> {
    let (graph, options) = (dataset.graph()?, experiment.measured_options());
    let mut settings = Settings::default();
    settings.tuning = experiment.tuning.clone();
    settings.cache = dataset.cache().clone();
    settings.memory_budget = experiment.memory_budget.unwrap_or(settings.memory_budget);
    // Wakes the threads and the allocator, or whichever schedule came first would pay for that.
    let warm_up = [Query::new(Kernel::Bfs, batches[0][0].source)];
    if let Ok(batch) = Batch::new(graph, &warm_up, &options) {
        pathsim_host::run(batch, Schedule::Sequential, &settings, &mut |_, _| {});
    }
    repeated(
        experiment,
        batches,
        "running on this computer",
        progress,
        |queries, schedule| {
            let mut run = Run::new(Backend::Host, schedule, queries);
            let mut digests = vec![None; queries.len()];
            let (mut answered, mut failure) = (vec![false; queries.len()], None);
            let batch = Batch::new(graph, queries, &options)?;
            let report = pathsim_host::run(batch, schedule, &settings, &mut |position, answer| {
                answered[position] = true;
                match ledger.examine(&run, (graph, &options), queries[position], answer) {
                    Ok(digest) => digests[position] = digest,
                    Err(error) => failure = Some(error),
                }
                progress.advance(1);
            });
            failure.map_or(Ok(()), Err)?;
            if answered.contains(&false) {
                return Err(Error::Failed(format!("{schedule} left a query unanswered")));
            }
            run.answers_digest = ledger.enter(&run, queries, &digests)?;
            run.seconds = Some(report.seconds);
            run.setup_seconds = Some(report.setup_seconds);
            run.prepare_seconds = report.prepare_seconds;
            run.counters = report.counters;
            run.notes = report.notes;
            Ok(run)
        },
    )
}

/// Measures each batch under each schedule. The schedules alternate, so that drift hits all alike.
pub(super) fn repeated(
    experiment: &Experiment,
    batches: &[Vec<Query>],
    stage: &str,
    progress: &dyn Progress,
    mut measure: impl FnMut(&[Query], Schedule) -> Result<Run, Error>,
) -> Result<Vec<Run>, Error> {
    let Experiment {
        schedules, repeat, ..
    } = experiment;
    let queries: usize = batches.iter().map(Vec::len).sum();
    progress.begin(stage, (queries * schedules.len() * repeat) as u64);
    let mut runs = Vec::new();
    for batch in batches {
        let mut repeats = vec![Vec::new(); schedules.len()];
        for _ in 0..*repeat {
            for (&schedule, repeats) in schedules.iter().zip(&mut repeats) {
                let started = Instant::now();
                let mut run = measure(batch, schedule)?;
                run.wall_seconds = started.elapsed().as_secs_f64();
                repeats.push(run);
            }
        }
        runs.extend(repeats.into_iter().map(median));
    }
    Ok(runs)
}

/// The middle one of some repeats, with their spread.
fn median(mut repeats: Vec<Run>) -> Run {
    let seconds = |run: &Run| run.seconds.unwrap_or(0.0);
    repeats.sort_by(|a, b| seconds(a).total_cmp(&seconds(b)));
    let count = repeats.len();
    let (lower, upper) = (&repeats[(count - 1) / 2], &repeats[count / 2]);
    Run {
        seconds: Some(seconds(lower).midpoint(seconds(upper))),
        spread: (count > 1).then(|| Spread {
            repeats: count,
            min_seconds: seconds(&repeats[0]),
            max_seconds: seconds(&repeats[count - 1]),
        }),
        // Later repeats may find it done.
        prepare_seconds: repeats
            .iter()
            .map(|run| run.prepare_seconds)
            .fold(0.0, f64::max),
        wall_seconds: repeats.iter().map(|run| run.wall_seconds).sum(),
        ..lower.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_number_of_repeats_has_its_median_between_the_middle_two() {
        let run = |seconds| Run {
            seconds: Some(seconds),
            ..Run::new(Backend::Host, Schedule::Auto, &[])
        };
        let middle = median([9.0, 1.0, 4.0, 2.0].map(run).into());
        assert_eq!(middle.seconds, Some(3.0));
        assert_eq!(
            middle.spread,
            Some(Spread {
                repeats: 4,
                min_seconds: 1.0,
                max_seconds: 9.0
            })
        );
        assert_eq!(median([9.0, 1.0, 4.0].map(run).into()).seconds, Some(4.0));
    }
}
