//! Analyses made of many queries: betweenness, the network community profile and landmark labels.
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_host::Settings;
//! use pathsim_host::analysis::{Length, betweenness};
//!
//! let path = Graph::from_edges(4, &[(0, 1), (1, 2), (2, 3)], false);
//! let scores = betweenness(&path, None, Length::Edges, &Settings::default(), &mut |_| {})?;
//! assert_eq!(scores, [0.0, 2.0, 2.0, 0.0]);
//! # Ok::<(), pathsim_kernels::Error>(())
//! ```

mod betweenness;
mod communities;
mod landmarks;
mod many;

pub use betweenness::betweenness;
pub use communities::{Community, community_profile};
pub use landmarks::Labels;

pub use many::{Length, Progress};
