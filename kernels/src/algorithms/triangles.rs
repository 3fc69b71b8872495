//! The number of triangles at each vertex. Direction is ignored.
//!
//! Each edge is first turned towards its end of higher degree, which leaves every vertex a short
//! list and every triangle one first corner (Schank and Wagner, "Finding, Counting and Listing all
//! Triangles in Large Graphs", 2005). A thread then carries a vertex's list to each vertex on it, a
//! few entries a trip, and merges it with the list there. A match is a triangle.

use std::ops::Range;

use crate::prelude::*;

/// Four words, and a word for each arc at the Graph500 graph's 32 arcs a vertex.
pub(super) const WORDS_PER_VERTEX: usize = 36;
/// Of those, set-up clears the counts.
const CLEARED_WORDS: usize = 1;
/// Entries of a list that a thread takes along on one trip, a register each.
const ENTRIES_PER_TRIP: usize = 8;

#[derive(Debug)]
pub struct Triangles;

impl Algorithm for Triangles {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX)
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, input: Input<'_>) -> Answer {
        let counts = Census::take(machine, input.graph, false).await.links;
        let counts = counts.into_vec().into_iter();
        Answer::F64(counts.map(|count| count as f64).collect())
    }

    /// Marks each vertex's neighbours, and counts the marked neighbours of each of those.
    fn verify(&self, Input { graph, .. }: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let around = |vertex| {
            let both = both_directions(graph).flat_map(|arcs| arcs.neighbors(vertex));
            let mut list: Vec<Vertex> = both.copied().collect();
            list.sort_unstable();
            list.dedup();
            list
        };
        let lists: Vec<_> = graph.vertices().map(around).collect();
        let mut marks = vec![Vertex::MAX; lists.len()];
        let count = |(vertex, list): (Vertex, &Vec<Vertex>)| {
            list.iter().for_each(|&next| marks[next as usize] = vertex);
            let beyond = list.iter().flat_map(|&next| &lists[next as usize]);
            (beyond.filter(|&&far| marks[far as usize] == vertex).count() / 2) as f64
        };
        let expected: Vec<_> = graph.vertices().zip(&lists).map(count).collect();
        compare(graph, answer, &expected)
    }
}

/// What the triangles say of each vertex.
pub(super) struct Census {
    /// The edges between its neighbours, or the arcs if those were asked for.
    pub links: Array<u64>,
    /// Its neighbours in either direction, each once.
    pub neighbors: Array<u32>,
}

impl Census {
    /// With `by_arcs`, an edge of a directed graph that goes both ways is two links.
    pub async fn take<M: Machine>(machine: &M, graph: &Graph, by_arcs: bool) -> Self {
        let vertices = graph.vertex_count();
        let links = machine.set_up(CLEARED_WORDS, || Array::filled(vertices, 0));
        let census = Self {
            links: links.await,
            neighbors: Array::filled(vertices, 0),
        };
        let lists = census.orient(machine, graph, by_arcs).await;
        let count = machine.each_arc("intersect", Over::All, &lists, |thread, vertex, grain| {
            thread.carry(ENTRIES_PER_TRIP + 4);
            let own = thread.arcs(&lists, vertex);
            let found = grain.map(|arc| census.intersect(thread, &lists, vertex, own.clone(), arc));
            if let found @ 1.. = found.sum() {
                thread.remote_add(&census.links, vertex, found);
            }
        });
        count.await;
        census
    }

