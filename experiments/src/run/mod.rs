//! The main job: batches of several sizes, under several schedules, on several backends.

mod caveats;
mod csv;
mod finding;
mod folder;
mod json;
mod plots;
mod results;

use pathsim_graph::cache::Cache;

pub use crate::sheet::spreadsheet_safe;
pub(crate) use caveats::{about_ensemble, too_small};
pub use folder::OutFolder;
pub use pathsim_backends::Computer;
pub use pathsim_backends::run::{
    Agreement, Backend, ClusterPlan, Experiment, Outcome, Run, Spread, serve_if_peer,
};
pub use results::{Curve, Results, SCHEMA_VERSION};

use crate::{Error, Progress};

/// Does `experiment`. Simulations run in parallel, and each measured run has the computer to
/// itself. Two runs that answer a query differently are an error.
pub fn run(
    experiment: &Experiment,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<Results, Error> {
    let experiment = &experiment.within_reach(cache)?;
    let timed = pathsim_backends::run::time(experiment, cache, progress)?;
    let mut results = Results::new(experiment, timed);
    results.notices.extend(caveats::about_input(&results));
    results.caveats = caveats::about_simulation(&results);
    Ok(results)
}
