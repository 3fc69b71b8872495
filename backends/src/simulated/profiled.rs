//! A batch whose queries have been profiled, so that timing it needs neither graph nor kernels.

use std::sync::Arc;

use pathsim_sim::{Admission, MachineSpec, Profile, Report, flow};
use rayon::prelude::*;

use super::sampling::SampleSummary;

/// A batch as the flow model takes it. It serves any machine with the layout that it was profiled for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ProfiledBatch {
    /// One for each program. Copies of a profile share their allocation.
    pub profiles: Vec<Arc<Profile>>,
    /// Arrivals are by program.
    pub admission: Admission,
    pub samples: Vec<SampleSummary>,
    /// See [`Estimate::extrapolation_error`](crate::Estimate::extrapolation_error).
    pub extrapolation_error: Option<f64>,
}

/// Whether each program has the machine to itself, so that its time is that of a lone run.
pub(super) fn is_one_by_one(admission: &Admission) -> bool {
    admission.in_flight == Some(1) && admission.arrivals.iter().all(|&arrival| arrival == 0.0)
}

impl ProfiledBatch {
    pub fn new(
        profiles: Vec<Arc<Profile>>,
        admission: Admission,
        samples: Vec<SampleSummary>,
    ) -> Self {
        Self {
            profiles,
            admission,
            samples,
            extrapolation_error: None,
        }
    }

    /// Runs the flow model. The report's spans are by program.
    pub fn report(&self, machine: &MachineSpec) -> Report {
        Self::reports(&[self], machine).remove(0)
    }

    /// Each batch's [`report`](Self::report). A program that runs alone is solved once for them all.
    pub fn reports(batches: &[&Self], machine: &MachineSpec) -> Vec<Report> {
        let address = |profile: &Profile| std::ptr::from_ref(profile).addr();
        let one_by_one = batches.iter().filter(|it| is_one_by_one(&it.admission));
        let mut distinct = Vec::from_iter(one_by_one.flat_map(|batch| {
            (batch.profiles.iter()).map(|profile| (&**profile, &batch.admission))
        }));
        distinct.sort_by_key(|(profile, _)| address(profile));
        distinct.dedup_by_key(|(profile, _)| address(profile));
        let lone: Vec<Report> = distinct
            .par_iter()
            .map(|(profile, admission)| flow::simulate(machine, &[profile], admission))
            .collect();
        let alone = |profile: &Profile| {
            &lone[distinct.partition_point(|(other, _)| address(other) < address(profile))]
        };
        let report = |batch: &&Self| {
            let profiles = batch.profiles.iter().map(|profile| &**profile);
            if is_one_by_one(&batch.admission) {
                Report::in_sequence(machine, profiles.map(alone))
            } else {
                flow::simulate(machine, &Vec::from_iter(profiles), &batch.admission)
            }
        };
        batches.iter().map(report).collect()
    }
}
