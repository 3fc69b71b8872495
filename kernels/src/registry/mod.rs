//! Kernels by name: ours, a line each, and those that a program adds when it starts.

mod kernel;
mod outside;
mod panics;
mod text;

pub use kernel::Kernel;
pub use panics::catch_panic;
