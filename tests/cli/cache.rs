//! `pathsim cache`, and runs that meet a cache in trouble.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::sandbox::{Finished, Sandbox};

const RUN: &str =
    "--scale 8 --queries 5 --backend sim --fidelity flow --schedule concurrent --json";

fn seconds(results: &Value) -> f64 {
    results["runs"][0]["seconds"].as_f64().unwrap()
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    paths
        .flat_map(|path| {
            if path.is_dir() {
                files(&path)
            } else {
                vec![path]
            }
        })
        .collect()
}

fn cached_files(sandbox: &Sandbox) -> Vec<PathBuf> {
    files(Path::new(
        sandbox.json("cache info --json")["folder"]
            .as_str()
            .unwrap(),
    ))
}

#[test]
fn a_timing_what_if_adds_nothing_and_does_not_need_the_graph() {
    let sandbox = Sandbox::new();
    let before = seconds(&sandbox.json(RUN));
    let is_graph = |path: &PathBuf| {
        path.file_name()
            .unwrap()
            .to_string_lossy()
            .starts_with("graph")
    };
    cached_files(&sandbox)
        .into_iter()
        .filter(is_graph)
        .for_each(|path| fs::remove_file(path).unwrap());
    let entries = cached_files(&sandbox).len();
    assert!(seconds(&sandbox.json(&format!("{RUN} --set core.clock_mhz=450"))) < before);
    assert_eq!(cached_files(&sandbox).len(), entries);
    sandbox.ok(&format!("{RUN} --nodes 4"));
    assert!(cached_files(&sandbox).len() > entries);
}

#[test]
fn node_counts_share_a_large_graphs_profiles_in_any_order() {
    let header = "%%MatrixMarket matrix coordinate pattern symmetric\n4194304 4194304 3";
    let [first, second] = [[8, 2], [2, 8]].map(|counts| {
        let sandbox = Sandbox::new();
        sandbox.write("wide.mtx", format!("{header}\n2 1\n7 2\n4194304 7\n"));
        let run = "--graph wide.mtx --mix bfs --queries 1 --backend sim --fidelity flow --schedule concurrent --ensemble 0 --json";
        let [before, after] = counts.map(|nodes| {
            let time = seconds(&sandbox.json(&format!("{run} --nodes {nodes}")));
            (time, cached_files(&sandbox).len())
        });
        assert_eq!(before.1, after.1);
        [before.0, after.0]
    });
    assert_eq!(first, [second[1], second[0]]);
    // Set-up is nearly all of it.
    assert!((first[1] / first[0] - 4.0).abs() < 0.1, "{first:?}");
}

#[test]
fn damaged_entries_are_rebuilt_and_clear_removes_them_all() {
    let sandbox = Sandbox::new();
    let before = seconds(&sandbox.json(RUN));
    for path in cached_files(&sandbox) {
        let mut bytes = fs::read(&path).unwrap();
        let middle = bytes.len() / 2;
        bytes
            .iter_mut()
            .skip(middle)
            .take(1)
            .for_each(|byte| *byte ^= 1);
        fs::write(path, bytes).unwrap();
    }
    assert_eq!(seconds(&sandbox.json(RUN)), before);
    assert_ne!(sandbox.json("cache info --json")["entries"], 0);
    sandbox.ok("cache clear");
    assert_eq!(sandbox.json("cache info --json")["entries"], 0);
}

#[test]
fn an_unwritable_cache_is_a_notice() {
    let sandbox = Sandbox::new();
    sandbox.write("file", "");
    let finished = Finished::from(sandbox.command(RUN).env("PATHSIM_CACHE", "file/cache"));
    assert!(
        finished.status == Some(0) && finished.stderr.contains("cache"),
        "{finished:?}"
    );
}
