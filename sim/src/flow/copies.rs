//! What identical programs share: each phase's demand is worked out once for them all.

use std::collections::HashMap;

use super::demand::Demand;
use super::stations::Stations;
use super::sums::real;
use super::tally::Tally;
use crate::Profile;

pub(super) struct Copies<'a> {
    /// Each profile once, in order of first use, with its number of programs.
    pub distinct: Vec<(&'a Profile, u64)>,
    /// Each program's place among those.
    pub numbers: Vec<usize>,
    /// By that place and the phase: its demand, and how many programs have yet to reach it.
    demands: HashMap<(usize, usize), (Demand, u64)>,
}

impl<'a> Copies<'a> {
    pub fn among(profiles: &[&'a Profile]) -> Self {
        let (mut distinct, mut places) = (Vec::new(), HashMap::new());
        let number = |&profile: &&'a Profile| {
            let place = *places
                .entry(std::ptr::from_ref(profile))
                .or_insert(distinct.len());
            if place == distinct.len() {
                distinct.push((profile, 0));
            }
            distinct[place].1 += 1;
            place
        };
        Self {
            numbers: profiles.iter().map(number).collect(),
            distinct,
            demands: HashMap::new(),
        }
    }

    /// Makes `work` the demand of a phase that these identical `programs` have reached. The first to
    /// reach it adds the work of all to the `tally`.
    pub fn reach(
        &mut self,
        stations: &Stations<'_>,
        (programs, phase): (&[usize], usize),
        work: &mut Demand,
        tally: &mut Tally,
    ) {
        let (number, arrived) = (self.numbers[programs[0]], programs.len() as u64);
        let ((profile, all), key) = (self.distinct[number], (number, phase));
        if arrived < all
            && let Some((known, left)) = self.demands.get_mut(&key)
        {
            work.copy(known);
            *left -= arrived;
            if *left == 0 {
                self.demands.remove(&key);
            }
            return;
        }
        let phase = &profile.phases[phase];
        tally.copies = real(all) * f64::from(phase.repeats);
        work.set_to_work(stations, phase, tally);
        if arrived < all {
            let mut kept = Demand::default();
            kept.copy(work);
            self.demands.insert(key, (kept, all - arrived));
        }
    }
}
