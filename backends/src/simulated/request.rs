//! What is asked of the simulator.

use pathsim_kernels::{Options, Query, Schedule, Tuning};
use pathsim_sim::{Admission, MachineSpec};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::dataset::{Dataset, GraphSummary};

/// `auto` follows every thread while queries times graph size is at most this.
const MOST_DETAILED_WORK: usize = 20_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Fidelity {
    /// Chosen by the size of the graph and the batch.
    #[default]
    Auto,
    Detailed,
    Flow,
}

impl Fidelity {
    /// The model for batches of up to `queries`. Resolve once for a curve, so that it has one model.
    pub fn resolve(self, graph: &GraphSummary, queries: usize) -> Self {
        match self {
            Self::Auto if graph.size().saturating_mul(queries) <= MOST_DETAILED_WORK => {
                Self::Detailed
            }
            Self::Auto => Self::Flow,
            chosen => chosen,
        }
    }

    /// As [`resolve`](Self::resolve). Only the flow model can run on an extrapolated graph.
    pub(crate) fn on(self, dataset: &Dataset, queries: usize) -> Self {
        match (self, dataset.source().extrapolation()) {
            (Self::Auto, Some(_)) => Self::Flow,
            _ => self.resolve(dataset.summary(), queries),
        }
    }

    pub fn name(self) -> &'static str {
        ["auto", "detailed", "flow"][self as usize]
    }
}

impl std::str::FromStr for Fidelity {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let found = [Self::Auto, Self::Detailed, Self::Flow]
            .into_iter()
            .find(|fidelity| fidelity.name().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            Error::BadInput(format!(
                "unknown fidelity `{name}`; choose auto, detailed or flow"
            ))
        })
    }
}

/// One batch on one machine under one schedule.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Request {
    pub machine: MachineSpec,
    pub queries: Vec<Query>,
    pub schedule: Schedule,
    /// The machine's keys replace the kernel variants here.
    pub options: Options,
    pub tuning: Tuning,
    pub fidelity: Fidelity,
    /// Arrivals are by query.
    pub admission: Admission,
    /// The seed that drew the sources, if they were drawn. A sample then comes from the same
    /// sequence whatever the batch's size.
    pub source_seed: Option<u64>,
}

impl Request {
    pub fn new(machine: MachineSpec, queries: Vec<Query>, schedule: Schedule) -> Self {
        let (options, tuning, fidelity, admission) = Default::default();
        Self {
            machine,
            queries,
            schedule,
            options,
            tuning,
            fidelity,
            admission,
            source_seed: None,
        }
    }

    /// How many programs may run at once.
    pub(super) fn in_flight(&self) -> Option<usize> {
        if self.schedule == Schedule::Sequential {
            Some(1)
        } else {
            self.admission.in_flight
        }
    }
}
