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
pub mod cache;
mod error;
pub mod files;
mod format;
pub mod generate;
mod graph;
mod ids;
pub mod memory;
pub mod partition;
mod read;
mod summary;
pub mod text;
mod vertex_list;
mod vertex_pairs;
mod write;

pub use adjacency::{Adjacency, Weights};
pub use error::Error;
pub use format::Format;
pub use graph::Graph;
pub use read::{GraphPart, Loaded, ReadOptions, ReadReport, read, read_from, read_part};
pub use summary::Summary;
pub use vertex_list::{read_vertex_list, read_vertex_list_with};
pub use vertex_pairs::read_vertex_pairs;
pub use write::{OutputFormat, write, write_to};

/// A vertex's position in a graph, from 0. A file's own ids map onto these in order.
pub type Vertex = u32;

/// The most vertices that a graph can have. `Vertex::MAX` is never a vertex.
pub const MAX_VERTICES: usize = Vertex::MAX as usize - 1;
