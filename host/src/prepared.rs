//! What the tuned paths learn about a graph. None of it depends on a query, and no answer is kept.
//!
//! The dear things are made only once they pay: when the queries that they would have sped up, in
//! this batch and all before it, would have repaid them. A run of batches then costs at most about
//! twice what it would with foresight.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathsim_graph::Graph;
use pathsim_kernels::aligned;
use pathsim_kernels::rules::Rule;

use crate::Settings;
use crate::lone::bfs::{self, Guides};
use crate::once::once;
use crate::partitioned::Plan;
use crate::pruned::Pruned;
use crate::ranked::Ranked;
use crate::split::Split;
use crate::survey::Survey;
use crate::weighing::{Weighing, typical_degree};

/// A graph has hubs if the vertex at an arc's end has this many times the mean degree.
const HUB_DEGREE_RATIO: f64 = 4.0;

/// Something that a graph may get, with how much of its cost it would have saved so far.
struct Investment<T> {
    made: OnceLock<T>,
    /// In parts of [`WHOLE`].
    forgone: AtomicUsize,
}

const WHOLE: usize = 1 << 20;

impl<T> Default for Investment<T> {
    fn default() -> Self {
        Self {
            made: OnceLock::new(),
            forgone: AtomicUsize::new(0),
        }
    }
}

impl<T> Investment<T> {
    /// The thing, if it is there or pays with these `uses`.
    fn get(&self, uses: Uses, make: impl FnOnce() -> T) -> Option<&T> {
        let share = uses.count.min(uses.to_repay) * WHOLE.div_ceil(uses.to_repay);
        let pays =
            self.made.get().is_some() || self.forgone.fetch_add(share, Relaxed) + share >= WHOLE;
        pays.then(|| once(&self.made, make))
    }
}

/// A batch's uses of something, and how many such save as much as it costs.
#[derive(Clone, Copy)]
pub(crate) struct Uses {
    pub count: usize,
    pub to_repay: usize,
}

pub(crate) struct Prepared<'g> {
    pub graph: &'g Graph,
    no_guides: OnceLock<Guides>,
    survey: OnceLock<Survey>,
    weighing: OnceLock<Weighing>,
    guides: Investment<Guides>,
    ranked: Investment<Ranked<'static>>,
    split: Investment<Option<Split>>,
    partitions: Investment<Plan>,
    pruned: [Investment<Option<Pruned>>; 3],
}

impl<'g> Prepared<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        Self {
            graph,
            no_guides: OnceLock::new(),
            survey: OnceLock::new(),
            weighing: OnceLock::new(),
            guides: Investment::default(),
            ranked: Investment::default(),
            split: Investment::default(),
            partitions: Investment::default(),
            pruned: Default::default(),
        }
    }

    pub fn no_guides(&self) -> &Guides {
        once(&self.no_guides, || Guides::none(self.graph.incoming()))
    }

    pub fn guides(&self, uses: Uses) -> &Guides {
        let guides = self.guides.get(uses, || Guides::new(self.graph.incoming()));
        guides.unwrap_or_else(|| self.no_guides())
    }

    pub fn survey(&self) -> &Survey {
        once(&self.survey, || {
            let (arcs, reverse) = (self.graph.outgoing(), self.graph.incoming());
            let backward = self.graph.is_directed().then(|| Guides::none(arcs));
            let guides = backward.as_ref().unwrap_or_else(|| self.no_guides());
            let hops = bfs::depths(reverse, arcs, guides, &aligned::hubs(self.graph));
            Survey::new(self.graph, hops)
        })
    }

    /// Whether a copy of the arcs in so many `directions` takes at most half of the memory budget.
    fn can_copy(&self, directions: u64, settings: &Settings) -> bool {
        let bytes = size_of_val(self.graph.outgoing().targets()) as u64;
        directions * bytes <= settings.memory_budget / 2
    }

    pub fn ranked(&self, uses: Uses, settings: &Settings) -> Option<&Ranked<'static>> {
        let fits = self.can_copy(1 + u64::from(self.graph.is_directed()), settings);
        fits.then(|| self.ranked.get(uses, || Ranked::by_degree(self.graph)))?
    }

    /// None too for a graph without hubs, in which few arcs would be hot.
    pub fn split(&self, uses: Uses, settings: &Settings) -> Option<&Split> {
        let arcs = self.graph.outgoing();
        let split = || {
            let ratio = typical_degree(arcs) * arcs.vertex_count() as f64 / arcs.arc_count() as f64;
            (arcs.arc_count() > 0 && ratio >= HUB_DEGREE_RATIO).then(|| Split::new(self.graph))
        };
        let fits = self.can_copy(1, settings);
        fits.then(|| self.split.get(uses, split))??.as_ref()
    }

    /// The `settings` of the batch that makes them decide them.
    pub fn partitions(&self, uses: Uses, settings: &Settings) -> Option<&Plan> {
        self.partitions
            .get(uses, || Plan::new(self.graph, settings))
    }

    pub fn weighing(&self) -> &Weighing {
        once(&self.weighing, || Weighing::new(self.graph))
    }

    /// The graph without arcs that no best path under `rule` takes, if it is a small world in which
    /// that can be known.
    pub fn pruned(&self, uses: Uses, rule: Rule) -> Option<&Pruned> {
        let rules = [Rule::Shortest, Rule::Widest, Rule::Narrowest];
        let slot = &self.pruned[rules.iter().position(|&known| known == rule)?];
        let prune = || {
            let prune = || Pruned::new(self.graph, self.weighing(), rule);
            self.survey().is_small_world().then(prune)?
        };
        slot.get(uses, prune)?.as_ref()
    }
}
