//! Signals that arrive while METIS runs.

use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use pathsim_graph::cache::Cache;
use pathsim_graph::generate::grid;
use pathsim_graph::partition::{Method, Partition};

/// The process that the tests below signal. It partitions until METIS fails.
#[test]
#[ignore = "run by the tests beside it"]
fn partitioner() {
    let Some(cache) = std::env::var_os("FOLDER").map(Cache::at) else {
        return;
    };
    let graph = grid(300, 300).unwrap();
    for parts in 2..200 {
        let stored = cache.info().entries;
        if Partition::new(&graph, parts, Method::Metis, &cache).method() != Method::Metis {
            assert_eq!(cache.info().entries, stored);
            return assert!(cache.take_notices()[0].contains("METIS was stopped"));
        }
    }
    panic!("METIS was never stopped");
}

/// Sends SIGTERM to whichever `choose` picks of a partitioner and its METIS, until the former ends.
fn signalled(choose: fn(u32, u32) -> u32) -> std::process::ExitStatus {
    let folder = tempfile::tempdir().unwrap();
    let mut process = Command::new(std::env::current_exe().unwrap())
        .args(["--ignored", "--exact", "metis::partitioner"])
        .env("FOLDER", folder.path())
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    while process.try_wait().unwrap().is_none() {
        if let Some(metis) = child_of(&process) {
            let target = choose(process.id(), metis);
            let command = format!("kill -TERM {target} 2>/dev/null");
            Command::new("sh").args(["-c", &command]).status().unwrap();
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    process.wait().unwrap()
}

fn child_of(process: &Child) -> Option<u32> {
    std::fs::read_dir("/proc")
        .ok()?
        .flatten()
        .find_map(|entry| {
            let status = std::fs::read_to_string(entry.path().join("status")).ok()?;
            let is_child = status.contains(&format!("PPid:\t{}\n", process.id()));
            entry
                .file_name()
                .to_str()?
                .parse()
                .ok()
                .filter(|_| is_child)
        })
}

#[test]
fn sigterm_ends_a_process_that_is_in_metis() {
    assert_eq!(signalled(|process, _| process).signal(), Some(15));
}

#[test]
fn the_stand_in_for_a_stopped_metis_is_not_cached() {
    assert!(signalled(|_, metis| metis).success());
}
