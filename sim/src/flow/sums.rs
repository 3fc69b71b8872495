//! Arithmetic on rows of stations, which is most of the flow model's time.
//!
//! Rows are of single precision, and each kind of station is padded to whole [`Lanes`]. Sums go lane
//! by lane, so they add in the same order on every processor.

pub(super) const LANES: usize = 8;
pub(super) type Lanes = wide::f32x8;

#[inline(always)]
pub(super) fn lanes(row: &[f32]) -> impl Iterator<Item = Lanes> {
    row.as_chunks::<LANES>()
        .0
        .iter()
        .map(|&chunk| Lanes::from_array(chunk))
}

/// Replaces each of a row's lanes by what `change` makes of them and the next of `others`.
#[inline(always)]
pub(super) fn update<T>(
    row: &mut [f32],
    others: impl Iterator<Item = T>,
    mut change: impl FnMut(Lanes, T) -> Lanes,
) {
    for (chunk, other) in row.as_chunks_mut::<LANES>().0.iter_mut().zip(others) {
        *chunk = change(Lanes::from_array(*chunk), other).to_array();
    }
}

#[inline(always)]
pub(super) fn all(value: f32) -> Lanes {
    Lanes::splat(value)
}

#[inline(always)]
pub(super) fn total(terms: impl Iterator<Item = Lanes>) -> f32 {
    let [a, b, c, d, e, f, g, h] = terms.fold(Lanes::ZERO, |sums, more| sums + more).to_array();
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

#[inline(always)]
pub(super) fn largest(values: impl Iterator<Item = Lanes>) -> f32 {
    let peaks = values.fold(Lanes::ZERO, Lanes::fast_max).to_array();
    peaks
        .into_iter()
        .fold(0.0, |peak, next| if peak > next { peak } else { next })
}

#[inline(always)]
pub(super) fn sum(row: &[f32]) -> f32 {
    total(lanes(row))
}

#[inline(always)]
pub(super) fn peak(row: &[f32]) -> f32 {
    largest(lanes(row))
}

#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f64 {
    total(lanes(a).zip(lanes(b)).map(|(a, b)| a * b)).into()
}

#[inline(always)]
pub(super) fn add_scaled(sums: &mut [f32], values: &[f32], factor: f64) {
    update(sums, lanes(values), |sums, values| {
        sums + values * factor as f32
    });
}

#[inline(always)]
pub(super) fn add_products(sums: &mut [f32], a: &[f32], b: &[f32]) {
    update(sums, lanes(a).zip(lanes(b)), |sums, (a, b)| sums + a * b);
}

/// A count as a real. No count reaches 2^63, and this conversion is one instruction.
#[inline(always)]
pub(super) fn real(count: u64) -> f64 {
    count as i64 as f64
}
