//! The types that hold a query's values, and their form in messages.

use bytemuck::{Pod, cast};
use pathsim_kernels::Answer;
use pathsim_kernels::rules::Rule;

use wide::{u8x16, u16x8, u32x4};

use crate::part::WeightSurvey;

/// A query starts in the narrowest type that may do, and again in a wider one if a sum overflows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Width {
    U8,
    U16,
    U32,
    F64,
}

impl Width {
    pub fn narrowest(rule: Rule, weights: WeightSurvey) -> Self {
        let largest = match rule {
            Rule::Hops => return Self::U8,
            Rule::Label => return Self::U32,
            _ if rule == Rule::Viterbi || !weights.whole => return Self::F64,
            // Room for a path of some length.
            Rule::Shortest => weights.heaviest * 64.0,
            _ => weights.heaviest,
        };
        let limits = [
            (Self::U8, u8::MAX.into()),
            (Self::U16, u16::MAX.into()),
            (Self::U32, f64::from(u32::MAX)),
        ];
        limits
            .into_iter()
            .find(|&(_, limit)| largest < limit)
            .map_or(Self::F64, |fit| fit.0)
    }

    pub fn wider(self) -> Self {
        match self {
            Self::U8 => Self::U16,
            Self::U16 => Self::U32,
            _ => Self::F64,
        }
    }

    pub fn bytes(self) -> usize {
        1 << self as usize
    }

    /// How many queries can share a job: as many values as a vector instruction or two takes.
    pub fn lanes(self) -> usize {
        (16 / self.bytes()).max(4)
    }

    /// The lanes that a job of so many `queries` has. Unused ones would only crowd the cache.
    pub fn lanes_for(self, queries: usize) -> usize {
        match queries {
            ..=1 => 1,
            2 if self == Self::F64 => 2,
            2..=4 => 4,
            _ => self.lanes(),
        }
    }
}

/// An integer type's largest value stands for infinity, as in an [`Answer`].
pub(super) trait Value: Pod + PartialOrd + Send + Sync + From<u8> + 'static {
    fn from_real(value: f64) -> Self;
    /// [`Rule::cross`] in this type.
    fn cross(self, rule: Rule, weight: Self) -> Self;
    /// Whether a finite value would reach infinity, if it crossed an arc of `weight`.
    fn overflows(self, rule: Rule, weight: Self) -> bool;
    fn write(self, out: &mut Vec<u8>);
    fn read(input: &mut &[u8]) -> Self;
    fn answer(values: Vec<Self>) -> Answer;

    /// [`Rule::improves`] in this type.
    #[inline(always)]
    fn improves(self, rule: Rule, held: Self) -> bool {
        if rule.maximises() {
            self > held
        } else {
            self < held
        }
    }

    /// Whether any of `values` improves on its lane of `held`, across an arc of `weight`.
    #[inline(always)]
    fn any_improves<const L: usize>(
        rule: Rule,
        values: &[Self; L],
        weight: Self,
        held: &[Self; L],
    ) -> bool {
        let improves = |lane: usize| values[lane].cross(rule, weight).improves(rule, held[lane]);
        (0..L).fold(false, |any, lane| any | improves(lane))
    }
}

/// Up to 16 bytes of lanes as a vector. The lanes beyond are zeros, which no offer improves.
#[inline(always)]
fn vector<T: Pod, V: Pod, const L: usize>(lanes: &[T; L]) -> V {
    let mut bytes = [0u8; 16];
    bytes[..size_of_val(lanes)].copy_from_slice(bytemuck::bytes_of(lanes));
    cast(bytes)
}

macro_rules! integer {
    ($type:ty, $variant:ident, $vector:ty) => {
        impl Value for $type {
            #[inline(always)]
            fn from_real(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn cross(self, rule: Rule, weight: Self) -> Self {
                match rule {
                    Rule::Hops => self.saturating_add(1),
                    Rule::Shortest => self.saturating_add(weight),
                    Rule::Widest => self.min(weight),
                    Rule::Narrowest => self.max(weight),
                    Rule::Label => self,
                    Rule::Viterbi => unreachable!("Viterbi's values are real"),
                }
            }

            /// The compiler would take so few narrow lanes one by one.
            #[inline(always)]
            fn any_improves<const L: usize>(
                rule: Rule,
                values: &[Self; L],
                weight: Self,
                held: &[Self; L],
            ) -> bool {
                if L == 1 {
                    return values[0].cross(rule, weight).improves(rule, held[0]);
                }
                let (values, held): ($vector, $vector) = (vector(values), vector(held));
                let (weight, room) = (
                    <$vector>::splat(weight),
                    values ^ <$vector>::splat(Self::MAX),
                );
                let best = match rule {
                    Rule::Hops | Rule::Shortest => held.min(values + weight.min(room)),
                    Rule::Widest => held.max(values.min(weight)),
                    Rule::Narrowest => held.min(values.max(weight)),
                    Rule::Label | Rule::Viterbi => held.min(values),
                };
                cast::<_, u8x16>(best)
                    .simd_eq(cast::<_, u8x16>(held))
                    .to_bitmask()
                    != 0xffff
            }

            #[inline(always)]
            fn overflows(self, rule: Rule, weight: Self) -> bool {
                let step = match rule {
                    Rule::Hops => 1,
                    Rule::Shortest => weight,
                    _ => 0,
                };
                (self != Self::MAX) & (self >= Self::MAX - step)
            }

            /// Infinity is common, so it becomes 0.
            #[inline(always)]
            fn write(self, out: &mut Vec<u8>) {
                match Self::BITS {
                    8 => out.push(self as u8),
                    _ => write_number(self.wrapping_add(1) as usize, out),
                }
            }

            #[inline(always)]
            fn read(input: &mut &[u8]) -> Self {
                match Self::BITS {
                    8 => Self::from(read_bytes::<1>(input)[0]),
                    _ => (read_number(input) as Self).wrapping_sub(1),
                }
            }

            fn answer(values: Vec<Self>) -> Answer {
                Answer::$variant(values)
            }
        }
    };
}

integer!(u8, U8, u8x16);
integer!(u16, U16, u16x8);
integer!(u32, U32, u32x4);

impl Value for f64 {
    #[inline(always)]
    fn from_real(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn cross(self, rule: Rule, weight: Self) -> Self {
        rule.cross(self, weight)
    }

    #[inline(always)]
    fn overflows(self, _: Rule, _: Self) -> bool {
        false
    }

    #[inline(always)]
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    #[inline(always)]
    fn read(input: &mut &[u8]) -> Self {
        Self::from_le_bytes(read_bytes(input))
    }

    fn answer(values: Vec<Self>) -> Answer {
        Answer::F64(values)
    }
}

/// Seven bits a byte, lowest first; the top bit says that more follow.
#[inline(always)]
pub(crate) fn write_number(mut number: usize, out: &mut Vec<u8>) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline(always)]
pub(crate) fn read_number(input: &mut &[u8]) -> usize {
    let (mut number, mut shift) = (0, 0);
    loop {
        let [byte] = read_bytes(input);
        number |= usize::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return number;
        }
        shift += 7;
    }
}

#[inline(always)]
pub(crate) fn read_bytes<const N: usize>(input: &mut &[u8]) -> [u8; N] {
    let (bytes, rest) = input
        .split_first_chunk()
        .expect("a peer's message is whole");
    *input = rest;
    *bytes
}
