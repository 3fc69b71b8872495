//! The graph renumbered so that each partition's vertices and arcs lie together.

use std::ops::Range;

use pathsim_graph::partition::{Method, Partition};
use pathsim_graph::{Graph, Vertex, memory, parallel};

/// A vertex's number in the layout. Within a partition, slots ascend with the vertices.
pub(super) type Slot = u32;

/// Arcs are stored in bundles of this many. Most vertices of a road or a mesh then have exactly
/// one, and the branch that ends a row is predicted.
pub(super) const BUNDLE: usize = 4;
/// Partitions start at multiples of this, so that a small table finds a slot's partition.
const BLOCK: usize = 64;
/// The vertex in a slot that only pads a partition.
const NO_VERTEX: Vertex = Vertex::MAX;

#[derive(Clone, Copy, Default)]
pub(super) struct Row {
    first_bundle: u32,
    pub degree: u32,
}

impl Row {
    #[inline(always)]
    pub fn bundles(self) -> Range<usize> {
        let first = self.first_bundle as usize;
        first..first + (self.degree as usize).div_ceil(BUNDLE)
    }
}

pub(super) struct Layout {
    pub slot_of: Vec<Slot>,
    pub vertex_at: Vec<Vertex>,
    pub rows: Vec<Row>,
    /// Each row's neighbours in the graph's own order, padded with the row's own slot.
    pub targets: Vec<[Slot; BUNDLE]>,
    /// The share of the edges that join two partitions.
    pub cut_share: f64,
    pub description: String,
    /// Where each partition starts, and then where the last ends.
    starts: Vec<Slot>,
    part_of_block: Vec<u32>,
}

impl Layout {
    pub fn new(graph: &Graph, partition: &Partition) -> Self {
        let mut sizes = vec![0usize; partition.parts()];
        for &part in partition.part_of() {
            sizes[part as usize] += 1;
        }
        let (mut starts, mut part_of_block) = (vec![0], Vec::new());
        for (part, size) in (0..).zip(sizes) {
            part_of_block.extend(std::iter::repeat_n(part, size.div_ceil(BLOCK)));
            starts.push((part_of_block.len() * BLOCK) as Slot);
        }
        let mut vertex_at = vec![NO_VERTEX; part_of_block.len() * BLOCK];
        let mut next = starts.clone();
        let mut slot_of = memory::zeroed(graph.vertex_count());
        for (vertex, &part) in graph.vertices().zip(partition.part_of()) {
            let slot = &mut next[part as usize];
            (slot_of[vertex as usize], vertex_at[*slot as usize]) = (*slot, vertex);
            *slot += 1;
        }
        let mut rows = memory::filled_with(vertex_at.len(), Row::default);
        let mut first_bundle = 0;
        for (row, &vertex) in rows.iter_mut().zip(&vertex_at) {
            let degree = match vertex {
                NO_VERTEX => 0,
                _ => graph.outgoing().degree(vertex) as u32,
            };
            *row = Row {
                first_bundle,
                degree,
            };
            first_bundle = u32::try_from(row.bundles().end).expect("fewer than 2^32 bundles");
        }
        let cut_share = partition.cut_share(graph);
        let mut layout = Self {
            slot_of,
            vertex_at,
            rows,
            targets: Vec::new(),
            cut_share,
            description: describe(partition, cut_share),
            starts,
            part_of_block,
        };
        let targets = graph.outgoing().targets();
        layout.targets = layout.bundled(
            graph,
            |arc| layout.slot_of[targets[arc] as usize],
            |slot| slot,
        );
        layout
    }

    /// A value for each of the graph's arcs, arranged as `targets` is.
    pub fn bundled<T: bytemuck::Pod + Send>(
        &self,
        graph: &Graph,
        of_arc: impl Fn(usize) -> T + Sync,
        padding: impl Fn(Slot) -> T + Sync,
    ) -> Vec<[T; BUNDLE]> {
        let mut bundles = memory::zeroed(self.bundles_in(0..self.rows.len()));
        let mut rest = &mut bundles[..];
        let pieces: Vec<_> = (0..self.parts())
            .filter_map(|part| rest.split_off_mut(..self.bundles_in(self.slots(part))))
            .collect();
        parallel::each(
            pieces.into_iter().enumerate(),
            |(part, piece): (_, &mut [[T; BUNDLE]])| {
                let mut cells = piece.as_flattened_mut().iter_mut();
                for slot in self.slots(part).filter(|&slot| self.rows[slot].degree > 0) {
                    let arcs = graph.outgoing().arcs(self.vertex_at[slot]);
                    for (arc, cell) in
                        (arcs.start..).zip(cells.by_ref().take(arcs.len().next_multiple_of(BUNDLE)))
                    {
                        *cell = if arc < arcs.end {
                            of_arc(arc)
                        } else {
                            padding(slot as Slot)
                        };
                    }
                }
            },
        );
        bundles
    }

    pub fn parts(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn slots(&self, part: usize) -> Range<usize> {
        self.starts[part] as usize..self.starts[part + 1] as usize
    }

    /// The most slots in one partition.
    pub fn widest(&self) -> usize {
        (0..self.parts())
            .map(|part| self.slots(part).len())
            .max()
            .unwrap_or(0)
    }

    #[inline(always)]
    pub fn part_of(&self, slot: Slot) -> usize {
        self.part_of_block[slot as usize / BLOCK] as usize
    }

    #[inline(always)]
    pub fn neighbors(&self, slot: Slot) -> &[Slot] {
        let row = self.rows[slot as usize];
        &self.targets[row.bundles()].as_flattened()[..row.degree as usize]
    }

    /// Replaces `out` by `convert` of each vertex's value, in the graph's own order.
    pub fn restore<T: Copy>(&self, by_slot: &[T], out: &mut Vec<T>, convert: impl Fn(T) -> T) {
        out.clear();
        out.reserve(self.slot_of.len());
        memory::advise_huge_pages(out.spare_capacity_mut());
        out.extend(
            self.slot_of
                .iter()
                .map(|&slot| convert(by_slot[slot as usize])),
        );
    }

    fn bundles_in(&self, slots: Range<usize>) -> usize {
        match &self.rows[slots] {
            [] => 0,
            rows => rows[rows.len() - 1].bundles().end - rows[0].bundles().start,
        }
    }
}

fn describe(partition: &Partition, cut_share: f64) -> String {
    let method = match partition.method() {
        Method::Metis => "from METIS",
        _ => "grown breadth first",
    };
    match partition.parts() {
        1 => "1 partition".to_owned(),
        parts => format!(
            "{parts} partitions {method}, which cut {:.1}% of the edges",
            100.0 * cut_share
        ),
    }
}
