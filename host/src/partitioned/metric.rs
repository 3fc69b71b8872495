//! Each path rule as arithmetic on keys of the narrowest type, where a smaller key is better.

use pathsim_graph::{Graph, Vertex, Weights};
use pathsim_kernels::lane::{Lane, Operation, Width};
use pathsim_kernels::rules::Rule;

use super::context::Context;
use super::key::{Key, Pace};
use super::layout::{BUNDLE, Layout};
use super::paths::Search;
use crate::Delivery;
use crate::weighing::Weighing;

/// The share of a typical weight by which a bottleneck changes along an edge.
const BOTTLENECK_PACE: f64 = 0.002;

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
        let weighing = Weighing::new(graph);
        let longest = weighing.largest * graph.vertex_count() as f64;
        let narrow = weighing.narrowest(rule, longest) <= Width::U32;
        let maximises = rule.maximises();
        // A padding arc leads back to its own vertex, which no valid weight can improve.
        let integers = || {
            let cost = |arc| (weights.get(arc) as u32).value(maximises);
            Costs::Integer(layout.bundled(graph, cost, |_| 0))
        };
        let reals =
            |sign: f64| Costs::Real(layout.bundled(graph, |arc| sign * weights.get(arc), |_| sign));
        let crossing = rule.operations().0;
        let costs = match (crossing, weights) {
            _ if !rule.uses_weights() => Costs::None,
            (Operation::Add, Weights::Unit) => Costs::None,
            (Operation::Add, Weights::Byte(bytes)) if narrow => {
                Costs::Byte(layout.bundled(graph, |arc| bytes[arc], |_| 0))
            }
            _ if narrow => integers(),
            // A bottleneck is compared with keys, and so is turned round as they are.
            (Operation::Min, _) => reals(-1.0),
            (Operation::Keep | Operation::Add | Operation::Max | Operation::Divide, _) => {
                reals(1.0)
            }
        };
        let typical = if rule.uses_weights() {
            weighing.median
        } else {
            1.0
        };
        let pace = match crossing {
            Operation::Add => Pace::Adds(typical),
            Operation::Divide => Pace::Divides(typical),
            Operation::Keep | Operation::Min | Operation::Max => {
                Pace::Adds(typical * BOTTLENECK_PACE)
            }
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
        // Turning keys round makes the smaller of two values the larger key. Integer sums fit.
        match (&self.costs, rule.operations().0) {
            (Costs::None, _) => {
                let costs = vec![[(); BUNDLE]; context.layout.targets.len()];
                integer.run(&costs, |key, ()| key + 1, sources, delivery);
            }
            (Costs::Byte(costs), _) => {
                integer.run(costs, |key, cost| key + u32::from(cost), sources, delivery)
            }
            (Costs::Integer(costs), Operation::Add) => {
                integer.run(costs, |key, cost| key + cost, sources, delivery)
            }
            (Costs::Integer(costs), Operation::Min | Operation::Max) => {
                integer.run(costs, u32::max, sources, delivery)
            }
            (Costs::Real(costs), Operation::Add) => real.run(costs, f64::plus, sources, delivery),
            (Costs::Real(costs), Operation::Divide) => {
                real.run(costs, |key, cost| key / cost, sources, delivery)
            }
            (Costs::Real(costs), Operation::Min | Operation::Max) => {
                real.run(costs, f64::max, sources, delivery)
            }
            (_, Operation::Keep) | (Costs::Integer(_), Operation::Divide) => {
                unreachable!("{rule:?} has no such keys")
            }
        }
    }
}
