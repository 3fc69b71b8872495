//! Which nodelet holds each vertex.

use std::sync::Arc;

use pathsim_graph::Vertex;

/// Where a vertex's record, its arcs and its word of every [`Array`](super::Array) live.
#[derive(Clone, Debug)]
pub struct Placement {
    nodelets: u32,
    /// 2^64 / nodelets, rounded up: a remainder then takes two multiplications (Lemire, 2019).
    reciprocal: u64,
    /// Where vertices are striped over a power of two, the bits that are the remainder. Otherwise 0.
    mask: u32,
    table: Option<Arc<[u32]>>,
}

impl Placement {
    /// Vertex v on nodelet v mod `nodelets`.
    #[inline]
    pub fn striped(nodelets: usize) -> Self {
        let reciprocal = (u64::MAX / nodelets as u64).wrapping_add(1);
        Self {
            nodelets: nodelets as u32,
            reciprocal,
            mask: u32::from(nodelets.is_power_of_two()) * (nodelets as u32 - 1),
            table: None,
        }
    }

    /// Vertex v on nodelet `table[v]`.
    ///
    /// # Panics
    /// If the table names a nodelet that does not exist.
    pub fn from_table(nodelets: usize, table: Vec<u32>) -> Self {
        assert!(table.iter().all(|&home| (home as usize) < nodelets));
        Self {
            table: Some(table.into()),
            mask: 0,
            ..Self::striped(nodelets)
        }
    }

    #[inline]
    pub fn nodelets(&self) -> usize {
        self.nodelets as usize
    }

    pub fn is_striped(&self) -> bool {
        self.table.is_none()
    }

    #[inline(always)]
    pub fn home(&self, vertex: Vertex) -> usize {
        if self.mask != 0 {
            return (vertex & self.mask) as usize;
        }
        std::hint::cold_path();
        match &self.table {
            Some(table) => table[vertex as usize] as usize,
            None => {
                let fraction = self.reciprocal.wrapping_mul(vertex.into());
                ((u128::from(fraction) * u128::from(self.nodelets)) >> 64) as usize
            }
        }
    }
}
