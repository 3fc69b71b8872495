//! The queue of delta-stepping: entries leave a bucket at a time, the lowest key first.

use std::collections::BTreeMap;

/// Buckets that are found by indexing. The rest wait in a tree, so keys may be far apart.
const WINDOW: usize = 1024;

pub(super) struct Buckets<E> {
    /// The key of `near[0]`.
    base: u64,
    /// Every near bucket before this one is empty.
    current: usize,
    near: Vec<Vec<E>>,
    far: BTreeMap<u64, Vec<E>>,
}

impl<E> Buckets<E> {
    pub fn new() -> Self {
        Self {
            base: 0,
            current: 0,
            near: (0..WINDOW).map(|_| Vec::new()).collect(),
            far: BTreeMap::new(),
        }
    }

    /// `key` must be at least that of the bucket last taken.
    #[inline(always)]
    pub fn push(&mut self, key: u64, entry: E) {
        match key - self.base {
            offset if offset < WINDOW as u64 => self.near[offset as usize].push(entry),
            _ => self.push_far(key, entry),
        }
    }

    #[cold]
    fn push_far(&mut self, key: u64, entry: E) {
        self.far.entry(key).or_default().push(entry);
    }

    /// Replaces `taken` by the lowest bucket, or returns false if all are empty.
    pub fn take(&mut self, taken: &mut Vec<E>) -> bool {
        taken.clear();
        loop {
            while let Some(bucket) = self.near.get_mut(self.current) {
                if !bucket.is_empty() {
                    std::mem::swap(bucket, taken);
                    return true;
                }
                *bucket = Vec::new();
                self.current += 1;
            }
            let Some((&lowest, _)) = self.far.first_key_value() else {
                return false;
            };
            (self.base, self.current) = (lowest, 0);
            while let Some(bucket) = self.far.first_entry()
                && bucket.key() - lowest < WINDOW as u64
            {
                let (key, entries) = bucket.remove_entry();
                self.near[(key - lowest) as usize] = entries;
            }
        }
    }
}
