//! One file an algorithm, each with its verifier. The registry gives them their names.

pub(crate) mod bfs;
pub(crate) mod cc;
pub(crate) mod cdlp;
pub(crate) mod dfs;
pub(crate) mod kcore;
pub(crate) mod lcc;
pub(crate) mod pagerank;
pub(crate) mod paths;
pub mod ppr;
mod rule;
pub(crate) mod triangles;
pub mod walk;
