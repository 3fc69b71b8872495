//! Graphs for pathsim: compressed sparse rows, generators, file formats and partitions.
//!
//! A [`Graph`] is simple (no self-loops, no parallel edges) and never changes. Its vertices are
//! numbered from 0 in the order of the *ids* that its file gave them, because a simulated machine
//! places vertex v on node v mod N. An *arc* is one direction of an edge, and an [`Adjacency`] holds
//! each vertex's arcs as one sorted *row*.
//!
//! | To | Use |
//! |---|---|
//! | Read a file, in any [`Format`] | [`read()`], or [`read_part`] for some vertices' rows only |
//! | Say which columns of a table to read | [`read_with`] and [`Columns`] |
//! | Make a graph | [`generate`], or [`Graph::from_edges`] |
//! | Write one | [`write()`] |
//! | Split one into parts with few edges between them | [`partition`] |
//! | Keep what is slow to compute | [`cache`] |
//! | Read a user's other files: tables and lists of vertices | [`text`], [`read_vertex_list`] |
//!
//! The reader prefers an [`Error`] to a wrong graph, and tells of every guess in
//! [`ReadReport::notices`]. Nothing here prints.
//!
//! ```
//! use pathsim_graph::{ReadOptions, read_from};
//!
//! let file = "from,to,cost\nOslo,Bergen,7\nOslo,Stockholm,6\n";
//! let graph = read_from("trains.csv", file.as_bytes(), &ReadOptions::default())?.graph;
//! let oslo = graph.find("Oslo").unwrap();
//! let row: Vec<_> = graph.outgoing().weighted(oslo).collect();
//! assert_eq!(row, [(0, 7.0), (2, 6.0)]);
//! assert_eq!(graph.id(2), "Stockholm");
//! # Ok::<(), pathsim_graph::Error>(())
//! ```

mod adjacency;
mod build;
pub mod cache;
mod columns;
mod error;
pub mod files;
mod format;
pub mod generate;
mod graph;
mod hash;
mod ids;
pub mod memory;
#[doc(hidden)]
pub mod parallel;
pub mod partition;
mod read;
mod source;
pub mod stop;
mod summary;
pub mod text;
mod vertex_list;
mod vertex_pairs;
mod write;

pub use adjacency::{Adjacency, Weights};
pub use columns::Columns;
pub use error::Error;
pub use format::Format;
pub use graph::Graph;
pub use read::{
    GraphPart, Loaded, ReadOptions, ReadReport, WeightOrigin, files_read, read, read_from,
    read_from_with, read_part, read_part_with, read_with,
};
pub use summary::Summary;
pub use vertex_list::{read_vertex_list, read_vertex_list_noting, read_vertex_list_with};
pub use vertex_pairs::{read_vertex_pairs, read_vertex_pairs_noting};
pub use write::{OutputFormat, write, write_to};

/// A vertex's position in a graph, from 0. A file's own ids map onto these in order.
pub type Vertex = u32;

/// The most vertices that a graph can have. `Vertex::MAX` is never a vertex.
pub const MAX_VERTICES: usize = Vertex::MAX as usize - 1;
