//! Machine files: TOML that may extend a preset or another file.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Arc, LazyLock};

use super::entries::{Entry, FORMAT_VERSION, entries};
use super::keys::{Key, MachineSpec};
use super::unknowns::Unknown;
use crate::Error;

/// Ends a chain of files that extend each other in a circle.
const MOST_EXTENSIONS: usize = 16;

/// The built-in machines.
pub const PRESETS: &[&str] = &["pathfinder", "crnch", "chick", "pathfinder-asic"];
const PRESET_TEXTS: [&str; 4] = [
    concat!(
        include_str!("../../presets/pathfinder.toml"),
        include_str!("../../presets/ensemble.toml")
    ),
    concat!(
        include_str!("../../presets/crnch.toml"),
        include_str!("../../presets/ensemble.toml")
    ),
    include_str!("../../presets/chick.toml"),
    include_str!("../../presets/pathfinder-asic.toml"),
];

impl Default for MachineSpec {
    /// The `pathfinder` preset.
    fn default() -> Self {
        static PRESET: LazyLock<Result<MachineSpec, Error>> = LazyLock::new(|| {
            let entries = entries(PRESET_TEXTS[0], PRESETS[0])?;
            let value_of = |key: &str| {
                entries
                    .iter()
                    .find(|entry| entry.key == key)
                    .map(|entry| entry.value.clone())
                    .unwrap_or_default()
            };
            MachineSpec::from_values(value_of)?.extend(&entries, PRESETS[0])
        });
        PRESET
            .as_ref()
            .expect("the pathfinder preset sets every key")
            .clone()
    }
}

impl MachineSpec {
    /// A preset by name, or else a machine file. A file that extends nothing extends `pathfinder`.
    pub fn resolve(name_or_path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::resolve_from(name_or_path.as_ref(), Path::new(""), 0)
    }

    fn resolve_from(name: &Path, folder: &Path, depth: usize) -> Result<Self, Error> {
        let preset = PRESETS
            .iter()
            .position(|preset| name.as_os_str().eq_ignore_ascii_case(preset));
        let path = folder.join(name);
        let file = path.display().to_string();
        let text = match preset {
            Some(index) => PRESET_TEXTS[index].into(),
            None if !path.exists() => return Err(Error::UnknownMachine(file)),
            None if depth > MOST_EXTENSIONS => {
                return Err(Error::File {
                    file,
                    cause: "it extends itself".into(),
                });
            }
            None => pathsim_graph::text::read_settings(&path)?,
        };
        let entries = entries(&text, &file)?;
        let mut base = match entries.iter().find(|entry| entry.key == "extends") {
            None => Self::default(),
            Some(entry) => Self::resolve_from(
                Path::new(entry.value.trim()),
                path.parent().unwrap_or(folder),
                depth + 1,
            )
            .map_err(|error| match error {
                Error::UnknownMachine(_) => Error::File {
                    file: file.clone(),
                    cause: format!("line {}: {error}", entry.line),
                },
                other => other,
            })?,
        };
        base.name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into();
        base.description = String::new();
        base.extend(&entries, &file)
    }

