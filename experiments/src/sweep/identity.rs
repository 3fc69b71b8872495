//! What makes two sweeps the same, so that one may resume the other.

use std::collections::BTreeMap;

use pathsim_kernels::KERNEL_VERSION;
use pathsim_sim::{KEYS, PROFILE_VERSION};

use super::{Metric, Study};
use crate::Error;

/// `inputs` describes the content of each graph file and list of sources.
pub(super) fn identity(
    study: &Study,
    inputs: &[String],
) -> Result<BTreeMap<String, String>, Error> {
    let mut identity = BTreeMap::new();
    let mut name = |name: &str, value: String| identity.insert(name.to_owned(), value);
    let mut machines = Vec::new();
    let machine_at = study.position("machine").unwrap_or(0);
    for at in 0..study.settings[machine_at].values.len() {
        let mut coordinates = study.coordinates(0);
        coordinates[machine_at] = at;
        machines.push(study.machine(study.point_at(&coordinates))?);
    }
    for key in KEYS {
        let values: Vec<_> = machines
            .iter()
            .filter_map(|machine| machine.get(key.name))
            .collect();
        name(key.name, values.join(","));
    }
    for setting in &study.settings {
        if setting.varied
            || matches!(
                &*setting.key,
                "scale" | "graph" | "seed" | "mix" | "fidelity" | "queries" | "schedule"
            )
        {
            // A lone file counts by its content, so that it may move.
            let is_lone_file = setting.key == "graph"
                && !setting.varied
                && study.files.contains_key(&setting.values[0]);
            name(
                &setting.key,
                if is_lone_file {
                    "a file".into()
                } else {
                    setting.values.join(",")
                },
            );
        }
    }
    let varied = study.settings.iter().filter(|setting| setting.varied);
    name(
        "varied keys",
        Vec::from_iter(varied.map(|setting| &*setting.key)).join(","),
    );
    name("the graph and sources", inputs.join(","));
    name(
        "the kernels' parameters",
        serde_json::json!(study.options).to_string(),
    );
    name(
        "the schedules' tuning",
        serde_json::json!(study.tuning).to_string(),
    );
    name(
        "version",
        format!(
            "{} ({KERNEL_VERSION}.{PROFILE_VERSION})",
            env!("CARGO_PKG_VERSION")
        ),
    );
    name(
        "with largest batches",
        finds_largest_batches(study).to_string(),
    );
    Ok(identity)
}

/// Searching for the largest batch costs about as much as a point, so it is done only on request.
pub(super) fn finds_largest_batches(study: &Study) -> bool {
    let is_capacity = |name| {
        KEYS.iter()
            .any(|key| key.name == name && key.effect == pathsim_sim::Effect::Capacity)
    };
    study.plots.contains(&Metric::LargestBatch) || study.varied_keys().any(is_capacity)
}
