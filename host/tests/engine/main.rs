//! The engine, through its public API.

mod aligned;
mod analysis;
mod auto;
mod chunked;
mod dispatch;
mod groups;
mod highways;
mod partitioned;
mod serving;
mod support;
