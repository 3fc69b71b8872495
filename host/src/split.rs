//! A graph's arcs in, laid out for summing a value over each vertex's neighbours.
//!
//! In order of degree, most arcs come from the first 65,535 vertices, whose values fit a core's own
//! cache. Those *hot* arcs take 16 bits each and have a pass of their own, which never waits for
//! memory. The *cold* rest have another, in which every value is prefetched. Rows are padded to
//! whole fours with arcs from a value of zero, so that the end of a short one is never a guess.

use std::ops::Range;
use std::sync::Mutex;

use pathsim_graph::{Graph, Vertex, memory, parallel};

use crate::frontier::look_ahead;
use crate::ranked::{Order, Rank};

/// The first rank that is cold, which in a hot row stands for zero.
const HOT: u16 = u16::MAX;
const PIECE_ARCS: usize = 1 << 15;
/// A row's two paddings.
const MOST_PADDING: usize = 8;
/// How many cold fours ahead their values are prefetched.
const AHEAD: usize = 16;
const ARCS_A_LINE: usize = 16;
/// The processor's own prefetcher takes over after this much of a row.
const LINES_AHEAD: usize = 8;

pub(crate) struct Split {
    pub order: Order,
    words: Vec<u32>,
    pieces: Vec<Piece>,
}

/// A task's ranks, and where its arcs are among the words.
struct Piece {
    hot: Range<usize>,
    cold: Range<usize>,
    rows: Vec<Row>,
}

struct Row {
    hot_fours: u32,
    cold_fours: u32,
    arcs_out: u32,
}

/// A piece in the making.
#[derive(Default)]
struct Draft {
    ranks: Vec<Rank>,
    hot: Vec<u16>,
    cold: Vec<Rank>,
}

