//! Numbers of shortest paths. Between the corners of a grid of 520 by 520 they pass the largest
//! `f64`.

use std::ops::Add;

/// A number of paths, or an amount for each of them.
pub(super) trait Count: Copy + PartialEq + Add<Output = Self> {
    const ZERO: Self;
    const ONE: Self;

    /// `amount`, which is at least 1, divided by this.
    fn share_of(self, amount: f64) -> Self;
    /// The product, which must be of ordinary size.
    fn times(self, other: Self) -> f64;
    /// Whether sums and inverses of this might leave the type's range.
    fn is_too_large(self) -> bool;
}

impl Count for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn share_of(self, amount: f64) -> Self {
        amount / self
    }

    #[inline(always)]
    fn times(self, other: Self) -> f64 {
        self * other
    }

    #[inline(always)]
    fn is_too_large(self) -> bool {
        self > 1e280
    }
}

/// 2^256.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);

/// `digits` times `BASE` to the `power`, where the digits are 0, or from 1 up to `BASE`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Wide {
    digits: f64,
    power: i32,
}

impl Wide {
    #[inline(always)]
    fn new(digits: f64, power: i32) -> Self {
        let (digits, power) = match digits {
            BASE.. => (digits / BASE, power + 1),
            ..1.0 if digits > 0.0 => (digits * BASE, power - 1),
            _ => (digits, power),
        };
        Self { digits, power }
    }
}

/// `BASE` to a `power` of at most 0, or 0 where that is negligible.
#[inline(always)]
fn scale(power: i32) -> f64 {
    const SCALES: [f64; 4] = [1.0, 1.0 / BASE, 1.0 / (BASE * BASE), 0.0];
    SCALES[power.unsigned_abs().min(3) as usize]
}

impl Add for Wide {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let power = self.power.max(other.power);
        let digits =
            self.digits * scale(self.power - power) + other.digits * scale(other.power - power);
        Self::new(digits, power)
    }
}

impl Count for Wide {
    const ZERO: Self = Self {
        digits: 0.0,
        power: i32::MIN / 4,
    };
    const ONE: Self = Self {
        digits: 1.0,
        power: 0,
    };

    #[inline(always)]
    fn share_of(self, amount: f64) -> Self {
        Self::new(amount / self.digits, -self.power)
    }

    #[inline(always)]
    fn times(self, other: Self) -> f64 {
        self.digits * other.digits * scale(self.power + other.power)
    }

    #[inline(always)]
    fn is_too_large(self) -> bool {
        false
    }
}
