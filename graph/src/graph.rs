//! The graph that every backend reads.

use std::sync::OnceLock;

use xxhash_rust::xxh3::xxh3_128;

use crate::ids::{Ids, compare_names};
use crate::{Adjacency, Error, Vertex, Weights};

/// A simple graph: no self-loops and no parallel edges. An undirected edge is two arcs.
#[derive(Clone, Debug)]
pub struct Graph {
    outgoing: Adjacency,
    incoming: Option<Adjacency>,
    ids: Ids,
    hash: OnceLock<String>,
}

impl Graph {
    /// An undirected graph from rows that hold every edge in both directions.
    pub fn undirected(arcs: Adjacency) -> Self {
        Self {
            outgoing: arcs,
            incoming: None,
            ids: Ids::From(0),
            hash: OnceLock::new(),
        }
    }

    /// A directed graph from its rows and their transpose.
    pub fn directed(outgoing: Adjacency, incoming: Adjacency) -> Self {
        Self {
            outgoing,
            incoming: Some(incoming),
            ids: Ids::From(0),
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

    /// Each edge once, with its weight. An undirected one goes from its smaller end.
    pub(crate) fn edges(&self) -> impl Iterator<Item = (Vertex, Vertex, f64)> {
        self.vertices().flat_map(move |from| {
            let row = self.outgoing.weighted(from);
            row.filter(move |&(to, _)| self.is_directed() || from < to)
                .map(move |(to, weight)| (from, to, weight))
        })
    }

    /// The id that the graph's file gave `vertex`.
    pub fn id(&self, vertex: Vertex) -> String {
        self.ids.id(vertex)
    }

    /// The vertex that the graph's file calls `id`.
    pub fn find(&self, id: &str) -> Option<Vertex> {
        self.ids.find(id, self.vertex_count())
    }

    /// Every vertex's id, unless the ids are names.
    pub fn numeric_ids(&self) -> Option<Vec<u64>> {
        match &self.ids {
            Ids::From(first) => Some(self.vertices().map(|at| first + u64::from(at)).collect()),
            Ids::Numbers(numbers) => Some(numbers.clone()),
            Ids::Names(_) => None,
        }
    }

    /// The same graph with these ids: one for each vertex, in ascending order.
    pub fn with_numbers(self, numbers: Vec<u64>) -> Result<Self, Error> {
        self.check_ids(numbers.len(), numbers.is_sorted_by(|a, b| a < b))?;
        Ok(self.with_ids(Ids::Numbers(numbers)))
    }

    /// Likewise for names, whose order is integers by value and then the others by their bytes.
    pub fn with_names(self, names: Vec<String>) -> Result<Self, Error> {
        let ascend = names.is_sorted_by(|a, b| compare_names(a, b).is_lt());
        self.check_ids(names.len(), ascend)?;
        Ok(self.with_ids(Ids::Names(names.into_iter().map(Into::into).collect())))
    }

    fn check_ids(&self, count: usize, ascend: bool) -> Result<(), Error> {
        if ascend && count == self.vertex_count() {
            return Ok(());
        }
        let cause = "a graph needs one id for each vertex, in ascending order";
        Err(Error::Refused(cause.into()))
    }

    pub(crate) fn ids(&self) -> &Ids {
        &self.ids
    }

    pub(crate) fn with_ids(self, ids: Ids) -> Self {
        Self { ids, ..self }
    }

    /// The same vertices, with what `change` makes of each direction's rows.
    pub(crate) fn map_rows(self, change: impl Fn(Adjacency) -> Adjacency) -> Self {
        Self {
            outgoing: change(self.outgoing),
            incoming: self.incoming.map(change),
            ids: self.ids,
            hash: OnceLock::new(),
        }
    }

    /// A hash of the direction, arcs and weights, in hexadecimal. Ids are left out.
    pub fn content_hash(&self) -> &str {
        self.hash.get_or_init(|| {
            Self::hash_of(
                self.is_directed(),
                self.vertex_count(),
                self.outgoing.hash_sum(),
            )
        })
    }

    /// The [`content_hash`](Self::content_hash) of a graph that is held in parts, from the wrapping
    /// sum of each part's outgoing [`Adjacency::hash_sum`].
    pub fn hash_of(directed: bool, vertices: usize, outgoing_sum: u128) -> String {
        let words = [directed.into(), vertices as u128, outgoing_sum].map(u128::to_le_bytes);
        format!("{:032x}", xxh3_128(words.as_flattened()))
    }
}
