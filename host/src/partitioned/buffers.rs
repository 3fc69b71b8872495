//! Operations waiting at each partition, and the order in which one thread takes them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use pathsim_kernels::Part;

use super::context::Context;
use super::layout::Slot;

/// A query yields after this many times its even share of a partition's edges, as in the paper's
/// runs with many queries, and at the latest after all of them.
const EDGE_SHARES: u64 = 100;
/// A shorter turn would cost more than the work that it could save.
const SHORTEST_TURN: u64 = 256;

/// Work for one query at one vertex.
#[derive(Clone, Copy, Default)]
pub(super) struct Operation<V> {
    /// The query's position in its group.
    pub query: u32,
    pub slot: Slot,
    pub value: V,
}

/// One query's time at one partition.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    pub part: usize,
    pub query: u32,
    /// After this many edges the query yields: what it has left goes back into the buffer.
    pub edge_limit: u64,
}

/// What a thread did for a group of queries.
pub(super) struct Work {
    /// Edges processed for each query.
    pub edges: Vec<u64>,
    pub visits: u64,
}

struct Buffer<V> {
    operations: Vec<Operation<V>>,
    /// The lowest priority value among the operations.
    best: f64,
    /// Its place in the queue, if it is there.
    rank: Option<i64>,
    changed: bool,
}

pub(super) struct Buffers<'a, V> {
    context: Context<'a>,
    buffers: Vec<Buffer<V>>,
    /// Partitions whose best operation is new since they were last ranked.
    changed: Vec<usize>,
    /// Entries whose rank is no longer their partition's are skipped.
    queue: BinaryHeap<Reverse<(i64, usize)>>,
    by_priority: bool,
    tickets: i64,
}

impl<'a, V: Copy + Default> Buffers<'a, V> {
    pub fn new(context: Context<'a>) -> Self {
        let empty = |_| Buffer {
            operations: Vec::new(),
            best: f64::INFINITY,
            rank: None,
            changed: false,
        };
        Self {
            context,
            buffers: (0..context.layout.parts()).map(empty).collect(),
            changed: Vec::new(),
            queue: BinaryHeap::new(),
            by_priority: context.uses(Part::PartitionPriority),
            tickets: 0,
        }
    }

    /// Buffers an operation at its vertex's partition, and returns that. A lower `priority` is
    /// more urgent; it must be below infinity.
    #[inline(always)]
    pub fn send(&mut self, query: u32, slot: Slot, value: V, priority: f64) -> usize {
        let part = self.context.layout.part_of(slot);
        let buffer = &mut self.buffers[part];
        buffer.operations.push(Operation { query, slot, value });
        if priority < buffer.best {
            buffer.best = priority;
            if !std::mem::replace(&mut buffer.changed, true) {
                self.changed.push(part);
            }
        }
        part
    }

    /// Gives turns to a group of `queries` until no operation is left. `take_turn` gets some of one
    /// query's operations at one partition, and returns the edges that it processed.
    pub fn drain(
        mut self,
        queries: usize,
        mut take_turn: impl FnMut(Turn, &[Operation<V>], &mut Self) -> u64,
    ) -> Work {
        let mut work = Work {
            edges: vec![0; queries],
            visits: 0,
        };
        let edge_limit = self.edge_limit(queries as u64);
        let consolidating = self.context.uses(Part::Consolidation);
        let mut sorter = Sorter::new(queries);
        let mut taken = Vec::new();
        while let Some(part) = self.next_partition() {
            work.visits += 1;
            let waiting = &mut self.buffers[part].operations;
            if consolidating && waiting.len() > 1 {
                sorter.group_by_query(waiting, &mut taken);
            } else {
                taken.clone_from(waiting);
            }
            waiting.clear();
            for operations in taken.chunk_by(|a, b| consolidating && a.query == b.query) {
                let query = operations[0].query;
                let turn = Turn {
                    part,
                    query,
                    edge_limit,
                };
                work.edges[query as usize] += take_turn(turn, operations, &mut self);
            }
        }
        work
    }

    fn edge_limit(&self, queries: u64) -> u64 {
        if !self.context.uses(Part::YieldByEdges) {
            return u64::MAX;
        }
        let edges = (self.context.graph.outgoing().arc_count() / self.buffers.len()) as u64;
        (edges * EDGE_SHARES / queries)
            .min(edges)
            .max(SHORTEST_TURN)
    }

    /// The partition with the most urgent operation, or without priorities the longest waiting.
    fn next_partition(&mut self) -> Option<usize> {
        for part in self.changed.drain(..) {
            let buffer = &mut self.buffers[part];
            buffer.changed = false;
            let rank = match buffer.rank {
                _ if self.by_priority => ordered_bits(buffer.best),
                Some(_) => continue,
                None => self.tickets,
            };
            self.tickets += 1;
            buffer.rank = Some(rank);
            self.queue.push(Reverse((rank, part)));
        }
        loop {
            let Reverse((rank, part)) = self.queue.pop()?;
            let buffer = &mut self.buffers[part];
            if buffer.rank == Some(rank) {
                (buffer.rank, buffer.best) = (None, f64::INFINITY);
                return Some(part);
            }
        }
    }
}

/// An integer that sorts as `value` does.
fn ordered_bits(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// A counting sort whose cost follows the operations, however many queries there are.
struct Sorter {
    /// For each query, its count and then its next place; zero between sorts.
    places: Vec<usize>,
    present: Vec<usize>,
}

impl Sorter {
    fn new(queries: usize) -> Self {
        Self {
            places: vec![0; queries],
            present: Vec::new(),
        }
    }

    fn group_by_query<V: Copy + Default>(
        &mut self,
        mixed: &[Operation<V>],
        out: &mut Vec<Operation<V>>,
    ) {
        for operation in mixed {
            let count = &mut self.places[operation.query as usize];
            if *count == 0 {
                self.present.push(operation.query as usize);
            }
            *count += 1;
        }
        let mut total = 0;
        for &query in &self.present {
            total += std::mem::replace(&mut self.places[query], total);
        }
        out.resize(total, Operation::default());
        for operation in mixed {
            let place = &mut self.places[operation.query as usize];
            out[*place] = *operation;
            *place += 1;
        }
        for query in self.present.drain(..) {
            self.places[query] = 0;
        }
    }
}
