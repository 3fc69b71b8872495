//! Vertex rules: a start value, what crosses an edge, and how values combine.
//!
//! Batch schedules and the cluster work from these, since they must see inside a kernel.

use pathsim_graph::{Graph, Vertex, Weights, parallel};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::lane::{Lane, Operation, Width};
use crate::panics::blaming;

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

    /// What an edge does to a value with its weight, and which of two values a vertex then keeps.
    /// Every backend's arithmetic comes from here.
    #[inline(always)]
    pub const fn operations(self) -> (Operation, Operation) {
        match self {
            Self::Hops | Self::Shortest => (Operation::Add, Operation::Min),
            Self::Widest => (Operation::Min, Operation::Max),
            Self::Narrowest => (Operation::Max, Operation::Min),
            Self::Viterbi => (Operation::Divide, Operation::Max),
            Self::Label => (Operation::Keep, Operation::Min),
        }
    }

    /// What `value` offers to the far end of an edge.
    #[inline(always)]
    pub fn cross(self, value: f64, weight: f64) -> f64 {
        self.cross_in(value, weight)
    }

    /// [`cross`](Self::cross) in a lane that is [wide enough](Self::narrowest).
    #[inline(always)]
    pub fn cross_in<T: Lane>(self, value: T, weight: T) -> T {
        let weight = if self.uses_weights() {
            weight
        } else {
            1.into()
        };
        value.apply(self.operations().0, weight)
    }

    #[inline(always)]
    pub fn maximises(self) -> bool {
        self.operations().1 == Operation::Max
    }

    /// Whether `offer` replaces `held`.
    #[inline(always)]
    pub fn improves(self, offer: f64, held: f64) -> bool {
        self.improves_in(offer, held)
    }

    /// [`improves`](Self::improves) in any lane.
    #[inline(always)]
    pub fn improves_in<T: Lane>(self, offer: T, held: T) -> bool {
        if self.maximises() {
            offer > held
        } else {
            offer < held
        }
    }

    #[inline(always)]
    pub fn uses_weights(self) -> bool {
        match self {
            Self::Hops | Self::Label => false,
            Self::Shortest | Self::Widest | Self::Narrowest | Self::Viterbi => true,
        }
    }

    /// The narrowest lane for this rule's values, given whether all weights are `whole` numbers,
    /// and the `heaviest`. A path's sum is taken to reach `longest`: a caller that only guesses so
    /// must notice an overflow, and go on in a wider lane.
    pub fn narrowest(self, whole: bool, heaviest: f64, longest: f64) -> Width {
        match self {
            Self::Hops => Width::holding(longest),
            Self::Label => Width::U32,
            Self::Shortest if whole => Width::holding(longest.max(heaviest)),
            Self::Widest | Self::Narrowest if whole => Width::holding(heaviest),
            Self::Shortest | Self::Widest | Self::Narrowest | Self::Viterbi => Width::F64,
        }
    }

    /// The smallest weight under which the rule is still monotone.
    pub fn least_weight(self) -> f64 {
        match self.operations().0 {
            Operation::Divide => 1.0,
            Operation::Keep | Operation::Add | Operation::Min | Operation::Max => 0.0,
        }
    }

    /// Names the first edge whose weight this rule cannot take.
    pub fn check_weights(self, kernel: &'static str, graph: &Graph) -> Result<(), Error> {
        VertexRule::from(self).check_weights(kernel, graph)
    }
}

/// Any monotone rule: a [`Rule`], or a kernel's own. The schedules `aligned` and `chunked` run
/// either; the others are tuned to each `Rule`.
#[derive(Clone, Copy, Debug)]
pub struct VertexRule {
    built_in: Option<Rule>,
    start: f64,
    unreached: f64,
    cross: fn(f64, f64) -> f64,
    maximises: bool,
    least_weight: f64,
    /// The kernel to name if `cross` panics.
    pub(crate) owner: &'static str,
}

impl From<Rule> for VertexRule {
    fn from(rule: Rule) -> Self {
        Self {
            built_in: Some(rule),
            least_weight: rule.least_weight(),
            ..Self::new(rule.start(0), rule.unreached(), |value, _| value)
        }
    }
}

impl VertexRule {
    /// The source holds `start` and every other vertex `unreached`. A vertex offers
    /// `cross(value, weight)` along each arc, and keeps the offer that is nearest to `start`.
    ///
    /// `cross` must never improve a value, and a better value must never make a worse offer.
    /// Otherwise the answer depends on the order of work, or there is no end.
    pub const fn new(start: f64, unreached: f64, cross: fn(f64, f64) -> f64) -> Self {
        Self {
            built_in: None,
            start,
            unreached,
            cross,
            maximises: start > unreached,
            least_weight: 0.0,
            owner: "",
        }
    }

    /// Refuses a graph with a weight below `least`, which is 0 by default.
    #[must_use]
    pub const fn with_least_weight(mut self, least: f64) -> Self {
        self.least_weight = least;
        self
    }

    pub fn built_in(&self) -> Option<Rule> {
        self.built_in
    }

    /// False if every vertex is a source.
    pub fn takes_source(&self) -> bool {
        self.built_in != Some(Rule::Label)
    }

    pub fn uses_weights(&self) -> bool {
        self.built_in.is_none_or(Rule::uses_weights)
    }

    /// As [`Rule::least_weight`].
    pub fn least_weight(&self) -> f64 {
        self.least_weight
    }

    /// As [`Rule::start`].
    #[inline(always)]
    pub fn start(&self, vertex: Vertex) -> f64 {
        self.built_in.map_or(self.start, |rule| rule.start(vertex))
    }

    /// As [`Rule::unreached`].
    #[inline(always)]
    pub fn unreached(&self) -> f64 {
        self.unreached
    }

    /// As [`Rule::cross`]. A vertex that nothing has reached offers nothing.
    #[inline(always)]
    pub fn cross(&self, value: f64, weight: f64) -> f64 {
        match self.built_in {
            Some(rule) => rule.cross(value, weight),
            None if value == self.unreached => value,
            None if self.owner.is_empty() => (self.cross)(value, weight),
            None => blaming(self.owner, || (self.cross)(value, weight)),
        }
    }

    /// As [`Rule::improves`].
    #[inline(always)]
    pub fn improves(&self, offer: f64, held: f64) -> bool {
        if self.maximises {
            offer > held
        } else {
            offer < held
        }
    }

    /// As [`Rule::check_weights`].
    pub fn check_weights(&self, kernel: &'static str, graph: &Graph) -> Result<(), Error> {
        let (arcs, least) = (graph.outgoing(), self.least_weight);
        let bad = match arcs.weights() {
            _ if !self.uses_weights() => None,
            Weights::Real(weights) => {
                // Whole blocks are tested without a branch, which the compiler vectorises.
                let is_bad = |&weight: &f64| weight.is_nan() | (weight < least);
                let any = |block: &[f64]| block.iter().fold(false, |any, it| any | is_bad(it));
                let spoilt = parallel::map(weights.chunks(1 << 16), any).contains(&true);
                spoilt.then(|| weights.iter().position(is_bad)).flatten()
            }
            _ if least <= 0.0 => None,
            Weights::Byte(weights) => weights.iter().position(|&it| f64::from(it) < least),
            Weights::Integer(weights) => weights.iter().position(|&it| f64::from(it) < least),
            Weights::Unit => (least > 1.0 && arcs.arc_count() > 0).then_some(0),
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
