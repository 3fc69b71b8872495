//! Each path rule as arithmetic on keys of the narrowest type, where a smaller key is better.

use pathsim_graph::{Graph, Vertex, Weights};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::Rule;

use super::layout::{BUNDLE, Layout};
use super::paths::Search;
use super::waves::Context;
use crate::Delivery;

/// Arcs looked at to find a typical weight.
const WEIGHT_SAMPLES: usize = 1001;
/// The share of a typical weight by which a bottleneck changes along an edge.
const BOTTLENECK_PACE: f64 = 0.002;

pub(super) trait Key: Copy + Default + PartialOrd + Into<f64> + Send + Sync {
    /// The largest key that is at most `value`.
    fn at_most(value: f64) -> Self;
    /// The rule's value for a key.
    fn value(self, maximises: bool) -> Self;
    fn answer(values: Vec<Self>) -> Answer;
}

impl Key for u32 {
    fn at_most(value: f64) -> Self {
        value as Self
    }

    fn value(self, maximises: bool) -> Self {
        if maximises { !self } else { self }
    }

    fn answer(values: Vec<Self>) -> Answer {
        Answer::U32(values)
    }
}

impl Key for f64 {
    fn at_most(value: f64) -> Self {
        value
    }

    fn value(self, maximises: bool) -> Self {
        if maximises { 0.0 - self } else { self }
    }

    fn answer(values: Vec<Self>) -> Answer {
        Answer::F64(values)
    }
}

/// How much a key typically worsens along one edge.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    Adds(f64),
    /// Keys are negative, and shrink by this factor.
    Divides(f64),
}

impl Pace {
    /// The pace over `edges` edges.
    pub fn times(self, edges: f64) -> Self {
        match self {
            Self::Adds(step) => Self::Adds(step * edges),
            Self::Divides(factor) => Self::Divides(factor.powf(edges)),
        }
    }

    #[inline]
    pub fn after<K: Key>(self, key: K) -> K {
        let key: f64 = key.into();
        let later = match self {
            Self::Adds(step) => key + step,
            Self::Divides(factor) => key / factor,
        };
        // Infinite keys and weights can give NaN, which `max` drops.
        K::at_most(later.max(key))
    }
}

/// A weight for each arc of the layout, in a type that holds them all.
enum Costs {
    None,
    Byte(Vec<[u8; BUNDLE]>),
    Integer(Vec<[u32; BUNDLE]>),
    Real(Vec<[f64; BUNDLE]>),
}

/// A rule, prepared for a graph.
pub(super) struct Metric {
    rule: Rule,
    costs: Costs,
    pace: Pace,
}

impl Metric {
    pub fn new(rule: Rule, graph: &Graph, layout: &Layout) -> Self {
        let weights = graph.outgoing().weights();
        let heaviest = match weights {
            Weights::Unit => 1,
            Weights::Byte(weights) => weights.iter().copied().max().unwrap_or(0).into(),
            Weights::Integer(weights) => weights.iter().copied().max().unwrap_or(0),
            Weights::Real(_) => u32::MAX,
        };
        let sums_fit = u64::from(heaviest) * (graph.vertex_count() as u64) < u32::MAX.into();
        let maximises = rule.maximises();
        // A padding arc leads back to its own vertex, which no valid weight can improve.
        let integers = || {
            let cost = |arc| (weights.get(arc) as u32).value(maximises);
            Costs::Integer(layout.bundled(graph, cost, |_| 0))
        };
        let reals =
            |sign: f64| Costs::Real(layout.bundled(graph, |arc| sign * weights.get(arc), |_| sign));
        let costs = match (rule, weights) {
            (Rule::Hops, _) | (Rule::Shortest, Weights::Unit) => Costs::None,
            (Rule::Shortest, Weights::Byte(bytes)) if sums_fit => {
                Costs::Byte(layout.bundled(graph, |arc| bytes[arc], |_| 0))
            }
            (Rule::Shortest, Weights::Integer(_)) if sums_fit => integers(),
            (Rule::Widest | Rule::Narrowest, _) if heaviest < u32::MAX => integers(),
            (Rule::Widest, _) => reals(-1.0),
            _ => reals(1.0),
        };
        let pace = match rule {
            Rule::Hops => Pace::Adds(1.0),
            Rule::Shortest => Pace::Adds(median_weight(graph)),
            Rule::Viterbi => Pace::Divides(median_weight(graph)),
            _ => Pace::Adds(median_weight(graph) * BOTTLENECK_PACE),
        };
        Self { rule, costs, pace }
    }

    pub fn run(&self, context: Context<'_>, sources: &[Vertex], delivery: &mut Delivery<'_>) {
        let (rule, pace, maximises) = (self.rule, self.pace, self.rule.maximises());
        let integer = Search {
            context,
            pace,
            maximises,
            start: 0,
            unreached: u32::MAX,
        };
        let real = Search {
            context,
            pace,
            maximises,
            start: rule.start(0).value(maximises),
            unreached: rule.unreached().value(maximises),
        };
        match (&self.costs, rule) {
            (Costs::None, _) => {
                let costs = vec![[(); BUNDLE]; context.layout.targets.len()];
                integer.run(&costs, |key, ()| key + 1, sources, delivery);
            }
            (Costs::Byte(costs), _) => {
                integer.run(costs, |key, cost| key + u32::from(cost), sources, delivery)
            }
            (Costs::Integer(costs), Rule::Shortest) => {
                integer.run(costs, |key, cost| key + cost, sources, delivery)
            }
            (Costs::Integer(costs), _) => integer.run(costs, u32::max, sources, delivery),
            (Costs::Real(costs), Rule::Shortest) => {
                real.run(costs, |key, cost| key + cost, sources, delivery)
            }
            (Costs::Real(costs), Rule::Viterbi) => {
                real.run(costs, |key, cost| key / cost, sources, delivery)
            }
            (Costs::Real(costs), _) => real.run(costs, f64::max, sources, delivery),
        }
    }
}

fn median_weight(graph: &Graph) -> f64 {
    let arcs = graph.outgoing();
    let stride = arcs.arc_count() / WEIGHT_SAMPLES + 1;
    let mut sample: Vec<f64> = (0..arcs.arc_count())
        .step_by(stride)
        .map(|arc| arcs.weights().get(arc))
        .collect();
    sample.sort_unstable_by(f64::total_cmp);
    sample.get(sample.len() / 2).copied().unwrap_or(1.0)
}
