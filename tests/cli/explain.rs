//! `pathsim explain`.

use crate::sandbox::Sandbox;

const BATCH: &str = "--scale 10 --queries 16 --mix bfs --fidelity flow --ensemble 0";

#[test]
fn a_planted_bottleneck_is_named_and_its_remedy_ranks_first() {
    let sandbox = Sandbox::new();
    for (setting, bottleneck, remedies) in [
        (
            "engine.migration_ns=20000",
            "migration engine",
            &["engine.migration_ns"][..],
        ),
        (
            "memory.channel_gb_per_s=0.001",
            "memory channel",
            &["memory.channel_gb_per_s", "nodelet.channels"],
        ),
        (
            "network.port_gb_per_s=0.001",
            "link",
            &[
                "network.port_gb_per_s",
                "node.ports",
                "thread.context_bytes",
            ],
        ),
        (
            "degraded.nodes=5 --set degraded.node_slowdown=500",
            "node 5",
            &["degraded.nodes"],
        ),
    ] {
        let ranking = sandbox.json(&format!("explain {BATCH} --set {setting} --json"));
        let named = ranking["explanation"]["bottleneck"]["resource"]
            .as_str()
            .unwrap();
        assert!(named.contains(bottleneck), "{setting}: {named}");
        let gains = ranking["gains"].as_array().unwrap();
        // Another kernel or layout may avoid the work altogether.
        let is_hardware = |key: &&str| {
            !key.starts_with("runtime.")
                && !["nodes", "memory.placement", "thread.remote_read"].contains(key)
        };
        let best = gains
            .iter()
            .filter_map(|gain| gain["key"].as_str())
            .find(is_hardware)
            .unwrap();
        assert!(remedies.contains(&best), "{setting}: {best}");
    }
}

#[test]
fn a_gain_is_what_running_with_that_value_gives() {
    let sandbox = Sandbox::new();
    let ranking = sandbox.json(&format!("explain {BATCH} --factor 3 --json"));
    let gains = ranking["gains"].as_array().unwrap();
    for (key, to) in [
        ("core.clock_mhz", "675"),
        ("network.remote_bytes", "5"),
        ("nodes", "24"),
    ] {
        let gain = gains.iter().find(|gain| gain["key"] == key).unwrap();
        assert_eq!(gain["to"], to);
        let run = sandbox.json(&format!(
            "{BATCH} --set {key}={to} --backend sim --schedule concurrent --json"
        ));
        assert_eq!(gain["seconds"], run["runs"][0]["seconds"], "{key}");
    }
    assert!(gains.is_sorted_by(|a, b| a["speedup"].as_f64() >= b["speedup"].as_f64()));
}

#[test]
fn it_says_where_the_time_goes_and_refuses_what_has_none() {
    let sandbox = Sandbox::new();
    let text = sandbox.ok("explain --scale 7 --queries 5");
    for part in [
        "detailed model",
        "Bottleneck: ",
        "Time by phase: ",
        "core.clock_mhz",
    ] {
        assert!(text.contains(part), "{text}");
    }
    sandbox.refuses(&format!("explain {BATCH} --factor 1"), "above 1");
    sandbox.refuses(
        &format!("explain {BATCH} --set memory.context_reservation_gib=0.01"),
        "at most 3 queries fit",
    );
}

#[test]
fn every_simulated_run_comes_with_its_explanation() {
    let sandbox = Sandbox::new();
    let line = "--scale 8 --queries 5,10 --set degraded.nodes=5 --set degraded.node_slowdown=500";
    let text = sandbox.ok(&format!("{line} --verbose --out r"));
    let results: serde_json::Value = serde_json::from_str(&sandbox.read("r/results.json")).unwrap();
    for run in results["runs"].as_array().unwrap() {
        assert_eq!(run["explanation"].is_object(), run["backend"] == "sim");
    }
    let rows = text
        .lines()
        .filter(|line| line.contains("migration engine, node 5  "));
    assert_eq!(rows.count(), 4, "{text}");
    for part in [
        "Time by kernel: ",
        "Time by phase: ",
        "Threads wait for: migration engine",
        "Slow: node 5",
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn a_runs_trace_names_its_queries_and_ends_when_the_run_does() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,target\nann,bob\nbob,cy\n");
    sandbox.write("from", "cy\n");
    let line = "--graph g.csv --sources from --mix 1:1 --queries 2 --backend sim";
    for fidelity in ["detailed", "flow"] {
        let results = sandbox.json(&format!(
            "{line} --fidelity {fidelity} --json --trace new/t.json"
        ));
        assert!(results["runs"][0]["report"]["phase_spans"].is_null());
        let trace: serde_json::Value = serde_json::from_str(&sandbox.read("new/t.json")).unwrap();
        let events = trace["traceEvents"].as_array().unwrap();
        let processes = Vec::from_iter(
            events
                .iter()
                .filter(|event| event["name"] == "process_name"),
        );
        assert_eq!(processes.len(), 2);
        for (process, run) in processes.iter().zip(results["runs"].as_array().unwrap()) {
            let ends = || {
                events
                    .iter()
                    .filter(|event| event["pid"] == process["pid"] && event["ph"] == "E")
            };
            for name in ["bfs from cy", "cc", "hook"] {
                assert!(ends().any(|event| event["name"] == name), "{name}");
            }
            let last = ends()
                .filter_map(|event| event["ts"].as_f64())
                .fold(0.0, f64::max);
            assert!((last - 1e6 * run["seconds"].as_f64().unwrap()).abs() < 0.001);
        }
    }
    sandbox.refuses(&format!("{line} --trace g.csv"), "not a trace");
    sandbox.refuses(&format!("{line} --trace g.csv/t.json"), "not a directory");
    sandbox.refuses("--backend host --trace t.json", "simulated runs");
}
