//! Graphs for pathsim: compressed sparse rows, generators, file formats and partitions.
//!
//! ```
//! use pathsim_graph::Graph;
//!
//! let graph = Graph::from_edges(3, &[(0, 1), (1, 2), (2, 1)], false);
//! assert_eq!(graph.edge_count(), 2);
//! assert_eq!(graph.outgoing().neighbors(1), [0, 2]);
//! ```

mod adjacency;
mod build;
mod graph;
pub mod memory;
pub mod partition;

pub use adjacency::{Adjacency, Weights};
pub use graph::Graph;

/// A vertex's position in a graph, from 0. A file's own ids map onto these in order.
pub type Vertex = u32;
