//! The schedule `aligned`: Glign's batches, with a bit or a vector lane for each query.
//!
//! [`pathsim_kernels::aligned`] decides who shares a traversal and when each starts.

mod columns;
mod depths;
mod group;
mod lanes;
pub(crate) mod paths;
pub(crate) mod searches;

use pathsim_kernels::Batch;
use pathsim_kernels::aligned::plan;
pub(crate) use pathsim_kernels::aligned::supports;
use pathsim_kernels::rules::Rule;

use crate::prepared::Prepared;
use crate::{Delivery, Settings, lone, plain};

/// A graph up to this size is too small for a shared traversal to waste much.
const ALWAYS_SHARED_VERTICES: usize = 4096;

pub(crate) fn run(batch: Batch<'_>, settings: &Settings, delivery: &mut Delivery<'_>) {
    let prepared = Prepared::new(batch.graph);
    let survey = delivery.prepare(|| prepared.survey());
    let is_hopeless =
        !survey.is_small_world() && batch.graph.vertex_count() > ALWAYS_SHARED_VERTICES;
    delivery.by_kernel(batch, |kernel, part, delivery| match kernel.rule() {
        Some(rule) if is_hopeless => {
            delivery.note(format!(
                "traversals of this graph overlap too little to share one, so {kernel} fell back to a search for each query"
            ));
            alone(part, rule, &prepared, settings, delivery);
        }
        Some(Rule::Hops) if searches::fits(batch.graph, survey, settings) => {
            searches::run(part, &prepared, settings, delivery);
        }
        Some(rule) if rule.uses_weights() && paths::fits(batch.graph, settings) => {
            let weighing = delivery.prepare(|| prepared.weighing());
            let width = paths::likely_width(rule, weighing, survey);
            let arcs = paths::Arcs { graph: batch.graph, weighing };
            paths::run(part, rule, arcs, width, survey, settings, delivery);
        }
        None if paths::fits(batch.graph, settings) => {
            plain::programs(part, &plan(part, &settings.tuning), delivery);
        }
        _ => {
            delivery.note(format!(
                "an aligned group does not fit the memory budget, so {kernel} fell back to concurrent"
            ));
            plain::concurrent(part, settings, delivery);
        }
    });
}

fn alone(
    batch: Batch<'_>,
    rule: Rule,
    prepared: &Prepared<'_>,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) {
    let (arcs, reverse) = (batch.graph.outgoing(), batch.graph.incoming());
    let (guides, weighing) = delivery.prepare(|| (prepared.no_guides(), prepared.weighing()));
    lone::in_waves(batch, settings, delivery, &|query| match rule {
        Rule::Hops => lone::bfs::depths(arcs, reverse, guides, &[query.source]),
        _ => lone::paths::best(arcs, weighing, rule, query.source),
    });
}
