//! The `pathsim` command as a function, for programs that embed it.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use pathsim::kernels::{Error, Kernel, catch_panic};

use crate::{commands, failure, invocation, output};

/// Parses this process's arguments, runs the command and prints its results.
pub fn main() -> ExitCode {
    main_with([])
}

/// As [`main`], in a program with kernels of its own. It takes what [`register`](crate::register)
/// returned for each, and reports a refusal as it does any other error.
pub fn main_with(kernels: impl IntoIterator<Item = Result<Kernel, Error>>) -> ExitCode {
    run(kernels.into_iter().find_map(Result::err)).into()
}

/// As [`main`], once, inside an interpreter. `program` is the file that starts the command again, for
/// a cluster's processes and Slurm's tasks. Returns the exit status.
pub fn main_as(program: PathBuf, arguments: Vec<OsString>) -> u8 {
    invocation::set(program, arguments);
    run(None)
}

/// Not generic, so that the commands are compiled here and not in each program.
fn run(refusal: Option<Error>) -> u8 {
    let command = || catch_panic(|| commands::Cli::from_arguments().run())?;
    match refusal.map_or_else(command, |error| Err(error.into())) {
        Ok(()) => 0,
        Err(_) if output::pipe_is_closed() => 0,
        Err(error) => {
            output::error(&error);
            failure::exit_status(&error)
        }
    }
}
