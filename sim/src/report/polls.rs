//! Slow parts, from what a monitor of a real machine could see.
//!
//! Such a machine counts what each part serves, but has no clock on any. A monitor can only poll
//! whether a part has anything in its queue. So a small slowdown is missed, and so is a large one
//! of a part that is mostly idle.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde::{Deserialize, Serialize};

use super::{Report, Resource, Usage};
use crate::MachineSpec;

/// Each part is polled this often in a run: every millisecond of ten seconds.
const POLLS: f64 = 10_000.0;
/// A part counts as slow when it is found busy this much more often than its work explains,
const SLOW: f64 = 1.05;
/// and by this many standard errors, so that thousands of sound parts raise no alarm.
const SURE: f64 = 5.5;

/// A part that is found busy too often for the work that it served.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SlowPart {
    pub kind: Resource,
    pub part: usize,
    /// An estimate, which is better the busier the part is.
    pub slowdown: f64,
}

/// The standard deviation of the polls that find a part busy, if it is for this `share` of a run.
fn deviation(share: f64) -> f64 {
    (POLLS * share * (1.0 - share)).max(0.0).sqrt()
}

/// How many do. A sum of twelve uniform numbers stands in for the binomial's bell.
fn busy_polls(share: f64, random: &mut Xoshiro256PlusPlus) -> f64 {
    let chance: f64 = (0..12).map(|_| random.random::<f64>() - 0.5).sum();
    (POLLS * share + chance * deviation(share)).round()
}

impl Report {
    /// Finds slow parts from polls, the work that was served and the rated speeds. It can miss
    /// some, and never reads the `degraded` keys.
    pub fn slow_parts(&self, spec: &MachineSpec) -> Vec<SlowPart> {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let slow = |(usage, part): (&Usage, usize)| {
            let rated = usage.rated_seconds(spec, part)? / self.seconds;
            let seen = busy_polls(usage.busy_seconds[part] / self.seconds, &mut random);
            let slowdown = seen / (POLLS * rated);
            let is_sure = seen - POLLS * rated > SURE * deviation(rated).max(1.0);
            (is_sure && slowdown > SLOW && rated > 0.0).then_some(SlowPart {
                kind: usage.resource,
                part,
                slowdown,
            })
        };
        let all = self.usage.iter();
        let parts = all.flat_map(|usage| (0..usage.served.len()).map(move |part| (usage, part)));
        parts.filter_map(slow).collect()
    }
}
