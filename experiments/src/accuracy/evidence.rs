//! Which measurements a validation or a calibration rests on, and where they were taken.

use std::path::{Path, PathBuf};

use pathsim_graph::cache::Cache;
use pathsim_sim::MachineSpec;

use super::calibration::{Calibration, fit_keys};
use super::ensemble::{self, Ensemble};
use super::measurements::{Measurements, PUBLISHED_SCALE};
use super::prediction::{Bench, Trial};
use super::proposals::{batch_candidates, micro_candidates};
use super::stored;
use super::validation::Validation;
use crate::dataset::{Dataset, GraphSource};
use crate::simulated::Simulator;
use crate::workload::DEFAULT_SEED;
use crate::{Error, Progress, files};

const NOT_STORED: &str =
    "the built-in profiles are not for these rows, seed or layout, so the graph was profiled";
const NOT_AN_ENSEMBLE: &str = "the fitted keys are now pinned; add --ensemble 32 for intervals that follow these measurements";

/// Measurements, and the machine and graph that they were taken on. The default is all that was
/// published: batches on `crnch`, and microbenchmarks on `chick`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// CSV files of batches or of microbenchmarks, all from one machine.
    pub files: Vec<PathBuf>,
    /// Whether the published measurements of that machine count too. Without files they always do.
    pub with_published: bool,
    /// A preset or a machine file. If unset, `crnch`, or `chick` for microbenchmarks alone.
    pub machine: Option<PathBuf>,
    /// That machine itself, for a program that has it. It takes the place of `machine`.
    pub spec: Option<MachineSpec>,
    /// Overrides of that machine's keys.
    pub settings: Vec<(String, String)>,
    /// What the files' batches ran on. If unset, the published batches' graph.
    pub graph: Option<GraphSource>,
    /// Draws the batches' sources, and the published batches' graph.
    pub seed: u64,
    /// Whether a validation takes the published batches' profiles from those that are built in,
    /// where they apply, and does not profile the graph. A calibration always does.
    pub stored_profiles: bool,
    /// How many members a calibration makes, and a validation predicts each batch on.
    pub ensemble: usize,
}

impl Default for Evidence {
    fn default() -> Self {
        Self {
            files: Vec::new(),
            with_published: false,
            machine: None,
            spec: None,
            settings: Vec::new(),
            graph: None,
            seed: DEFAULT_SEED,
            stored_profiles: false,
            ensemble: 0,
        }
    }
}

/// One machine, and each set of its measurements with the graph of its batches.
struct Subject {
    machine: MachineSpec,
    sets: Vec<(Measurements, GraphSource)>,
}

/// Batches that could be measured next, on the graph of the first that have been.
fn candidates(sets: &[(Measurements, GraphSource)]) -> Vec<(Measurements, GraphSource)> {
    let of = |(measurements, graph): &(Measurements, GraphSource)| match measurements {
        Measurements::Batches(rows) if !rows.is_empty() => {
            Some((Measurements::Batches(batch_candidates(rows)), graph.clone()))
        }
        _ => None,
    };
    Vec::from_iter(sets.iter().find_map(of))
}

impl Evidence {
    /// Predicts every row.
    pub fn validate(&self, cache: &Cache, progress: &dyn Progress) -> Result<Validation, Error> {
        let mut validation = Validation::default();
        for Subject { machine, sets } in self.subjects(&mut validation.notices)? {
            let trials = self.trials(&machine, sets, cache, &mut validation.notices, progress)?;
            progress.begin("predicting each row", 0);
            validation.check(&machine, &trials)?;
            validation.examine(&machine, &trials, self.ensemble, progress)?;
        }
        if self.files.is_empty() {
            validation.compare_with_redisgraph()?;
        }
        Ok(validation)
    }

    /// Fits `keys`, or the usual ones if there are none, on the `fit` rows. Of the two published
    /// machines it takes the Pathfinder, unless [`machine`](Self::machine) is a Chick.
    pub fn calibrate(
        &self,
        keys: &[String],
        cache: &Cache,
        progress: &dyn Progress,
    ) -> Result<Calibration, Error> {
        let mut notices = Vec::new();
        let Subject { machine, mut sets } = self.subjects(&mut notices)?.swap_remove(0);
        sets.iter_mut().for_each(|set| set.0 = set.0.fit_rows());
        let origin = self.origin();
        let mut parameters = fit_keys(&machine, sets.iter().map(|set| &set.0), keys, &origin)?;
        if self.ensemble > 0 {
            ensemble::check(&machine, self.ensemble)?;
            // A value without a range is known, unless the user asks to fit it.
            parameters.retain(|(key, _)| !keys.is_empty() || machine.range(key).is_some());
        }
        let mut quick = self.clone();
        quick.stored_profiles = true;
        let batches = candidates(&sets);
        let trials = quick.trials(&machine, sets, cache, &mut notices, progress)?;
        progress.begin("fitting", 0);
        let fitted = Calibration::of(&machine, &trials, &parameters, &origin);
        let mut calibration = if self.ensemble == 0 {
            notices.extend(machine.calibrated_members().map(|_| NOT_AN_ENSEMBLE.into()));
            fitted?
        } else {
            // The ranges decide what the usual keys cannot: rows that are too few, or need others.
            let mut calibration = match fitted.map(|mut it| (it.restore_ranges(&machine), it)) {
                Ok((within, fitted)) if within || !keys.is_empty() => fitted,
                Err(error) if !keys.is_empty() => return Err(error),
                _ => Calibration::unfitted(machine.clone(), &trials)?,
            };
            let written = &calibration.machine;
            let ensemble = Ensemble::make(written, &trials, self.ensemble, self.seed, progress)?;
            if let Some(better) = ensemble.better.as_ref().filter(|_| keys.is_empty()) {
                calibration = Calibration::moved_to(&machine, better, &trials, &origin)?;
            }
            let mut runs = quick.trials(&machine, batches, cache, &mut Vec::new(), progress)?;
            runs.extend(micro_candidates(&machine));
            progress.begin("forecasting runs to measure", 0);
            calibration.adopt(&ensemble, self.ensemble, &runs)?;
            calibration
        };
        calibration.notices.extend(notices);
        Ok(calibration)
    }

