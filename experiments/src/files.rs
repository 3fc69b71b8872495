//! Reads and writes the files of a results folder, each whole or not at all.

use std::io::{self, Write};
use std::path::Path;

use pathsim_graph::files::write_atomic;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;
use crate::plot::Figure;

pub(crate) fn cannot_write(path: &Path) -> impl Fn(io::Error) -> Error {
    move |error| Error::Failed(format!("cannot write {}: {error}", path.display()))
}

pub(crate) fn create_folder(path: &Path) -> Result<(), Error> {
    if path.exists() && !path.is_dir() {
        return Err(Error::BadInput(format!(
            "{} is a file, not a folder",
            path.display()
        )));
    }
    std::fs::create_dir_all(path).map_err(cannot_write(path))
}

pub(crate) fn write_with(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    write_atomic(path, write).map_err(cannot_write(path))
}

pub(crate) fn write_text(path: &Path, text: &str) -> Result<(), Error> {
    write_with(path, |out| out.write_all(text.as_bytes()))
}

pub(crate) fn write_json(path: &Path, value: &impl Serialize) -> Result<(), Error> {
    write_with(path, |out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

pub(crate) fn save_figure(figure: &Figure, folder: &Path, name: &str) -> Result<(), Error> {
    figure
        .save(folder, name)
        .map_err(cannot_write(&folder.join(name)))
}

/// Reads a file that `pathsim COMMAND` wrote, whose `schema_version` is at most `newest`.
pub(crate) fn read_json<T: DeserializeOwned>(
    path: &Path,
    command: &str,
    newest: u32,
) -> Result<T, Error> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        schema_version: u32,
    }
    let text = pathsim_graph::text::read_text(path)?;
    let refuse = |cause: String| Error::from(pathsim_graph::Error::in_file(path, cause));
    let malformed = |error| {
        refuse(format!(
            "these are not the results of `pathsim {command}`: {error}"
        ))
    };
    let Versioned { schema_version } = serde_json::from_str(&text).map_err(malformed)?;
    if schema_version > newest {
        return Err(refuse(format!(
            "schema version {schema_version} needs a newer pathsim; this one reads {newest}"
        )));
    }
    serde_json::from_str(&text).map_err(malformed)
}

/// The model of stored results that name none.
pub(crate) fn first_model() -> u32 {
    1
}