impl Draft {
    /// The rows of `vertices`, with their hot and their cold arcs.
    fn part(
        &mut self,
        graph: &Graph,
        order: &Order,
        vertices: &[Vertex],
    ) -> (Vec<Row>, [&[u8]; 2]) {
        let (reverse, ranks) = (graph.incoming(), &order.ranks[..]);
        // The ranks first, so that their misses overlap.
        self.ranks.clear();
        for (index, &vertex) in vertices.iter().enumerate() {
            look_ahead(reverse, vertices, index);
            if let Some(&soon) = vertices.get(index + 4) {
                for arc in reverse.arcs(soon).step_by(ARCS_A_LINE).take(LINES_AHEAD) {
                    memory::prefetch(reverse.targets(), arc);
                }
            }
            let neighbors = reverse.neighbors(vertex).iter();
            self.ranks
                .extend(neighbors.map(|&from| ranks[from as usize]));
        }
        let room = self.hot.len().max(self.ranks.len() + 4 * vertices.len());
        self.hot.resize(room, 0);
        self.cold.resize(room, 0);
        let (hot, cold, mut rest) = (&mut self.hot[..], &mut self.cold[..], &self.ranks[..]);
        let (mut rows, mut ends) = (Vec::with_capacity(vertices.len()), [0, 0]);
        for &vertex in vertices {
            let (row, [mut hots, mut colds]) = (&rest[..reverse.degree(vertex)], ends);
            rest = &rest[row.len()..];
            for &rank in row {
                (hot[hots], cold[colds]) = (rank as u16, rank);
                let is_hot = usize::from(rank < HOT.into());
                (hots, colds) = (hots + is_hot, colds + 1 - is_hot);
            }
            hot[hots..hots + 4].fill(HOT);
            cold[colds..colds + 4].fill(order.vertices.len() as Rank);
            let fours = [hots - ends[0], colds - ends[1]].map(|arcs| arcs.div_ceil(4).max(1));
            ends = [ends[0] + 4 * fours[0], ends[1] + 4 * fours[1]];
            rows.push(Row {
                hot_fours: fours[0] as u32,
                cold_fours: fours[1] as u32,
                arcs_out: graph.outgoing().degree(vertex) as u32,
            });
        }
        let (hot, cold) = (&hot[..ends[0]], &cold[..ends[1]]);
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
            arcs += reverse.degree(vertex) + MOST_PADDING;
            if arcs >= PIECE_ARCS || end == order.vertices.len() {
                tasks.push(&order.vertices[first..end]);
                (first, arcs) = (end, 0);
            }
        }
        // Pieces take their words as they end, so the pages that are left are never touched.
        let most = reverse.arc_count() + MOST_PADDING * order.vertices.len();
        let mut words = memory::zeroed::<u32>(most);
        let (free, drafts) = (Mutex::new(&mut words[..]), parallel::Scratch::default());
        let keep = |bytes: &[u8]| {
            let mut free = parallel::lock(&free);
            let start = most - free.len();
            let own = free.split_off_mut(..bytes.len() / 4).unwrap_or_default();
            drop(free);
            bytemuck::cast_slice_mut(own).copy_from_slice(bytes);
            start..start + own.len()
        };
        let pieces = parallel::map(tasks, |vertices| {
            drafts.with(|draft: &mut Draft| {
                let (rows, arcs) = draft.part(graph, &order, vertices);
                let [hot, cold] = arcs.map(keep);
                Piece { hot, cold, rows }
            })
        });
        Self {
            order,
            words,
            pieces,
        }
    }

    /// An array with a zero for each rank, and one more that must stay zero.
    pub fn values(&self) -> Vec<f64> {
        memory::zeroed(self.order.vertices.len().max(HOT.into()) + 1)
    }

    /// Gives each rank's slot what `finish` makes of its arcs out, and of the sum of the `values` of
    /// the ranks with an arc to it. Returns the sum of the second results of `finish`.
    pub fn gather(
        &self,
        values: &mut [f64],
        slots: &mut [f64],
        finish: impl Fn(usize, f64) -> (f64, f64) + Sync,
    ) -> f64 {
        let first_cold = std::mem::take(&mut values[usize::from(HOT)]);
        let hot: &[f64; HOT as usize + 1] = values.first_chunk().expect("`values` made them");
        parallel::each(self.tasks(slots), |(piece, slots)| {
            let mut rest: &[[u16; 4]] = bytemuck::cast_slice(&self.words[piece.hot.clone()]);
            for (slot, row) in slots.iter_mut().zip(&piece.rows) {
                let fours;
                (fours, rest) = rest.split_at(row.hot_fours as usize);
                *slot = sum(fours.iter().map(|four| four.map(|at| hot[usize::from(at)])));
            }
        });
        values[usize::from(HOT)] = first_cold;
        let values = &*values;
        let totals = parallel::map(self.tasks(slots), |(piece, slots)| {
            let cold: &[[Rank; 4]] = bytemuck::cast_slice(&self.words[piece.cold.clone()]);
            let (mut first, mut total) = (0, 0.0);
            for (slot, row) in slots.iter_mut().zip(&piece.rows) {
                let fours = first..first + row.cold_fours as usize;
                first = fours.end;
                let received = sum(fours.map(|four| {
                    let ahead = cold[(four + AHEAD).min(cold.len() - 1)];
                    ahead
                        .into_iter()
                        .for_each(|at| memory::prefetch(values, at as usize));
                    cold[four].map(|at| values[at as usize])
                }));
                let (value, counted) = finish(row.arcs_out as usize, *slot + received);
                (*slot, total) = (value, total + counted);
            }
            total
        });
        totals.iter().sum()
    }

    /// Each rank's arcs out.
    pub fn degrees(&self) -> impl Iterator<Item = usize> {
        let rows = self.pieces.iter().flat_map(|piece| &piece.rows);
        rows.map(|row| row.arcs_out as usize)
    }

    fn tasks<'s>(&'s self, mut slots: &'s mut [f64]) -> Vec<(&'s Piece, &'s mut [f64])> {
        let task = |piece: &'s Piece| Some((piece, slots.split_off_mut(..piece.rows.len())?));
        self.pieces.iter().map_while(task).collect()
    }
}

/// In four sums, so that no addition waits for the one before.
#[inline(always)]
fn sum(fours: impl Iterator<Item = [f64; 4]>) -> f64 {
    let mut sums = [0.0; 4];
    for four in fours {
        sums = [0, 1, 2, 3].map(|lane| sums[lane] + four[lane]);
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}
