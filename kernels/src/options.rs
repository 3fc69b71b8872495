//! Parameters of the kernels.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::names::named_enum;

named_enum! {
    /// How BFS takes the steps where the frontier is large.
    BfsVariant, "BFS variant" {
        /// Unvisited vertices migrate to their neighbours, looking for the frontier.
        BottomUp = "bottom-up",
        /// The frontier writes to its neighbours without moving.
        RemoteWrites = "remote-writes",
    }
}

named_enum! {
    /// How connected components compresses its labels.
    CcVariant, "CC variant" {
        /// Every vertex visits its root.
        Published = "published",
        /// Each nodelet remembers the roots that it has seen, so few threads visit them.
        CachedRoots = "cached-roots",
    }
}

/// Parameters shared by a batch's queries. Each kernel reads only its own.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Options {
    pub bfs_variant: BfsVariant,
    pub cc_variant: CcVariant,
    /// The iterations of PageRank and of label propagation.
    pub iterations: u32,
    /// Personalised PageRank's chance of returning to the source at each step.
    pub ppr_alpha: f64,
    /// Personalised PageRank pushes a vertex while its residual is at least this times its degree.
    pub ppr_epsilon: f64,
    /// Random walks in one query.
    pub walks: u32,
    /// Steps in one walk.
    pub walk_length: u32,
    /// Seeds the walks.
    pub seed: u64,
    /// The values given to kernels' own [`Parameter`]s, by name.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub parameters: BTreeMap<String, f64>,
}

/// A number that a kernel takes from its user, as `--option NAME=VALUE`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    pub name: &'static str,
    pub default: f64,
    /// A line for `--help`.
    pub help: &'static str,
    pub least: f64,
    pub most: f64,
    pub whole: bool,
}

impl Parameter {
    /// Any finite number.
    pub const fn new(name: &'static str, default: f64, help: &'static str) -> Self {
        Self {
            name,
            default,
            help,
            least: f64::MIN,
            most: f64::MAX,
            whole: false,
        }
    }

    /// Refuses values outside these limits.
    #[must_use]
    pub const fn within(mut self, least: f64, most: f64) -> Self {
        (self.least, self.most) = (least, most);
        self
    }

    /// Refuses fractions.
    #[must_use]
    pub const fn whole(mut self) -> Self {
        self.whole = true;
        self
    }

    pub(crate) fn check(&self, value: f64) -> Result<(), Error> {
        let Self { least, most, .. } = *self;
        let wanted = match value {
            _ if !value.is_finite() => "a finite number".to_owned(),
            _ if value < least => format!("at least {least}"),
            _ if value > most => format!("at most {most}"),
            _ if self.whole && value.fract() != 0.0 => "a whole number".to_owned(),
            _ => return Ok(()),
        };
        Err(Error::Setting(format!(
            "the option {} is {value}; it must be {wanted}",
            self.name
        )))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self {
            bfs_variant: BfsVariant::BottomUp,
            cc_variant: CcVariant::Published,
            iterations: 20,
            ppr_alpha: 0.15,
            ppr_epsilon: 1e-6,
            walks: 100,
            walk_length: 80,
            seed: 1,
            parameters: BTreeMap::new(),
        }
    }
}

impl Options {
    /// The value that the user gave `parameter`, or else its default.
    pub fn get(&self, parameter: &Parameter) -> f64 {
        let given = self.parameters.get(parameter.name);
        given.copied().unwrap_or(parameter.default)
    }

    /// Refuses values with which a kernel would not end.
    pub fn check(&self) -> Result<(), Error> {
        let within = |name: &str, value: f64, least: f64| {
            if (least..=1.0).contains(&value) {
                return Ok(());
            }
            Err(Error::Setting(format!(
                "{name} is {value}; it must be from {least:e} to 1"
            )))
        };
        within("PPR's alpha", self.ppr_alpha, 1e-4)?;
        within("PPR's epsilon", self.ppr_epsilon, 1e-15)
    }
}
