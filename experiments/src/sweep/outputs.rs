//! The files that a sweep's points give: results.csv, machine.toml and the plots.

use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::findings::Findings;
use super::folder::Folder;
use crate::Error;
use crate::files::{save_figure, write_text};

impl Findings {
    /// Gathers the shards in `folders` into `out`, which may be one of them. If any shard is
    /// unfinished, the error names it and nothing is written.
    pub fn merge(folders: &[PathBuf], out: &Path) -> Result<Self, Error> {
        let (first, others) = (folders.split_first())
            .ok_or_else(|| Error::BadInput("name the folders to merge".into()))?;
        let findings = Self::read_all(first, others)?;
        if let Some(missing) = findings.missing() {
            return Err(Error::BadInput(format!("cannot merge: {missing}")));
        }
        findings.save(out)?;
        Ok(findings)
    }

    /// Makes `out` this study's folder, with these points. Refuses one that holds other results.
    pub fn save(&self, out: &Path) -> Result<(), Error> {
        let store = Folder::claim(out, &self.manifest)?;
        let absent = self
            .records
            .par_iter()
            .flatten()
            .filter(|record| store.load(record.point).is_none());
        absent.try_for_each(|record| store.save(record))?;
        self.write(out)
    }

    /// The plots wait until every point is there.
    pub(super) fn write(&self, folder: &Path) -> Result<(), Error> {
        write_text(&folder.join("results.csv"), &self.to_csv())?;
        write_text(
            &folder.join("machine.toml"),
            &self.study().machine(0)?.to_toml(),
        )?;
        if self.missing().is_some() {
            return Ok(());
        }
        (self.figures().iter()).try_for_each(|(name, figure)| save_figure(figure, folder, name))
    }
}
