//! The loops of each step.

use std::sync::{Mutex, PoisonError};

use pathsim_graph::{Adjacency, Graph, Vertex};

use crate::Answer;
use crate::algorithms::paths::{Roads, Traversal};
use crate::chunked::Chunks;
use crate::machine::{Access, Array, Hardware, Machine, Over, Thread, Word};
use crate::rules::Rule;

/// Each search for hubs lowers the degree that it asks for by this factor.
const DEGREE_RATIO: usize = 4;
/// A thread that spreads an array carries this many of its words, in all its free registers.
const LOAD_WORDS: usize = 16;
const CARRIERS_A_NODELET: usize = 256;

pub(super) fn degree(graph: &Graph, vertex: Vertex) -> usize {
    graph.outgoing().degree(vertex) + graph.incoming().degree(vertex)
}

/// Finds the highest degree, and then all vertices within ever more of it, until there are `count`.
pub(super) async fn find_hubs<M: Machine>(machine: &M, graph: &Graph, count: usize) -> Answer {
    let degree = |thread: &mut M::Thread, vertex| {
        thread.visit(vertex, Access::Read, 1 + usize::from(graph.is_directed()));
        degree(graph, vertex)
    };
    let highest = machine.sweep("hubs", Over::All, |thread, vertex| {
        let degree = degree(thread, vertex);
        thread.least(-(degree as f64));
    });
    let mut least = -highest.await.least as usize;
    loop {
        least = least.div_ceil(DEGREE_RATIO).max(1);
        let sweep = machine.sweep("hubs", Over::All, |thread, vertex| {
            if degree(thread, vertex) >= least {
                thread.enqueue(vertex);
            }
        });
        let found = sweep.await.queue;
        if found.len() >= count || least == 1 {
            return Answer::U32(found);
        }
    }
}

async fn traverse<M: Machine>(
    machine: &M,
    rule: Rule,
    arcs: &Adjacency,
    sources: &[Vertex],
) -> Array<f64> {
    let (mut traversal, start) = Traversal::start(machine, rule, arcs, sources).await;
    let settle = traversal.settle(machine, Roads::of(arcs), start, |_, _| false);
    settle.await;
    traversal.values
}

pub(super) async fn count_hops<M: Machine>(machine: &M, graph: &Graph, hubs: &[Vertex]) -> Answer {
    let hops = traverse(machine, Rule::Hops, graph.incoming(), hubs).await;
    Answer::F64(hops.into_vec())
}

/// Gives every nodelet a copy of a striped array: threads take their loads round all the others.
async fn replicate<M: Machine>(machine: &M, words: usize) {
    let nodelets = machine.nodelets();
    let loads = words.div_ceil(LOAD_WORDS);
    if nodelets == 1 || loads == 0 {
        return;
    }
    let carriers = loads.min(nodelets * CARRIERS_A_NODELET);
    let homes: Vec<usize> = (0..carriers).map(|carrier| carrier % nodelets).collect();
    let mut stops = vec![0; carriers];
    let carry = machine.spawn("replicate", &homes, |thread, carrier| {
        thread.carry(LOAD_WORDS);
        thread.move_to((carrier + stops[carrier]) % nodelets);
        if stops[carrier].is_multiple_of(nodelets) {
            thread.visit_here(Access::Read, LOAD_WORDS);
        }
        thread.visit_here(Access::Write, LOAD_WORDS);
        stops[carrier] += 1;
        stops[carrier] < (loads - carrier).div_ceil(carriers) * nodelets
    });
    carry.await;
}

/// An arc is on a best path if its offer equals the value at its far end. To go and look would
/// take two migrations an arc, so each nodelet gets a copy of the values first.
pub(super) async fn mark<M: Machine>(
    machine: &M,
    graph: &Graph,
    rule: Rule,
    hub: Vertex,
    to_hub: bool,
) -> Answer {
    let (arcs, from_hub) = (graph.outgoing(), !to_hub);
    let along = if to_hub { graph.incoming() } else { arcs };
    let to_hub = to_hub || !graph.is_directed();
    let values = traverse(machine, rule, along, &[hub]).await;
    replicate(machine, graph.vertex_count()).await;
    let marked = Mutex::new(Vec::new());
    let step = machine.each_arc("mark", Over::All, arcs, |thread, vertex, grain| {
        thread.expect(&values, arcs, &grain);
        let near = thread.read(&values, vertex);
        for arc in grain {
            let (next, weight) = thread.weighted_neighbor(arcs, vertex, arc);
            thread.visit_replica(1);
            let far = f64::load(values.cell(next as usize));
            let delivers = |from, to| rule.cross(from, weight) == to && to != rule.unreached();
            if from_hub && delivers(near, far) || to_hub && delivers(far, near) {
                thread.visit_here(Access::Update, 1);
                let mut marked = marked.lock().unwrap_or_else(PoisonError::into_inner);
                marked.push(arc as f64);
            }
        }
    });
    step.await;
    Answer::F64(marked.into_inner().unwrap_or_else(PoisonError::into_inner))
}

/// Reads each vertex's marks, a bit an arc, and copies the arcs that have one: the `highways`.
pub(super) async fn gather<M: Machine>(
    machine: &M,
    graph: &Graph,
    highways: &Adjacency,
    replicated: bool,
) {
    let marks = machine.sweep("gather", Over::All, |thread, vertex| {
        let arcs = thread.arcs(graph.outgoing(), vertex).len();
        thread.visit_here(Access::Read, arcs.div_ceil(64));
        thread.visit_here(Access::Write, 1);
    });
    marks.await;
    let copy = machine.each_arc("gather", Over::All, highways, |thread, vertex, grain| {
        thread.visit_arcs(vertex, 2 * grain.len());
        thread.visit_here(Access::Write, 2 * grain.len());
    });
    copy.await;
    if replicated {
        replicate(machine, highways.vertex_count() + 2 * highways.arc_count()).await;
    }
}

/// Each arc adds one to its nodelet's count for its pair of chunks.
pub(super) async fn count_arcs<M: Machine>(machine: &M, graph: &Graph, chunks: &Chunks) -> Answer {
    let (arcs, side) = (graph.outgoing(), chunks.count());
    let counts = Array::filled(side * side, 0.0);
    let step = machine.each_arc("dependencies", Over::All, arcs, |thread, vertex, grain| {
        for arc in grain {
            let next = thread.neighbor(arcs, vertex, arc);
            thread.visit_here(Access::Update, 1);
            let count = counts.cell(chunks.of(vertex) * side + chunks.of(next));
            f64::update(count, |count| Some(count + 1.0));
        }
    });
    step.await;
    Answer::F64(counts.into_vec())
}
