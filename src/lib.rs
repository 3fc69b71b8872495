//! Simulates migratory-thread machines running batches of graph queries, and runs the same batches
//! natively. This crate gathers the workspace's crates into one library.
//!
//! ```
//! use pathsim::graph::Graph;
//! use pathsim::host::{self, Settings};
//! use pathsim::kernels::{Batch, Kernel, Options, Query, Schedule};
//!
//! let graph = Graph::from_edges(3, &[(0, 1), (1, 2)], false);
//! let queries = [Query::new(Kernel::Bfs, 0), Query::new(Kernel::Bfs, 1)];
//! let options = Options::default();
//! let batch = Batch::new(&graph, &queries, &options)?;
//! let mut depths = [0.0; 2];
//! host::run(batch, Schedule::Auto, &Settings::default(), &mut |position, answer| {
//!     depths[position] = answer.value(2);
//! });
//! assert_eq!(depths, [2.0, 1.0]);
//! # Ok::<(), pathsim::kernels::Error>(())
//! ```

// The commands use the library by the paths that any other program does.
extern crate self as pathsim;

pub mod cli;
mod commands;
mod failure;
mod flags;
mod invocation;
mod output;

pub use pathsim_backends as backends;
pub use pathsim_cluster as cluster;
pub use pathsim_experiments as experiments;
pub use pathsim_graph as graph;
pub use pathsim_host as host;
pub use pathsim_kernels as kernels;
pub use pathsim_sim as sim;

pub use experiments::check::check;
pub use kernels::prelude;

/// Makes `algorithm` a kernel called `name`, for the rest of this process. It then works wherever a
/// built-in kernel does, but on a cluster. [`cli::main_with`] gives it the command line.
///
/// Refuses a name that another kernel has. Registering the same algorithm again does nothing.
pub fn register(
    name: &str,
    algorithm: impl kernels::Algorithm,
) -> Result<kernels::Kernel, kernels::Error> {
    let algorithm = &*Box::leak(Box::new(algorithm));
    let mut compiled = kernels::machine::Compiled::default();
    host::Host::compile(algorithm, &mut compiled);
    sim::compile(algorithm, &mut compiled);
    experiments::check::compile(algorithm, &mut compiled);
    kernels::Kernel::add(name, algorithm, compiled)
}

#[cfg(doctest)]
#[doc = include_str!("../docs/adding-a-kernel.md")]
mod adding_a_kernel {}

#[cfg(doctest)]
#[doc = include_str!("../docs/engine.md")]
mod engine {}
