//! The folder that results go to. Earlier results are never lost without the user's word.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use crate::Error;
use crate::files::cannot_write;
use crate::plot::Figure;

const DEFAULT_PARENT: &str = "pathsim-out";
/// Each says whose a folder is. These commands share other files' names, so they cannot share a folder.
const OWNERS: [&str; 3] = ["results.json", "serving.json", "study.json"];
/// `pathsim report` makes it from a folder's results, so it goes when they do.
const REPORT: &str = "report.html";

/// A file's name and content.
pub(crate) type File = (String, Vec<u8>);

/// `NAME.svg` and `NAME.png`.
pub(crate) fn figure_files(name: &str, figure: &Figure) -> [File; 2] {
    [
        (format!("{name}.svg"), figure.svg().into_bytes()),
        (format!("{name}.png"), figure.png()),
    ]
}

/// A place for results that has been checked, but not yet made.
#[derive(Clone, Debug)]
pub(crate) struct Destination {
    /// Names new folders, as in `run-001`.
    kind: &'static str,
    /// Every file that this kind of result may have, the main one first.
    names: &'static [&'static str],
    /// None for a new folder under `pathsim-out`.
    chosen: Option<PathBuf>,
    force: bool,
}

impl Destination {
    /// Refuses a folder that cannot be written, that holds another command's results, or that holds
    /// this one's unless `force` is set.
    pub fn new(
        kind: &'static str,
        names: &'static [&'static str],
        chosen: Option<PathBuf>,
        force: bool,
    ) -> Result<Self, Error> {
        let this = Self {
            kind,
            names,
            chosen,
            force,
        };
        let (folder, name) = (this.parent(), this.parent().display());
        let is_others = |owner: &&str| *owner != names[0] && folder.join(owner).exists();
        if this.chosen.is_some() {
            if OWNERS.contains(&names[0]) && OWNERS.iter().any(is_others) {
                return Err(Error::BadInput(format!(
                    "{name} holds another command's results; choose another folder with --out"
                )));
            } else if let Some(file) = this.earlier_result().filter(|_| !force) {
                return Err(Error::BadInput(format!(
                    "{name} already holds {file}; choose another folder with --out, or replace its results with --force"
                )));
            }
        }
        let existing = folder
            .ancestors()
            .find(|path| path.symlink_metadata().is_ok())
            .unwrap_or(Path::new("."));
        let cause = match tempfile::tempfile_in(existing) {
            Ok(_) => return Ok(this),
            Err(_) if !existing.is_dir() => format!("{} is not a folder", existing.display()),
            Err(error) => error.kind().to_string(),
        };
        Err(Error::BadInput(format!(
            "cannot write results to {name}: {cause}; choose another folder with --out"
        )))
    }

    fn parent(&self) -> &Path {
        self.chosen.as_deref().unwrap_or(Path::new(DEFAULT_PARENT))
    }

    fn earlier_result(&self) -> Option<&'static str> {
        let exists = |name: &&str| self.parent().join(name).symlink_metadata().is_ok();
        self.names.iter().copied().find(exists)
    }

    /// Writes `files`, the main one first, and returns the folder. If other results have arrived
    /// there meanwhile, these go to a new folder inside it.
    pub fn save(&self, files: &[File]) -> Result<PathBuf, Error> {
        self.write(files).map_err(|error| {
            let name = self.parent().display();
            Error::Failed(format!("cannot write results to {name}: {error}"))
        })
    }

    /// Every file is whole on disk before the first takes its name, so a full disk changes nothing.
    fn write(&self, files: &[File]) -> io::Result<PathBuf> {
        let parent = self.parent();
        fs::create_dir_all(parent)?;
        let staging = tempfile::Builder::new()
            .prefix(".pathsim-")
            .tempdir_in(parent)?;
        for (name, bytes) in files {
            let mut file = fs::File::create(staging.path().join(name))?;
            file.write_all(bytes)?;
            file.sync_all()?;
        }
        // Held to the end, so that two runs cannot mix their files. Not every file system has locks.
        let _lock = fs::File::open(parent).and_then(|folder| folder.lock().map(|()| folder));
        let replaces = self.earlier_result().is_some();
        let folder = if self.chosen.is_some() && (self.force || !replaces) {
            parent.to_owned()
        } else {
            number_in(parent, self.kind)?
        };
        let report = (replaces && OWNERS.contains(&self.names[0])).then_some(&REPORT);
        for name in self.names.iter().chain(report) {
            let path = folder.join(name);
            if files.iter().all(|file| file.0 != *name) && path.symlink_metadata().is_ok() {
                fs::remove_file(path)?;
            }
        }
        for (name, _) in files.iter().rev() {
            fs::rename(staging.path().join(name), folder.join(name))?;
        }
        Ok(folder)
    }
}

/// A new folder under `pathsim-out`.
pub(crate) fn numbered_folder(kind: &str) -> Result<PathBuf, Error> {
    let parent = Path::new(DEFAULT_PARENT);
    number_in(parent, kind).map_err(cannot_write(parent))
}

/// Makes `KIND-001`, or the next after the last that is there, safely against other processes.
fn number_in(parent: &Path, kind: &str) -> io::Result<PathBuf> {
    fs::create_dir_all(parent)?;
    let number = |entry: io::Result<fs::DirEntry>| {
        let name = entry.ok()?.file_name();
        name.to_str()?
            .strip_prefix(kind)?
            .strip_prefix('-')?
            .parse::<u32>()
            .ok()
    };
    let mut last = u64::from(fs::read_dir(parent)?.filter_map(number).max().unwrap_or(0));
    loop {
        last += 1;
        let folder = parent.join(format!("{kind}-{last:03}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map(|()| folder),
        }
    }
}
