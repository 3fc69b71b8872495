//! A graph's arcs, laid out for summing a value over each vertex's neighbours.
//!
//! In order of degree, most arcs come from the first 65,536 vertices, whose values mostly stay in a
//! core's own cache. Those *hot* arcs take 16 bits each, and have a pass of their own. The *cold*
//! rest have another, in which every value is prefetched.
//!
//! An undirected edge with a hot end is kept once, at its other end, which both takes the hot end's
//! value and adds its own beside that. So nearly all edges are hot, and each touches one line.

use std::ops::Range;
use std::sync::Mutex;

use pathsim_graph::{Graph, memory, parallel};

use crate::frontier::look_ahead;
use crate::ranked::{Order, Rank};

const HOT: usize = 1 << 16;
const PIECE_ARCS: usize = 1 << 15;
/// A vertex costs about as much as this many arcs.
const ARCS_PER_VERTEX: usize = 8;
/// How many cold arcs ahead a value is prefetched.
const AHEAD: usize = 48;
/// What is added at hot vertices is counted in parts of this. Sums of integers do not depend on
/// which thread added what.
const PARTS: f64 = (1u64 << 62) as f64;

pub(crate) struct Split {
    pub order: Order,
    words: Vec<u32>,
    pieces: Vec<Piece>,
    is_mirrored: bool,
}

/// A task's ranks, and where its arcs are among the words.
struct Piece {
    first: usize,
    hot: Range<usize>,
    cold: Range<usize>,
    rows: Vec<Row>,
}

/// Numbers of arcs.
struct Row {
    hot: u32,
    cold: u32,
    out: u32,
}

/// One thread's copy of each hot value, beside the parts that it has added there.
#[derive(Default)]
pub(crate) struct Table(Vec<(f64, i64)>);

/// A piece in the making.
#[derive(Default)]
struct Draft {
    ranks: Vec<Rank>,
    hot: Vec<u16>,
    cold: Vec<Rank>,
}

impl Draft {
    /// The rows of the ranks in `range`, with their hot and their cold arcs.
    fn part(
        &mut self,
        graph: &Graph,
        order: &Order,
        range: Range<usize>,
    ) -> (Vec<Row>, [&[u8]; 2]) {
        let (reverse, ranks) = (graph.incoming(), &order.ranks[..]);
        let vertices = &order.vertices[range.clone()];
        // The ranks first, so that their misses overlap.
        self.ranks.clear();
        for (index, &vertex) in vertices.iter().enumerate() {
            look_ahead(reverse, vertices, index);
            let neighbors = reverse.neighbors(vertex).iter();
            self.ranks
                .extend(neighbors.map(|&from| ranks[from as usize]));
        }
        let room = self.hot.len().max(self.ranks.len());
        self.hot.resize(room, 0);
        self.cold.resize(room, 0);
        let (hot, cold, mut rest) = (&mut self.hot[..], &mut self.cold[..], &self.ranks[..]);
        let (mut rows, mut hots, mut colds) = (Vec::with_capacity(vertices.len()), 0, 0);
        for (own, &vertex) in range.zip(vertices) {
            let (row, before) = (&rest[..reverse.degree(vertex)], (hots, colds));
            rest = &rest[row.len()..];
            if own < HOT && !graph.is_directed() {
                for &rank in row {
                    hot[hots] = rank as u16;
                    hots += usize::from((rank as usize) < own);
                }
            } else {
                for &rank in row {
                    (hot[hots], cold[colds]) = (rank as u16, rank);
                    let is_hot = usize::from((rank as usize) < HOT);
                    (hots, colds) = (hots + is_hot, colds + 1 - is_hot);
                }
            }
            rows.push(Row {
                hot: (hots - before.0) as u32,
                cold: (colds - before.1) as u32,
                out: graph.outgoing().degree(vertex) as u32,
            });
        }
        let (hot, cold) = (&hot[..hots], &cold[..colds]);
        (
            rows,
            [bytemuck::cast_slice(hot), bytemuck::cast_slice(cold)],
        )
    }
}