    fn extend(mut self, entries: &[Entry], file: &str) -> Result<Self, Error> {
        let refuse = |cause: String| Error::File {
            file: file.into(),
            cause,
        };
        let own_source = format!(
            "set in {}",
            Path::new(file).file_name().unwrap_or_default().display()
        );
        if let Some(Entry { value, line, .. }) = entries
            .iter()
            .find(|entry| entry.key == "format_version" && entry.value != FORMAT_VERSION)
        {
            return Err(refuse(format!(
                "line {line}: format version {value} needs a newer pathsim; this one reads {FORMAT_VERSION}"
            )));
        }
        if entries
            .iter()
            .any(|entry| entry.key == "ensemble" && entry.value == "none")
        {
            self.unknowns = Arc::default();
        }
        let inherited = self.clone();
        // Values, then their ranges, then the members within those.
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|entry| {
            ["ranges.", "ensemble."]
                .iter()
                .position(|table| entry.key.starts_with(table))
        });
        for entry in entries {
            let Entry {
                key,
                value,
                source,
                line,
            } = entry;
            let taken = match (key.as_str(), key.split_once('.')) {
                ("format_version" | "extends", _) => continue,
                ("ensemble", _) if value == "none" => continue,
                ("name", _) => {
                    self.name.clone_from(value);
                    continue;
                }
                ("description", _) => {
                    self.description.clone_from(value);
                    continue;
                }
                (_, Some(("ranges", key))) => self.take_range(key, entry, &inherited),
                (_, Some(("ensemble", key))) => self.take_members(key, entry),
                _ => self.take_value(key, value, source.as_deref(), &own_source),
            };
            taken.map_err(|error| refuse(format!("line {line}: {error}")))?;
        }
        self.check().map_err(|error| refuse(error.to_string()))?;
        Ok(self)
    }

    /// A value that repeats the inherited one, and names no source, keeps the inherited source.
    fn take_value(
        &mut self,
        key: &str,
        value: &str,
        source: Option<&str>,
        own_source: &str,
    ) -> Result<(), Error> {
        let key = Key::find(key)?.name;
        let (before, inherited) = (self.get(key), self.source(key).to_owned());
        self.set_from(key, value, source.unwrap_or(own_source))?;
        if source.is_none() && self.get(key) == before {
            Arc::make_mut(&mut self.sources).insert(key, inherited);
        }
        Ok(())
    }

    /// Takes `[low, high]`, or `[low, value, high]`, which holds only while the key has that value.
    /// Repeating the inherited value and range keeps the inherited members.
    fn take_range(&mut self, key: &str, entry: &Entry, inherited: &Self) -> Result<(), Error> {
        let key = Key::find(key)?.name;
        let range = match entry.numbers().as_deref() {
            Some(&[_, value, _]) if self.number(key).is_some_and(|own| own != value) => {
                return Ok(());
            }
            Some(&[low, high] | &[low, _, high]) => [low, high],
            _ => {
                return Err(Error::Impossible(format!(
                    "the range of `{key}` must be two numbers, such as [80, 250]"
                )));
            }
        };
        self.set_range(key, range)?;
        let same = |old: &&Unknown| old.range == range && self.number(key) == Some(old.value);
        if let Some(old) = inherited.unknown(key).filter(same) {
            Arc::make_mut(&mut self.unknowns)
                .keys
                .insert(key.into(), old.clone());
        }
        Ok(())
    }

    /// Takes a line of `[ensemble]`. Members' values are not used for a key that has been pinned
    /// since, or whose range excludes them.
    fn take_members(&mut self, key: &str, entry: &Entry) -> Result<(), Error> {
        let (unknowns, numbers) = (Arc::make_mut(&mut self.unknowns), entry.numbers());
        match (key, numbers.as_deref()) {
            ("scatter", Some(&[scatter @ 0.0..=10.0])) => {
                // It opens a new ensemble, of which the inherited forecasts say nothing.
                (unknowns.scatter, unknowns.forecasts) = (scatter, BTreeMap::new());
            }
            ("scatter", _) => {
                return Err(Error::Impossible(
                    "`ensemble.scatter` must be a number from 0 to 10".into(),
                ));
            }
            _ => {
                let refuse = || {
                    Error::Impossible(format!(
                        "`ensemble.{key}` must be a list of numbers, one a member"
                    ))
                };
                if let Some(run) = key.strip_prefix("forecasts.") {
                    unknowns
                        .forecasts
                        .insert(run.into(), numbers.ok_or_else(refuse)?);
                    return Ok(());
                }
                let key = Key::find(key)?.name;
                let members = numbers.ok_or_else(refuse)?;
                if let Some(Unknown {
                    range: [low, high],
                    members: own,
                    ..
                }) = unknowns.keys.get_mut(key)
                    && members.iter().all(|value| (*low..=*high).contains(value))
                {
                    *own = members;
                }
            }
        }
        Ok(())
    }
}
