//! Where parsers on any thread hand in their edges.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use super::batch::Batch;
use super::numbering::{Numbering, Seen};
use crate::build::{self, Edge};
use crate::{Error, MAX_VERTICES, Weights, memory};

/// A batch of this size is worth handing in, and still fits the cache.
pub(super) const BATCH_EDGES: usize = 1 << 16;
/// Edges between checks that the graph will still fit in memory.
const CHECK_EVERY: u64 = 1 << 21;

/// What happens to the edges once their ids are noted.
#[derive(Clone, Copy)]
pub(super) enum Edges<'a> {
    Kept,
    Dropped,
    /// Turned into vertices and passed on.
    Passed(&'a Numbering, &'a (dyn Fn(Vec<Edge>, Weights) + Sync)),
}

pub(super) struct Chunk {
    pub edges: Vec<Edge>,
    pub weights: Weights,
    /// Whether `edges` holds tickets from [`Seen`] in place of ids.
    pub ticketed: bool,
}

#[derive(Default)]
pub(super) struct Collected {
    pub seen: Seen,
    pub chunks: Vec<Chunk>,
    /// Edges as the file lists them.
    pub entries: u64,
    pub lone_vertices: u64,
    pub weighted: bool,
}

pub(super) struct Collector<'a> {
    path: PathBuf,
    edges: Edges<'a>,
    keeps_weights: bool,
    /// Ids up to this take a bit each, which keeps memory in proportion to the file.
    largest_marked: u64,
    collected: Mutex<Collected>,
}

impl<'a> Collector<'a> {
    pub fn new(path: &Path, size: Option<u64>, edges: Edges<'a>, keeps_weights: bool) -> Self {
        Self {
            path: path.to_owned(),
            edges,
            keeps_weights,
            largest_marked: size.map_or(1 << 28, |bytes| bytes.max(1 << 22)),
            collected: Mutex::default(),
        }
    }

    /// Takes the edges that were found from `line` on.
    pub fn add(&self, mut batch: Batch, line: Option<u64>) -> Result<(), Error> {
        if batch.edges.is_empty() {
            return Ok(());
        }
        let mut weights = std::mem::take(&mut batch.weights);
        let weights = if weights.is_empty() || !self.keeps_weights {
            Weights::Unit
        } else {
            weights.resize(batch.edges.len(), 1.0);
            weights.shrink_to_fit();
            Weights::narrowest(weights)
        };
        if let Edges::Passed(numbering, pass) = self.edges {
            let ids = batch.edges.clone();
            batch.replace_ids(|label| numbering.vertex(label));
            pass(std::mem::replace(&mut batch.edges, ids), weights.clone());
        }
        batch.edges.shrink_to_fit();
        let largest = batch
            .edges
            .iter()
            .fold(0, |largest, edge| largest.max(edge.0).max(edge.1));
        let ticketed = !batch.is_plain() || u64::from(largest) > self.largest_marked;

        let mut collected = self.collected();
        if ticketed {
            batch.replace_ids(|label| collected.seen.ticket(label));
        } else {
            collected.seen.mark(&batch.edges, largest);
        }
        collected.weighted |= weights != Weights::Unit;
        let before = collected.entries;
        collected.entries += batch.edges.len() as u64 - batch.lone_vertices;
        collected.lone_vertices += batch.lone_vertices;
        if before / CHECK_EVERY < collected.entries / CHECK_EVERY {
            // The edges so far are in memory already; building takes as much again.
            let building =
                u128::from(self.held(collected.entries)) * (8 + 2 * weights.width() as u128);
            let tickets = collected.seen.tickets() as u64;
            check_size(tickets, building + u128::from(tickets) * 64)
                .map_err(|cause| self.error(line, cause))?;
        }
        if let Edges::Kept = self.edges {
            collected.chunks.push(Chunk {
                edges: batch.edges,
                weights,
                ticketed,
            });
        }
        Ok(())
    }

    /// As [`add`](Self::add), once `batch` is worth handing in; it is then left empty.
    #[inline]
    pub fn add_if_full(&self, batch: &mut Batch, line: Option<u64>) -> Result<(), Error> {
        if batch.edges.len() < BATCH_EDGES {
            return Ok(());
        }
        self.add(std::mem::take(batch), line)
    }

    /// Refuses a graph of this size if it cannot be built. `line` is where the file declares it.
    pub fn check_claim(&self, line: Option<u64>, vertices: u64, entries: u64) -> Result<(), Error> {
        // A directed graph has two sets of rows.
        let bytes =
            build::peak_bytes(vertices, self.held(entries)) + build::peak_bytes(vertices, 0);
        check_size(vertices, bytes).map_err(|cause| {
            let edges = if entries > 0 {
                format!(" and {entries} edges")
            } else {
                String::new()
            };
            self.error(
                line,
                format!("the file has {vertices} vertices{edges}: {cause}"),
            )
        })
    }

    pub fn collected(&self) -> MutexGuard<'_, Collected> {
        self.collected.lock().expect("collecting does not panic")
    }

    fn held(&self, entries: u64) -> u64 {
        if let Edges::Kept = self.edges {
            entries
        } else {
            0
        }
    }

    fn error(&self, line: Option<u64>, cause: String) -> Error {
        match line {
            Some(line) => Error::at_line(&self.path, line, cause),
            None => Error::in_file(&self.path, cause),
        }
    }
}

fn check_size(vertices: u64, bytes: u128) -> Result<(), String> {
    if vertices > MAX_VERTICES as u64 {
        return Err(format!("the limit is {MAX_VERTICES} vertices"));
    }
    memory::check_fits("the graph", bytes)
}
