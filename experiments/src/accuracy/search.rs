//! Moves a machine within its ranges until it agrees with the measurements, and no further.
//!
//! Each unknown key has a *position*, which is a standard normal deviate if the key is log-uniform
//! over its range. The search minimises the squared misfits, in units of their error, plus the
//! squared distance from where it started. It is Gauss-Newton in a trust region.
//!
//! MINPACK, which fits a machine's written values, finds every slope afresh at every step. An
//! ensemble takes hundreds of searches, so this one steps on [rough](Trial::rough) trials, keeps its
//! slopes by Broyden's update, and only now and then corrects itself with the real trials.

use pathsim_sim::{Key, MachineSpec};

use super::prediction::{Trial, misfits};
use crate::Error;

/// With this slope, the logistic function is within 0.01 of the normal distribution's.
const LOGISTIC: f64 = 1.702;
/// A range's ends are at infinity, so a value there counts as being this far out.
const FARTHEST: f64 = 3.0;
/// Slopes are found over this distance, which sees past the rounding of whole numbers.
const PROBE: f64 = 0.25;
const LONGEST_STEP: f64 = 1.2;
const MOST_ROUNDS: usize = 6;
const STEPS_A_ROUND: usize = 6;
/// A machine that never finishes counts as missing by this much.
const MOST_MISFIT: f64 = 20.0;
/// A smaller gain in the sum of squares means nothing.
const LEAST_GAIN: f64 = 0.3;

/// An unknown key, and its range.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub key: &'static Key,
    pub range: [f64; 2],
}

impl Axis {
    /// How far through its range `machine`'s value is, from 0 to 1.
    pub fn share(self, machine: &MachineSpec) -> f64 {
        let ([low, high], value) = (self.range, machine.number(self.key.name).unwrap_or(0.0));
        let share = if low > 0.0 {
            (value / low).ln() / (high / low).ln()
        } else {
            value / high
        };
        if share.is_nan() { 0.5 } else { share }
    }

    fn position(self, machine: &MachineSpec) -> f64 {
        let share = self.share(machine).clamp(0.0, 1.0);
        ((share / (1.0 - share)).ln() / LOGISTIC).clamp(-FARTHEST, FARTHEST)
    }

    pub fn place(self, machine: &mut MachineSpec, position: f64) -> Result<(), Error> {
        let ([low, high], share) = (self.range, 1.0 / (1.0 + (-LOGISTIC * position).exp()));
        let value = if low > 0.0 {
            low * (high / low).powf(share)
        } else {
            high * share
        };
        let value = if self.key.whole { value.round() } else { value };
        Ok(machine.set(self.key.name, &value.to_string())?)
    }
}

pub(super) struct Search<'a> {
    axes: Vec<Axis>,
    trials: &'a [Trial],
    rough: Vec<Trial>,
}

/// Where a search ended.
pub(super) struct Found {
    pub machine: MachineSpec,
    /// The logarithm of each prediction over its target.
    pub misfits: Vec<f64>,
}

impl Found {
    pub fn root_mean_square(&self) -> f64 {
        (dot(&self.misfits, &self.misfits) / self.misfits.len().max(1) as f64).sqrt()
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `a` plus `times` times `b`.
pub(super) fn plus(a: &[f64], times: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + times * b).collect()
}

/// Solves a positive definite system, each of whose `rows` ends in its right-hand side.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for pivot in 0..rows.len() {
        for other in (0..rows.len()).filter(|&other| other != pivot) {
            let times = -rows[other][pivot] / rows[pivot][pivot];
            rows[other] = plus(&rows[other], times, &rows[pivot]);
        }
    }
    let each = rows.iter().enumerate();
    each.map(|(at, row)| row[rows.len()] / row[at]).collect()
}

/// The best step of at most `radius`, if each axis changes the `residuals` at its `slopes`, from a
/// point that has already `moved`.
fn best_step(slopes: &[Vec<f64>], residuals: &[f64], moved: &[f64], radius: f64) -> Vec<f64> {
    let mut stiffness = 1.0;
    loop {
        let equation = |(axis, slope): (usize, &Vec<f64>)| {
            let mut row = Vec::from_iter(slopes.iter().map(|other| dot(slope, other)));
            row[axis] += stiffness;
            row.push(-dot(slope, residuals) - moved[axis]);
            row
        };
        let step = solve(slopes.iter().enumerate().map(equation).collect());
        if dot(&step, &step) <= radius * radius || stiffness > 1e12 {
            return step;
        }
        stiffness *= 2.0;
    }
}

