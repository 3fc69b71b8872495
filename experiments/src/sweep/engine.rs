//! Checks a study, and runs its points.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use pathsim_graph::Vertex;
use pathsim_graph::cache::Cache;
use pathsim_sim::{MachineSpec, PRESETS};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::folder::Folder;
use super::group::{Group, groups};
use super::manifest::{Manifest, finds_largest_batches};
use super::shard::slurm_script;
use super::{Budget, Findings, Record, Shard, Study};
use crate::dataset::{Dataset, GraphSummary};
use crate::files::write_text;
use crate::run::Run;
use crate::simulated::{Fidelity, MODEL_VERSION, Request, Simulator};
use crate::{Error, Progress};

/// So many points, evenly spaced, keep their whole report. All keep its explanation.
const FULL_REPORTS: usize = 32;
/// Requests are made this many at a time, so that memory does not grow with the sweep.
const CHUNK: usize = 4096;
/// A batch of this size has a mix's proportions closely enough to ask how many fit.
const PROPORTIONAL_BATCH: usize = 1000;

/// A study whose machines, graphs and sources have all been checked.
pub struct Sweep {
    manifest: Manifest,
    groups: Vec<Group>,
    /// Stays open if the study has one graph. Several are opened one at a time.
    only_dataset: Option<Dataset>,
    /// What `auto` means here: one model for all the points, so that a curve has no step.
    automatic: Fidelity,
    cache: Cache,
    notices: Vec<String>,
}

impl Sweep {
    /// Refuses a bad value at any point, before anything is simulated or written.
    pub fn new(study: Study, cache: Cache) -> Result<Self, Error> {
        study.check_size()?;
        study.check_questions()?;
        study.options.check()?;
        let mut notices = Vec::new();
        let mut groups = groups(&study, &mut notices)?;
        let reads_files = groups.iter().any(|group| group.source.path().is_some());
        if !reads_files && (study.directed || study.format.is_some() || !study.columns.is_open()) {
            return Err(Error::BadInput(
                "`format`, `directed`, `columns` and `weight` are for a graph file, and this sweep has none".into(),
            ));
        }
        let needs_flow = |graph: &GraphSummary, group: &Group| {
            Fidelity::Auto.resolve(graph, group.largest_batch) == Fidelity::Flow
        };
        let is_large = |group: &Group| {
            let mut least = GraphSummary::default();
            least.vertices = group.rmat_scale().map_or(0, |scale| 1 << scale);
            needs_flow(&least, group) || group.source.extrapolation().is_some()
        };
        let is_chosen = study.value(0, "fidelity") != Some("auto");
        let mut automatic = if is_chosen || groups.iter().any(is_large) {
            Fidelity::Flow
        } else {
            Fidelity::Detailed
        };
        let (mut inputs, mut only_dataset, has_one_graph) = (Vec::new(), None, groups.len() == 1);
        for group in &mut groups {
            // Nothing can be wrong with an R-MAT graph, and the computer that plans a sweep for
            // others may be too small to make it.
            if group.rmat_scale().is_some()
                && study.sources.is_none()
                && automatic == Fidelity::Flow
            {
                continue;
            }
            let dataset = group.open(&study, &cache)?;
            group.check(&study, &dataset, &mut notices)?;
            if group.source.path().is_some() {
                inputs.push(dataset.summary().hash.clone());
            }
            let listed = group.listed_sources.iter();
            inputs.extend(
                listed
                    .map(|sources| format!("{:016x}", xxh3_64(format!("{sources:?}").as_bytes()))),
            );
            if needs_flow(dataset.summary(), group) {
                automatic = Fidelity::Flow;
            }
            only_dataset = has_one_graph.then_some(dataset);
        }
        Ok(Self {
            manifest: Manifest::new(study, &inputs)?,
            groups,
            only_dataset,
            automatic,
            cache,
            notices,
        })
    }

    /// The sweep that was started in `folder`.
    pub fn resume(folder: &Path, cache: Cache) -> Result<Self, Error> {
        Self::new(Manifest::read(folder)?.study, cache)
    }

