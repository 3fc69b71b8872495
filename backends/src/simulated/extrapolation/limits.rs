//! What can be extrapolated, and what a user is told of it.

use pathsim_kernels::{Kernel, Schedule};
use pathsim_sim::{DataPlacement, MachineSpec};

use crate::dataset::GraphSource;
use crate::simulated::request::Fidelity;
use crate::{Error, Estimate};

/// Refuses whatever needs the graph itself, if `graph` is extrapolated.
pub fn check_extrapolation(
    graph: &GraphSource,
    machine: &MachineSpec,
    kernels: impl IntoIterator<Item = Kernel>,
    schedule: Schedule,
    fidelity: Fidelity,
) -> Result<(), Error> {
    let is_other = |kernel: &Kernel| ![Kernel::Bfs, Kernel::Cc].contains(kernel);
    let limit = if graph.extrapolation().is_none() {
        return Ok(());
    } else if let Some(kernel) = kernels.into_iter().find(is_other) {
        format!("the kernels bfs and cc, and not for {kernel}")
    } else if !matches!(schedule, Schedule::Sequential | Schedule::Concurrent) {
        format!("the schedules sequential and concurrent, and not for {schedule}")
    } else if fidelity == Fidelity::Detailed {
        "the flow model, and not for the detailed one".into()
    } else if machine.placement != DataPlacement::Striped {
        "memory.placement=striped, and not for a partition".into()
    } else {
        return Ok(());
    };
    Err(graph.refusal(&format!("works only for {limit}")))
}

/// One line on those of some runs that were extrapolated, if any were.
pub fn extrapolation_caveat<'a>(runs: impl IntoIterator<Item = &'a Estimate>) -> Option<String> {
    let (mut from, mut errors, mut some) = (None, Vec::new(), "");
    for run in runs {
        from = from.max(run.extrapolated_from);
        errors.extend(run.extrapolation_error.map(|error| (100.0 * error).ceil()));
        if run.extrapolated_from.is_none() {
            some = " above that scale";
        }
    }
    let ends = [f64::min, f64::max].map(|end| errors.iter().copied().reduce(end));
    let error = match ends {
        [Some(least), Some(most)] if least < most => format!("{least} to {most}%"),
        [Some(only), _] => format!("{only}%"),
        _ => String::new(),
    };
    let mut caveat = format!(
        "profiles are extrapolated from scale {}, and the edges{some} are the expected count",
        from?
    );
    if !error.is_empty() {
        caveat +=
            &format!("; the times' standard error from that is {error}, which intervals include");
    }
    Some(caveat)
}
