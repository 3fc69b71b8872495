//! Finding the highways of a graph that one computer holds whole.

use std::collections::BinaryHeap;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Adjacency, Graph, Vertex, memory};
use rayon::prelude::*;

use super::{Selection, hubs};
use crate::rules::Rule;

/// The cache's name for a [`Selection`]. Its number changes with the way they are found.
const CACHE_KIND: &str = "highways-1";

/// One rule's highways.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Highways {
    pub rule: Rule,
    pub arcs: Adjacency,
    /// Their share of the graph's arcs.
    pub share: f64,
}

impl Highways {
    /// Finds them, unless `cache` has them. The rule must accept the graph's weights.
    pub fn find(graph: &Graph, rule: Rule, cache: &Cache) -> Self {
        let key = format!("{} {rule:?}", graph.content_hash());
        let selection = cache.get_or_insert_with(CACHE_KIND, &key, || select(graph, rule));
        let arcs = selection.rows(rule, graph.outgoing());
        let share = arcs.arc_count() as f64 / graph.outgoing().arc_count().max(1) as f64;
        Self { rule, arcs, share }
    }
}

fn select(graph: &Graph, rule: Rule) -> Selection {
    let (outgoing, incoming) = (graph.outgoing(), graph.incoming());
    let degree = |vertex| (vertex, outgoing.degree(vertex) + incoming.degree(vertex));
    let add_hub = |mut selection: Selection, (hub, _)| {
        let from_hub = best_values(rule, outgoing, hub);
        let reversed = graph
            .is_directed()
            .then(|| best_values(rule, incoming, hub));
        let to_hub = reversed.as_ref().unwrap_or(&from_hub);
        for vertex in graph.vertices() {
            for (arc, (next, weight)) in outgoing.arcs(vertex).zip(outgoing.weighted(vertex)) {
                let delivers = |values: &[f64], from: Vertex, to: Vertex| {
                    let offer = rule.cross(values[from as usize], weight);
                    offer == values[to as usize] && offer != rule.unreached()
                };
                if delivers(&from_hub, vertex, next) || delivers(to_hub, next, vertex) {
                    selection.add(arc);
                }
            }
        }
        selection
    };
    let none = || Selection::new(outgoing);
    hubs(graph.vertices().map(degree))
        .into_par_iter()
        .fold(none, add_hub)
        .reduce(none, Selection::union)
}

/// Dijkstra's algorithm.
fn best_values(rule: Rule, arcs: &Adjacency, source: Vertex) -> Vec<f64> {
    // Values are never negative, so their bits sort as they do.
    let flip = if rule.maximises() { 0 } else { u64::MAX };
    let merit = |value: f64| value.abs().to_bits() ^ flip;
    let mut values = memory::filled_with(arcs.vertex_count(), || rule.unreached());
    values[source as usize] = rule.start(source);
    let mut waiting = BinaryHeap::from([(merit(rule.start(source)), source)]);
    while let Some((entry, vertex)) = waiting.pop() {
        let value = values[vertex as usize];
        if entry != merit(value) {
            continue;
        }
        for (next, weight) in arcs.weighted(vertex) {
            let offer = rule.cross(value, weight);
            if rule.improves(offer, values[next as usize]) {
                values[next as usize] = offer;
                waiting.push((merit(offer), next));
            }
        }
    }
    values
}
