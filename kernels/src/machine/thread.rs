//! What a thread can do. Each operation has its real effect here, once for every machine, and
//! tells the [`Hardware`] what it cost.

use std::ops::{BitAnd, BitOr, BitXor, Range};

use pathsim_graph::{Adjacency, Vertex};

use super::watch::Used;
use super::{Array, Flags, Harvest, Replicated, Word};

/// How an operation uses a memory channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read,
    Write,
    /// A read and a write, with nothing between them.
    Update,
}

/// A division of reals, in the operations of [`Hardware::compute`]: a few Newton steps.
pub const DIVISION: usize = 8;
/// A hash of a word or a random number, likewise: three rounds of shift, xor and multiply.
pub const HASH: usize = 9;

/// The costs that a machine may observe. The host observes none, so they compile to nothing.
///
/// Kernels use [`Thread`], and call these only for state that they keep in other structures.
pub trait Hardware {
    /// Whether other threads really run at the same time, so that updates must be atomic.
    const PARALLEL: bool;

    fn harvest(&mut self) -> &mut Harvest;

    /// The nodelet that the thread is on.
    #[inline(always)]
    fn nodelet(&self) -> usize {
        0
    }

    /// Migrates to `nodelet`, if elsewhere. With a local access this is the global view of memory.
    #[inline(always)]
    fn move_to(&mut self, _nodelet: usize) {}

    /// Uses `words` words where the thread is.
    #[inline(always)]
    fn visit_here(&mut self, _access: Access, _words: usize) {}

    /// Migrates to `vertex`, if elsewhere, and uses `words` of its words.
    #[inline(always)]
    fn visit(&mut self, _vertex: Vertex, _access: Access, _words: usize) {}

    /// Migrates to `vertex`, if elsewhere, and reads `words` words of its arcs. Unlike the vertex's
    /// own word, those lie on all of its nodelet's channels.
    #[inline(always)]
    fn visit_arcs(&mut self, vertex: Vertex, words: usize) {
        self.visit(vertex, Access::Read, words);
    }

    /// Reads `words` words that are the same on every nodelet, from the nearest copy.
    #[inline(always)]
    fn visit_replica(&mut self, words: usize) {
        self.visit_here(Access::Read, words);
    }

    /// Sends an operation on one word to the memory-side processor at `vertex`.
    #[inline(always)]
    fn send(&mut self, _vertex: Vertex, _access: Access) {}

    /// For each of `targets` in turn, reads it at `vertex` and sends it an operation. A machine
    /// that only counts may do so in bulk.
    #[inline(always)]
    fn send_to_each(&mut self, vertex: Vertex, targets: &[Vertex], access: Access) {
        for &target in targets {
            self.visit_arcs(vertex, 1);
            self.send(target, access);
        }
    }

    /// Does `operations` of arithmetic in registers, such as a multiplication, a comparison or a
    /// shift. An access already pays for its address, its loop and one use of its word, so count
    /// only what a body does beyond that: a division, a random number, a hash, a merge.
    #[inline(always)]
    fn compute(&mut self, _operations: usize) {}

    /// Turns acknowledgements of remote operations off or on, for the rest of this loop.
    /// While they are on, the thread waits for them before it migrates.
    #[inline(always)]
    fn acknowledge(&mut self, _on: bool) {}

    /// Waits until the thread's remote operations have been applied.
    #[inline(always)]
    fn fence(&mut self) {}

    /// Declares that, for the rest of this loop, the thread holds `words` more registers.
    #[inline(always)]
    fn carry(&mut self, _words: usize) {}

    /// Tells the checker of kernels what the last cost was for.
    #[doc(hidden)]
    #[inline(always)]
    fn used(&mut self, _what: Used) {}
}

/// The word for which `thread` has just paid.
#[inline(always)]
fn word<'a, H: Hardware + ?Sized, T: Word>(
    thread: &mut H,
    array: &'a Array<T>,
    vertex: Vertex,
) -> &'a T::Cell {
    thread.used(array.used());
    array.paid_cell(vertex as usize)
}

#[inline(always)]
fn apply<H: Hardware + ?Sized, T: Word>(cell: &T::Cell, change: impl Fn(T) -> Option<T>) -> T {
    if H::PARALLEL {
        return T::update(cell, change);
    }
    let old = T::load(cell);
    T::store(cell, change(old).unwrap_or(old));
    old
}