    /// The study that was started in `folder`, for today's model. Its presets are taken afresh, since
    /// each model has its own fitted values.
    pub fn rerun(folder: &Path, cache: Cache) -> Result<Self, Error> {
        let (mut study, mut notices) = (Manifest::read(folder)?.study, Vec::new());
        for (name, machine) in &mut study.machines {
            if PRESETS
                .iter()
                .any(|preset| preset.eq_ignore_ascii_case(name))
            {
                *machine = MachineSpec::resolve(name)?;
            } else {
                notices.push(format!("{name} keeps the values that the sweep stored; calibrate it again if any were fitted"));
            }
        }
        let mut sweep = Self::new(study, cache)?;
        sweep.notices.extend(notices);
        Ok(sweep)
    }

    /// Where the study of `folder` is run again: beside it, and named for today's model and any
    /// outside kernels' code, so that a second attempt goes on from the first.
    pub fn rerun_folder(&self, folder: &Path) -> PathBuf {
        let named = match folder.file_name() {
            Some(_) => folder.to_owned(),
            None => folder.canonicalize().unwrap_or_else(|_| folder.into()),
        };
        let mut name = named.file_name().unwrap_or_default().to_owned();
        name.push(format!("-model-{MODEL_VERSION}"));
        let codes = self.manifest.codes();
        if !codes.is_empty() {
            let key = xxh3_64(format!("{codes:?}").as_bytes());
            name.push(format!("-code-{:08x}", key as u32));
        }
        named.with_file_name(name)
    }

    /// With nothing left to run, no two models can mix.
    fn finished_by_another_model(&self, folder: &Path) -> Result<Option<Findings>, Error> {
        match Manifest::read(folder) {
            Ok(there)
                if there.model_version != MODEL_VERSION
                    && self.manifest.difference(&there)?.is_none() =>
            {
                Ok(Some(Findings::read(folder)?).filter(|found| found.missing().is_none()))
            }
            _ => Ok(None),
        }
    }

    pub fn study(&self) -> &Study {
        &self.manifest.study
    }

    /// Judges the points by `budgets`, in place of the study's own.
    pub fn set_budgets(&mut self, budgets: Vec<Budget>) {
        self.manifest.study.budgets = budgets;
    }

    /// What the graph's reader had to say, and settings that have no effect.
    pub fn notices(&self) -> &[String] {
        &self.notices
    }

    /// Saves the study in `folder`, with a Slurm script that runs it as an array of `shards` tasks.
    /// There are at most [`Shard::MOST_IN_SLURM`], and they start `program`. Returns the script's path.
    pub fn write_slurm_script(
        &self,
        folder: &Path,
        shards: usize,
        program: &Path,
    ) -> Result<PathBuf, Error> {
        let shards = Shard::new(1, shards)?.count().min(self.study().points());
        let shards = shards.min(Shard::MOST_IN_SLURM);
        let study = self.study();
        if study
            .files
            .values()
            .chain(&study.sources)
            .any(|path| !pathsim_graph::files_read(path)[0].is_file())
        {
            return Err(Error::BadInput("Slurm's tasks cannot read this command's standard input or pipes; save them in files".into()));
        }
        let script = slurm_script(program, folder, shards)?;
        Folder::claim(folder, &self.manifest)?.note_shards(shards)?;
        let path = folder.join("sweep.sbatch");
        write_text(&path, &script)?;
        Ok(path)
    }

