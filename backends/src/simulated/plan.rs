//! From a schedule to the programs that the simulated machine runs.

use std::sync::Arc;

use pathsim_sim::{Admission, DataPlacement, Report};

use super::extrapolation::check_extrapolation;
use super::grouping::Grouping;
use super::profiled::ProfiledBatch;
use super::request::{Fidelity, Request};
use super::sampling::{Sample, choose_samples};
use super::store::Store;
use super::unit::Unit;
use crate::Error;

/// Each unit's answers' digests, if it was really run.
pub(super) type Digests = Vec<Option<Vec<u64>>>;

pub(super) struct Plan {
    pub fidelity: Fidelity,
    pub units: Vec<Unit>,
    /// Queries whose profiles stand in for those of all units of their kernel.
    pub samples: Vec<Sample>,
    pub preparation: Vec<Vec<Unit>>,
    pub notes: Vec<String>,
}

impl Plan {
    pub fn new(store: &Store<'_>, request: &Request) -> Result<Self, Error> {
        let dataset = store.dataset;
        let (graph, machine) = (dataset.source(), &request.machine);
        let kernels = request.queries.iter().map(|query| query.kernel);
        check_extrapolation(graph, machine, kernels, request.schedule, request.fidelity)?;
        let fidelity = request.fidelity.on(dataset, request.queries.len());
        let mut options = request.options.clone();
        request.machine.apply_to(&mut options);
        let Grouping {
            units,
            preparation,
            mut notes,
        } = store.grouping(request, &options)?;
        if request.machine.placement == DataPlacement::Partitioned {
            notes.push("the graph is partitioned before it is loaded, which is not timed".into());
        }
        let samples = if fidelity == Fidelity::Flow && graph.extrapolation().is_none() {
            choose_samples(store, request, &units)?
        } else {
            Vec::new()
        };
        Ok(Self {
            fidelity,
            units,
            samples,
            preparation,
            notes,
        })
    }

    /// The units whose profiles the flow model needs.
    pub fn to_profile(&self) -> impl Iterator<Item = &Unit> {
        let own = self
            .units
            .iter()
            .filter(|unit| !self.samples.iter().any(|sample| sample.stands_for(unit)));
        own.chain(self.samples.iter().flat_map(|sample| &sample.units))
            .chain(self.preparation.iter().flatten())
    }

    /// A profile for each unit, its own or a sample's.
    pub fn profiled(
        &self,
        store: &Store<'_>,
        request: &Request,
    ) -> Result<(ProfiledBatch, Digests), Error> {
        let layout = request.machine.layout_key();
        let profile = |unit: &Unit| store.profile(&request.machine, &layout, unit);
        let mut profiles = vec![None; self.units.len()];
        let (mut digests, mut samples) = (vec![None; self.units.len()], Vec::new());
        for sample in &self.samples {
            let stored: Vec<_> = sample.units.iter().map(profile).collect::<Result<_, _>>()?;
            let costs: Vec<f64> = stored.iter().map(|one| one.profile.weight()).collect();
            let members: Vec<usize> = (0..self.units.len())
                .filter(|&unit| sample.stands_for(&self.units[unit]))
                .collect();
            for (&unit, pick) in members.iter().zip(sample.picks(&costs, members.len())) {
                profiles[unit] = Some(Arc::clone(&stored[pick].profile));
                let is_itself = |sampled: &Unit| sampled.queries == self.units[unit].queries;
                let itself = sample.units.iter().position(is_itself);
                digests[unit] = itself.map(|index| stored[index].digests.clone());
            }
            samples.push(sample.summary(&costs));
        }
        for (index, unit) in self.units.iter().enumerate() {
            if profiles[index].is_none() {
                let own = profile(unit)?;
                (profiles[index], digests[index]) = (Some(own.profile), Some(own.digests));
            }
        }
        let profiles = profiles.into_iter().flatten().collect();
        let batch = ProfiledBatch::new(profiles, self.admission(request), samples);
        Ok((batch, digests))
    }

    /// The request's admission by unit: a group arrives with its last query.
    pub fn admission(&self, request: &Request) -> Admission {
        let mut admission = request.admission.clone();
        let arrival = |unit: &Unit| {
            unit.members
                .iter()
                .filter_map(|&position| request.admission.arrivals.get(position).copied())
                .fold(0.0, f64::max)
        };
        (admission.arrivals, admission.in_flight) = (
            self.units.iter().map(arrival).collect(),
            request.in_flight(),
        );
        admission
    }

    /// Renumbers a report's programs as queries.
    pub fn spans_by_query(&self, request: &Request, report: &mut Report) {
        let by_unit = std::mem::replace(
            &mut report.spans,
            vec![Default::default(); request.queries.len()],
        );
        for (unit, span) in self.units.iter().zip(by_unit) {
            for &position in &unit.members {
                report.spans[position] = span;
                report.spans[position].arrival = request
                    .admission
                    .arrivals
                    .get(position)
                    .copied()
                    .unwrap_or(0.0);
            }
        }
        report
            .phase_spans
            .iter_mut()
            .for_each(|span| span.program = self.units[span.program].members[0]);
    }
}
