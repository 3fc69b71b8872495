//! `pathsim compare`.

use crate::sandbox::Sandbox;

const BATCH: &str = "--scale 10 --queries 10 --fidelity flow";

#[test]
fn it_names_the_change_and_the_part_that_explains_it() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("{BATCH} --backend sim --out sound"));
    sandbox.ok(&format!(
        "{BATCH} --backend sim --set degraded.nodes=5 --set degraded.node_slowdown=100 --out slow"
    ));
    let text = sandbox.ok("compare sound slow");
    assert!(text.contains("to migration engine, node 5"), "{text}");
    assert!(
        text.contains("Newly slow: node 5") && text.contains("did the same work"),
        "{text}"
    );

    let compared = sandbox.json("compare sound slow/results.json --json");
    let pairs = compared["pairs"].as_array().unwrap();
    assert_eq!(pairs.len(), 2);
    for pair in pairs {
        assert_eq!(pair["before"], pair["after"]);
        let keys = pair["changes"]
            .as_array()
            .unwrap()
            .iter()
            .map(|change| &change["key"]);
        assert_eq!(
            Vec::from_iter(keys),
            ["degraded.nodes", "degraded.node_slowdown"]
        );
        let phases = pair["phases"].as_array().unwrap().iter();
        let total: f64 = phases.map(|phase| phase["after"].as_f64().unwrap()).sum();
        assert!((total / pair["after_seconds"].as_f64().unwrap() - 1.0).abs() < 1e-9);
        assert!(pair["speedup"].as_f64() < Some(0.5));
    }
}

#[test]
fn two_points_of_a_sweep_compare() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("sweep {BATCH} --mix cc --vary runtime.cc_variant=published,cached-roots --nodes 4,8 --out s"));
    let line =
        "compare s --before runtime.cc_variant=published --after runtime.cc_variant=cached-roots";
    assert_eq!(
        sandbox.json(&format!("{line} --json"))["pairs"]
            .as_array()
            .unwrap()
            .len(),
        4
    );
    let text = sandbox.ok(&format!(
        "{line} --where nodes=8 --where schedule=concurrent"
    ));
    assert!(
        text.contains("saved is in cc compress") && text.contains("migrations fell"),
        "{text}"
    );
    sandbox.refuses(&format!("{line} --where nodes=9"), "has nodes=9");
    sandbox.refuses("compare s", "two folders");
    sandbox.refuses("compare s absent", "absent");
}
