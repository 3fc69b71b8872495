//! Each resource's counters, and the bottleneck that they show.

use serde::{Deserialize, Serialize};

use super::Report;
use crate::MachineSpec;

/// A kind of hardware that threads queue for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Resource {
    /// A nodelet's issue slots.
    Cores,
    /// A nodelet's thread contexts; its queue is the run queue.
    Contexts,
    /// A memory channel and its memory-side processor.
    Channel,
    /// A nodelet's migration engine.
    Engine,
    LinkOut,
    LinkIn,
    ChassisLinkOut,
    ChassisLinkIn,
}

impl Resource {
    pub const ALL: [Self; 8] = [
        Self::Cores,
        Self::Contexts,
        Self::Channel,
        Self::Engine,
        Self::LinkOut,
        Self::LinkIn,
        Self::ChassisLinkOut,
        Self::ChassisLinkIn,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Cores => "cores",
            Self::Contexts => "thread contexts",
            Self::Channel => "memory channel",
            Self::Engine => "migration engine",
            Self::LinkOut => "link out",
            Self::LinkIn => "link in",
            Self::ChassisLinkOut => "chassis link out",
            Self::ChassisLinkIn => "chassis link in",
        }
    }

    /// How many parts of this kind the machine has.
    pub fn parts(self, spec: &MachineSpec) -> usize {
        match self {
            Self::Cores | Self::Contexts | Self::Engine => spec.nodelets(),
            Self::Channel => spec.nodelets() * spec.channels,
            Self::LinkOut | Self::LinkIn => spec.nodes,
            Self::ChassisLinkOut | Self::ChassisLinkIn => spec.chassis(),
        }
    }

    /// The node that a part is in; none for a chassis link.
    pub fn node(self, spec: &MachineSpec, part: usize) -> Option<usize> {
        let on_node = !matches!(self, Self::ChassisLinkOut | Self::ChassisLinkIn);
        on_node.then(|| part / (self.parts(spec) / spec.nodes))
    }

    /// A part's name, such as "migration engine, node 0".
    pub fn describe(self, spec: &MachineSpec, part: usize) -> String {
        let name = self.name();
        match (self, self.node(spec, part)) {
            (_, None) => format!("{name}, chassis {part}"),
            (Self::Channel, Some(node)) => format!("{name} {part}, node {node}"),
            (Self::Cores | Self::Contexts | Self::Engine, Some(node)) if spec.node_nodelets > 1 => {
                format!("{name}, nodelet {part}, node {node}")
            }
            (_, Some(node)) => format!("{name}, node {node}"),
        }
    }
}

/// The counters of every part of one kind, numbered through the machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Usage {
    pub resource: Resource,
    /// Divided by the run's time, this is the part's utilization.
    pub busy_seconds: Vec<f64>,
    /// Time that threads lost waiting for the part, added up.
    pub queueing_seconds: Vec<f64>,
    /// Instructions for cores, threads for contexts and engines, words for channels, bytes for links.
    pub served: Vec<f64>,
    /// For engines, the remote operations besides.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub remotes: Vec<f64>,
    /// For engines, the fetches besides.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub fetches: Vec<f64>,
    /// For channels, how many of the words were a program's, and not those of contexts.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub accesses: Vec<f64>,
}

impl Usage {
    pub(super) fn new(spec: &MachineSpec, resource: Resource) -> Self {
        let zeros = vec![0.0; resource.parts(spec)];
        let only_for = |kind| {
            if resource == kind {
                zeros.clone()
            } else {
                Vec::new()
            }
        };
        Self {
            resource,
            remotes: only_for(Resource::Engine),
            fetches: only_for(Resource::Engine),
            accesses: only_for(Resource::Channel),
            busy_seconds: zeros.clone(),
            queueing_seconds: zeros.clone(),
            served: zeros,
        }
    }

    pub(super) fn add(&mut self, other: &Self) {
        let add = |sums: &mut [f64], values: &[f64]| {
            sums.iter_mut()
                .zip(values)
                .for_each(|(sum, value)| *sum += value)
        };
        add(&mut self.busy_seconds, &other.busy_seconds);
        add(&mut self.queueing_seconds, &other.queueing_seconds);
        add(&mut self.served, &other.served);
        add(&mut self.remotes, &other.remotes);
        add(&mut self.fetches, &other.fetches);
        add(&mut self.accesses, &other.accesses);
    }

    /// How long the work that a part served should take on a sound one.
    pub(super) fn rated_seconds(&self, spec: &MachineSpec, part: usize) -> Option<f64> {
        let served = self.served[part];
        let count = |counts: &[f64]| counts.get(part).copied().unwrap_or(0.0);
        match self.resource {
            Resource::Cores | Resource::Contexts => None,
            Resource::Channel => {
                Some(served * spec.rated_word() + count(&self.accesses) * spec.access_ns * 1e-9)
            }
            Resource::Engine => {
                let packets =
                    count(&self.remotes) * spec.remote_ns + count(&self.fetches) * spec.fetch_ns;
                Some((served * spec.migration_ns + packets) * 1e-9)
            }
            Resource::LinkOut | Resource::LinkIn => Some(served * spec.rated_byte(spec.node_ports)),
            Resource::ChassisLinkOut | Resource::ChassisLinkIn => {
                Some(served * spec.rated_byte(spec.chassis_ports))
            }
        }
    }
}

/// The part that was busy for the largest share of a run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Bottleneck {
    /// Its name, such as "migration engine, node 0".
    pub resource: String,
    pub utilization: f64,
    pub kind: Resource,
    pub part: usize,
}

impl Report {
    /// None if nothing ran.
    pub fn bottleneck(&self, spec: &MachineSpec) -> Option<Bottleneck> {
        let parts = self.usage.iter().flat_map(|usage| {
            usage
                .busy_seconds
                .iter()
                .enumerate()
                .map(|(part, &busy)| (usage.resource, part, busy))
        });
        let (kind, part, busy) = parts
            .reduce(|most, next| if next.2 > most.2 { next } else { most })
            .filter(|most| most.2 > 0.0)?;
        Some(Bottleneck {
            resource: kind.describe(spec, part),
            utilization: (busy / self.seconds).min(1.0),
            kind,
            part,
        })
    }
}
