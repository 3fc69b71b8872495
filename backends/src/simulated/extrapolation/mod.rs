//! Batches on an R-MAT graph that is too large to make, from the profiles of smaller ones.
//!
//! [`searches`] and [`components`] grow the profiles of the largest scale that is profiled. The error
//! is found by leaving that scale out: the same batch is predicted there from each of the scales
//! below it, and timed on the same machine.

mod components;
mod levels;
mod limits;
mod searches;
mod sizes;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap};
use std::sync::{Arc, Mutex, OnceLock};

use pathsim_kernels::{Kernel, Options, Query};
use pathsim_sim::{Admission, MachineSpec, Profile};

use components::Components;
pub use limits::{check_extrapolation, extrapolation_caveat};
use searches::{Manner, Step};
use sizes::Sizes;

use super::profiled::ProfiledBatch;
use super::request::Request;
use super::sampling::{BFS_SAMPLE, drawn_sample, spread};
use super::store::{Store, lock};
use super::unit::Unit;
use crate::dataset::census::Census;
use crate::dataset::{Dataset, PROFILED_SCALES};
use crate::{Error, Progress};

/// So many searches stand for all, at every scale.
const SEARCHES: usize = BFS_SAMPLE.0;

type Profiles = Vec<Arc<Profile>>;
type Searches = Vec<Vec<Step>>;

/// Which profiles are wanted.
#[derive(Clone, Copy, Debug)]
struct Wanted {
    /// How many scales below the largest profiled one they come from.
    below: usize,
    /// The scale that they are for.
    scale: u32,
    /// How many rounds CC takes there.
    rounds: usize,
}

pub(super) struct Extrapolator<'a> {
    dataset: &'a Dataset,
    scale: u32,
    from: u32,
    /// From the largest profiled scale down.
    stores: [OnceLock<Store<'a>>; PROFILED_SCALES],
    searches: Mutex<HashMap<(u32, Manner), Searches>>,
    grown: Mutex<HashMap<String, Profiles>>,
}

fn kernels(request: &Request) -> BTreeSet<Kernel> {
    request.queries.iter().map(|query| query.kernel).collect()
}

fn options(request: &Request) -> Options {
    let mut options = request.options.clone();
    request.machine.apply_to(&mut options);
    options
}

impl<'a> Extrapolator<'a> {
    /// None for a graph that is profiled itself.
    pub fn of(dataset: &'a Dataset) -> Option<Self> {
        let (scale, from) = dataset.source().extrapolation()?;
        Some(Self {
            dataset,
            scale,
            from,
            stores: Default::default(),
            searches: Mutex::default(),
            grown: Mutex::default(),
        })
    }

