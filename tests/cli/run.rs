//! `pathsim run`.

use std::process::Stdio;

use serde_json::Value;

use crate::sandbox::{Finished, Sandbox};

fn runs(results: &Value) -> &[Value] {
    results["runs"].as_array().unwrap()
}

fn column(results: &Value, field: &str) -> Vec<Value> {
    runs(results).iter().map(|run| run[field].clone()).collect()
}

#[test]
fn the_main_job_prints_a_table_and_writes_results_and_plots() {
    let sandbox = Sandbox::new();
    let finished = sandbox.run("--nodes 32 --mix 80:20 --scale 8 --queries 5,10");
    assert_eq!(finished.status, Some(0), "{finished:?}");
    for words in [
        "simulated",
        "measured",
        "speed-up",
        "Answers agree",
        "too small to fill",
        "outside the validated range",
    ] {
        assert!(
            finished.stdout.contains(words),
            "no `{words}` in {}",
            finished.stdout
        );
    }
    assert!(finished.stdout.contains("Bottleneck") && !finished.stdout.contains("Time by phase"));
    assert!(
        !finished.stderr.contains(['\r', '\x1b']),
        "a pipe gets no progress bar"
    );

    let results: Value =
        serde_json::from_str(&sandbox.read("pathsim-out/run-001/results.json")).unwrap();
    assert_eq!(
        (&results["schema_version"], &results["graph"]["vertices"]),
        (&1.into(), &256.into())
    );
    assert_eq!(runs(&results).len(), 8);
    for size in [5, 10] {
        let batch: Vec<_> = runs(&results)
            .iter()
            .filter(|run| run["queries"] == size)
            .collect();
        for run in &batch {
            assert_eq!(
                run["workload"],
                serde_json::json!({"bfs": size * 4 / 5, "cc": size / 5})
            );
            assert_eq!(
                run["answers_digest"].as_str().unwrap(),
                batch[0]["answers_digest"]
            );
            assert!(run["seconds"].as_f64().unwrap() > 0.0);
        }
    }
    assert_eq!(
        sandbox
            .read("pathsim-out/run-001/results.csv")
            .lines()
            .count(),
        9
    );
    assert!(
        sandbox
            .read("pathsim-out/run-001/speedup.svg")
            .contains("sim, 32 nodes")
    );
    let png = std::fs::read(sandbox.path("pathsim-out/run-001/speedup.png")).unwrap();
    assert!(png.starts_with(b"\x89PNG"));

    let again = sandbox.json(
        "--machine pathsim-out/run-001/machine.toml --scale 8 --queries 5 --backend sim --json",
    );
    assert_eq!(column(&again, "seconds"), column(&results, "seconds")[..2]);
}

#[test]
fn simulated_results_do_not_depend_on_threads_or_the_cache() {
    for fidelity in ["detailed", "flow"] {
        let line =
            format!("--scale 9 --nodes 3 --queries 6 --backend sim --json --fidelity {fidelity}");
        let warm = Sandbox::new();
        let results = [(&warm, 1), (&warm, 2), (&Sandbox::new(), 3)].map(|(sandbox, jobs)| {
            let results = sandbox.json(&format!("{line} --jobs {jobs}"));
            ["seconds", "counters", "answers_digest", "report"].map(|field| column(&results, field))
        });
        assert!(
            results[0] == results[1] && results[0] == results[2],
            "{fidelity}"
        );
    }
}

#[test]
fn every_schedule_gives_the_same_answers_on_both_backends() {
    let sandbox = Sandbox::new();
    for fidelity in ["detailed", "flow"] {
        let results = sandbox.json(&format!(
            "--scale 7 --nodes 2 --queries 9 --json --fidelity {fidelity} --mix bfs=3,cc=1,sssp=2,sswp=1,viterbi=1,kcore=1 \
             --schedule sequential,concurrent,aligned,partitioned,highways,chunked,auto"
        ));
        let digests = column(&results, "answers_digest");
        assert_eq!(digests.len(), 14);
        assert!(
            digests
                .iter()
                .all(|digest| digest.is_string() && *digest == digests[0]),
            "{digests:?}"
        );
        let [sequential, concurrent, aligned, _, highways, _, auto] =
            [0, 1, 2, 3, 4, 5, 6].map(|at| &runs(&results)[at]);
        assert!(aligned["notes"].to_string().contains("cc, kcore fell back"));
        assert_ne!(
            aligned["counters"]["migrations"],
            concurrent["counters"]["migrations"]
        );
        let fastest =
            [sequential, concurrent, aligned, highways].map(|run| run["seconds"].as_f64().unwrap());
        assert_eq!(
            auto["seconds"],
            fastest.into_iter().fold(f64::MAX, f64::min)
        );
    }
}

#[test]
fn shares_round_by_largest_remainder() {
    let results = Sandbox::new()
        .json("--scale 4 --mix 136:34 --queries 170 --backend host --schedule concurrent --json");
    assert_eq!(
        runs(&results)[0]["workload"],
        serde_json::json!({"bfs": 136, "cc": 34})
    );
}

#[test]
fn a_batch_that_does_not_fit_is_a_result() {
    let sandbox = Sandbox::new();
    let line = "--scale 10 --nodes 1 --mix bfs --backend sim --schedule concurrent --fidelity flow --json \
        --set node.memory_gib=16.001 --queries";
    let failed = sandbox.json(&format!("{line} 50"));
    let failed = &runs(&failed)[0];
    assert_eq!(
        (&failed["outcome"], &failed["seconds"]),
        (&"out_of_memory".into(), &Value::Null)
    );
    let largest = failed["out_of_memory"]["largest_batch"].as_u64().unwrap();
    let around = sandbox.json(&format!("{line} {largest},{}", largest + 1));
    assert_eq!(column(&around, "outcome"), ["ok", "out_of_memory"]);
}

