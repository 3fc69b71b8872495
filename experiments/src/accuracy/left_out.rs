//! Predicts each `fit` batch from the others, to show how much each one alone decides.

use pathsim_sim::{Key, MachineSpec};
use rayon::prelude::*;

use super::calibration::BATCH_KEYS;
use super::prediction::Trial;
use super::search::{Axis, Search};
use crate::Error;

/// Each fit takes every other row, so more rows than this would take long and tell little.
const MOST_ROWS: usize = 12;
/// The rows that stay are fitted to about this error.
const ERROR: f64 = 0.005;

/// For each of `fit`, the relative error of a machine that is fitted on the others. Empty if there
/// are too few or too many.
///
/// The written values were fitted on all rows, so each fit starts from the middle of the ranges:
/// the machine's own, or else those of `crnch`.
pub(super) fn errors(machine: &MachineSpec, fit: &[Trial]) -> Result<Vec<f64>, Error> {
    if !(2..=MOST_ROWS).contains(&fit.len()) {
        return Ok(Vec::new());
    }
    let (mut start, mut axes, preset) =
        (machine.clone(), Vec::new(), MachineSpec::resolve("crnch")?);
    for name in BATCH_KEYS {
        let (key, value) = (Key::find(name)?, machine.number(name).unwrap_or(1.0));
        let [low, high] = (machine.range(name).or(preset.range(name))).unwrap_or([value; 2]);
        let range = [low.min(value), high.max(value)];
        axes.push(Axis { key, range });
        Axis { key, range }.place(&mut start, 0.0)?;
    }
    let without = |(row, trial): (usize, &Trial)| {
        let others = [&fit[..row], &fit[row + 1..]].concat();
        let search = Search::new(axes.clone(), &others);
        let found = search.refit(&start, &vec![0.0; others.len()], ERROR)?;
        Ok(trial.predict(&found.machine)? / trial.measured() - 1.0)
    };
    fit.par_iter().enumerate().map(without).collect()
}
