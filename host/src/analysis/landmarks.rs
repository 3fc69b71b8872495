//! Landmark labels: every vertex's distances from and to a few landmarks. The shortest way between
//! two vertices through a landmark is an upper bound on their distance.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use pathsim_graph::{Error as FileError, Graph, Vertex, files, memory};
use pathsim_kernels::{Answer, Batch, Error, Kernel, Options};
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::{Length, Progress, digest_answers, queries};
use crate::Settings;

/// A file is this tag, the version as a little-endian `u32`, the checksum of the rest as a
/// little-endian `u64`, and the labels in postcard's encoding.
const TAG: &[u8; 16] = b"pathsim labels\r\n";
const VERSION: u32 = 1;

/// One landmark's distances, in the narrowest exact type. An integer's largest value is infinity.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
enum Column {
    Byte(Vec<u8>),
    Integer(Vec<u32>),
    Real(Vec<f64>),
}

impl Column {
    fn new(graph: &Graph, answer: &Answer) -> Self {
        let distances = || graph.vertices().map(|vertex| answer.value(vertex));
        let fits = |most: u32| {
            distances().all(|d| d.is_infinite() || (d < most.into() && f64::from(d as u32) == d))
        };
        // Casts saturate, so infinity becomes the largest value.
        if fits(u8::MAX.into()) {
            Self::Byte(distances().map(|distance| distance as u8).collect())
        } else if fits(u32::MAX) {
            Self::Integer(distances().map(|distance| distance as u32).collect())
        } else {
            Self::Real(distances().collect())
        }
    }

    fn get(&self, vertex: Vertex) -> f64 {
        let at = vertex as usize;
        match self {
            Self::Byte(values) if values[at] < u8::MAX => values[at].into(),
            Self::Integer(values) if values[at] < u32::MAX => values[at].into(),
            Self::Real(values) => values[at],
            _ => f64::INFINITY,
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Byte(values) => values.len(),
            Self::Integer(values) => values.len(),
            Self::Real(values) => values.len(),
        }
    }
}

/// Distances between the landmarks and every vertex of one graph.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Labels {
    graph_hash: String,
    weighted: bool,
    landmarks: Vec<Vertex>,
    from_landmark: Vec<Column>,
    /// Empty for an undirected graph.
    to_landmark: Vec<Column>,
}

impl Labels {
    /// Runs a search from each landmark, and in a directed graph one towards it.
    ///
    /// # Errors
    /// If a landmark is not in the graph, a weight is negative, or the labels cannot fit in memory.
    pub fn build(
        graph: &Graph,
        landmarks: &[Vertex],
        length: Length,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let weighted = length == Length::Weights && graph.is_weighted();
        let directions = if graph.is_directed() { 2 } else { 1 };
        check_fits(graph, landmarks.len() * directions, weighted)?;
        let queries = queries(if weighted { Kernel::Sssp } else { Kernel::Bfs }, landmarks);
        let mut columns = |graph: &Graph, done: f64| {
            let (options, mut columns) = (Options::default(), Vec::new());
            digest_answers(
                Batch::new(graph, &queries, &options)?,
                settings,
                &mut |share| progress((done + share) / directions as f64),
                |_, answer| Column::new(graph, &answer),
                |column| columns.push(column),
            );
            Ok::<_, Error>(columns)
        };
        let from_landmark = columns(graph, 0.0)?;
        let to_landmark = match graph.is_directed() {
            true => columns(
                &Graph::directed(graph.incoming().clone(), graph.outgoing().clone()),
                1.0,
            )?,
            false => Vec::new(),
        };
        Ok(Self {
            graph_hash: graph.content_hash().to_owned(),
            weighted,
            landmarks: landmarks.to_vec(),
            from_landmark,
            to_landmark,
        })
    }

    pub fn landmarks(&self) -> &[Vertex] {
        &self.landmarks
    }

