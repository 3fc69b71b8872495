//! Finds unpaid reads by their effect. An edge is changed, and the kernel runs again. If a vertex's
//! answer changes, threads must have read that edge and carried something from there to the vertex.
//! Otherwise the kernel learnt of it some other way, for nothing.

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::machine::Access;
use pathsim_kernels::{Answer, Options, Query};

use super::audit::{Call, Got, Kind, Log, Loop};
use super::findings::Findings;
use super::graphs::{Edge, RANDOM_VERTICES, can_join};

/// The positions of the edges that are changed, one at a time.
const TRIED_EDGES: [usize; 4] = [0, 1, 90, 180];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Change {
    Weight,
    /// Two edges swap their ends, so no degree changes.
    Targets,
    /// One end of an edge moves.
    Degrees,
}

impl Change {
    /// Changes the edge at `at`, and returns the vertices whose rows then differ.
    fn apply(self, edges: &mut [Edge], at: usize) -> Option<Vec<Vertex>> {
        let (a, b, weight) = edges[at];
        let fits = |&(c, d, _): &Edge| can_join(edges, a, d) && can_join(edges, c, b);
        let other = edges.iter().rposition(fits)?;
        let (c, d, _) = edges[other];
        Some(match self {
            Self::Weight => {
                edges[at].2 = weight + 50.0;
                vec![a, b]
            }
            Self::Targets => {
                (edges[at].1, edges[other].1) = (d, b);
                vec![a, b, c, d]
            }
            Self::Degrees => {
                edges[at].1 = d;
                vec![a, b, d]
            }
        })
    }

    /// Whether a thread could have seen this change in what it `got` at a changed row.
    fn shows_in(self, got: Got) -> bool {
        match got {
            Got::Unnamed | Got::Weighted => true,
            Got::Targets => self != Self::Weight,
            Got::Row => self == Self::Degrees,
            Got::Word(_) | Got::Replica | Got::Queue => false,
        }
    }

    fn advice(self) -> [&'static str; 2] {
        match self {
            Self::Weight => ["an edge's weight", "thread.weighted_neighbor"],
            Self::Targets => ["an edge's ends", "thread.neighbor"],
            Self::Degrees => ["a vertex's degree", "thread.arcs"],
        }
    }
}

/// `base` is the answer and the log of `query` on the graph of these `edges`.
pub(super) fn examine(
    query: Query,
    options: &Options,
    (edges, directed): (&[Edge], bool),
    base: &(Answer, Log),
    findings: &mut Findings,
) {
    for change in [Change::Weight, Change::Targets, Change::Degrees] {
        for at in TRIED_EDGES {
            let mut edges = edges.to_vec();
            let Some(rows) = change.apply(&mut edges, at) else {
                continue;
            };
            let graph = Graph::from_weighted_edges(RANDOM_VERTICES, &edges, directed);
            let (answer, log) = Log::of(query, &graph, options);
            let differs =
                |&vertex: &Vertex| answer.value(vertex).to_bits() != base.0.value(vertex).to_bits();
            let changed: Vec<_> = graph.vertices().filter(differs).collect();
            if changed.is_empty() || !log.is_whole() {
                continue;
            }
            if change == Change::Weight && !query.kernel.uses_weights() {
                findings.fault(
                    "its answer depends on weights, but its traits lack with_weights, so generated graphs will have none".into(),
                );
            }
            let reached = reach(change, &rows, [&base.1, &log]);
            if changed.iter().any(|&vertex| !reached[vertex as usize]) {
                let [what, how] = change.advice();
                findings.fault(format!(
                    "a vertex's answer depends on {what}, but no thread reads that and carries it there. The kernel \
                     uses the graph or an array without going through the thread, which takes no simulated \
                     time: read with {how}, and keep state in an Array"
                ));
                return;
            }
        }
    }
}

/// The vertices at which either run may have left something that depends on the changed `rows`.
/// The order of the calls is ignored, so this errs towards too many.
fn reach(change: Change, rows: &[Vertex], logs: [&Log; 2]) -> Vec<bool> {
    let mut reached = vec![false; RANDOM_VERTICES];
    let sees = |each: &Loop, call: &Call| {
        let has_row = call.vertex.is_some_and(|vertex| rows.contains(&vertex));
        let mut touches = call.touches.iter();
        // A loop over arcs reads each row's bounds for its body.
        (has_row && each.kind == Kind::Arcs && change == Change::Degrees)
            || touches.any(|touch| rows.contains(&touch.vertex) && change.shows_in(touch.got))
    };
    let mut untouched: Vec<_> = logs.into_iter().flat_map(Log::calls).collect();
    loop {
        let (before, mut steered) = (untouched.len(), false);
        untouched.retain(|&(each, call)| {
            let is_reached = |vertex: Vertex| reached.get(vertex as usize) == Some(&true);
            let reads = (call.touches.iter()).filter(|it| it.access != Access::Write && !it.remote);
            let mut read = reads.map(|touch| touch.vertex).chain(call.vertex);
            if !read.any(is_reached) && !sees(each, call) {
                return true;
            }
            steered |= call.steers;
            for touch in call.touches.iter().filter(|it| it.access != Access::Read) {
                if let Some(slot) = reached.get_mut(touch.vertex as usize) {
                    *slot = true;
                }
            }
            false
        });
        // What reaches the driver may go anywhere.
        if steered {
            reached.fill(true);
        }
        if untouched.len() == before || !reached.contains(&false) {
            return reached;
        }
    }
}
