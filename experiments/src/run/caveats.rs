//! What a reader of the results should know besides the numbers.

use pathsim_sim::MachineSpec;

use super::{Backend, Results};
use crate::accuracy;

/// With fewer vertices than this for each worker, a lone query leaves much of a machine idle.
const LEAST_VERTICES_PER_WORKER: usize = 512;

pub(super) fn about_input(results: &Results) -> Vec<String> {
    let experiment = &results.experiment;
    let mut notices = Vec::from_iter(results.graph.weights_notice(experiment.mix.kernels()));
    let (listed, needed) = (results.sources.len(), experiment.sources_needed());
    if experiment.sources_file.is_some() && needed == 0 {
        notices
            .push("no query of this mix takes a source, so the list of sources is not used".into());
    } else if listed < needed {
        notices.push(format!(
            "the largest batch takes {needed} sources and the list has {listed}, so the list starts over"
        ));
    }
    let largest = experiment.largest_batch();
    for (kernel, _) in experiment
        .mix
        .counts(largest)
        .into_iter()
        .filter(|&(_, count)| count == 0)
    {
        notices.push(format!(
            "the share of {kernel} rounds to no queries in a batch of {largest}"
        ));
    }
    notices
}

/// Says so if a graph of this size cannot keep the machine busy.
pub(crate) fn too_small(machine: &MachineSpec, vertices: usize) -> Option<String> {
    let needed = machine.nodelets() * machine.workers_per_nodelet * LEAST_VERTICES_PER_WORKER;
    (vertices < needed).then(|| format!(
            "this graph is too small to fill {} simulated {}, so speed-ups there can be far above those at full size; filling takes about 2^{} vertices",
            machine.nodes,
            if machine.nodes == 1 { "node" } else { "nodes" },
            needed.next_power_of_two().ilog2()
        ))
}

pub(super) fn about_simulation(results: &Results) -> Vec<String> {
    let experiment = &results.experiment;
    if !experiment.backends.contains(&Backend::Sim) {
        return Vec::new();
    }
    let smallest = experiment
        .machines
        .iter()
        .filter_map(|machine| Some((machine.nodes, too_small(machine, results.graph.vertices)?)))
        .min();
    let mut caveats = Vec::from_iter(smallest.map(|(_, caveat)| caveat));
    let mut outside = Vec::new();
    for &size in &experiment.queries {
        let queries = experiment.mix.queries(size, &[]);
        for machine in &experiment.machines {
            let caveat = |&it| accuracy::caveat(&experiment.graph, machine, &queries, it);
            outside.extend(experiment.schedules.iter().filter_map(caveat));
        }
    }
    // The longest names the most differences.
    caveats.extend(outside.into_iter().max_by_key(String::len));
    caveats
}
