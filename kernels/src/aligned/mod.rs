//! Aligned batches: one traversal serves many queries, whose values lie side by side.
//!
//! After Yin, Zhao and Gupta, "Glign: Taming Misaligned Graph Traversals in Concurrent Graph
//! Processing" (2023). On a migratory machine a thread carries an offer for each query of its
//! group, so a group is as large as a thread's registers allow.

mod arrange;
mod group;
mod paths;
mod searches;

use pathsim_graph::Graph;

use crate::machine::Machine;
use crate::rules::Rule;
use crate::{Answer, Batch, Kernel, Part, Planned, Program, Tuning};
pub use arrange::{Seat, arrange, hubs};
pub use group::Group;
use group::Lane;

/// Whether `aligned` runs `kernel`: BFS, the path rules, and kernels with a rule of their own.
pub fn supports(kernel: Kernel) -> bool {
    kernel.takes_source() && kernel.vertex_rule().is_some()
}

impl Program for Group {
    fn name(&self) -> &'static str {
        if self.is_bfs() {
            "aligned bfs"
        } else {
            "aligned paths"
        }
    }

    fn identity(&self) -> String {
        let lane = |Lane { query, delay }: &Lane| {
            format!("{} {}+{delay}", query.kernel.rule_key(), query.source)
        };
        let lanes: Vec<_> = self.lanes.iter().map(lane).collect();
        format!("aligned {} {}", self.shared_frontier, lanes.join(" "))
    }

    fn words_per_vertex(&self) -> usize {
        if self.is_bfs() {
            searches::words_per_vertex(self)
        } else {
            paths::words_per_vertex(self)
        }
    }

    async fn run<M: Machine>(&self, machine: &M, graph: &Graph) -> Vec<Answer> {
        if self.is_bfs() {
            searches::run(self, machine, graph).await
        } else {
            paths::run(self, machine, graph).await
        }
    }
}

/// Groups the queries of `batch` that `aligned` [`supports`], and leaves out the rest.
pub fn plan(batch: Batch<'_>, tuning: &Tuning) -> Vec<Planned<Group>> {
    let shared_frontier = tuning.uses(Part::SharedFrontier);
    let (searches, paths): (Vec<_>, Vec<_>) = (0..batch.queries.len())
        .filter(|&at| supports(batch.queries[at].kernel))
        .partition(|&at| batch.queries[at].kernel.rule() == Some(Rule::Hops));
    if searches.is_empty() && paths.is_empty() {
        return Vec::new();
    }
    let hops = arrange::hops_to_hubs(batch.graph);
    let mut planned = Vec::new();
    for (positions, width) in [
        (searches, searches::WIDTH),
        (paths, paths::width(shared_frontier)),
    ] {
        let hops_of = |&at: &usize| hops[batch.queries[at].source as usize];
        let hops: Vec<_> = positions.iter().map(hops_of).collect();
        for seats in arrange(&hops, width, tuning) {
            let lane = |seat: &Seat| Lane {
                query: batch.queries[positions[seat.index]],
                delay: seat.delay,
            };
            planned.push(Planned {
                program: Group {
                    lanes: seats.iter().map(lane).collect(),
                    shared_frontier,
                },
                members: seats.iter().map(|seat| positions[seat.index]).collect(),
            });
        }
    }
    planned
}