    /// Each vertex's neighbours of higher degree, with their links as weights.
    async fn orient<M: Machine>(&self, machine: &M, graph: &Graph, by_arcs: bool) -> Adjacency {
        let vertices = graph.vertex_count();
        let degrees = Array::filled(vertices, 0u32);
        let measure = machine.sweep("degrees", Over::All, |thread, vertex| {
            let each = both_directions(graph).map(|arcs| thread.arcs(arcs, vertex).len());
            let degree: usize = each.sum();
            thread.write(&degrees, vertex, degree as u32);
        });
        measure.await;

        // A word beside each arc, held with its vertex: whether it leads up.
        let mut upward = Vec::new();
        for arcs in both_directions(graph) {
            let marks = Array::filled(arcs.arc_count(), 0u8);
            let compare = machine.each_arc("orient", Over::All, arcs, |thread, vertex, grain| {
                thread.carry(ENTRIES_PER_TRIP + 1);
                thread.expect(&degrees, arcs, &grain);
                let own = (thread.read(&degrees, vertex), vertex);
                for first in grain.clone().step_by(ENTRIES_PER_TRIP) {
                    let trip = first..grain.end.min(first + ENTRIES_PER_TRIP);
                    let carried = thread.neighbors(arcs, vertex, trip);
                    for (&next, arc) in carried.iter().zip(first..) {
                        let theirs = (thread.read(&degrees, next), next);
                        u8::store(marks.cell(arc), (theirs > own).into());
                    }
                    thread.visit(vertex, Access::Write, carried.len());
                }
            });
            compare.await;
            upward.push(marks);
        }

        // A list is written over the start of its vertex's arcs' words.
        let room = both_directions(graph).map(Adjacency::arc_count).sum();
        let (entries, spans) = (Array::filled(room, 0u64), Array::filled(vertices, 0u64));
        let gather = machine.sweep("gather", Over::All, |thread, vertex| {
            let (mut first, mut around) = (0, Vec::new());
            for (arcs, marks) in both_directions(graph).zip(&upward) {
                let row = thread.arcs(arcs, vertex);
                first += row.start;
                let neighbors = thread.neighbors(arcs, vertex, row.clone()).iter();
                thread.visit_arcs(vertex, row.len());
                around.extend(
                    neighbors
                        .zip(row)
                        .map(|(&next, arc)| (next, u8::load(marks.cell(arc)))),
                );
            }
            // The stable sort merges the two ascending rows.
            around.sort_by_key(|entry| entry.0);
            let (mut end, mut distinct) = (first, 0);
            for same in around.chunk_by(|a, b| a.0 == b.0) {
                distinct += 1;
                if let (next, 1) = same[0] {
                    thread.visit_here(Access::Write, 1);
                    u64::store(entries.cell(end), u64::from(next) << 8 | same.len() as u64);
                    end += 1;
                }
            }
            thread.write(&self.neighbors, vertex, distinct);
            thread.write(&spans, vertex, (first as u64) << 24 | (end - first) as u64);
        });
        gather.await;

        // The same words as rows, so that a loop can go over them.
        let (entries, mut offsets, mut kept) = (entries.into_vec(), vec![0], Vec::new());
        for span in spans.into_vec() {
            kept.extend(&entries[(span >> 24) as usize..][..span as usize & 0xff_ffff]);
            offsets.push(kept.len());
        }
        let links = match by_arcs && graph.is_directed() {
            true => Weights::Byte(kept.iter().map(|&entry: &u64| entry as u8).collect()),
            false => Weights::Unit,
        };
        let targets = kept.iter().map(|entry| (entry >> 8) as Vertex);
        Adjacency::from_rows(offsets, targets.collect(), links)
    }

    /// Finds the triangles on one `arc` of the list `own`, and credits their other two corners.
    /// Returns what is due to `vertex`.
    #[inline(always)]
    fn intersect(
        &self,
        thread: &mut impl Thread,
        lists: &Adjacency,
        vertex: Vertex,
        mut own: Range<usize>,
        arc: usize,
    ) -> u64 {
        let links = |arc| match lists.weights() {
            Weights::Byte(links) => u64::from(links[arc]),
            _ => 1,
        };
        let next = thread.neighbor(lists, vertex, arc);
        let (mut theirs, mut first, mut second) = (None, 0, 0);
        while !own.is_empty() {
            let trip = own.start..own.end.min(own.start + ENTRIES_PER_TRIP);
            own.start = trip.end;
            let carried = thread.neighbors(lists, vertex, trip.clone());
            let theirs: &mut Range<usize> = theirs.get_or_insert_with(|| thread.arcs(lists, next));
            // The merge goes on to the last entry carried. That is read as one stretch.
            let last = carried[carried.len() - 1];
            let row = &lists.targets()[theirs.clone()];
            let passed = row.iter().take_while(|&&entry| entry <= last).count();
            let stretch = theirs.start..theirs.end.min(theirs.start + passed + 1);
            let found = thread.neighbors(lists, next, stretch.clone());
            thread.compute(carried.len() + found.len());
            for (far, there) in found.iter().zip(stretch) {
                if let Some(here) = carried.iter().position(|entry| entry == far) {
                    first += links(there);
                    second += links(trip.start + here);
                    thread.remote_add(&self.links, *far, links(arc));
                }
            }
            theirs.start += passed;
            if theirs.start == theirs.end {
                break;
            }
        }
        if second > 0 {
            thread.remote_add(&self.links, next, second);
        }
        first
    }
}