    /// Runs the points of `shard` that `folder` lacks, and writes the results. In a folder that
    /// shards share, the one that finishes the sweep does so, and the others return only their own.
    pub fn run(
        &self,
        folder: &Path,
        shard: Shard,
        progress: &dyn Progress,
    ) -> Result<Findings, Error> {
        if let Some(finished) = self.finished_by_another_model(folder)? {
            return Ok(finished);
        }
        let earlier = Folder::open(folder, &self.manifest)?;
        let own = shard.points(self.study().points());
        let is_wanted = |point: &usize| own.contains(point) && earlier.load(*point).is_none();
        let wanted = |group: &Group| group.points.par_iter().copied().filter(is_wanted).collect();
        let mut work: Vec<(&Group, Vec<usize>)> = self
            .groups
            .iter()
            .map(|group| (group, wanted(group)))
            .collect();
        work.retain(|(_, points)| !points.is_empty());
        // The largest graph first, so that one too large for this computer stops the sweep at once.
        work.sort_by_key(|(group, _)| std::cmp::Reverse(group.rmat_scale()));
        let claim = || {
            let store = Folder::claim(folder, &self.manifest)?;
            if shard != Shard::WHOLE {
                store.note_shards(shard.count())?;
            }
            Ok::<_, Error>(store)
        };
        for (group, points) in &work {
            progress.begin("loading the graph", 0);
            let dataset = match &self.only_dataset {
                Some(dataset) => dataset,
                None => &group.open(self.study(), &self.cache)?,
            };
            self.run_on(dataset, group, points, &claim()?, progress)?;
        }
        let store = claim()?;
        // A shared file system is slow to open files, so only the shard that ends a sweep reads all.
        let saved = store.saved();
        let is_whole = (0..self.study().points()).all(|point| saved.contains(&point));
        let ends_it = is_whole && (!work.is_empty() || !folder.join("results.csv").exists());
        let read = if ends_it {
            0..self.study().points()
        } else {
            own
        };
        let unread: HashSet<usize> = saved
            .into_iter()
            .filter(|point| !read.contains(point))
            .collect();
        let is_all = unread.is_empty();
        let findings = Findings::gather(self.manifest.clone(), &[store], read, unread);
        if is_all {
            findings.write(folder)?;
        }
        Ok(findings)
    }

    fn run_on(
        &self,
        dataset: &Dataset,
        group: &Group,
        points: &[usize],
        store: &Folder,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let (study, simulator) = (self.study(), Simulator::new(dataset));
        let (total, with_largest) = (study.points(), finds_largest_batches(study));
        let mut drawn = HashMap::new();
        for (done, chunk) in points.chunks(CHUNK).enumerate() {
            let requests: Vec<Request> = (chunk.iter())
                .map(|&point| self.request(point, group, &simulator, &mut drawn))
                .collect::<Result<_, _>>()?;
            simulator.prepare(&requests, progress)?;
            progress.begin("simulating the points", points.len() as u64);
            progress.advance((done * CHUNK) as u64);
            chunk
                .iter()
                .zip(&requests)
                .par_bridge()
                .try_for_each(|(&point, request)| {
                    // Pairs of neighbours, so that both default schedules are kept.
                    let spacing = total.div_ceil(FULL_REPORTS);
                    let keep_report = (point / 2).is_multiple_of(spacing) || point + 1 == total;
                    let run = Run::simulated(request, simulator.predict(request, study.ensemble)?);
                    let mut record = Record::new(point, dataset.summary(), run, keep_report);
                    if with_largest && record.largest_batch.is_none() {
                        record.largest_batch = Some(simulator.largest_batch(request));
                    }
                    store.save(&record).map(|()| progress.advance(1))
                })?;
        }
        Ok(())
    }

    /// `drawn` remembers each seed's sources.
    fn request(
        &self,
        point: usize,
        group: &Group,
        simulator: &Simulator<'_>,
        drawn: &mut HashMap<u64, Vec<Vertex>>,
    ) -> Result<Request, Error> {
        let (study, point) = (self.study(), self.study().point(point)?);
        let mut request = Request::new(point.machine, Vec::new(), point.schedule);
        (request.options, request.tuning) = (study.options.clone(), study.tuning.clone());
        request.options.seed = point.seed;
        request.fidelity = if point.fidelity == Fidelity::Auto {
            self.automatic
        } else {
            point.fidelity
        };
        let count = point.queries.unwrap_or_else(|| {
            request.queries = point.mix.queries(PROPORTIONAL_BATCH, &[]);
            simulator.largest_batch(&request).max(1)
        });
        let sources = match &group.listed_sources {
            Some(listed) => listed,
            None => {
                request.source_seed = Some(point.seed);
                let (known, needed) = (
                    drawn.entry(point.seed).or_default(),
                    point.mix.sources_needed(count),
                );
                if known.len() < needed {
                    let sources = simulator.dataset().draw_sources(point.seed, needed)?;
                    *known = sources.into_iter().map(|source| source.0).collect();
                }
                known
            }
        };
        request.queries = point.mix.queries(count, sources);
        Ok(request)
    }
}
