//! The order in which the backends run.

use pathsim_graph::Vertex;
use pathsim_graph::cache::Cache;

use super::answers::{Agreement, Ledger};
use super::clustered::{self, Clustered};
use super::experiment::Experiment;
use super::record::{Backend, Run};
use super::{measured, simulate};
use crate::dataset::{Dataset, GraphSummary};
use crate::{Error, Progress};

/// An experiment's runs, and what they ran on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timed {
    pub graph: GraphSummary,
    /// In the order that each batch takes them, each with its id.
    pub sources: Vec<(Vertex, String)>,
    /// By backend, machine, batch size and schedule.
    pub runs: Vec<Run>,
    pub agreement: Agreement,
    /// What the graph's reader had to say.
    pub notices: Vec<String>,
}

/// Makes every run of `experiment`. Simulations run in parallel, and each measured run has the
/// computer to itself. Two runs that answer a query differently are an error.
pub fn time(
    experiment: &Experiment,
    cache: &Cache,
    progress: &dyn Progress,
) -> Result<Timed, Error> {
    let experiment = &experiment.within_reach(cache)?;
    experiment.check()?;
    let (backends, mut ledger) = (&experiment.backends, Ledger::default());
    // The cluster goes first: its peers are waiting, and its memory is measured without the rest.
    let clustered = backends
        .contains(&Backend::Cluster)
        .then(|| clustered::runs(experiment, cache, &mut ledger, progress))
        .transpose()?;
    match clustered {
        Some(found) if backends.len() == 1 => Ok(Timed {
            graph: found.graph,
            sources: found.sources,
            runs: found.runs,
            agreement: ledger.agreement(),
            notices: found.notices,
        }),
        _ => with_whole_graph(experiment, cache, clustered, &mut ledger, progress),
    }
}

/// The runs on the simulator and the host, in their places around the cluster's.
fn with_whole_graph(
    experiment: &Experiment,
    cache: &Cache,
    clustered: Option<Clustered>,
    ledger: &mut Ledger,
    progress: &dyn Progress,
) -> Result<Timed, Error> {
    progress.begin("loading the graph", 0);
    let dataset = &Dataset::open(experiment.graph.clone(), cache.clone())?;
    dataset
        .summary()
        .check_weights(experiment.mix.uses_weights())?;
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
    let mut runs = Vec::new();
    if experiment.backends.contains(&Backend::Host) {
        // A weight that a kernel cannot take is refused before any simulation is spent on it.
        measured::check(experiment, dataset, &batches)?;
        ledger.examine_kept((dataset.graph()?, &experiment.options))?;
    }
    for backend in &experiment.backends {
        runs.extend(match backend {
            Backend::Sim => simulate::runs(experiment, dataset, &batches, ledger, progress)?,
            Backend::Host => measured::host(experiment, dataset, &batches, ledger, progress)?,
            Backend::Cluster => std::mem::take(&mut on_cluster),
        });
    }
    Ok(Timed {
        graph: dataset.summary().clone(),
        sources,
        runs,
        agreement: ledger.agreement(),
        notices: dataset.notices().to_vec(),
    })
}
