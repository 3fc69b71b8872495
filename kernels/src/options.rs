//! Parameters of the kernels.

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
    /// PageRank's iterations.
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
        }
    }
}

impl Options {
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
