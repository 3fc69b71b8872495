//! From an ensemble's members to the interval that is shown.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The share of the weight that lies beyond each end.
const TAIL: f64 = 0.05;
/// An error that no member shows is spread over this many equally likely points around each.
const POINTS: usize = 40;

/// The central 90% of what an ensemble predicts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Interval {
    pub low: f64,
    pub high: f64,
    pub members: usize,
}

/// The standard normal's quantile, to within 1% from 0.01 to 0.99, by Tukey's lambda distribution.
fn normal_quantile(share: f64) -> f64 {
    4.91 * (share.powf(0.14) - (1.0 - share).powf(0.14))
}

impl Interval {
    /// Takes in the spread of `members`, and around each a log-normal `error` that none of them
    /// shows, given as the standard deviation of its logarithm. It always holds `written`, the value
    /// for the machine as written. None without members.
    pub fn of(written: f64, members: &[f64], error: f64) -> Option<Self> {
        let points = if error > 0.0 { POINTS } else { 1 };
        // Each member's points lie between the others', so that together they follow the normal closely.
        let around = |(member, value): (usize, &f64)| {
            let (offset, value) = ((member as f64 + 0.5) / members.len() as f64, *value);
            let share = move |at| (at as f64 + offset) / points as f64;
            (0..points).map(move |at| value * (error * normal_quantile(share(at))).exp())
        };
        let mut all = Vec::from_iter(members.iter().enumerate().flat_map(around));
        all.sort_by(f64::total_cmp);
        let last = all.len().checked_sub(1)?;
        // On average, the kth of n draws has k / (n + 1) of the weight below it.
        let quantile = |share: f64| {
            let at = (share * (all.len() + 1) as f64 - 1.0).clamp(0.0, last as f64);
            let (below, above) = (all[at as usize], all[at.ceil() as usize]);
            below + (above - below) * at.fract()
        };
        let (low, high) = (
            quantile(TAIL).min(written),
            quantile(1.0 - TAIL).max(written),
        );
        (low.is_finite() && high.is_finite()).then_some(Self {
            low,
            high,
            members: members.len(),
        })
    }

    /// Of the ratio `written`, taken member by member. What the two sides share cancels.
    pub fn of_ratio(written: f64, over: &[f64], under: &[f64]) -> Option<Self> {
        let ratios = Vec::from_iter(over.iter().zip(under).map(|(over, under)| over / under));
        Self::of(written, &ratios, 0.0)
    }

    /// The lower end and the upper.
    pub fn ends(self) -> [f64; 2] {
        [self.low, self.high]
    }

    pub fn contains(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Of `numerator` over each of its values.
    #[must_use]
    pub fn dividing(self, numerator: f64) -> Self {
        Self {
            low: numerator / self.high,
            high: numerator / self.low,
            ..self
        }
    }

    /// Of each of its values times `factor`, which is above 0.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self {
            low: self.low * factor,
            high: self.high * factor,
            ..self
        }
    }
}

/// Such as `[1.21, 1.66]`: three digits, or as many decimals as are asked for.
impl fmt::Display for Interval {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let usual = |value: f64| (2.0 - value.log10().floor()).clamp(0.0, 12.0) as usize;
        let [low, high] = [self.low, self.high]
            .map(|end| format!("{end:.*}", formatter.precision().unwrap_or(usual(end))));
        write!(formatter, "[{low}, {high}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_holds_nine_tenths_of_the_members() {
        let members = Vec::from_iter((1..100).map(f64::from));
        let Interval { low, high, .. } = Interval::of(50.0, &members, 0.0).unwrap();
        assert!((low - 5.0).abs() < 1e-9 && (high - 95.0).abs() < 1e-9);
        assert_eq!(Interval::of(1.0, &[], 0.1), None);
    }

    #[test]
    fn an_error_alone_gives_the_normal_interval() {
        let Interval { low, high, .. } = Interval::of(2.0, &[2.0; 32], 0.1).unwrap();
        for end in [(high / 2.0).ln(), (2.0 / low).ln()] {
            assert!((end / 0.1645 - 1.0).abs() < 0.05, "{end}");
        }
    }

    #[test]
    fn what_both_sides_share_cancels_in_a_ratio() {
        let ratio = Interval::of_ratio(2.0, &[2.0, 20.0, 8.0], &[1.0, 10.0, 4.0]).unwrap();
        assert_eq!(
            (ratio.low, ratio.high, ratio.to_string()),
            (2.0, 2.0, "[2.00, 2.00]".into())
        );
    }
}
