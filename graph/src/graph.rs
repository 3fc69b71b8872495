//! The graph that every backend reads.

use std::sync::OnceLock;

use xxhash_rust::xxh3::Xxh3;

use crate::{Adjacency, Vertex, Weights};

/// A simple graph: no self-loops and no parallel edges. An undirected edge is two arcs.
#[derive(Clone, Debug)]
pub struct Graph {
    outgoing: Adjacency,
    incoming: Option<Adjacency>,
    hash: OnceLock<String>,
}

impl Graph {
    /// An undirected graph from rows that hold every edge in both directions.
    pub fn undirected(arcs: Adjacency) -> Self {
        Self {
            outgoing: arcs,
            incoming: None,
            hash: OnceLock::new(),
        }
    }

    /// A directed graph from its rows and their transpose.
    pub fn directed(outgoing: Adjacency, incoming: Adjacency) -> Self {
        Self {
            outgoing,
            incoming: Some(incoming),
            hash: OnceLock::new(),
        }
    }

    #[inline]
    pub fn vertex_count(&self) -> usize {
        self.outgoing.vertex_count()
    }

    /// Distinct edges; an undirected edge counts once.
    pub fn edge_count(&self) -> usize {
        self.outgoing.arc_count() / if self.is_directed() { 1 } else { 2 }
    }

    pub fn vertices(&self) -> std::ops::Range<Vertex> {
        0..self.vertex_count() as Vertex
    }

    #[inline]
    pub fn is_directed(&self) -> bool {
        self.incoming.is_some()
    }

    pub fn is_weighted(&self) -> bool {
        !matches!(self.outgoing.weights(), Weights::Unit)
    }

    #[inline]
    pub fn outgoing(&self) -> &Adjacency {
        &self.outgoing
    }

    /// The arcs reversed; the same rows as [`outgoing`](Self::outgoing) when undirected.
    #[inline]
    pub fn incoming(&self) -> &Adjacency {
        self.incoming.as_ref().unwrap_or(&self.outgoing)
    }

    /// The id that the graph's file gave `vertex`.
    pub fn id(&self, vertex: Vertex) -> String {
        vertex.to_string()
    }

    /// The vertex that the graph's file calls `id`.
    pub fn find(&self, id: &str) -> Option<Vertex> {
        id.parse()
            .ok()
            .filter(|vertex| self.vertices().contains(vertex))
    }

    /// A hash of the direction, arcs and weights, in hexadecimal. Ids are left out.
    pub fn content_hash(&self) -> &str {
        self.hash.get_or_init(|| {
            let mut hasher = Xxh3::new();
            hasher.update(&[self.is_directed().into()]);
            hasher.update(&(self.vertex_count() as u64).to_le_bytes());
            hasher.update(bytemuck::cast_slice(self.outgoing.offsets()));
            hasher.update(bytemuck::cast_slice(self.outgoing.targets()));
            hasher.update(self.outgoing.weights().as_bytes());
            format!("{:032x}", hasher.digest128())
        })
    }
}
