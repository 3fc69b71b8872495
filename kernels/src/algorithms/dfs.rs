//! Depth-first search: each vertex's position, from 0, in the order that the search first reaches
//! them when it always takes the smallest unvisited neighbour. Unreached vertices are infinite.
//!
//! The order is inherently serial, so one thread follows it, with its stack spread over the
//! vertices on the path.

use crate::machine::{Access, Array, Flags, Hardware, Machine, Thread};
use crate::{Algorithm, Answer, Input, Mismatch, Options, Traits, compare};

/// A flag, a position, and a stack frame of a parent and a next arc.
const WORDS_PER_VERTEX: usize = 4;
/// Of those, set-up clears the flags and the order.
const CLEARED_WORDS: usize = 2;
/// The most arcs in one step, since a simulator buffers a step's operations.
const GRAIN: usize = 256;

#[derive(Debug)]
pub struct Dfs;

impl Algorithm for Dfs {
    fn traits(&self) -> Traits {
        Traits::new(WORDS_PER_VERTEX).with_source()
    }

    fn settings(&self, _: &Options) -> String {
        String::new()
    }

    fn most_threads(&self, _: &Options) -> Option<usize> {
        Some(1)
    }

    async fn run<M: Machine>(&self, machine: &M, Input { graph, source, .. }: Input<'_>) -> Answer {
        let (arcs, vertices) = (graph.outgoing(), graph.vertex_count());
        let allocate = || (Flags::new(vertices), Array::filled(vertices, u32::MAX));
        let (visited, order) = machine.set_up(CLEARED_WORDS, allocate).await;
        let (mut path, mut found, mut reached) = (Vec::new(), Some(source), 0);
        let search = machine.serial("search", |thread| {
            if let Some(vertex) = found {
                thread.write_own(&visited, vertex, true);
                thread.write(&order, vertex, reached);
                reached += 1;
                path.push((vertex, thread.arcs(arcs, vertex)));
                thread.visit(vertex, Access::Write, 2);
            }
            let Some((vertex, left)) = path.last_mut() else {
                return false;
            };
            found = left.take(GRAIN).find_map(|arc| {
                let neighbor = thread.neighbor(arcs, *vertex, arc);
                (!thread.is_set(&visited, neighbor)).then_some(neighbor)
            });
            if found.is_none() && left.start == left.end {
                thread.visit(*vertex, Access::Read, 2);
                path.pop();
            }
            true
        });
        search.await;
        Answer::U32(order.into_vec())
    }

    /// Stacks whole neighbour lists, and numbers a vertex when it is popped.
    fn verify(
        &self,
        Input { graph, source, .. }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let mut order = vec![f64::INFINITY; graph.vertex_count()];
        let (mut waiting, mut reached) = (vec![source], 0.0);
        while let Some(vertex) = waiting.pop() {
            if order[vertex as usize].is_infinite() {
                order[vertex as usize] = reached;
                reached += 1.0;
                waiting.extend(graph.outgoing().neighbors(vertex).iter().rev());
            }
        }
        compare(graph, answer, &order)
    }
}
