//! Where things are: nodelets in nodes and chassis, and vertices on nodelets.

use std::ops::Range;

use pathsim_graph::Vertex;
use pathsim_kernels::machine::Placement;

use crate::MachineSpec;

/// A nodelet's words lie in this many banks, and bank b is on channel b mod the channels. A profile
/// can so name a busy word without knowing the channels. Most likely counts of channels divide it.
pub(crate) const BANKS: usize = 960;

/// The smallest enclosure that two different nodelets share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reach {
    Node,
    Chassis,
    Machine,
}

impl Reach {
    pub const ALL: [Self; 3] = [Self::Node, Self::Chassis, Self::Machine];
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Address {
    pub node: u32,
    pub chassis: u32,
}

impl Address {
    pub fn of_each_nodelet(spec: &MachineSpec) -> Vec<Self> {
        let nodes = (0..spec.nodelets()).map(|nodelet| nodelet / spec.node_nodelets);
        nodes
            .map(|node| Self {
                node: node as u32,
                chassis: (node / spec.chassis_nodes) as u32,
            })
            .collect()
    }

    #[inline(always)]
    pub fn reach(self, other: Self) -> Reach {
        Reach::ALL
            [usize::from(self.node != other.node) + usize::from(self.chassis != other.chassis)]
    }
}

/// Finds a vertex's word in the machine.
#[derive(Clone, Debug)]
pub(crate) struct Addressing {
    pub placement: Placement,
    /// Times a vertex, over 2^32: the index of its word on its nodelet.
    index_scale: u64,
    /// Whether threads fetch, and never migrate.
    pub fetches: bool,
}

impl Addressing {
    #[inline(always)]
    pub fn home(&self, vertex: Vertex) -> usize {
        self.placement.home(vertex)
    }

    #[inline(always)]
    pub fn bank(&self, vertex: Vertex) -> u16 {
        (((u64::from(vertex) * self.index_scale) >> 32) as u32 % BANKS as u32) as u16
    }
}

/// All that a profile depends on besides the graph and the program.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) words: Addressing,
    pub(crate) addresses: Vec<Address>,
    pub(crate) workers_per_nodelet: usize,
    pub(crate) vertices: usize,
    /// Each nodelet's vertices; empty when they are striped.
    members: Vec<Vec<Vertex>>,
}

impl Layout {
    /// Vertex v on nodelet v mod N.
    pub fn striped(spec: &MachineSpec, vertices: usize) -> Self {
        Self {
            words: Addressing {
                placement: Placement::striped(spec.nodelets()),
                index_scale: (1u64 << 32).div_ceil(spec.nodelets() as u64),
                fetches: spec.fetches(),
            },
            addresses: Address::of_each_nodelet(spec),
            workers_per_nodelet: spec.workers_per_nodelet,
            vertices,
            members: Vec::new(),
        }
    }

    /// Vertex v on nodelet `homes[v]`.
    ///
    /// # Panics
    /// If the machine has no such nodelet.
    pub fn placed(spec: &MachineSpec, homes: Vec<u32>) -> Self {
        let (vertices, mut members) = (homes.len(), vec![Vec::new(); spec.nodelets()]);
        for (vertex, &home) in homes.iter().enumerate() {
            members[home as usize].push(vertex as Vertex);
        }
        let mut layout = Self::striped(spec, vertices);
        layout.words.placement = Placement::from_table(spec.nodelets(), homes);
        // The golden ratio spreads any regular choice of vertices evenly over the banks.
        layout.words.index_scale = 0x9e37_79b9;
        Self { members, ..layout }
    }

    /// Where a program's serial threads start. One that migrates leaves at once. One that fetches
    /// stays, so programs are scattered by their identity.
    pub(crate) fn serial_home(&self, identity: impl FnOnce() -> String) -> usize {
        if !self.words.fetches {
            return 0;
        }
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (identity().bytes().fold(0, mix) >> 32) as usize % self.nodelets()
    }

    #[inline]
    pub(crate) fn nodelets(&self) -> usize {
        self.addresses.len()
    }

    /// How many vertices `nodelet` holds.
    pub(crate) fn population(&self, nodelet: usize) -> usize {
        match self.members.get(nodelet) {
            Some(members) => members.len(),
            None => self
                .vertices
                .saturating_sub(nodelet)
                .div_ceil(self.nodelets()),
        }
    }

    /// The `index`th vertex on `nodelet`.
    #[inline(always)]
    pub(crate) fn member(&self, nodelet: usize, index: usize) -> Vertex {
        match self.members.get(nodelet) {
            Some(members) => members[index],
            None => (index * self.nodelets() + nodelet) as Vertex,
        }
    }

    /// Those of a range of indices.
    #[inline(always)]
    pub(crate) fn members(&self, nodelet: usize, indices: Range<usize>) -> Members<'_> {
        match self.members.get(nodelet) {
            Some(members) => Members::Listed(&members[indices]),
            None => Members::Striped {
                first: self.member(nodelet, indices.start),
                step: self.nodelets() as Vertex,
                count: indices.len() as Vertex,
            },
        }
    }
}

/// Some of a nodelet's vertices.
pub(crate) enum Members<'a> {
    Listed(&'a [Vertex]),
    Striped {
        first: Vertex,
        step: Vertex,
        count: Vertex,
    },
}
