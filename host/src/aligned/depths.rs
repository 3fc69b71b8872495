//! The depths of a group of searches, kept compact until they are unpacked.
//!
//! A level that reaches little is kept as lists. The others are kept as bit planes: plane `p` has a
//! query's bit set at a vertex if bit `p` is set in the code of the level that reached it. A whole
//! word of queries is then recorded by a few ORs.

use pathsim_graph::{Vertex, memory, parallel};
use pathsim_kernels::lane::{Lane, Width};

use super::columns::Columns;
use super::group::Member;
use crate::frontier::{PARALLEL_ARCS, ROWS_AHEAD, bits, contains, insert};
use crate::ranked::{Rank, Ranked};
use crate::{Delivery, Vectors};

/// A plane holds one word of queries for this many vertices, then the next word. It is not a power
/// of two, so that a vertex's words fall in different cache sets.
const TILE: usize = 64 * 33;
/// Queries whose depths are unpacked together: their arrays are fresh memory, which is slow.
const QUERIES_AT_ONCE: usize = 32;
/// The lists hold at most the vertices times the queries over this.
const LISTED_SHARE: usize = 96;
/// A level is recorded on all cores if it has more vertices than all over this.
const LARGE_LEVEL_RATIO: usize = 64;

/// A level, and its first position in a list.
type LevelStart = (u32, usize);

pub(super) struct Depths {
    planes: Vec<Vec<u64>>,
    /// The level whose code is 1, which is the first in the planes.
    base: Option<u32>,
    /// For each query: the vertices that it reached at listed levels, and where each level starts.
    lists: Vec<(Vec<Vertex>, Vec<LevelStart>)>,
    list_room: usize,
    vertices: usize,
    /// Words of queries.
    words: usize,
    last_level: u32,
}

/// What is new at one level.
pub(super) struct Reached<'a, const WORDS: usize> {
    pub level: u32,
    pub ranks: &'a [Rank],
    /// By rank, the queries that are new there. Only those at `ranks` count.
    pub queries: &'a [[u64; WORDS]],
    /// How many bits those have.
    pub pairs: usize,
}

impl Depths {
    pub fn new(vertices: usize, words: usize) -> Self {
        Self {
            planes: Vec::new(),
            base: None,
            lists: vec![Default::default(); 64 * words],
            list_room: vertices * 64 * words / LISTED_SHARE,
            vertices,
            words,
            last_level: 0,
        }
    }

    /// Planes that `levels` levels need.
    pub fn planes_for(levels: u32) -> usize {
        (u32::BITS - levels.leading_zeros()) as usize
    }

    pub fn record<const WORDS: usize>(
        &mut self,
        graph: &Ranked<'_>,
        reached: &Reached<'_, WORDS>,
        vectors: Vectors,
    ) {
        self.last_level = reached.level;
        match self.list_room.checked_sub(reached.pairs) {
            Some(left) => {
                self.list_room = left;
                self.list(graph, reached);
            }
            None => self.mark(graph, reached, vectors),
        }
    }

    fn list<const WORDS: usize>(&mut self, graph: &Ranked<'_>, reached: &Reached<'_, WORDS>) {
        let words_per_task = if reached.pairs < PARALLEL_ARCS {
            WORDS
        } else {
            1
        };
        parallel::in_pieces(&mut self.lists, 64 * words_per_task, |first, lists| {
            for (word, lists) in (first / 64..).zip(lists.chunks_mut(64)) {
                for (vertices, levels) in &mut *lists {
                    levels.pop_if(|&mut (_, start)| start == vertices.len());
                    levels.push((reached.level, vertices.len()));
                }
                for (index, &rank) in reached.ranks.iter().enumerate() {
                    if let Some(&ahead) = reached.ranks.get(index + ROWS_AHEAD) {
                        memory::prefetch(reached.queries, ahead as usize);
                    }
                    let lanes = bits(reached.queries[rank as usize][word]);
                    lanes.for_each(|lane| lists[lane].0.push(graph.vertex(rank)));
                }
            }
        });
    }

    fn mark<const WORDS: usize>(
        &mut self,
        graph: &Ranked<'_>,
        reached: &Reached<'_, WORDS>,
        vectors: Vectors,
    ) {
        let code = reached.level - *self.base.get_or_insert(reached.level) + 1;
        let len = self.vertices.next_multiple_of(TILE) * WORDS;
        self.planes
            .resize_with(Self::planes_for(code), || memory::zeroed(len));
        let planes = self.planes.iter_mut().enumerate();
        let planes = planes.filter_map(|(bit, plane)| (code >> bit & 1 == 1).then_some(plane));
        if reached.ranks.len() <= self.vertices / LARGE_LEVEL_RATIO {
            for plane in planes {
                for &rank in reached.ranks {
                    let vertex = graph.vertex(rank) as usize;
                    let tile = &mut plane[vertex / TILE * TILE * WORDS..];
                    add_row(tile, vertex % TILE, &reached.queries[rank as usize]);
                }
            }
            return;
        }
        let mut chosen = vec![0; self.vertices.div_ceil(64)];
        for &rank in reached.ranks {
            insert(&mut chosen, graph.vertex(rank) as usize);
        }
        let mut tiles: Vec<Vec<&mut [u64]>> = (0..len / TILE / WORDS).map(|_| Vec::new()).collect();
        for plane in planes {
            let pieces = tiles.iter_mut().zip(plane.chunks_mut(TILE * WORDS));
            pieces.for_each(|(tile, piece)| tile.push(piece));
        }
        parallel::each(tiles.into_iter().enumerate(), |(tile, mut pieces)| {
            let vertices = tile * TILE..self.vertices.min((tile + 1) * TILE);
            let vertices = vertices.filter(|&vertex| contains(&chosen, vertex));
            let rows: Vec<_> = vertices
                .filter_map(|vertex| Some((vertex % TILE, graph.rank(vertex)?)))
                .collect();
            vectors.run(
                #[inline(always)]
                |_| {
                    for (index, &(at, rank)) in rows.iter().enumerate() {
                        if let Some(&(_, ahead)) = rows.get(index + ROWS_AHEAD) {
                            memory::prefetch(reached.queries, ahead);
                        }
                        for piece in &mut pieces {
                            add_row(piece, at, &reached.queries[rank]);
                        }
                    }
                },
            );
        });
    }

