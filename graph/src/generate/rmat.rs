//! Drawing R-MAT edges (Chakrabarti, Zhan and Faloutsos, 2004) with Graph500's parameters.
//!
//! An edge picks a quadrant of the adjacency matrix at each of `scale` levels. The levels are
//! independent, so one draw from an alias table settles five of them.

use rand::Rng;
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::Vertex;
use crate::build::Edge;
use crate::hash::mix;

/// The chance of each quadrant, in percent.
const QUADRANTS: [[u64; 2]; 2] = [[57, 19], [19, 5]];
const LEVELS: u32 = 5;
/// A cell is `LEVELS` bits of a row above as many bits of a column.
const CELLS: usize = 1 << (2 * LEVELS);
const SIDE_MASK: u32 = (1 << LEVELS) - 1;
/// What a 32-bit draw has left after it picks a cell.
const COIN_BITS: u32 = 32 - 2 * LEVELS;

pub(super) struct Rmat {
    scale: u32,
    /// For each cell, the coin below which it stands, above the cell that replaces it otherwise.
    aliases: [u32; CELLS],
    shuffle_keys: [u32; 3],
}

impl Rmat {
    pub fn new(scale: u32, seed: u64) -> Self {
        Self {
            scale,
            aliases: alias_table(),
            shuffle_keys: [1, 2, 3].map(|round| mix(mix(!seed) ^ round) as u32),
        }
    }

    pub fn fill(&self, mut random: Xoshiro256PlusPlus, edges: &mut [Edge]) {
        let words = self.scale.div_ceil(2 * LEVELS);
        for edge in edges.iter_mut() {
            let (mut row, mut column) = (0, 0);
            for _ in 0..words {
                let bits = random.next_u64();
                for cell in [self.cell(bits as u32), self.cell((bits >> 32) as u32)] {
                    row = row << LEVELS | cell >> LEVELS;
                    column = column << LEVELS | cell & SIDE_MASK;
                }
            }
            *edge = (row, column);
        }
        // A loop of its own, so that it is vectorised.
        for edge in edges {
            *edge = (self.shuffled(edge.0), self.shuffled(edge.1));
        }
    }

    #[inline]
    fn cell(&self, draw: u32) -> u32 {
        let own = draw % CELLS as u32;
        let entry = self.aliases[own as usize];
        let stands = draw >> (2 * LEVELS) < entry >> (2 * LEVELS);
        std::hint::select_unpredictable(stands, own, entry % CELLS as u32)
    }

    /// A bijection on the low `scale` bits. It stands in for a table of shuffled vertices, which
    /// would cost two cache misses an edge.
    #[inline]
    fn shuffled(&self, mut vertex: Vertex) -> Vertex {
        const MULTIPLIERS: [u32; 3] = [0x9e37_79b1, 0x85eb_ca6b, 0xc2b2_ae35];
        let mask = (1 << self.scale) - 1;
        for (key, multiplier) in self.shuffle_keys.into_iter().zip(MULTIPLIERS) {
            vertex = vertex.wrapping_add(key).wrapping_mul(multiplier) & mask;
            vertex ^= vertex >> self.scale.div_ceil(2);
        }
        vertex
    }
}

/// Walker's alias method, in integers so that it is the same everywhere.
fn alias_table() -> [u32; CELLS] {
    let full = 100u64.pow(LEVELS);
    let mut shares: [u64; CELLS] = std::array::from_fn(|cell| {
        let chance = |level: u32| QUADRANTS[cell >> (LEVELS + level) & 1][cell >> level & 1];
        (0..LEVELS).map(chance).product::<u64>() * CELLS as u64
    });
    let mut table = std::array::from_fn(|cell| cell as u32);
    let (mut poor, mut rich): (Vec<usize>, Vec<usize>) =
        (0..CELLS).partition(|&cell| shares[cell] < full);
    while let (Some(cell), Some(&donor)) = (poor.pop(), rich.last()) {
        let coin = (shares[cell] << COIN_BITS) / full;
        table[cell] = (coin as u32) << (2 * LEVELS) | donor as u32;
        shares[donor] -= full - shares[cell];
        if shares[donor] < full {
            poor.extend(rich.pop());
        }
    }
    table
}