impl<'a> Search<'a> {
    pub fn new(axes: Vec<Axis>, trials: &'a [Trial]) -> Self {
        let rough = trials.iter().map(Trial::rough).collect();
        Self {
            axes,
            trials,
            rough,
        }
    }

    /// Leaves out the axes whose whole range moves no trial by `least` on any of `machines`.
    pub fn without_idle_axes(
        mut self,
        machines: &[MachineSpec],
        least: f64,
    ) -> Result<Self, Error> {
        let mut axes = Vec::new();
        for &axis in &self.axes {
            for machine in machines {
                let [low, high] = [-FARTHEST, FARTHEST].map(|position| {
                    let mut machine = machine.clone();
                    axis.place(&mut machine, position)?;
                    misfits(&machine, &self.rough)
                });
                let changes = plus(&low?, -1.0, &high?);
                if changes.iter().any(|change| change.abs() > least) {
                    axes.push(axis);
                    break;
                }
            }
        }
        self.axes = axes;
        Ok(self)
    }

    /// Searches from `start`. Each measurement's logarithm is first raised by its part of `shifts`,
    /// and has the standard deviation `error`.
    pub fn refit(&self, start: &MachineSpec, shifts: &[f64], error: f64) -> Result<Found, Error> {
        let origin = Vec::from_iter(self.axes.iter().map(|axis| axis.position(start)));
        let machine_at = |moved: &[f64]| {
            let mut machine = start.clone();
            for (axis, position) in self.axes.iter().zip(plus(&origin, 1.0, moved)) {
                axis.place(&mut machine, position)?;
            }
            Ok::<_, Error>(machine)
        };
        let residuals_of = |trials: &[Trial], moved: &[f64]| {
            let misfits = plus(&misfits(&machine_at(moved)?, trials)?, -1.0, shifts);
            Ok::<_, Error>(Vec::from_iter(
                misfits.iter().map(|it| it.min(MOST_MISFIT) / error),
            ))
        };
        let cost = |residuals: &[f64], moved: &[f64]| dot(residuals, residuals) + dot(moved, moved);

        let mut moved = vec![0.0; origin.len()];
        let mut residuals = residuals_of(self.trials, &moved)?;
        let mut rough = residuals_of(&self.rough, &moved)?;
        for _ in 0..MOST_ROUNDS {
            let mut slopes = Vec::new();
            for axis in 0..moved.len() {
                let (mut probed, inwards) = (moved.clone(), -(origin[axis] + moved[axis]));
                probed[axis] += PROBE.copysign(inwards);
                let change = plus(&residuals_of(&self.rough, &probed)?, -1.0, &rough);
                let slope = change.iter().map(|it| it / PROBE.copysign(inwards));
                slopes.push(Vec::from_iter(slope));
            }
            let (before, mut radius) = (cost(&residuals, &moved), LONGEST_STEP);
            for _ in 0..STEPS_A_ROUND {
                let step = best_step(&slopes, &residuals, &moved, radius);
                let zeros = vec![0.0; residuals.len()];
                let each = slopes.iter().zip(&step);
                let expected = each.fold(zeros, |sum, (slope, &by)| plus(&sum, by, slope));
                let (next, now) = (plus(&moved, 1.0, &step), cost(&residuals, &moved));
                if now - cost(&plus(&residuals, 1.0, &expected), &next) < LEAST_GAIN / 4.0 {
                    break;
                }
                let found = residuals_of(&self.rough, &next)?;
                let change = plus(&found, -1.0, &rough);
                let surprise = plus(&change, -1.0, &expected);
                for (slope, by) in slopes.iter_mut().zip(&step) {
                    *slope = plus(slope, by / dot(&step, &step), &surprise);
                }
                let after = plus(&residuals, 1.0, &change);
                if cost(&after, &next) < now {
                    (moved, residuals, rough) = (next, after, found);
                } else {
                    radius = dot(&step, &step).sqrt() / 2.0;
                }
            }
            let hoped = cost(&residuals, &moved);
            residuals = residuals_of(self.trials, &moved)?;
            let agrees = dot(&residuals, &residuals) < LEAST_GAIN * residuals.len() as f64;
            let changes = (before - hoped) + (cost(&residuals, &moved) - hoped).abs() / 4.0;
            if agrees || changes < LEAST_GAIN + before / 20.0 {
                break;
            }
        }
        Ok(Found {
            machine: machine_at(&moved)?,
            misfits: residuals.iter().map(|it| it * error).collect(),
        })
    }
}
