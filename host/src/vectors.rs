//! Arithmetic on a cache line of lanes, with the widest vectors that the processor has.
//!
//! The compiler does not reliably keep an array of narrow lanes in one register, hence intrinsics.

use bytemuck::{Pod, Zeroable};
use pathsim_kernels::lane::{Lane, Operation};

/// One cache line, seen as lanes of any type or as 512 bits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line([u64; 8]);

impl Line {
    #[inline(always)]
    pub fn filled<T: Lane>(value: T) -> Self {
        Self([value.repeated(); 8])
    }

    #[inline(always)]
    pub fn lanes<T: Lane>(&self) -> &[T] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn lanes_mut<T: Lane>(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// A set of vector instructions that this processor has. The default is the widest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Vectors(Kind);

impl Default for Vectors {
    fn default() -> Self {
        Self::available().pop().unwrap_or(Self(Kind::Portable))
    }
}

impl Vectors {
    /// Every set that this processor has, the narrowest first.
    pub fn available() -> Vec<Self> {
        let kinds = [
            (Kind::Portable, true),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::Avx2,
                is_x86_feature_detected!("avx2") && is_x86_feature_detected!("popcnt"),
            ),
            #[cfg(target_arch = "x86_64")]
            (
                Kind::Avx512,
                is_x86_feature_detected!("avx512f")
                    && is_x86_feature_detected!("avx512bw")
                    && is_x86_feature_detected!("avx512vl")
                    && is_x86_feature_detected!("popcnt"),
            ),
        ];
        let present = kinds.into_iter().filter(|&(_, present)| present);
        present.map(|(kind, _)| Self(kind)).collect()
    }

    /// `portable`, `AVX2` or `AVX-512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "AVX-512",
        }
    }

    /// Runs `work` compiled for these instructions. It, and all that it calls in its loops, must
    /// be `#[inline(always)]` to gain from them.
    #[inline(always)]
    pub(crate) fn run<R>(self, work: impl FnOnce(Self) -> R) -> R {
        // SAFETY: only `available` makes a `Vectors`, having detected the features.
        match self.0 {
            Kind::Portable => work(Self(Kind::Portable)),
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::with_avx2(work) },
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::with_avx512(work) },
        }
    }

    /// Applies `operation` lane by lane.
    #[inline(always)]
    pub(crate) fn apply<T: Lane>(self, operation: Operation, mut a: Line, b: Line) -> Line {
        // SAFETY: as in `run`.
        match self.0 {
            Kind::Portable => {
                for (a, &b) in a.lanes_mut::<T>().iter_mut().zip(b.lanes()) {
                    *a = a.apply(operation, b);
                }
                a
            }
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::apply_avx2(operation, size_of::<T>(), a, b) },
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::apply_avx512(operation, size_of::<T>(), a, b) },
        }
    }

    /// Whether any bit differs.
    #[inline(always)]
    pub(crate) fn differ(self, a: Line, b: Line) -> bool {
        // SAFETY: as in `run`.
        match self.0 {
            Kind::Portable => a.0 != b.0,
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => unsafe { x86::differ_avx2(a, b) },
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => unsafe { x86::differ_avx512(a, b) },
        }
    }
}

