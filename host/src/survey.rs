//! How far each vertex is from the hubs, which says whether traversals overlap.

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::Answer;

/// Traversals that spread over more rounds than this overlap too little to share one.
const SMALL_WORLD_SPREAD: f64 = 8.0;

/// The graph as seen from its hubs.
pub(crate) struct Survey {
    hops: Answer,
    /// The most hops that a vertex needs to reach a hub.
    pub depth: u32,
    /// The vertices with arcs out, over the most that are equally far from the hubs. This is about
    /// how many rounds a traversal spreads over: 2 for a social graph, and hundreds for roads.
    spread: f64,
}

impl Survey {
    pub fn new(graph: &Graph, hops: Answer) -> Self {
        let rows = graph.outgoing().offsets().windows(2);
        let with_arcs = rows.filter(|row| row[0] < row[1]).count();
        let mut levels = vec![0usize; 256];
        if let Answer::U8(hops) = &hops {
            hops.iter().for_each(|&level| levels[level as usize] += 1);
            levels[usize::from(u8::MAX)] = 0;
        } else {
            let all = graph.vertices().map(|vertex| hops.value(vertex));
            for level in all.filter(|level| level.is_finite()) {
                levels.resize(levels.len().max(level as usize + 1), 0);
                levels[level as usize] += 1;
            }
        }
        let widest = levels.iter().copied().fold(1, usize::max);
        Self {
            hops,
            depth: levels.iter().rposition(|&count| count > 0).unwrap_or(0) as u32,
            spread: with_arcs as f64 / widest as f64,
        }
    }

    /// Whether traversals overlap enough to share one.
    pub fn is_small_world(&self) -> bool {
        self.spread <= SMALL_WORLD_SPREAD
    }

    /// The hops from `vertex` to the nearest hub, if it reaches one.
    pub fn hops(&self, vertex: Vertex) -> Option<u32> {
        let hops = self.hops.value(vertex);
        hops.is_finite().then_some(hops as u32)
    }
}
