//! The graph file formats, by name.

use std::fmt;
use std::path::Path;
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
        }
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

pub(crate) fn is_gzip(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"))
}

/// The extension in lower case, past any `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = if is_gzip(path) {
        path.file_stem()
    } else {
        path.file_name()
    };
    let extension = name.and_then(|name| Path::new(name).extension());
    extension
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase()
}
