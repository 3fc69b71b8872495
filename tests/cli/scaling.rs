//! Scales beyond this computer.

use crate::sandbox::Sandbox;

const FAR: &str = "--scale 30 --extrapolate-from 10 --nodes 32";

#[test]
fn a_run_says_that_it_is_extrapolated_and_checks_capacity_at_the_true_size() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok(&format!(
        "{FAR} --backend sim --queries 5,40 --ensemble 2 --out far"
    ));
    assert!(printed.contains("extrapolated from 10"), "{printed}");
    assert!(printed.contains("standard error"), "{printed}");
    let results: serde_json::Value =
        serde_json::from_str(&sandbox.read("far/results.json")).unwrap();
    assert_eq!(results["graph"]["vertices"], 1u64 << 30);
    // Of 2^34 draws, about one in a hundred repeats another.
    let edges = results["graph"]["edges"].as_f64().unwrap() / 34f64.exp2();
    assert!((0.985..0.995).contains(&edges), "{edges}");
    let rows = sandbox.csv("far/results.csv");
    assert!(rows.iter().all(|row| row["extrapolated_from"] == "10"));
    // A query's arrays take 1.75 GiB of each node.
    let outcomes = Vec::from_iter(rows.iter().map(|row| &row["outcome"]));
    assert_eq!(outcomes, ["ok", "ok", "ok", "out_of_memory"]);
    let run = &results["runs"][0];
    let error = run["extrapolation_error"].as_f64().unwrap();
    let [low, high] = ["low", "high"].map(|end| run["interval"][end].as_f64().unwrap());
    assert!((high / low).ln() > 3.0 * error && run["answers_digest"].is_null());

    let near = "--scale 10 --extrapolate-from 10 --backend sim --queries 1 --json";
    assert!(sandbox.json(near)["runs"][0]["extrapolated_from"].is_null());
}

#[test]
fn a_scale_that_fits_no_computer_is_extrapolated_unasked() {
    // The machine cannot hold it either, so nothing is profiled.
    let results = Sandbox::new().json("--scale 36 --backend sim --queries 1 --json");
    assert_eq!(results["runs"][0]["outcome"], "out_of_memory");
    assert!(results["runs"][0]["extrapolated_from"].as_u64() <= Some(22));
    assert!(results["runs"][0]["extrapolated_from"].as_u64() >= Some(10));
}

#[test]
fn what_needs_the_graph_itself_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("edges.el", "0 1\n");
    sandbox.write("sources", "0\n");
    for (flags, cause) in [
        ("--mix bfs=1,sssp=1", "not for sssp"),
        ("--schedule aligned", "not for aligned"),
        ("--schedule auto", "not for auto"),
        ("--fidelity detailed", "not for the detailed"),
        ("--set memory.placement=partitioned", "not for a partition"),
        ("--sources sources", "no vertices to list"),
    ] {
        for command in ["--backend sim", "explain", "sweep --out swept"] {
            sandbox.refuses(&format!("{command} {FAR} {flags}"), cause);
        }
    }
    for (line, cause) in [
        (FAR, "only with --backend sim"),
        ("--scale 36", "With --backend sim"),
        (
            "--scale 36 --backend sim --mix pagerank",
            "not for pagerank",
        ),
        ("sweep --scale 36 --mix sssp --out swept", "not for sssp"),
        ("--scale 39 --backend sim", "the largest is 38"),
        ("--scale 20 --extrapolate-from 9", "the least is 10"),
        ("--graph edges.el --extrapolate-from 12", "edges.el cannot"),
        ("sweep --graph rmat:9/node --nodes 3 --out swept", "not 3"),
    ] {
        sandbox.refuses(line, cause);
    }
    assert!(!sandbox.path("swept").exists());
}

#[test]
fn a_study_scales_weakly_past_what_it_profiles() {
    let sandbox = Sandbox::new();
    let study = "extrapolate_from = 10\ngraph = 'rmat:9/node'\nmix = 'cc'\nqueries = 1\n\
        schedule = 'concurrent'\n[vary]\nnodes = [2, 16]";
    sandbox.write("weak.toml", study);
    sandbox.ok("sweep weak.toml --out weak");
    let rows = sandbox.csv("weak/results.csv");
    let from = Vec::from_iter(rows.iter().map(|row| &row["extrapolated_from"]));
    assert_eq!(from, ["", "10"]);
    sandbox.ok("compare weak --before nodes=2 --after nodes=16 --ensemble 2");
    sandbox.refuses(
        "sweep weak.toml --extrapolate-from 11 --out weak",
        "`extrapolate_from` is 10 there",
    );

    let explained = sandbox
        .json("explain --scale 13 --extrapolate-from 10 --mix cc --queries 1 --ensemble 0 --json");
    assert_eq!(explained["extrapolated_from"], 10);
}