#[test]
fn listed_sources_are_used_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,target\nann,bob\nbob,cy\n");
    sandbox.write("list.txt", "\u{feff}Source\r\ncy\r\n\r\nann\r\n");
    let results = sandbox.json("--graph g.csv --sources list.txt --mix bfs --queries 2 --json");
    assert_eq!(results["sources"], serde_json::json!(["cy", "ann"]));
    sandbox.write("list.txt", "ann\ndee\n");
    sandbox.refuses("--graph g.csv --sources list.txt", "line 2");
}

#[test]
fn placement_by_partition_saves_migrations_on_a_grid() {
    let sandbox = Sandbox::new();
    sandbox.ok("graph generate grid --rows 24 g.el");
    let [striped, partitioned] = ["striped", "partitioned"].map(|placement| {
        let results = sandbox.json(&format!(
            "--graph g.el --nodes 4 --mix bfs --queries 1 --json --set memory.placement={placement}"
        ));
        runs(&results)[0]["counters"]["migrations"]
            .as_u64()
            .unwrap()
    });
    assert!(2 * partitioned < striped, "{partitioned} against {striped}");
}

#[test]
fn bad_flags_are_refused_with_the_cause_and_write_nothing() {
    let sandbox = Sandbox::new();
    for (line, cause) in [
        ("--nodes 0", "1024"),
        ("--nodes 1025", "1024"),
        ("--mix 0:0", "mix"),
        ("--mix bfz", "bfs"),
        ("--queries 0", "--queries"),
        ("--set core.clock_mzh=1", "core.clock_mhz"),
        ("--set core.clock_mhz=0", "core.clock_mhz"),
        ("--set core.clock_mhz=NaN", "core.clock_mhz"),
        ("--graph missing.el", "missing.el"),
        ("--machine missing.toml", "missing.toml"),
        ("--sources missing.txt", "missing.txt"),
        ("--scale 40", "scale 40"),
        ("--schedule fastest", "concurrent"),
    ] {
        sandbox.refuses(line, cause);
    }
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 0);
}

#[test]
fn earlier_results_are_replaced_only_by_force() {
    let sandbox = Sandbox::new();
    let line = "--scale 5 --backend host --out here --queries";
    sandbox.ok(&format!("{line} 1"));
    let before = sandbox.read("here/results.json");
    sandbox.refuses(&format!("{line} 2"), "--force");
    assert_eq!(sandbox.read("here/results.json"), before);
    sandbox.ok("report here");
    sandbox.ok(&format!("{line} 2 --force"));
    assert!(!sandbox.path("here/report.html").exists());
    assert_ne!(sandbox.read("here/results.json"), before);
}

#[test]
fn a_closed_pipe_ends_it_quietly_and_keeps_the_results() {
    let sandbox = Sandbox::new();
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command = sandbox.command("--scale 5 --queries 5 --out here");
    let output = command
        .stdout(writer)
        .stderr(Stdio::piped())
        .output()
        .unwrap();
    assert_eq!(
        (
            output.status.code(),
            String::from_utf8(output.stderr).unwrap().as_str()
        ),
        (Some(0), "")
    );
    assert!(sandbox.path("here/results.json").exists());
}

#[test]
fn the_main_job_fits_one_screen_and_verbose_gives_the_rest() {
    let sandbox = Sandbox::new();
    let line = "--nodes 32 --mix 80:20 --scale 6 --fidelity flow --ensemble 4";
    let Finished { stdout, stderr, .. } = sandbox.run(line);
    assert!(
        stdout.lines().count() + stderr.lines().count() <= 24,
        "{stdout}{stderr}"
    );
    let all = sandbox.ok(&format!("{line} --verbose"));
    for words in ["Against the host", "What limits each run", "Time by phase"] {
        assert!(all.contains(words) && !stdout.contains(words), "{words}");
    }
}

#[test]
fn the_library_gives_what_the_command_does() {
    use pathsim::experiments::{Experiment, dataset::GraphSource, run};
    let mut experiment = Experiment::default();
    experiment.graph = GraphSource::Rmat {
        scale: 7,
        seed: 1,
        weighted: false,
    };
    (experiment.mix, experiment.queries) = ("sssp".parse().unwrap(), vec![2]);
    let library = run(&experiment, &pathsim::graph::cache::Cache::disabled(), &()).unwrap();
    let command = Sandbox::new().json("--scale 7 --mix sssp --queries 2 --json");
    assert!(library.graph.weighted);
    for field in ["seconds", "answers_digest"] {
        assert_eq!(
            serde_json::json!(library.runs[0])[field],
            command["runs"][0][field]
        );
    }
}

#[test]
fn simulated_preparation_takes_time_and_pays_from_some_batch_size() {
    let sandbox = Sandbox::new();
    for fidelity in ["flow", "detailed"] {
        let line = format!(
            "--scale 9 --mix bfs=15,sssp=1 --queries 32 --backend sim --fidelity {fidelity} \
             --schedule concurrent,aligned,highways,chunked"
        );
        let results = sandbox.json(&format!("{line} --json"));
        let number = |run: usize, field: &str| runs(&results)[run][field].as_f64().unwrap();
        assert_eq!(number(0, "prepare_seconds"), 0.0);
        for run in 1..4 {
            let prepare = number(run, "prepare_seconds");
            let saved = (number(0, "seconds") - number(run, "seconds")) / 32.0;
            let pays = runs(&results)[run]["break_even_queries"].as_f64();
            assert!(prepare > 0.0);
            assert_eq!(pays, (saved > 0.0).then(|| (prepare / saved).ceil()));
        }
        assert!(sandbox.ok(&line).contains("outside the times above; it "));
    }
}
