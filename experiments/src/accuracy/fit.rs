//! Least squares for a few parameters of a model that is slow to evaluate: Levenberg-Marquardt.

use crate::Error;

const MOST_STEPS: usize = 20;
/// Wide enough to see past the small jumps of a discrete simulation.
const PROBE: f64 = 0.03;
const LONGEST_STEP: f64 = 0.7;
/// A step that gains less than this share of the squared error is the last.
const LEAST_GAIN: f64 = 0.02;
/// A squared error too small to matter: a hundredth of a percent on one row.
const NEGLIGIBLE: f64 = 1e-8;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Solves a small positive definite system, each row ending in its right-hand side.
fn solve(mut rows: Vec<Vec<f64>>) -> Vec<f64> {
    for index in 0..rows.len() {
        let pivot: Vec<f64> = rows[index]
            .iter()
            .map(|value| value / rows[index][index])
            .collect();
        for row in &mut rows {
            let factor = row[index];
            row.iter_mut()
                .zip(&pivot)
                .for_each(|(value, pivot)| *value -= factor * pivot);
        }
        rows[index] = pivot;
    }
    rows.iter().map(|row| row[rows.len()]).collect()
}

/// Moves `point` to where the squares of `residuals` sum least. That returns None for a point
/// that is not allowed. A parameter that changes nothing stays where it is.
pub(super) fn minimise(
    mut point: Vec<f64>,
    residuals: impl Fn(&[f64]) -> Result<Option<Vec<f64>>, Error>,
) -> Result<Vec<f64>, Error> {
    let Some(mut current) = residuals(&point)? else {
        return Ok(point);
    };
    let mut damping = 1e-5;
    for _ in 0..MOST_STEPS {
        let error = dot(&current, &current);
        let slope = |parameter: usize| {
            for probe in [PROBE, -PROBE] {
                let mut moved = point.clone();
                moved[parameter] += probe;
                if let Some(there) = residuals(&moved)? {
                    return Ok(there
                        .iter()
                        .zip(&current)
                        .map(|(there, here)| (there - here) / probe)
                        .collect());
                }
            }
            Ok(vec![0.0; current.len()])
        };
        let slopes: Vec<Vec<f64>> = (0..point.len()).map(slope).collect::<Result<_, Error>>()?;
        loop {
            let equation = |(index, own): (usize, &Vec<f64>)| {
                let mut row: Vec<f64> = slopes
                    .iter()
                    .map(|other| dot(own, other))
                    .chain([-dot(own, &current)])
                    .collect();
                row[index] += damping;
                row
            };
            let step = solve(slopes.iter().enumerate().map(equation).collect());
            let trial: Vec<f64> = point
                .iter()
                .zip(step)
                .map(|(value, step)| value + step.clamp(-LONGEST_STEP, LONGEST_STEP))
                .collect();
            if let Some(there) = residuals(&trial)?.filter(|there| dot(there, there) < error) {
                (point, current, damping) = (trial, there, damping / 10.0);
                break;
            }
            damping *= 30.0;
            if damping > 10.0 {
                return Ok(point);
            }
        }
        let left = dot(&current, &current);
        if left < NEGLIGIBLE || left > error * (1.0 - LEAST_GAIN) {
            break;
        }
    }
    Ok(point)
}