/// Every function here needs the processor to have the features in its name.
///
/// `Min` and `Max` pass `b` first, since of two equal reals (0 and -0) the instructions return the
/// second: a held value must not change unless it improves.
#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;
    use std::mem::transmute;

    use pathsim_kernels::lane::Operation::{self, Add, Divide, Keep, Max, Min};

    use super::{Kind, Line, Vectors};

    #[target_feature(enable = "avx2,popcnt")]
    pub fn with_avx2<R>(work: impl FnOnce(Vectors) -> R) -> R {
        work(Vectors(Kind::Avx2))
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512vl,popcnt")]
    pub fn with_avx512<R>(work: impl FnOnce(Vectors) -> R) -> R {
        work(Vectors(Kind::Avx512))
    }

    #[inline(always)]
    pub unsafe fn apply_avx512(operation: Operation, lane_bytes: usize, a: Line, b: Line) -> Line {
        // SAFETY: the caller has the features, and any 64 bytes are a `Line` and a vector.
        unsafe {
            let [a, b] = transmute::<[Line; 2], [__m512i; 2]>([a, b]);
            let (x, y) = (_mm512_castsi512_pd(a), _mm512_castsi512_pd(b));
            transmute::<__m512i, Line>(match (operation, lane_bytes) {
                (Keep, _) => a,
                (Add, 1) => _mm512_adds_epu8(a, b),
                (Add, 2) => _mm512_adds_epu16(a, b),
                (Add, 4) => {
                    let room = _mm512_xor_si512(b, _mm512_set1_epi32(-1));
                    _mm512_add_epi32(_mm512_min_epu32(a, room), b)
                }
                (Add, _) => _mm512_castpd_si512(_mm512_add_pd(x, y)),
                (Min, 1) => _mm512_min_epu8(b, a),
                (Min, 2) => _mm512_min_epu16(b, a),
                (Min, 4) => _mm512_min_epu32(b, a),
                (Min, _) => _mm512_castpd_si512(_mm512_min_pd(y, x)),
                (Max, 1) => _mm512_max_epu8(b, a),
                (Max, 2) => _mm512_max_epu16(b, a),
                (Max, 4) => _mm512_max_epu32(b, a),
                (Max, _) => _mm512_castpd_si512(_mm512_max_pd(y, x)),
                (Divide, _) => _mm512_castpd_si512(_mm512_div_pd(x, y)),
            })
        }
    }

    #[inline(always)]
    pub unsafe fn apply_avx2(operation: Operation, lane_bytes: usize, a: Line, b: Line) -> Line {
        // SAFETY: the caller has the feature, and any 64 bytes are a `Line` and two vectors.
        unsafe {
            let [a, b] = transmute::<[Line; 2], [[__m256i; 2]; 2]>([a, b]);
            transmute::<[__m256i; 2], Line>([
                apply_half(operation, lane_bytes, a[0], b[0]),
                apply_half(operation, lane_bytes, a[1], b[1]),
            ])
        }
    }

    #[inline(always)]
    unsafe fn apply_half(
        operation: Operation,
        lane_bytes: usize,
        a: __m256i,
        b: __m256i,
    ) -> __m256i {
        // SAFETY: the caller has AVX2.
        unsafe {
            let (x, y) = (_mm256_castsi256_pd(a), _mm256_castsi256_pd(b));
            match (operation, lane_bytes) {
                (Keep, _) => a,
                (Add, 1) => _mm256_adds_epu8(a, b),
                (Add, 2) => _mm256_adds_epu16(a, b),
                (Add, 4) => {
                    let room = _mm256_xor_si256(b, _mm256_set1_epi32(-1));
                    _mm256_add_epi32(_mm256_min_epu32(a, room), b)
                }
                (Add, _) => _mm256_castpd_si256(_mm256_add_pd(x, y)),
                (Min, 1) => _mm256_min_epu8(b, a),
                (Min, 2) => _mm256_min_epu16(b, a),
                (Min, 4) => _mm256_min_epu32(b, a),
                (Min, _) => _mm256_castpd_si256(_mm256_min_pd(y, x)),
                (Max, 1) => _mm256_max_epu8(b, a),
                (Max, 2) => _mm256_max_epu16(b, a),
                (Max, 4) => _mm256_max_epu32(b, a),
                (Max, _) => _mm256_castpd_si256(_mm256_max_pd(y, x)),
                (Divide, _) => _mm256_castpd_si256(_mm256_div_pd(x, y)),
            }
        }
    }

    #[inline(always)]
    pub unsafe fn differ_avx512(a: Line, b: Line) -> bool {
        // SAFETY: as in `apply_avx512`.
        unsafe {
            let [a, b] = transmute::<[Line; 2], [__m512i; 2]>([a, b]);
            _mm512_cmpneq_epi64_mask(a, b) != 0
        }
    }

    #[inline(always)]
    pub unsafe fn differ_avx2(a: Line, b: Line) -> bool {
        // SAFETY: as in `apply_avx2`.
        unsafe {
            let [a, b] = transmute::<[Line; 2], [[__m256i; 2]; 2]>([a, b]);
            let any = _mm256_or_si256(_mm256_xor_si256(a[0], b[0]), _mm256_xor_si256(a[1], b[1]));
            _mm256_testz_si256(any, any) == 0
        }
    }
}
