//! Graph kernels, each written once and run on every machine.
//!
//! A *kernel* is an [`Algorithm`] with a name ([`Kernel`]). It is ordinary Rust, generic over a
//! [machine](machine::Machine) that mirrors the Lucata programming model: arrays spread over the
//! nodes, and parallel loops whose threads migrate to the data that they read. The host runs it
//! natively, and the simulator runs the very same code and times its accesses. So a simulation
//! gives real answers, and each kernel has an independent serial verifier for them.
//!
//! | Word | Meaning |
//! |---|---|
//! | [`Query`], [`Batch`] | One kernel from one source; several, checked against their graph |
//! | driver | A kernel's `async fn`, which starts each loop and awaits its end |
//! | grain | The few arcs or vertices that a worker takes at a time |
//! | [`Harvest`](machine::Harvest) | What a loop's threads hand back: a queue, a count, a sum and a minimum |
//! | [rule](rules) | A kernel reduced to its arithmetic, which is all that a batch schedule needs |
//! | [`Schedule`] | How a batch's queries share the computer |
//! | [`Program`] | What a simulated machine admits: one query, or a group that a schedule has fused |
//!
//! [`aligned`], [`chunked`] and [`highways`] hold those schedules as programs, and the choices that
//! their versions on the host and the cluster share. To write a kernel, start from [`prelude`].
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

mod algorithm;
pub mod algorithms;
pub mod aligned;
mod answer;
mod batch;
pub mod chunked;
mod error;
mod fingerprint;
pub mod highways;
mod input;
pub mod lane;
pub mod machine;
mod names;
mod options;
mod panics;
pub mod preparation;
mod program;
mod query;
mod registry;
pub mod rules;
mod schedule;
mod verify;

pub use algorithm::{Algorithm, Traits};
pub use answer::{Answer, combine_digests};
pub use batch::Batch;
pub use error::{Error, Mismatch};
pub use input::{Input, both_directions};
pub use options::{BfsVariant, CcVariant, Options, Parameter};
pub use panics::catch_panic;
pub use program::{Planned, Program, Task};
pub use query::Query;
pub use registry::Kernel;
pub use schedule::{HighwayPolicy, Part, Schedule, Tuning};
pub use verify::{compare, compare_within};

/// Everything that a kernel's file needs.
pub mod prelude {
    pub use pathsim_graph::{Adjacency, Graph, Vertex, Weights};

    pub use crate::machine::{
        Access, Array, DIVISION, Flags, HASH, Hardware, Harvest, Machine, Over, Replicated, Thread,
        Word,
    };
    pub use crate::rules::VertexRule;
    pub use crate::{
        Algorithm, Answer, Input, Mismatch, Options, Parameter, Traits, both_directions, compare,
        compare_within,
    };
}

/// No longer part of any key, and never raised: see [`Program::fingerprint`].
pub const KERNEL_VERSION: u32 = 1;
