//! Numbers as people read them.

/// Three significant digits, or all the whole ones.
fn significant(value: f64) -> String {
    let decimals = [99.95, 9.995]
        .iter()
        .filter(|&&limit| value < limit)
        .count();
    format!("{value:.decimals$}")
}

/// A time with its unit, such as `12.3 ms`.
pub fn seconds(seconds: f64) -> String {
    pathsim::experiments::words::seconds(seconds, None)
}

/// A size with its unit, such as `1.50 GiB`.
pub fn bytes(bytes: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    match units.iter().find(|(shift, _)| bytes >> shift > 0) {
        Some((shift, unit)) => format!(
            "{} {unit}",
            significant(bytes as f64 / f64::from(1 << shift))
        ),
        None => format!("{bytes} B"),
    }
}

/// A whole number with commas between the thousands.
pub fn count(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", self::count(thousands), count % 1000),
    }
}

/// A result in full, so that reading it back gives the same number.
pub fn value(value: f64) -> impl std::fmt::Display {
    std::fmt::from_fn(move |out| match value {
        f64::INFINITY => out.write_str("Infinity"),
        0.0 | 1e-4..1e16 => write!(out, "{}", value + 0.0),
        _ => write!(out, "{value:e}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_largest_unit_that_they_fill() {
        assert_eq!([1023, 3 << 29].map(bytes), ["1023 B", "1.50 GiB"]);
        assert_eq!([999, 1_002_030].map(count), ["999", "1,002,030"]);
    }
}
