//! What the tuned paths learn about a graph, once, when a batch first needs it.
//! None of it depends on a query, and no answer is kept.

use std::sync::OnceLock;

use pathsim_graph::{Graph, Vertex, Weights};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Answer, aligned};
use rayon::prelude::*;

use crate::Settings;
use crate::aligned::ranked::Ranked;
use crate::lone::bfs::{self, Guides};
use crate::partitioned::Plan;
use crate::pruned::Pruned;

/// Weights sampled for their median.
const SAMPLED_WEIGHTS: usize = 1024;
/// Traversals that spread over more rounds than this overlap too little to share one.
const SMALL_WORLD_SPREAD: f64 = 8.0;

pub(crate) struct Prepared<'g> {
    pub graph: &'g Graph,
    guides: OnceLock<Guides>,
    survey: OnceLock<Survey>,
    ranked: OnceLock<Ranked<'static>>,
    partitions: OnceLock<Plan>,
    weighing: OnceLock<Weighing>,
    pruned: [OnceLock<Option<Pruned>>; 3],
}

/// Makes the value outside the lock: while `make` waits for the pool, its thread may steal another
/// batch that needs the same value.
pub(crate) fn once<T>(slot: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    slot.get().unwrap_or_else(|| {
        let value = make();
        slot.get_or_init(|| value)
    })
}

impl<'g> Prepared<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            guides: OnceLock::new(),
            survey: OnceLock::new(),
            ranked: OnceLock::new(),
            partitions: OnceLock::new(),
            weighing: OnceLock::new(),
            pruned: Default::default(),
        }
    }

    pub fn guides(&self) -> &Guides {
        once(&self.guides, || Guides::new(self.graph.incoming()))
    }

    pub fn survey(&self) -> &Survey {
        once(&self.survey, || {
            let (arcs, reverse) = (self.graph.outgoing(), self.graph.incoming());
            let backward = self.graph.is_directed().then(|| Guides::new(arcs));
            let guides = backward.as_ref().unwrap_or_else(|| self.guides());
            let hops = bfs::depths(reverse, arcs, guides, &aligned::hubs(self.graph));
            Survey::new(self.graph, hops)
        })
    }

    pub fn ranked(&self) -> &Ranked<'static> {
        once(&self.ranked, || Ranked::by_degree(self.graph))
    }

    /// The first batch's `settings` decide them.
    pub fn partitions(&self, settings: &Settings) -> &Plan {
        once(&self.partitions, || Plan::new(self.graph, settings))
    }

    pub fn weighing(&self) -> &Weighing {
        once(&self.weighing, || Weighing::new(self.graph))
    }

    fn pruned_slot(&self, rule: Rule) -> Option<&OnceLock<Option<Pruned>>> {
        let rules = [Rule::Shortest, Rule::Widest, Rule::Narrowest];
        Some(&self.pruned[rules.iter().position(|&known| known == rule)?])
    }

    /// Whether [`pruned`](Self::pruned) would return at once.
    pub fn has_pruned(&self, rule: Rule) -> bool {
        self.pruned_slot(rule)
            .is_some_and(|slot| slot.get().is_some())
    }

    /// The graph without arcs that no best path under `rule` takes, if that can be known.
    pub fn pruned(&self, rule: Rule) -> Option<&Pruned> {
        let prune = || Pruned::new(self.graph, self.weighing(), rule);
        once(self.pruned_slot(rule)?, prune).as_ref()
    }
}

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
    fn new(graph: &Graph, hops: Answer) -> Self {
        let (mut levels, mut with_arcs) = (vec![0usize], 0usize);
        for vertex in graph.vertices() {
            with_arcs += usize::from(graph.outgoing().degree(vertex) > 0);
            let level = hops.value(vertex);
            if level.is_finite() {
                levels.resize(levels.len().max(level as usize + 1), 0);
                levels[level as usize] += 1;
            }
        }
        let widest = levels.iter().copied().fold(1, usize::max);
        Self {
            hops,
            depth: levels.len() as u32 - 1,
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

/// What decides the width of lanes and of buckets.
pub(crate) struct Weighing {
    pub integers: bool,
    pub largest: f64,
    /// Of a sample of the weights that are finite and above zero.
    pub median: f64,
    /// The mean degree of the vertex that an arc leaves.
    pub typical_degree: f64,
}

impl Weighing {
    pub fn new(graph: &Graph) -> Self {
        let arcs = graph.outgoing();
        let largest = match arcs.weights() {
            Weights::Unit => 1.0,
            Weights::Byte(weights) => weights.iter().copied().fold(0, u8::max).into(),
            Weights::Integer(weights) => weights.iter().copied().fold(0, u32::max).into(),
            Weights::Real(weights) => weights.par_iter().copied().reduce(|| 0.0, f64::max),
        };
        let sampled = (0..arcs.arc_count()).step_by(arcs.arc_count() / SAMPLED_WEIGHTS + 1);
        let mut sample: Vec<_> = sampled.map(|arc| arcs.weights().get(arc)).collect();
        sample.retain(|weight| weight.is_finite() && *weight > 0.0);
        sample.sort_by(f64::total_cmp);
        let squares = graph
            .vertices()
            .map(|vertex| (arcs.degree(vertex) as f64).powi(2));
        Self {
            integers: !matches!(arcs.weights(), Weights::Real(_)),
            largest,
            median: sample.get(sample.len() / 2).copied().unwrap_or(1.0),
            typical_degree: (squares.sum::<f64>() / arcs.arc_count().max(1) as f64).max(1.0),
        }
    }
}
