//! Graph kernels, each written once against a [machine](machine::Machine) trait that mirrors the
//! Lucata programming model. The host runs them natively and the simulator times them.
//! Each has an independent serial verifier.
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_kernels::{Answer, Kernel, Options, Query};
//!
//! let path = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
//! let query = Query::new(Kernel::Bfs, 0);
//! assert!(query.verify(&path, &Options::default(), &Answer::U8(vec![0, 1, 2])).is_ok());
//! assert!(query.verify(&path, &Options::default(), &Answer::U8(vec![0, 1, 1])).is_err());
//! ```

// Drivers are polled on the thread that made them, so their futures need no `Send` bound.
#![allow(async_fn_in_trait)]

pub mod algorithms;
pub mod aligned;
mod answer;
mod batch;
pub mod chunked;
mod error;
pub mod highways;
pub mod machine;
mod names;
mod options;
mod program;
mod registry;
pub mod rules;
mod schedule;

pub use answer::{Answer, combine_digests};
pub use batch::{Batch, Query};
pub use error::{Error, Mismatch};
pub use options::{BfsVariant, CcVariant, Options};
pub use program::{Planned, Program, Task};
pub use registry::Kernel;
pub use schedule::{HighwayPolicy, Part, Schedule, Tuning};

/// Part of every stored profile's key. Raise it when a kernel's accesses change.
pub const KERNEL_VERSION: u32 = 1;
