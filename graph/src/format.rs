//! The graph file formats, by name.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::quoted;

/// A graph file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Format {
    Edges,
    Csv,
    Mtx,
    Konect,
    Dimacs,
    Metis,
    Ligra,
    Graphalytics,
    Adjacency,
    Gap,
    Graphml,
    Gexf,
    Gml,
    Pajek,
    Sif,
    Parquet,
    /// NumPy's `.npz` and `.npy`.
    Npz,
}

impl Format {
    pub const ALL: &[Self] = &[
        Self::Edges,
        Self::Csv,
        Self::Mtx,
        Self::Konect,
        Self::Dimacs,
        Self::Metis,
        Self::Ligra,
        Self::Graphalytics,
        Self::Adjacency,
        Self::Gap,
        Self::Graphml,
        Self::Gexf,
        Self::Gml,
        Self::Pajek,
        Self::Sif,
        Self::Parquet,
        Self::Npz,
    ];

    /// The name that `--format` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Csv => "csv",
            Self::Mtx => "mtx",
            Self::Konect => "konect",
            Self::Dimacs => "dimacs",
            Self::Metis => "metis",
            Self::Ligra => "ligra",
            Self::Graphalytics => "graphalytics",
            Self::Adjacency => "adjacency",
            Self::Gap => "gap",
            Self::Graphml => "graphml",
            Self::Gexf => "gexf",
            Self::Gml => "gml",
            Self::Pajek => "pajek",
            Self::Sif => "sif",
            Self::Parquet => "parquet",
            Self::Npz => "npz",
        }
    }

    /// Whether ids are text, so that `007` and `7` are two.
    pub(crate) fn has_text_ids(self) -> bool {
        use Format::*;
        matches!(self, Csv | Graphml | Gexf | Sif | Parquet | Npz)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let known = Self::ALL.iter().copied();
        known
            .clone()
            .find(|format| format.name().eq_ignore_ascii_case(name.trim()))
            .ok_or_else(|| {
                let names: Vec<&str> = known.map(Self::name).collect();
                Error::Refused(format!(
                    "there is no graph format {}; the formats are {}",
                    quoted(name),
                    names.join(", ")
                ))
            })
    }
}

fn last_extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}

/// The extension in lower case, if it names a compression.
pub(crate) fn compression(path: &Path) -> Option<String> {
    let extension = last_extension(path);
    matches!(&*extension, "gz" | "gzip" | "bz2" | "xz" | "zst" | "zstd").then_some(extension)
}

/// The path without its compression's extension.
pub(crate) fn uncompressed(path: &Path) -> PathBuf {
    compression(path).map_or_else(|| path.to_owned(), |_| path.with_extension(""))
}

/// The extension in lower case, past any compression's.
pub(crate) fn extension(path: &Path) -> String {
    last_extension(&uncompressed(path))
}
