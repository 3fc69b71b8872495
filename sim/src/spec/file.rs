//! Machine files: TOML that may extend a preset or another file.

use std::fmt::Write;
use std::path::Path;

use toml::de::{DeTable, DeValue};

use super::{KEYS, Key, MachineSpec};
use crate::Error;

const FORMAT_VERSION: &str = "1";
/// Ends a chain of files that extend each other in a circle.
const MOST_EXTENSIONS: usize = 16;

/// The built-in machines.
pub const PRESETS: &[&str] = &["pathfinder", "crnch", "chick"];
const PRESET_TEXTS: [&str; 3] = [
    include_str!("../../presets/pathfinder.toml"),
    include_str!("../../presets/crnch.toml"),
    include_str!("../../presets/chick.toml"),
];

/// One `key = value` of a file, with tables flattened into dotted keys.
struct Entry {
    key: String,
    value: String,
    source: Option<String>,
    line: usize,
}

fn scalar(value: &DeValue<'_>) -> Option<String> {
    match value {
        DeValue::String(text) => Some(text.to_string()),
        DeValue::Integer(number) => i64::from_str_radix(number.as_str(), number.radix())
            .ok()
            .map(|number| number.to_string()),
        DeValue::Float(number) => Some(number.as_str().into()),
        DeValue::Array(items) => items
            .iter()
            .map(|item| scalar(item.get_ref()))
            .collect::<Option<Vec<_>>>()
            .map(|items| items.join(",")),
        _ => None,
    }
}

fn flatten(text: &str, prefix: &str, table: &DeTable<'_>, entries: &mut Vec<Entry>) {
    for (name, item) in table {
        let key = format!("{prefix}{}", name.get_ref().to_lowercase());
        let (value, source) = match item.get_ref() {
            DeValue::Table(inner) => match inner.get("value") {
                Some(value) => (
                    value,
                    inner
                        .get("source")
                        .and_then(|source| scalar(source.get_ref())),
                ),
                None => {
                    flatten(text, &format!("{key}."), inner, entries);
                    continue;
                }
            },
            _ => (item, None),
        };
        let line = text[..name.span().start].matches('\n').count() + 1;
        let value = scalar(value.get_ref()).unwrap_or_else(|| text[value.span()].into());
        entries.push(Entry {
            key,
            value,
            source,
            line,
        });
    }
}

fn entries(text: &str, file: &str) -> Result<Vec<Entry>, Error> {
    let refuse = |cause: String| Error::File {
        file: file.into(),
        cause,
    };
    let table =
        DeTable::parse(text).map_err(|error| refuse(error.to_string().trim_end().into()))?;
    let mut entries = Vec::new();
    flatten(text, "", table.get_ref(), &mut entries);
    if entries.is_empty() {
        return Err(refuse(
            "it sets nothing; `pathsim machine show pathfinder` prints a file to start from".into(),
        ));
    }
    Ok(entries)
}

impl Default for MachineSpec {
    /// The `pathfinder` preset.
    fn default() -> Self {
        let build = || {
            let entries = entries(PRESET_TEXTS[0], PRESETS[0])?;
            let value_of = |key: &str| {
                entries
                    .iter()
                    .find(|entry| entry.key == key)
                    .map(|entry| entry.value.clone())
                    .unwrap_or_default()
            };
            Self::from_values(value_of)?.extend(&entries, PRESETS[0])
        };
        build().expect("the pathfinder preset sets every key")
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
            None => pathsim_graph::text::read_text(&path)?,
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
        for Entry {
            key,
            value,
            source,
            line,
        } in entries
        {
            match key.as_str() {
                "format_version" | "extends" => {}
                "name" => self.name.clone_from(value),
                "description" => self.description.clone_from(value),
                _ => {
                    // A value that repeats the inherited one keeps its source.
                    let (before, inherited) = (self.get(key), self.source(key).to_owned());
                    self.set_from(key, value, source.as_ref().unwrap_or(&own_source))
                        .map_err(|error| refuse(format!("line {line}: {error}")))?;
                    if source.is_none() && self.get(key) == before {
                        self.set_from(key, value, &inherited)?;
                    }
                }
            }
        }
        self.check().map_err(|error| refuse(error.to_string()))?;
        Ok(self)
    }

    /// A complete machine file, with each value's unit and source in a comment.
    pub fn to_toml(&self) -> String {
        let quoted = |text: &str| toml_writer::ToTomlValue::to_toml_value(text);
        let mut text = format!(
            "format_version = {FORMAT_VERSION}\nname = {}\ndescription = {}\n\n",
            quoted(&self.name),
            quoted(&self.description)
        );
        let mut open_table = "";
        for &Key {
            name,
            unit,
            numeric,
            ..
        } in KEYS
        {
            let (table, short) = name.split_once('.').unwrap_or(("", name));
            if table != open_table {
                open_table = table;
                let _ = write!(text, "\n[{table}]\n");
            }
            let value = self.get(name).unwrap_or_default();
            let setting = format!("{short} = {}", if numeric { value } else { quoted(&value) });
            let _ = writeln!(
                text,
                "{setting:<32} # {unit}; {}",
                self.source(name).replace(char::is_control, " ")
            );
        }
        text + SOURCES
    }
}

const SOURCES: &str = r#"
# [P] Smith, Kuntz, Riedy, Deneroff, "Concurrent Graph Queries on the Lucata Pathfinder" (2022)
# [T] Georgia Tech CRNCH's Pathfinder tutorials
# [B] the vendor's graph benchmarks, beedrill
# [C] Hein et al., "An Initial Characterization of the Emu Chick" (2018)
"#;
