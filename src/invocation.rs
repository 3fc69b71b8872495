//! How this command was started. Inside an interpreter, that is not how the process was.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

static EMBEDDED: OnceLock<(PathBuf, Vec<OsString>)> = OnceLock::new();

pub fn set(program: PathBuf, arguments: Vec<OsString>) {
    EMBEDDED.get_or_init(|| (program, arguments));
}

/// The file that starts this command again.
pub fn program() -> io::Result<PathBuf> {
    (EMBEDDED.get()).map_or_else(std::env::current_exe, |given| Ok(given.0.clone()))
}

/// The program's name, and then its arguments.
pub fn words() -> Vec<OsString> {
    match EMBEDDED.get() {
        Some((program, arguments)) => [&[program.into()], &arguments[..]].concat(),
        None => std::env::args_os().collect(),
    }
}
