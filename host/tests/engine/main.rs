//! The engine, through its public API.

mod analysis;
mod chunked;
mod dispatch;
mod groups;
mod highways;
mod partitioned;
mod serving;
mod support;
