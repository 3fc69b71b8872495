//! Kernels by name: ours, a line each, and those that a program adds when it starts.

mod kernel;
mod outside;
mod text;

pub use kernel::Kernel;
