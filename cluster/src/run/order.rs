//! What goes into a run, and what comes out.

use std::collections::BTreeMap;

use pathsim_kernels::{Query, Schedule, Tuning};
use serde::{Deserialize, Serialize};

/// What a run took. All times are real, on process 0's clock.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// From submission until process 0 has the last whole answer, without the consumer's own time.
    pub seconds: f64,
    /// The part of `seconds` that process 0 spent allocating and clearing state.
    pub setup_seconds: f64,
    /// Work that depends on the graph alone, outside `seconds`. A cluster does it only once.
    pub prepare_seconds: f64,
    /// When each query's answer was ready, on the clock of `seconds`.
    pub finished: Vec<f64>,
    /// What was picked, and what fell back.
    pub notes: Vec<String>,
    /// By name. `bytes_sent` is all that the processes sent during `seconds`, framing included.
    pub counters: BTreeMap<String, f64>,
}

/// A batch that process 0 has checked.
#[derive(Serialize, Deserialize)]
pub(crate) struct Order {
    pub queries: Vec<Query>,
    pub arrivals: Vec<f64>,
    pub iterations: u32,
    pub schedule: Schedule,
    pub tuning: Tuning,
    pub memory_budget: Option<u64>,
}

/// What one process has counted in a run.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Counts {
    pub bytes_sent: u64,
    pub answer_bytes: u64,
    pub messages: u64,
    pub values_sent: u64,
    pub arcs_visited: u64,
    pub unsettled: u64,
    pub peak_memory: Option<u64>,
    pub notices: Vec<String>,
}

impl Report {
    pub(super) fn count(&mut self, name: &str, amount: f64) {
        *self.counters.entry(name.to_owned()).or_default() += amount;
    }

    /// Adds up the processes' counts. The highways had `on_highways` values to settle.
    pub(super) fn add(&mut self, counts: &[Counts], on_highways: usize) {
        self.count("processes", counts.len() as f64);
        for (process, counts) in counts.iter().enumerate() {
            self.count("bytes_sent", counts.bytes_sent as f64);
            self.count("answer_bytes", counts.answer_bytes as f64);
            self.count("messages", counts.messages as f64);
            self.count("values_sent", counts.values_sent as f64);
            self.count("arcs_visited", counts.arcs_visited as f64);
            if let Some(bytes) = counts.peak_memory {
                self.count(&format!("peak_memory_bytes_{process}"), bytes as f64);
            }
            for notice in &counts.notices {
                if !self.notes.contains(notice) {
                    self.notes.push(notice.clone());
                }
            }
        }
        if let Some(bytes) = counts.iter().filter_map(|counts| counts.peak_memory).max() {
            self.count("peak_memory_bytes", bytes as f64);
        }
        if on_highways > 0 {
            let unsettled: u64 = counts.iter().map(|counts| counts.unsettled).sum();
            self.count("final_share", 1.0 - unsettled as f64 / on_highways as f64);
        }
    }
}
