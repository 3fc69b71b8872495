//! What simulations share: layouts, groupings, samples, profiles and lone queries' reports.
//! Samples and profiles also go to disk.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pathsim_graph::partition::{Method, Partition};
use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::{Answer, KERNEL_VERSION, Kernel, Options};
use pathsim_sim::capacity::Share;
use pathsim_sim::{
    Admission, DataPlacement, Family, Layout, MachineSpec, PROFILE_VERSION, Profile, Report,
    detailed,
};
use rayon::prelude::*;

use super::grouping::{Grouping, Programs};
use super::request::Request;
use super::unit::Unit;
use crate::dataset::Dataset;
use crate::{Error, Progress};

/// The cache's name for a sample's sources. Its number changes with the way they are chosen.
const SAMPLE_KIND: &str = "sample-1";
/// A smaller graph is profiled quickly, so each node count gets its own exact run. Below R-MAT scale
/// 22, CC's number of rounds also hangs on the order of the workers.
const LEAST_SHARED_VERTICES: usize = 1 << 22;
/// What the detailed model holds on this computer for a query's vertex, and for a live thread.
const HOST_BYTES_PER_VERTEX: usize = 24;
const HOST_BYTES_PER_THREAD: usize = 1024;

#[derive(Clone)]
pub(super) struct Profiled {
    pub profile: Arc<Profile>,
    pub digests: Vec<u64>,
}

/// A query's report when it has the machine to itself, and its digests.
type LoneRun = Arc<(Report, Vec<u64>)>;

pub(super) struct Store<'a> {
    pub dataset: &'a Dataset,
    layouts: Mutex<HashMap<String, Arc<Layout>>>,
    shares: Mutex<HashMap<String, Vec<Share>>>,
    groupings: Mutex<HashMap<String, Grouping>>,
    samples: Mutex<HashMap<String, Vec<Vertex>>>,
    profiles: Mutex<HashMap<String, Profiled>>,
    /// For the latest machine only, so that a sweep's memory stays flat.
    lone_runs: Mutex<(Option<MachineSpec>, HashMap<String, LoneRun>)>,
    /// Stages of preparation on the detailed model, likewise.
    stages: Mutex<(Option<MachineSpec>, HashMap<String, f64>)>,
    verified: Mutex<HashSet<Kernel>>,
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Refuses a detailed run whose live state would not fit this computer.
pub(super) fn check_host_memory(
    machine: &MachineSpec,
    graph: &Graph,
    in_flight: usize,
) -> Result<(), Error> {
    let threads = (machine.nodelets() * machine.workers_per_nodelet).min(graph.vertex_count());
    let bytes = in_flight as u64
        * (graph.vertex_count() * HOST_BYTES_PER_VERTEX + threads * HOST_BYTES_PER_THREAD) as u64;
    if bytes <= memory::available_bytes() {
        return Ok(());
    }
    Err(Error::BadInput(format!(
        "the detailed model of {in_flight} queries at once needs about {} MiB, more than this computer has free; use --fidelity flow",
        bytes >> 20
    )))
}

impl<'a> Store<'a> {
    pub fn new(dataset: &'a Dataset) -> Self {
        Self {
            dataset,
            layouts: Mutex::default(),
            shares: Mutex::default(),
            groupings: Mutex::default(),
            samples: Mutex::default(),
            profiles: Mutex::default(),
            lone_runs: Mutex::default(),
            stages: Mutex::default(),
            verified: Mutex::default(),
        }
    }

    pub fn layout(&self, machine: &MachineSpec) -> Result<Arc<Layout>, Error> {
        let (key, graph) = (machine.layout_key(), self.dataset.graph()?);
        if let Some(layout) = lock(&self.layouts).get(&key) {
            return Ok(layout.clone());
        }
        let layout = match machine.placement {
            DataPlacement::Partitioned => {
                let parts = Partition::new(
                    graph,
                    machine.nodelets(),
                    Method::Auto,
                    self.dataset.cache(),
                );
                Layout::placed(machine, parts.part_of().to_vec())
            }
            _ => Layout::striped(machine, graph.vertex_count()),
        };
        Ok(lock(&self.layouts)
            .entry(key)
            .or_insert(Arc::new(layout))
            .clone())
    }

