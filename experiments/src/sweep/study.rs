//! What a sweep holds fixed, and what it varies.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use pathsim_graph::Columns;
use pathsim_kernels::{Options, Schedule, Tuning};
use pathsim_sim::{Key, MachineSpec, relative_factor};
use serde::{Deserialize, Serialize};

use super::budget::Budget;
use super::metric::Metric;
use super::values::{self, GraphChoice};
use crate::Error;
use crate::dataset::GraphSource;
use crate::simulated::Fidelity;
use crate::workload::{DEFAULT_SEED, Mix};

/// The keys that a study takes besides the machine's.
pub(super) const OWN_KEYS: [&str; 8] = [
    "machine", "scale", "graph", "seed", "mix", "fidelity", "queries", "schedule",
];

/// A key and its values, each in its one standard spelling.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Setting {
    pub key: String,
    pub values: Vec<String>,
    /// Whether it is a subject of the study. `queries` and `schedule` are lists even when not.
    pub varied: bool,
}

/// A product of values. It starts with the defaults of `pathsim run`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Study {
    pub title: String,
    pub description: String,
    /// Varied keys first. The last one changes fastest from point to point.
    pub(super) settings: Vec<Setting>,
    pub(super) machines: BTreeMap<String, MachineSpec>,
    /// Where each graph file is.
    pub(super) files: BTreeMap<String, PathBuf>,
    /// A program's choice of the graph, for which the key `graph` is only a label.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) chosen_graph: Option<GraphSource>,
    /// The graph files' format, if detecting it fails.
    pub format: Option<String>,
    pub directed: bool,
    /// The choice of the graph files' columns.
    pub columns: Columns,
    pub(super) sources: Option<PathBuf>,
    /// The largest scale to profile. Without it, only those too large for the computer are extrapolated.
    pub extrapolate_from: Option<u32>,
    /// The kernels' parameters. Their seed and variants come from the study's keys.
    pub options: Options,
    pub tuning: Tuning,
    /// On how many members of its machine's ensemble each point is repeated, for its interval.
    pub ensemble: usize,
    /// These judge the points and change none, so a finished sweep can be given others.
    pub budgets: Vec<Budget>,
    /// The one key whose first value gains are taken against. Without it, that is every machine key.
    pub against: Option<String>,
    pub plots: Vec<Metric>,
    /// The arguments of the `pathsim` command that runs the whole study, for its report.
    pub flags: Vec<String>,
    /// The text of the file that it was read from, for its report.
    pub(super) file_text: Option<String>,
}

impl Setting {
    pub fn is_of_machine(&self) -> bool {
        self.key == "machine" || !OWN_KEYS.contains(&&*self.key)
    }
}

impl Default for Study {
    fn default() -> Self {
        let setting = |(key, values): (&str, &str)| Setting {
            key: key.into(),
            values: values.split(',').map(String::from).collect(),
            varied: false,
        };
        let seed = DEFAULT_SEED.to_string();
        let defaults = [
            ("machine", "pathfinder"),
            ("scale", "18"),
            ("seed", &seed),
            ("mix", "80:20"),
            ("fidelity", "auto"),
            ("queries", "5,10,20,40,80"),
            ("schedule", "sequential,concurrent"),
        ];
        Self {
            title: String::new(),
            description: String::new(),
            settings: defaults.map(setting).into(),
            machines: [("pathfinder".into(), MachineSpec::default())].into(),
            files: BTreeMap::new(),
            chosen_graph: None,
            format: None,
            directed: false,
            columns: Columns::default(),
            sources: None,
            extrapolate_from: None,
            options: Options::default(),
            tuning: Tuning::default(),
            ensemble: 0,
            budgets: Vec::new(),
            against: None,
            plots: vec![Metric::Seconds],
            flags: Vec::new(),
            file_text: None,
        }
    }
}

