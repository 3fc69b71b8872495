//! Timing models of migratory-thread machines. Both run the real kernels, and know no algorithm.
//!
//! Such a machine has no caches and no remote reads. Its memory is divided among *nodelets*, each
//! with its own cores and channels. A thread that reads a word on another nodelet *migrates* there,
//! registers and all. A write or a simple update travels alone, as a *remote operation*.
//!
//! # From a kernel to a time
//!
//! | Word | Meaning |
//! |---|---|
//! | [`MachineSpec`] | The hardware and its runtime, as a value for each of the [`KEYS`] |
//! | [`Layout`] | Which nodelet holds each vertex, and how many workers a loop may start on each |
//! | [`Job`] | A query, or several that a schedule has fused. Its one *driver* starts loops, one after another |
//! | Phase | One such loop: a *fork* of its workers, their work, and a *join* |
//! | Worker | A thread of a phase. The workers that start on one nodelet are a *team* |
//! | Grain | What a worker takes at a time: up to 32 vertices, or 64 arcs |
//! | Burst | Up to 16 accesses in a row by one thread on one nodelet, which queue together |
//! | [`Profile`] | What each phase of a job asks of each nodelet. It holds counts and no times |
//! | Stage | A stretch of a phase in which about the same workers are still running |
//! | [`Admission`] | When each job of a batch may start |
//! | [`Report`] | The simulated time, and each part's counters |
//!
//! # The two models
//!
//! [`detailed`] follows every thread through the hardware, burst by burst. It is the reference, and
//! its cost grows with the work of the whole batch.
//!
//! [`flow`] shares the hardware among the stages that are running, and has an event only where one
//! ends. It needs each job's profile, which takes one run of the kernel. No timing key changes a
//! profile, so a what-if costs milliseconds whatever the size of the graph.
//!
//! ```
//! use pathsim_kernels::{Kernel, Options, Query, Task};
//! use pathsim_sim::{Admission, Job, Layout, MachineSpec, detailed, flow};
//!
//! let graph = pathsim_graph::generate::uniform(10, 1)?;
//! let mut machine = MachineSpec::resolve("pathfinder")?;
//! let layout = Layout::striped(&machine, graph.vertex_count());
//! let search = Task { query: Query::new(Kernel::Bfs, 0), options: Options::default() };
//! let at_once = Admission::default();
//!
//! // The detailed model computes the real answer as it goes.
//! let mut depths = Vec::new();
//! let mut keep = |_job, answers| depths = answers;
//! let reference = detailed::simulate(&machine, &layout, &graph, &[&search], &at_once, &mut keep);
//! assert_eq!(depths[0].value(0), 0.0);
//!
//! // The flow model comes close to its time from the profile alone.
//! let (profile, _answers) = search.profile(&layout, &graph);
//! let alone = flow::simulate(&machine, &[&profile], &at_once);
//! assert!((alone.seconds / reference.seconds - 1.0).abs() < 0.1);
//!
//! // The same profile serves a larger batch, and another machine with this layout.
//! machine.set("engine.migration_ns", "1000")?;
//! let batch = flow::simulate(&machine, &[&profile; 100], &at_once);
//! let bottleneck = batch.bottleneck(&machine).expect("something ran");
//! assert!(bottleneck.resource.starts_with("migration engine"));
//! # Ok::<(), pathsim_sim::Error>(())
//! ```
//!
//! [`capacity`] says whether a batch fits the machine's memory, and [`micro`] has the benchmarks
//! that the hardware's published measurements ran.

mod admission;
pub mod capacity;
pub mod detailed;
mod energy;
mod error;
mod executor;
pub mod flow;
mod fork;
mod job;
mod layout;
mod machine;
pub mod micro;
mod profile;
mod report;
mod spec;
mod timing;
mod trace;
mod work;

pub use admission::Admission;
pub use energy::{Energy, PartEnergy};
pub use error::Error;
pub use job::{Job, compile};
pub use layout::Layout;
pub use profile::{Family, Growth, PROFILE_VERSION, Profile};
pub use report::{
    Bottleneck, MigrationMatrix, PhaseSpan, PhaseTime, Report, Resource, Sample, SlowPart, Span,
    Usage,
};
pub use spec::{
    Better, DataPlacement, DriverPlacement, Effect, KEYS, Key, MachineSpec, PRESETS, Parts,
    Priority, RemoteRead, SpawnPlacement, relative_factor,
};
