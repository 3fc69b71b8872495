//! Simulated times change only together with `MODEL_VERSION`.

use pathsim::experiments::simulated::MODEL_VERSION;

use crate::sandbox::Sandbox;

const MIX: &str =
    "--scale 8 --nodes 9 --queries 8 --mix bfs=3,cc=1,sssp=2,pagerank=1,kcore=1 --iterations 2";
/// A model's version, and the time that it gives all schedules together, in each fidelity.
const PINNED: (u32, [f64; 2]) = (2, [0.042597528777, 0.04421591054778931]);

#[test]
fn times_are_those_of_this_model_version() {
    let sandbox = Sandbox::new();
    let times = ["detailed", "flow"].map(|fidelity| {
        let results = sandbox.json(&format!(
            "{MIX} --schedule sequential,concurrent,aligned,highways,chunked --backend sim --fidelity {fidelity} --json"
        ));
        let runs = results["runs"].as_array().unwrap().iter();
        runs.map(|run| run["seconds"].as_f64().unwrap()).sum::<f64>()
    });
    // The last digits may follow the system's mathematics library.
    let is_pinned = (0..2).all(|at| (times[at] / PINNED.1[at] - 1.0).abs() < 1e-9);
    assert!(
        is_pinned && MODEL_VERSION == PINNED.0,
        "the times are now {times:?}. If that is meant, pin them, and raise MODEL_VERSION unless it has risen since the last release"
    );
}
