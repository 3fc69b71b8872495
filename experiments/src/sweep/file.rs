//! Study files.

use std::collections::HashSet;
use std::path::Path;

use pathsim_graph::Columns;
use pathsim_kernels::Kernel;
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::de::{DeTable, DeValue};

use super::{Budget, Study, values};
use crate::{Error, Experiment};

const FORMAT_VERSION: &str = "1";
/// The kernels' parameters that come from a study's keys instead.
const NOT_OPTIONS: [&str; 4] = ["seed", "bfs_variant", "cc_variant", "parameters"];

/// One `key = value`, with its tables flattened into a dotted key.
struct Entry<'a> {
    key: String,
    value: &'a DeValue<'a>,
    line: usize,
}

fn flatten<'a>(text: &str, prefix: &str, table: &'a DeTable<'a>, entries: &mut Vec<Entry<'a>>) {
    for (name, item) in table {
        let key = format!("{prefix}{}", name.get_ref().trim().to_lowercase());
        match item.get_ref() {
            DeValue::Table(inner) => flatten(text, &format!("{key}."), inner, entries),
            value => entries.push(Entry {
                key,
                value,
                line: text[..name.span().start].matches('\n').count() + 1,
            }),
        }
    }
}

fn is_own_option(name: &str) -> bool {
    let mut all = Kernel::all_parameters().into_iter();
    all.any(|(_, own)| own.name.eq_ignore_ascii_case(name))
}

fn refuse(cause: impl ToString) -> Error {
    Error::BadInput(cause.to_string())
}

impl Entry<'_> {
    fn text_of(&self, value: &DeValue<'_>) -> Result<String, Error> {
        match value {
            DeValue::String(text) => Ok(text.to_string()),
            DeValue::Integer(number) => i128::from_str_radix(number.as_str(), number.radix())
                .map(|number| number.to_string())
                .map_err(refuse),
            DeValue::Float(number) => Ok(number.as_str().into()),
            DeValue::Boolean(truth) => Ok(truth.to_string()),
            other => Err(refuse(format!(
                "`{}` has a value of type {}, where a number or a quoted text belongs",
                self.key,
                other.type_str()
            ))),
        }
    }

    fn text(&self) -> Result<String, Error> {
        self.text_of(self.value)
    }

    fn list(&self) -> Result<Vec<String>, Error> {
        match self.value {
            DeValue::Array(items) => items
                .iter()
                .map(|item| self.text_of(item.get_ref()))
                .collect(),
            _ => Ok(vec![self.text()?]),
        }
    }

    /// Sets the field `name` of `settings`.
    fn assign<T: Serialize + DeserializeOwned>(
        &self,
        settings: &mut T,
        name: &str,
    ) -> Result<(), Error> {
        let mut fields = serde_json::to_value(&settings).map_err(refuse)?;
        let known: Vec<String> = (fields.as_object().into_iter().flatten())
            .map(|field| field.0.clone())
            .filter(|field| !NOT_OPTIONS.contains(&field.as_str()))
            .collect();
        if !known.iter().any(|field| field == name) {
            return Err(refuse(format!(
                "unknown key `{}`; this table takes {}",
                self.key,
                known.join(", ")
            )));
        }
        fields[name] = if fields[name].is_array() {
            self.list()?.into()
        } else {
            let text = self.text()?;
            serde_json::from_str(&text).unwrap_or_else(|_| text.into())
        };
        *settings = serde_json::from_value(fields)
            .map_err(|error| refuse(format!("`{}`: {error}", self.key)))?;
        Ok(())
    }
}