    /// What the distances measure.
    pub fn length(&self) -> Length {
        if self.weighted {
            Length::Weights
        } else {
            Length::Edges
        }
    }

    /// The length of the shortest path from `from` to `to` through a landmark, which is never
    /// below their distance. Infinity means only that no landmark joins them.
    ///
    /// # Panics
    /// If either is not a vertex of the labels' graph.
    pub fn upper_bound(&self, from: Vertex, to: Vertex) -> f64 {
        if from == to {
            return 0.0;
        }
        let to_landmark = if self.to_landmark.is_empty() {
            &self.from_landmark
        } else {
            &self.to_landmark
        };
        let legs = to_landmark.iter().zip(&self.from_landmark);
        legs.map(|(first, second)| first.get(from) + second.get(to))
            .fold(f64::INFINITY, f64::min)
    }

    /// Writes the labels to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), FileError> {
        let path = path.as_ref();
        let written = files::write_atomic(path, |out| {
            let body = postcard::to_stdvec(self).map_err(std::io::Error::other)?;
            out.write_all(TAG)?;
            out.write_all(&VERSION.to_le_bytes())?;
            out.write_all(&xxh3_64(&body).to_le_bytes())?;
            out.write_all(&body)
        });
        written.map_err(|source| FileError::Write {
            file: path.display().to_string(),
            source,
        })
    }

    /// Reads labels, and refuses those made for any graph but `graph`.
    pub fn load(path: impl AsRef<Path>, graph: &Graph) -> Result<Self, FileError> {
        let path = path.as_ref();
        let labels = Self::read(path).map_err(|cause| FileError::in_file(path, cause))?;
        if labels.graph_hash != graph.content_hash() {
            let cause = format!(
                "these labels were made for another graph, or for this one with other weights or direction (hash {}, not {})",
                labels.graph_hash.escape_default(),
                graph.content_hash()
            );
            return Err(FileError::in_file(path, cause));
        }
        let mut columns = labels.from_landmark.iter().chain(&labels.to_landmark);
        if columns.any(|column| column.len() != graph.vertex_count()) {
            return Err(FileError::in_file(path, DAMAGED));
        }
        Ok(labels)
    }

    fn read(path: &Path) -> Result<Self, String> {
        let unreadable = |error: std::io::Error| format!("cannot read it: {error}");
        let mut file = File::open(path).map_err(unreadable)?;
        let mut bytes = Vec::new();
        file.by_ref()
            .take(TAG.len() as u64)
            .read_to_end(&mut bytes)
            .map_err(unreadable)?;
        if bytes != TAG {
            return Err("this is not a file of landmark labels".into());
        }
        bytes.clear();
        file.read_to_end(&mut bytes).map_err(unreadable)?;
        let (&version, rest) = bytes.split_first_chunk().ok_or(DAMAGED)?;
        let version = u32::from_le_bytes(version);
        if version != VERSION {
            return Err(format!(
                "the labels have format version {version}, and this pathsim reads version {VERSION}"
            ));
        }
        let (&checksum, body) = rest.split_first_chunk().ok_or(DAMAGED)?;
        if u64::from_le_bytes(checksum) != xxh3_64(body) {
            return Err(DAMAGED.into());
        }
        postcard::from_bytes(body).map_err(|_| DAMAGED.into())
    }
}

const DAMAGED: &str = "the labels are damaged or cut short; make them again";

/// Saving takes as much memory again as the labels do.
fn check_fits(graph: &Graph, columns: usize, weighted: bool) -> Result<(), Error> {
    let width = if weighted { 8.0 } else { 4.0 };
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    let needed = gib(2.0 * width * columns as f64 * graph.vertex_count() as f64);
    let available = gib(memory::available_bytes() as f64);
    if needed > available {
        return Err(Error::Setting(format!(
            "these labels may need {needed:.1} GiB of memory, and {available:.1} GiB is available; use fewer landmarks"
        )));
    }
    Ok(())
}
