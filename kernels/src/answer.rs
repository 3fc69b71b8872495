//! A query's result, and a hash of it that does not depend on how it is stored.

use pathsim_graph::Vertex;
use xxhash_rust::xxh3::{Xxh3, xxh3_64};

/// A value for each vertex, in any width that holds it. An integer type's largest value stands
/// for infinity, which is an unreached depth or distance.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Answer {
    U8(Vec<u8>),
    U16(Vec<u16>),
    U32(Vec<u32>),
    F64(Vec<f64>),
    /// The vertices whose value is not zero, in ascending order.
    Sparse(Vec<(Vertex, f64)>),
}

#[inline(always)]
fn widen<T: Copy + Into<f64> + PartialEq>(value: T, infinite: T) -> f64 {
    // Unreached vertices are scattered, so a branch would be mispredicted.
    let bits = [value.into(), f64::INFINITY].map(f64::to_bits);
    f64::from_bits(std::hint::select_unpredictable(
        value == infinite,
        bits[1],
        bits[0],
    ))
}

impl Answer {
    /// A sparse answer from entries in any order.
    pub fn sparse(entries: impl IntoIterator<Item = (Vertex, f64)>) -> Self {
        let mut entries: Vec<_> = entries.into_iter().filter(|entry| entry.1 != 0.0).collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        Self::Sparse(entries)
    }

    /// The value at `vertex`.
    ///
    /// # Panics
    /// If a dense answer has no such vertex.
    pub fn value(&self, vertex: Vertex) -> f64 {
        let index = vertex as usize;
        match self {
            Self::U8(values) => widen(values[index], u8::MAX),
            Self::U16(values) => widen(values[index], u16::MAX),
            Self::U32(values) => widen(values[index], u32::MAX),
            Self::F64(values) => values[index],
            Self::Sparse(entries) => entries
                .binary_search_by_key(&vertex, |entry| entry.0)
                .map_or(0.0, |at| entries[at].1),
        }
    }

    /// How many values a dense answer holds.
    pub fn dense_len(&self) -> Option<usize> {
        match self {
            Self::U8(values) => Some(values.len()),
            Self::U16(values) => Some(values.len()),
            Self::U32(values) => Some(values.len()),
            Self::F64(values) => Some(values.len()),
            Self::Sparse(_) => None,
        }
    }

    /// A hash of the values, the same for every dense width.
    pub fn digest(&self) -> u64 {
        match self {
            Self::U8(values) => hash(values, |value| widen(value, u8::MAX)),
            Self::U16(values) => hash(values, |value| widen(value, u16::MAX)),
            Self::U32(values) => hash(values, |value| widen(value, u32::MAX)),
            // Adding zero turns -0 into 0.
            Self::F64(values) => hash(values, |value| value + 0.0),
            Self::Sparse(entries) => {
                let flat: Vec<f64> = entries
                    .iter()
                    .flat_map(|&(vertex, value)| [vertex.into(), value])
                    .collect();
                hash(&flat, |value| value)
            }
        }
    }
}

fn hash<T: Copy>(values: &[T], canonical: impl Fn(T) -> f64) -> u64 {
    let mut hasher = Xxh3::new();
    let mut block = [0u64; 1024];
    for chunk in values.chunks(block.len()) {
        for (slot, &value) in block.iter_mut().zip(chunk) {
            *slot = canonical(value).to_bits().to_le();
        }
        hasher.update(bytemuck::cast_slice(&block[..chunk.len()]));
    }
    hasher.digest()
}

/// A batch's digest in hexadecimal, from its answers' digests in submission order.
pub fn combine_digests(digests: impl IntoIterator<Item = u64>) -> String {
    let bytes: Vec<u8> = digests.into_iter().flat_map(u64::to_le_bytes).collect();
    format!("{:016x}", xxh3_64(&bytes))
}
