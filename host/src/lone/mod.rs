//! The tuned paths for one query at a time. Each can use every core.

pub(crate) mod bfs;
mod buckets;
pub(crate) mod cc;
pub(crate) mod cdlp;
pub(crate) mod pagerank;
pub(crate) mod paths;
pub(crate) mod ppr;
pub(crate) mod triangles;
mod waves;

pub(crate) use waves::{Method, in_waves};
