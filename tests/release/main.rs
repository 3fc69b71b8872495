//! What release 3314318 promised: its programs compile, and what it stored opens whole.
//!
//! Nothing here is ever loosened. A new release adds its own files beside these.

#[rustfmt::skip]
#[allow(warnings, clippy::all, reason = "these only have to compile")]
mod api {
    mod cluster;
    mod experiments;
    mod graph;
    mod host;
    mod kernels;
    mod sim;
}
mod model;
#[allow(dead_code, reason = "the command line's tests use the rest")]
#[path = "../cli/sandbox.rs"]
mod sandbox;
mod stored;
mod traits;
