//! Where validations and calibrated machines are written.

use std::path::{Path, PathBuf};

use super::calibration::Calibration;
use super::validation::Validation;
use crate::destination::numbered_folder;
use crate::{Error, files};

impl Validation {
    /// The name of its file.
    pub const FILE: &str = "validation.json";

    /// Refuses, before any work is done, a folder whose validation would be lost without `force`.
    pub fn check_folder(folder: &Path, force: bool) -> Result<(), Error> {
        if folder.is_file() || (folder.join(Self::FILE).exists() && !force) {
            return Err(Error::BadInput(format!(
                "{} is a file or already holds {}; choose another --out, or use --force",
                folder.display(),
                Self::FILE
            )));
        }
        Ok(())
    }

    /// Writes its file and plots into `folder`, or else a new one. Returns the folder.
    pub fn save(&self, folder: Option<&Path>) -> Result<PathBuf, Error> {
        let folder = match folder {
            Some(folder) => folder.to_owned(),
            None => numbered_folder("validation")?,
        };
        files::create_folder(&folder)?;
        for (name, figure) in self.figures() {
            files::save_figure(&figure, &folder, &name)?;
        }
        files::write_json(&folder.join(Self::FILE), self)?;
        Ok(folder)
    }
}

impl Calibration {
    /// Refuses, before any work is done, a file that cannot be written, or would be lost without
    /// `force`.
    pub fn check_file(path: &Path, force: bool) -> Result<(), Error> {
        let file = path.display();
        let no_folder = |folder: &Path| !folder.join(".").is_dir();
        let cause = if path.is_dir() || path.parent().is_some_and(no_folder) {
            format!("--out must name a file in a folder that exists, and {file} does not")
        } else if path.exists() && !force {
            format!("{file} exists; choose another with --out, or replace it with --force")
        } else {
            return Ok(());
        };
        Err(Error::BadInput(cause))
    }

    /// Writes the machine file.
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        files::write_text(path, &self.machine.to_toml())
    }
}
