//! The `pathsim` command as a function, for programs that embed it.

use std::process::ExitCode;

use pathsim::kernels::{Error, Kernel, catch_panic};

use crate::{commands, failure, output};

/// Parses this process's arguments, runs the command and prints its results.
pub fn main() -> ExitCode {
    main_with([])
}

/// As [`main`], in a program with kernels of its own. It takes what [`register`](crate::register)
/// returned for each, and reports a refusal as it does any other error.
pub fn main_with(kernels: impl IntoIterator<Item = Result<Kernel, Error>>) -> ExitCode {
    run(kernels.into_iter().find_map(Result::err))
}

/// Not generic, so that the commands are compiled here and not in each program.
fn run(refusal: Option<Error>) -> ExitCode {
    let command = || catch_panic(|| commands::Cli::from_arguments().run())?;
    match refusal.map_or_else(command, |error| Err(error.into())) {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) if output::pipe_is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            output::error(&error);
            ExitCode::from(failure::exit_status(&error))
        }
    }
}
