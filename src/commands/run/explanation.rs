//! Why the simulated runs took as long as they did.

use pathsim::experiments::explain::Explanation;
use pathsim::experiments::run::{Curve, Run};
use pathsim::experiments::words;

use crate::output::{Table, wrapped};

fn explained<'a>(curve: &Curve<'a>) -> impl Iterator<Item = (&'a Run, &'a Explanation)> {
    curve
        .runs
        .iter()
        .filter_map(|&run| Some((run, run.explanation.as_ref()?)))
}

fn foremost<'a>(curve: &Curve<'a>) -> Option<(&'a Run, &'a Explanation)> {
    let run = curve.foremost()?;
    Some((run, run.explanation.as_ref()?))
}

/// The largest batch's energy. None for a measured curve.
pub fn energy(curve: &Curve) -> Option<String> {
    let estimate = &curve.foremost()?.estimate;
    let (joules, watts) = (words::joules(estimate)?, words::watts(estimate)?);
    Some(format!(
        "Its energy, an unchecked estimate: {joules} at {watts}"
    ))
}

/// What limits the largest batch, and any slow parts. None for a measured curve.
pub fn bottleneck(curve: &Curve, name_nodes: bool) -> Option<String> {
    let (run, account) = foremost(curve)?;
    let machine = run
        .nodes
        .filter(|_| name_nodes)
        .map(|nodes| format!(" on {nodes} nodes"));
    let rivals = words::bottlenecks(&run.estimate)
        .filter(|_| run.estimate.ensemble_bottlenecks.len() > 1)
        .map(|shares| format!(". By share of members: {shares}"));
    let found = format!(
        "Bottleneck at {} queries{}: {}{}",
        run.queries,
        machine.unwrap_or_default(),
        account.bottleneck_in_words()?,
        rivals.unwrap_or_default()
    );
    let slow = account
        .slow_parts
        .iter()
        .map(|part| wrapped("Slow: ", part));
    Some(Vec::from_iter([wrapped("", &found)].into_iter().chain(slow)).join("\n"))
}

/// A row for each simulated run, and the whole account of the largest batch. Empty for a measured
/// curve.
pub fn of(curve: &Curve) -> String {
    let Some((largest, account)) = foremost(curve) else {
        return String::new();
    };
    let sentences = account
        .sentences()
        .into_iter()
        .chain(words::account(&largest.estimate))
        .map(|line| wrapped("  ", &line));
    let account = format!(
        "Why ({}, {} queries, {}):\n{}",
        curve.name,
        largest.queries,
        largest.schedule,
        Vec::from_iter(sentences).join("\n")
    );
    if explained(curve).count() == 1 {
        return account;
    }
    let mut table = Table::new([
        "queries",
        "schedule",
        "bottleneck",
        "busy",
        "longest phase",
        "longest queue",
    ]);
    for (run, explanation) in explained(curve) {
        let batch = [run.queries.to_string(), run.schedule.to_string()];
        table.row(batch.into_iter().chain(explanation.in_brief()));
    }
    format!(
        "What limits each run ({}):\n{table}\n\n{account}",
        curve.name
    )
}
