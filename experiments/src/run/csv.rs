//! `results.csv`: a row a run.

use std::collections::BTreeSet;

use super::Run;
use super::results::{Curve, Results};
use crate::sheet::{self, Row};

impl Results {
    /// The fixed columns, and then one for each counter that any run has.
    pub fn to_csv(&self) -> String {
        let counters = BTreeSet::from_iter(self.runs.iter().flat_map(|run| run.counters.keys()));
        let mut rows = Vec::new();
        for curve in self.curves() {
            for run in &curve.runs {
                let mut row = self.row(&curve, run);
                for &name in &counters {
                    row.maybe(name, run.counters.get(name));
                }
                rows.push(row);
            }
        }
        sheet::csv(rows)
    }

    fn row(&self, curve: &Curve<'_>, run: &Run) -> Row {
        let workload = run
            .workload
            .iter()
            .map(|(kernel, count)| format!("{kernel}={count}"));
        let speedup = curve.speedup_within(run.queries, run.schedule);
        let mut row = Row::default();
        row.cell("backend", run.backend)
            .cell("schedule", run.schedule)
            .maybe("fidelity", run.fidelity.map(|fidelity| fidelity.name()))
            .maybe("machine", curve.machine.map(|machine| &machine.name))
            .maybe("nodes", run.nodes)
            .maybe("processes", run.processes)
            .cell("graph", &self.experiment.graph)
            .cell("queries", run.queries)
            .cell("workload", Vec::from_iter(workload).join(" "))
            .cell("outcome", run.outcome.name())
            .maybe("seconds", run.seconds)
            .maybe("speedup", speedup.map(|it| it.0))
            .maybe("min_seconds", run.spread.map(|spread| spread.min_seconds))
            .maybe("max_seconds", run.spread.map(|spread| spread.max_seconds))
            .maybe("setup_seconds", run.setup_seconds)
            .cell("prepare_seconds", run.prepare_seconds)
            .cell("wall_seconds", run.wall_seconds)
            .maybe("answers_digest", run.answers_digest.as_ref())
            .bottleneck(run.bottleneck.as_ref())
            .cell("notes", run.notes.join("; "))
            .interval("seconds", run.estimate.interval)
            .interval("speedup", speedup.and_then(|it| it.1))
            .energy(&run.estimate)
            .maybe("extrapolated_from", run.estimate.extrapolated_from);
        row
    }
}
