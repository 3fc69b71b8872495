//! From a schedule to the programs that the simulated machine runs.

use std::sync::Arc;

use pathsim_graph::Graph;
use pathsim_kernels::{Batch, Options, Query, Schedule, Task};
use pathsim_sim::{Admission, Job, Report};

use super::grouping::Grouping;
use super::sampling::{Sample, choose_samples};
use super::{Fidelity, Request, Simulator};
use crate::Error;

/// A program, and the queries that it answers.
#[derive(Clone)]
pub(super) struct Unit {
    pub job: Arc<dyn Job>,
    /// Their positions in the batch.
    pub members: Vec<usize>,
    pub queries: Vec<Query>,
    pub options: Options,
}

impl Unit {
    pub fn single(position: usize, query: Query, options: &Options) -> Self {
        Self {
            job: Arc::new(Task {
                query,
                options: options.clone(),
            }),
            members: vec![position],
            queries: vec![query],
            options: options.clone(),
        }
    }

    pub fn each(queries: &[Query], options: &Options) -> Vec<Self> {
        queries
            .iter()
            .enumerate()
            .map(|(position, &query)| Self::single(position, query, options))
            .collect()
    }

    /// Refuses sources, options and weights that its kernels cannot take.
    pub fn check(&self, graph: &Graph) -> Result<(), Error> {
        Batch::new(graph, &self.queries, &self.options)?;
        Ok(())
    }
}

pub(super) struct Plan {
    pub fidelity: Fidelity,
    pub units: Vec<Unit>,
    /// Queries whose profiles stand in for those of all units of their kernel.
    pub samples: Vec<Sample>,
    pub notes: Vec<String>,
}

pub(super) fn in_flight(request: &Request) -> Option<usize> {
    if request.schedule == Schedule::Sequential {
        Some(1)
    } else {
        request.admission.in_flight
    }
}

impl Plan {
    pub fn new(simulator: &Simulator<'_>, request: &Request) -> Result<Self, Error> {
        let dataset = simulator.dataset;
        let fidelity = request
            .fidelity
            .resolve(dataset.summary(), request.queries.len());
        let mut options = request.options.clone();
        request.machine.apply_to(&mut options);
        let Grouping { units, notes } = simulator.store.grouping(request, &options)?;
        let samples = if fidelity == Fidelity::Flow {
            choose_samples(dataset, request, &units)?
        } else {
            Vec::new()
        };
        Ok(Self {
            fidelity,
            units,
            samples,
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
        (admission.arrivals, admission.in_flight) =
            (self.units.iter().map(arrival).collect(), in_flight(request));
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
