//! An experiment's runs on a cluster, whose process 0 is this one.

use pathsim_cluster::{self as cluster, Cluster, Hosts, Outline, Processes, Setup, Work};
use pathsim_graph::cache::Cache;
use pathsim_graph::{Vertex, read_vertex_list_with};
use pathsim_kernels::Query;

use super::answers::Ledger;
use super::cluster_plan::source;
use super::experiment::Experiment;
use super::measured;
use super::record::{Backend, Run};
use crate::dataset::{self, GraphSummary};
use crate::{Error, Progress};

/// Connects the processes, which load their shares. Any but process 0 returns none, after serving.
fn start(experiment: &Experiment, cache: &Cache) -> Result<Option<Cluster>, Error> {
    let plan = &experiment.cluster;
    let processes = match &plan.hostfile {
        Some(path) => Processes::Hosts(Hosts::read(path, plan.index)?),
        None => Processes::Local {
            count: plan.processes,
            worker: plan.worker.clone(),
        },
    };
    let (graph, weight_seed) = source(&experiment.graph)?;
    let mut setup = Setup::new(graph, processes);
    setup.weight_seed = weight_seed;
    setup.columns = experiment.graph.reading()?.1;
    setup.memory_budget = experiment.memory_budget;
    setup.cache = cache.clone();
    Ok(cluster::start(setup)?)
}

/// If the experiment's hostfile makes this a process other than 0, serves process 0 until it has
/// finished and returns true. Otherwise returns false at once.
pub fn serve_if_peer(experiment: &Experiment, cache: &Cache) -> Result<bool, Error> {
    experiment.check()?;
    let plan = &experiment.cluster;
    match &plan.hostfile {
        Some(path) if Hosts::read(path, plan.index)?.index() > 0 => {
            start(&experiment.resolved(), cache).map(|_| true)
        }
        _ => Ok(false),
    }
}

/// What the cluster found. No process has held the whole graph for it.
pub(super) struct Clustered {
    pub graph: GraphSummary,
    pub notices: Vec<String>,
    pub sources: Vec<(Vertex, String)>,
    pub runs: Vec<Run>,
}

pub(super) fn runs(
    experiment: &Experiment,
    cache: &Cache,
    ledger: &mut Ledger,
    progress: &dyn Progress,
) -> Result<Clustered, Error> {
    progress.begin("starting the cluster", 0);
    let Some(mut cluster) = start(experiment, cache)? else {
        return Err(Error::BadInput(
            "only process 0 of a cluster has results".into(),
        ));
    };
    let outline = cluster.outline();
    let (graph, notices) = (GraphSummary::outlined(outline), outline.notices.clone());
    graph.check_weights(experiment.mix.uses_weights())?;
    let sources = sources(experiment, outline)?;
    ledger.name(&sources);
    let (batches, options) = (experiment.batches(&sources), experiment.measured_options());
    cluster.check(Work::new(&batches.concat(), &options))?;

    let measure = |queries: &[Query], schedule| {
        let mut run = Run::new(Backend::Cluster, schedule, queries);
        let mut digests = vec![None; queries.len()];
        let work = Work::new(queries, &options);
        let report = cluster.run(work, schedule, &experiment.tuning, &mut |at, answer| {
            digests[at] = ledger.examine_later(&run, queries[at], answer);
            progress.advance(1);
        })?;
        run.answers_digest = ledger.enter(&run, queries, &digests)?;
        run.processes = Some(report.counters["processes"] as usize);
        run.seconds = Some(report.seconds);
        run.setup_seconds = Some(report.setup_seconds);
        run.prepare_seconds = report.prepare_seconds;
        run.counters = report.counters;
        run.notes = report.notes;
        Ok(run)
    };
    let runs = measured::repeated(
        experiment,
        &batches,
        "running on the cluster",
        progress,
        measure,
    )?;
    cluster.finish()?;
    Ok(Clustered {
        graph,
        notices,
        sources,
        runs,
    })
}

/// The same as [`Experiment::sources`] gives with the whole graph at hand.
fn sources(experiment: &Experiment, outline: &Outline) -> Result<Vec<(Vertex, String)>, Error> {
    let needed = experiment.sources_needed();
    let vertices = match &experiment.sources_file {
        Some(path) => read_vertex_list_with(path, &|id| outline.find(id))?,
        None => {
            let has_edges = |vertex| outline.has_edges(vertex);
            let drawn = dataset::draw(outline.vertices, has_edges, experiment.seed, needed);
            dataset::repeated_to(&drawn, needed)?
        }
    };
    let with_id = |vertex| (vertex, outline.id(vertex));
    Ok(vertices.into_iter().take(needed).map(with_id).collect())
}
