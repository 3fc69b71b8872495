//! `study.json`: what makes two sweeps the same, so that one may resume the other.

use std::collections::BTreeMap;
use std::path::Path;

use pathsim_sim::{KEYS, MachineSpec};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::metric::Metric;
use super::study::Study;
use crate::Error;
use crate::files::read_json;
use crate::simulated::MODEL_VERSION;
use crate::workload::Mix;

pub(super) const MANIFEST: &str = "study.json";
pub(super) const SCHEMA_VERSION: u32 = 1;
const INPUTS: &str = "the graph and sources";
/// Before a kernel's name, in the identity. Ours need no entry: the model version stands for them.
const CODE: &str = "the code of ";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    schema_version: u32,
    #[serde(default = "crate::files::first_model")]
    pub model_version: u32,
    /// Everything that a point's result depends on, by name. Files count by content.
    pub identity: BTreeMap<String, String>,
    pub study: Study,
}

impl Manifest {
    /// `inputs` describes the content of each graph file and list of sources.
    pub fn new(study: Study, inputs: &[String]) -> Result<Self, Error> {
        let mut identity = identity(&study, &inputs.join(","))?;
        identity.insert("model".into(), MODEL_VERSION.to_string());
        let mixes = study.position("mix").map(|at| &study.settings[at].values);
        for mix in mixes.into_iter().flatten() {
            for kernel in Mix::stored(mix)?.kernels() {
                kernel.check(&study.options)?;
                if !kernel.is_built_in() {
                    identity.insert(format!("{CODE}{kernel}"), kernel.code_key());
                }
            }
        }
        Ok(Self {
            schema_version: SCHEMA_VERSION,
            model_version: MODEL_VERSION,
            identity,
            study,
        })
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        if !path.exists() {
            return Err(Error::BadInput(format!(
                "{} holds no sweep: it has no {MANIFEST}",
                folder.display()
            )));
        }
        let manifest: Self = read_json(&path, "sweep", SCHEMA_VERSION)?;
        manifest.study.check_size()?;
        Ok(manifest)
    }

    /// The name and the code's key of each kernel that is not built in.
    pub fn codes(&self) -> Vec<(&str, &str)> {
        let entries = self.identity.iter();
        let codes = entries.filter_map(|(name, key)| Some((name.strip_prefix(CODE)?, &**key)));
        codes.collect()
    }

    /// This manifest, asking what `other` asks of its points. None if that is what it asks already.
    pub fn asking(mut self, other: &Self) -> Option<Self> {
        let (old, new) = (&mut self.study, &other.study);
        if (&old.budgets, &old.against) == (&new.budgets, &new.against) {
            return None;
        }
        old.budgets.clone_from(&new.budgets);
        old.against.clone_from(&new.against);
        old.flags.clone_from(&new.flags);
        Some(self)
    }

    /// How the study in `other` differs from this one, models aside.
    pub fn difference(&self, other: &Self) -> Result<Option<String>, Error> {
        // Spelt afresh, since a later release knows more keys.
        let spelt = |side: &Self| {
            identity(
                &side.study,
                side.identity.get(INPUTS).map_or("", String::as_str),
            )
        };
        let (here, there) = (spelt(self)?, spelt(other)?);
        let mut names = here.keys().chain(there.keys());
        Ok(names
            .find(|name| here.get(*name) != there.get(*name))
            .map(|name| {
                let [here, there] =
                    [&here, &there].map(|side| side.get(name).map_or("not given", String::as_str));
                format!("`{name}` is {there} there, and {here} here")
            }))
    }

    /// Refuses the folder of `other`, naming what differs, unless it has the same study, model and kernels.
    pub fn require_same(&self, other: &Self, folder: &Path) -> Result<(), Error> {
        let (name, difference) = (folder.display(), self.difference(other)?);
        let (here, there) = (self.model_version, other.model_version);
        Err(Error::BadInput(match difference {
            _ if here != there => format!(
                "{name} holds points of model version {there}, which cannot be mixed with those of version {here}{}. \
                 They are kept, and open in report and compare. Add --rerun to run the study again into a new folder",
                difference
                    .map(|words| format!("; also, {words}"))
                    .unwrap_or_default()
            ),
            Some(words) => format!("{name} holds a different study: {words}; use another folder"),
            None if self.codes() != other.codes() => format!(
                "{name} holds points from another build of {}, whose code may have changed. \
                 They are kept, and open in report and compare. Add --rerun to run the study again into a new folder",
                Vec::from_iter(self.codes().iter().map(|code| code.0)).join(", ")
            ),
            None => return Ok(()),
        }))
    }
}

fn identity(study: &Study, inputs: &str) -> Result<BTreeMap<String, String>, Error> {
    let mut identity = BTreeMap::new();
    let mut name = |name: &str, value: String| identity.insert(name.to_owned(), value);
    let mut machines = Vec::new();
    let machine_at = study.position("machine").unwrap_or(0);
    for at in 0..study.settings[machine_at].values.len() {
        let mut coordinates = study.coordinates(0);
        coordinates[machine_at] = at;
        machines.push(study.machine(study.point_at(&coordinates))?);
    }
    for key in KEYS {
        let values: Vec<_> = machines
            .iter()
            .filter_map(|machine| machine.get(key.name))
            .collect();
        name(key.name, values.join(","));
    }
    for setting in &study.settings {
        if setting.varied
            || matches!(
                &*setting.key,
                "scale" | "graph" | "seed" | "mix" | "fidelity" | "queries" | "schedule"
            )
        {
            // A lone file counts by its content, so that it may move.
            let is_lone_file = setting.key == "graph"
                && !setting.varied
                && study.files.contains_key(&setting.values[0]);
            name(
                &setting.key,
                if is_lone_file {
                    "a file".into()
                } else {
                    setting.values.join(",")
                },
            );
        }
    }
    let varied = study.settings.iter().filter(|setting| setting.varied);
    name(
        "varied keys",
        Vec::from_iter(varied.map(|setting| &*setting.key)).join(","),
    );
    if study.ensemble > 0 {
        let members = machines
            .iter()
            .flat_map(|machine| machine.members(study.ensemble));
        let values =
            members.flat_map(|member| Vec::from_iter(KEYS.iter().map(|key| member.get(key.name))));
        let scatter = Vec::from_iter(machines.iter().map(MachineSpec::scatter));
        let hash = xxh3_64(format!("{:?}", (Vec::from_iter(values), scatter)).as_bytes());
        name(
            "ensemble",
            format!("{} members ({:08x})", study.ensemble, hash >> 32),
        );
    }
    name(INPUTS, inputs.into());
    if let Some(graph) = &study.chosen_graph {
        name("the chosen graph", serde_json::json!(graph).to_string());
    }
    if let Some(from) = study.extrapolate_from {
        name("extrapolate_from", from.to_string());
    }
    name(
        "the kernels' parameters",
        serde_json::json!(study.options).to_string(),
    );
    name(
        "the schedules' tuning",
        serde_json::json!(study.tuning).to_string(),
    );
    name(
        "with largest batches",
        finds_largest_batches(study).to_string(),
    );
    Ok(identity)
}

/// Searching for the largest batch costs about as much as a point, so it is done only on request.
pub(super) fn finds_largest_batches(study: &Study) -> bool {
    let is_capacity = |name| {
        KEYS.iter()
            .any(|key| key.name == name && key.effect == pathsim_sim::Effect::Capacity)
    };
    study.plots.contains(&Metric::LargestBatch) || study.varied_keys().any(is_capacity)
}