    /// What each node holds, where a partition decides that. A graph that cannot be read gives
    /// none here, and its error where it is next needed.
    pub fn uneven_shares(&self, machine: &MachineSpec) -> Option<Vec<Share>> {
        if machine.placement != DataPlacement::Partitioned {
            return None;
        }
        let (hash, cache) = (&self.dataset.summary().hash, self.dataset.cache());
        let key = format!("{PROFILE_VERSION} {hash} {}", machine.layout_key());
        let known = lock(&self.shares).get(&key).cloned();
        let shares = known.or_else(|| cache.get("shares", &key)).or_else(|| {
            let (layout, graph) = (self.layout(machine).ok()?, self.dataset.graph().ok()?);
            let shares = Share::of_each_node(machine, &layout, graph);
            cache.put("shares", &key, &shares);
            Some(shares)
        })?;
        Some(lock(&self.shares).entry(key).or_insert(shares).clone())
    }

    pub fn grouping(&self, request: &Request, options: &Options) -> Result<Grouping, Error> {
        let Some(programs) = Programs::of(request.schedule)? else {
            return Ok(Grouping::plain(request, options));
        };
        let key = format!(
            "{:?}",
            (request.schedule, &request.tuning, options, &request.queries)
        );
        if let Some(known) = lock(&self.groupings).get(&key) {
            return Ok(known.clone());
        }
        let grouping = Grouping::planned(programs, self.dataset, request, options)?;
        Ok(lock(&self.groupings).entry(key).or_insert(grouping).clone())
    }

    /// The sources of the sample called `name`, which `choose` finds unless they are known.
    pub fn sample(
        &self,
        name: &str,
        choose: impl FnOnce() -> Result<Vec<Vertex>, Error>,
    ) -> Result<Vec<Vertex>, Error> {
        if let Some(known) = lock(&self.samples).get(name) {
            return Ok(known.clone());
        }
        let key = format!("{} {name}", self.dataset.summary().hash);
        let sources = match self.dataset.cache().get(SAMPLE_KIND, &key) {
            Some(known) => known,
            None => {
                let fresh = choose()?;
                self.dataset.cache().put(SAMPLE_KIND, &key, &fresh);
                fresh
            }
        };
        lock(&self.samples).insert(name.into(), sources.clone());
        Ok(sources)
    }

    /// The answers' digests. The first answer of each approximate kernel meets its verifier here.
    pub fn digests(
        &self,
        unit: &Unit,
        graph: &Graph,
        answers: &[Answer],
    ) -> Result<Vec<u64>, Error> {
        for (query, answer) in unit.queries.iter().zip(answers) {
            if !query.kernel.is_exact() && lock(&self.verified).insert(query.kernel) {
                let wrong = |mismatch| {
                    Error::Failed(format!(
                        "the simulated {} answer is wrong: {mismatch}",
                        query.kernel
                    ))
                };
                query.verify(graph, &unit.options, answer).map_err(wrong)?;
            }
        }
        Ok(answers.iter().map(Answer::digest).collect())
    }

    fn profile_key(&self, layout: &str, unit: &Unit) -> String {
        format!(
            "{KERNEL_VERSION} {PROFILE_VERSION} {} {layout} {}",
            self.dataset.summary().hash,
            unit.job.key()
        )
    }

    fn remember(&self, key: String, (profile, digests): (Profile, Vec<u64>)) -> Profiled {
        let profile = Arc::new(profile);
        let profiled = Profiled { profile, digests };
        self.dataset.cache().keep(&key, &profiled);
        lock(&self.profiles).entry(key).or_insert(profiled).clone()
    }

    fn known_profile(&self, key: &str) -> Option<Profiled> {
        let in_memory = lock(&self.profiles).get(key).cloned();
        in_memory
            .or_else(|| self.dataset.cache().recall(key))
            .or_else(|| Some(self.remember(key.into(), self.dataset.cache().get("profile", key)?)))
    }

    /// `layout` is the machine's layout key.
    pub fn profile(
        &self,
        machine: &MachineSpec,
        layout: &str,
        unit: &Unit,
    ) -> Result<Profiled, Error> {
        let key = self.profile_key(layout, unit);
        if let Some(known) = self.known_profile(&key) {
            return Ok(known);
        }
        let graph = self.dataset.graph()?;
        unit.check(graph)?;
        let shared = |family: Family| Some((unit.job.profiles(&family, graph)?, family));
        let (layouts, profiles, answers) = match self.family(machine).and_then(shared) {
            Some(((profiles, answers), family)) => (family.keys().to_vec(), profiles, answers),
            None => {
                let (profile, answers) = unit.job.profile(&*self.layout(machine)?, graph);
                (vec![layout.into()], vec![profile], answers)
            }
        };
        let digests = self.digests(unit, graph, &answers)?;
        for (layout, profile) in layouts.iter().zip(profiles) {
            let (key, fresh) = (self.profile_key(layout, unit), (profile, digests.clone()));
            self.dataset.cache().put("profile", &key, &fresh);
            self.remember(key, fresh);
        }
        Ok(lock(&self.profiles)[&key].clone())
    }

