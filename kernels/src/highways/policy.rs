//! The choices that every backend makes alike.

use pathsim_graph::Vertex;

use crate::rules::Rule;
use crate::{HighwayPolicy, Kernel};

pub(crate) const HUBS: usize = 20;

/// The rule whose highways serve `kernel`. BFS and CC have none: without weights nearly every arc
/// lies on some best path.
pub fn rule_of(kernel: Kernel) -> Option<Rule> {
    kernel.rule().filter(|rule| rule.uses_weights())
}

/// The note that a run leaves about `kernel`, whose highways are a `share` of the arcs.
pub fn describe(kernel: Kernel, policy: HighwayPolicy, share: f64) -> String {
    let percent = 100.0 * share;
    format!("{kernel} ran {policy} on highways that are {percent:.1}% of the arcs")
}

/// The 20 vertices of highest degree among `degrees`, with their degrees. Ties go to the smaller.
pub fn hubs(degrees: impl IntoIterator<Item = (Vertex, usize)>) -> Vec<(Vertex, usize)> {
    let mut hubs: Vec<_> = degrees.into_iter().filter(|hub| hub.1 > 0).collect();
    let rank = |&(vertex, degree): &(Vertex, usize)| (std::cmp::Reverse(degree), vertex);
    if hubs.len() > HUBS {
        hubs.select_nth_unstable_by_key(HUBS, rank);
        hubs.truncate(HUBS);
    }
    hubs.sort_unstable_by_key(rank);
    hubs.shrink_to_fit();
    hubs
}

/// Whether ExHDis leaves the highways, in a graph of `vertices`, after frontiers of these sizes.
/// A dip in the first few small frontiers is not yet the peak.
pub fn is_past_peak(previous: usize, latest: usize, vertices: usize) -> bool {
    latest < previous && previous > vertices / 64
}
