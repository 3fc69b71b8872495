//! Intervals on plots.

use crate::Interval;
use crate::plot::Series;

/// A value, and its interval if it has one.
pub(crate) type Within = (f64, Option<Interval>);

/// A line through values, with a band through their intervals.
pub(crate) fn banded(name: impl Into<String>, points: &[(f64, Within)]) -> Series {
    let band = (points.iter()).filter_map(|&(x, (_, interval))| Some((x, interval?.ends())));
    Series::line(name, points.iter().map(|&(x, (y, _))| (x, y))).band(band)
}

/// An axis's label, which says what the bands are if there are any.
pub(crate) fn with_bands(label: &str, any: bool) -> String {
    format!("{label}{}", if any { ", with 90% bands" } else { "" })
}
