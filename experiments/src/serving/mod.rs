//! Latency and throughput against load, as queries arrive over time.

mod arrivals;
mod folder;
mod log;
mod moment;
mod plots;
mod results;

use pathsim_graph::Vertex;
use pathsim_host::Settings;
use pathsim_kernels::{Batch, Options, Query, Schedule};
use pathsim_sim::{MachineSpec, Report};
use rayon::prelude::*;

pub use arrivals::Arrivals;
pub use results::{Curve, Latency, LoadPoint, Served};

use crate::dataset::Dataset;
use crate::explain::Explanation;
use crate::run::about_ensemble;
use crate::simulated::{Fidelity, MODEL_VERSION, Request, Simulator};
use crate::workload::{DEFAULT_SEED, Mix};
use crate::{Error, Estimate, Experiment, Progress, accuracy};

/// A load's rate, and its arrival times.
type Offer = (Option<f64>, Vec<f64>);

/// How fast the queries come.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Loads {
    /// At the arrivals' own times.
    AsGiven,
    /// Queries a second.
    Rates(Vec<f64>),
    /// Shares of each backend's capacity: its throughput when all the queries are there at once.
    Shares(Vec<f64>),
}

impl Default for Loads {
    /// From a fifth of each backend's capacity to a little over all of it.
    fn default() -> Self {
        Self::Shares(vec![0.2, 0.4, 0.6, 0.8, 0.95, 1.2])
    }
}

/// Arrivals, and the systems that serve them.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Service {
    pub arrivals: Arrivals,
    /// For the arrivals that name no kernel.
    pub mix: Mix,
    pub loads: Loads,
    /// A simulated curve for each.
    pub machines: Vec<MachineSpec>,
    pub on_host: bool,
    pub schedules: Vec<Schedule>,
    pub in_flight: Option<usize>,
    pub fidelity: Fidelity,
    /// On how many members of the machine's ensemble each load is repeated, for its intervals.
    pub ensemble: usize,
    /// For the arrivals that name no source, each with its id. Drawn if there are none.
    pub sources: Vec<(Vertex, String)>,
    pub seed: u64,
    pub options: Options,
    /// The host's. The simulator takes their tuning.
    pub settings: Settings,
    /// Whether simulated runs keep when each phase ran, for a trace.
    pub record_phases: bool,
}

impl Service {
    /// A service with no backend yet.
    pub fn new(arrivals: Arrivals, mix: Mix, loads: Loads) -> Self {
        Self {
            arrivals,
            mix,
            loads,
            machines: Vec::new(),
            on_host: false,
            schedules: vec![Schedule::Concurrent],
            in_flight: None,
            fidelity: Fidelity::Auto,
            ensemble: 0,
            sources: Vec::new(),
            seed: DEFAULT_SEED,
            options: Options::default(),
            settings: Settings::default(),
            record_phases: false,
        }
    }

    pub fn run(&self, dataset: &Dataset, progress: &dyn Progress) -> Result<Served, Error> {
        self.check_loads()?;
        Experiment::check_members(self.ensemble)?;
        let kernels = self.arrivals.kernels(&self.mix, self.seed);
        let spare = if self.sources.is_empty() {
            let needed = kernels
                .iter()
                .filter(|kernel| kernel.takes_source())
                .count();
            dataset.draw_sources(self.seed, needed)?
        } else {
            self.sources.clone()
        };
        let (queries, ids): (Vec<Query>, Vec<String>) = self
            .arrivals
            .queries(&kernels, dataset, &spare)?
            .into_iter()
            .unzip();
        let mut served = Served {
            schema_version: results::SCHEMA_VERSION,
            version: env!("CARGO_PKG_VERSION").into(),
            model_version: MODEL_VERSION,
            flags: Vec::new(),
            seed: self.seed,
            graph: dataset.summary().clone(),
            computer: pathsim_backends::Computer::this(),
            in_flight: self.in_flight,
            kernels,
            sources: ids,
            curves: Vec::new(),
        };
        let mut options = self.options.clone();
        self.machines
            .iter()
            .take(1)
            .for_each(|machine| machine.apply_to(&mut options));
        let simulator = Simulator::new(dataset);
        for &schedule in &self.schedules {
            for machine in &self.machines {
                let request = self.request(machine, &queries, schedule);
                served
                    .curves
                    .push(self.simulated(&simulator, &request, progress)?);
            }
            if self.on_host {
                let batch = Batch::new(dataset.graph()?, &queries, &options)?;
                served
                    .curves
                    .push(self.measured(batch, schedule, progress)?);
            }
        }
        Ok(served)
    }

    fn check_loads(&self) -> Result<(), Error> {
        let (Loads::Rates(numbers) | Loads::Shares(numbers)) = &self.loads else {
            return self.arrivals.times(None).map(drop);
        };
        if let Some(bad) = numbers
            .iter()
            .find(|number| !(number.is_finite() && **number > 0.0))
        {
            return Err(Error::BadInput(format!(
                "a rate or a load must be above 0, not {bad}"
            )));
        }
        match &self.loads {
            Loads::Rates(rates) => rates
                .iter()
                .try_for_each(|&rate| self.arrivals.times(Some(rate)).map(drop)),
            _ => self.arrivals.times(Some(f64::MAX)).map(drop),
        }
    }

