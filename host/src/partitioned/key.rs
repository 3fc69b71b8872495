//! Keys: a rule's values, turned round if need be so that a smaller one is always better.

use pathsim_kernels::lane::Lane;

pub(super) trait Key: Lane + Default + Into<f64> {
    /// The rule's value for a key.
    fn value(self, maximises: bool) -> Self;
}

impl Key for u32 {
    fn value(self, maximises: bool) -> Self {
        if maximises { !self } else { self }
    }
}

impl Key for f64 {
    fn value(self, maximises: bool) -> Self {
        if maximises { 0.0 - self } else { self }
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
        K::from_real(later.max(key))
    }
}