/// A migratory thread. Reads, writes and atomics take it to the data; `remote_*` operations do not.
pub trait Thread: Hardware {
    #[inline(always)]
    fn read<T: Word>(&mut self, array: &Array<T>, vertex: Vertex) -> T {
        self.visit(vertex, Access::Read, 1);
        T::load(word(self, array, vertex))
    }

    #[inline(always)]
    fn write<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, value: T) {
        self.visit(vertex, Access::Write, 1);
        T::store(word(self, array, vertex), value);
    }

    /// A compare-and-swap loop: stores what `change` returns, if anything. Returns the old value.
    #[inline(always)]
    fn update<T: Word>(
        &mut self,
        array: &Array<T>,
        vertex: Vertex,
        change: impl Fn(T) -> Option<T>,
    ) -> T {
        self.visit(vertex, Access::Update, 1);
        apply::<Self, T>(word(self, array, vertex), change)
    }

    /// Stores `new` if the word holds `expected`, and says whether it did.
    #[inline(always)]
    fn compare_and_swap<T: Word>(
        &mut self,
        array: &Array<T>,
        vertex: Vertex,
        expected: T,
        new: T,
    ) -> bool {
        self.update(array, vertex, |old| (old == expected).then_some(new)) == expected
    }

    #[inline(always)]
    fn fetch_add<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, amount: T) -> T {
        self.update(array, vertex, |old| Some(old.plus(amount)))
    }

    #[inline(always)]
    fn remote_store<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, value: T) {
        self.send(vertex, Access::Write);
        T::store(word(self, array, vertex), value);
    }

    #[inline(always)]
    fn remote_add<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, value: T) {
        remote(self, array, vertex, |old| Some(old.plus(value)));
    }

    #[inline(always)]
    fn remote_min<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, value: T) {
        remote(self, array, vertex, |old| (value < old).then_some(value));
    }

    /// [`neighbor`](Self::neighbor) and then [`remote_min`](Self::remote_min) for each of `arcs`.
    /// The simulated cost is the same, and profiling is faster.
    #[inline(always)]
    fn remote_min_along<T: Word>(
        &mut self,
        array: &Array<T>,
        adjacency: &Adjacency,
        vertex: Vertex,
        arcs: Range<usize>,
        value: T,
    ) {
        let targets = &adjacency.targets()[arcs];
        self.send_to_each(vertex, targets, Access::Update);
        for &target in targets {
            let cell = array.paid_cell(target as usize);
            // Most offers lose, and a word that is only read is never written back to memory.
            if value < T::load(cell) {
                apply::<Self, T>(cell, |old| (value < old).then_some(value));
            }
        }
    }

    #[inline(always)]
    fn remote_max<T: Word>(&mut self, array: &Array<T>, vertex: Vertex, value: T) {
        remote(self, array, vertex, |old| (value > old).then_some(value));
    }

    #[inline(always)]
    fn remote_and<T: Word + BitAnd<Output = T>>(
        &mut self,
        array: &Array<T>,
        vertex: Vertex,
        value: T,
    ) {
        remote(self, array, vertex, |old| Some(old & value));
    }

    #[inline(always)]
    fn remote_or<T: Word + BitOr<Output = T>>(
        &mut self,
        array: &Array<T>,
        vertex: Vertex,
        value: T,
    ) {
        remote(self, array, vertex, |old| Some(old | value));
    }

    #[inline(always)]
    fn remote_xor<T: Word + BitXor<Output = T>>(
        &mut self,
        array: &Array<T>,
        vertex: Vertex,
        value: T,
    ) {
        remote(self, array, vertex, |old| Some(old ^ value));
    }

    #[inline(always)]
    fn is_set(&mut self, flags: &Flags, vertex: Vertex) -> bool {
        self.visit(vertex, Access::Read, 1);
        self.used(flags.used());
        flags.block(vertex as usize / 64) >> (vertex % 64) & 1 == 1
    }

    /// Sets a flag by compare-and-swap, and says whether this thread was the one that set it.
    #[inline(always)]
    fn claim(&mut self, flags: &Flags, vertex: Vertex) -> bool {
        self.visit(vertex, Access::Update, 1);
        self.used(flags.used());
        raise::<Self>(flags, vertex)
    }

    /// Sets a flag with a remote store.
    #[inline(always)]
    fn remote_set(&mut self, flags: &Flags, vertex: Vertex) {
        self.send(vertex, Access::Write);
        self.used(flags.used());
        raise::<Self>(flags, vertex);
    }

    /// Writes the flag of the loop's current vertex. It is not atomic on the host, so it is only
    /// for loops by vertex that are not over a queue: those give a thread whole blocks of flags.
    #[inline(always)]
    fn write_own(&mut self, flags: &Flags, vertex: Vertex, value: bool) {
        self.visit(vertex, Access::Write, 1);
        self.used(flags.used());
        let (cell, bit) = flags.locate(vertex);
        let block = u64::load(cell);
        u64::store(cell, if value { block | bit } else { block & !bit });
    }

    #[inline(always)]
    fn read_local<T: Word>(&mut self, array: &Replicated<T>, index: usize) -> T {
        self.visit_here(Access::Read, 1);
        self.used(Used::Replica);
        T::load(array.cell(self.nodelet(), index))
    }

    #[inline(always)]
    fn write_local<T: Word>(&mut self, array: &Replicated<T>, index: usize, value: T) {
        self.visit_here(Access::Write, 1);
        self.used(Used::Replica);
        let cell = array.cell(self.nodelet(), index);
        // The host's threads share one copy, and needless stores would bounce its cache line.
        if T::load(cell) != value {
            T::store(cell, value);
        }
    }

    /// Reads from the vertex's record where its arcs are.
    #[inline(always)]
    fn arcs(&mut self, adjacency: &Adjacency, vertex: Vertex) -> Range<usize> {
        self.visit(vertex, Access::Read, 1);
        self.used(Used::Row);
        adjacency.arcs(vertex)
    }

    /// Reads the target of one of `vertex`'s arcs.
    #[inline(always)]
    fn neighbor(&mut self, adjacency: &Adjacency, vertex: Vertex, arc: usize) -> Vertex {
        self.visit_arcs(vertex, 1);
        self.used(Used::Targets);
        adjacency.targets()[arc]
    }

    /// Reads the targets of several of `vertex`'s arcs at once.
    #[inline(always)]
    fn neighbors<'g>(
        &mut self,
        adjacency: &'g Adjacency,
        vertex: Vertex,
        arcs: Range<usize>,
    ) -> &'g [Vertex] {
        self.visit_arcs(vertex, arcs.len());
        self.used(Used::Targets);
        &adjacency.targets()[arcs]
    }

    /// Reads the target and weight of one of `vertex`'s arcs.
    #[inline(always)]
    fn weighted_neighbor(
        &mut self,
        adjacency: &Adjacency,
        vertex: Vertex,
        arc: usize,
    ) -> (Vertex, f64) {
        self.visit_arcs(vertex, 2);
        self.used(Used::Weighted);
        (adjacency.targets()[arc], adjacency.weights().get(arc))
    }

    /// Tells a simulator's host that the words at these arcs' targets are needed next. It costs no
    /// simulated time. Native code needs no help: its loops are short enough to overlap the misses.
    #[inline(always)]
    fn expect<T: Word>(&self, array: &Array<T>, adjacency: &Adjacency, arcs: &Range<usize>) {
        if !Self::PARALLEL {
            adjacency.targets()[arcs.clone()]
                .iter()
                .for_each(|&target| array.prefetch(target));
        }
    }

    /// Appends `vertex` to its nodelet's queue: a fetch-and-add for the slot, and a write.
    #[inline(always)]
    fn enqueue(&mut self, vertex: Vertex) {
        self.visit(vertex, Access::Update, 1);
        self.visit_here(Access::Write, 1);
        self.used(Used::Queue);
        self.harvest().queue.push(vertex);
    }

    /// Adds to the loop's [`Harvest::count`]. Reductions ride in registers until the join.
    #[inline(always)]
    fn count(&mut self, amount: usize) {
        self.harvest().count += amount as u64;
    }

    /// Adds to the loop's [`Harvest::sum`].
    #[inline(always)]
    fn sum(&mut self, amount: f64) {
        self.harvest().sum += amount;
    }

    /// Lowers the loop's [`Harvest::least`].
    #[inline(always)]
    fn least(&mut self, value: f64) {
        let least = &mut self.harvest().least;
        *least = least.min(value);
    }
}

impl<H: Hardware> Thread for H {}

#[inline(always)]
fn remote<H: Hardware + ?Sized, T: Word>(
    thread: &mut H,
    array: &Array<T>,
    vertex: Vertex,
    change: impl Fn(T) -> Option<T>,
) {
    thread.send(vertex, Access::Update);
    apply::<H, T>(word(thread, array, vertex), change);
}

#[inline(always)]
fn raise<H: Hardware + ?Sized>(flags: &Flags, vertex: Vertex) -> bool {
    let (cell, bit) = flags.locate(vertex);
    apply::<H, u64>(cell, |block| (block & bit == 0).then_some(block | bit)) & bit == 0
}
