//! A path query or CC. What one chunk improves, the next one offers in the same sweep.

use std::ops::Range;

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::Answer;
use pathsim_kernels::chunked::Chunks;
use pathsim_kernels::lane::Lane;
use pathsim_kernels::machine::{Array, Word};
use pathsim_kernels::rules::Rule;

use super::job::Job;
use super::marks::Marks;
use crate::arcs::{for_each_arc, specialised};

pub(super) struct Paths<'a, T: Word> {
    graph: &'a Graph,
    rule: Rule,
    values: Array<T>,
    /// The vertices that have improved since they last made their offers.
    active: Marks<'a>,
}

impl<'a, T: Lane + Word> Paths<'a, T> {
    /// `T` must hold every value that the rule can reach.
    pub fn new(graph: &'a Graph, chunks: &'a Chunks, rule: Rule, source: Vertex) -> Self {
        let values = Array::filled(graph.vertex_count(), T::from_real(rule.unreached()));
        let active = Marks::new(chunks, graph.vertex_count());
        let sources = match rule == Rule::Label {
            true => graph.vertices(),
            false => source..source + 1,
        };
        for vertex in sources {
            let start = T::from_real(rule.start(vertex));
            T::store(values.cell(vertex as usize), start);
            active.mark(vertex, false);
        }
        Self {
            graph,
            rule,
            values,
            active,
        }
    }

    #[inline(always)]
    fn offer(&self, rule: Rule, target: Vertex, offer: T, shared: bool) {
        let cell = self.values.cell(target as usize);
        if !rule.improves_in(offer, T::load(cell)) {
            return;
        }
        if shared {
            T::update(cell, |held| rule.improves_in(offer, held).then_some(offer));
        } else {
            T::store(cell, offer);
        }
        self.active.mark(target, shared);
    }

    fn spread_labels(&self, vertices: Range<usize>, shared: bool) {
        let (outgoing, incoming) = (self.graph.outgoing(), self.graph.incoming());
        let directions = &[outgoing, incoming][..1 + usize::from(self.graph.is_directed())];
        self.active.drain(vertices, shared, |vertex| {
            let label = T::load(self.values.cell(vertex as usize));
            for arcs in directions {
                for &target in arcs.neighbors(vertex) {
                    self.offer(Rule::Label, target, label, shared);
                }
            }
        });
    }

    #[inline(always)]
    fn relax(&self, rule: Rule, vertices: Range<usize>, shared: bool) {
        let arcs = self.graph.outgoing();
        self.active.drain(
            vertices,
            shared,
            #[inline(always)]
            |vertex| {
                let value = T::load(self.values.cell(vertex as usize));
                for_each_arc(
                    arcs,
                    arcs.arcs(vertex),
                    #[inline(always)]
                    |_, target, weight| {
                        self.offer(rule, target, rule.cross_in(value, weight), shared)
                    },
                );
            },
        );
    }
}

impl<T: Lane + Word> Job for Paths<'_, T> {
    fn waiting(&self, chunk: usize) -> usize {
        self.active.count(chunk)
    }

    fn take(&self, vertices: Range<usize>, shared: bool) {
        match self.rule {
            Rule::Label => self.spread_labels(vertices, shared),
            rule => specialised::<T, _>(
                rule,
                #[inline(always)]
                |rule| self.relax(rule, vertices, shared),
            ),
        }
    }

    fn goes_on(&mut self) -> bool {
        !self.active.is_empty()
    }

    /// Labels cross arcs both ways, so the order of the chunks' components means nothing to them.
    fn can_defer(&self) -> bool {
        self.rule != Rule::Label
    }

    fn answer(self: Box<Self>) -> Answer {
        T::answer(self.values.into_vec())
    }
}
