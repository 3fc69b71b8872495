//! The `pathsim` command as a function, for programs that embed it.

use std::process::ExitCode;

use crate::{commands, failure, output};

/// Parses this process's arguments, runs the command and prints its results.
pub fn main() -> ExitCode {
    match commands::Cli::from_arguments().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) if output::pipe_is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            output::error(&error);
            ExitCode::from(failure::exit_status(&error))
        }
    }
}
