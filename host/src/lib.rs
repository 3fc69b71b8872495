//! Runs batches of graph queries on this computer's cores, in the current rayon pool.
//!
//! [`Engine`] is the short way in: it answers batch after batch on one graph, and keeps what it has
//! learnt about it. [`run`] runs one batch under any schedule, and [`serving`] one whose queries
//! arrive over time. Each lends whole answers to a [`Consumer`], whose own time is not counted.
//!
//! There are two kinds of code here. `sequential`, `concurrent` and `highways` run the very kernels
//! that are simulated, on [`Host`], so that a simulated machine and this one can be compared fairly.
//! The other schedules are tuned for real cores, and share only the kernels' rules:
//!
//! | Schedule | Gains by |
//! |---|---|
//! | `aligned` | One traversal for many queries, each a bit or a vector lane at every vertex |
//! | `partitioned` | All waiting work for a piece of the graph, while that is in a core's cache |
//! | `chunked` | All jobs taking each run of vertices together |
//! | `auto` | Picking among those and tuned lone queries, and preparing what pays |
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_host::{Settings, run};
//! use pathsim_kernels::{Batch, Kernel, Options, Query, Schedule};
//!
//! let graph = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
//! let (queries, options) = ([Query::new(Kernel::Bfs, 0)], Options::default());
//! let batch = Batch::new(&graph, &queries, &options)?;
//! let mut depth = 0.0;
//! run(batch, Schedule::Concurrent, &Settings::default(), &mut |_, answer| depth = answer.value(2));
//! assert_eq!(depth, 2.0);
//! # Ok::<(), pathsim_kernels::Error>(())
//! ```

mod aligned;
pub mod analysis;
mod arcs;
mod auto;
mod chunked;
mod delivery;
mod dispatch;
mod engine;
mod frontier;
mod highways;
mod lone;
mod machine;
mod once;
mod partitioned;
mod plain;
mod prepared;
mod pruned;
mod ranked;
pub mod serving;
mod settings;
mod split;
mod survey;
mod vectors;
mod weighing;

use delivery::Delivery;
pub use delivery::{Consumer, Report};
pub use dispatch::run;
pub use engine::Engine;
pub use machine::Host;
pub use settings::Settings;
pub use vectors::Vectors;
