//! The main job: batches of several sizes, under several schedules, on several backends.

mod answers;
mod caveats;
mod csv;
mod experiment;
mod folder;
mod json;
mod measured;
mod plots;
mod results;
mod simulate;

use pathsim_graph::Vertex;
use pathsim_graph::cache::Cache;

pub use self::csv::spreadsheet_safe;
use answers::Ledger;
pub(crate) use caveats::too_small;
pub use experiment::{Backend, Experiment};
pub use folder::OutFolder;
pub use results::{Agreement, Computer, Curve, Outcome, Results, Run, SCHEMA_VERSION, Spread};

use crate::dataset::Dataset;
use crate::{Error, Progress};

/// Does `experiment`. Simulations run in parallel; then each measured run has the computer to
/// itself. Two runs that answer a query differently are an error.
pub fn run(
    experiment: &Experiment,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<Results, Error> {
    experiment.check()?;
    progress.begin("loading the graph", 0);
    let dataset = Dataset::open(experiment.graph.clone(), cache.clone())?;
    run_on(experiment, &dataset, progress)
}

/// As [`run`], on the experiment's graph already opened.
pub fn run_on(
    experiment: &Experiment,
    dataset: &Dataset,
    progress: &dyn Progress,
) -> Result<Results, Error> {
    experiment.check()?;
    let (sources, ids): (Vec<Vertex>, Vec<String>) =
        experiment.sources(dataset)?.into_iter().unzip();
    let batches = experiment.batches(&sources);
    let mut results = Results::new(experiment, dataset.summary(), ids);
    let mut ledger = Ledger::new(sources.into_iter().zip(results.sources.iter().cloned()));
    if experiment.backends.contains(&Backend::Host) {
        // A weight that a kernel cannot take is refused before any simulation is spent on it.
        measured::check(experiment, dataset, &batches)?;
    }
    for backend in &experiment.backends {
        results.runs.extend(match backend {
            Backend::Sim => simulate::runs(experiment, dataset, &batches, &mut ledger, progress)?,
            Backend::Host => measured::host(experiment, dataset, &batches, &mut ledger, progress)?,
            Backend::Cluster => {
                return Err(Error::Failed("the cluster backend is not built yet".into()));
            }
        });
    }
    results.agreement = ledger.agreement();
    results.notices = caveats::about_input(&results, dataset);
    results.caveats = caveats::about_simulation(&results, &batches);
    Ok(results)
}
