//! An [`Experiment`] on each of its backends, with every run's answers held against the others'.

mod answers;
mod cluster_plan;
mod clustered;
mod experiment;
mod measured;
mod record;
mod simulate;
mod timed;

pub use answers::Agreement;
pub use cluster_plan::ClusterPlan;
pub use clustered::serve_if_peer;
pub use experiment::Experiment;
pub use record::{Backend, Outcome, Run, Spread};
pub use timed::{Timed, time};