impl Study {
    /// A key's standard spelling, or an error that suggests the nearest.
    pub fn key(name: &str) -> Result<&'static str, Error> {
        let wanted = name.trim().to_lowercase();
        let is_wanted = |key: &&str| {
            let plural = wanted
                .strip_prefix(key)
                .is_some_and(|end| matches!(end, "s" | "es"));
            *key == wanted || plural
        };
        match OWN_KEYS.into_iter().find(is_wanted) {
            Some(key) => Ok(key),
            None => Key::find(name).map(|key| key.name).map_err(|error| {
                Error::BadInput(format!(
                    "{error} A sweep also takes {}",
                    OWN_KEYS.join(", ")
                ))
            }),
        }
    }

    /// Holds a key at one value, in place of whatever it had.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.put(key, &[value], false, Path::new(""))
    }

    /// As [`set`](Self::set), for the batch sizes or the schedules that every point is run with.
    pub fn set_list(&mut self, key: &str, values: &[impl AsRef<str>]) -> Result<(), Error> {
        self.put(key, values, false, Path::new(""))
    }

    /// Varies a key. A value may be a range, `FIRST..LAST` or `FIRST..LAST:STEP`, and a machine key's
    /// may be a multiple of the machine's own, such as `2x`.
    pub fn vary(&mut self, key: &str, values: &[impl AsRef<str>]) -> Result<(), Error> {
        self.put(key, values, true, Path::new(""))
    }

    /// Runs every point on `graph`. The key `seed` then draws only the sources.
    pub fn set_graph(&mut self, graph: GraphSource) {
        self.hold("graph", graph.to_string());
        self.chosen_graph = Some(graph);
    }

    /// Starts every point from `machine`, in place of a preset or a file.
    pub fn set_machine(&mut self, machine: MachineSpec) {
        // Running a study again takes presets afresh, which would lose this one's values.
        let name = format!("{} as given", machine.name);
        self.machines.insert(name.clone(), machine);
        self.hold("machine", name);
    }

    fn hold(&mut self, key: &str, value: String) {
        self.place(Setting {
            key: key.into(),
            values: vec![value],
            varied: false,
        });
    }

    /// Takes the sources from a file of vertex ids, in place of drawing them.
    pub fn read_sources_from(&mut self, path: &str) {
        self.sources = Some(values::anchored(Path::new(""), path));
    }

    /// File names are relative to `folder`.
    pub(super) fn put(
        &mut self,
        key: &str,
        values: &[impl AsRef<str>],
        varied: bool,
        folder: &Path,
    ) -> Result<(), Error> {
        let key = Self::key(key)?;
        let (mut standard, mut seen) = (Vec::new(), HashSet::new());
        let mut scratch = MachineSpec::default();
        for value in values {
            for value in values::expand(value.as_ref())? {
                let value = self.standard(key, &value, folder, &mut scratch)?;
                standard.extend(seen.insert(value.clone()).then_some(value));
            }
        }
        let is_list = matches!(key, "queries" | "schedule");
        let varied = varied || (standard.len() > 1 && !is_list);
        if standard.is_empty() {
            return Err(Error::BadInput(format!("`{key}` has no values")));
        } else if key == "fidelity" && varied && seen.contains("auto") {
            return Err(Error::BadInput(
                "vary `fidelity` over detailed and flow, without auto".into(),
            ));
        }
        self.place(Setting {
            key: key.into(),
            values: standard,
            varied,
        });
        Ok(())
    }

    /// Puts `setting` in place of any other for its key.
    fn place(&mut self, setting: Setting) {
        let (key, varied) = (setting.key.clone(), setting.varied);
        let is_graph = |key: &str| matches!(key, "scale" | "graph");
        self.chosen_graph.take_if(|_| is_graph(&key));
        let replaced = |old: &Setting| old.key == key || (is_graph(&key) && is_graph(&old.key));
        match self.settings.iter().position(replaced) {
            Some(at) if self.settings[at].varied == varied => self.settings[at] = setting,
            _ => {
                self.settings.retain(|old| !replaced(old));
                self.settings.push(setting);
            }
        }
        let rank = |key: &str| OWN_KEYS.iter().position(|own| *own == key);
        (self.settings).sort_by_key(|setting| (!setting.varied).then(|| rank(&setting.key)));
    }

    fn standard(
        &mut self,
        key: &str,
        value: &str,
        folder: &Path,
        scratch: &mut MachineSpec,
    ) -> Result<String, Error> {
        Ok(match key {
            "machine" => {
                let is_preset = pathsim_sim::PRESETS
                    .iter()
                    .any(|name| name.eq_ignore_ascii_case(value));
                let path = if is_preset {
                    value.into()
                } else {
                    folder.join(value)
                };
                self.machines
                    .insert(value.into(), MachineSpec::resolve(path)?);
                value.into()
            }
            "graph" => {
                if let GraphChoice::File = value.parse()? {
                    self.files
                        .insert(value.into(), values::anchored(folder, value));
                }
                value.into()
            }
            "scale" => values::scale(value)?.to_string(),
            "seed" => values::seed(value)?.to_string(),
            "mix" => value.parse::<Mix>()?.to_string(),
            "fidelity" => value.parse::<Fidelity>()?.name().into(),
            "queries" => {
                values::queries(value)?.map_or("largest".into(), |count| count.to_string())
            }
            "schedule" => value.parse::<Schedule>()?.to_string(),
            _ => match relative_factor(value) {
                // What a factor makes depends on the point's machine; here, only the key is checked.
                Some(factor) if Key::find(key)?.numeric => format!("{factor}x"),
                _ => {
                    scratch.set(key, value)?;
                    scratch.get(key).unwrap_or_default()
                }
            },
        })
    }

    /// How many simulations it takes.
    pub fn points(&self) -> usize {
        let sizes = self.settings.iter().map(|setting| setting.values.len());
        sizes.fold(1, usize::saturating_mul)
    }

    /// The keys that it varies, besides `schedule` and `queries`.
    pub fn varied_keys(&self) -> impl Iterator<Item = &str> {
        let varied = self.settings.iter().filter(|setting| setting.varied);
        (varied.map(|setting| setting.key.as_str()))
            .filter(|key| !matches!(*key, "schedule" | "queries"))
    }

    /// Which of its values each setting has at a point.
    pub(super) fn coordinates(&self, mut point: usize) -> Vec<usize> {
        let mut coordinates = vec![0; self.settings.len()];
        for (coordinate, setting) in coordinates.iter_mut().zip(&self.settings).rev() {
            (point, *coordinate) = (point / setting.values.len(), point % setting.values.len());
        }
        coordinates
    }

    pub(super) fn point_at(&self, coordinates: &[usize]) -> usize {
        let places = self.settings.iter().zip(coordinates);
        places.fold(0, |point, (setting, at)| point * setting.values.len() + at)
    }

    pub(super) fn position(&self, key: &str) -> Option<usize> {
        self.settings.iter().position(|setting| setting.key == key)
    }

    /// A key's value at a point, if the study gives it one.
    pub fn value(&self, point: usize, key: &str) -> Option<&str> {
        let at = self.position(key)?;
        Some(&self.settings[at].values[self.coordinates(point)[at]])
    }

    /// `point`, with the `chosen` settings at their first values.
    pub(super) fn rewound(&self, point: usize, chosen: impl Fn(&Setting) -> bool) -> usize {
        let places = self.settings.iter().zip(self.coordinates(point));
        let first = places.map(|(setting, at)| if chosen(setting) { 0 } else { at });
        self.point_at(&Vec::from_iter(first))
    }

    /// The point with the same workload, and every machine key at its first value.
    pub(super) fn on_first_machine(&self, point: usize) -> usize {
        self.rewound(point, Setting::is_of_machine)
    }

    /// Whether gains are taken against this setting's first value.
    pub(super) fn is_compared(&self, setting: &Setting) -> bool {
        let is_named = |key: &String| *key == setting.key;
        setting.values.len() > 1
            && self
                .against
                .as_ref()
                .map_or(setting.is_of_machine(), is_named)
    }

    /// Such as "thread.remote_read=migrate".
    pub(super) fn baseline_in_words(&self) -> String {
        self.label_of(0, |setting| self.is_compared(setting))
    }

    fn label_of(&self, point: usize, chosen: impl Fn(&Setting) -> bool) -> String {
        let places = self.settings.iter().zip(self.coordinates(point));
        let telling = places
            .filter(|(setting, _)| setting.values.len() > 1 && chosen(setting))
            .map(|(setting, at)| format!("{}={}", setting.key, setting.values[at]));
        Vec::from_iter(telling).join(", ")
    }

    pub(super) fn machine_label(&self, point: usize) -> String {
        self.label_of(point, Setting::is_of_machine)
    }

    pub(super) fn workload_label(&self, point: usize) -> String {
        self.label_of(point, |setting| !setting.is_of_machine())
    }

    /// What tells a point from the others, such as "nodes=8, schedule=concurrent".
    pub fn label(&self, point: usize) -> String {
        match self.label_of(point, |_| true) {
            label if label.is_empty() => "the only point".into(),
            label => label,
        }
    }
}
