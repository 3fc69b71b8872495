//! A whole kernel from a [`VertexRule`], for one that has nothing more to say.
//!
//! Vertices whose values have improved carry offers to their neighbours, in rounds, until none has.

use crate::prelude::*;

/// Set-up clears the values and the stamps.
const CLEARED_WORDS: usize = 2;

impl VertexRule {
    /// The traits of a kernel that is this rule alone: its two arrays, queues and work lists.
    pub fn traits(self) -> Traits {
        Traits::new(CLEARED_WORDS + 4).with_rule(self)
    }

    /// The values at which the rule ends, from the input's source.
    pub async fn run<M: Machine>(self, machine: &M, input: Input<'_>) -> Answer {
        let (arcs, source) = (input.graph.outgoing(), input.source);
        let vertices = arcs.vertex_count();
        let allocate = || {
            let values = Array::filled(vertices, self.unreached());
            (values, Array::filled(vertices, 0u32))
        };
        let (values, stamps) = machine.set_up(CLEARED_WORDS, allocate).await;
        let start = machine.serial("start", |thread| {
            thread.write(&values, source, self.start(source));
            thread.enqueue(source);
            false
        });
        let (mut frontier, mut round) = (start.await.queue, 0);
        while !frontier.is_empty() {
            round += 1;
            let over = Over::Queue(&frontier);
            let step = machine.each_arc("relax", over, arcs, |thread, vertex, grain| {
                thread.carry(2);
                thread.expect(&values, arcs, &grain);
                let value = thread.read(&values, vertex);
                for arc in grain {
                    let (next, weight) = thread.weighted_neighbor(arcs, vertex, arc);
                    let offer = self.cross(value, weight);
                    let better = |held| self.improves(offer, held).then_some(offer);
                    if better(thread.read(&values, next)).is_some()
                        && better(thread.update(&values, next, better)).is_some()
                        && thread.update(&stamps, next, |_| Some(round)) != round
                    {
                        thread.enqueue(next);
                    }
                }
            });
            frontier = step.await.queue;
        }
        Answer::F64(values.into_vec())
    }

    /// Holds `answer` against passes over all arcs, until one changes nothing. That checks how a
    /// backend follows the rule, and not the rule itself.
    pub fn verify(self, input: Input<'_>, answer: &Answer) -> Result<(), Mismatch> {
        let graph = input.graph;
        let mut values = vec![self.unreached(); graph.vertex_count()];
        values[input.source as usize] = self.start(input.source);
        for _ in 0..=graph.vertex_count() {
            let mut changed = false;
            for from in graph.vertices() {
                for (to, weight) in graph.outgoing().weighted(from) {
                    let offer = self.cross(values[from as usize], weight);
                    if self.improves(offer, values[to as usize]) {
                        (values[to as usize], changed) = (offer, true);
                    }
                }
            }
            if !changed {
                return compare(graph, answer, &values);
            }
        }
        Err(Mismatch::new("the rule improves values around a cycle"))
    }
}
