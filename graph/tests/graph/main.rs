//! The crate's behaviour, through its public API.

mod build;
mod cache;
mod edge_lists;
mod encodings;
mod formats;
mod generate;
mod properties;
mod support;
mod tables;