    /// The node counts that share their runs with `machine`.
    fn family(&self, machine: &MachineSpec) -> Option<Family> {
        let vertices = self.dataset.summary().vertices;
        Family::of(machine, vertices).filter(|_| vertices >= LEAST_SHARED_VERTICES)
    }

    /// Profiles whichever of these distinct units are not known yet, a unit to a core.
    pub fn profile_all(
        &self,
        wanted: Vec<(&MachineSpec, Unit)>,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let is_missing = |(machine, unit): &(&MachineSpec, Unit)| {
            self.known_profile(&self.profile_key(&machine.layout_key(), unit))
                .is_none()
        };
        let mut missing: Vec<_> = wanted.into_par_iter().filter(is_missing).collect();
        if missing.is_empty() {
            return Ok(());
        }
        // Anything but a lone BFS takes many times as long, so those start first.
        let cost = |unit: &Unit| {
            if unit.job.label() == Kernel::Bfs.name() {
                1
            } else {
                16
            }
        };
        missing.sort_by_key(|(_, unit)| std::cmp::Reverse(cost(unit)));
        progress.begin(
            "profiling queries",
            missing.iter().map(|(_, unit)| cost(unit)).sum(),
        );
        for (machine, _) in &missing {
            self.layout(machine)?;
        }
        // One run may serve a whole family, so its other members wait for that.
        let mut started = HashSet::new();
        let (first, later): (Vec<_>, _) = missing.iter().partition(|(machine, unit)| {
            let largest = self.family(machine).map(|it| it.keys()[0].clone());
            largest.is_none_or(|largest| started.insert((largest, unit.job.key())))
        });
        [first, later].into_iter().try_for_each(|some| {
            some.iter().par_bridge().try_for_each(|(machine, unit)| {
                self.profile(machine, &machine.layout_key(), unit)
                    .map(|_| progress.advance(cost(unit)))
            })
        })
    }

    /// The time of these `units` together, which `simulate` finds unless it is known.
    pub fn once(
        &self,
        machine: &MachineSpec,
        units: &[Unit],
        simulate: impl FnOnce() -> Result<f64, Error>,
    ) -> Result<f64, Error> {
        let key: String = units.iter().map(|unit| unit.job.key()).collect();
        if let (Some(latest), known) = &*lock(&self.stages)
            && let Some(&seconds) = known.get(&key).filter(|_| latest == machine)
        {
            return Ok(seconds);
        }
        let seconds = simulate()?;
        let (latest, known) = &mut *lock(&self.stages);
        if latest.as_ref() != Some(machine) {
            (*latest, *known) = (Some(machine.clone()), HashMap::new());
        }
        known.insert(key, seconds);
        Ok(seconds)
    }

    /// Each unit alone on the detailed model.
    pub fn lone_runs(
        &self,
        machine: &MachineSpec,
        units: &[Unit],
        record_phases: bool,
    ) -> Result<Vec<LoneRun>, Error> {
        let (graph, layout) = (self.dataset.graph()?, self.layout(machine)?);
        let key = |unit: &Unit| format!("{record_phases} {}", unit.job.key());
        let mut runs = match &*lock(&self.lone_runs) {
            (Some(latest), runs) if latest == machine => runs.clone(),
            _ => HashMap::new(),
        };
        let missing: HashMap<String, &Unit> = units
            .iter()
            .map(|unit| (key(unit), unit))
            .filter(|(key, _)| !runs.contains_key(key))
            .collect();
        let mut admission = Admission::default();
        admission.record_phases = record_phases;
        let run = |(key, unit): (String, &Unit)| {
            unit.check(graph)?;
            let mut answers = Vec::new();
            let report = detailed::simulate(
                machine,
                &layout,
                graph,
                &[&*unit.job],
                &admission,
                &mut |_, found| answers = found,
            );
            Ok((
                key,
                Arc::new((report, self.digests(unit, graph, &answers)?)),
            ))
        };
        runs.extend(
            missing
                .into_par_iter()
                .map(run)
                .collect::<Result<Vec<_>, Error>>()?,
        );
        let wanted = units.iter().map(|unit| runs[&key(unit)].clone()).collect();
        *lock(&self.lone_runs) = (Some(machine.clone()), runs);
        Ok(wanted)
    }
}
