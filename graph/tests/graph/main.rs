//! The crate's behaviour, through its public API.

mod archives;
mod binary;
mod build;
mod cache;
mod columns;
mod edge_lists;
mod encodings;
mod formats;
mod generate;
#[cfg(target_os = "linux")]
mod metis;
mod networks;
mod properties;
mod support;
mod tables;