    /// Delivers each member's depths, in the narrowest type that holds every level.
    pub fn deliver(
        &self,
        members: &[Member],
        vectors: Vectors,
        columns: &mut Columns,
        delivery: &mut Delivery<'_>,
    ) {
        match Width::holding(self.last_level.into()) {
            Width::U8 => self.deliver_as::<u8>(members, vectors, columns, delivery),
            Width::U16 => self.deliver_as::<u16>(members, vectors, columns, delivery),
            Width::U32 | Width::F64 => self.deliver_as::<u32>(members, vectors, columns, delivery),
        }
    }

    fn deliver_as<T: Depth>(
        &self,
        members: &[Member],
        vectors: Vectors,
        columns: &mut Columns,
        delivery: &mut Delivery<'_>,
    ) {
        for (members, first) in members
            .chunks(QUERIES_AT_ONCE)
            .zip((0..).step_by(QUERIES_AT_ONCE))
        {
            columns.fill(members.len(), self.vertices, TILE, &|tile, depths| {
                vectors.run(
                    #[inline(always)]
                    |_| self.unpack::<T>(tile, first, members, depths),
                );
            });
            let queries = columns
                .arrays::<T>()
                .into_iter()
                .zip(members)
                .zip(&self.lists[first..]);
            parallel::each(queries, |((depths, member), (vertices, levels))| {
                let mut end = vertices.len();
                for &(level, start) in levels.iter().rev() {
                    for &vertex in &vertices[start..end] {
                        depths[vertex as usize] = T::from_integer(level - member.delay);
                    }
                    end = start;
                }
                // A source without arcs has no rank.
                depths[member.source as usize] = 0.into();
            });
            columns.deliver(members, delivery);
        }
    }

    /// Unpacks a tile for the queries from `first` on, in loops that the compiler vectorises.
    #[inline(always)]
    fn unpack<T: Depth>(
        &self,
        tile: usize,
        first: usize,
        members: &[Member],
        depths: &mut [&mut [T]],
    ) {
        let start = (tile * self.words + first / 64) * TILE;
        let mut bytes = vec![[0u8; TILE]; self.planes.len().max(2)];
        let mut high_codes = [T::from(0); TILE];
        for (lane, (member, depths)) in (first % 64..).zip(members.iter().zip(depths)) {
            if lane % 8 == 0 {
                for (bytes, plane) in bytes.iter_mut().zip(&self.planes) {
                    for (byte, word) in bytes.iter_mut().zip(&plane[start..start + TILE]) {
                        *byte = (word >> lane) as u8;
                    }
                }
            }
            let bit = |byte: u8, plane: usize| match byte & 1 << (lane % 8) {
                0 => T::from(0),
                _ => T::from_integer(1 << plane),
            };
            for (plane, bytes) in bytes.iter().enumerate().skip(2) {
                let kept = if plane == 2 { 0.into() } else { T::INFINITE };
                for (code, &byte) in high_codes.iter_mut().zip(bytes) {
                    *code = *code & kept | bit(byte, plane);
                }
            }
            // The depth of code 0, which may wrap around.
            let offset = T::from_integer(self.base.unwrap_or(0).wrapping_sub(member.delay + 1));
            let codes = high_codes.iter().zip(&bytes[0]).zip(&bytes[1]);
            for (depth, ((&high, &ones), &twos)) in depths.iter_mut().zip(codes) {
                let code = high | bit(ones, 0) | bit(twos, 1);
                *depth = if code == 0.into() {
                    T::INFINITE
                } else {
                    code.wrapping_plus(offset)
                };
            }
        }
    }
}

#[inline(always)]
fn add_row<const WORDS: usize>(tile: &mut [u64], at: usize, queries: &[u64; WORDS]) {
    let column = &mut tile[at..][..=(WORDS - 1) * TILE];
    for (word, bits) in queries.iter().enumerate() {
        column[word * TILE] |= bits;
    }
}

trait Depth: Lane + std::ops::BitOr<Output = Self> + std::ops::BitAnd<Output = Self> {
    fn wrapping_plus(self, other: Self) -> Self;
}

macro_rules! depth {
    ($($type:ty),*) => {$(
        impl Depth for $type {
            #[inline(always)]
            fn wrapping_plus(self, other: Self) -> Self {
                self.wrapping_add(other)
            }
        }
    )*};
}

depth!(u8, u16, u32);
