//! Random walks: how often the walks from a source stand on each vertex, the start included.
//!
//! A step takes a uniformly chosen arc, or returns to the source from a dead end. The choice is a
//! hash of the seed, source, walk and step, so the order of work cannot change it.

use std::collections::HashMap;

use pathsim_graph::Vertex;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Algorithm, Input, Traits, compare};
use crate::machine::{Access, Hardware, Machine, Thread};
use crate::{Answer, Mismatch, Options};

/// The most threads that share a query's walks.
const WALKERS: u32 = 1024;

/// Which of `degree` arcs a walk takes at `step`, counted from 0.
#[inline]
pub fn choose_arc(seed: u64, source: Vertex, walk: u32, step: u32, degree: usize) -> usize {
    let key = [source, walk, step].map(u32::to_le);
    let draw = xxh3_64_with_seed(bytemuck::cast_slice(&key), seed);
    ((u128::from(draw) * degree as u128) >> 64) as usize
}

pub(crate) struct Walk;

impl Algorithm for Walk {
    fn traits(&self) -> Traits {
        Traits {
            takes_source: true,
            exact: true,
            rule: None,
            words_per_vertex: 0,
        }
    }

    fn settings(&self, options: &Options) -> String {
        format!("{} {} {}", options.walks, options.walk_length, options.seed)
    }

    async fn run<M: Machine>(
        &self,
        machine: &M,
        Input {
            graph,
            source,
            options,
        }: Input<'_>,
    ) -> Answer {
        let arcs = graph.outgoing();
        let mut visits: HashMap<Vertex, f64> = HashMap::new();
        let mut walkers: Vec<_> = (0..options.walks.min(WALKERS))
            .map(|walk| (walk, 0, source))
            .collect();
        let homes: Vec<usize> = (0..walkers.len())
            .map(|walker| walker % machine.nodelets())
            .collect();
        let walk = machine.spawn("walk", &homes, |thread, walker| {
            let (walk, step, vertex) = &mut walkers[walker];
            thread.visit(*vertex, Access::Update, 1);
            *visits.entry(*vertex).or_default() += 1.0;
            if *step == options.walk_length {
                (*walk, *step, *vertex) = (walk.saturating_add(WALKERS), 0, source);
                return *walk < options.walks;
            }
            let out = thread.arcs(arcs, *vertex);
            let choice = choose_arc(options.seed, source, *walk, *step, out.len());
            *vertex = if out.is_empty() {
                source
            } else {
                thread.neighbor(arcs, *vertex, out.start + choice)
            };
            *step += 1;
            true
        });
        walk.await;
        Answer::sparse(visits)
    }

    /// Replays the walks one after another; only the random choices are shared with the kernel.
    fn verify(
        &self,
        Input {
            graph,
            source,
            options,
        }: Input<'_>,
        answer: &Answer,
    ) -> Result<(), Mismatch> {
        let mut visits = vec![0.0; graph.vertex_count()];
        for walk in 0..options.walks {
            let mut vertex = source;
            visits[source as usize] += 1.0;
            for step in 0..options.walk_length {
                let neighbors = graph.outgoing().neighbors(vertex);
                let choice = choose_arc(options.seed, source, walk, step, neighbors.len());
                vertex = neighbors.get(choice).copied().unwrap_or(source);
                visits[vertex as usize] += 1.0;
            }
        }
        compare(graph, answer, &visits)
    }
}
