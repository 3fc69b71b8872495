//! Axes: their range, and round numbers to mark along it.

use super::text;

/// A chart's axis. Points that it cannot show, such as NaN, or 0 on a log axis, are left out.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    log: bool,
    included: Vec<f64>,
    ticks: Vec<(f64, String)>,
}

/// An axis fitted to its data.
pub(super) struct Scale {
    log: bool,
    low: f64,
    high: f64,
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// The label should carry the unit.
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            log: false,
            included: Vec::new(),
            ticks: Vec::new(),
        }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self {
            log: true,
            ..Self::linear(label)
        }
    }

    /// An axis with a name at 0, 1, 2 and so on.
    pub fn categories(
        label: impl Into<String>,
        names: impl IntoIterator<Item = impl ToString>,
    ) -> Self {
        let name = |name: &dyn ToString| text::fit(&name.to_string(), text::SMALL, 140.0);
        let ticks: Vec<_> = (0..)
            .zip(names)
            .map(|(at, text)| (f64::from(at), name(&text)))
            .collect();
        let included = vec![-0.25, ticks.len() as f64 - 0.75];
        Self {
            ticks,
            included,
            ..Self::linear(label)
        }
    }

    /// Stretches the range to `value`, for instance to start at 0.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    /// Marks these values instead of round ones.
    pub fn ticks(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<f64> = values
            .into_iter()
            .filter(|&value| self.shows(value))
            .collect();
        values.sort_by(f64::total_cmp);
        values.dedup();
        self.ticks = labelled(values);
        self
    }

    pub(super) fn shows(&self, value: f64) -> bool {
        value.abs() < 1e300 && (!self.log || value > 1e-300)
    }

    pub(super) fn fit(&self, data: impl Iterator<Item = f64>) -> Scale {
        let fixed = self
            .included
            .iter()
            .copied()
            .chain(self.ticks.iter().map(|tick| tick.0));
        let values = data.chain(fixed).filter(|&value| self.shows(value));
        let (least, most) = values
            .map(|value| if self.log { value.log10() } else { value })
            .fold(None, |range, value| {
                let (least, most) = range.unwrap_or((value, value));
                Some((value.min(least), value.max(most)))
            })
            .unwrap_or((0.0, 1.0));
        let margin = match most - least {
            span if span > 1e-6 * most.abs() && span > 1e-300 => 0.05 * span,
            _ if self.log || most.abs() < 1e-300 => 0.5,
            _ => 0.1 * most.abs(),
        };
        let low = if !self.log && least == 0.0 {
            0.0
        } else {
            least - margin
        };
        let high = most + margin;
        let ticks = match (self.ticks.is_empty(), self.log) {
            (false, _) => self.ticks.clone(),
            (true, false) => labelled(even_steps(low, high)),
            (true, true) => labelled(log_steps(low, high)),
        };
        Scale {
            log: self.log,
            low,
            high,
            ticks,
        }
    }
}

impl Scale {
    /// How far along the axis `value` lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        let value = if self.log { value.log10() } else { value };
        (value - self.low) / (self.high - self.low)
    }
}

fn labelled(values: Vec<f64>) -> Vec<(f64, String)> {
    values
        .into_iter()
        .map(|value| (value, text::number(value, 9)))
        .collect()
}

/// Three to eight multiples of 1, 2 or 5 times a power of ten.
fn even_steps(low: f64, high: f64) -> Vec<f64> {
    let least_step = (high - low) / 7.5;
    let decade = 10f64.powf(least_step.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .map(|digit| digit * decade)
        .into_iter()
        .find(|&step| step >= least_step)
        .unwrap_or(10.0 * decade);
    let multiples = (low / step).ceil() as i64..=(high / step).floor() as i64;
    multiples.map(|multiple| multiple as f64 * step).collect()
}

/// Round numbers between two powers of ten.
fn log_steps(low: f64, high: f64) -> Vec<f64> {
    let digits: &[f64] = match high - low {
        ..1.0 => return even_steps(10f64.powf(low), 10f64.powf(high)),
        ..3.0 => &[1.0, 2.0, 5.0],
        _ => &[1.0],
    };
    (low.floor() as i32..=high.ceil() as i32)
        .step_by(((high - low) / 9.0).ceil() as usize)
        .flat_map(|power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
        .filter(|value| (low..=high).contains(&value.log10()))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, data: &[f64]) -> Vec<String> {
        let scale = axis.fit(data.iter().copied());
        scale.ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_numbers_within_the_data() {
        assert_eq!(
            labels(Axis::linear("").including(0.0), &[0.35]),
            ["0", "0.05", "0.1", "0.15", "0.2", "0.25", "0.3", "0.35"]
        );
        assert_eq!(
            labels(Axis::log(""), &[0.002, 30.0]),
            ["0.01", "0.1", "1", "10"]
        );
    }

    #[test]
    fn one_value_or_none_still_gives_a_range() {
        for data in [&[][..], &[0.0], &[7.0, 7.0], &[f64::NAN, f64::INFINITY]] {
            assert!(labels(Axis::linear(""), data).len() >= 2, "{data:?}");
            assert!(labels(Axis::log(""), data).len() >= 2, "{data:?}");
        }
    }
}
