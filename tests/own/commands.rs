//! The command line of a program with its own kernels, and ours on what that has written.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::AS_COMMAND;
use crate::kernels::PANIC;
use crate::sandbox::{Finished, Sandbox};

const SMALL: &str = "--scale 5 --nodes 2 --queries 2 --ensemble 0";

fn this() -> PathBuf {
    std::env::current_exe().unwrap()
}

fn own(sandbox: &Sandbox, program: &Path, line: &str) -> Command {
    let mut command = sandbox.command_of(program, line);
    command.env(AS_COMMAND, "gather");
    command
}

/// The standard output.
#[track_caller]
fn ok(sandbox: &Sandbox, line: &str) -> String {
    ends(&mut own(sandbox, &this(), line), 0, "")
}

#[track_caller]
fn ends(command: &mut Command, status: i32, words: &str) -> String {
    let finished = Finished::from(&mut *command);
    let is_right = finished.status == Some(status) && finished.stderr.contains(words);
    assert!(is_right, "{command:?}: {finished:?}");
    finished.stdout
}

fn runs(sandbox: &Sandbox, flags: &str) -> Vec<Value> {
    let results = ok(sandbox, &format!("{SMALL} --json {flags}"));
    let results: Value = serde_json::from_str(&results).unwrap();
    results["runs"].as_array().unwrap().clone()
}

pub fn a_kernel_works_by_name_everywhere() {
    let sandbox = &Sandbox::new();
    sandbox.write("g.wel", "7 8 2\n8 9 -5\n");
    for place in ["host", "sim --fidelity detailed", "sim --fidelity flow"] {
        let line = format!("query gather --graph g.wel --backend {place}");
        assert_eq!(ok(sandbox, &line), "7 4\n8 -3\n9 -10\n");
    }
    let runs = runs(sandbox, "--mix gather=1,bfs=1 --out run");
    assert_eq!((runs.len(), &runs[0]["workload"]["gather"]), (4, &1.into()));
    ok(sandbox, &format!("explain {SMALL} --mix gather"));
    ok(
        sandbox,
        "serve --scale 5 --mix gather --queries 4 --load 0.5 --out served",
    );
    assert!(ok(sandbox, "check gather").contains("gather: passed"));
    let mut flawed = own(sandbox, &this(), "check");
    let printed = ends(
        flawed.env(AS_COMMAND, "free"),
        1,
        "the check of free failed",
    );
    assert!(printed.contains("tolls: passed"), "{printed}");
    let mut clash = own(sandbox, &this(), "--help");
    ends(
        clash.env(AS_COMMAND, "cc"),
        2,
        "already a kernel called `cc`",
    );

    // Our own program lacks the kernel, but opens its results.
    sandbox.ok("report run served --out page.html");
    assert!(sandbox.read("page.html").contains("gather"));
    sandbox.ok("compare run run");
    sandbox.refuses("--mix gather", "unknown kernel `gather`");
}

pub fn options_are_checked_and_keep_their_profiles_apart() {
    let sandbox = &Sandbox::new();
    let digest = |factor| {
        let flags = "--mix gather --backend sim --fidelity flow --schedule concurrent";
        runs(sandbox, &format!("{flags} --option factor={factor}"))[0]["answers_digest"].clone()
    };
    let twice = digest(2);
    assert_ne!(twice, digest(3));
    sandbox.write(
        "s.toml",
        "scale = 5\nqueries = 2\nmix = 'gather'\n[kernels]\nfactor = 2\n",
    );
    ok(sandbox, "sweep s.toml --out s");
    assert!(
        sandbox
            .read("s/points/1.json")
            .contains(twice.as_str().unwrap())
    );
    for (option, words) in [
        ("factor=10", "at most 9"),
        ("factor=x", "must be a number"),
        ("factro=1", "choose from factor"),
    ] {
        let line = format!("query gather --scale 4 --option {option}");
        ends(&mut own(sandbox, &this(), &line), 2, words);
    }
    assert!(ok(sandbox, "query --help").contains("Multiplies each sum"));
}

pub fn a_rule_gets_the_batch_schedules() {
    let runs = runs(
        &Sandbox::new(),
        "--mix tolls --schedule sequential,aligned,chunked",
    );
    assert_eq!(runs.len(), 6);
    for run in &runs {
        assert!(run["answers_digest"].is_string());
        assert_eq!(run["answers_digest"], runs[0]["answers_digest"]);
        assert!(!run.to_string().contains("fell back"), "{run}");
    }
    assert_ne!(runs[0]["counters"], runs[1]["counters"]);
}

pub fn a_sweep_never_mixes_two_builds() {
    let sandbox = &Sandbox::new();
    let sweep = &format!("sweep {SMALL} --mix gather --fidelity flow --out s");
    ok(sandbox, &format!("{sweep} --shard 1/2"));
    let profiles = sandbox.ok("cache info");

    // Any edit changes the binary, as this byte does.
    let edited = &sandbox.path("edited");
    let mut copy = Command::new("sh");
    copy.args(["-c", r#"cp "$0" "$1" && echo >> "$1""#]);
    assert!(copy.arg(this()).arg(edited).status().unwrap().success());
    ends(
        &mut own(sandbox, edited, sweep),
        2,
        "another build of gather",
    );
    ends(
        &mut own(sandbox, edited, "sweep --rerun --out s"),
        0,
        "-code-",
    );
    assert_ne!(sandbox.ok("cache info"), profiles);

    sandbox.refuses("sweep --resume --out s", "unknown kernel `gather`");
    ok(sandbox, "sweep --resume --out s");
    assert!(
        sandbox
            .ok("sweep --merge s --out merged")
            .contains("concurrent")
    );
    sandbox.ok("report s --out page.html");
}

pub fn a_panic_names_its_kernel_and_spoils_nothing() {
    let sandbox = &Sandbox::new();
    let panics = |kernel: &str, line: &str| {
        let words = format!("error: the kernel {kernel} panicked");
        ends(own(sandbox, &this(), line).env(PANIC, "1"), 1, &words)
    };
    for place in ["host", "sim --fidelity detailed", "sim --fidelity flow"] {
        panics(
            "gather",
            &format!("--scale 7 --queries 2 --mix gather --backend {place}"),
        );
    }
    panics("tolls", "query tolls --scale 4 --schedule aligned");
    let sweep = "sweep --vary graph=grid:4x4,grid:9x9 --queries 2 --mix gather --out s";
    panics("gather", sweep);
    let saved = sandbox.read("s/points/1.json");
    assert!(!sandbox.path("s/points/4.json").exists());
    sandbox.ok("report s --out page.html");
    ok(sandbox, sweep);
    assert_eq!(sandbox.read("s/points/1.json"), saved);
    assert!(sandbox.path("s/points/4.json").exists());
}
