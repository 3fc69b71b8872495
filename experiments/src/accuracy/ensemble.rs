//! Makes an ensemble: machines that agree where the hardware was measured, and differ elsewhere.
//!
//! It is randomised maximum likelihood. A machine is drawn from the ranges, the measurements are
//! shaken by their errors, and the machine is [refitted](Search::refit). If it then fits, it is kept.

use pathsim_sim::{Effect, MachineSpec, Resource};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;

use super::prediction::{Trial, misfits};
use super::search::{Axis, Found, Search, dot, plus};
use crate::{Error, Progress};

/// No measurement is trusted further than this: it is what the two fidelities may differ by.
pub(super) const LEAST_SCATTER: f64 = 0.03;
/// A member may miss its targets by this many times the scatter, as a root mean square.
const MOST_MISS: f64 = 2.0;
/// It takes at most this many draws for each member.
const MOST_DRAWS: usize = 6;
/// Where the machine as written does not fit, the best fit is sought from this many draws too.
const RESTARTS: usize = 8;
const MOST_MEMBERS: usize = 1024;

pub(super) struct Ensemble {
    /// Any first few are like the whole.
    pub members: Vec<MachineSpec>,
    /// For each member, the busiest kind of part in the first batch, if there is one.
    pub limits: Vec<Option<Resource>>,
    /// The standard deviation of the measurements' logarithms that no member explains.
    pub scatter: f64,
    /// A machine that fits, if the one as written does not.
    pub better: Option<MachineSpec>,
    pub draws: usize,
}

/// A standard normal deviate, by Box and Muller's method.
pub(super) fn normal(random: &mut Xoshiro256PlusPlus) -> f64 {
    let (radius, angle): (f64, f64) = (random.random(), random.random());
    (-2.0 * (1.0 - radius).ln()).sqrt() * (std::f64::consts::TAU * angle).cos()
}

/// The keys that a measurement can bear on.
pub(super) fn axes(machine: &MachineSpec) -> Vec<Axis> {
    let keys = machine.unknown_keys().into_iter();
    let timed = keys.filter(|key| matches!(key.effect, Effect::Timing | Effect::Micro));
    let axis = |key: &'static pathsim_sim::Key| {
        let range = machine.range(key.name)?;
        Some(Axis { key, range })
    };
    timed.filter_map(axis).collect()
}

/// Refuses, before any work is done, an ensemble that cannot be made.
pub(super) fn check(machine: &MachineSpec, count: usize) -> Result<(), Error> {
    let cause = if !(2..=MOST_MEMBERS).contains(&count) {
        format!("an ensemble has 2 to {MOST_MEMBERS} members, not {count}")
    } else if machine.members(1).is_empty() {
        format!(
            "no timing key of `{}` has a range to draw an ensemble from; give some in a machine \
             file, such as latency_ns = {{ value = 130, range = [80, 250] }}",
            machine.name
        )
    } else {
        return Ok(());
    };
    Err(Error::BadInput(cause))
}

impl Ensemble {
    /// Up to `count` machines within `written`'s ranges that fit `trials`.
    pub fn make(
        written: &MachineSpec,
        trials: &[Trial],
        count: usize,
        seed: u64,
        progress: &dyn Progress,
    ) -> Result<Self, Error> {
        progress.begin("fitting the ensemble", count as u64);
        let mut screened = written.draw(1, seed);
        screened.push(written.clone());
        let search = Search::new(axes(written), trials);
        let search = search.without_idle_axes(&screened, LEAST_SCATTER / 2.0)?;
        let better = best_fit(written, trials, &search, seed)?;
        let left = better.as_ref().map_or(0.0, Found::root_mean_square);
        let scatter = left.max(LEAST_SCATTER);

        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut kept, mut draws) = (Vec::new(), 0);
        while kept.len() < count && draws < MOST_DRAWS * count {
            let starts = written.draw(count - kept.len(), random.random());
            let shaken = |start| (start, shifts(trials, scatter, &mut random));
            let starts = Vec::from_iter(starts.into_iter().map(shaken));
            draws += starts.len();
            let refit = |(start, shifts): &(MachineSpec, Vec<f64>)| {
                let found = search.refit(start, shifts, scatter)?;
                let fits = found.root_mean_square() <= MOST_MISS * scatter;
                progress.advance(fits.into());
                Ok(fits.then_some(found.machine))
            };
            let found: Result<Vec<_>, Error> =
                starts.par_iter().with_max_len(1).map(refit).collect();
            kept.extend(found?.into_iter().flatten());
        }
        if kept.len() < 2 {
            return Err(Error::BadInput(format!(
                "of {draws} machines within the ranges, {} could be fitted to the measurements; \
                 check the rows, or widen the ranges",
                kept.len()
            )));
        }
        let limit = |member: &MachineSpec| trials.iter().find_map(|trial| trial.limit(member));
        let limits: Vec<_> = kept.par_iter().map(limit).collect();
        let order = herd(&features(&axes(written), &kept, &limits));
        Ok(Self {
            members: order.iter().map(|&at| kept[at].clone()).collect(),
            limits: order.iter().map(|&at| limits[at]).collect(),
            scatter,
            better: better.map(|found| found.machine),
            draws,
        })
    }
}

