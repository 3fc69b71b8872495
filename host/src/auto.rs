//! The schedule `auto`: picks a method for each kernel's queries, from their number and the graph.

use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Batch, Kernel};

use crate::aligned::paths::Arcs;
use crate::prepared::{Prepared, Uses};
use crate::survey::Survey;
use crate::{Delivery, Settings, aligned, lone, plain};

/// A shared traversal costs about as much as this many lone searches.
const SEARCHES_WORTH_SHARING: usize = 48;
/// The same for path queries.
const PATHS_WORTH_SHARING: usize = 8;
/// Guides cost about as much as they save this many lone searches.
const SEARCHES_WORTH_GUIDES: usize = 6;
/// The same where there are few arcs a vertex, and so seldom a bottom-up step.
const SPARSE_SEARCHES_WORTH_GUIDES: usize = 64;
/// Splitting the arcs costs about as much as it saves this many iterations of PageRank.
const ITERATIONS_WORTH_SPLITTING: usize = 6;
/// Pruning costs about as much as it saves this many lone path queries.
const PATHS_WORTH_PRUNING: usize = 4;
/// Arcs a vertex below which there is little to prune.
const DEGREE_WORTH_PRUNING: usize = 8;
/// Fewer path queries than this share too little of a partition's time in the cache.
const PATHS_FOR_PARTITIONS: usize = 32;
/// Partitioning costs about as much as it saves this many lone path queries.
const PATHS_WORTH_PARTITIONING: usize = 96;
/// With more of the edges between partitions, buffering costs more than the cache saves.
const MOST_CUT_SHARE: f64 = 0.1;

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    run_prepared(batch, &Prepared::new(batch.graph), settings, delivery);
}

pub(crate) fn run_prepared(
    batch: Batch<'_>,
    prepared: &Prepared<'_>,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) {
    delivery.by_kernel(batch, |kernel, batch, delivery| {
        let mut choice = Choice {
            batch,
            prepared,
            settings,
            delivery,
        };
        let method = choice.run(kernel);
        delivery.note(format!("auto picked for {kernel}: {method}"));
    });
}

/// One kernel's queries. Each method runs them, and returns what it picked.
struct Choice<'a, 'd> {
    batch: Batch<'a>,
    prepared: &'a Prepared<'a>,
    settings: &'a Settings,
    delivery: &'a mut Delivery<'d>,
}

