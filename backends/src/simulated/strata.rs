//! A cheap guess at what a search will cost, by which a sample's sources are spread.
//!
//! A search in a small-world graph has a few light steps, and then one that reaches a large share
//! of all arcs. Its cost is nearly a function of the arcs in the last light frontier: many are dear
//! to follow, and few leave a small frontier that the first heavy step must hunt for.

use pathsim_graph::memory::prefetch;
use pathsim_graph::{Adjacency, Vertex};
use rayon::prelude::*;

/// A frontier is heavy from this share of all arcs up, as in BFS.
const HEAVY_ARC_RATIO: usize = 15;
/// The guess follows at most this many arcs for each square root of the graph's. Among hubs that
/// is plenty. Elsewhere it runs out, and tells the sources hardly apart.
const MOST_FOLLOWED: usize = 2;
/// How many neighbours ahead the host loads degrees.
const LOOKAHEAD: usize = 16;

/// A set of vertices that is quick to empty.
struct Seen {
    bits: Vec<u64>,
    members: Vec<Vertex>,
}

impl Seen {
    /// Whether it is new.
    fn insert(&mut self, vertex: Vertex) -> bool {
        let (block, bit) = (&mut self.bits[vertex as usize / 64], 1 << (vertex % 64));
        let is_new = *block & bit == 0;
        *block |= bit;
        self.members.push(vertex);
        is_new
    }

    fn clear(&mut self) {
        let members = self.members.drain(..);
        members.for_each(|vertex| self.bits[vertex as usize / 64] = 0);
    }
}

/// The arcs in the last light frontier of a search from `source`.
fn last_light_frontier(arcs: &Adjacency, source: Vertex, seen: &mut Seen) -> usize {
    let heavy = arcs.arc_count() / HEAVY_ARC_RATIO;
    let mut left = MOST_FOLLOWED * arcs.arc_count().isqrt();
    seen.clear();
    seen.insert(source);
    let (mut frontier, mut size) = (vec![source], arcs.degree(source));
    loop {
        let (mut next, mut next_size) = (Vec::new(), 0);
        let neighbors = frontier.iter().flat_map(|&vertex| arcs.neighbors(vertex));
        let mut later = neighbors.clone().skip(LOOKAHEAD);
        for &neighbor in neighbors {
            if let Some(&later) = later.next() {
                prefetch(arcs.offsets(), later as usize);
            }
            if seen.insert(neighbor) {
                next.push(neighbor);
                next_size += arcs.degree(neighbor);
            }
            if next_size > heavy || left == 0 {
                return size;
            }
            left -= 1;
        }
        if next.is_empty() {
            // Searches of small components are a stratum of their own.
            return usize::MAX;
        }
        (frontier, size) = (next, next_size);
    }
}

/// The middle source of each of `size` equal strata of `pool`, in the strata's order.
pub(super) fn stratify(arcs: &Adjacency, pool: &[Vertex], size: usize) -> Vec<Vertex> {
    let none = || Seen {
        bits: vec![0; arcs.vertex_count().div_ceil(64)],
        members: Vec::new(),
    };
    let guess = |seen: &mut Seen, &source| (last_light_frontier(arcs, source, seen), source);
    let mut ranked: Vec<_> = pool.par_iter().map_init(none, guess).collect();
    // Ties keep the pool's random order, since a file's numbering may follow its structure.
    ranked.sort_by_key(|ranked| ranked.0);
    let middle = |stratum: usize| ranked[(2 * stratum + 1) * pool.len() / (2 * size)].1;
    (0..size).map(middle).collect()
}

#[cfg(test)]
mod tests {
    use pathsim_kernels::{Kernel, Options, Query, Task};
    use pathsim_sim::{Job, Layout, MachineSpec};

    use super::*;

    #[test]
    fn a_dozen_strata_give_the_mean_cost_of_all_sources() {
        let mut total_error = 0.0;
        for seed in 1..=4 {
            let graph = pathsim_graph::generate::rmat(13, seed).unwrap();
            let layout = Layout::striped(&MachineSpec::default(), graph.vertex_count());
            let mean_cost = |sources: &[Vertex]| {
                let cost = |&source: &Vertex| {
                    let (query, options) = (Query::new(Kernel::Bfs, source), Options::default());
                    Task { query, options }.profile(&layout, &graph).0.weight()
                };
                sources.iter().map(cost).sum::<f64>() / sources.len() as f64
            };
            let has_arcs = |&vertex: &Vertex| graph.outgoing().degree(vertex) > 0;
            let pool = Vec::from_iter(graph.vertices().filter(has_arcs).take(120));
            let sample = stratify(graph.outgoing(), &pool, 12);
            total_error += (mean_cost(&sample) / mean_cost(&pool) - 1.0).abs();
        }
        // Twelve sources at random are off by about 7%.
        assert!(total_error / 4.0 < 0.025, "{total_error}");
    }
}