    /// Profiles the published batches, and writes the file of profiles that is built in.
    pub fn store_profiles(
        path: &Path,
        cache: &Cache,
        progress: &dyn Progress,
    ) -> Result<(), Error> {
        let evidence = Self::default();
        let Subject { machine, mut sets } = evidence.subjects(&mut Vec::new())?.swap_remove(0);
        sets.extend(candidates(&sets));
        let trials = evidence.trials(&machine, sets, cache, &mut Vec::new(), progress)?;
        let bytes = stored::encode(&trials)?;
        files::write_with(path, |out| out.write_all(&bytes))
    }

    /// The measurements' name, in results.
    pub fn origin(&self) -> String {
        let published = self.files.is_empty() || self.with_published;
        let name = |path: &PathBuf| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            name.replace(char::is_control, " ")
        };
        let names = published.then(|| "the published measurements".into());
        let names: Vec<String> = names
            .into_iter()
            .chain(self.files.iter().map(name))
            .collect();
        names.join(" and ")
    }

    fn published_graph(&self) -> GraphSource {
        GraphSource::Rmat {
            scale: PUBLISHED_SCALE,
            seed: self.seed,
            weighted: false,
        }
    }

    fn machine_or(&self, preset: &str) -> Result<MachineSpec, Error> {
        let mut machine = match &self.spec {
            Some(machine) => machine.clone(),
            None => MachineSpec::resolve(self.machine.as_deref().unwrap_or(Path::new(preset)))?,
        };
        for (key, value) in &self.settings {
            machine.set(key, value)?;
        }
        machine.check()?;
        Ok(machine)
    }

    /// The published measurements of the machine that is most like `machine`.
    fn published(&self, machine: &MachineSpec) -> Result<Vec<(Measurements, GraphSource)>, Error> {
        let sets = if machine.node_nodelets > 1 {
            vec![Measurements::chick()?, Measurements::bitonic()?]
        } else {
            vec![Measurements::pathfinder()?]
        };
        Ok(sets
            .into_iter()
            .map(|set| (set, self.published_graph()))
            .collect())
    }

    fn subjects(&self, notices: &mut Vec<String>) -> Result<Vec<Subject>, Error> {
        let graph = self.graph.clone().unwrap_or(self.published_graph());
        if !self.files.is_empty() {
            let read =
                |path: &PathBuf| Ok((Measurements::read_noting(path, notices)?, graph.clone()));
            let mut sets: Vec<_> = self.files.iter().map(read).collect::<Result<_, Error>>()?;
            let any_batches = (sets.iter()).any(|set| matches!(set.0, Measurements::Batches(_)));
            let machine = self.machine_or(if any_batches { "crnch" } else { "chick" })?;
            if self.with_published {
                sets.splice(0..0, self.published(&machine)?);
            }
            return Ok(vec![Subject { machine, sets }]);
        }
        if graph != self.published_graph() {
            return Err(Error::BadInput(format!(
                "the published batches ran at scale {PUBLISHED_SCALE}; another graph needs your own --measurements"
            )));
        }
        let subject = |preset: &&str| {
            let machine = self.machine_or(preset)?;
            let sets = self.published(&machine)?;
            Ok(Subject { machine, sets })
        };
        let is_chosen = self.machine.is_some() || self.spec.is_some();
        let presets = &["crnch", "chick"][..if is_chosen { 1 } else { 2 }];
        presets.iter().map(subject).collect()
    }

    fn trials(
        &self,
        machine: &MachineSpec,
        sets: Vec<(Measurements, GraphSource)>,
        cache: &Cache,
        notices: &mut Vec<String>,
        progress: &dyn Progress,
    ) -> Result<Vec<Trial>, Error> {
        let mut trials = Vec::new();
        for (measurements, graph) in sets {
            if let Measurements::Batches(rows) = &measurements
                && self.stored_profiles
                && graph == self.published_graph()
            {
                if let Some(stored) = stored::trials(machine, self.seed, rows) {
                    trials.extend(stored);
                    continue;
                }
                notices.push(NOT_STORED.into());
            }
            let mut dataset = None;
            if matches!(&measurements, Measurements::Batches(rows) if !rows.is_empty()) {
                progress.begin("loading the graph", 0);
                let opened = dataset.insert(Dataset::open(graph, cache.clone())?);
                notices.extend_from_slice(opened.notices());
            } else if measurements.measured().is_empty() {
                continue;
            }
            let (simulator, seed) = (dataset.as_ref().map(Simulator::new), self.seed);
            let bench = simulator
                .as_ref()
                .map(|simulator| Bench { simulator, seed });
            trials.extend(Trial::each(machine, &measurements, bench, progress)?);
        }
        notices.extend(cache.take_notices());
        Ok(trials)
    }
}