impl<'a> Choice<'a, '_> {
    fn run(&mut self, kernel: Kernel) -> String {
        let Batch { graph, options, .. } = self.batch;
        match kernel.rule() {
            Some(Rule::Hops) => self.searches(),
            Some(Rule::Shortest) if !graph.is_weighted() => self.searches(),
            Some(Rule::Label) => {
                self.one_by_one(&|_| lone::cc::components(graph));
                match lone::cc::is_sparse(graph) {
                    true => "a union-find by ranges of vertices".into(),
                    false => "a sampling union-find".into(),
                }
            }
            // The other rules are no faster in partitions.
            Some(rule @ Rule::Shortest) => {
                self.partitioned(kernel).unwrap_or_else(|| self.paths(rule))
            }
            Some(rule @ (Rule::Widest | Rule::Narrowest | Rule::Viterbi)) => self.paths(rule),
            None if kernel == Kernel::PageRank => self.ranks(),
            None if kernel == Kernel::Triangles => {
                self.one_by_one(&|_| lone::triangles::counts(graph));
                "marking neighbours, in order of degree".into()
            }
            None if kernel == Kernel::Lcc => {
                self.one_by_one(&|_| lone::triangles::coefficients(graph));
                "marking neighbours, in order of degree".into()
            }
            None if kernel == Kernel::Cdlp => {
                self.one_by_one(&|_| lone::cdlp::labels(graph, options.iterations));
                "counting votes where labels have changed".into()
            }
            None if kernel == Kernel::Ppr => {
                lone::ppr::run(self.batch, self.settings, self.delivery);
                "pushing in an array for each thread".into()
            }
            None => {
                plain::concurrent(self.batch, self.settings, self.delivery);
                "concurrent".into()
            }
        }
    }

    fn one_by_one(&mut self, answer: &lone::Method<'_>) {
        lone::in_waves(self.batch, self.settings, self.delivery, answer);
    }

    /// This batch's queries, as uses of something that `to_repay` of them would pay for.
    fn uses(&self, to_repay: usize) -> Uses {
        let count = self.batch.queries.len();
        Uses { count, to_repay }
    }

    /// The survey, if there are at least `queries` and the graph is a small world.
    fn small_world_for(&mut self, queries: usize) -> Option<&'a Survey> {
        let (prepared, enough) = (self.prepared, self.batch.queries.len() >= queries);
        let survey = enough.then(|| self.delivery.prepare(|| prepared.survey()));
        survey.filter(|survey| survey.is_small_world())
    }

    /// Runs path queries under `partitioned`, if there are enough and the graph is like a road map.
    fn partitioned(&mut self, kernel: Kernel) -> Option<String> {
        let (prepared, settings) = (self.prepared, self.settings);
        if self.batch.queries.len() < PATHS_FOR_PARTITIONS.max(rayon::current_num_threads())
            || self.delivery.prepare(|| prepared.survey()).is_small_world()
        {
            return None;
        }
        let uses = self.uses(PATHS_WORTH_PARTITIONING);
        let plan = self
            .delivery
            .prepare(|| prepared.partitions(uses, settings))?;
        (plan.cut_share() <= MOST_CUT_SHARE).then(|| {
            plan.run(kernel, self.batch, settings, self.delivery);
            format!("partitioned, with {}", plan.description())
        })
    }

    fn searches(&mut self) -> String {
        let (graph, prepared) = (self.batch.graph, self.prepared);
        if let Some(survey) = self.small_world_for(SEARCHES_WORTH_SHARING)
            && aligned::searches::fits(graph, survey, self.settings)
        {
            let width = aligned::searches::run(self.batch, prepared, self.settings, self.delivery);
            return format!("aligned, {width} searches a traversal, a bit each");
        }
        let uses = self.uses(match lone::cc::is_sparse(graph) {
            true => SPARSE_SEARCHES_WORTH_GUIDES,
            false => SEARCHES_WORTH_GUIDES,
        });
        let guides = self.delivery.prepare(|| prepared.guides(uses));
        let (arcs, reverse) = (graph.outgoing(), graph.incoming());
        self.one_by_one(&|query| lone::bfs::depths(arcs, reverse, guides, &[query.source]));
        let with = if guides.are_none() {
            ""
        } else {
            ", with guides"
        };
        format!("a direction-switching search for each query{with}")
    }

    fn ranks(&mut self) -> String {
        let (prepared, settings) = (self.prepared, self.settings);
        let iterations = self.batch.options.iterations;
        let uses = Uses {
            count: self.batch.queries.len().saturating_mul(iterations as usize),
            to_repay: ITERATIONS_WORTH_SPLITTING,
        };
        let Some(split) = self.delivery.prepare(|| prepared.split(uses, settings)) else {
            self.one_by_one(&|_| lone::pagerank::ranks(prepared.graph, iterations));
            return "pulling shares".into();
        };
        self.one_by_one(&|_| lone::pagerank::ranks_by_heat(split, iterations));
        "pulling shares, the hubs' first".into()
    }

    fn paths(&mut self, rule: Rule) -> String {
        let (graph, prepared) = (self.batch.graph, self.prepared);
        let weighing = self.delivery.prepare(|| prepared.weighing());
        let (mut arcs, mut on) = (Arcs { graph, weighing }, String::new());
        let all = graph.outgoing().arc_count();
        let uses = self.uses(PATHS_WORTH_PRUNING);
        if graph.is_weighted()
            && all >= DEGREE_WORTH_PRUNING * graph.vertex_count()
            && let Some(pruned) = self.delivery.prepare(|| prepared.pruned(uses, rule))
        {
            arcs = Arcs {
                graph: &pruned.graph,
                weighing: &pruned.weighing,
            };
            let percent = 100.0 * pruned.graph.outgoing().arc_count() as f64 / all as f64;
            on = format!(", on the {percent:.0}% of edges that no detour through a hub beats");
        }
        if let Some(survey) = self.small_world_for(PATHS_WORTH_SHARING)
            && aligned::paths::fits(graph, self.settings)
        {
            let width = aligned::paths::likely_width(rule, arcs.weighing, survey);
            aligned::paths::run(
                self.batch,
                rule,
                arcs,
                width,
                survey,
                self.settings,
                self.delivery,
            );
            let (lanes, bits, vectors) = (
                aligned::paths::lanes(width),
                8 * width.bytes(),
                self.settings.vectors.name(),
            );
            return format!("aligned, {lanes} lanes of {bits} bits ({vectors}){on}");
        }
        let Arcs { graph, weighing } = arcs;
        self.one_by_one(&|query| lone::paths::best(graph.outgoing(), weighing, rule, query.source));
        format!("delta-stepping for each query{on}")
    }
}
