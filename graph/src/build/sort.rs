//! Sorting each bucket's edges and merging the parallel ones.

use super::{Builder, Run, Weight, bits_for, counts_to_starts};
use crate::{Vertex, memory, parallel};

/// The rows of one bucket's vertices.
pub(super) struct SortedBucket<W> {
    pub degrees: Vec<u32>,
    pub targets: Vec<Vertex>,
    pub weights: Vec<W>,
}

/// An edge's place in its bucket above its target, and its weight.
type Item<W> = (u64, W);

pub(super) fn sort_buckets<W: Weight>(builder: Builder, runs: &[Run]) -> Vec<SortedBucket<W>> {
    let target_bits = bits_for(builder.vertices);
    let sort =
        |(items, spare): &mut (Vec<Item<W>>, Vec<Item<W>>), bucket| {
            items.clear();
            items.reserve_exact(runs.iter().map(|run| run.bucket(bucket).len()).sum());
            for (at, run) in runs.iter().enumerate() {
                if let Some(later) = runs.get(at + 2) {
                    later
                        .bucket(bucket)
                        .step_by(8)
                        .take(16)
                        .for_each(|edge| memory::prefetch(&later.edges, edge));
                }
                let range = run.bucket(bucket);
                items.extend(run.edges[range.clone()].iter().zip(range).map(
                    |(&(from, to), at)| {
                        let key =
                            u64::from(builder.place_in_bucket(from)) << target_bits | u64::from(to);
                        (key, W::load(&run.weights, at))
                    },
                ));
            }
            radix_sort(items, spare, builder.shift + target_bits);
            items.dedup_by(|repeat, kept| {
                let parallel = repeat.0 == kept.0;
                if parallel {
                    kept.1 = kept.1.smaller(repeat.1);
                }
                parallel
            });
            let mut degrees = vec![0; builder.bucket_len(bucket)];
            for item in items.iter() {
                degrees[(item.0 >> target_bits) as usize] += 1;
            }
            let target_mask = (1 << target_bits) - 1;
            SortedBucket {
                degrees,
                targets: items
                    .iter()
                    .map(|item| (item.0 & target_mask) as Vertex)
                    .collect(),
                weights: items.iter().map(|item| item.1).collect(),
            }
        };
    let buffers = parallel::Scratch::default();
    parallel::map(0..builder.bucket_count(), |bucket| {
        buffers.with(|buffers| sort(buffers, bucket))
    })
}

/// Sorts by keys of `key_bits` bits, least significant digit first.
fn radix_sort<W: Weight>(items: &mut Vec<Item<W>>, spare: &mut Vec<Item<W>>, key_bits: u32) {
    const DIGIT_BITS: u32 = 10;
    const DIGITS: usize = 1 << DIGIT_BITS;
    if items.is_sorted_by_key(|item| item.0) {
        return;
    }
    spare.resize(items.len(), items[0]);
    for shift in (0..key_bits).step_by(DIGIT_BITS as usize) {
        let digit = |item: &Item<W>| (item.0 >> shift) as usize % DIGITS;
        let mut cursors = [0; DIGITS];
        for item in items.iter() {
            cursors[digit(item)] += 1;
        }
        counts_to_starts(&mut cursors);
        let sorted = spare.as_mut_slice();
        for item in items.iter() {
            let cursor = &mut cursors[digit(item)];
            sorted[*cursor] = *item;
            *cursor += 1;
        }
        std::mem::swap(items, spare);
    }
}
