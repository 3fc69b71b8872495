//! A running stage, and how long it takes at given waits.

use std::ops::Range;

use super::demand::Demand;
use super::sums::dot;
use crate::profile::Stage;

const TINY: f64 = 1e-15;

/// The longer of two times, with the corner rounded so that the solver has a slope to follow, and
/// how it grows with each. Bursts of remote operations round the real one too.
#[inline]
fn longer_of(times: [f64; 2]) -> (f64, [f64; 2]) {
    let most = times[0].max(times[1]).max(TINY);
    let shares = times.map(|time| time / most);
    let powers = shares.map(|share| share.powi(15));
    let sum = (powers[0] * shares[0] + powers[1] * shares[1]).max(TINY);
    let stretch = sum.sqrt().sqrt().sqrt().sqrt();
    (most * stretch, powers.map(|power| power * stretch / sum))
}

/// A stage of a phase that `copies` identical programs are in.
#[derive(Default)]
pub(super) struct Flow {
    pub demand: Demand,
    pub stage: Stage,
    pub copies: f64,
    /// When the phase's workers reached the run queues, and a number that breaks ties.
    pub since: (f64, usize),
    /// Whether the stage is its phase's first, in which the workers start.
    pub starts: bool,
    /// What all its threads together wait for contexts in the whole phase.
    pub queued: f64,
    /// What they wait for all else, and what their remote operations do, over the number that each
    /// may have in flight.
    pub waiting: [f64; 2],
    /// How long the whole stage takes at those waits.
    pub seconds: f64,
    /// Whole phases a second.
    pub rate: f64,
    /// The share by which `seconds` grow for each second of either `waiting`.
    pub slopes: [f64; 2],
    /// The share of `seconds` by which its threads are slower than its cores. While that is below 0,
    /// their waits are hidden, and the slopes have yet to act.
    pub margin: f64,
}

impl Flow {
    /// The part of `waiting` that comes from these `waits` at `stations`.
    #[inline(always)]
    pub fn waiting_at(&self, stations: Range<usize>, waits: &[f32]) -> [f64; 2] {
        let posted = self.demand.posted.get(stations.clone());
        [
            dot(&self.demand.visits[stations], waits),
            posted.map_or(0.0, |posted| dot(posted, waits)),
        ]
    }

    /// The share of the phase's visits that the busiest worker makes in this stage.
    #[inline]
    pub fn critical_share(&self) -> f64 {
        self.stage.path * self.demand.critical_share
    }

    /// Threads alive in this stage, in all copies.
    pub fn threads(&self) -> f64 {
        self.copies * self.stage.work / self.critical_share().max(TINY)
    }

    /// Updates `seconds`, `rate` and `slopes`. A thread is held back by its own waits or by its
    /// window of remote operations, and on full cores both are hidden behind the others' issue.
    #[inline(always)]
    pub fn retime(&mut self) {
        let (demand, stage, critical) = (&self.demand, self.stage, self.critical_share());
        let own = stage.path * demand.unloaded + critical * self.waiting[0].max(0.0);
        let (mut time, mut slopes) = (own, [1.0, 0.0]);
        if !demand.posted.is_empty() {
            (time, slopes) = longer_of([
                own,
                stage.path * demand.windowed + critical * self.waiting[1].max(0.0),
            ]);
        }
        let (time, bound) = (
            time + f64::from(self.starts) * demand.ramp,
            stage.work * demand.bound_cores,
        );
        self.seconds = (time.max(bound) + critical * self.queued).max(TINY);
        self.rate = self.copies * stage.work / self.seconds;
        // Workers that stay hold their contexts throughout, so their run queue lengthens in step.
        let each_second = 1.0
            / if demand.stays() {
                time.max(bound).max(TINY)
            } else {
                self.seconds
            };
        self.margin = (time - bound) * each_second;
        self.slopes = slopes.map(|slope| slope * critical * each_second);
    }
}
