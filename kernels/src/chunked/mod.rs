//! The schedule `chunked`, after Zhao and others, "GraphTune: An Efficient Dependency-Aware
//! Substrate to Alleviate Irregularity in Concurrent Graph Processing" (2023).
//!
//! The graph is cut into chunks, and all jobs take each chunk together, in an order that follows
//! the arcs between chunks. The order and the sharing of cores here serve every backend.

mod chunks;
mod dependencies;
mod program;

pub use chunks::Chunks;
pub use dependencies::{Activity, Dependencies};
pub use program::{Jobs, plan};

/// Cores for each job in proportion to its load, so that all finish at about the same time.
/// Every job gets one; with more jobs than cores, they take turns.
pub fn share_cores(loads: &[f64], cores: usize) -> Vec<usize> {
    let total: f64 = loads.iter().sum();
    let share = |load: &f64| ((load / total * cores as f64).round() as usize).max(1);
    loads.iter().map(share).collect()
}
