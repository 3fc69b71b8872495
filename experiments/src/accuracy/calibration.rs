//! Fits a machine's physical parameters to measurements, on their `fit` rows only.

use pathsim_sim::{Effect, Key, MachineSpec};

use super::fit::minimise;
use super::prediction::predict;
use super::{Bench, Measurements};
use crate::{Error, Progress};

/// Fitted on batch times, unless the user names others.
pub const BATCH_KEYS: &[&str] = &[
    "engine.migration_ns",
    "engine.remote_ns",
    "runtime.setup_cycles_per_word",
    "degraded.node_slowdown",
];
/// Fitted on microbenchmarks, likewise.
pub const MICRO_KEYS: &[&str] = &[
    "core.issue_interval_cycles",
    "engine.migration_ns",
    "network.port_gb_per_s",
    "micro.stream_instructions",
    "micro.chase_instructions",
    "micro.ping_pong_instructions",
];
/// More freedom than this would let any model match.
const MOST_BATCH_KEYS: usize = 4;
const MOST_MICRO_KEYS: usize = 7;

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Calibration {
    pub machine: MachineSpec,
    /// Each key that was fitted, with its value before and after.
    pub fitted: Vec<(&'static str, f64, f64)>,
    /// Keys that no `fit` row depends on. They keep their values.
    pub unconstrained: Vec<&'static str>,
    pub fit_rows: usize,
    /// The largest relative error that is left on a `fit` row.
    pub worst_error: f64,
}

/// Four significant digits, as a machine file holds them.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// Fits `keys`, or the usual ones if there are none, so that the logarithms of the predictions
/// are nearest to those of the measurements. `origin` names the measurements in the result.
pub fn calibrate(
    start: &MachineSpec,
    measurements: &Measurements,
    keys: &[String],
    origin: &str,
    bench: Option<Bench<'_>>,
    progress: &dyn Progress,
) -> Result<Calibration, Error> {
    let rows = measurements.fit_rows();
    let measured = rows.measured();
    let (usual, most) = if matches!(rows, Measurements::Micro(_)) {
        (MICRO_KEYS, MOST_MICRO_KEYS)
    } else {
        (BATCH_KEYS, MOST_BATCH_KEYS)
    };
    let names: Vec<&str> = if keys.is_empty() {
        usual.to_vec()
    } else {
        keys.iter().map(String::as_str).collect()
    };
    if measured.is_empty() {
        return Err(Error::BadInput(format!(
            "{origin} has no rows whose role is `fit`"
        )));
    } else if names.len() > most {
        return Err(Error::BadInput(format!(
            "{} keys are too many to fit; the limit is {most}",
            names.len()
        )));
    }
    let mut parameters: Vec<(&'static str, f64)> = Vec::new();
    for name in names {
        let key = Key::find(name)?;
        let value = start
            .get(key.name)
            .and_then(|value| value.parse::<f64>().ok())
            .filter(|&value| value > 0.0);
        let is_real = |value: f64| {
            [0.999, 1.001].iter().any(|nudge| {
                start
                    .clone()
                    .set(key.name, &(value * nudge + 1e-7).to_string())
                    .is_ok()
            })
        };
        match value {
            Some(value)
                if matches!(key.effect, Effect::Timing | Effect::Micro) && is_real(value) =>
            {
                parameters.retain(|known| known.0 != key.name);
                parameters.push((key.name, value));
            }
            _ => {
                return Err(Error::BadInput(format!(
                    "`{}` cannot be fitted: it must be a real-valued timing key, above 0",
                    key.name
                )));
            }
        }
    }

    let source = format!("fitted on {origin}");
    let machine_with = |settings: &mut dyn Iterator<Item = (&str, f64)>| {
        let mut machine = start.clone();
        for (key, value) in settings {
            machine.set_from(key, &value.to_string(), &source).ok()?;
        }
        Some(machine)
    };
    let before = predict(start, &rows, bench, progress)?;
    progress.begin("fitting", 0);
    let (mut free, mut unconstrained) = (Vec::new(), Vec::new());
    for (key, value) in parameters {
        let nudged = [1.1, 0.9]
            .iter()
            .find_map(|nudge| machine_with(&mut [(key, value * nudge)].into_iter()));
        match nudged {
            Some(machine) if predict(&machine, &rows, bench, &())? != before => {
                free.push((key, value))
            }
            _ => unconstrained.push(key),
        }
    }
    if free.len() > measured.len() {
        let keys: Vec<&str> = free.iter().map(|parameter| parameter.0).collect();
        return Err(Error::BadInput(format!(
            "{origin} has {} `fit` rows, too few to determine {}; choose fewer keys with --fit",
            measured.len(),
            keys.join(", ")
        )));
    }
    let residuals = |point: &[f64]| {
        let Some(machine) = machine_with(
            &mut free
                .iter()
                .zip(point)
                .map(|(parameter, log)| (parameter.0, log.exp())),
        ) else {
            return Ok(None);
        };
        let predicted = predict(&machine, &rows, bench, &())?;
        Ok(Some(
            predicted
                .iter()
                .zip(&measured)
                .map(|(predicted, measured)| (predicted / measured).ln())
                .collect(),
        ))
    };
    let point = minimise(
        free.iter().map(|parameter| parameter.1.ln()).collect(),
        residuals,
    )?;
    let fitted: Vec<_> = free
        .iter()
        .zip(point)
        .map(|(&(key, before), log)| (key, before, rounded(log.exp())))
        .collect();
    let machine = machine_with(&mut fitted.iter().map(|&(key, _, after)| (key, after)));
    let machine =
        machine.ok_or_else(|| Error::Failed("the fit ended outside a key's bounds".into()))?;
    let worst_error = predict(&machine, &rows, bench, &())?
        .iter()
        .zip(&measured)
        .map(|(predicted, measured)| (predicted / measured - 1.0).abs())
        .fold(0.0, f64::max);
    Ok(Calibration {
        machine,
        fitted,
        unconstrained,
        fit_rows: measured.len(),
        worst_error,
    })
}
