//! The types in which the tuned paths keep a query's value at a vertex.

use std::ops::Range;

use bytemuck::Pod;
use pathsim_graph::{Adjacency, Vertex, Weights};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::Rule;

/// A value of a rule. As in an [`Answer`], an integer type's largest value stands for infinity.
pub(crate) trait Lane: Pod + PartialOrd + Send + Sync + From<u8> {
    /// Where to go on when this type is too narrow.
    type Wider: Lane;
    const INFINITE: Self;

    /// `value`, which must fit unless it is infinite.
    fn from_real(value: f64) -> Self;
    fn from_integer(value: u32) -> Self;
    fn real(self) -> f64;
    /// A sum that stops at infinity.
    fn plus(self, other: Self) -> Self;
    /// A word filled with copies of this value.
    fn repeated(self) -> u64;
    fn answer(values: Vec<Self>) -> Answer;
    /// The values of an answer that [`answer`](Self::answer) made.
    fn values(answer: &mut Answer) -> &mut [Self];

    #[inline(always)]
    fn widened(self) -> Self::Wider {
        Lane::from_real(self.real())
    }

    /// [`Rule::cross`] in this type. Viterbi needs `f64`.
    #[inline(always)]
    fn cross(self, rule: Rule, weight: Self) -> Self {
        match rule {
            Rule::Shortest => self.plus(weight),
            Rule::Widest if weight < self => weight,
            Rule::Narrowest if weight > self => weight,
            Rule::Viterbi => Self::from_real(self.real() / weight.real()),
            _ => self,
        }
    }

    #[inline(always)]
    fn improves(self, rule: Rule, held: Self) -> bool {
        if rule.maximises() {
            self > held
        } else {
            self < held
        }
    }
}

macro_rules! lane {
    ($type:ty, $variant:ident, $wider:ty, $infinite:expr, $plus:expr, $repeated:expr) => {
        impl Lane for $type {
            type Wider = $wider;
            const INFINITE: Self = $infinite;

            #[inline(always)]
            fn from_real(value: f64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn from_integer(value: u32) -> Self {
                value as Self
            }
            #[inline(always)]
            fn real(self) -> f64 {
                if self == Self::INFINITE {
                    f64::INFINITY
                } else {
                    self.into()
                }
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                $plus(self, other)
            }
            #[inline(always)]
            fn repeated(self) -> u64 {
                $repeated(self)
            }
            fn answer(values: Vec<Self>) -> Answer {
                Answer::$variant(values)
            }
            fn values(answer: &mut Answer) -> &mut [Self] {
                match answer {
                    Answer::$variant(values) => values,
                    _ => unreachable!("the answer was made with this type"),
                }
            }
        }
    };
    ($type:ty, $variant:ident, $wider:ty) => {
        lane!(
            $type,
            $variant,
            $wider,
            <$type>::MAX,
            <$type>::saturating_add,
            |value| { u64::from(value) * (u64::MAX / u64::from(<$type>::MAX)) }
        );
    };
}

lane!(u8, U8, u16);
lane!(u16, U16, u32);
lane!(u32, U32, f64);
lane!(
    f64,
    F64,
    f64,
    f64::INFINITY,
    std::ops::Add::add,
    f64::to_bits
);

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
        Weights::Real(weights) => {
            for ((arc, &target), &weight) in targets.zip(&weights[range]) {
                visit(arc, target, T::from_real(weight));
            }
        }
    }
}

/// Calls `work` with a path rule as a constant, so that an inlined loop holds no test of it.
#[inline(always)]
pub(crate) fn specialised<R>(rule: Rule, work: impl FnOnce(Rule) -> R) -> R {
    match rule {
        Rule::Widest => work(Rule::Widest),
        Rule::Narrowest => work(Rule::Narrowest),
        Rule::Viterbi => work(Rule::Viterbi),
        _ => work(Rule::Shortest),
    }
}
