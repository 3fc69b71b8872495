//! `pathsim query`.

use crate::sandbox::Sandbox;

/// Checks the output on both backends, and returns the notices. A ` / ` is a line break.
#[track_caller]
fn assert_answers(graph: &str, query: &str, expected: &str) -> String {
    let sandbox = Sandbox::new();
    sandbox.write("g", graph.replace(" / ", "\n") + "\n");
    let notices = ["host", "sim"].map(|backend| {
        let finished = sandbox.run(&format!("query {query} --graph g --backend {backend}"));
        assert_eq!(
            finished.stdout,
            expected.replace(" / ", "\n") + "\n",
            "{backend}: {finished:?}"
        );
        finished.stderr
    });
    notices.concat()
}

#[test]
fn answers_are_in_the_files_own_ids() {
    assert_answers(
        "7 900000000000 / 8 9",
        "bfs --source 900000000000",
        "7 1 / 8 9223372036854775807 / 9 9223372036854775807 / 900000000000 0",
    );
    assert_answers(
        "C#,F# / F#,OCaml / Ada,Zig",
        "cc",
        "Ada Ada / C# C# / F# C# / OCaml C# / Zig Ada",
    );
}

#[test]
fn each_path_rule_has_its_start_and_its_unreached_value() {
    let graph = "1 2 4 / 2 3 2 / 1 3 8 / 4 5 1";
    assert_answers(
        graph,
        "sssp --source 1",
        "1 0 / 2 4 / 3 6 / 4 Infinity / 5 Infinity",
    );
    assert_answers(
        graph,
        "sswp --source 1",
        "1 Infinity / 2 4 / 3 8 / 4 0 / 5 0",
    );
    assert_answers(
        graph,
        "ssnp --source 1",
        "1 0 / 2 4 / 3 4 / 4 Infinity / 5 Infinity",
    );
    assert_answers(
        graph,
        "viterbi --source 1",
        "1 1 / 2 0.25 / 3 0.125 / 4 0 / 5 0",
    );
    assert_answers(graph, "kcore", "1 2 / 2 2 / 3 2 / 4 1 / 5 1");
}

#[test]
fn direction_follows_the_flag_and_the_files_symmetry() {
    let symmetric = "%%MatrixMarket matrix coordinate pattern symmetric / 3 3 2 / 2 1 / 3 2";
    assert_answers(symmetric, "bfs --source 1 --directed", "1 0 / 2 1 / 3 2");
    let general = "%%MatrixMarket matrix coordinate pattern general / 2 2 1 / 1 2";
    assert_answers(
        general,
        "bfs --source 2 --directed",
        "1 9223372036854775807 / 2 0",
    );
    assert_answers("1 2 / 3 2", "cc --directed", "1 1 / 2 1 / 3 1");
}

#[test]
fn weights_matter_only_to_kernels_that_use_them() {
    assert_answers("1 2 -4", "bfs --source 1", "1 0 / 2 1");
    assert_answers("1 2 9 / 1 2 4", "sssp --source 1", "1 0 / 2 4");
    assert_answers("from;to;weight / a;b;0,5", "sssp --source a", "a 0 / b 0.5");
    assert!(
        assert_answers("1 2 / 2 3", "sssp --source 1", "1 0 / 2 1 / 3 2").contains("unit weights")
    );
}

#[test]
fn a_weight_or_source_that_cannot_be_used_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("negative", "ann bob -4\n");
    sandbox.write("small", "1 2 0.5\n");
    for backend in ["host", "sim"] {
        for cause in ["-4", "ann", "bob"] {
            sandbox.refuses(
                &format!("query sssp --graph negative --source ann --backend {backend}"),
                cause,
            );
        }
        sandbox.refuses(
            &format!("query viterbi --graph small --source 1 --backend {backend}"),
            "0.5",
        );
    }
    sandbox.refuses("query bfs --graph small --source 77", "'77'");
}

#[test]
fn many_sources_are_answered_in_order() {
    let sandbox = Sandbox::new();
    sandbox.write("g", "1 2\n");
    sandbox.write("list", "2\n1\n");
    assert_eq!(
        sandbox.ok("query bfs --graph g --sources list"),
        "2 1 1\n2 2 0\n1 1 0\n1 2 1\n"
    );
}

#[test]
fn an_edit_is_seen_though_name_size_and_time_stay() {
    let sandbox = Sandbox::new();
    let answers = ["1 2\n2 3\n", "1 3\n2 3\n"].map(|graph| {
        sandbox.write("g", graph);
        let file = std::fs::File::options()
            .write(true)
            .open(sandbox.path("g"))
            .unwrap();
        file.set_modified(std::time::UNIX_EPOCH).unwrap();
        sandbox.ok("query bfs --graph g --source 1 --backend sim --fidelity flow")
    });
    assert_eq!(answers, ["1 0\n2 1\n3 2\n", "1 0\n2 2\n3 1\n"]);
}