impl Study {
    /// Reads a study file. The files that it names are relative to it.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let text = pathsim_graph::text::read_settings(path)?;
        let in_file = |cause: String| refuse(format!("{}: {cause}", path.display()));
        let table =
            DeTable::parse(&text).map_err(|error| in_file(error.to_string().trim_end().into()))?;
        let mut entries = Vec::new();
        flatten(&text, "", table.get_ref(), &mut entries);
        if entries.is_empty() {
            return Err(in_file(
                "it sets nothing; a study has a [vary] table of keys and their values".into(),
            ));
        }
        // The version first, since a newer file's other keys would only confuse.
        entries.sort_by_key(|entry| (entry.key != "format_version", entry.line));
        let (mut study, mut given) = (Self::default(), HashSet::new());
        let folder = path.parent().unwrap_or(Path::new(""));
        for entry in &entries {
            (study.take(entry, folder, &mut given))
                .map_err(|error| in_file(format!("line {}: {error}", entry.line)))?;
        }
        study.file_text = Some(text.clone());
        Ok(study)
    }

    fn take(
        &mut self,
        entry: &Entry<'_>,
        folder: &Path,
        given: &mut HashSet<&str>,
    ) -> Result<(), Error> {
        let mut put = |study: &mut Self, key: &str, varied: bool| {
            let key = Self::key(key)?;
            if !given.insert(if key == "scale" { "graph" } else { key }) {
                return Err(refuse(format!("`{key}` is settled on an earlier line")));
            }
            study.put(key, &entry.list()?, varied, folder)
        };
        match entry.key.split_once('.').unwrap_or(("", &entry.key)) {
            ("", "format_version") if entry.text()? != FORMAT_VERSION => {
                return Err(refuse(format!(
                    "format version {} needs a newer pathsim; this one reads {FORMAT_VERSION}",
                    entry.text()?
                )));
            }
            ("", "format_version") => {}
            ("", "title") => self.title = entry.text()?,
            ("", "description") => self.description = entry.text()?.trim().into(),
            ("", "format") => self.format = Some(entry.text()?),
            ("", "directed") => {
                self.directed = (entry.text()?.parse())
                    .map_err(|_| refuse("`directed` must be true or false"))?;
            }
            ("", "columns") => {
                self.columns.ends = match &entry.list()?[..] {
                    [from, to] => Some([from.trim().into(), to.trim().into()]),
                    other => Columns::parse(Some(&other.join(",")), None)?.ends,
                };
            }
            ("", "weight") => {
                self.columns.weight = Columns::parse(None, Some(&entry.text()?))?.weight
            }
            ("", "sources") => self.sources = Some(values::anchored(folder, &entry.text()?)),
            ("", "plot") => {
                self.plots = entry
                    .list()?
                    .iter()
                    .map(|name| name.parse())
                    .collect::<Result<_, _>>()?;
            }
            ("", "ensemble") => {
                self.ensemble = (entry.text()?.parse())
                    .map_err(|_| refuse("`ensemble` must be a whole number, or 0 for none"))?;
                Experiment::check_members(self.ensemble)?;
            }
            ("", "extrapolate_from") => {
                let from = (entry.text()?.parse())
                    .map_err(|_| refuse("`extrapolate_from` must be a scale, such as 22"))?;
                self.extrapolate_from = Some(from);
            }
            ("", "against") => self.against = Some(Self::key(&entry.text()?)?.into()),
            ("budget", name) => self.budgets.push(Budget::new(name, &entry.text()?)?),
            ("kernels", name) if is_own_option(name) => {
                Kernel::set_option(&mut self.options, name, &entry.text()?)?;
            }
            ("kernels", name) => {
                entry.assign(&mut self.options, name)?;
                self.options.check()?;
            }
            ("tuning", name) => entry.assign(&mut self.tuning, name)?,
            ("vary", key) => put(self, key, true)?,
            ("set", _) if entry.list()?.len() > 1 => {
                return Err(refuse(format!(
                    "`{}` has several values: move it to [vary], or write a list of parts as \"0+4-7\"",
                    entry.key
                )));
            }
            ("set", key) => put(self, key, false)?,
            _ => put(self, &entry.key, false)?,
        }
        Ok(())
    }
}
