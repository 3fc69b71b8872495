//! What a sweep can plot.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;

/// Something that a sweep can plot.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Metric {
    Seconds,
    /// The time of `sequential` at the same point, over this schedule's.
    Speedup,
    /// Queries a second.
    Throughput,
    Migrations,
    Remotes,
    /// The bottleneck's.
    Utilization,
    LargestBatch,
    /// Throughput over that of the point's [baseline](super::Findings::baseline).
    Gain,
    Watts,
    #[serde(alias = "energy")]
    EnergyJoules,
    EdgesPerJoule,
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        serde_json::from_value(name.trim().to_lowercase().replace('-', "_").into()).map_err(
            |error| {
                Error::BadInput(format!("cannot plot that: {error}").replace("variant", "name"))
            },
        )
    }
}
