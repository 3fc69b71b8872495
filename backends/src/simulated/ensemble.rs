//! Batches on every member of a machine's ensemble.

use pathsim_sim::{MachineSpec, Report};
use rayon::prelude::*;

use super::profiled::ProfiledBatch;
use super::sampling::SampleSummary;
use crate::Progress;
use crate::estimate::{Estimate, Member};

impl ProfiledBatch {
    /// The standard deviation of the logarithm of the time in `report` that no member shows: the
    /// measurements' scatter, the error of each sample's mean, and that of extrapolating.
    pub fn error(&self, machine: &MachineSpec, report: &Report) -> f64 {
        let all: f64 = report.phases.iter().map(|phase| phase.seconds).sum();
        let variance = |sample: &SampleSummary| {
            let own = (report.phases.iter()).filter(|phase| phase.kernel == sample.kernel.name());
            let share = own.map(|phase| phase.seconds).sum::<f64>() / all;
            (share * sample.relative_error).powi(2)
        };
        let whole = machine
            .scatter()
            .hypot(self.extrapolation_error.unwrap_or(0.0));
        (whole.powi(2) + self.samples.iter().map(variance).sum::<f64>()).sqrt()
    }

    /// The batch on `machine` as written, with intervals from the first `members` of its ensemble.
    pub fn predict(&self, machine: &MachineSpec, members: usize) -> (Report, Estimate) {
        let report = self.report(machine);
        let mut estimate = Estimate::of(machine, &report, None);
        widen(vec![(self, &report, &mut estimate)], machine, members, &());
        (report, estimate)
    }
}

/// Gives intervals to batches that have run on `machine` as written. Advances `progress` once a member.
pub(super) fn widen(
    runs: Vec<(&ProfiledBatch, &Report, &mut Estimate)>,
    machine: &MachineSpec,
    members: usize,
    progress: &dyn Progress,
) {
    if runs.is_empty() {
        return;
    }
    let batches = Vec::from_iter(runs.iter().map(|run| run.0));
    let on_member = |member: &MachineSpec| {
        let reports = ProfiledBatch::reports(&batches, member);
        progress.advance(1);
        Vec::from_iter(reports.iter().map(|report| Member::of(member, report)))
    };
    let members = machine.members(members);
    let by_member: Vec<_> = members.par_iter().with_max_len(1).map(on_member).collect();
    for (at, (batch, report, estimate)) in runs.into_iter().enumerate() {
        let members = Vec::from_iter(by_member.iter().map(|runs| runs[at]));
        estimate.widen(report.seconds, &members, batch.error(machine, report));
    }
}
