//! The folder that results go to. Earlier results are never lost without the user's word.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use super::Results;
use crate::Error;

const DEFAULT_PARENT: &str = "pathsim-out";
/// Every file that a run may write.
const FILES: [&str; 5] = [
    "results.json",
    "results.csv",
    "machine.toml",
    "speedup.svg",
    "speedup.png",
];

/// A place for results that has been checked, but not yet made.
#[derive(Clone, Debug)]
pub struct OutFolder {
    /// None for a new folder under `pathsim-out`.
    chosen: Option<PathBuf>,
    force: bool,
}

fn earlier_result(folder: &Path) -> Option<&'static str> {
    FILES
        .into_iter()
        .find(|name| folder.join(name).symlink_metadata().is_ok())
}

/// Makes `parent/run-001` or the first one after it that is free, safely against other processes.
fn numbered_folder(parent: &Path) -> io::Result<PathBuf> {
    let number = |entry: io::Result<fs::DirEntry>| {
        entry
            .ok()?
            .file_name()
            .to_str()?
            .strip_prefix("run-")?
            .parse::<u32>()
            .ok()
    };
    let mut last = u64::from(fs::read_dir(parent)?.filter_map(number).max().unwrap_or(0));
    loop {
        last += 1;
        let folder = parent.join(format!("run-{last:03}"));
        match fs::create_dir(&folder) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            made => return made.map(|()| folder),
        }
    }
}

impl OutFolder {
    /// Refuses a folder that cannot be written, or that holds results unless `force` is set.
    pub fn new(chosen: Option<PathBuf>, force: bool) -> Result<Self, Error> {
        let folder = chosen.as_deref().unwrap_or(Path::new(DEFAULT_PARENT));
        let name = folder.display();
        if let Some(file) = earlier_result(folder).filter(|_| chosen.is_some() && !force) {
            return Err(Error::BadInput(format!(
                "{name} already holds {file}; choose another folder with --out, or replace its results with --force"
            )));
        }
        let existing = folder
            .ancestors()
            .find(|path| path.symlink_metadata().is_ok())
            .unwrap_or(Path::new("."));
        let cause = match tempfile::tempfile_in(existing) {
            Ok(_) => return Ok(Self { chosen, force }),
            Err(_) if !existing.is_dir() => format!("{} is not a folder", existing.display()),
            Err(error) => error.kind().to_string(),
        };
        Err(Error::BadInput(format!(
            "cannot write results to {name}: {cause}; choose another folder with --out"
        )))
    }

    /// Writes the results and their plot, and returns the folder. If another run's results have
    /// arrived there meanwhile, these go to a new folder inside it.
    pub fn save(&self, results: &Results) -> Result<PathBuf, Error> {
        let parent = self.chosen.as_deref().unwrap_or(Path::new(DEFAULT_PARENT));
        let figure = results.figure();
        let contents = [
            Some(results.to_json().into_bytes()),
            Some(results.to_csv().into_bytes()),
            Some(machine_file(results).into_bytes()),
            figure.as_ref().map(|figure| figure.svg().into_bytes()),
            figure.as_ref().map(|figure| figure.png()),
        ];
        self.write(parent, contents).map_err(|error| {
            Error::Failed(format!(
                "cannot write results to {}: {error}",
                parent.display()
            ))
        })
    }

    /// Every file is whole on disk before the first takes its name, so a full disk changes nothing.
    fn write(
        &self,
        parent: &Path,
        contents: [Option<Vec<u8>>; FILES.len()],
    ) -> io::Result<PathBuf> {
        fs::create_dir_all(parent)?;
        let staging = tempfile::Builder::new()
            .prefix(".pathsim-")
            .tempdir_in(parent)?;
        for (name, bytes) in FILES.iter().zip(&contents) {
            if let Some(bytes) = bytes {
                let mut file = fs::File::create(staging.path().join(name))?;
                file.write_all(bytes)?;
                file.sync_all()?;
            }
        }
        // Held to the end, so that two runs cannot mix their files. Not every file system has locks.
        let _lock = fs::File::open(parent).and_then(|folder| folder.lock().map(|()| folder));
        let folder = if self.chosen.is_some() && (self.force || earlier_result(parent).is_none()) {
            parent.to_owned()
        } else {
            numbered_folder(parent)?
        };
        for (name, bytes) in FILES.iter().zip(&contents).rev() {
            let path = folder.join(name);
            if bytes.is_some() {
                fs::rename(staging.path().join(name), path)?;
            } else if path.exists() {
                fs::remove_file(path)?;
            }
        }
        Ok(folder)
    }
}

fn machine_file(results: &Results) -> String {
    let machines = &results.experiment.machines;
    let nodes: Vec<String> = machines
        .iter()
        .map(|machine| machine.nodes.to_string())
        .collect();
    let file = machines
        .first()
        .map(|machine| machine.to_toml())
        .unwrap_or_default();
    match nodes.len() {
        ..=1 => file,
        _ => format!(
            "# The run used this machine with --nodes {}.\n{file}",
            nodes.join(",")
        ),
    }
}
