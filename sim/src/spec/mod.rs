//! Machines as data: presets, users' files and checked overrides.

mod ensemble;
mod entries;
mod file;
mod keys;
mod stored;
mod unknowns;
mod values;
mod write;

use std::sync::Arc;

use pathsim_kernels::Options;

pub use ensemble::relative_factor;
pub use file::PRESETS;
pub use keys::{Better, Effect, KEYS, Key, MachineSpec};
pub use values::{DataPlacement, DriverPlacement, Parts, Priority, RemoteRead, SpawnPlacement};

use crate::Error;

/// Bounds the simulator's own memory: 1024 nodes of a Chick.
const MOST_NODELETS: usize = 8192;
const MOST_PARTS: usize = 1 << 22;

impl Key {
    /// The key called `name`, or an error that suggests the nearest.
    pub fn find(name: &str) -> Result<&'static Self, Error> {
        let wanted = name.trim().to_lowercase();
        KEYS.iter().find(|key| key.name == wanted).ok_or_else(|| {
            let likeness = |key: &Key| {
                let last = key.name.rsplit('.').next().unwrap_or(key.name);
                strsim::jaro_winkler(last, &wanted)
                    .max(strsim::normalized_damerau_levenshtein(key.name, &wanted) + 0.1)
            };
            let nearest = KEYS
                .iter()
                .max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
            Error::UnknownKey {
                key: name.into(),
                nearest: nearest.map_or("nodes", |key| key.name),
            }
        })
    }
}

impl MachineSpec {
    /// Overrides one key: with a value, which pins it on every member of the ensemble, or with a
    /// factor such as `2x`, which scales each member's own value. Call [`check`](Self::check) after the last.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), Error> {
        self.set_from(key, value, "set for this run")
    }

    /// As [`set`](Self::set), recording where the value comes from.
    pub fn set_from(&mut self, key: &str, value: &str, source: &str) -> Result<(), Error> {
        let key = Key::find(key)?;
        let source = match relative_factor(value) {
            Some(factor) => {
                let old = self.get(key.name).unwrap_or_default();
                self.scale(key, factor, value)?;
                format!("{source}, as {factor} times {old}")
            }
            None => {
                self.store(key, value)?;
                self.pin(key);
                source.into()
            }
        };
        Arc::make_mut(&mut self.sources).insert(key.name, source);
        Ok(())
    }

    /// Where a key's value comes from: published, estimated, fitted, or a user's.
    pub fn source(&self, key: &str) -> &str {
        self.sources.get(key).map_or("", String::as_str)
    }

    /// Refuses values that are each allowed, but not together.
    pub fn check(&self) -> Result<(), Error> {
        let nodelets = self.nodelets();
        let cause = if nodelets > MOST_NODELETS {
            format!(
                "`nodes` times `node.nodelets` is {nodelets}; at most {MOST_NODELETS} can be simulated"
            )
        } else if nodelets * self.cores.max(self.workers_per_nodelet) > MOST_PARTS {
            format!(
                "{nodelets} nodelets times `nodelet.cores` or `runtime.workers_per_nodelet` must be at most {MOST_PARTS}"
            )
        } else if self.context_reservation_gib >= self.memory_gib {
            format!(
                "`memory.context_reservation_gib` ({}) must be less than `node.memory_gib` ({})",
                self.context_reservation_gib, self.memory_gib
            )
        } else {
            return Ok(());
        };
        Err(Error::Impossible(cause))
    }

    /// Settings of the user's that have no effect on this machine.
    pub fn notices(&self) -> Vec<String> {
        let is_users = |key: &str| self.source(key).starts_with("set ");
        let lists = [
            ("degraded.nodes", &self.degraded_nodes, self.nodes),
            ("degraded.links", &self.degraded_links, self.nodes),
            (
                "degraded.channels",
                &self.degraded_channels,
                self.nodelets() * self.channels,
            ),
            (
                "degraded.chassis_links",
                &self.degraded_chassis_links,
                self.chassis(),
            ),
        ];
        let mut notices = Vec::new();
        for (key, parts, count) in lists {
            if is_users(key) && parts.highest().is_some_and(|highest| highest >= count) {
                notices.push(format!(
                    "`{key}` is {parts}, but this machine's are numbered 0 to {}",
                    count - 1
                ));
            }
        }
        for key in KEYS
            .iter()
            .filter(|key| is_users(key.name) && key.effect == Effect::Layout)
        {
            if self.range(key.name).is_some() {
                notices.push(format!("`{}` changes what the threads do, so its range is outside the intervals; sweep it instead", key.name));
            }
        }
        let [nodes, links, channels, chassis] =
            lists.map(|(_, parts, count)| (0..count).any(|part| parts.contains(part)));
        let needs = [
            (
                "degraded.node_slowdown",
                nodes,
                "`degraded.nodes` names a node",
            ),
            (
                "degraded.channel_slowdown",
                channels,
                "`degraded.channels` names a channel",
            ),
            (
                "degraded.link_slowdown",
                links || chassis,
                "`degraded.links` or `degraded.chassis_links` names a link",
            ),
            (
                "memory.read_share",
                self.priority == Priority::Weighted,
                "`memory.priority` is weighted",
            ),
            (
                "runtime.setup_cycles_per_word",
                self.setup_cycles_per_word >= self.issue_interval_cycles,
                "it is at least `core.issue_interval_cycles`",
            ),
        ];
        let fetches = self.remote_read == RemoteRead::Fetch;
        let fetch_keys = KEYS.iter().filter(|key| key.name.contains(".fetch_"));
        let fetch_needs =
            fetch_keys.map(|key| (key.name, fetches, "`thread.remote_read` is fetch"));
        for (key, met, need) in needs.into_iter().chain(fetch_needs) {
            if is_users(key) && !met {
                notices.push(format!("`{key}` has no effect unless {need}"));
            }
        }
        notices
    }

    /// Passes this machine's choice of kernel variants to `options`.
    pub fn apply_to(&self, options: &mut Options) {
        options.bfs_variant = self.bfs_variant;
        options.cc_variant = self.cc_variant;
    }

    pub fn nodelets(&self) -> usize {
        self.nodes * self.node_nodelets
    }

    pub fn chassis(&self) -> usize {
        self.nodes.div_ceil(self.chassis_nodes)
    }

    /// The values that a profile depends on, as text. The kernel variants are left to the
    /// programs' identities, so that changing one keeps the other kernels' profiles.
    pub fn layout_key(&self) -> String {
        let keys = KEYS
            .iter()
            .filter(|key| key.effect == Effect::Layout && !key.name.ends_with("_variant"));
        keys.filter_map(|key| self.get(key.name))
            .collect::<Vec<_>>()
            .join(" ")
    }
}