impl Split {
    pub fn new(graph: &Graph) -> Self {
        let (order, reverse) = (Order::by_degree(graph), graph.incoming());
        let (mut tasks, mut first, mut arcs) = (Vec::new(), 0, 0);
        for (end, &vertex) in (1..).zip(&order.vertices) {
            arcs += reverse.degree(vertex) + ARCS_PER_VERTEX;
            if arcs >= PIECE_ARCS || end == order.vertices.len() {
                tasks.push(first..end);
                (first, arcs) = (end, 0);
            }
        }
        // Pieces take their words as they end, so the pages that are left are never touched.
        let most = reverse.arc_count();
        let mut words = memory::zeroed::<u32>(most);
        let (free, drafts) = (Mutex::new(&mut words[..]), parallel::Scratch::default());
        let keep = |bytes: &[u8]| {
            let mut free = parallel::lock(&free);
            let start = most - free.len();
            let own = free.split_off_mut(..bytes.len().div_ceil(4));
            drop(free);
            let own = own.expect("an arc takes at most a word");
            bytemuck::cast_slice_mut(own)[..bytes.len()].copy_from_slice(bytes);
            start..start + own.len()
        };
        let pieces = parallel::map(tasks, |range| {
            drafts.with(|draft: &mut Draft| {
                let first = range.start;
                let (rows, arcs) = draft.part(graph, &order, range);
                let [hot, cold] = arcs.map(keep);
                Piece {
                    first,
                    hot,
                    cold,
                    rows,
                }
            })
        });
        Self {
            order,
            words,
            pieces,
            is_mirrored: !graph.is_directed(),
        }
    }

    /// Each rank's arcs out.
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        let rows = self.pieces.iter().flat_map(|piece| &piece.rows);
        rows.map(|row| row.out as usize)
    }

    /// What [`gather`](Self::gather) works in.
    pub fn tables(&self) -> Vec<Table> {
        let threads = rayon::current_num_threads().min(self.pieces.len());
        Vec::from_iter((0..threads).map(|_| Table::default()))
    }

    /// Gives each rank's slot what `finish` makes of its arcs out, and of the sum of the `values` of
    /// the ranks with an arc to it. Returns the sum of the second results of `finish`.
    /// The values may not be negative, nor add up to more than 1.
    pub fn gather(
        &self,
        values: &[f64],
        slots: &mut [f64],
        tables: &mut [Table],
        finish: impl Fn(usize, f64) -> (f64, f64) + Sync,
    ) -> f64 {
        let waiting = Mutex::new(self.tasks(slots).into_iter());
        parallel::each(&mut *tables, |Table(table)| {
            table.clear();
            table.extend(values.iter().take(HOT).map(|&value| (value, 0)));
            table.resize(HOT, (0.0, 0));
            let table = table
                .first_chunk_mut()
                .expect("it has just got that length");
            let next = || parallel::lock(&waiting).next();
            while let Some((piece, slots)) = next() {
                match self.is_mirrored {
                    true => self.take_hot::<true>(piece, values, slots, table),
                    false => self.take_hot::<false>(piece, values, slots, table),
                }
            }
        });
        let totals = parallel::map(self.tasks(slots), |(piece, slots)| {
            for (rank, slot) in (piece.first..HOT).zip(&mut *slots) {
                *slot += tables.iter().map(|table| table.0[rank].1).sum::<i64>() as f64 / PARTS;
            }
            let (cold, mut first, mut total) = (&self.words[piece.cold.clone()], 0, 0.0);
            for (slot, row) in slots.iter_mut().zip(&piece.rows) {
                let mut sum = *slot;
                for arc in first..first + row.cold as usize {
                    memory::prefetch(values, cold.get(arc + AHEAD).map_or(0, |&it| it as usize));
                    sum += values[cold[arc] as usize];
                }
                first += row.cold as usize;
                let (value, counted) = finish(row.out as usize, sum);
                (*slot, total) = (value, total + counted);
            }
            total
        });
        totals.iter().sum()
    }

    #[inline(never)]
    fn take_hot<const MIRRORED: bool>(
        &self,
        piece: &Piece,
        values: &[f64],
        slots: &mut [f64],
        table: &mut [(f64, i64); HOT],
    ) {
        let mut rest: &[u16] = bytemuck::cast_slice(&self.words[piece.hot.clone()]);
        for ((slot, row), own) in slots
            .iter_mut()
            .zip(&piece.rows)
            .zip(&values[piece.first..])
        {
            let parts = (own * PARTS + 0.5) as i64;
            let mut take = |at: u16| {
                let entry = &mut table[usize::from(at)];
                if MIRRORED {
                    entry.1 = entry.1.wrapping_add(parts);
                }
                entry.0
            };
            let (pairs, odd) = rest[..row.hot as usize].as_chunks();
            rest = &rest[row.hot as usize..];
            // In two sums, so that no addition waits for the one before.
            let mut sums = [odd.first().map_or(0.0, |&at| take(at)), 0.0];
            for &[a, b] in pairs {
                sums = [sums[0] + take(a), sums[1] + take(b)];
            }
            *slot = sums[0] + sums[1];
        }
    }

    fn tasks<'s>(&'s self, mut slots: &'s mut [f64]) -> Vec<(&'s Piece, &'s mut [f64])> {
        let task = |piece: &'s Piece| Some((piece, slots.split_off_mut(..piece.rows.len())?));
        self.pieces.iter().map_while(task).collect()
    }
}
