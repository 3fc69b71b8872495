//! Least squares for a model that is slow to evaluate, on MINPACK's Levenberg-Marquardt.

use rmpfit::{MPConfig, MPError, MPFitter, MPPar, MPResult};

use crate::Error;

const MOST_STEPS: usize = 20;
/// A step that gains less than this share of the squared error is the last.
const LEAST_GAIN: f64 = 0.02;
/// So is one that is this short, as a share of the whole way.
const LEAST_STEP: f64 = 1e-3;

/// Four significant digits, as a machine file holds them.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// An unknown, as its distance from where the search starts.
#[derive(Clone, Copy)]
pub(super) struct Unknown {
    pub least: f64,
    pub most: f64,
    /// The step that finds a slope: wide enough to see past the jumps of a discrete simulation.
    pub probe: f64,
}

struct Problem<F> {
    residuals: F,
    count: usize,
    parameters: Vec<MPPar>,
    config: MPConfig,
    failure: Option<Error>,
}

impl<F: FnMut(&[f64]) -> Result<Vec<f64>, Error>> MPFitter for Problem<F> {
    fn eval(&mut self, point: &[f64], residuals: &mut [f64]) -> MPResult<()> {
        let found = (self.residuals)(point).map_err(|error| {
            self.failure = Some(error);
            MPError::Eval
        })?;
        residuals.copy_from_slice(&found);
        Ok(())
    }

    fn number_of_points(&self) -> usize {
        self.count
    }

    fn config(&self) -> &MPConfig {
        &self.config
    }

    fn parameters(&self) -> &[MPPar] {
        &self.parameters
    }
}

/// The point where the squares of the `count` `residuals` sum least, searching from the origin.
/// The first step changes the residuals by about `first_step` at most.
pub(super) fn minimise(
    unknowns: &[Unknown],
    count: usize,
    first_step: f64,
    residuals: impl FnMut(&[f64]) -> Result<Vec<f64>, Error>,
) -> Result<Vec<f64>, Error> {
    let mut point = vec![0.0; unknowns.len()];
    if unknowns.is_empty() {
        return Ok(point);
    }
    let parameter = |unknown: &Unknown| MPPar {
        limited_low: unknown.least.is_finite(),
        limited_up: unknown.most.is_finite(),
        limit_low: unknown.least,
        limit_up: unknown.most,
        step: unknown.probe,
        ..MPPar::new()
    };
    let mut problem = Problem {
        residuals,
        count,
        parameters: unknowns.iter().map(parameter).collect(),
        config: MPConfig {
            ftol: LEAST_GAIN,
            xtol: LEAST_STEP,
            step_factor: first_step,
            max_iter: MOST_STEPS,
            ..MPConfig::new()
        },
        failure: None,
    };
    match problem.mpfit(&mut point) {
        Ok(_) => Ok(point),
        Err(cause) => Err(problem
            .failure
            .unwrap_or_else(|| Error::Failed(format!("the fit failed: {cause}")))),
    }
}
