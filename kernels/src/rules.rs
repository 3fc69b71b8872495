//! Vertex rules: a start value, what crosses an edge, and how values combine.
//!
//! Batch schedules and the cluster work from these, since they must see inside a kernel.

use pathsim_graph::{Graph, Vertex, Weights};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::Error;

/// A rule whose values only ever improve, so that any order of work ends at the same answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Rule {
    /// BFS: the fewest edges.
    Hops,
    /// SSSP: the smallest sum of weights.
    Shortest,
    /// SSWP: the largest smallest weight.
    Widest,
    /// SSNP: the smallest largest weight.
    Narrowest,
    /// Viterbi: the largest value of 1 divided by each weight in turn.
    Viterbi,
    /// CC: the smallest vertex in reach, along edges in either direction.
    Label,
}

impl Rule {
    /// The value that `vertex` starts with when it is a source. Under `Label` every vertex is one.
    #[inline(always)]
    pub fn start(self, vertex: Vertex) -> f64 {
        match self {
            Self::Hops | Self::Shortest | Self::Narrowest => 0.0,
            Self::Widest => f64::INFINITY,
            Self::Viterbi => 1.0,
            Self::Label => vertex.into(),
        }
    }

    /// The value of a vertex that nothing has reached.
    #[inline(always)]
    pub fn unreached(self) -> f64 {
        if self.maximises() { 0.0 } else { f64::INFINITY }
    }

    /// What `value` offers to the far end of an edge.
    #[inline(always)]
    pub fn cross(self, value: f64, weight: f64) -> f64 {
        match self {
            Self::Hops => value + 1.0,
            Self::Shortest => value + weight,
            Self::Widest => value.min(weight),
            Self::Narrowest => value.max(weight),
            Self::Viterbi => value / weight,
            Self::Label => value,
        }
    }

    #[inline(always)]
    pub fn maximises(self) -> bool {
        matches!(self, Self::Widest | Self::Viterbi)
    }

    /// Whether `offer` replaces `held`.
    #[inline(always)]
    pub fn improves(self, offer: f64, held: f64) -> bool {
        if self.maximises() {
            offer > held
        } else {
            offer < held
        }
    }

    pub fn uses_weights(self) -> bool {
        !matches!(self, Self::Hops | Self::Label)
    }

    /// The smallest weight under which the rule is still monotone.
    pub fn least_weight(self) -> f64 {
        if self == Self::Viterbi { 1.0 } else { 0.0 }
    }

    /// Names the first edge whose weight this rule cannot take.
    pub fn check_weights(self, kernel: &'static str, graph: &Graph) -> Result<(), Error> {
        let (arcs, least) = (graph.outgoing(), self.least_weight());
        let bad = match arcs.weights() {
            _ if !self.uses_weights() => None,
            Weights::Real(weights) => weights
                .par_iter()
                .position_first(|&weight| weight.is_nan() || weight < least),
            Weights::Byte(weights) if least > 0.0 => weights.iter().position(|&weight| weight == 0),
            Weights::Integer(weights) if least > 0.0 => {
                weights.iter().position(|&weight| weight == 0)
            }
            _ => None,
        };
        let Some(arc) = bad else { return Ok(()) };
        let from = arcs.offsets().partition_point(|&offset| offset <= arc) - 1;
        Err(Error::Weight {
            kernel,
            from: graph.id(from as Vertex),
            to: graph.id(arcs.targets()[arc]),
            weight: arcs.weights().get(arc),
            least,
        })
    }
}

/// PageRank as a vertex rule: shares cross edges and are summed, once each iteration.
#[derive(Clone, Copy, Debug)]
pub struct RankRule {
    vertices: f64,
}

impl RankRule {
    pub const DAMPING: f64 = 0.85;

    pub fn new(vertices: usize) -> Self {
        Self {
            vertices: vertices as f64,
        }
    }

    #[inline]
    pub fn start(self) -> f64 {
        1.0 / self.vertices
    }

    /// What crosses each edge of a vertex that has some.
    #[inline]
    pub fn share(self, rank: f64, degree: usize) -> f64 {
        rank / degree as f64
    }

    /// The next rank, from the shares received and the total rank of vertices with no edges out.
    #[inline]
    pub fn next(self, received: f64, dangling: f64) -> f64 {
        (1.0 - Self::DAMPING + Self::DAMPING * dangling) / self.vertices + Self::DAMPING * received
    }
}
