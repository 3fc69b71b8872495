//! The engine, through its public API.

mod analysis;
mod chunked;
mod dispatch;
mod highways;
mod partitioned;
mod serving;
mod support;