/// The best fit within the ranges. None if the machine as written is within the least scatter.
fn best_fit(
    written: &MachineSpec,
    trials: &[Trial],
    search: &Search<'_>,
    seed: u64,
) -> Result<Option<Found>, Error> {
    let mut best = Found {
        misfits: misfits(written, trials)?,
        machine: written.clone(),
    };
    if best.root_mean_square() <= LEAST_SCATTER {
        return Ok(None);
    }
    for start in std::iter::once(written).chain(&written.draw(RESTARTS, seed)) {
        let found = search.refit(start, &vec![0.0; trials.len()], LEAST_SCATTER)?;
        if found.root_mean_square() < best.root_mean_square() {
            best = found;
        }
        if best.root_mean_square() <= LEAST_SCATTER {
            break;
        }
    }
    Ok(Some(best))
}

/// What each measurement's logarithm might as well have been. The rows share their sources, and so
/// their luck with those.
fn shifts(trials: &[Trial], scatter: f64, random: &mut Xoshiro256PlusPlus) -> Vec<f64> {
    let luck = normal(random);
    let shift = |trial: &Trial| scatter * normal(random) + luck * trial.source_error();
    trials.iter().map(shift).collect()
}

/// For each member: where it is in each range, how far from the middle, and what limits it. Each
/// is standardised over the members.
fn features(axes: &[Axis], members: &[MachineSpec], limits: &[Option<Resource>]) -> Vec<Vec<f64>> {
    let count = members.len() as f64;
    let mut features = vec![Vec::new(); members.len()];
    let mut add = |weight: f64, values: Vec<f64>| {
        let mean = values.iter().sum::<f64>() / count;
        let centred = Vec::from_iter(values.iter().map(|value| value - mean));
        let deviation = (dot(&centred, &centred) / count).sqrt().max(1e-9);
        for (member, value) in features.iter_mut().zip(&centred) {
            member.push(weight * value / deviation);
        }
        centred
    };
    for axis in axes {
        let centred = add(1.0, members.iter().map(|it| axis.share(it)).collect());
        add(0.5, centred.iter().map(|value| value.abs()).collect());
    }
    for kind in Resource::ALL {
        let is_limit = limits.iter().map(|&limit| f64::from(limit == Some(kind)));
        add(3.0, is_limit.collect());
    }
    features
}

/// An order in which each next member brings the sum of the `features` so far nearest to zero.
fn herd(features: &[Vec<f64>]) -> Vec<usize> {
    let mut order = Vec::from_iter(0..features.len());
    let mut sum = vec![0.0; features[0].len()];
    for next in 0..order.len() {
        let distance = |&at: &usize| {
            let sum = plus(&sum, 1.0, &features[order[at]]);
            dot(&sum, &sum)
        };
        let best = (next..order.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        order.swap(next, best.unwrap_or(next));
        sum = plus(&sum, 1.0, &features[order[next]]);
    }
    order
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_prefix_has_its_share_of_a_rare_kind() {
        let is_rare = |member: usize| member >= 24;
        let features = (0..32).map(|member| vec![if is_rare(member) { 3.0 } else { -1.0 }]);
        let order = herd(&Vec::from_iter(features));
        for prefix in (4..=32).step_by(4) {
            let rare = order[..prefix].iter().filter(|&&member| is_rare(member));
            assert_eq!(rare.count(), prefix / 4);
        }
    }
}
