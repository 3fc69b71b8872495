//! Intervals for stored runs that were made with another ensemble size, or with none.

use std::collections::BTreeSet;

use pathsim_graph::cache::Cache;

use super::entry::Entry;
use super::pairs::{Pair, matched};
use crate::dataset::{Dataset, GraphSource};
use crate::run::about_ensemble;
use crate::simulated::{Fidelity, Simulator};
use crate::{Error, Experiment, Progress};

/// As [`pairs`](super::pairs()), with intervals from `members` machines. A flow run that was stored with
/// another number is simulated again. Also returns why any run has no interval.
pub fn pairs_with_intervals(
    before: &[&Entry],
    after: &[&Entry],
    members: usize,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<(Vec<Pair>, Vec<String>), Error> {
    Experiment::check_members(members)?;
    let mut entries = Vec::from_iter(matched(before, after)?.into_iter().flatten().cloned());
    let (mut notes, mut by_graph) = (BTreeSet::new(), Vec::<(GraphSource, Vec<_>)>::new());
    for entry in &mut entries {
        let is_detailed = entry.observed.value("fidelity").as_deref() == Some("detailed");
        let (estimate, Some(machine)) = (&mut entry.observed.estimate, &entry.observed.machine)
        else {
            continue;
        };
        let fidelity = if is_detailed {
            Fidelity::Detailed
        } else {
            Fidelity::Flow
        };
        notes.extend(about_ensemble(machine, fidelity, members));
        let (stored, wanted) = (
            estimate.interval.map_or(0, |it| it.members),
            machine.members(members).len(),
        );
        match &entry.experiment {
            _ if members == 0 => estimate.drop_intervals(),
            Some(experiment) if stored != wanted && entry.observed.seconds.is_some() => {
                match by_graph
                    .iter_mut()
                    .find(|(graph, _)| *graph == experiment.graph)
                {
                    Some((_, same)) => same.push(entry),
                    None => by_graph.push((experiment.graph.clone(), vec![entry])),
                }
            }
            _ => {}
        }
    }
    for (graph, entries) in by_graph {
        let failed = simulate_again(graph, entries, members, cache, progress).err();
        notes.extend(failed.map(|error| format!("some runs keep the intervals that they were stored with, if any, since they cannot be simulated again: {error}")));
    }
    let pair = |two: &[Entry]| Pair::of([&two[0], &two[1]]);
    Ok((
        entries.chunks_exact(2).map(pair).collect(),
        Vec::from_iter(notes),
    ))
}

fn simulate_again(
    graph: GraphSource,
    entries: Vec<&mut Entry>,
    members: usize,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<(), Error> {
    let lists = entries
        .iter()
        .filter_map(|entry| entry.experiment.as_ref()?.sources_file.as_deref());
    // Opening standard input or a pipe again would wait for ever.
    if let Some(path) = graph
        .path()
        .into_iter()
        .chain(lists)
        .find(|path| !path.is_file())
    {
        return Err(Error::BadInput(format!(
            "there is no file {}",
            path.display()
        )));
    }
    progress.begin("loading the graph", 0);
    let dataset = Dataset::open(graph, cache.clone())?;
    let simulator = Simulator::new(&dataset);
    let experiments = entries.iter().filter_map(|entry| entry.experiment.as_ref());
    let requests: Vec<_> =
        (experiments.map(|it| it.foremost_request(&dataset))).collect::<Result<_, _>>()?;
    simulator.prepare(&requests, progress)?;
    progress.begin("simulating the ensemble", requests.len() as u64);
    for (entry, request) in entries.into_iter().zip(&requests) {
        let again = simulator.predict(request, members)?;
        let times = again.outcome.ok().zip(entry.observed.seconds);
        if times.is_none_or(|(report, stored)| (report.seconds / stored - 1.0).abs() > 1e-6) {
            return Err(Error::Failed(format!(
                "{} now takes another time",
                entry.label
            )));
        }
        entry.observed.estimate = again.estimate;
        progress.advance(1);
    }
    Ok(())
}
