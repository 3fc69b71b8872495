//! One source's scores from its distances. An arc is on a shortest path if it is tight: its near
//! end's distance and its weight add up to exactly its far end's distance.

use pathsim_graph::{Graph, Vertex, Weights};
use pathsim_kernels::{Answer, Error};

use super::count::{Count, Wide};

/// Along an edge of weight 0 a shortest path could go to and fro for ever.
pub(super) fn check_weights(graph: &Graph) -> Result<(), Error> {
    for from in graph.vertices() {
        let mut arcs = graph.outgoing().weighted(from);
        if let Some((to, weight)) = arcs.find(|(_, weight)| weight.is_nan() || *weight <= 0.0) {
            return Err(refusal(
                graph,
                from,
                to,
                weight,
                "but betweenness needs weights above 0",
            ));
        }
    }
    Ok(())
}

fn refusal(graph: &Graph, from: Vertex, to: Vertex, weight: f64, cause: &str) -> Error {
    let (from, to) = (graph.id(from), graph.id(to));
    Error::Setting(format!(
        "the edge from {from} to {to} has weight {weight:?}, {cause}"
    ))
}

pub(super) fn scores_from(
    graph: &Graph,
    source: Vertex,
    distances: &Answer,
) -> Result<Vec<f64>, Error> {
    let tight = match distances {
        Answer::U8(narrow) => Tight::find(graph, narrow, u8::MAX),
        Answer::U16(narrow) => Tight::find(graph, narrow, u16::MAX),
        Answer::U32(narrow) => Tight::find(graph, narrow, u32::MAX),
        _ => {
            let reals: Vec<_> = graph
                .vertices()
                .map(|vertex| distances.value(vertex))
                .collect();
            Tight::find(graph, &reals, f64::INFINITY)
        }
    }?;
    let scores = tight
        .scores::<f64>(source)
        .or_else(|| tight.scores::<Wide>(source));
    Ok(scores.expect("wide counts never overflow"))
}

/// The tight arcs, as rows. Distances grow along them, so they have no cycle.
struct Tight {
    offsets: Vec<usize>,
    targets: Vec<Vertex>,
}

impl Tight {
    fn find<D: Copy + PartialEq + Into<f64>>(
        graph: &Graph,
        distances: &[D],
        unreached: D,
    ) -> Result<Self, Error> {
        match graph.outgoing().weights() {
            Weights::Byte(weights) => Self::scan(graph, weights, distances, unreached),
            Weights::Integer(weights) => Self::scan(graph, weights, distances, unreached),
            Weights::Real(weights) => Self::scan(graph, weights, distances, unreached),
            Weights::Unit => unreachable!("a graph without weights is searched by levels"),
        }
    }

    fn scan<W: Copy + Into<f64>, D: Copy + PartialEq + Into<f64>>(
        graph: &Graph,
        weights: &[W],
        distances: &[D],
        unreached: D,
    ) -> Result<Self, Error> {
        let arcs = graph.outgoing();
        let (mut offsets, mut targets, mut count) =
            (Vec::with_capacity(distances.len() + 1), Vec::new(), 0);
        for (from, &near) in (0..).zip(distances) {
            offsets.push(count);
            if near == unreached {
                continue;
            }
            if targets.len() < count + arcs.degree(from) {
                targets.resize(count + arcs.degree(from) + distances.len() / 4, 0);
            }
            for (&to, &weight) in arcs.neighbors(from).iter().zip(&weights[arcs.arcs(from)]) {
                let (far, further) = (distances[to as usize], near.into() + weight.into());
                let tight = (further == far.into()) & (far != unreached);
                if tight & (far == near) {
                    let cause = format!("which is too small to lengthen a path of {further:?}");
                    return Err(refusal(graph, from, to, weight.into(), &cause));
                }
                targets[count] = to;
                count += usize::from(tight);
            }
        }
        offsets.push(count);
        targets.truncate(count);
        Ok(Self { offsets, targets })
    }

    fn after(&self, vertex: Vertex) -> &[Vertex] {
        &self.targets[self.offsets[vertex as usize]..self.offsets[vertex as usize + 1]]
    }

    /// None if there are too many paths for `C`.
    fn scores<C: Count>(&self, source: Vertex) -> Option<Vec<f64>> {
        let vertices = self.offsets.len() - 1;
        // A vertex joins the order once every arc into it has been counted.
        let mut uncounted = vec![0u32; vertices];
        self.targets
            .iter()
            .for_each(|&to| uncounted[to as usize] += 1);
        let (mut order, mut listed, mut counted) = (vec![source; vertices + 1], 1, 0);
        let mut values = vec![C::ZERO; vertices];
        values[source as usize] = C::ONE;
        while counted < listed {
            let paths = values[order[counted] as usize];
            if paths.is_too_large() {
                return None;
            }
            for &to in self.after(order[counted]) {
                values[to as usize] = values[to as usize] + paths;
                uncounted[to as usize] -= 1;
                order[listed] = to;
                listed += usize::from(uncounted[to as usize] == 0);
            }
            counted += 1;
        }
        // On the way back, a vertex's number of paths gives way to what each of them is worth.
        let mut scores = vec![0.0; vertices];
        for &vertex in order[1..listed].iter().rev() {
            let onward = self
                .after(vertex)
                .iter()
                .fold(C::ZERO, |sum, &to| sum + values[to as usize]);
            let paths = values[vertex as usize];
            scores[vertex as usize] = paths.times(onward);
            values[vertex as usize] = paths.share_of(1.0 + scores[vertex as usize]);
        }
        Some(scores)
    }
}