    fn offers(&self, capacity: f64) -> Result<Vec<Offer>, Error> {
        let mut rates = match &self.loads {
            Loads::AsGiven => return Ok(vec![(self.arrivals.rate(), self.arrivals.times(None)?)]),
            Loads::Rates(rates) => rates.clone(),
            Loads::Shares(shares) => shares.iter().map(|share| share * capacity).collect(),
        };
        rates.sort_by(f64::total_cmp);
        rates.dedup();
        (rates.into_iter())
            .map(|rate| Ok((Some(rate), self.arrivals.times(Some(rate))?)))
            .collect()
    }

    fn request(&self, machine: &MachineSpec, queries: &[Query], schedule: Schedule) -> Request {
        let mut request = Request::new(machine.clone(), queries.to_vec(), schedule);
        (request.options, request.tuning) = (self.options.clone(), self.settings.tuning.clone());
        request.fidelity = self.fidelity;
        request.admission.in_flight = self.in_flight;
        request.admission.record_phases = self.record_phases;
        let all_drawn = self.sources.is_empty() && !self.arrivals.names_sources();
        request.source_seed = all_drawn.then_some(self.seed);
        request
    }

    fn simulated(
        &self,
        simulator: &Simulator<'_>,
        request: &Request,
        progress: &dyn Progress,
    ) -> Result<Curve, Error> {
        simulator.prepare([request], progress)?;
        let at_once = simulator.simulate(request)?;
        let mut curve = Curve::new(
            request.schedule,
            Some((&request.machine, at_once.fidelity)),
            at_once.notes,
        );
        let dataset = simulator.dataset();
        let samples = at_once.samples.iter().map(ToString::to_string);
        curve.notes.extend(samples);
        if at_once.prepare_seconds > 0.0 {
            curve.notes.push(format!(
                "preparing the graph takes the machine {:.3e} s, before any query arrives",
                at_once.prepare_seconds
            ));
        }
        curve
            .notes
            .push(accuracy::serving_caveat(dataset.source(), request));
        let capacity = match at_once.outcome {
            Ok(report) => request.queries.len() as f64 / report.seconds,
            Err(shortage) => {
                curve.notes.push(format!(
                    "{} can run out of {}; limit the queries in flight, of which about {} fit",
                    curve.name(),
                    shortage.ran_out,
                    shortage.largest_batch
                ));
                return Ok(curve);
            }
        };
        (curve.notes).extend(about_ensemble(
            &request.machine,
            at_once.fidelity,
            self.ensemble,
        ));
        curve.notes.push(Estimate::ENERGY_CAVEAT.into());
        let offers = self.offers(capacity)?;
        progress.begin("simulating each load", offers.len() as u64);
        let on = |machine: &MachineSpec, (rate, arrivals): &Offer, members: usize| {
            let mut request = request.clone();
            (request.machine, request.admission.arrivals) = (machine.clone(), arrivals.clone());
            let simulated = simulator.predict(&request, members)?;
            let report: Report = (simulated.outcome)
                .map_err(|shortage| Error::Failed(format!("ran out of {}", shortage.ran_out)))?;
            let ends = report.spans.iter().map(|span| span.end);
            let mut point = LoadPoint::new(*rate, capacity, arrivals.clone(), ends);
            point.explanation = Some(Explanation::of(machine, &report));
            (point.estimate, point.report) = (simulated.estimate, Some(report));
            Ok::<_, Error>(point)
        };
        let serve = |offer: Offer| {
            let mut point = on(&request.machine, &offer, self.ensemble)?;
            let members = request
                .machine
                .members(point.estimate.interval.map_or(0, |it| it.members));
            let on_members = members.par_iter().map(|member| on(member, &offer, 0));
            point.widen(&on_members.collect::<Result<Vec<_>, _>>()?);
            progress.advance(1);
            Ok(point)
        };
        curve.points = offers
            .into_par_iter()
            .with_max_len(1)
            .map(serve)
            .collect::<Result<_, Error>>()?;
        curve.capacity = Some(capacity);
        Ok(curve)
    }

    fn measured(
        &self,
        batch: Batch<'_>,
        schedule: Schedule,
        progress: &dyn Progress,
    ) -> Result<Curve, Error> {
        let serve = |batch| {
            pathsim_host::serving::serve(
                batch,
                schedule,
                self.in_flight,
                &self.settings,
                &|_, _| (),
            )
        };
        progress.begin("measuring this computer's capacity", 1);
        // The first queries pay for faulting the graph in, which a running service has done.
        serve(batch.with_queries(&batch.queries[..batch.queries.len().min(4)]));
        let at_once = serve(batch);
        let capacity = batch.queries.len() as f64 / at_once.seconds;
        let mut curve = Curve::new(schedule, None, at_once.notes);
        let offers = self.offers(capacity)?;
        progress.begin("serving each load on this computer", offers.len() as u64);
        for (rate, arrivals) in &offers {
            let ends = serve(batch.arriving(arrivals)?).finished;
            curve.points.push(LoadPoint::new(
                *rate,
                capacity,
                arrivals.clone(),
                ends.into_iter(),
            ));
            progress.advance(1);
        }
        curve.capacity = Some(capacity);
        Ok(curve)
    }
}
