//! The connections between processes.
//!
//! Each pair has two. Timely's carries the work. The other carries heartbeats and the cause of a
//! failure, so that neither waits behind the work's messages.

mod meeting;
mod mesh;
mod watch;
mod wire;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub(crate) use meeting::meet;
pub(crate) use mesh::Mesh;
pub(crate) use watch::Watch;

use crate::Error;

/// All processes must have the same. Raise the protocol's number when any message changes.
pub(crate) const VERSION: &str = concat!("pathsim ", env!("CARGO_PKG_VERSION"), " protocol 1");

/// Every process's address, and which of them is this one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Roster {
    pub addresses: Vec<String>,
    pub me: usize,
}

impl Roster {
    pub fn name(&self, process: usize) -> String {
        format!("process {process} ({})", self.addresses[process])
    }

    /// An error that reads as the name of `process` followed by `deed`.
    pub fn blame(&self, process: usize, deed: impl ToString) -> Error {
        Error::failed(deed).of_process(process, &self.name(process))
    }

    /// The error for a `process` whose `thing` is not this one's.
    pub fn differs(&self, process: usize, thing: &str, theirs: &str, ours: &str) -> Error {
        let me = self.name(self.me);
        self.blame(
            process,
            format!("has another {thing}: {theirs}, where {me} has {ours}"),
        )
    }
}

pub(crate) fn encode<T: Serialize + ?Sized>(value: &T) -> Vec<u8> {
    postcard::to_stdvec(value).expect("messages are plain data")
}

pub(crate) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Error> {
    postcard::from_bytes(bytes)
        .map_err(|error| Error::failed(format!("a peer's message is damaged: {error}")))
}
