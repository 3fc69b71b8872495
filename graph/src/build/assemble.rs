//! Laying sorted buckets out as rows, with their reverse arcs.
//!
//! Writing each reverse arc straight to its row would miss the cache every time. So it goes first
//! to its bucket's region of the finished arrays, and then, once that region is in the cache, to its
//! row. Sources are visited in ascending order, so the rows need no sorting.

use std::ops::Range;

use super::{Builder, SortedBucket, Weight};
use crate::{Adjacency, Vertex, memory, parallel};

/// Which arcs the rows get. With both, every arc must lead to a larger vertex, so that a row's
/// reverse arcs sort before its forward ones.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arcs {
    Forward,
    Reverse,
    Both,
}

/// One bucket's share of the finished arrays. Its reverse arcs wait at the start of `targets` and
/// `weights`, by ascending target, and `places` says which row each is for.
struct Region<'a, W> {
    first_arc: usize,
    places: &'a mut [u16],
    targets: &'a mut [Vertex],
    weights: &'a mut [W],
}

impl<'a, W> Region<'a, W> {
    fn split_off(&mut self, reverse: usize, arcs: usize) -> Self {
        fn front<'a, T>(values: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            values.split_off_mut(..len).expect("the arcs were counted")
        }
        self.first_arc += arcs;
        Self {
            first_arc: self.first_arc - arcs,
            places: front(&mut self.places, reverse),
            targets: front(&mut self.targets, arcs),
            weights: front(&mut self.weights, arcs),
        }
    }
}

pub(super) fn assemble<W: Weight>(
    builder: Builder,
    buckets: &[SortedBucket<W>],
    arcs: Arcs,
) -> Adjacency {
    let forward = |bucket: usize| (arcs != Arcs::Reverse).then(|| &buckets[bucket]);
    let edges: usize = buckets.iter().map(|bucket| bucket.targets.len()).sum();
    let arc_count = if arcs == Arcs::Both { 2 * edges } else { edges };
    let shares = if arcs == Arcs::Forward {
        Vec::new()
    } else {
        shares(buckets, edges)
    };
    let counts = count_reverse(
        builder,
        &buckets
            .iter()
            .map(|rows| &rows.targets[..])
            .collect::<Vec<_>>(),
        &shares,
    );

    let mut places = memory::zeroed(if arcs == Arcs::Forward { 0 } else { edges });
    let mut targets = memory::zeroed(arc_count);
    let mut weights = memory::zeroed(arc_count);
    let mut rest = Region {
        first_arc: 0,
        places: &mut places,
        targets: &mut targets,
        weights: &mut weights,
    };
    let mut regions: Vec<Region<W>> = (0..buckets.len())
        .map(|bucket| {
            let reverse = counts.iter().map(|counts| counts[bucket]).sum();
            rest.split_off(
                reverse,
                reverse + forward(bucket).map_or(0, |rows| rows.targets.len()),
            )
        })
        .collect();

    let mut outboxes: Vec<Vec<Region<W>>> = shares.iter().map(|_| Vec::new()).collect();
    for (bucket, region) in regions.iter_mut().enumerate() {
        let mut rest = Region {
            first_arc: 0,
            places: &mut *region.places,
            targets: &mut *region.targets,
            weights: &mut *region.weights,
        };
        for (outbox, counts) in outboxes.iter_mut().zip(&counts) {
            outbox.push(rest.split_off(counts[bucket], counts[bucket]));
        }
    }
    parallel::map(outboxes.into_iter().zip(shares), |(outbox, share)| {
        send_reverse(builder, buckets, share, outbox);
    });

    let mut offsets = memory::zeroed(builder.vertices + 1);
    let ends = offsets[1..].chunks_mut(1 << builder.shift);
    let spares = parallel::Scratch::default();
    parallel::map(ends.zip(regions).enumerate(), |(bucket, (ends, region))| {
        spares.with(|spare| fill_rows(region, forward(bucket), ends, spare));
    });
    drop(places);
    Adjacency::from_rows(offsets, targets, W::store(weights))
}

