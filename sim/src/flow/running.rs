//! A running stage, and how long it takes at given waits.

use std::ops::Range;

use super::demand::Demand;
use super::sums::dot;
use crate::profile::Stage;

const TINY: f64 = 1e-15;

/// The longer of two times, with the corner rounded so that the solver has a slope to follow, and
/// the share of it that follows the first. Bursts of remote operations round the real one too.
fn longer_of(first: f64, second: f64) -> (f64, f64) {
    let most = first.max(second).max(TINY);
    let [first, second] = [first, second].map(|time| (time / most).powi(16));
    let sum = (first + second).max(TINY);
    (most * sum.sqrt().sqrt().sqrt().sqrt(), first / sum)
}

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
    /// What their remote operations wait, over the number that each may have in flight.
    pub posted: f64,
    /// Whether the stage is its phase's first, in which the workers start.
    pub starts: bool,
    /// How long the whole stage takes at those waits.
    pub seconds: f64,
    /// The share of `seconds` that is queueing: how much longer they get as all waits do.
    pub queueing: f64,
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
            posted: 0.0,
            starts: false,
            queueing: 0.0,
            seconds: 0.0,
        }
    }

    /// The time that all its threads together wait at `stations`, and that their remote operations do.
    pub fn waiting_at(&self, waits: &[f64], stations: &[Range<usize>]) -> [f64; 2] {
        [&self.demand.visits, &self.demand.posted].map(|visits| {
            let at = |kind: &Range<usize>| dot(&visits[kind.clone()], &waits[kind.clone()]);
            if visits.is_empty() {
                0.0
            } else {
                stations.iter().map(at).sum()
            }
        })
    }

    /// The share of the phase's visits that the busiest worker makes in this stage.
    pub fn critical_share(&self) -> f64 {
        self.stage.path * self.demand.critical_share
    }

    /// Threads alive in this stage, in all copies.
    pub fn threads(&self) -> f64 {
        self.copies * self.stage.work / self.critical_share()
    }

    /// Updates `seconds` and `queueing`. A thread is held back by its own waits or by its window of
    /// remote operations, and on full cores both are hidden behind the others' issue.
    pub fn retime(&mut self) {
        let (demand, stage, critical) = (&self.demand, self.stage, self.critical_share());
        let mut waited = critical * self.waiting;
        let mut time = stage.path * demand.unloaded + waited;
        if !demand.posted.is_empty() {
            let posted = critical * self.posted;
            let windowed = stage.path * demand.windowed + posted;
            let (longer, weight) = longer_of(time, windowed);
            waited = longer
                * (weight * waited / time.max(TINY) + (1.0 - weight) * posted / windowed.max(TINY));
            time = longer;
        }
        let in_context =
            (time + f64::from(self.starts) * demand.ramp).max(stage.work * demand.bound_cores);
        self.seconds = (in_context + critical * self.queued).max(TINY);
        self.queueing = ((waited + critical * self.queued) / self.seconds).min(1.0);
    }

    /// Whole phases a second.
    pub fn rate(&self) -> f64 {
        self.copies * self.stage.work / self.seconds
    }
}
