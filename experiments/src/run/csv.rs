//! `results.csv`: a row a run.

use std::borrow::Cow;
use std::collections::BTreeSet;

use super::{Curve, Results, Run};
use crate::files::cell;

/// `text` as a cell that a spreadsheet will not take for a formula.
pub fn spreadsheet_safe(text: &str) -> Cow<'_, str> {
    let is_formula =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
    if is_formula && !text.parse().is_ok_and(f64::is_finite) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

fn columns(results: &Results, curve: &Curve<'_>, run: &Run) -> Vec<(&'static str, String)> {
    let workload: Vec<String> = run
        .workload
        .iter()
        .map(|(kernel, count)| format!("{kernel}={count}"))
        .collect();
    let bottleneck = run.bottleneck.as_ref();
    vec![
        ("backend", run.backend.to_string()),
        ("schedule", run.schedule.to_string()),
        (
            "fidelity",
            cell(run.fidelity.map(|fidelity| fidelity.name())),
        ),
        ("machine", cell(curve.machine.map(|machine| &machine.name))),
        ("nodes", cell(run.nodes)),
        ("processes", cell(run.processes)),
        ("graph", results.experiment.graph.to_string()),
        ("queries", run.queries.to_string()),
        ("workload", workload.join(" ")),
        ("outcome", run.outcome.name().into()),
        ("seconds", cell(run.seconds)),
        ("speedup", cell(curve.speedup(run.queries, run.schedule))),
        (
            "min_seconds",
            cell(run.spread.map(|spread| spread.min_seconds)),
        ),
        (
            "max_seconds",
            cell(run.spread.map(|spread| spread.max_seconds)),
        ),
        ("setup_seconds", cell(run.setup_seconds)),
        ("prepare_seconds", run.prepare_seconds.to_string()),
        ("wall_seconds", run.wall_seconds.to_string()),
        ("answers_digest", cell(run.answers_digest.as_ref())),
        (
            "bottleneck",
            cell(bottleneck.map(|bottleneck| &bottleneck.resource)),
        ),
        (
            "utilization",
            cell(bottleneck.map(|bottleneck| bottleneck.utilization)),
        ),
        ("notes", run.notes.join("; ")),
    ]
}

impl Results {
    /// The fixed columns, and then one for each counter that any run has.
    pub fn to_csv(&self) -> String {
        let counters: BTreeSet<&String> = self
            .runs
            .iter()
            .flat_map(|run| run.counters.keys())
            .collect();
        let mut rows: Vec<Vec<String>> = Vec::new();
        for curve in self.curves() {
            for run in &curve.runs {
                let counted = counters
                    .iter()
                    .map(|&name| (name.as_str(), cell(run.counters.get(name))));
                let fixed: Vec<(&str, String)> = columns(self, &curve, run);
                let (names, cells): (Vec<&str>, Vec<String>) =
                    fixed.into_iter().chain(counted).unzip();
                if rows.is_empty() {
                    rows.push(names.into_iter().map(String::from).collect());
                }
                rows.push(
                    cells
                        .iter()
                        .map(|text| spreadsheet_safe(text).into())
                        .collect(),
                );
            }
        }
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in rows {
            writer
                .write_record(row)
                .expect("rows are equally long, and go to memory");
        }
        String::from_utf8_lossy(&writer.into_inner().expect("memory takes every write")).into()
    }
}
