//! How much larger one R-MAT graph is than another.

use crate::Error;
use crate::dataset::census::Census;

/// A static slice has at least this many items, unless it is its nodelet's only one.
const LEAST_SLICE: f64 = 128.0;

/// Each is the larger graph's over the profiled one's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub vertices: f64,
    /// Vertices with an edge, which grow more slowly than the rest.
    pub linked: f64,
    pub arcs: f64,
    /// The greatest hub's share of the arcs. Hubs are what makes nodelets uneven.
    pub skew: f64,
    /// The slices of a loop over the vertices, and of one over their arcs too.
    pub vertex_slices: f64,
    pub arc_slices: f64,
}

impl Sizes {
    pub fn between(profiled: &Census, larger: &Census, nodelets: usize) -> Self {
        let slices = |items: f64| (items / nodelets as f64 / LEAST_SLICE).floor().max(1.0);
        let ratio = |measure: &dyn Fn(&Census) -> f64| measure(larger) / measure(profiled);
        Self {
            vertices: ratio(&Census::vertices),
            linked: ratio(&Census::linked_vertices),
            arcs: ratio(&Census::arcs),
            skew: ratio(&Census::hub_share),
            vertex_slices: ratio(&|census| slices(census.vertices())),
            arc_slices: ratio(&|census| slices(census.vertices() + census.arcs())),
        }
    }
}

/// The error for profiles that have no `phase` to grow.
pub(super) fn lacks(phase: &str) -> Error {
    Error::BadInput(format!(
        "the profiled graphs are too small to extrapolate, since no query there has a `{phase}` phase; raise --extrapolate-from"
    ))
}
