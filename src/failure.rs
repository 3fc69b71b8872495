//! Whose fault an error is: the user's input (exit status 2), or anything else (1).

use std::error::Error;
use std::fmt;

use pathsim::{experiments, graph, kernels, sim};

/// A refusal of the user's flags or files.
#[derive(Debug)]
struct BadInput(String);

impl fmt::Display for BadInput {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl Error for BadInput {}

/// An error that ends the command with exit status 2.
pub fn bad_input(cause: impl ToString) -> anyhow::Error {
    BadInput(cause.to_string()).into()
}

pub fn exit_status(error: &anyhow::Error) -> u8 {
    if error.chain().any(is_bad_input) {
        2
    } else {
        1
    }
}

fn is_bad_input(error: &(dyn Error + 'static)) -> bool {
    error.is::<BadInput>()
        || error
            .downcast_ref()
            .is_some_and(|error| !matches!(error, &kernels::Error::Panicked { .. }))
        || error
            .downcast_ref()
            .is_some_and(experiments::Error::is_bad_input)
        || error.is::<sim::Error>()
        || error.downcast_ref().is_some_and(graph::Error::is_bad_input)
}
