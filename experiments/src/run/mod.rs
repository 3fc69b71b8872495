//! The main job: batches of several sizes, under several schedules, on several backends.

mod answers;
mod caveats;
mod clustered;
mod csv;
mod experiment;
mod folder;
mod json;
mod measured;
mod plots;
mod results;
mod simulate;

use pathsim_graph::cache::Cache;

pub use self::csv::spreadsheet_safe;
use answers::Ledger;
pub(crate) use caveats::too_small;
use clustered::Clustered;
pub use clustered::{ClusterPlan, serve_if_peer};
pub use experiment::{Backend, Experiment};
pub use folder::OutFolder;
pub use results::{Agreement, Computer, Curve, Outcome, Results, Run, SCHEMA_VERSION, Spread};

use crate::dataset::Dataset;
use crate::{Error, Progress};

/// Does `experiment`. Simulations run in parallel, and each measured run has the computer to
/// itself. Two runs that answer a query differently are an error.
pub fn run(
    experiment: &Experiment,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<Results, Error> {
    experiment.check()?;
    let (backends, mut ledger) = (&experiment.backends, Ledger::default());
    // The cluster goes first: its peers are waiting, and its memory is measured without the rest.
    let clustered = backends
        .contains(&Backend::Cluster)
        .then(|| clustered::runs(experiment, cache, &mut ledger, progress))
        .transpose()?;
    let mut results = match clustered {
        Some(found) if backends.len() == 1 => Results {
            runs: found.runs,
            notices: found.notices,
            ..Results::new(experiment, &found.graph, &found.sources)
        },
        _ => with_whole_graph(experiment, cache, clustered, &mut ledger, progress)?,
    };
    results.agreement = ledger.agreement();
    results.notices.extend(caveats::about_input(&results));
    Ok(results)
}

/// The runs on the simulator and the host, in their places around the cluster's.
fn with_whole_graph(
    experiment: &Experiment,
    cache: &Cache,
    clustered: Option<Clustered>,
    ledger: &mut Ledger,
    progress: &dyn Progress,
) -> Result<Results, Error> {
    progress.begin("loading the graph", 0);
    let dataset = &Dataset::open(experiment.graph.clone(), cache.clone())?;
    let (sources, mut on_cluster) = match clustered {
        Some(found) if found.graph.hash == dataset.summary().hash => (found.sources, found.runs),
        Some(_) => {
            return Err(Error::Failed(
                "the graph's file changed during the run".into(),
            ));
        }
        None => (experiment.sources(dataset)?, Vec::new()),
    };
    ledger.name(&sources);
    let batches = experiment.batches(&sources);
    let mut results = Results::new(experiment, dataset.summary(), &sources);
    if experiment.backends.contains(&Backend::Host) {
        // A weight that a kernel cannot take is refused before any simulation is spent on it.
        measured::check(experiment, dataset, &batches)?;
        ledger.examine_kept((dataset.graph()?, &experiment.options))?;
    }
    for backend in &experiment.backends {
        results.runs.extend(match backend {
            Backend::Sim => simulate::runs(experiment, dataset, &batches, ledger, progress)?,
            Backend::Host => measured::host(experiment, dataset, &batches, ledger, progress)?,
            Backend::Cluster => std::mem::take(&mut on_cluster),
        });
    }
    results.notices = dataset.notices().to_vec();
    results.caveats = caveats::about_simulation(&results, &batches);
    Ok(results)
}
