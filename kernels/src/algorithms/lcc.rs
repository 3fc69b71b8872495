//! The local clustering coefficient, as LDBC Graphalytics defines it: the arcs between a vertex's
//! neighbours, over all that there could be. A neighbour in either direction counts, once.
//!
//! It is the triangle count, with each triangle worth the arcs on its far side.

use super::triangles::{Census, WORDS_PER_VERTEX};
use crate::prelude::*;

#[derive(Debug)]
pub struct Clustering;

impl Algorithm for Clustering {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX + 1)
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    async fn run<M: Machine>(&self, machine: &M, Input { graph, .. }: Input<'_>) -> Answer {
        let Census { links, neighbors } = Census::take(machine, graph, true).await;
        let arcs_per_link = if graph.is_directed() { 1 } else { 2 };
        let shares = Array::filled(graph.vertex_count(), 0.0);
        let divide = machine.sweep("divide", Over::All, |thread, vertex| {
            let arcs = arcs_per_link * thread.read(&links, vertex);
            let around = f64::from(thread.read(&neighbors, vertex));
            thread.compute(DIVISION + 2);
            let possible = (around * (around - 1.0)).max(1.0);
            thread.write(&shares, vertex, arcs as f64 / possible);
        });
        divide.await;
        Answer::F64(shares.into_vec())
    }

    /// The definition itself.
    fn verify(&self, Input { graph, .. }: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let mut marks = vec![Vertex::MAX; graph.vertex_count()];
        let coefficient = |vertex: Vertex| {
            let mut around = Vec::new();
            for &next in both_directions(graph).flat_map(|arcs| arcs.neighbors(vertex)) {
                if std::mem::replace(&mut marks[next as usize], vertex) != vertex {
                    around.push(next);
                }
            }
            let beyond = around
                .iter()
                .flat_map(|&next| graph.outgoing().neighbors(next));
            match beyond.filter(|&&far| marks[far as usize] == vertex).count() {
                0 => 0.0,
                arcs => arcs as f64 / (around.len() * (around.len() - 1)) as f64,
            }
        };
        compare(
            graph,
            answer,
            &Vec::from_iter(graph.vertices().map(coefficient)),
        )
    }
}
