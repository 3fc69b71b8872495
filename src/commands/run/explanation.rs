//! Why the simulated runs took as long as they did.

use std::cmp::Reverse;

use pathsim::experiments::run::Curve;

use crate::output::{Table, wrapped};

/// A row for each simulated run, and the whole account of the largest batch under its fastest
/// schedule. Empty for a measured curve.
pub fn of(curve: &Curve) -> String {
    let explained = curve
        .runs
        .iter()
        .filter_map(|run| Some((run, run.explanation.as_ref()?)));
    let foremost = explained
        .clone()
        .max_by_key(|(run, _)| (run.queries, Reverse(run.seconds.map(f64::to_bits))));
    let Some((largest, account)) = foremost else {
        return String::new();
    };
    let sentences = account
        .sentences()
        .into_iter()
        .map(|line| wrapped("  ", &line));
    let account = format!(
        "Why ({}, {} queries, {}):\n{}",
        curve.name,
        largest.queries,
        largest.schedule,
        Vec::from_iter(sentences).join("\n")
    );
    if explained.clone().count() == 1 {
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
    for (run, explanation) in explained {
        let batch = [run.queries.to_string(), run.schedule.to_string()];
        table.row(batch.into_iter().chain(explanation.in_brief()));
    }
    format!(
        "What limits each run ({}):\n{table}\n\n{account}",
        curve.name
    )
}
