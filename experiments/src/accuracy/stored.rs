//! The published batches' profiles, built in, so that refitting and testing need no scale-25 graph.
//!
//! They are what `validate` finds for `crnch` and the default seed. With them are the profiles of
//! two small queries, and they count only while this program still profiles those alike.

use std::io::{Read, Write};
use std::sync::{Arc, LazyLock};

use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use pathsim_graph::cache::Cache;
use pathsim_kernels::{Options, Schedule};
use pathsim_sim::{Admission, MachineSpec, Profile};
use serde::{Deserialize, Serialize};

use super::measurements::BatchRow;
use super::prediction::{Bench, Trial};
use crate::Error;
use crate::dataset::{Dataset, GraphSource};
use crate::simulated::{ProfiledBatch, SampleSummary, Simulator};
use crate::workload::DEFAULT_SEED;

const BUILT_IN: &[u8] = include_bytes!("../../measurements/profiles.bin");
const FORMAT_VERSION: u32 = 1;
/// The smallest scale at which some loop has all its workers.
const WITNESS_SCALE: u32 = 14;

#[derive(Serialize, Deserialize)]
struct Stored<P> {
    profiles: Vec<P>,
    batches: Vec<StoredBatch>,
}

#[derive(Serialize, Deserialize)]
struct StoredBatch {
    /// Nodes, BFS and CC.
    sizes: [usize; 3],
    /// Which profile each query has.
    picks: Vec<usize>,
    samples: Vec<SampleSummary>,
}

fn sizes(row: &BatchRow) -> [usize; 3] {
    [row.nodes, row.bfs, row.cc]
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::Failed(format!("cannot store the profiles: {cause}"))
}

/// The format's version, and a hash of how a small BFS and CC are profiled today.
fn header() -> Result<Vec<u8>, Error> {
    let graph = GraphSource::Rmat {
        scale: WITNESS_SCALE,
        seed: DEFAULT_SEED,
        weighted: false,
    };
    let dataset = Dataset::open(graph, Cache::disabled())?;
    let bench = Bench {
        simulator: &Simulator::new(&dataset),
        seed: DEFAULT_SEED,
    };
    let rows = [BatchRow::to_measure(8, 1, 1, Schedule::Concurrent)];
    let witness = body(&bench.trials(&MachineSpec::resolve("crnch")?, &rows, &())?)?;
    let hash = xxhash_rust::xxh3::xxh3_64(&witness);
    Ok([&FORMAT_VERSION.to_le_bytes()[..], &hash.to_le_bytes()].concat())
}

fn body(trials: &[Trial]) -> Result<Vec<u8>, Error> {
    let (mut profiles, mut batches) = (Vec::<&Profile>::new(), Vec::new());
    for (row, batch) in trials.iter().filter_map(Trial::batch) {
        let mut picks = Vec::new();
        for profile in &batch.profiles {
            let known = profiles.iter().position(|it| std::ptr::eq(*it, &**profile));
            picks.push(known.unwrap_or(profiles.len()));
            profiles.extend(known.is_none().then_some(&**profile));
        }
        batches.push(StoredBatch {
            sizes: sizes(row),
            picks,
            samples: batch.samples.clone(),
        });
    }
    postcard::to_stdvec(&Stored { profiles, batches }).map_err(failed)
}

/// The file that holds these trials' profiles.
pub(super) fn encode(trials: &[Trial]) -> Result<Vec<u8>, Error> {
    let mut file = DeflateEncoder::new(header()?, Compression::best());
    file.write_all(&body(trials)?).map_err(failed)?;
    file.finish().map_err(failed)
}

static STORED: LazyLock<Option<Stored<Arc<Profile>>>> = LazyLock::new(|| {
    let mut body = Vec::new();
    let compressed = BUILT_IN.strip_prefix(&header().ok()?[..])?;
    let mut decoder = DeflateDecoder::new(compressed);
    decoder.read_to_end(&mut body).ok()?;
    let Stored { profiles, batches } = postcard::from_bytes::<Stored<Profile>>(&body).ok()?;
    let profiles = profiles.into_iter().map(Arc::new).collect();
    Some(Stored { profiles, batches })
});

/// Trials of published `rows`, unless the stored profiles are stale or not for this `machine`.
pub(super) fn trials(machine: &MachineSpec, seed: u64, rows: &[BatchRow]) -> Option<Vec<Trial>> {
    let layout = |machine: &MachineSpec| {
        let (mut machine, mut options) = (machine.clone(), Options::default());
        machine.apply_to(&mut options);
        machine.set("nodes", "1").ok()?;
        Some((machine.layout_key(), options))
    };
    if seed != DEFAULT_SEED || layout(machine)? != layout(&MachineSpec::resolve("crnch").ok()?)? {
        return None;
    }
    let Stored { profiles, batches } = STORED.as_ref()?;
    let trial = |row: &BatchRow| {
        let batch = batches.iter().find(|batch| batch.sizes == sizes(row))?;
        let picks = batch.picks.iter().map(|&pick| Arc::clone(&profiles[pick]));
        let mut admission = Admission::default();
        admission.in_flight = (row.schedule == Schedule::Sequential).then_some(1);
        let batch = ProfiledBatch::new(picks.collect(), admission, batch.samples.clone());
        Some(Trial::Batch(row.clone(), batch))
    };
    rows.iter().map(trial).collect()
}
