//! A sweep's folder: `study.json`, a file for each finished point, and how it was sharded.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{Record, Study};
use crate::Error;
use crate::files::{create_folder, read_json, write_json, write_text};

pub(super) const MANIFEST: &str = "study.json";
pub(super) const SCHEMA_VERSION: u32 = 1;
const SHARDS: &str = "shards";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    pub schema_version: u32,
    /// Everything that a point's result depends on, by name. Files count by content.
    pub identity: BTreeMap<String, String>,
    pub study: Study,
}

#[derive(Serialize, Deserialize)]
struct Saved<R> {
    schema_version: u32,
    study: String,
    record: R,
}

pub(super) struct Folder {
    path: PathBuf,
    /// Marks each point as this study's.
    fingerprint: String,
}

impl Manifest {
    pub fn read(folder: &Path) -> Result<Self, Error> {
        let path = folder.join(MANIFEST);
        if !path.exists() {
            return Err(Error::BadInput(format!(
                "{} holds no sweep: it has no {MANIFEST}",
                folder.display()
            )));
        }
        let manifest: Self = read_json(&path, "sweep", SCHEMA_VERSION)?;
        manifest.study.check_size()?;
        Ok(manifest)
    }

    /// Refuses the folder of `other`, naming what differs, unless it is the same study.
    pub fn require_same(&self, other: &Self, folder: &Path) -> Result<(), Error> {
        let (here, there) = (&self.identity, &other.identity);
        let mut names = here.keys().chain(there.keys());
        let Some(name) = names.find(|name| here.get(*name) != there.get(*name)) else {
            return Ok(());
        };
        let [here, there] =
            [here, there].map(|side| side.get(name).map_or("not given", String::as_str));
        Err(Error::BadInput(format!(
            "{} holds a different study: `{name}` is {there} there, and {here} here; use another folder",
            folder.display()
        )))
    }
}

impl Folder {
    pub fn at(path: &Path, manifest: &Manifest) -> Self {
        let identity = serde_json::json!(manifest.identity).to_string();
        Self {
            path: path.into(),
            fingerprint: format!("{:016x}", xxh3_64(identity.as_bytes())),
        }
    }

    /// Refuses a folder that holds other results.
    pub fn check(path: &Path, manifest: &Manifest) -> Result<(), Error> {
        // In this order, because another shard may be writing both just now.
        let others = ["results.csv", "results.json", "machine.toml"]
            .into_iter()
            .find(|name| path.join(name).exists());
        if path.join(MANIFEST).exists() {
            manifest.require_same(&Manifest::read(path)?, path)?;
        } else if let Some(name) = others {
            return Err(Error::BadInput(format!(
                "{} has a {name} that is not this sweep's; use another folder",
                path.display()
            )));
        }
        Ok(())
    }

    /// Makes `path` this study's folder, unless it holds other results.
    pub fn claim(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        Self::check(path, manifest)?;
        if !path.join(MANIFEST).exists() {
            create_folder(path)?;
            write_json(&path.join(MANIFEST), manifest)?;
        }
        create_folder(&path.join("points"))?;
        Ok(Self::at(path, manifest))
    }

    fn point_path(&self, point: usize) -> PathBuf {
        self.path.join("points").join(format!("{}.json", point + 1))
    }

    /// None for a point that is missing, damaged or another study's, which is then run again.
    pub fn load(&self, point: usize) -> Option<Record> {
        let saved: Saved<Record> =
            serde_json::from_slice(&fs::read(self.point_path(point)).ok()?).ok()?;
        (saved.schema_version == SCHEMA_VERSION
            && saved.study == self.fingerprint
            && saved.record.point == point)
            .then_some(saved.record)
    }

    pub fn save(&self, record: &Record) -> Result<(), Error> {
        let saved = Saved {
            schema_version: SCHEMA_VERSION,
            study: self.fingerprint.clone(),
            record,
        };
        write_text(
            &self.point_path(record.point),
            &serde_json::json!(saved).to_string(),
        )
    }

    /// Remembers into how many shards the sweep was last cut, so that a merge can name them.
    pub fn note_shards(&self, count: usize) -> Result<(), Error> {
        write_text(&self.path.join(SHARDS), &format!("{count}\n"))
    }

    pub fn shards(&self) -> Option<usize> {
        fs::read_to_string(self.path.join(SHARDS))
            .ok()?
            .trim()
            .parse()
            .ok()
    }
}
