//! The commands `run`, `sweep`, `explain`, `serve` and `calibrate`.

use pathsim::experiments::accuracy::Evidence;
use pathsim::experiments::explain::Scope;
use pathsim::experiments::run::{Backend, OutFolder};
use pathsim::experiments::serving::{Arrivals, Loads, Served, Service};
use pathsim::experiments::simulated::Simulator;
use pathsim::experiments::sweep::{Budget, Shard, Study, Sweep};
use pathsim::experiments::{self, Error, words};
use pathsim::graph::cache::Cache;
use pathsim::sim::MachineSpec;
use pyo3::prelude::*;

use crate::failure::bad_input;
use crate::found::{Found, Kind};
use crate::graph::Graph;
use crate::machine::Machine;
use crate::request::{Request, overlay, to_json};
use crate::work::{Call, work};

fn specs(machines: &[PyRef<'_, Machine>]) -> Vec<MachineSpec> {
    machines.iter().map(|machine| machine.0.clone()).collect()
}

#[pyfunction]
pub fn run(
    call: &Call<'_>,
    graph: &Graph,
    machines: Vec<PyRef<'_, Machine>>,
    request: &str,
) -> PyResult<Found> {
    let (graph, machines, request) = (graph.clone(), specs(&machines), Request::parse(request)?);
    work(call, move |watch| {
        let experiment = request.experiment(&graph.source, machines)?;
        let out = (request.out).map(|out| OutFolder::new(Some(out), request.force));
        let out = out.transpose()?;
        let results = experiments::run(&experiment, &graph.cache, watch)?;
        watch.notices(results.notices.iter().chain(&results.caveats));
        watch.notices(graph.cache.take_notices());
        out.map(|out| out.save(&results)).transpose()?;
        Ok(Kind::Run(results.into()).into())
    })
}

fn study(
    request: &Request,
    graph: Option<&Graph>,
    machine: Option<MachineSpec>,
) -> Result<Study, Error> {
    let mut study = match &request.study {
        Some(file) => Study::read(file)?,
        None => Study::default(),
    };
    let mut settled = Vec::new();
    if let Some(graph) = graph {
        study.set_graph(graph.source.clone());
        settled.extend(["graph", "scale"]);
    }
    if let Some(machine) = machine {
        study.set_machine(machine);
        settled.push("machine");
    }
    for (settings, varied) in [(&request.vary, true), (&request.set, false)] {
        for (key, values) in settings {
            let key = Study::key(key)?;
            if settled.contains(&key) {
                return Err(bad_input(format!(
                    "the arguments settle `{key}` twice; give all its values in one place"
                )));
            }
            settled.push(key);
            match varied {
                true => study.vary(key, values)?,
                false => study.set_list(key, values)?,
            }
        }
    }
    if let Some(path) = &request.sources {
        study.read_sources_from(&path.to_string_lossy());
    }
    if !request.plot.is_empty() {
        let plots = request.plot.iter().map(|name| name.parse());
        study.plots = plots.collect::<Result<_, _>>()?;
    }
    if !request.budget.is_empty() {
        let budgets = request.budget.iter().map(|it| Budget::new(&it.0, &it.1));
        study.budgets = budgets.collect::<Result<_, _>>()?;
    }
    if let Some(key) = &request.against {
        study.against = Some(Study::key(key)?.into());
    }
    study.ensemble = request.ensemble.unwrap_or(study.ensemble);
    study.extrapolate_from = request.extrapolate_from.or(study.extrapolate_from);
    study.options = overlay(&study.options, &request.options)?;
    study.tuning = overlay(&study.tuning, &request.tuning)?;
    Ok(study)
}

#[pyfunction]
pub fn sweep(
    call: &Call<'_>,
    graph: Option<&Graph>,
    machine: Option<&Machine>,
    request: &str,
) -> PyResult<Found> {
    let (graph, machine) = (graph.cloned(), machine.map(|machine| machine.0.clone()));
    let request = Request::parse(request)?;
    work(call, move |watch| {
        let study = study(&request, graph.as_ref(), machine)?;
        let cache = graph.map_or_else(Cache::open, |graph| graph.cache);
        let sweep = Sweep::new(study, cache.clone())?;
        watch.notices(sweep.notices());
        let out = request.out.ok_or(bad_input("a sweep needs a folder"))?;
        let findings = sweep.run(&out, Shard::WHOLE, watch)?;
        watch.notices(findings.notes().into_iter().chain(cache.take_notices()));
        Ok(Kind::Sweep(findings.into()).into())
    })
}

/// Returns the ranking as JSON, and its account in sentences.
#[pyfunction]
pub fn explain(
    call: &Call<'_>,
    graph: &Graph,
    machine: &Machine,
    request: &str,
) -> PyResult<(String, Vec<String>)> {
    let (mut graph, machine, request) =
        (graph.clone(), machine.0.clone(), Request::parse(request)?);
    work(call, move |watch| {
        let experiment = request.experiment(&graph.source, vec![machine])?;
        graph.source = experiment.within_reach(&graph.cache)?.graph;
        let dataset = graph.open(&Vec::from_iter(experiment.mix.kernels()), watch)?;
        let (simulator, scope) = (Simulator::new(&dataset), request.all.then_some(Scope::All));
        let ranking =
            experiments::explain::explain(&experiment, &simulator, request.factor, scope, watch)?;
        watch.notices(&ranking.notes);
        if !ranking.untried.is_empty() {
            watch.notices([format!(
                "all=True also tries {}, and profiles the queries again for each",
                ranking.untried.join(", ")
            )]);
        }
        let time = words::seconds(ranking.seconds, ranking.estimate.interval);
        let mut account = vec![format!("The batch takes {time}.")];
        account.extend(ranking.explanation.sentences());
        account.extend(words::account(&ranking.estimate));
        Ok((to_json(&ranking), account))
    })
}

#[pyfunction]
pub fn serve(
    call: &Call<'_>,
    graph: &Graph,
    machines: Vec<PyRef<'_, Machine>>,
    request: &str,
) -> PyResult<Found> {
    let (graph, machines, request) = (graph.clone(), specs(&machines), Request::parse(request)?);
    work(call, move |watch| {
        let batch = request.experiment(&graph.source, machines)?;
        let arrivals = match &request.arrivals {
            Some(path) => Arrivals::read(path)?,
            None => Arrivals::poisson(batch.largest_batch(), batch.seed),
        };
        watch.notices(arrivals.notices());
        let loads = match (&request.rate[..], &request.load[..]) {
            ([], []) if request.arrivals.is_some() => Loads::AsGiven,
            ([], []) => Loads::default(),
            ([], shares) => Loads::Shares(shares.into()),
            (rates, []) => Loads::Rates(rates.into()),
            _ => return Err(bad_input("give rate or load, not both")),
        };
        let mut service = Service::new(arrivals, batch.mix, loads);
        (service.seed, service.options) = (batch.seed, batch.options);
        batch.machines[0].apply_to(&mut service.options);
        if batch.backends.contains(&Backend::Sim) {
            service.machines = batch.machines;
        }
        service.on_host = batch.backends.contains(&Backend::Host);
        (service.schedules, service.in_flight) = (batch.schedules, request.in_flight);
        (service.fidelity, service.ensemble) = (batch.fidelity, batch.ensemble);
        service.settings = request.host_settings(&graph.cache)?;
        if let Some(folder) = &request.out {
            Served::check_folder(folder, request.force)?;
        }
        let kernels = service.arrivals.kernels(&service.mix, service.seed);
        let dataset = graph.open(&kernels, watch)?;
        if let Some(path) = &request.sources {
            service.sources = dataset.read_sources(path)?;
        }
        let served = service.run(&dataset, watch)?;
        watch.notices(served.curves.iter().flat_map(|curve| &curve.notes));
        watch.notices(graph.cache.take_notices());
        if let Some(folder) = &request.out {
            served.write(folder)?;
        }
        Ok(Kind::Service(served.into()).into())
    })
}

/// Returns the fitted machine, and the rest of the calibration as JSON.
#[pyfunction]
pub fn calibrate(
    call: &Call<'_>,
    graph: Option<&Graph>,
    machine: Option<&Machine>,
    request: &str,
) -> PyResult<(Machine, String)> {
    let (request, mut evidence) = (Request::parse(request)?, Evidence::default());
    (evidence.files, evidence.with_published) = (request.measurements, request.with_published);
    (evidence.seed, evidence.ensemble) = (request.seed, request.ensemble.unwrap_or(0));
    evidence.spec = machine.map(|machine| machine.0.clone());
    evidence.graph = graph.map(|graph| graph.source.clone());
    let cache = graph.map_or_else(Cache::open, |graph| graph.cache.clone());
    work(call, move |watch| {
        let found = evidence.calibrate(&request.fit, &cache, watch)?;
        watch.notices(found.notices.into_iter().chain(cache.take_notices()));
        let row = |it: &(&str, f64, f64)| serde_json::json!({"key": it.0, "before": it.1, "fitted": it.2});
        let about = serde_json::json!({
            "fitted": Vec::from_iter(found.fitted.iter().map(row)),
            "unconstrained": found.unconstrained,
            "fit_rows": found.fit_rows,
            "worst_error": found.worst_error,
            "members": found.members,
        });
        Ok((Machine(found.machine), about.to_string()))
    })
}
