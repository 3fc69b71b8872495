//! The types in which a query keeps its value at a vertex, and their arithmetic.
//!
//! A *lane* is one query's value among several that lie side by side. The narrower it is, the more
//! queries fit a cache line, a vector register or a message.

use bytemuck::Pod;

use crate::Answer;

/// All the arithmetic that a [`Rule`](crate::rules::Rule) needs. Vector code maps each to an
/// instruction, and knows nothing of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    /// The first operand.
    Keep,
    /// Stops at infinity.
    Add,
    Min,
    Max,
    /// Only for `f64`.
    Divide,
}

/// A lane's type, the narrowest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Width {
    U8,
    U16,
    U32,
    F64,
}

impl Width {
    /// The narrowest in which every whole number up to `largest` is finite.
    pub fn holding(largest: f64) -> Self {
        let holds = |width: &Self| largest < ((1u64 << (8 * width.bytes())) - 1) as f64;
        let integers = [Self::U8, Self::U16, Self::U32];
        integers.into_iter().find(holds).unwrap_or(Self::F64)
    }

    pub fn wider(self) -> Self {
        match self {
            Self::U8 => Self::U16,
            Self::U16 => Self::U32,
            Self::U32 | Self::F64 => Self::F64,
        }
    }

    pub const fn bytes(self) -> usize {
        1 << self as usize
    }
}

/// A value of a rule. As in an [`Answer`], an integer type's largest value stands for infinity.
pub trait Lane: Pod + PartialOrd + Send + Sync + From<u8> {
    /// Where to go on when this type is too narrow.
    type Wider: Lane;
    const WIDTH: Width;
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

    /// Of two equal operands, `Min` and `Max` keep this one.
    #[inline(always)]
    fn apply(self, operation: Operation, other: Self) -> Self {
        match operation {
            Operation::Add => self.plus(other),
            Operation::Min if other < self => other,
            Operation::Max if other > self => other,
            Operation::Keep | Operation::Min | Operation::Max => self,
            Operation::Divide => Self::from_real(self.real() / other.real()),
        }
    }
}

macro_rules! lane {
    ($type:ty, $variant:ident, $wider:ty, $infinite:expr, $plus:expr, $repeated:expr) => {
        impl Lane for $type {
            type Wider = $wider;
            const WIDTH: Width = Width::$variant;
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
