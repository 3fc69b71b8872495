//! Loops over weighted arcs that hold no test of the rule or of the weights' type.

use std::ops::Range;

use pathsim_graph::{Adjacency, Vertex, Weights};
use pathsim_kernels::lane::{Lane, Width};
use pathsim_kernels::rules::Rule;

/// Calls `visit` with the position, target and weight of each arc in `range`. The weights must
/// fit `T`. Their stored type is looked at once, outside the loop.
#[inline(always)]
pub(crate) fn for_each_arc<T: Lane>(
    arcs: &Adjacency,
    range: Range<usize>,
    mut visit: impl FnMut(usize, Vertex, T),
) {
    let targets = range.clone().zip(&arcs.targets()[range.clone()]);
    match arcs.weights() {
        Weights::Unit => {
            for (arc, &target) in targets {
                visit(arc, target, 1.into());
            }
        }
        Weights::Byte(weights) => {
            for ((arc, &target), &weight) in targets.zip(&weights[range]) {
                visit(arc, target, weight.into());
            }
        }
        Weights::Integer(weights) => {
            for ((arc, &target), &weight) in targets.zip(&weights[range]) {
                visit(arc, target, T::from_integer(weight));
            }
        }
        Weights::Real(_) if T::WIDTH != Width::F64 => unreachable!("real weights need real lanes"),
        Weights::Real(weights) => {
            for ((arc, &target), &weight) in targets.zip(&weights[range]) {
                visit(arc, target, T::from_real(weight));
            }
        }
    }
}

/// Calls `work` with a path rule as a constant, so that an inlined loop holds no test of it.
/// Only the rules that lanes of `T` can hold are compiled.
#[inline(always)]
pub(crate) fn specialised<T: Lane, R>(rule: Rule, work: impl FnOnce(Rule) -> R) -> R {
    match rule {
        Rule::Widest => work(Rule::Widest),
        Rule::Narrowest => work(Rule::Narrowest),
        Rule::Shortest => work(Rule::Shortest),
        Rule::Viterbi if T::WIDTH == Width::F64 => work(Rule::Viterbi),
        Rule::Viterbi | Rule::Hops | Rule::Label => unreachable!("no path rule in these lanes"),
    }
}
