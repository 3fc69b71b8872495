//! Timing models of migratory-thread machines. Both run the real kernels, and know no algorithm.
//!
//! - [`detailed`] follows every thread through the hardware, event by event.
//! - [`flow`] takes each query's [`Profile`], and shares the hardware among whole phases.
//!
//! ```
//! use pathsim_graph::Graph;
//! use pathsim_kernels::{Kernel, Options, Query, Task};
//! use pathsim_sim::{Admission, Layout, MachineSpec, detailed};
//!
//! let graph = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
//! let machine = MachineSpec::resolve("pathfinder")?;
//! let layout = Layout::striped(&machine, graph.vertex_count());
//! let bfs = Task { query: Query::new(Kernel::Bfs, 0), options: Options::default() };
//! let mut depth = 0.0;
//! let report = detailed::simulate(&machine, &layout, &graph, &[&bfs], &Admission::default(), &mut |_, answers| {
//!     depth = answers[0].value(2);
//! });
//! assert_eq!(depth, 2.0);
//! assert!(report.seconds > 0.0 && report.counters["migrations"] > 0);
//! # Ok::<(), pathsim_sim::Error>(())
//! ```

mod admission;
pub mod capacity;
pub mod detailed;
mod error;
pub mod flow;
mod job;
mod layout;
mod machine;
pub mod micro;
mod profile;
mod report;
mod spec;
mod timing;
mod work;

pub use admission::Admission;
pub use error::Error;
pub use job::Job;
pub use layout::Layout;
pub use profile::{PROFILE_VERSION, Profile};
pub use report::{
    Bottleneck, MigrationMatrix, PhaseSpan, PhaseTime, Report, Resource, Sample, SlowPart, Span,
    Usage,
};
pub use spec::{
    Better, DataPlacement, Effect, KEYS, Key, MachineSpec, PRESETS, Parts, Priority, SpawnPlacement,
};
