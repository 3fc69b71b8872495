//! Simulates every combination of some machine keys and workloads.
//!
//! A [`Study`] says what to vary. A [`Sweep`] is a study whose every point has been checked, and it
//! saves each point in a folder as it ends. [`Findings`] are what such folders hold.
//!
//! ```
//! use pathsim_experiments::sweep::{Shard, Study, Sweep};
//! use pathsim_graph::cache::Cache;
//!
//! let mut study = Study::default();
//! study.set("scale", "8")?;
//! study.set("queries", "4")?;
//! study.set("schedule", "concurrent")?;
//! study.vary("core.clock_mhz", &["225", "450"])?;
//! let folder = tempfile::tempdir().unwrap();
//! let findings = Sweep::new(study, Cache::disabled())?.run(folder.path(), Shard::WHOLE, &())?;
//! let seconds: Vec<_> = findings.records().map(|record| record.seconds).collect();
//! assert!(seconds[1] < seconds[0]);
//! # Ok::<(), pathsim_experiments::Error>(())
//! ```

mod budget;
mod design;
mod engine;
mod file;
mod findings;
mod folder;
mod front;
mod group;
mod manifest;
mod metric;
mod outputs;
mod plots;
mod point;
mod record;
mod shard;
mod study;
mod tables;
mod values;

pub use budget::Budget;
pub use engine::Sweep;
pub use findings::Findings;
pub use metric::Metric;
pub use record::Record;
pub use shard::Shard;
pub use study::Study;
