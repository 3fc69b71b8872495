//! All workers' buffers of one kind, side by side on huge pages.
//!
//! Each event is another worker's. With an allocation for each, the host would miss its
//! address translations on every one.

use std::hint::select_unpredictable;

use pathsim_graph::memory;

pub(super) struct Pool<T> {
    items: Vec<T>,
    /// Where the unused blocks of each power of two start.
    free: [Vec<u32>; u32::BITS as usize],
}

/// A worker's block, and the part of it that is still to be taken.
#[derive(Clone, Copy, Default)]
pub(super) struct Buffer {
    next: u32,
    end: u32,
    start: u32,
    capacity: u32,
}

impl Buffer {
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.next == self.end
    }

    pub fn clear(&mut self) {
        self.next = self.end;
    }

    #[inline(always)]
    pub fn skip(&mut self) {
        self.next += 1;
    }
}

impl<T: Copy + Default> Pool<T> {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            free: Default::default(),
        }
    }

    #[inline(always)]
    pub fn peek(&self, buffer: Buffer) -> T {
        self.items[buffer.next as usize]
    }

    #[inline(always)]
    pub fn take(&self, buffer: &mut Buffer, count: usize) -> &[T] {
        if count == 0 {
            return &[];
        }
        buffer.next += count as u32;
        &self.items[buffer.next as usize - count..buffer.next as usize]
    }

    #[inline(always)]
    pub fn rest(&self, buffer: Buffer) -> &[T] {
        &self.items[buffer.next as usize..buffer.end as usize]
    }

    #[inline(always)]
    pub fn prefetch(&self, buffer: Buffer) {
        // An empty buffer's block would only push a useful line out of the cache.
        let next = select_unpredictable(buffer.is_empty(), 0, buffer.next);
        memory::prefetch(&self.items, next as usize);
    }

    /// Makes `buffer` hold `items`, and leaves those empty.
    #[inline(always)]
    pub fn refill(&mut self, buffer: &mut Buffer, items: &mut Vec<T>) {
        if items.is_empty() {
            return buffer.clear();
        }
        let capacity = items.len().next_power_of_two();
        // Blocks that are far too large would spread the buffers over more pages.
        if capacity > buffer.capacity as usize || 4 * capacity <= buffer.capacity as usize {
            self.resize(buffer, capacity);
        }
        (buffer.next, buffer.end) = (buffer.start, buffer.start + items.len() as u32);
        self.items[buffer.start as usize..][..items.len()].copy_from_slice(items);
        items.clear();
    }

    #[inline(never)]
    fn resize(&mut self, buffer: &mut Buffer, capacity: usize) {
        if let Some(size) = buffer.capacity.checked_ilog2() {
            self.free[size as usize].push(buffer.start);
        }
        buffer.start = self.free[capacity.ilog2() as usize]
            .pop()
            .unwrap_or_else(|| {
                let end = self.items.len() + capacity;
                memory::reserve(&mut self.items, capacity);
                self.items.resize(end, T::default());
                u32::try_from(end).expect("threads have fewer than 2^32 steps buffered")
                    - capacity as u32
            });
        buffer.capacity = capacity as u32;
    }
}
