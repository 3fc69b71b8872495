//! The types that hold a query's values, and their form in messages.

use bytemuck::{Pod, cast};
use pathsim_kernels::lane::{Lane, Operation, Width};
use pathsim_kernels::rules::Rule;

use wide::{u8x16, u16x8, u32x4};

use crate::part::WeightSurvey;

/// The type that a query starts in. It starts again in a wider one if a sum overflows.
pub(crate) fn first_width(rule: Rule, weights: WeightSurvey) -> Width {
    // Room for a path of some length.
    let step = if rule.uses_weights() {
        weights.heaviest
    } else {
        1.0
    };
    rule.narrowest(weights.whole, weights.heaviest, 64.0 * step)
}

/// How many queries can share a job: as many values as a vector instruction or two takes.
pub(crate) fn most_lanes(width: Width) -> usize {
    (16 / width.bytes()).max(4)
}

/// The lanes that a job of so many `queries` has. Unused ones would only crowd the cache.
pub(super) fn lanes_for(width: Width, queries: usize) -> usize {
    match queries {
        ..=1 => 1,
        2 if width == Width::F64 => 2,
        2..=4 => 4,
        _ => most_lanes(width),
    }
}

/// A lane that can go in a message.
pub(super) trait Value: Lane + 'static {
    fn write(self, out: &mut Vec<u8>);
    fn read(input: &mut &[u8]) -> Self;

    /// Whether a finite value would reach infinity, if it crossed an arc of `weight`.
    #[inline(always)]
    fn overflows(self, rule: Rule, weight: Self) -> bool {
        let sums = Self::WIDTH != Width::F64 && rule.operations().0 == Operation::Add;
        sums & (self != Self::INFINITE) & (rule.cross_in(self, weight) == Self::INFINITE)
    }

    /// Whether any of `values` improves on its lane of `held`, across an arc of `weight`.
    #[inline(always)]
    fn any_improves<const L: usize>(
        rule: Rule,
        values: &[Self; L],
        weight: Self,
        held: &[Self; L],
    ) -> bool {
        let improves =
            |lane: usize| rule.improves_in(rule.cross_in(values[lane], weight), held[lane]);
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
    ($type:ty, $vector:ty) => {
        impl Value for $type {
            /// The compiler would take so few narrow lanes one by one.
            #[inline(always)]
            fn any_improves<const L: usize>(
                rule: Rule,
                values: &[Self; L],
                weight: Self,
                held: &[Self; L],
            ) -> bool {
                if L == 1 {
                    return rule.improves_in(rule.cross_in(values[0], weight), held[0]);
                }
                let (values, held): ($vector, $vector) = (vector(values), vector(held));
                let apply = |operation, a: $vector, b: $vector| match operation {
                    Operation::Keep => a,
                    Operation::Add => a + b.min(a ^ <$vector>::splat(Self::MAX)),
                    Operation::Min => a.min(b),
                    Operation::Max => a.max(b),
                    Operation::Divide => unreachable!("only reals are divided"),
                };
                let (cross, keep) = rule.operations();
                let best = apply(keep, held, apply(cross, values, <$vector>::splat(weight)));
                cast::<_, u8x16>(best)
                    .simd_eq(cast::<_, u8x16>(held))
                    .to_bitmask()
                    != 0xffff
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
        }
    };
}

integer!(u8, u8x16);
integer!(u16, u16x8);
integer!(u32, u32x4);

impl Value for f64 {
    #[inline(always)]
    fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.to_le_bytes());
    }

    #[inline(always)]
    fn read(input: &mut &[u8]) -> Self {
        Self::from_le_bytes(read_bytes(input))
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
