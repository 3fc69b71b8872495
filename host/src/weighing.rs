//! A summary of a graph's weights.

use pathsim_graph::{Adjacency, Graph, Weights, parallel};
use pathsim_kernels::lane::Width;
use pathsim_kernels::rules::Rule;

/// Weights sampled for their median.
const SAMPLED_WEIGHTS: usize = 1024;

/// What decides the width of lanes and of buckets.
pub(crate) struct Weighing {
    pub integers: bool,
    pub largest: f64,
    /// Of a sample of the weights that are finite and above zero.
    pub median: f64,
    /// See [`typical_degree`].
    pub typical_degree: f64,
}

impl Weighing {
    pub fn new(graph: &Graph) -> Self {
        let arcs = graph.outgoing();
        let largest = match arcs.weights() {
            Weights::Unit => 1.0,
            Weights::Byte(weights) => weights.iter().copied().fold(0, u8::max).into(),
            Weights::Integer(weights) => weights.iter().copied().fold(0, u32::max).into(),
            Weights::Real(weights) => {
                let most = |weights: &[f64]| weights.iter().copied().fold(0.0, f64::max);
                most(&parallel::map(weights.chunks(1 << 16), most))
            }
        };
        let sampled = (0..arcs.arc_count()).step_by(arcs.arc_count() / SAMPLED_WEIGHTS + 1);
        let mut sample: Vec<_> = sampled.map(|arc| arcs.weights().get(arc)).collect();
        sample.retain(|weight| weight.is_finite() && *weight > 0.0);
        sample.sort_by(f64::total_cmp);
        Self {
            integers: !matches!(arcs.weights(), Weights::Real(_)),
            largest,
            median: sample.get(sample.len() / 2).copied().unwrap_or(1.0),
            typical_degree: typical_degree(arcs),
        }
    }

    /// [`Rule::narrowest`] for these weights.
    pub fn narrowest(&self, rule: Rule, longest: f64) -> Width {
        rule.narrowest(self.integers, self.largest, longest)
    }
}

/// The mean degree of the vertex that an arc leaves.
pub(crate) fn typical_degree(arcs: &Adjacency) -> f64 {
    let rows = arcs.offsets().windows(2);
    let squares: u128 = rows.map(|row| ((row[1] - row[0]) as u128).pow(2)).sum();
    (squares as f64 / arcs.arc_count().max(1) as f64).max(1.0)
}
