//! A machine file's lines, with tables flattened into dotted keys.

use toml::de::{DeTable, DeValue};

use crate::Error;

pub(super) const FORMAT_VERSION: &str = "1";

/// One `key = value`. A list's items are joined by commas.
pub(super) struct Entry {
    pub key: String,
    pub value: String,
    pub source: Option<String>,
    pub line: usize,
}

impl Entry {
    /// Its value as a list of finite numbers.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let number = |text: &str| {
            text.trim()
                .parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
        };
        self.value.split(',').map(number).collect()
    }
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

fn flatten(
    text: &str,
    prefix: &str,
    table: &DeTable<'_>,
    entries: &mut Vec<Entry>,
) -> Result<(), String> {
    for (name, item) in table {
        let key = format!("{prefix}{}", name.get_ref().to_lowercase());
        let line = text[..name.span().start].matches('\n').count() + 1;
        let mut push = |key: String, value: &toml::Spanned<DeValue<'_>>, source| {
            let value = scalar(value.get_ref()).unwrap_or_else(|| text[value.span()].into());
            entries.push(Entry {
                key,
                value,
                source,
                line,
            });
        };
        match item.get_ref() {
            DeValue::Table(inner) if inner.get("value").or(inner.get("range")).is_some() => {
                let source = inner
                    .get("source")
                    .and_then(|source| scalar(source.get_ref()));
                for (field, value) in inner {
                    match &**field.get_ref() {
                        "value" => push(key.clone(), value, source.clone()),
                        "range" => push(format!("ranges.{key}"), value, None),
                        // Most likely a misspelt `range`, without which the key would be pinned.
                        other if strsim::damerau_levenshtein(other, "range") <= 2 => {
                            return Err(format!(
                                "line {line}: `{key}` has `{other}`; did you mean `range`?"
                            ));
                        }
                        _ => {}
                    }
                }
            }
            DeValue::Table(inner) => flatten(text, &format!("{key}."), inner, entries)?,
            _ => push(key, item, None),
        }
    }
    Ok(())
}

pub(super) fn entries(text: &str, file: &str) -> Result<Vec<Entry>, Error> {
    let refuse = |cause: String| Error::File {
        file: file.into(),
        cause,
    };
    let table =
        DeTable::parse(text).map_err(|error| refuse(error.to_string().trim_end().into()))?;
    let mut entries = Vec::new();
    flatten(text, "", table.get_ref(), &mut entries).map_err(refuse)?;
    if entries.is_empty() {
        return Err(refuse(
            "it sets nothing; `pathsim machine show pathfinder` prints a file to start from".into(),
        ));
    }
    Ok(entries)
}
