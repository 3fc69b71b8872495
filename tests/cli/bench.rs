//! `pathsim bench`, against scripts that stand in for GAP and against a real FalkorDB.

mod database;

use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::sandbox::Sandbox;

/// A weighted path of four vertices, and an edge apart from it.
const GRAPH: &str = "10 11 4\n11 12 4\n12 13 4\n20 21 4\n";

/// Logs its arguments, draws the vertices 0, 1, 2 and so on, and takes 2 s a trial, or 0.5 s with
/// a delta of 16.
const PROGRAM: &str = r#"#!/bin/sh
echo "$(basename "$0") $OMP_NUM_THREADS $(basename "$2") $3 $4 $5 $6 $7" >> calls
test -s "$2" || exit 3
case " $* " in *" -d 16 "*) time=0.50000;; *) time=2.00000;; esac
trial=0
while [ $trial -lt $4 ]; do
    echo "Source:    $trial"
    echo "Trial Time:    $time"
    trial=$((trial + 1))
done
echo "BFS Tree has 4 nodes and 6 edges"
echo "SSSP Tree reaches 4 nodes"
echo "There are 2 components"
echo "0 triangles"
echo "Verification:    PASS"
# From 0 and 1, each path counts for every vertex on it but the last.
echo "1:1"
echo "0:0.6"
echo "2:0.4"
"#;

fn install(sandbox: &Sandbox, name: &str, script: &str) {
    // Through a shell, since a file that this process has open for writing while another test
    // forks cannot be executed.
    sandbox.write("script", script);
    std::fs::set_permissions(sandbox.path("script"), PermissionsExt::from_mode(0o755)).unwrap();
    std::fs::create_dir_all(sandbox.path("gap")).unwrap();
    let mut copy = std::process::Command::new("cp");
    copy.arg(sandbox.path("script"))
        .arg(sandbox.path("gap").join(name));
    assert!(copy.status().unwrap().success());
}

fn with_gap() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("g.wel", GRAPH);
    for name in ["bfs", "cc", "cc_sv", "sssp", "pr", "tc", "bc"] {
        install(&sandbox, name, PROGRAM);
    }
    sandbox
}

#[test]
fn both_sides_get_the_same_sources_and_threads() {
    let sandbox = with_gap();
    let results = sandbox.json(
        "bench gap gap --graph g.wel --work bfs:3,cc_sv,bc:2 --trials 4 --repeat 2 --jobs 3 \
         --schedule auto,sequential --json",
    );
    let [bfs, cc, bc] = [0, 1, 2].map(|row| &results["rows"][row]);
    assert_eq!(bfs["sources"], json!(["10", "11", "12"]));
    assert_eq!(
        [bfs, cc, bc].map(|row| row["gap"]["seconds"].as_f64()),
        [6.0, 8.0, 2.0].map(Some)
    );
    assert_eq!([&bfs["agreed_count"], &cc["agreed_count"]], [4, 2]);
    let own = &bfs["engine"][1];
    assert_eq!(
        (&own["schedule"], &own["repeats"]),
        (&json!("sequential"), &json!(2))
    );
    assert_eq!(own["speedup"], 6.0 / own["seconds"].as_f64().unwrap());
    let counted = own["with_preparation"]["seconds"].as_f64().unwrap();
    assert_eq!(own["speedup_with_preparation"], 6.0 / counted);
    let calls = sandbox.read("calls");
    let count = |call: &str| calls.lines().filter(|line| line.starts_with(call)).count();
    for call in [
        "bfs 3 graph.sg -n 3",
        "cc_sv 3 graph.sg -n 4",
        "bc 3 graph.sg -n 1 -i 2",
    ] {
        assert_eq!(count(call), 2, "{calls}");
    }
}

#[test]
fn sssp_is_timed_at_its_best_delta() {
    let table =
        with_gap().ok("bench gap gap --graph g.wel --work sssp:4 --gap-sample 2 --repeat 1");
    for text in ["GAP's delta is 16", "500 ms", "only the first 2 queries"] {
        assert!(table.contains(text), "{table}");
    }
}

#[test]
fn a_peer_that_fails_or_disagrees_ends_the_benchmark() {
    let sandbox = with_gap();
    for (script, cause) in [
        (
            &PROGRAM.replace("are 2", "are 3")[..],
            "found 3 components, but auto found 2",
        ),
        ("#!/bin/sh\necho no memory >&2\nexit 9\n", "no memory"),
        (
            "#!/bin/sh\necho hello\n",
            "printed 0 lines of `Trial Time:`",
        ),
    ] {
        install(&sandbox, "cc", script);
        let finished = sandbox.run("bench gap gap --graph g.wel --work cc");
        assert_eq!(finished.status, Some(1));
        assert!(finished.stderr.contains(cause), "{}", finished.stderr);
    }
}

#[test]
fn distances_scores_and_triangles_are_checked() {
    let sandbox = with_gap();
    let bench = "bench gap gap --graph g.wel --repeat 1 --delta 4 --work";
    let results = sandbox.json(&format!("{bench} sssp:2,bc:2,pr,tc --json"));
    let checks = [0, 1, 2].map(|row| results["rows"][row]["checks"].as_array().unwrap().len());
    assert_eq!(checks, [2, 1, 1]);
    assert!(sandbox.read("calls").contains("graph.sg -n 1 -a -i 20"));
    for (work, right, wrong, cause) in [
        ("sssp", "PASS", "FAIL", "fails its own verifier"),
        ("bc", "2:0.4", "2:0.5", "but pathsim gives it 0.4"),
        (
            "tc",
            "0 tri",
            "7 tri",
            "found 7 triangles, but auto found 0",
        ),
    ] {
        install(&sandbox, work, &PROGRAM.replace(right, wrong));
        let finished = sandbox.run(&format!("{bench} {work}:2"));
        assert_eq!(finished.status, Some(1));
        assert!(finished.stderr.contains(cause), "{}", finished.stderr);
    }
}

#[test]
fn what_gap_cannot_run_is_refused() {
    let sandbox = with_gap();
    sandbox.write("real.wel", "1 2 0.5\n");
    sandbox.write("negative.wel", "1 2 -4\n");
    sandbox.refuses("bench gap elsewhere", "elsewhere has no program `bfs`");
    sandbox.refuses("bench gap gap --work mst", "choose from bfs, cc");
    sandbox.refuses("bench gap gap --work bfs:0", "not a number of queries");
    sandbox.refuses(
        "bench gap gap --graph g.wel --directed --work tc",
        "no directed graph",
    );
    sandbox.refuses("bench gap gap --grid 1", "no edges");
    sandbox.refuses("bench gap gap --graph real.wel", "only integer weights");
    sandbox.refuses(
        "bench gap gap --graph negative.wel",
        "from 1 to 2 has weight -4",
    );
    assert!(!sandbox.path("calls").exists());
}
