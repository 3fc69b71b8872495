//! Finds the bucket width at which GAP's `sssp` is fastest.

use std::collections::BTreeMap;

use pathsim_graph::Graph;

use pathsim_backends::Error;

/// Sums of weights must fit 31 bits in GAP.
const LARGEST_POWER: i32 = 29;
/// A search in one direction ends this many powers past the best, so one noisy time cannot end it.
const PATIENCE: i32 = 2;

/// A power of two near the best delta, which grows with the weights and falls with the degree.
pub(super) fn first_power(graph: &Graph) -> i32 {
    let arcs = graph.outgoing();
    let total: f64 = (0..arcs.arc_count())
        .map(|arc| arcs.weights().get(arc))
        .sum();
    let degree = arcs.arc_count() as f64 / graph.vertex_count() as f64;
    let guess = 64.0 * total / arcs.arc_count() as f64 / degree.max(2.0).powi(2);
    (guess.log2().round() as i32).clamp(0, LARGEST_POWER)
}

/// The power of two with the least `seconds`, searched for in both directions from `first`.
pub(super) fn best(
    first: i32,
    mut seconds: impl FnMut(u32) -> Result<f64, Error>,
) -> Result<u32, Error> {
    let (mut tried, mut best) = (BTreeMap::new(), first);
    loop {
        let near = (0..=PATIENCE).flat_map(|step| [best + step, best - step]);
        let mut untried =
            near.filter(|power| (0..=LARGEST_POWER).contains(power) && !tried.contains_key(power));
        let Some(power) = untried.next() else {
            return Ok(1 << best);
        };
        tried.insert(power, seconds(1 << power)?);
        if tried[&power] < tried[&best] {
            best = power;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_passes_a_bump_in_either_direction() {
        let times = [9.0, 8.0, 1.0, 6.0, 5.0, 7.0, 8.0, 9.0, 9.0, 9.0, 9.0];
        for first in [0, 4, 8] {
            assert_eq!(
                best(first, |delta| Ok(times[delta.ilog2() as usize])).unwrap(),
                4
            );
        }
    }
}
