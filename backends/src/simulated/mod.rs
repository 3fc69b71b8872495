//! The `sim` backend: from a batch on a machine to its simulated report.
//!
//! A [`Simulator`] remembers profiles and lone queries' reports, so batches and what-ifs share them.

mod ensemble;
mod extrapolation;
mod grouping;
mod plan;
mod profiled;
mod request;
mod sampling;
mod store;
mod strata;
mod unit;

use pathsim_kernels::{Answer, Kernel, Query, Schedule};
use pathsim_sim::capacity::{Footprint, GraphSize};
use pathsim_sim::{Admission, Job, MachineSpec, Report, detailed};
use serde::{Deserialize, Serialize};

use extrapolation::Extrapolator;
pub use extrapolation::{check_extrapolation, extrapolation_caveat};
use grouping::alternatives;
use plan::{Digests, Plan};
pub use profiled::ProfiledBatch;
pub use request::{Fidelity, Request};
pub use sampling::SampleSummary;
use store::Store;
use unit::Unit;

use crate::dataset::Dataset;
use crate::workload::Mix;
use crate::{Error, Estimate, Progress};

/// Rises whenever a release changes any simulated time, so that a sweep never mixes two models.
/// `tests/release/model.rs` pins some times to it.
pub const MODEL_VERSION: u32 = 2;

/// Why a batch did not run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct OutOfMemory {
    pub ran_out: String,
    /// The most queries of the same mix that fit at once.
    pub largest_batch: usize,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Simulated {
    /// `Detailed` or `Flow`.
    pub fidelity: Fidelity,
    /// Its spans are by query.
    pub outcome: Result<Report, OutOfMemory>,
    /// The machine's time for the schedule's once-per-graph work, which the report leaves out.
    pub prepare_seconds: f64,
    pub footprint: Footprint,
    /// Each answer's digest. None for an approximate kernel, which has been checked against its
    /// verifier instead, and for a query that a sample stood in for.
    pub digests: Vec<Option<u64>>,
    pub samples: Vec<SampleSummary>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    /// Its energy and, after [`add_intervals`](Self::add_intervals), how sure it all is.
    pub estimate: Estimate,
    /// What the flow model timed.
    batch: Option<ProfiledBatch>,
}

impl Simulated {
    /// Times each of `runs`, which were all made on `machine`, on the first `members` of its ensemble.
    /// Those of the detailed model get no interval. Under `auto`, members take the schedule that was
    /// picked for the machine as written. Advances `progress` once a member.
    pub fn add_intervals<'r>(
        runs: impl IntoIterator<Item = &'r mut Self>,
        machine: &MachineSpec,
        members: usize,
        progress: &dyn Progress,
    ) {
        let by_flow = runs.into_iter().filter_map(|run| {
            Some((
                run.batch.as_ref()?,
                run.outcome.as_ref().ok()?,
                &mut run.estimate,
            ))
        });
        ensemble::widen(by_flow.collect(), machine, members, progress);
    }
}

pub struct Simulator<'a> {
    dataset: &'a Dataset,
    store: Store<'a>,
    /// For a graph that is too large to make.
    extrapolator: Option<Extrapolator<'a>>,
}

impl<'a> Simulator<'a> {
    pub fn new(dataset: &'a Dataset) -> Self {
        Self {
            dataset,
            store: Store::new(dataset),
            extrapolator: Extrapolator::of(dataset),
        }
    }

