//! Why a run was refused, or ended early.

use serde::{Deserialize, Serialize};

/// A refusal or a failure, worded for the user. It may have come from another process.
#[derive(Clone, Debug, thiserror::Error, Serialize, Deserialize)]
#[error("{message}")]
pub struct Error {
    message: String,
    process: Option<usize>,
    bad_input: bool,
}

impl Error {
    pub(crate) fn refused(message: impl ToString) -> Self {
        Self {
            bad_input: true,
            ..Self::failed(message)
        }
    }

    pub(crate) fn failed(message: impl ToString) -> Self {
        Self {
            message: message.to_string(),
            process: None,
            bad_input: false,
        }
    }

    /// The same error as the doing of `process`, whose `name` then opens the message.
    pub(crate) fn of_process(self, process: usize, name: &str) -> Self {
        Self {
            message: format!("{name} {}", self.message),
            process: Some(process),
            ..self
        }
    }

    /// This process's error as the others should hear it.
    pub(crate) fn for_peers(&self, process: usize, name: &str) -> Self {
        match self.process {
            Some(_) => self.clone(),
            None => self.clone().of_process(process, &format!("{name} failed:")),
        }
    }

    /// The other process that is at fault, if one is.
    pub fn process(&self) -> Option<usize> {
        self.process
    }

    /// Whether the user's flags or files are at fault (exit status 2), not a computer (1).
    pub fn is_bad_input(&self) -> bool {
        self.bad_input
    }
}

impl From<pathsim_graph::Error> for Error {
    fn from(error: pathsim_graph::Error) -> Self {
        Self {
            bad_input: error.is_bad_input(),
            ..Self::failed(error)
        }
    }
}

impl From<pathsim_kernels::Error> for Error {
    fn from(error: pathsim_kernels::Error) -> Self {
        Self::refused(error)
    }
}
