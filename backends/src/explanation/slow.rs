//! Slow parts in words, with a slow node's parts taken together.

use std::collections::{BTreeMap, BTreeSet};

use pathsim_sim::{MachineSpec, Resource, SlowPart};

/// Estimates of slowdowns within this ratio of each other have one cause.
const ALIKE: f64 = 1.5;

/// Such as "node 3" or "nodes 0, 16-31".
fn numbered(noun: &str, numbers: &BTreeSet<usize>) -> String {
    let numbers = Vec::from_iter(numbers.iter().copied());
    let runs: Vec<_> = numbers
        .chunk_by(|a, b| a + 1 == *b)
        .map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        })
        .collect();
    let plural = if numbers.len() > 1 && !noun.ends_with('s') {
        "s"
    } else {
        ""
    };
    format!("{noun}{plural} {}", runs.join(", "))
}

pub(super) fn describe(machine: &MachineSpec, parts: &[SlowPart]) -> Vec<String> {
    let node_of = |part: &SlowPart| part.kind.node(machine, part.part);
    let of_kind = |kind| parts.iter().filter(move |part| part.kind == kind);
    let slow_memory: BTreeSet<_> = of_kind(Resource::Channel).filter_map(node_of).collect();
    let slow_nodes: BTreeMap<usize, f64> = of_kind(Resource::Engine)
        .filter_map(|part| Some((node_of(part)?, part.slowdown)))
        .filter(|(node, _)| slow_memory.contains(node))
        .collect();
    // By kind, where none is a whole node.
    let mut kinds: BTreeMap<Option<usize>, Vec<(f64, &SlowPart)>> = BTreeMap::new();
    for part in parts {
        let whole = node_of(part).and_then(|node| slow_nodes.get(&node));
        let (kind, slowdown) = match whole {
            Some(&slowdown) if (1.0 / ALIKE..ALIKE).contains(&(part.slowdown / slowdown)) => {
                (None, slowdown)
            }
            _ => (Some(part.kind as usize), part.slowdown),
        };
        kinds.entry(kind).or_default().push((slowdown, part));
    }
    let mut sentences = Vec::new();
    for (kind, mut found) in kinds {
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        for alike in found.chunk_by(|a, b| b.0 < a.0 * ALIKE) {
            let parts = alike.iter().map(|it| it.1.part).collect();
            let on = numbered(
                "node",
                &alike.iter().filter_map(|it| node_of(it.1)).collect(),
            );
            let what = match kind.map(|kind| Resource::ALL[kind]) {
                None => on,
                Some(kind @ Resource::Channel) => {
                    format!("{} on {on}", numbered(kind.name(), &parts))
                }
                Some(kind @ (Resource::ChassisLinkIn | Resource::ChassisLinkOut)) => {
                    format!("{} of {}", kind.name(), numbered("chassis", &parts))
                }
                Some(kind) => format!("{} of {on}", kind.name()),
            };
            let slowdown = alike[alike.len() / 2].0;
            sentences.push(format!(
                "{what}, taking about {slowdown:.1} times the rated time"
            ));
        }
    }
    sentences
}
