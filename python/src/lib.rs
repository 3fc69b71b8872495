//! `pathsim._core`, the native half of the Python package: convert, call, convert back.
//!
//! The Python half checks its arguments' types, and sends a call's settings as one JSON object.

#![cfg(feature = "extension")]

mod array;
mod failure;
mod found;
mod graph;
mod machine;
mod query;
mod request;
mod studies;
mod work;

#[pyo3::pymodule(gil_used = true)]
mod _core {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        array::Array,
        found::Found,
        graph::Graph,
        machine::Machine,
        query::query,
        studies::{calibrate, explain, run, serve, sweep},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The `pathsim` command. Returns its exit status.
    #[pyfunction]
    fn main(py: Python<'_>, program: PathBuf, arguments: Vec<OsString>) -> u8 {
        py.detach(|| pathsim::cli::main_as(program, arguments))
    }
}
