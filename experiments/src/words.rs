//! Numbers as people read them, each with its interval if it has one.

use crate::{Estimate, Interval};

/// Three significant digits, or all the whole ones.
fn significant(value: f64) -> String {
    let decimals = match value {
        0.0 => 0.0,
        // The factor lets 99.96 round up to 100, and not to 100.0.
        _ => 2.0 - (value * 1.0005).log10().floor(),
    };
    format!("{value:.*}", decimals.clamp(0.0, 12.0) as usize)
}

/// `value` in the largest of `units` that it fills, and its interval in the same.
fn scaled(value: f64, interval: Option<Interval>, units: &[(f64, &str)], unit: &str) -> String {
    let fills = |(size, _): &&(f64, &str)| value >= size * 0.9995;
    let (size, prefix) = units.iter().find(fills).unwrap_or(&(1.0, ""));
    let range = interval.map(|interval| {
        let [low, high] = interval.ends().map(|end| significant(end / size));
        format!(" [{low}, {high}]")
    });
    let number = format!("{} {prefix}{unit}", significant(value / size));
    number.trim_end().to_owned() + &range.unwrap_or_default()
}

const SMALL: [(f64, &str); 4] = [(1.0, ""), (1e-3, "m"), (1e-6, "µ"), (1e-9, "n")];
const LARGE: [(f64, &str); 3] = [(1e9, "G"), (1e6, "M"), (1e3, "k")];

/// Such as `12.3 ms`, or `12.3 ms [10.9, 14.0]`.
pub fn seconds(seconds: f64, interval: Option<Interval>) -> String {
    scaled(seconds, interval, &SMALL, "s")
}

/// Such as `3.81 kW [2.90, 5.12]`.
pub fn amount(value: f64, interval: Option<Interval>, unit: &str) -> String {
    scaled(value, interval, &[&LARGE[..], &SMALL].concat(), unit)
}

/// Such as `1.52x [1.41, 1.70]`.
pub fn times(ratio: f64, interval: Option<Interval>) -> String {
    let decimals = if ratio < 0.1 { 4 } else { 2 };
    let range = interval.map(|interval| format!(" {interval:.decimals$}"));
    format!("{ratio:.decimals$}x{}", range.unwrap_or_default())
}

/// Such as `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [earlier @ .., last] if !earlier.is_empty() => format!("{} and {last}", earlier.join(", ")),
        _ => items.concat(),
    }
}

/// Such as `5.40 kJ [3.90, 7.80]`. None for a run that was not simulated.
pub fn joules(estimate: &Estimate) -> Option<String> {
    Some(amount(
        estimate.energy_joules?,
        estimate.energy_interval,
        "J",
    ))
}

/// Such as `3.81 kW [2.90, 5.12]`. None for a run that was not simulated.
pub fn watts(estimate: &Estimate) -> Option<String> {
    Some(amount(estimate.watts?, estimate.watts_interval, "W"))
}

/// Such as `56.3 k [39.0, 78.1]`.
pub fn edges_per_joule(estimate: &Estimate) -> Option<String> {
    Some(amount(
        estimate.edges_per_joule?,
        estimate.edges_per_joule_interval(),
        "",
    ))
}

/// A run's energy, its power and the edges that a joule traverses.
pub fn energy(estimate: &Estimate) -> Option<String> {
    let edges = edges_per_joule(estimate).map(|edges| format!(", {edges} edges a joule"));
    let (joules, watts) = (joules(estimate)?, watts(estimate)?);
    Some(format!("{joules} at {watts}{}", edges.unwrap_or_default()))
}

fn shares(shares: impl Iterator<Item = (String, f64)>) -> Option<String> {
    let each = shares.map(|(name, share)| format!("{name} {:.0}%", 100.0 * share));
    Some(Vec::from_iter(each).join(", ")).filter(|words| !words.is_empty())
}

/// Such as `chassis 45%, memory 19%, …`.
fn energy_by_part(estimate: &Estimate) -> Option<String> {
    let whole = estimate.energy_joules.filter(|&joules| joules > 0.0)?;
    let mut parts = Vec::from_iter(&estimate.energy_by_part);
    parts.sort_by(|a, b| b.joules.total_cmp(&a.joules));
    shares((parts.iter()).map(|part| (part.part.clone(), part.joules / whole)))
}

/// Such as `migration engines 72%, node links 28%`: the share of members that each limits.
pub fn bottlenecks(estimate: &Estimate) -> Option<String> {
    shares(estimate.ensemble_bottlenecks.iter().cloned())
}

/// What a run's ensemble and its energy add to its explanation, a line each.
pub fn account(estimate: &Estimate) -> Vec<String> {
    let by_part =
        energy_by_part(estimate).map(|parts| format!("{parts}; {}", Estimate::ENERGY_CAVEAT));
    let lines = [
        ("Bottleneck, by share of members", bottlenecks(estimate)),
        ("Energy", energy(estimate)),
        ("Energy by part", by_part),
    ];
    let lines = lines.into_iter();
    lines
        .filter_map(|(name, words)| Some(format!("{name}: {}", words?)))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_carries_into_the_next_unit_and_an_interval_keeps_its_values() {
        assert_eq!(
            [0.99996, 0.012345, 1234.5, 0.09996, 0.0].map(|value| seconds(value, None)),
            ["1.00 s", "12.3 ms", "1234 s", "100 ms", "0 s"]
        );
        let interval = Interval::of(0.9, &[0.75, 1.25], 0.0);
        assert_eq!(seconds(0.9, interval), "900 ms [750, 1250]");
        assert_eq!(times(0.9, interval), "0.90x [0.75, 1.25]");
        assert_eq!(amount(3810.0, None, "W"), "3.81 kW");
    }
}
