//! The command line: parse, resolve, call, print.

mod commands;
mod failure;
mod flags;
mod output;

use std::process::ExitCode;

fn main() -> ExitCode {
    match commands::Cli::from_arguments().run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(_) if output::pipe_is_closed() => ExitCode::SUCCESS,
        Err(error) => {
            output::error(&error);
            ExitCode::from(failure::exit_status(&error))
        }
    }
}
