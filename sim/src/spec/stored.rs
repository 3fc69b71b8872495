//! A machine inside a results file.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::keys::{KEYS, MachineSpec};
use super::unknowns::Unknowns;

/// A key that it lacks takes the `pathfinder` preset's value.
#[derive(Serialize, Deserialize)]
struct Stored {
    name: String,
    description: String,
    values: BTreeMap<String, String>,
    sources: BTreeMap<String, String>,
    #[serde(default)]
    unknowns: Unknowns,
}

impl Serialize for MachineSpec {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let values = KEYS
            .iter()
            .filter_map(|key| Some((key.name.into(), self.get(key.name)?)))
            .collect();
        let sources = KEYS
            .iter()
            .map(|key| (key.name.into(), self.source(key.name).into()))
            .collect();
        Stored {
            name: self.name.clone(),
            description: self.description.clone(),
            values,
            sources,
            unknowns: (*self.unknowns).clone(),
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MachineSpec {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Stored {
            name,
            description,
            values,
            sources,
            unknowns,
        } = Stored::deserialize(deserializer)?;
        let mut spec = Self {
            name,
            description,
            ..Self::default()
        };
        for (key, value) in &values {
            let source = sources.get(key).map_or("", String::as_str);
            spec.set_from(key, value, source)
                .map_err(serde::de::Error::custom)?;
        }
        spec.unknowns = Arc::new(unknowns);
        spec.check().map_err(serde::de::Error::custom)?;
        Ok(spec)
    }
}
