//! Where things are: nodelets in nodes and chassis, and vertices on nodelets.

use std::ops::Range;

use pathsim_graph::Vertex;
use pathsim_kernels::machine::Placement;

use crate::MachineSpec;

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

/// All that a profile depends on besides the graph and the program.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(crate) placement: Placement,
    pub(crate) addresses: Vec<Address>,
    pub(crate) workers_per_nodelet: usize,
    vertices: usize,
    /// Each nodelet's vertices; empty when they are striped.
    members: Vec<Vec<Vertex>>,
}

impl Layout {
    /// Vertex v on nodelet v mod N.
    pub fn striped(spec: &MachineSpec, vertices: usize) -> Self {
        Self {
            placement: Placement::striped(spec.nodelets()),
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
        Self {
            placement: Placement::from_table(spec.nodelets(), homes),
            members,
            ..Self::striped(spec, vertices)
        }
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

    /// The same for a range of indices.
    #[inline(always)]
    pub(crate) fn members(
        &self,
        nodelet: usize,
        indices: Range<usize>,
    ) -> impl Iterator<Item = Vertex> {
        let (listed, striped) = match self.members.get(nodelet) {
            Some(members) => (&members[indices], 0..0),
            None => (&[][..], indices),
        };
        let stride = self.nodelets();
        let striped = striped.map(move |index| (index * stride + nodelet) as Vertex);
        listed.iter().copied().chain(striped)
    }
}
