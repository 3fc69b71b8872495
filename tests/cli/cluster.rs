//! `run --backend cluster`, as separate processes over TCP on loopback.

mod network;

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::{Child, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::sandbox::Sandbox;

const MIX: &str = "--mix bfs,cc,sssp,sswp,ssnp,viterbi --queries 6";
/// A run that lasts until something ends it.
const ENDLESS: &str =
    "--backend cluster --scale 8 --mix pagerank --iterations 4000000000 --out out";

/// Writes a hostfile of free ports, which stay taken while the listeners live.
fn write_hostfile(sandbox: &Sandbox, processes: usize) -> Vec<TcpListener> {
    let listeners: Vec<_> = (0..processes)
        .map(|_| TcpListener::bind("127.0.0.1:0").unwrap())
        .collect();
    let line = |listener: &TcpListener| format!("{}\n", listener.local_addr().unwrap());
    sandbox.write("hosts", String::from_iter(listeners.iter().map(line)));
    listeners
}

fn spawn(sandbox: &Sandbox, line: &str, environment: &[(&str, &str)]) -> Child {
    let mut command = sandbox.command(line);
    command.envs(environment.iter().copied());
    command
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[track_caller]
fn assert_fails_with(child: Child, causes: &[&str]) {
    let output = child.wait_with_output().unwrap();
    let stderr = String::from_utf8_lossy(&output.stderr);
    assert_eq!(
        (output.status.code(), output.stdout.len()),
        (Some(1), 0),
        "{stderr}"
    );
    assert!(
        causes.iter().all(|cause| stderr.contains(cause)),
        "{stderr}"
    );
    assert!(!stderr.contains("panicked"), "{stderr}");
}

fn wait_until(mut holds: impl FnMut() -> bool) {
    let waited = (0..6000).find(|_| {
        holds() || {
            thread::sleep(Duration::from_millis(10));
            false
        }
    });
    assert!(waited.is_some(), "it never happened");
}

/// Whether the process has met its peers, and started timely's threads.
fn is_connected(pid: u32) -> bool {
    let threads = fs::read_dir(format!("/proc/{pid}/task"))
        .into_iter()
        .flatten()
        .flatten();
    let mut names = threads.filter_map(|task| fs::read_to_string(task.path().join("comm")).ok());
    names.any(|name| name.starts_with("timely"))
}

fn is_running(pid: u32) -> bool {
    fs::read_to_string(format!("/proc/{pid}/stat")).is_ok_and(|stat| !stat.contains(") Z "))
}

/// The `count` workers of `leader`, once they are all at work.
fn workers(leader: &Child, count: usize) -> Vec<u32> {
    let parent = format!("PPid:\t{}\n", leader.id());
    let mut found = Vec::new();
    wait_until(|| {
        let entries = fs::read_dir("/proc").unwrap().flatten();
        found = entries
            .filter_map(|entry| entry.file_name().to_str()?.parse().ok())
            .collect();
        let status =
            |pid: u32| fs::read_to_string(format!("/proc/{pid}/status")).unwrap_or_default();
        found.retain(|&pid| status(pid).contains(&parent) && is_connected(pid));
        found.len() == count
    });
    found
}

#[test]
fn one_to_four_processes_answer_as_the_host_does() {
    let sandbox = Sandbox::new();
    let ways = [
        "--schedule sequential,concurrent,chunked,auto,highways --highway-policy exfdis",
        "--schedule highways --highway-policy exhdis",
        "--schedule highways --highway-policy exfsin",
    ];
    let host = sandbox.json(&format!("--scale 9 {MIX} --backend host --json"));
    assert!(host["runs"][0]["answers_digest"].is_string());
    for (processes, way) in (1..=4).flat_map(|processes| ways.map(|way| (processes, way))) {
        let line =
            format!("--scale 9 {MIX} --backend cluster --processes {processes} {way} --json");
        let results = sandbox.json(&line);
        assert_eq!(results["graph"], host["graph"]);
        for run in results["runs"].as_array().unwrap() {
            assert_eq!(
                run["answers_digest"], host["runs"][0]["answers_digest"],
                "{line}"
            );
            assert_eq!(run["processes"], processes);
            assert_eq!(run["counters"]["bytes_sent"] == 0, processes == 1);
        }
    }
}

#[test]
fn one_table_has_all_three_backends_for_a_file_with_names() {
    let sandbox = Sandbox::new();
    let edge = |at: u32| format!("town{at},town{},{}.5\n", (at * 7 + 1) % 300, 1 + at % 9);
    sandbox.write("roads.csv", String::from_iter((0..300).map(edge)));
    sandbox.write("from.txt", "town250\ntown3\n");
    let table = sandbox.ok(
        "--graph roads.csv --directed --sources from.txt --mix sssp,cc,pagerank --queries 3,6 --nodes 2 --backend all --out out",
    );
    for part in [
        "sim, 2 nodes",
        "cluster, 2 processes",
        "Answers agree on sim, host and cluster",
        "the 4 checked",
    ] {
        assert!(table.contains(part), "no `{part}` in {table}");
    }
    assert!(
        sandbox
            .read("out/speedup.svg")
            .contains("cluster, 2 processes")
    );
}

#[test]
fn a_hostfile_takes_its_index_from_a_flag_or_from_slurm() {
    let sandbox = Sandbox::new();
    write_hostfile(&sandbox, 3);
    let line = format!("--scale 9 {MIX} --backend cluster,host --hostfile hosts --out out --json");
    let peers = [
        spawn(&sandbox, &format!("{line} --process-index 1"), &[]),
        spawn(
            &sandbox,
            &line,
            &[("SLURM_PROCID", "2"), ("SLURM_NTASKS", "3")],
        ),
    ];
    let results = sandbox.json(&format!("{line} --process-index 0"));
    assert_eq!(results["runs"][0]["processes"], 3);
    assert_eq!(results["agreement"]["on_every_backend"], 6);
    for peer in peers {
        let output = peer.wait_with_output().unwrap();
        assert!(output.status.success() && output.stdout.is_empty());
    }
}

#[test]
fn a_peer_that_dies_ends_the_run_everywhere() {
    let sandbox = Sandbox::new();
    write_hostfile(&sandbox, 3);
    let start = |index| {
        spawn(
            &sandbox,
            &format!("{ENDLESS} --hostfile hosts --process-index {index}"),
            &[],
        )
    };
    let [first, mut victim, last] = [0, 1, 2].map(start);
    wait_until(|| {
        [&first, &victim, &last]
            .iter()
            .all(|child| is_connected(child.id()))
    });
    victim.kill().unwrap();
    victim.wait().unwrap();
    for survivor in [first, last] {
        assert_fails_with(survivor, &["process 1 (127.0.0.1:", "died"]);
    }
    assert!(!sandbox.path("out/results.json").exists());
}

#[test]
fn no_local_process_outlives_a_worker_or_the_leader() {
    let sandbox = Sandbox::new();
    for kill_leader in [false, true] {
        let mut leader = spawn(&sandbox, &format!("{ENDLESS} --processes 3"), &[]);
        let workers = workers(&leader, 2);
        if kill_leader {
            leader.kill().unwrap();
            leader.wait().unwrap();
        } else {
            let kill = format!("kill -9 {}", workers[0]);
            std::process::Command::new("sh")
                .args(["-c", &kill])
                .status()
                .unwrap();
            assert_fails_with(leader, &["(127.0.0.1:", "died"]);
        }
        wait_until(|| !workers.iter().any(|&pid| is_running(pid)));
        assert!(!sandbox.path("out/results.json").exists());
    }
}

#[test]
fn a_peer_that_never_starts_is_named() {
    let sandbox = Sandbox::new();
    write_hostfile(&sandbox, 2);
    for (index, absent) in [(0, "process 1"), (1, "process 0")] {
        let line = format!("{ENDLESS} --hostfile hosts --process-index {index}");
        let alone = spawn(&sandbox, &line, &[("PATHSIM_PEER_TIMEOUT", "1")]);
        assert_fails_with(alone, &[absent, "did not join"]);
    }
}

#[test]
fn a_peer_with_another_graph_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("a.el", "0 1\n1 2\n2 3\n");
    sandbox.write("b.el", "0 1\n1 2\n1 3\n");
    for graphs in [["--scale 8", "--scale 9"], ["--graph a.el", "--graph b.el"]] {
        write_hostfile(&sandbox, 2);
        let start = |index: usize| {
            let line = format!(
                "--backend cluster --hostfile hosts --process-index {index} {}",
                graphs[index]
            );
            spawn(&sandbox, &line, &[])
        };
        for child in [0, 1].map(start) {
            assert_fails_with(child, &["process 0", "process 1", "has another graph"]);
        }
    }
}

#[test]
fn a_peer_of_another_version_is_named() {
    let sandbox = Sandbox::new();
    let older = write_hostfile(&sandbox, 2).swap_remove(0);
    let child = spawn(
        &sandbox,
        &format!("{ENDLESS} --hostfile hosts --process-index 1"),
        &[],
    );
    for channel in 0..2 {
        let (mut stream, _) = older.accept().unwrap();
        BufReader::new(&stream)
            .read_line(&mut String::new())
            .unwrap();
        writeln!(
            stream,
            "pathsim-cluster|pathsim 0.0.1|0|2|{channel}|a graph"
        )
        .unwrap();
    }
    assert_fails_with(child, &["process 0", "has another version: pathsim 0.0.1"]);
}

#[test]
fn what_a_cluster_cannot_run_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("negative.wel", "0 1 2\n1 2 -3\n");
    sandbox.write("broken.el", "0 1\n1 2\n2 3\n4\n");
    sandbox.refuses("--processes 2", "--backend cluster");
    for (flags, cause) in [
        ("--processes 0", "--processes"),
        ("--mix kcore", "does not run kcore"),
        ("--graph -", "standard input"),
        ("--graph absent.el", "absent.el"),
        ("--graph broken.el", "broken.el"),
        ("--graph negative.wel --mix sssp", "-3"),
        ("--hostfile absent", "absent"),
        ("--scale 31", "scale 31"),
    ] {
        sandbox.refuses(&format!("--backend cluster {flags}"), cause);
    }
}
