//! What the tuned paths learn about a graph, once, when a batch first needs it.
//! None of it depends on a query, and no answer is kept.

use std::sync::OnceLock;

use pathsim_graph::Graph;
use pathsim_kernels::aligned;
use pathsim_kernels::rules::Rule;

use crate::Settings;
use crate::lone::bfs::{self, Guides};
use crate::once::once;
use crate::partitioned::Plan;
use crate::pruned::Pruned;
use crate::ranked::Ranked;
use crate::survey::Survey;
use crate::weighing::Weighing;

pub(crate) struct Prepared<'g> {
    pub graph: &'g Graph,
    guides: OnceLock<Guides>,
    survey: OnceLock<Survey>,
    ranked: OnceLock<Ranked<'static>>,
    partitions: OnceLock<Plan>,
    weighing: OnceLock<Weighing>,
    pruned: [OnceLock<Option<Pruned>>; 3],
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
