//! Limits that a design must keep to.

use std::fmt;
use std::str::FromStr;

use pathsim_sim::{KEYS, relative_factor};
use serde::{Deserialize, Serialize};

use super::metric::Metric;
use crate::Error;

const RESULTS: [(&str, Metric); 3] = [
    ("watts", Metric::Watts),
    ("energy_joules", Metric::EnergyJoules),
    ("seconds", Metric::Seconds),
];

/// The most that a result or a machine key may be. Parse one from `watts=3800` or `watts=1x`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Budget {
    /// `watts`, `energy_joules`, `seconds` or a numeric machine key.
    pub name: String,
    pub most: f64,
    /// Whether `most` is a multiple of what the sweep's first machine has, for the same workload.
    pub relative: bool,
}

impl Budget {
    pub fn new(name: &str, most: &str) -> Result<Self, Error> {
        let name = name.trim().to_lowercase();
        let keys = KEYS.iter().filter(|key| key.numeric).map(|key| key.name);
        let known = RESULTS.iter().map(|result| result.0).chain(keys);
        if !known.clone().any(|known| known == name) {
            let likeness = |known: &str| {
                let last = known.rsplit('.').next().unwrap_or(known);
                strsim::jaro_winkler(&name, known).max(strsim::jaro_winkler(&name, last))
            };
            let nearest = match &*name {
                "power" | "kw" => "watts",
                "energy" | "joules" => "energy_joules",
                "time" => "seconds",
                _ => (known.max_by(|a, b| likeness(a).total_cmp(&likeness(b)))).unwrap_or("watts"),
            };
            return Err(Error::BadInput(format!(
                "there is no budget `{name}`; did you mean `{nearest}`? A budget is on watts, energy_joules, seconds or a machine key that is a number"
            )));
        }
        let factor = relative_factor(most);
        match factor.or(most.trim().parse().ok()) {
            Some(most @ 0.0..f64::INFINITY) => Ok(Self {
                name,
                most,
                relative: factor.is_some(),
            }),
            _ => Err(Error::BadInput(format!(
                "the budget on `{name}` cannot be `{most}`: it must be a number of at least 0, or a multiple of the first machine's, such as 1x"
            ))),
        }
    }

    /// None for a machine key.
    pub(super) fn metric(&self) -> Option<Metric> {
        let result = RESULTS.iter().find(|result| result.0 == self.name);
        result.map(|result| result.1)
    }
}

impl FromStr for Budget {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, most) = text.split_once('=').ok_or_else(|| {
            Error::BadInput(format!(
                "the budget `{text}` has no `=`; write it like watts=3800"
            ))
        })?;
        Self::new(name, most)
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let times = if self.relative { "x" } else { "" };
        write!(formatter, "{}={}{times}", self.name, self.most)
    }
}