    pub fn dataset(&self) -> &'a Dataset {
        self.dataset
    }

    /// Does, on all cores and once each, whatever these requests share: the graph, layouts, plans
    /// and profiles. Call it before simulating requests in parallel.
    pub fn prepare<'r>(
        &self,
        requests: impl IntoIterator<Item = &'r Request>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        if let Some(extrapolator) = &self.extrapolator {
            let mut fitting = Vec::new();
            for request in requests {
                let units = Plan::new(&self.store, request)?.units;
                let fits = self.footprint(request, &units).shortage().is_none();
                fitting.extend(fits.then_some(request));
            }
            return extrapolator.prepare(&fitting, progress);
        }
        let mut wanted = Vec::new();
        let mut seen = std::collections::HashSet::new();
        let requests: Vec<Request> = requests.into_iter().flat_map(alternatives).collect();
        for request in &requests {
            let plan = Plan::new(&self.store, request)?;
            if self.footprint(request, &plan.units).shortage().is_some() {
                continue;
            } else if plan.fidelity == Fidelity::Detailed {
                self.store.layout(&request.machine)?;
                let in_flight = request
                    .in_flight()
                    .unwrap_or(usize::MAX)
                    .min(plan.units.len());
                store::check_host_memory(&request.machine, self.dataset.graph()?, in_flight)?;
                continue;
            }
            let layout = request.machine.layout_key();
            let new = plan
                .to_profile()
                .filter(|unit| seen.insert((layout.clone(), unit.job.key())));
            wanted.extend(new.map(|unit| (&request.machine, unit.clone())));
        }
        self.store.profile_all(wanted, progress)
    }

    pub fn simulate(&self, request: &Request) -> Result<Simulated, Error> {
        if request.schedule == Schedule::Auto && self.extrapolator.is_none() {
            return self.fastest(request);
        }
        let mut plan = Plan::new(&self.store, request)?;
        let footprint = self.footprint(request, &plan.units);
        let mut simulated = Simulated {
            fidelity: plan.fidelity,
            outcome: Ok(Report::default()),
            prepare_seconds: 0.0,
            digests: vec![None; request.queries.len()],
            samples: Vec::new(),
            notes: std::mem::take(&mut plan.notes),
            footprint,
            estimate: Estimate::default(),
            batch: None,
        };
        let extrapolation = self.dataset.source().extrapolation();
        simulated.estimate.extrapolated_from = extrapolation.map(|(_, from)| from);
        if let Some(ran_out) = simulated.footprint.shortage() {
            simulated.outcome = Err(OutOfMemory {
                ran_out,
                largest_batch: self.largest_batch(request),
            });
            return Ok(simulated);
        }
        let (mut report, digests) = if plan.fidelity == Fidelity::Detailed {
            self.detailed(&request.machine, &plan.units, &plan.admission(request))?
        } else {
            let (batch, digests) = self.batch(&plan, request)?;
            let report = batch.report(&request.machine);
            simulated.samples.clone_from(&batch.samples);
            simulated.estimate.extrapolation_error = batch.extrapolation_error;
            simulated.batch = Some(batch);
            (report, digests)
        };
        for (unit, digests) in plan.units.iter().zip(digests) {
            for (&position, digest) in unit.members.iter().zip(digests.into_iter().flatten()) {
                simulated.digests[position] =
                    Some(digest).filter(|_| request.queries[position].kernel.is_exact());
            }
        }
        plan.spans_by_query(request, &mut report);
        simulated.notes.extend(report.caveat());
        let edges = self.traversed_edges(&request.queries);
        simulated.estimate = Estimate {
            extrapolated_from: simulated.estimate.extrapolated_from,
            extrapolation_error: simulated.estimate.extrapolation_error,
            ..Estimate::of(&request.machine, &report, edges)
        };
        simulated.outcome = Ok(report);
        for stage in &plan.preparation {
            simulated.prepare_seconds += self.together(&request.machine, stage, plan.fidelity)?;
        }
        Ok(simulated)
    }

    fn batch(&self, plan: &Plan, request: &Request) -> Result<(ProfiledBatch, Digests), Error> {
        match &self.extrapolator {
            Some(larger) => Ok((
                larger.extend(request, &plan.admission(request))?,
                Vec::new(),
            )),
            None => plan.profiled(&self.store, request),
        }
    }

    /// The time of a few programs that start at once.
    fn together(
        &self,
        machine: &MachineSpec,
        units: &[Unit],
        fidelity: Fidelity,
    ) -> Result<f64, Error> {
        let (layout, admission) = (machine.layout_key(), Admission::default());
        if fidelity == Fidelity::Detailed {
            return self.store.once(machine, units, || {
                Ok(self.detailed(machine, units, &admission)?.0.seconds)
            });
        }
        let profile = |unit| Ok(self.store.profile(machine, &layout, unit)?.profile);
        let profiles = units.iter().map(profile).collect::<Result<_, Error>>()?;
        let batch = ProfiledBatch::new(profiles, admission, Vec::new());
        Ok(batch.report(machine).seconds)
    }

    /// As [`simulate`](Self::simulate), with intervals from the first `members` of the ensemble.
    pub fn predict(&self, request: &Request, members: usize) -> Result<Simulated, Error> {
        let mut simulated = self.simulate(request)?;
        Simulated::add_intervals([&mut simulated], &request.machine, members, &());
        Ok(simulated)
    }

    /// As Graphalytics counts them: the whole graph's for each query, whatever it skips.
    fn traversed_edges(&self, queries: &[Query]) -> Option<u64> {
        let goes_far = |kernel: Kernel| {
            !kernel.takes_source() || kernel.vertex_rule().is_some() || kernel == Kernel::Dfs
        };
        let edges = self.dataset.summary().edges as u64;
        (queries.iter().all(|query| goes_far(query.kernel))).then_some(edges * queries.len() as u64)
    }

    /// The request's batch as the flow model takes it, to time on many machines of one layout.
    /// The error says what the machine ran out of.
    pub fn profiled(&self, request: &Request) -> Result<Result<ProfiledBatch, String>, Error> {
        let plan = Plan::new(&self.store, request)?;
        match self.footprint(request, &plan.units).shortage() {
            Some(ran_out) => Ok(Err(ran_out)),
            None => Ok(Ok(self.batch(&plan, request)?.0)),
        }
    }

    fn fastest(&self, request: &Request) -> Result<Simulated, Error> {
        let alternatives = alternatives(request);
        let results: Vec<Simulated> = alternatives
            .iter()
            .map(|request| self.simulate(request))
            .collect::<Result<_, _>>()?;
        let seconds = |result: &Simulated| {
            result
                .outcome
                .as_ref()
                .map_or(f64::INFINITY, |report| report.seconds)
        };
        let best = alternatives
            .iter()
            .zip(results)
            .min_by(|a, b| seconds(&a.1).total_cmp(&seconds(&b.1)));
        let (picked, mut result) =
            best.ok_or_else(|| Error::Failed("auto has no schedule to pick".into()))?;
        let tried: Vec<&str> = alternatives
            .iter()
            .map(|request| request.schedule.name())
            .collect();
        result.notes.insert(
            0,
            format!(
                "picked {}, the fastest of {}",
                picked.schedule,
                tried.join(", ")
            ),
        );
        Ok(result)
    }

    /// Runs the batch's real kernels as the simulated machine would, and hands over each answer.
    pub fn answers(
        &self,
        request: &Request,
        consumer: &mut dyn FnMut(usize, &Answer),
    ) -> Result<Vec<String>, Error> {
        let plan = Plan::new(&self.store, request)?;
        if let Some(ran_out) = self.footprint(request, &plan.units).shortage() {
            return Err(Error::Failed(format!(
                "the simulated machine ran out of {ran_out}"
            )));
        }
        let (graph, layout) = (self.dataset.graph()?, self.store.layout(&request.machine)?);
        for unit in &plan.units {
            let mut deliver = |_, answers: Vec<Answer>| {
                unit.members
                    .iter()
                    .zip(&answers)
                    .for_each(|(&position, answer)| consumer(position, answer))
            };
            unit.check(graph)?;
            match plan.fidelity {
                Fidelity::Detailed => drop(detailed::simulate(
                    &request.machine,
                    &layout,
                    graph,
                    &[&*unit.job],
                    &Admission::default(),
                    &mut deliver,
                )),
                _ => deliver(0, unit.job.profile(&layout, graph).1),
            }
        }
        Ok(plan.notes)
    }

    /// The most queries of the request's mix that fit the machine at once, each with its own state.
    pub fn largest_batch(&self, request: &Request) -> usize {
        let mix = Mix::of(&request.queries);
        let fits = |total: usize| {
            let units = Unit::each(&mix.queries(total, &[]), &request.options);
            self.footprint_of(&request.machine, units.iter())
                .shortage()
                .is_none()
        };
        let (mut fitting, mut failing) = (0, 1);
        while failing <= 1 << 20 && fits(failing) {
            (fitting, failing) = (failing, failing * 2);
        }
        while failing - fitting > 1 {
            let middle = fitting.midpoint(failing);
            *(if fits(middle) {
                &mut fitting
            } else {
                &mut failing
            }) = middle;
        }
        fitting
    }

    /// For the largest of the units that can be in flight together.
    fn footprint(&self, request: &Request, units: &[Unit]) -> Footprint {
        let mut units: Vec<&Unit> = units.iter().collect();
        units.sort_by_key(|unit| std::cmp::Reverse(unit.job.footprint()));
        self.footprint_of(
            &request.machine,
            units
                .into_iter()
                .take(request.in_flight().unwrap_or(usize::MAX)),
        )
    }

    fn footprint_of<'u>(
        &self,
        machine: &MachineSpec,
        units: impl Iterator<Item = &'u Unit>,
    ) -> Footprint {
        let summary = self.dataset.summary();
        let jobs = Vec::from_iter(units.map(|unit| &*unit.job));
        if let Some(shares) = self.store.uneven_shares(machine) {
            return Footprint::of_fullest(machine, &shares, summary.weighted, &jobs);
        }
        let size = GraphSize {
            vertices: summary.vertices,
            arcs: 2 * summary.edges,
            weighted: summary.weighted,
        };
        Footprint::of(machine, size, &jobs)
    }

    fn detailed(
        &self,
        machine: &MachineSpec,
        units: &[Unit],
        admission: &Admission,
    ) -> Result<(Report, Digests), Error> {
        let (graph, layout) = (self.dataset.graph()?, self.store.layout(machine)?);
        if profiled::is_one_by_one(admission) {
            let lone = self
                .store
                .lone_runs(machine, units, admission.record_phases)?;
            let report = Report::in_sequence(machine, lone.iter().map(|run| &run.0));
            return Ok((report, lone.iter().map(|run| Some(run.1.clone())).collect()));
        }
        let in_flight = admission.in_flight.unwrap_or(usize::MAX).min(units.len());
        store::check_host_memory(machine, graph, in_flight)?;
        units.iter().try_for_each(|unit| unit.check(graph))?;
        let jobs: Vec<&dyn Job> = units.iter().map(|unit| &*unit.job).collect();
        let (mut digests, mut failure) = (vec![None; units.len()], None);
        let mut consume = |unit: usize, answers: Vec<Answer>| match self.store.digests(
            &units[unit],
            graph,
            &answers,
        ) {
            Ok(found) => digests[unit] = Some(found),
            Err(error) => failure = Some(error),
        };
        let report = detailed::simulate(machine, &layout, graph, &jobs, admission, &mut consume);
        failure.map_or(Ok((report, digests)), Err)
    }
}
