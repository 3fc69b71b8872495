//! A query's state. Every element is one 64-bit word on the simulated machine, whatever its
//! width here.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU8, AtomicU32, AtomicU64};

use pathsim_graph::{Vertex, memory};

use super::watch::{self, Used};

/// A value that fits a machine word.
pub trait Word: Copy + PartialOrd + Send + Sync + 'static {
    type Cell: Send + Sync;
    fn cell(self) -> Self::Cell;
    fn load(cell: &Self::Cell) -> Self;
    fn store(cell: &Self::Cell, value: Self);
    /// Atomically replaces the value by what `change` returns, if anything. Returns the old one.
    fn update(cell: &Self::Cell, change: impl Fn(Self) -> Option<Self>) -> Self;
    /// Addition, wrapping for integers.
    fn plus(self, other: Self) -> Self;
}

macro_rules! word {
    ($word:ty, $cell:ty, $encode:expr, $decode:expr, $plus:expr) => {
        impl Word for $word {
            type Cell = $cell;
            #[inline(always)]
            fn cell(self) -> $cell {
                <$cell>::new($encode(self))
            }
            #[inline(always)]
            fn load(cell: &$cell) -> Self {
                $decode(cell.load(Relaxed))
            }
            #[inline(always)]
            fn store(cell: &$cell, value: Self) {
                cell.store($encode(value), Relaxed);
            }
            #[inline(always)]
            fn update(cell: &$cell, change: impl Fn(Self) -> Option<Self>) -> Self {
                let (Ok(old) | Err(old)) =
                    cell.fetch_update(Relaxed, Relaxed, |old| change($decode(old)).map($encode));
                $decode(old)
            }
            #[inline(always)]
            fn plus(self, other: Self) -> Self {
                $plus(self, other)
            }
        }
    };
}

word!(u8, AtomicU8, u8::from, u8::from, u8::wrapping_add);
word!(u32, AtomicU32, u32::from, u32::from, u32::wrapping_add);
word!(u64, AtomicU64, u64::from, u64::from, u64::wrapping_add);
word!(
    f64,
    AtomicU64,
    f64::to_bits,
    f64::from_bits,
    std::ops::Add::add
);

/// A word for each vertex, held with the vertex: the striped view of memory.
pub struct Array<T: Word> {
    cells: Vec<T::Cell>,
    watched: bool,
}

impl<T: Word> Array<T> {
    pub fn filled(len: usize, value: T) -> Self {
        Self {
            cells: memory::filled_with(len, || value.cell()),
            watched: watch::made(len),
        }
    }

    /// The cell itself, which costs no simulated time. With [`Hardware::visit`](super::Hardware)
    /// it gives other layouts, such as several words a vertex.
    #[inline(always)]
    pub fn cell(&self, index: usize) -> &T::Cell {
        if self.watched {
            watch::bare_cell();
        }
        self.paid_cell(index)
    }

    /// The cell, for an operation that has reported its cost.
    #[inline(always)]
    pub(super) fn paid_cell(&self, index: usize) -> &T::Cell {
        &self.cells[index]
    }

    #[inline(always)]
    pub(super) fn used(&self) -> Used {
        Used::Word(self.cells.as_ptr().addr())
    }

    /// Tells the host's cache that `vertex` is needed soon. It costs no simulated time.
    #[inline(always)]
    pub fn prefetch(&self, vertex: Vertex) {
        memory::prefetch(&self.cells, vertex as usize);
    }

    pub fn into_vec(self) -> Vec<T> {
        self.cells.into_iter().map(|cell| T::load(&cell)).collect()
    }
}

/// A flag for each vertex, all clear at first: a striped word when simulated, a bit on the host.
pub struct Flags {
    blocks: Array<u64>,
}

impl Flags {
    pub fn new(len: usize) -> Self {
        watch::made(len);
        Self {
            blocks: Array::filled(len.div_ceil(64), 0),
        }
    }

    /// The flags of vertices `64 * index` and up, for a machine's own loops.
    #[inline(always)]
    pub fn block(&self, index: usize) -> u64 {
        u64::load(self.blocks.paid_cell(index))
    }

    /// One flag, for a machine's own loops.
    #[inline(always)]
    pub fn peek(&self, vertex: Vertex) -> bool {
        u64::load(self.blocks.cell(vertex as usize / 64)) >> (vertex % 64) & 1 == 1
    }

    /// As [`Array::prefetch`].
    #[inline(always)]
    pub fn prefetch(&self, vertex: Vertex) {
        self.blocks.prefetch(vertex / 64);
    }

    #[inline(always)]
    pub(super) fn locate(&self, vertex: Vertex) -> (&AtomicU64, u64) {
        let block = self.blocks.paid_cell(vertex as usize / 64);
        (block, 1 << (vertex % 64))
    }

    #[inline(always)]
    pub(super) fn used(&self) -> Used {
        self.blocks.used()
    }
}

/// A short array with a copy on each nodelet: the replicated view. Using it never migrates.
pub struct Replicated<T: Word> {
    copies: Array<T>,
    len: usize,
}

impl<T: Word> Replicated<T> {
    pub fn filled(nodelets: usize, len: usize, value: T) -> Self {
        Self {
            copies: Array::filled(nodelets * len, value),
            len,
        }
    }

    #[inline(always)]
    pub(super) fn cell(&self, nodelet: usize, index: usize) -> &T::Cell {
        debug_assert!(index < self.len);
        self.copies.paid_cell(nodelet * self.len + index)
    }
}
