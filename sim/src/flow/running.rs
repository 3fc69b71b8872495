//! A running stage, and how long it takes at given waits.

use std::ops::Range;

use super::demand::Demand;
use super::sums::dot;
use crate::profile::Stage;

/// A stage of a phase that `copies` identical programs are in.
pub(super) struct Flow {
    pub demand: Demand,
    pub stage: Stage,
    pub copies: f64,
    /// When the phase's workers reached the run queues.
    pub since: f64,
    /// What all its threads together wait in the whole phase: for contexts, and for all else.
    pub queued: f64,
    pub waiting: f64,
    /// How long the whole stage takes at those waits.
    pub seconds: f64,
}

impl Flow {
    pub fn new(copies: usize) -> Self {
        Self {
            demand: Demand::default(),
            stage: Stage::WHOLE,
            copies: copies as f64,
            since: 0.0,
            queued: 0.0,
            waiting: 0.0,
            seconds: 0.0,
        }
    }

    /// The time that all its threads together wait at `stations`.
    pub fn waiting_at(&self, waits: &[f64], stations: &[Range<usize>]) -> f64 {
        let at = |kind: &Range<usize>| dot(&self.demand.visits[kind.clone()], &waits[kind.clone()]);
        stations.iter().map(at).sum()
    }

    /// The share of the phase's visits that the busiest worker makes in this stage.
    pub fn critical_share(&self) -> f64 {
        self.stage.path * self.demand.critical_share
    }

    /// Threads alive in this stage, in all copies.
    pub fn threads(&self) -> f64 {
        self.copies * self.stage.work / self.critical_share()
    }

    /// Updates `seconds`. On full cores one thread's waits are hidden behind the others' issue.
    pub fn retime(&mut self) {
        let (demand, stage, critical) = (&self.demand, self.stage, self.critical_share());
        let unhindered = stage.path * demand.unloaded + critical * self.waiting;
        let in_context = unhindered.max(stage.work * demand.bound_cores);
        self.seconds = (in_context + critical * self.queued).max(1e-15);
    }

    /// The share of `seconds` that is queueing.
    pub fn queueing(&self) -> f64 {
        (self.critical_share() * (self.waiting + self.queued) / self.seconds).min(1.0)
    }

    /// Whole phases a second.
    pub fn rate(&self) -> f64 {
        self.copies * self.stage.work / self.seconds
    }
}