/// Cuts the buckets into a few ranges a thread, with about equal numbers of edges.
fn shares<W>(buckets: &[SortedBucket<W>], edges: usize) -> Vec<Range<usize>> {
    let wanted = edges / (2 * rayon::current_num_threads()) + 1;
    let mut shares = Vec::new();
    let (mut start, mut held) = (0, 0);
    for (bucket, rows) in buckets.iter().enumerate() {
        held += rows.targets.len();
        if held >= wanted || bucket + 1 == buckets.len() {
            shares.push(start..bucket + 1);
            (start, held) = (bucket + 1, 0);
        }
    }
    shares
}

/// For each share, how many of its arcs lead into each bucket.
fn count_reverse(
    builder: Builder,
    targets: &[&[Vertex]],
    shares: &[Range<usize>],
) -> Vec<Vec<usize>> {
    parallel::map(shares, |share| {
        let mut counts = vec![0; builder.bucket_count()];
        for &targets in &targets[share.clone()] {
            for &target in targets {
                counts[builder.bucket_of(target)] += 1;
            }
        }
        counts
    })
}

/// Writes each arc of `share`, reversed, into the region of its target's bucket.
fn send_reverse<W: Weight>(
    builder: Builder,
    buckets: &[SortedBucket<W>],
    share: Range<usize>,
    mut outbox: Vec<Region<W>>,
) {
    // There are more write streams than the hardware prefetcher follows.
    const AHEAD: usize = 16;
    let mut cursors = vec![0; outbox.len()];
    for bucket in share {
        let rows = &buckets[bucket];
        let mut arcs = rows.targets.iter().zip(&rows.weights);
        for (place, &degree) in rows.degrees.iter().enumerate() {
            let source = ((bucket << builder.shift) + place) as Vertex;
            for (&target, &weight) in arcs.by_ref().take(degree as usize) {
                let home = builder.bucket_of(target);
                let (region, at) = (&mut outbox[home], cursors[home]);
                memory::prefetch(region.targets, at + AHEAD);
                memory::prefetch(region.places, at + 2 * AHEAD);
                region.places[at] = builder.place_in_bucket(target);
                region.targets[at] = source;
                region.weights[at] = weight;
                cursors[home] += 1;
            }
        }
    }
}

/// Moves a region's reverse arcs to their rows, adds the forward ones, and records each row's end.
fn fill_rows<W: Weight>(
    region: Region<W>,
    forward: Option<&SortedBucket<W>>,
    ends: &mut [usize],
    spare: &mut Vec<(Vertex, W)>,
) {
    let Region {
        first_arc,
        places,
        targets,
        weights,
    } = region;
    let forward_degree = |place: usize| forward.map_or(0, |rows| rows.degrees[place] as usize);
    spare.clear();
    spare.extend(
        targets[..places.len()]
            .iter()
            .copied()
            .zip(weights.iter().copied()),
    );
    for &place in places.iter() {
        ends[usize::from(place)] += 1;
    }
    let mut start = 0;
    for (place, cursor) in ends.iter_mut().enumerate() {
        start += std::mem::replace(cursor, start) + forward_degree(place);
    }
    for (&place, &(target, weight)) in places.iter().zip(spare.iter()) {
        let cursor = &mut ends[usize::from(place)];
        targets[*cursor] = target;
        weights[*cursor] = weight;
        *cursor += 1;
    }
    let mut copied = 0;
    for (place, end) in ends.iter_mut().enumerate() {
        let degree = forward_degree(place);
        if let Some(rows) = forward {
            targets[*end..][..degree].copy_from_slice(&rows.targets[copied..][..degree]);
            weights[*end..][..degree].copy_from_slice(&rows.weights[copied..][..degree]);
        }
        copied += degree;
        *end += degree + first_arc;
    }
}
