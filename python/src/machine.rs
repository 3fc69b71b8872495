//! A simulated machine.

use std::path::PathBuf;

use pathsim::sim::{KEYS, Key, MachineSpec, PRESETS};
use pyo3::prelude::*;
use serde_json::json;

use crate::failure::raise;
use crate::request::{from_json, to_json};

#[pyclass(frozen, eq, module = "pathsim._core")]
#[derive(PartialEq)]
pub struct Machine(pub MachineSpec);

#[pymethods]
impl Machine {
    #[staticmethod]
    fn presets() -> Vec<&'static str> {
        PRESETS.into()
    }

    #[staticmethod]
    fn resolve(name: PathBuf) -> PyResult<Self> {
        MachineSpec::resolve(name).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn from_json(text: &str) -> PyResult<Self> {
        from_json(text).map(Self)
    }

    fn changed(&self, settings: Vec<(String, String)>) -> PyResult<Self> {
        let mut machine = self.0.clone();
        for (key, value) in settings {
            machine.set(&key, &value).map_err(raise)?;
        }
        machine.check().map_err(raise)?;
        Ok(Self(machine))
    }

    fn name(&self) -> &str {
        &self.0.name
    }

    fn notices(&self) -> Vec<String> {
        self.0.notices()
    }

    /// A key's standard spelling.
    #[staticmethod]
    fn key(name: &str) -> PyResult<&'static str> {
        Key::find(name).map(|key| key.name).map_err(raise)
    }

    /// A JSON object for each key.
    fn keys(&self) -> String {
        let row = |key: &Key| {
            let value = match self.0.number(key.name) {
                Some(number) if key.whole => json!(number as u64),
                Some(number) => json!(number),
                None => json!(self.0.get(key.name)),
            };
            let range = self.0.range(key.name);
            json!({
                "key": key.name,
                "value": value,
                "unit": key.unit,
                "low": range.map(|range| range[0]),
                "high": range.map(|range| range[1]),
                "meaning": key.meaning,
                "source": self.0.source(key.name),
            })
        };
        to_json(&Vec::from_iter(KEYS.iter().map(row)))
    }

    fn to_json(&self) -> String {
        to_json(&self.0)
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }
}
