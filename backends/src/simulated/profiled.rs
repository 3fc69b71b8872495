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
        }
    }

    /// Runs the flow model. The report's spans are by program.
    pub fn report(&self, machine: &MachineSpec) -> Report {
        let profiles: Vec<&Profile> = self.profiles.iter().map(|profile| &**profile).collect();
        if !is_one_by_one(&self.admission) {
            return flow::simulate(machine, &profiles, &self.admission);
        }
        let address = |profile: &Profile| std::ptr::from_ref(profile).addr();
        let mut distinct = profiles.clone();
        distinct.sort_by_key(|profile| address(profile));
        distinct.dedup_by_key(|profile| address(profile));
        let lone: Vec<Report> = distinct
            .par_iter()
            .map(|profile| flow::simulate(machine, &[profile], &self.admission))
            .collect();
        let report_of = |profile: &&Profile| {
            &lone[distinct.partition_point(|other| address(other) < address(profile))]
        };
        Report::in_sequence(machine, profiles.iter().map(report_of))
    }
}
