//! A sweep's folder: `study.json`, a file for each finished point, and how it was sharded.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use pathsim_graph::files::write_replaceable;
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::manifest::{MANIFEST, Manifest, SCHEMA_VERSION};
use super::record::Record;
use crate::Error;
use crate::files::{cannot_write, create_folder, write_json, write_text};

const SHARDS: &str = "shards";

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

impl Folder {
    pub fn at(path: &Path, manifest: &Manifest) -> Self {
        let identity = serde_json::json!(manifest.identity).to_string();
        Self {
            path: path.into(),
            fingerprint: format!("{:016x}", xxh3_64(identity.as_bytes())),
        }
    }

    /// Refuses a folder that holds other results. Its points may be an earlier release's, which
    /// are marked with the fingerprint of its own manifest.
    pub fn open(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        // In this order, because another shard may be writing both just now.
        let others = ["results.csv", "results.json", "machine.toml"]
            .into_iter()
            .find(|name| path.join(name).exists());
        if path.join(MANIFEST).exists() {
            let there = Manifest::read(path)?;
            manifest.require_same(&there, path)?;
            return Ok(Self::at(path, &there));
        } else if let Some(name) = others {
            return Err(Error::BadInput(format!(
                "{} has a {name} that is not this sweep's; use another folder",
                path.display()
            )));
        }
        Ok(Self::at(path, manifest))
    }

    /// Makes `path` this study's folder, unless it holds other results.
    pub fn claim(path: &Path, manifest: &Manifest) -> Result<Self, Error> {
        let folder = Self::open(path, manifest)?;
        if !path.join(MANIFEST).exists() {
            create_folder(path)?;
            write_json(&path.join(MANIFEST), manifest)?;
        } else if let Some(asking) = Manifest::read(path)?.asking(manifest) {
            write_json(&path.join(MANIFEST), &asking)?;
        }
        create_folder(&path.join("points"))?;
        Ok(folder)
    }

    fn point_path(&self, point: usize) -> PathBuf {
        self.path.join("points").join(format!("{}.json", point + 1))
    }

    /// The points that have a file, which is not opened.
    pub fn saved(&self) -> HashSet<usize> {
        let entries = fs::read_dir(self.path.join("points")).into_iter().flatten();
        let point = |entry: fs::DirEntry| {
            let number: usize = entry
                .file_name()
                .to_str()?
                .strip_suffix(".json")?
                .parse()
                .ok()?;
            number.checked_sub(1)
        };
        entries.flatten().filter_map(point).collect()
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

    /// Another study's point in its place is kept, under another name.
    pub fn save(&self, record: &Record) -> Result<(), Error> {
        let path = self.point_path(record.point);
        let there = fs::read(&path).unwrap_or_default();
        if serde_json::from_slice(&there)
            .is_ok_and(|there: Saved<IgnoredAny>| there.study != self.fingerprint)
        {
            let aside = path.with_extension(format!("{:016x}.json", xxh3_64(&there)));
            fs::rename(&path, aside).map_err(cannot_write(&path))?;
        }
        let saved = Saved {
            schema_version: SCHEMA_VERSION,
            study: self.fingerprint.clone(),
            record,
        };
        let text = serde_json::to_vec(&saved).expect("a point is text, numbers and lists");
        // Waiting for the disk would take a quarter as long as a point of the flow model.
        write_replaceable(&path, &text).map_err(cannot_write(&path))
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
