//! What a reader of the results should know besides the numbers.

use pathsim_sim::{Effect, KEYS, MachineSpec};

use super::{Backend, Results};
use crate::accuracy;
use crate::simulated::{Fidelity, extrapolation_caveat};
use crate::words::listed;

/// With fewer vertices than this for each worker, a lone query leaves much of a machine idle.
const LEAST_VERTICES_PER_WORKER: usize = 512;

pub(super) fn about_input(results: &Results) -> Vec<String> {
    let experiment = &results.experiment;
    let mut notices = Vec::from_iter(results.graph.weights_notice(experiment.mix.kernels()));
    let (listed, needed) = (results.sources.len(), experiment.sources_needed());
    if experiment.sources_file.is_some() && needed == 0 {
        notices
            .push("no query of this mix takes a source, so the list of sources is not used".into());
    } else if listed < needed && experiment.sources_file.is_some() {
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
            "this graph is too small to fill {} {} (2^{} vertices would), which can inflate speed-ups",
            machine.nodes,
            if machine.nodes == 1 { "node" } else { "nodes" },
            needed.next_power_of_two().ilog2()
        ))
}

/// That `machine` is a projection, why it has no interval from `members` members, or what that
/// interval leaves out.
pub(crate) fn about_ensemble(
    machine: &MachineSpec,
    fidelity: Fidelity,
    members: usize,
) -> Vec<String> {
    let name = &machine.name;
    let is_projected = |key: &&pathsim_sim::Key| machine.source(key.name).starts_with("projected");
    let mut caveats = Vec::from_iter(match KEYS.iter().filter(is_projected).count() {
        0 => None,
        keys => Some(format!(
            "{name} is a projection: {keys} of its values are scaled by published ratios, and no such machine was measured"
        )),
    });
    let timing = |machine: &MachineSpec| {
        let keys = machine.unknown_keys().into_iter();
        keys.filter(|key| key.effect == Effect::Timing).count()
    };
    let (unknown, usual) = (timing(machine), timing(&MachineSpec::default()));
    if members == 0 {
        return caveats;
    } else if fidelity == Fidelity::Detailed {
        caveats.push("there is no interval, since the detailed model is too slow to repeat on an ensemble; --fidelity flow gives one".into());
        return caveats;
    } else if unknown == 0 {
        caveats.push(format!(
            "there is no interval, since no timing value of {name} has a range"
        ));
        return caveats;
    }
    let drawn = Vec::from_iter(
        machine
            .uncalibrated_keys()
            .iter()
            .map(|key| key.name.to_owned()),
    );
    caveats.extend(
        match drawn.len() {
            0 => None,
            1..=3 => Some(listed(&drawn)),
            keys => Some(format!("{keys} values")),
        }
        .map(|keys| {
            format!("the members draw {keys} from the range alone, held to no measurement")
        }),
    );
    if 2 * unknown < usual {
        caveats.push(format!(
            "only {unknown} timing values of {name} have a range, against {usual} of the Pathfinder's, and the intervals take the rest as known"
        ));
    }
    caveats.extend((machine.calibrated_members().filter(|&all| all < members)).map(|all| {
        format!("the ensemble of {name} has only {all} members; `pathsim calibrate --ensemble {members}` makes more")
    }));
    caveats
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
    caveats.extend(extrapolation_caveat(
        results.runs.iter().map(|run| &run.estimate),
    ));
    let fidelity = results.runs.iter().find_map(|run| run.fidelity);
    caveats.extend(fidelity.into_iter().flat_map(|fidelity| {
        about_ensemble(&experiment.machines[0], fidelity, experiment.ensemble)
    }));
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
