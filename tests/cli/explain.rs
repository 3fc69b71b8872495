//! `pathsim explain`.

use crate::sandbox::Sandbox;

const BATCH: &str = "--scale 10 --queries 16 --mix bfs --fidelity flow";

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
            !key.starts_with("runtime.") && !["nodes", "memory.placement"].contains(key)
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
        "Queries' time: ",
        "core.clock_mhz",
    ] {
        assert!(text.contains(part), "{text}");
    }
    sandbox.refuses(&format!("explain {BATCH} --factor 1"), "above 1");
    sandbox.refuses(
        &format!("explain {BATCH} --set memory.context_reservation_gib=0.01"),
        "at most 2 queries fit",
    );
}