    fn store(&self, below: usize) -> Result<&Store<'a>, Error> {
        let dataset = self.dataset.profiled(below)?;
        Ok(self.stores[below].get_or_init(|| Store::new(dataset)))
    }

    /// The queries that are profiled for `kernel`.
    fn units(&self, below: usize, request: &Request, kernel: Kernel) -> Result<Vec<Unit>, Error> {
        let mut sources = vec![0];
        if kernel.takes_source() {
            let seed = request.source_seed.unwrap_or(request.options.seed);
            sources = drawn_sample(self.store(below)?, seed, SEARCHES)?;
        }
        let queries = Vec::from_iter(sources.iter().map(|&source| Query::new(kernel, source)));
        Ok(Unit::each(&queries, &options(request)))
    }

    /// Profiles, on all cores, what these requests rest on.
    pub fn prepare(&self, requests: &[&Request], progress: &dyn Progress) -> Result<(), Error> {
        let mut distinct = HashMap::new();
        for &request in requests {
            for kernel in kernels(request) {
                distinct.insert(Self::key(request, kernel), (request, kernel));
            }
        }
        for below in (0..PROFILED_SCALES).filter(|_| !distinct.is_empty()) {
            progress.begin(&format!("loading scale {}", self.from - below as u32), 0);
            let (mut wanted, mut seen) = (Vec::new(), BTreeSet::new());
            for &(request, kernel) in distinct.values() {
                let (machine, units) = (&request.machine, self.units(below, request, kernel)?);
                let is_new = |unit: &Unit| seen.insert((machine.layout_key(), unit.job.key()));
                wanted.extend(units.into_iter().filter(is_new).map(|unit| (machine, unit)));
            }
            self.store(below)?.profile_all(wanted, progress)?;
        }
        Ok(())
    }

    /// All that the profiles of `kernel` depend on in a request.
    fn key(request: &Request, kernel: Kernel) -> String {
        let (options, layout) = (options(request), request.machine.layout_key());
        let variants = (options.bfs_variant, options.cc_variant);
        let seed = request.source_seed.unwrap_or(options.seed);
        format!("{kernel} {layout} {variants:?} {seed}")
    }

    fn profiled(&self, below: usize, request: &Request, kernel: Kernel) -> Result<Profiles, Error> {
        let (store, layout) = (self.store(below)?, request.machine.layout_key());
        let profile = |unit| Ok(store.profile(&request.machine, &layout, unit)?.profile);
        let units = self.units(below, request, kernel)?;
        units.iter().map(profile).collect()
    }

    fn profiles(
        &self,
        request: &Request,
        kernel: Kernel,
        wanted: Wanted,
    ) -> Result<Profiles, Error> {
        let (machine, from) = (&request.machine, self.from - wanted.below as u32);
        let rounds = if kernel == Kernel::Cc {
            wanted.rounds
        } else {
            0
        };
        let key = format!(
            "{} {from} {} {rounds}",
            Self::key(request, kernel),
            wanted.scale
        );
        if let Some(known) = lock(&self.grown).get(&key) {
            return Ok(known.clone());
        }
        let mut profiles = self.profiled(wanted.below, request, kernel)?;
        if wanted.scale > from {
            let (census, options) = (Census::of(wanted.scale), options(request));
            let sizes = Sizes::between(&Census::of(from), &census, machine.nodelets());
            profiles = if kernel == Kernel::Cc {
                let profiled = Components::of(&profiles[0])?;
                let grown = profiled.extend(machine, options.cc_variant, rounds, &sizes);
                vec![Arc::new(grown)]
            } else {
                let manner = Manner::of(machine, options.bfs_variant);
                let typical = (lock(&self.searches).entry((wanted.scale, manner)))
                    .or_insert_with(|| manner.typical_searches(&census, SEARCHES))
                    .clone();
                searches::extend(machine, &profiles, &typical, &sizes)?
            };
        }
        Ok(lock(&self.grown).entry(key).or_insert(profiles).clone())
    }

    fn batch(
        &self,
        request: &Request,
        admission: &Admission,
        wanted: Wanted,
    ) -> Result<ProfiledBatch, Error> {
        let mut chosen = vec![None; request.queries.len()];
        for kernel in kernels(request) {
            let profiles = self.profiles(request, kernel, wanted)?;
            let costs = Vec::from_iter(profiles.iter().map(|profile| profile.weight()));
            let slots = chosen.iter_mut().zip(&request.queries);
            let own = Vec::from_iter(slots.filter(|slot| slot.1.kernel == kernel));
            for (pick, (slot, _)) in spread(&costs, own.len()).into_iter().zip(own) {
                *slot = Some(Arc::clone(&profiles[pick]));
            }
        }
        let profiles = chosen.into_iter().flatten().collect();
        Ok(ProfiledBatch::new(profiles, admission.clone(), Vec::new()))
    }

    /// The request's batch, a program for each query, with its error on the request's machine.
    pub fn extend(&self, request: &Request, admission: &Admission) -> Result<ProfiledBatch, Error> {
        let (mut profiled_rounds, mut rounds, mut doubt) = (0, 0, 0.0);
        if kernels(request).contains(&Kernel::Cc) {
            let each = (0..PROFILED_SCALES).map(|below| self.profiled(below, request, Kernel::Cc));
            let each: Vec<_> = each.collect::<Result<_, _>>()?;
            let profiled = each.iter().map(|profiles| Components::of(&profiles[0]));
            let profiled: Vec<_> = profiled.collect::<Result<_, _>>()?;
            let [smaller, larger] = [self.from, self.scale].map(Census::of);
            let sizes = Sizes::between(&smaller, &larger, request.machine.nodelets());
            let expected = Components::rounds(&profiled, &sizes);
            profiled_rounds = profiled[0].profiled_rounds();
            (rounds, doubt) = (expected.likeliest, expected.deviation);
        }
        let batch = |below, scale, rounds| {
            let wanted = Wanted {
                below,
                scale,
                rounds,
            };
            self.batch(request, admission, wanted)
        };
        let mut extended = batch(0, self.scale, rounds)?;
        let left_out = (0..PROFILED_SCALES).map(|below| batch(below, self.from, profiled_rounds));
        let left_out: Vec<_> = left_out.collect::<Result<_, _>>()?;
        let each_scale = drift(&request.machine, &left_out);
        let mut variance = each_scale.powi(2) * f64::from(self.scale - self.from);
        if doubt > 0.0 {
            let both = [extended.clone(), batch(0, self.scale, rounds + 1)?];
            let times = log_times(&request.machine, &both);
            variance += (doubt * (times[1] - times[0])).powi(2);
        }
        extended.extrapolation_error = Some(variance.sqrt());
        Ok(extended)
    }
}

/// The logarithm of each batch's time. Arrivals would hide the work, so all queries are there at once.
fn log_times(machine: &MachineSpec, batches: &[ProfiledBatch]) -> Vec<f64> {
    let log_time = |batch: &ProfiledBatch| {
        let mut at_once = batch.clone();
        at_once.admission.arrivals.clear();
        at_once.admission.record_phases = false;
        at_once.report(machine).seconds.ln()
    };
    batches.iter().map(log_time).collect()
}

/// The standard error of one scale's extrapolation, taking errors to add up like a random walk.
/// `batches` has a profiled batch, and then its predictions from one scale below, two, and so on.
fn drift(machine: &MachineSpec, batches: &[ProfiledBatch]) -> f64 {
    let times = log_times(machine, batches);
    let square = |below: usize| (times[below] - times[0]).powi(2) / below as f64;
    ((1..times.len()).map(square).sum::<f64>() / (times.len() - 1) as f64).sqrt()
}
