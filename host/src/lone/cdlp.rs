//! Label propagation that counts votes in an array instead of sorting them, and asks only the
//! vertices next to one that has just changed.

use pathsim_graph::parallel::{self, Scratch};
use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::{Answer, both_directions};

use crate::frontier::{ROWS_AHEAD, contains, insert, prefetch_row};

const TASK_VERTICES: usize = 2048;
/// Marking the neighbours of the changed vertices pays when their arcs are fewer than all over this.
const FEW_ARCS_RATIO: usize = 8;

#[derive(Default)]
struct Ballot {
    votes: Vec<Vertex>,
    /// By label. All zero between vertices.
    counts: Vec<u32>,
}

impl Ballot {
    /// The smallest of the commonest votes.
    #[inline(always)]
    fn winner(&mut self) -> Option<Vertex> {
        if self.votes.len() <= 2 {
            return self.votes.iter().copied().min();
        }
        // A label with more than half is found without counting, and most vertices soon have one.
        let likely = self.votes[self.votes.len() / 2];
        let backers = self.votes.iter().map(|&vote| u32::from(vote == likely));
        if 2 * backers.sum::<u32>() as usize > self.votes.len() {
            return Some(likely);
        }
        let mut best = 0;
        for &vote in &self.votes {
            let count = &mut self.counts[vote as usize];
            *count += 1;
            best = best.max(u64::from(*count) << 32 | u64::from(!vote));
        }
        for &vote in &self.votes {
            self.counts[vote as usize] = 0;
        }
        Some(!(best as Vertex))
    }
}

pub(crate) fn labels(graph: &Graph, iterations: u32) -> Answer {
    let vertices = graph.vertex_count();
    let mut ids = graph.vertices();
    let mut labels = memory::filled_with(vertices, || ids.next().unwrap_or(0));
    let mut asked = vec![u64::MAX; vertices.div_ceil(64)];
    let ballots = Scratch::<Ballot>::default();
    for _ in 0..iterations {
        let changes = parallel::map(parallel::ranges(vertices, TASK_VERTICES), |range| {
            ballots.with(|ballot| {
                if ballot.counts.is_empty() {
                    ballot.counts = memory::zeroed(vertices);
                }
                let mut changes = Vec::new();
                for vertex in range.filter(|&vertex| contains(&asked, vertex)) {
                    ballot.votes.clear();
                    for arcs in both_directions(graph) {
                        ballot.votes.extend(arcs.arcs(vertex as Vertex).map(|arc| {
                            prefetch_row(arcs, arc + 2 * ROWS_AHEAD, &labels, 0);
                            labels[arcs.targets()[arc] as usize]
                        }));
                    }
                    let new = ballot.winner().filter(|&label| label != labels[vertex]);
                    changes.extend(new.map(|label| (vertex as Vertex, label)));
                }
                changes
            })
        });
        let mut changed_arcs = 0;
        for &(vertex, label) in changes.iter().flatten() {
            labels[vertex as usize] = label;
            changed_arcs += graph.outgoing().degree(vertex) + graph.incoming().degree(vertex);
        }
        if changed_arcs == 0 {
            break;
        }
        if changed_arcs > 2 * graph.outgoing().arc_count() / FEW_ARCS_RATIO {
            asked.fill(u64::MAX);
            continue;
        }
        asked.fill(0);
        for &(vertex, _) in changes.iter().flatten() {
            for &next in both_directions(graph).flat_map(|arcs| arcs.neighbors(vertex)) {
                insert(&mut asked, next as usize);
            }
        }
    }
    Answer::U32(labels)
}
