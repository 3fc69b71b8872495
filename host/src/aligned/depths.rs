//! The depths of a group of searches, kept as bit planes until they are unpacked.
//!
//! Plane `p` has a query's bit set at a vertex if bit `p` is set in the level that reached it, plus
//! one. A whole word of queries is then recorded by a few ORs.

use pathsim_graph::memory;

use super::Member;
use super::columns::Columns;
use crate::lane::Lane;
use crate::{Delivery, Vectors};

/// A plane holds one word of queries for this many vertices, then the next word. It is not a power
/// of two, so that a vertex's words fall in different cache sets.
pub(super) const TILE: usize = 64 * 33;

pub(super) struct Planes {
    planes: Vec<Vec<u64>>,
    vertices: usize,
    /// Words of queries.
    words: usize,
    /// The last level recorded, plus one.
    code: u32,
}

/// The planes of one level, for a range of vertices that starts at a tile.
pub(super) struct Recorder<'a>(Vec<&'a mut [u64]>);

impl Recorder<'_> {
    /// Records that `queries` reach the range's vertex `at`.
    #[inline(always)]
    pub fn record<const WORDS: usize>(&mut self, at: usize, queries: &[u64; WORDS]) {
        for plane in &mut self.0 {
            let column = &mut plane[at / TILE * TILE * WORDS + at % TILE..][..=(WORDS - 1) * TILE];
            for (word, bits) in queries.iter().enumerate() {
                column[word * TILE] |= bits;
            }
        }
    }
}

impl Planes {
    pub fn new(vertices: usize, words: usize) -> Self {
        Self {
            planes: Vec::new(),
            vertices,
            words,
            code: 0,
        }
    }

    /// Planes that `levels` levels need.
    pub fn needed(levels: u32) -> usize {
        (u32::BITS - levels.leading_zeros()) as usize
    }

    /// A recorder of `level` for each `range_len` vertices, which must be whole tiles.
    pub fn recorders(&mut self, level: u32, range_len: usize) -> Vec<Recorder<'_>> {
        self.code = level + 1;
        let len = self.vertices.next_multiple_of(TILE) * self.words;
        self.planes
            .resize_with(Self::needed(self.code), || memory::zeroed(len));
        let mut recorders = Vec::new();
        recorders.resize_with(self.vertices.div_ceil(range_len), || Recorder(Vec::new()));
        let planes = self.planes.iter_mut().enumerate();
        for (_, plane) in planes.filter(|(bit, _)| self.code >> bit & 1 == 1) {
            for (recorder, range) in recorders
                .iter_mut()
                .zip(plane.chunks_mut(range_len * self.words))
            {
                recorder.0.push(range);
            }
        }
        recorders
    }

    /// Delivers each member's depths, in the narrowest type that holds every level.
    pub fn deliver(
        &self,
        members: &[Member],
        vectors: Vectors,
        columns: &mut Columns,
        delivery: &mut Delivery<'_>,
    ) {
        match self.planes.len() {
            ..=8 => self.deliver_as::<u8>(members, vectors, columns, delivery),
            9..=16 => self.deliver_as::<u16>(members, vectors, columns, delivery),
            _ => self.deliver_as::<u32>(members, vectors, columns, delivery),
        }
    }

    fn deliver_as<T: Depth>(
        &self,
        members: &[Member],
        vectors: Vectors,
        columns: &mut Columns,
        delivery: &mut Delivery<'_>,
    ) {
        for (word, members) in members.chunks(64).enumerate() {
            columns.deliver(members, self.vertices, TILE, delivery, |tile, depths| {
                let start = (tile * self.words + word) * TILE;
                vectors.run(
                    #[inline(always)]
                    |_| self.unpack::<T>(start, members, depths),
                );
            });
        }
    }

    /// Unpacks the tile's word of queries at `start`, in loops that the compiler vectorises.
    #[inline(always)]
    fn unpack<T: Depth>(&self, start: usize, members: &[Member], depths: &mut [&mut [T]]) {
        let mut bytes = vec![[0u8; TILE]; self.planes.len()];
        let mut codes = [T::from(0); TILE];
        for (lane, (member, depths)) in members.iter().zip(depths).enumerate() {
            if lane % 8 == 0 {
                for (bytes, plane) in bytes.iter_mut().zip(&self.planes) {
                    for (byte, word) in bytes.iter_mut().zip(&plane[start..start + TILE]) {
                        *byte = (word >> lane) as u8;
                    }
                }
            }
            codes.fill(0.into());
            for (plane, bytes) in bytes.iter().enumerate() {
                let (mask, bit) = (1 << (lane % 8), T::from_integer(1 << plane));
                for (code, byte) in codes.iter_mut().zip(bytes) {
                    *code = *code | if byte & mask == 0 { 0.into() } else { bit };
                }
            }
            let first = T::from_integer(member.delay + 1);
            for (depth, &code) in depths.iter_mut().zip(&codes) {
                *depth = if code < first {
                    T::INFINITE
                } else {
                    code - first
                };
            }
        }
    }
}

trait Depth: Lane + std::ops::BitOr<Output = Self> + std::ops::Sub<Output = Self> {}
impl Depth for u8 {}
impl Depth for u16 {}
impl Depth for u32 {}
