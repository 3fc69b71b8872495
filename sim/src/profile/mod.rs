//! A program's profile: what each of its phases asks of each nodelet.
//!
//! It depends on the graph, the program and the layout, and never on timing. Workers advance in
//! step, in a fixed order, on one host thread, so it does not depend on a race either.
//!
//! | Part | Holds | As the graph grows |
//! |---|---|---|
//! | [`Profile`] | A [`PhaseProfile`] for each loop, in order | Gains a few phases |
//! | [`Load`] | One nodelet's workers, words and packets in a phase | Counts grow; workers stop at the machine's limit |
//! | [`HotWord`] | A word's uses, which are also part of its nodelet's load | Grow with the word's vertex |
//! | [`Effort`] | The work of the busiest workers, and of all together | Grows |
//! | [`Stage`] | How unevenly the workers end, as shares | Stays within 0 and 1 |

mod books;
mod counter;
mod family;
mod fold;
mod growth;
mod hot;
mod ledger;
mod phase;
mod profiler;
mod repeats;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use family::Family;
pub use growth::Growth;
pub(crate) use phase::{Effort, HotWord, Load, PhaseProfile, Stage};
pub(crate) use profiler::Profiler;

use crate::timing::PhaseKind;
use crate::{MigrationMatrix, Report};

/// Part of every stored profile's key. Raise it when profiles' form or meaning changes.
pub const PROFILE_VERSION: u32 = 3;

/// What one run of a program asks of the machine.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Profile {
    pub(crate) kernel: String,
    pub(crate) phases: Vec<PhaseProfile>,
    pub(crate) counters: BTreeMap<String, u64>,
    /// Its workers' migrations. Those of forks and joins depend on where the driver is.
    pub(crate) matrix: MigrationMatrix,
}

impl Profile {
    /// Its program's [`Job::label`](crate::Job::label), such as a kernel's name.
    pub fn label(&self) -> &str {
        &self.kernel
    }

    /// Adds to `report` the counts of `copies` runs that no machine changes.
    pub(crate) fn count_into(&self, report: &mut Report, copies: u64) {
        let mut sums = [("spawns", 0), ("remotes", 0), ("fetches", 0)];
        for phase in &self.phases {
            let workers = phase.loads.iter().map(|load| u64::from(load.workers)).sum();
            let counts = [
                workers,
                phase.total.remotes,
                u64::from(phase.fetches()) * phase.total.trips,
            ];
            for (sum, count) in sums.iter_mut().zip(counts) {
                sum.1 += count * u64::from(phase.repeats);
            }
        }
        let own = self
            .counters
            .iter()
            .map(|(name, &amount)| (name.as_str(), amount));
        own.chain(sums)
            .for_each(|(name, amount)| report.count(name, amount * copies));
        report.migration_matrix.add(&self.matrix, copies);
    }

    /// A measure of its cost that no timing key changes: migrations, then accesses, weigh most.
    pub fn weight(&self) -> f64 {
        let phases = self.phases.iter();
        phases
            .filter(|phase| phase.kind != PhaseKind::Setup)
            .map(|phase| {
                let once = phase.total.trips as f64 + phase.total.accesses as f64 / 64.0;
                once * f64::from(phase.repeats)
            })
            .sum()
    }
}
