//! What is not known about a machine, as data.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// What is not known about one value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Unknown {
    /// The value that the range belongs to. Assigning the key's field another one pins the key.
    pub value: f64,
    pub range: [f64; 2],
    /// Its value on each member of a calibrated ensemble. Without these, it is drawn from the range.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Unknowns {
    pub keys: BTreeMap<String, Unknown>,
    /// The standard deviation of the measurements' logarithms that no member explains.
    pub scatter: f64,
    /// They change no time, so results neither keep nor compare them.
    #[serde(skip)]
    pub forecasts: BTreeMap<String, Vec<f64>>,
}

impl PartialEq for Unknowns {
    fn eq(&self, other: &Self) -> bool {
        self.keys == other.keys && self.scatter == other.scatter
    }
}
