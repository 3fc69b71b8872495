//! Keeps the profile of a long, thin graph short.
//!
//! A search along a path has a loop for each vertex, and they are all much alike. So once a profile
//! is long, a loop is counted as a repeat of an earlier one that did the same work from the same
//! nodelet. The profile then grows with the logarithm of the number of loops.

use std::collections::HashMap;

use super::phase::PhaseProfile;

/// A phase stands for at most one in this many of the loops so far, so concurrent queries still
/// move from nodelet to nodelet many times.
const FINEST_SHARE: u64 = 256;

/// A loop's name, its work, its busiest worker's, its number of teams and the first one's nodelet.
/// An array of numbers is hashed in one go.
type Likeness = (&'static str, [u64; 12]);

#[derive(Default)]
pub(super) struct Repeats {
    loops: u64,
    /// The latest phase of each likeness.
    latest: HashMap<Likeness, usize>,
}

impl Repeats {
    pub fn add(&mut self, phases: &mut Vec<PhaseProfile>, name: &'static str, phase: PhaseProfile) {
        self.loops += 1;
        if self.loops > FINEST_SHARE {
            let mut teams = phase.loads.iter().filter(|load| load.workers > 0);
            let first = teams.next().map_or(u64::MAX, |team| team.nodelet.into());
            let busiest = phase.busiest.first().copied().unwrap_or_default();
            let mut counts = [first; 12];
            counts[..5].copy_from_slice(&phase.total.counts());
            counts[5..10].copy_from_slice(&busiest.counts());
            counts[10] = teams.count() as u64;
            let latest = self.latest.entry((name, counts));
            let latest = latest.or_insert(phases.len());
            match phases.get_mut(*latest) {
                Some(alike) if u64::from(alike.repeats) < self.loops / FINEST_SHARE => {
                    return alike.repeats += 1;
                }
                _ => *latest = phases.len(),
            }
        }
        phases.push(phase);
    }
}
