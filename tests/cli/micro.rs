//! `pathsim micro`.

use crate::sandbox::Sandbox;

#[test]
fn stream_on_one_full_core_runs_at_its_issue_rate() {
    let result = Sandbox::new().json("micro stream --machine chick --nodelets 1 --threads 64 --json --set micro.stream_instructions=30 --set memory.access_ns=0");
    assert_eq!(result["unit"], "MB/s");
    // 24 B for each 30 cycles at 150 MHz.
    assert!(
        (result["value"].as_f64().unwrap() / 120.0 - 1.0).abs() < 0.02,
        "{result}"
    );
}

#[test]
fn ping_pong_saturates_the_migration_engine() {
    let result = Sandbox::new().json("micro ping-pong --machine chick --nodelets 2 --threads 64 --json --set engine.migration_ns=200");
    assert_eq!(result["unit"], "Mmigrations/s");
    assert!(
        (result["value"].as_f64().unwrap() / 5.0 - 1.0).abs() < 0.02,
        "{result}"
    );
}

#[test]
fn a_chase_migrates_once_a_block_and_gups_never() {
    let sandbox = Sandbox::new();
    let count = |line: &str, counter: &str| {
        let result = sandbox.json(&format!("micro {line} --machine chick --threads 16 --json"));
        result["counters"][counter].as_f64().unwrap()
    };
    let [short, long] =
        [1, 16].map(|block| count(&format!("pointer-chase --block {block}"), "migrations"));
    assert!(short > 10.0 * long);
    assert!(count("gups", "remotes") > 100.0 * count("gups", "migrations"));
}

#[test]
fn ping_pong_needs_two_nodelets() {
    Sandbox::new().refuses(
        "micro ping-pong --machine chick --nodelets 1 --threads 4",
        "nodelets",
    );
}

#[test]
fn bitonic_counts_cycles_and_refuses_keys_that_it_cannot_share() {
    let sandbox = Sandbox::new();
    let result =
        sandbox.json("micro bitonic --machine chick --keys 64 --layout cyclic --threads 16 --json");
    assert_eq!(result["unit"], "cycles");
    let cycles = result["seconds"].as_f64().unwrap() * 150e6;
    assert_eq!(result["value"], cycles.round());
    for (flags, cause) in [
        ("bitonic --threads 8", "--keys"),
        ("bitonic --keys 100 --threads 8", "power of two"),
        ("bitonic --keys 64 --threads 12", "multiple"),
        ("stream --keys 64 --threads 8", "only for bitonic"),
    ] {
        sandbox.refuses(&format!("micro {flags} --machine chick"), cause);
    }
}
