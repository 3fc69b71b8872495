//! What is known of the whole graph without holding it.

use pathsim_graph::{Adjacency, GraphPart, Vertex, WeightOrigin, Weights};
use pathsim_kernels::Kernel;
use serde::{Deserialize, Serialize};

use super::layout;
use super::source::Share;

/// The whole graph's summary and ids.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outline {
    pub vertices: usize,
    /// Distinct edges; an undirected edge counts once.
    pub edges: usize,
    pub directed: bool,
    pub weighted: bool,
    /// The graph's [`content_hash`](pathsim_graph::Graph::content_hash).
    pub hash: String,
    /// What the reader had to say about the file.
    pub notices: Vec<String>,
    classes: Vec<u8>,
    weights: WeightSurvey,
    file: Option<GraphPart>,
}

impl Outline {
    pub(super) fn new(
        share: Share,
        classes: Vec<u8>,
        edges: usize,
        weights: WeightSurvey,
        hash: String,
    ) -> Self {
        Self {
            vertices: classes.len(),
            edges,
            directed: share.incoming.is_some(),
            weighted: weights.given,
            hash,
            notices: share
                .file
                .iter()
                .flat_map(|file| file.notices.clone())
                .collect(),
            classes,
            weights,
            file: share.file,
        }
    }

    /// Which of the file's columns the weights are from.
    pub fn weight_origin(&self) -> WeightOrigin {
        let origin = self.file.as_ref().map(|file| file.weight_origin.clone());
        origin.unwrap_or_default()
    }

    /// Whether an edge leaves `vertex`.
    pub fn has_edges(&self, vertex: Vertex) -> bool {
        layout::has_arcs_out(self.classes[vertex as usize])
    }

    /// The id that the graph's file gave `vertex`.
    pub fn id(&self, vertex: Vertex) -> String {
        self.file
            .as_ref()
            .map_or_else(|| vertex.to_string(), |file| file.id(vertex))
    }

    /// The vertex that the graph's file calls `id`.
    pub fn find(&self, id: &str) -> Option<Vertex> {
        match &self.file {
            Some(file) => file.find(id),
            None => id
                .parse()
                .ok()
                .filter(|&vertex: &Vertex| (vertex as usize) < self.vertices),
        }
    }

    /// Names an edge whose weight `kernel` cannot take.
    pub(crate) fn check_weights(&self, kernel: Kernel) -> Result<(), pathsim_kernels::Error> {
        let least = kernel
            .rule()
            .filter(|rule| rule.uses_weights())
            .map(|rule| rule.least_weight());
        match (least, self.weights.lightest) {
            (Some(least), Some((from, to, weight))) if weight.is_nan() || weight < least => {
                let (from, to) = (self.id(from), self.id(to));
                Err(pathsim_kernels::Error::Weight {
                    kernel: kernel.name(),
                    from,
                    to,
                    weight,
                    least,
                })
            }
            _ => Ok(()),
        }
    }
}

/// The range and kind of some arcs' weights.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct WeightSurvey {
    given: bool,
    /// The ends and weight of the lightest arc, or of one whose weight is not a number.
    lightest: Option<(Vertex, Vertex, f64)>,
    pub heaviest: f64,
    /// Whether all are whole numbers that fit 32 bits.
    pub whole: bool,
}

impl WeightSurvey {
    pub const NONE: Self = Self {
        given: false,
        lightest: None,
        heaviest: 1.0,
        whole: true,
    };

    pub fn of(arcs: &Adjacency) -> Self {
        let weights = arcs.weights();
        if matches!(weights, Weights::Unit) {
            return Self::NONE;
        }
        let (mut lightest, mut least, mut heaviest) = (None, f64::INFINITY, 1.0);
        for arc in 0..arcs.arc_count() {
            let weight = weights.get(arc);
            if lightness(weight) < least {
                (lightest, least) = (Some(arc), lightness(weight));
            }
            if weight > heaviest {
                heaviest = weight;
            }
        }
        let describe = |arc: usize| {
            let from = arcs.offsets().partition_point(|&offset| offset <= arc) - 1;
            (from as Vertex, arcs.targets()[arc], weights.get(arc))
        };
        let whole = !matches!(weights, Weights::Real(_));
        Self {
            given: true,
            lightest: lightest.map(describe),
            heaviest,
            whole,
        }
    }

    pub fn merge(self, other: Self) -> Self {
        let both = self.lightest.into_iter().chain(other.lightest);
        Self {
            given: self.given || other.given,
            lightest: both.min_by(|a, b| lightness(a.2).total_cmp(&lightness(b.2))),
            heaviest: self.heaviest.max(other.heaviest),
            whole: self.whole && other.whole,
        }
    }

    /// Bytes that a weight takes.
    pub fn bytes(self) -> usize {
        match self {
            Self { given: false, .. } => 0,
            Self { whole: false, .. } => 8,
            _ if self.heaviest > 255.0 => 4,
            _ => 1,
        }
    }
}

fn lightness(weight: f64) -> f64 {
    if weight.is_nan() {
        f64::NEG_INFINITY
    } else {
        weight
    }
}
