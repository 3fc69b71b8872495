//! `pathsim serve`, and its trace.

use std::collections::HashMap;

use serde_json::Value;

use crate::sandbox::Sandbox;
use crate::sweep::rows;

fn numbers(list: &Value) -> Vec<f64> {
    list.as_array()
        .unwrap()
        .iter()
        .map(|number| number.as_f64().unwrap())
        .collect()
}

#[test]
fn one_at_a_time_follows_lindleys_recursion() {
    let sandbox = Sandbox::new();
    for fidelity in ["flow", "detailed"] {
        let batch = format!("--scale 7 --mix cc --backend sim --fidelity {fidelity} --json");
        let lone = sandbox.json(&format!("{batch} --queries 1 --schedule sequential"));
        let service = lone["runs"][0]["seconds"].as_f64().unwrap();
        let served = sandbox.json(&format!(
            "serve {batch} --queries 30 --in-flight 1 --load 0.5,2"
        ));
        for point in served["curves"][0]["points"].as_array().unwrap() {
            let mut free_at = 0.0_f64;
            for (arrival, latency) in numbers(&point["arrivals"])
                .into_iter()
                .zip(numbers(&point["latencies"]))
            {
                free_at = free_at.max(arrival) + service;
                assert!(
                    (latency / (free_at - arrival) - 1.0).abs() < 0.02,
                    "{fidelity}: {latency} at {arrival}"
                );
            }
        }
    }
}

#[test]
fn both_backends_report_every_query_at_every_load() {
    let sandbox = Sandbox::new();
    let line = "serve --scale 8 --queries 20 --in-flight 2 --load 0.1,3 --out s";
    sandbox.ok(line);
    let summary = rows(&sandbox, "s/results.csv");
    assert_eq!(
        Vec::from_iter(summary.iter().map(|row| &row["backend"])),
        ["sim", "sim", "host", "host"]
    );
    let number = |row: usize, column: &str| summary[row][column].parse::<f64>().unwrap();
    assert!(number(1, "p95_seconds") > number(0, "p95_seconds"));
    assert!(number(1, "throughput") < number(1, "rate") / 2.0);
    let queries = rows(&sandbox, "s/queries.csv");
    assert_eq!(queries.len(), 80);
    assert_eq!(
        queries.iter().filter(|row| row["kernel"] == "cc").count(),
        16
    );
    assert!(
        queries
            .iter()
            .all(|row| row["latency_seconds"].parse::<f64>().unwrap() > 0.0)
    );
    assert!(sandbox.path("s/latency.svg").exists() && sandbox.path("s/throughput.png").exists());
    sandbox.refuses(line, "--force");
}

#[test]
fn arrivals_are_replayed_with_their_own_queries() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,target\n=ann,bob\nbob,cy\n");
    sandbox.write(
        "log.csv",
        "Time;Kernel;Source\n1007,5;cc;\n1000;bfs;=ann\n1002;sssp;cy\n",
    );
    sandbox.ok("serve --graph g.csv --arrivals log.csv --backend sim --out s");
    let queries = rows(&sandbox, "s/queries.csv");
    let found = queries
        .iter()
        .map(|row| [&*row["arrival_seconds"], &row["kernel"], &row["source"]]);
    assert_eq!(
        Vec::from_iter(found),
        [
            ["0", "bfs", "'=ann"],
            ["2", "sssp", "cy"],
            ["7.5", "cc", ""]
        ]
    );

    sandbox.write("times", "0\n1\n4\n");
    let served =
        sandbox.json("serve --graph g.csv --arrivals times --rate 1 --backend host --json");
    assert_eq!(
        numbers(&served["curves"][0]["points"][0]["arrivals"]),
        [0.0, 0.5, 2.0]
    );
    for (text, cause) in [
        (
            "time,source\n0,dee\n",
            "line 2: the graph has no vertex `dee`",
        ),
        ("time,kernel\n0,bsf\n", "unknown kernel"),
        ("0\nsoon\n", "line 2"),
        ("0\n1e12\n", "would last"),
        ("", "no arrivals"),
    ] {
        sandbox.write("bad", text);
        sandbox.refuses("serve --graph g.csv --arrivals bad", cause);
    }
    sandbox.refuses("serve --scale 5 --rate 0", "above 0");
}

#[test]
fn a_trace_nests_phases_in_queries_and_shows_the_limit() {
    let sandbox = Sandbox::new();
    sandbox.ok("serve --scale 8 --queries 10 --load 50 --in-flight 3 --backend sim --trace t.json");
    let trace: Value = serde_json::from_str(&sandbox.read("t.json")).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    // The fields that the Trace Event format requires of each kind of event.
    for event in events {
        let has_own = match event["ph"].as_str().unwrap() {
            "M" => {
                event["args"]["name"].is_string()
                    && (event["name"] == "process_name"
                        || event["name"] == "thread_name" && event["tid"].is_u64())
            }
            "B" | "E" => event["ts"].is_number() && event["tid"].is_u64(),
            "C" => {
                event["ts"].is_number()
                    && event["args"]
                        .as_object()
                        .unwrap()
                        .values()
                        .all(Value::is_number)
            }
            _ => false,
        };
        assert!(
            has_own && event["pid"].is_u64() && event["name"].is_string(),
            "{event}"
        );
    }
    assert!(trace["displayTimeUnit"] == "ns" || trace["displayTimeUnit"] == "ms");
    let mut open: HashMap<u64, (f64, Vec<&Value>)> = HashMap::new();
    let mut running = Vec::new();
    for event in events.iter().filter(|event| event["cat"].is_string()) {
        let (latest, stack) = open.entry(event["tid"].as_u64().unwrap()).or_default();
        let (time, begins) = (event["ts"].as_f64().unwrap(), event["ph"] == "B");
        assert!(time >= std::mem::replace(latest, time));
        if begins {
            assert_eq!(stack.len(), usize::from(event["cat"] == "phase"));
            stack.push(&event["name"]);
        } else {
            assert_eq!(stack.pop(), Some(&event["name"]));
        }
        running.extend((event["cat"] == "query").then_some((time, if begins { 1 } else { -1 })));
    }
    assert_eq!(
        open.values().filter(|thread| thread.1.is_empty()).count(),
        10
    );
    running.sort_by(|a, b| a.partial_cmp(b).unwrap());
    let counts = running.iter().scan(0, |count, step| {
        *count += step.1;
        Some(*count)
    });
    assert_eq!(counts.max(), Some(3));
    for name in ["compress", "waiting", "migration engine (% busy)"] {
        assert!(events.iter().any(|event| event["name"] == name), "{name}");
    }
}
