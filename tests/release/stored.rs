//! The files in stored/, which the release wrote, open whole in every command that takes them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use pathsim::experiments::Results;
use pathsim::experiments::serving::Served;
use pathsim::experiments::sweep::Findings;
use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// Every file under `folder`, by its path from there.
fn files(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut found = BTreeMap::new();
    for entry in fs::read_dir(folder).unwrap().map(Result::unwrap) {
        let name = PathBuf::from(entry.file_name());
        if entry.path().is_dir() {
            let inner = files(&entry.path()).into_iter();
            found.extend(inner.map(|(path, bytes)| (name.join(path), bytes)));
        } else {
            found.insert(name, fs::read(entry.path()).unwrap());
        }
    }
    found
}

fn stored() -> Sandbox {
    let sandbox = Sandbox::new();
    for (path, bytes) in files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/release/stored"))
    {
        sandbox.write(path.to_str().unwrap(), bytes);
    }
    sandbox
}

fn read_json(sandbox: &Sandbox, name: &str) -> Value {
    serde_json::from_str(&sandbox.read(name)).unwrap()
}

/// Checks that `new` has all that `old` has: the same values, or only the same fields.
#[track_caller]
fn holds(new: &Value, old: &Value, values_too: bool, place: &str) {
    match old {
        Value::Object(fields) => fields.iter().for_each(|(name, old)| {
            let new = new
                .get(name)
                .unwrap_or_else(|| panic!("{place}.{name} is gone"));
            holds(new, old, values_too, &format!("{place}.{name}"));
        }),
        Value::Array(items) if values_too => {
            assert_eq!(new.as_array().map(Vec::len), Some(items.len()), "{place}");
            (items.iter().enumerate()).for_each(|(at, old)| holds(&new[at], old, true, place));
        }
        Value::Array(items) if items.first().is_some_and(Value::is_object) => {
            holds(&new[0], &items[0], false, place);
        }
        Value::Number(_) if values_too => {
            // Timelines are stored in single precision.
            let [new, old] = [new, old].map(|number| number.as_f64().unwrap());
            assert!(
                new == old || f64::from(old as f32) == new,
                "{place}: {new} for {old}"
            );
        }
        Value::Number(_) => assert!(new.is_number(), "{place} is {new}"),
        _ if values_too => assert_eq!(new, old, "{place}"),
        _ => {}
    }
}

/// A CSV file without quoted cells before `bottleneck`, up to that column.
fn leading_cells(text: &str) -> Vec<Vec<&str>> {
    let columns = text
        .split(',')
        .position(|name| name == "bottleneck")
        .unwrap();
    (text
        .lines()
        .map(|line| line.split(',').take(columns).collect()))
    .collect()
}

#[track_caller]
fn keeps_columns(new: &str, old: &str) {
    let [new, old] = [new, old].map(|text| Vec::from_iter(text.lines().next().unwrap().split(',')));
    assert!(
        old.iter().all(|name| new.contains(name)),
        "{new:?} for {old:?}"
    );
}

#[test]
fn a_run_opens_whole() {
    let sandbox = stored();
    let old = read_json(&sandbox, "run/results.json");
    let results = Results::load(sandbox.path("run")).unwrap();
    holds(&json!(results), &old, true, "results");
    assert_eq!(
        leading_cells(&results.to_csv()),
        leading_cells(&sandbox.read("run/results.csv"))
    );
    let page = sandbox.ok("report run --out -");
    assert!(
        page.contains("sim, 2 nodes, concurrent, 5 queries")
            && page.contains("Utilization by node")
    );
    let compared = sandbox.json("compare run --before schedule=sequential --after schedule=concurrent --where queries=5 --where backend=sim --json");
    assert_eq!(
        compared["pairs"][0]["after_seconds"],
        old["runs"][3]["seconds"]
    );
}

#[test]
fn a_runs_command_still_gives_its_fields_and_answers() {
    let sandbox = stored();
    let old = read_json(&sandbox, "run/results.json");
    let line = old["command"].as_str().unwrap().replace("pathsim ", "");
    sandbox.ok(&line.replace("--out run", "--out again"));
    let new = read_json(&sandbox, "again/results.json");
    holds(&new, &old, false, "results");
    for at in 0..old["runs"].as_array().unwrap().len() {
        assert_eq!(
            new["runs"][at]["answers_digest"],
            old["runs"][at]["answers_digest"]
        );
    }
    assert_eq!(
        (&new["graph"]["hash"], &new["sources"]),
        (&old["graph"]["hash"], &old["sources"])
    );
    keeps_columns(
        &sandbox.read("again/results.csv"),
        &sandbox.read("run/results.csv"),
    );
    assert!(sandbox.ok("compare run again").contains("speed-up"));
    assert!(
        sandbox
            .ok("report run again --out -")
            .contains("From run to again")
    );
}

#[test]
fn sweeps_open_whole() {
    let sandbox = stored();
    for (folder, points) in [("sweep", 4), ("half-sweep", 2)] {
        let findings = Findings::read(&sandbox.path(folder)).unwrap();
        assert_eq!(findings.records().count(), points);
        for record in findings.records() {
            let old = read_json(
                &sandbox,
                &format!("{folder}/points/{}.json", record.point + 1),
            );
            holds(&json!(record), &old["record"], true, folder);
        }
        let page = sandbox.ok(&format!("report {folder} --out -"));
        assert!(page.contains("core.clock_mhz=225, schedule=concurrent"));
        assert_eq!(page.contains("2 of the 4 points are missing"), points == 2);
    }
    let compared = sandbox.json("compare half-sweep sweep --after core.clock_mhz=450 --json");
    let old = read_json(&sandbox, "sweep/points/3.json");
    assert_eq!(
        compared["pairs"][0]["after_seconds"],
        old["record"]["seconds"]
    );
}

#[test]
fn shards_merge_into_the_sweep() {
    let sandbox = stored();
    sandbox.ok("sweep --merge half-sweep other-half --out whole");
    let (new, old) = (
        sandbox.read("whole/results.csv"),
        sandbox.read("sweep/results.csv"),
    );
    assert_eq!(leading_cells(&new), leading_cells(&old));
    keeps_columns(&new, &old);
    sandbox.ok("sweep --merge sweep");
    assert_eq!(sandbox.read("sweep/results.csv"), new);
}

#[test]
fn a_sweep_resumes_or_runs_again_and_loses_no_point() {
    use pathsim::experiments::simulated::MODEL_VERSION;
    for line in [
        "sweep --resume --out half-sweep",
        "sweep study.toml --out half-sweep",
    ] {
        let sandbox = stored();
        let before = files(&sandbox.path("half-sweep/points"));
        let mut whole = "half-sweep".to_owned();
        if MODEL_VERSION == 1 {
            sandbox.ok(line);
        } else {
            sandbox.refuses(line, "model version 1");
            sandbox.refuses(line, "--rerun");
            sandbox.ok(&format!("{line} --rerun"));
            assert_eq!(files(&sandbox.path("half-sweep/points")), before);
            whole = format!("half-sweep-model-{MODEL_VERSION}");
        }
        let after = files(&sandbox.path("half-sweep/points"));
        assert!(
            before
                .iter()
                .all(|(name, bytes)| after.get(name) == Some(bytes))
        );
        assert_eq!(
            Findings::read(&sandbox.path(&whole))
                .unwrap()
                .records()
                .count(),
            4
        );
    }
    // With nothing left to run, no two models can mix.
    let sandbox = stored();
    let old = sandbox.read("sweep/results.csv");
    sandbox.ok("sweep --resume --out sweep");
    assert_eq!(
        leading_cells(&sandbox.read("sweep/results.csv")),
        leading_cells(&old)
    );
}

#[test]
fn a_study_runs() {
    let sandbox = stored();
    sandbox.ok("sweep study.toml --out again");
    let [new, old] =
        ["again", "sweep"].map(|folder| Findings::read(&sandbox.path(folder)).unwrap());
    assert_eq!(
        (&new.study().title, &new.study().options),
        (&old.study().title, &old.study().options)
    );
    assert_eq!(new.records().count(), 4);
    for (record, was) in new.records().zip(old.records()) {
        assert_eq!(
            new.study().label(record.point),
            old.study().label(was.point)
        );
        assert_eq!(record.answers_digest, was.answers_digest);
    }
}

#[test]
fn serving_results_open_whole() {
    let sandbox = stored();
    let old = read_json(&sandbox, "serving/serving.json");
    holds(
        &json!(Served::read(&sandbox.path("serving")).unwrap()),
        &old,
        true,
        "served",
    );
    assert!(
        sandbox
            .ok("report serving --out -")
            .contains("Latency against load")
    );
    let columns = sandbox.read("serving/results.csv");
    let new = sandbox
        .json("serve --scale 6 --nodes 2 --queries 5 --load 0.5,1 --out serving --force --json");
    holds(&new, &old, false, "served");
    keeps_columns(&sandbox.read("serving/results.csv"), &columns);
}

#[test]
fn a_validation_is_kept_and_its_fields_are_still_written() {
    let sandbox = stored();
    let line = "validate --measurements measured.csv --scale 6 --out validation";
    sandbox.refuses(line, "--force");
    let old = read_json(&sandbox, "validation/validation.json");
    holds(
        &sandbox.json(&format!("{line} --force --json")),
        &old,
        false,
        "validation",
    );
}

#[test]
fn machine_files_keep_every_value() {
    let sandbox = stored();
    for file in ["calibrated.toml", "run/machine.toml", "sweep/machine.toml"] {
        let shown = sandbox.ok(&format!("machine show {file}"));
        let settings = |text: &str| {
            let lines = text
                .lines()
                .map(|line| line.split('#').next().unwrap().trim());
            Vec::from_iter(lines.filter(|line| !line.is_empty()).map(String::from))
        };
        let mut shown = settings(&shown).into_iter();
        for line in settings(&sandbox.read(file)) {
            assert!(shown.any(|new| new == line), "{file} has lost {line}");
        }
    }
    let machine = "--machine calibrated.toml --scale 6";
    for command in [
        "--nodes 2 --queries 2 --backend sim",
        "explain --nodes 2 --queries 1 --fidelity flow",
        "serve --nodes 2 --queries 3 --load 1 --backend sim",
        "query bfs --backend sim",
        "validate --measurements measured.csv",
        "calibrate --measurements measured.csv --fit engine.migration_ns --out again.toml",
    ] {
        sandbox.ok(&format!("{command} {machine}"));
    }
    sandbox.ok("micro ping-pong --threads 2 --machine calibrated.toml");
}

#[test]
fn landmark_labels_give_their_bounds() {
    let bounds = stored().ok("analyze landmarks --graph towns.txt --labels towns.labels --from a");
    assert_eq!(
        bounds,
        "from to upper_bound\na a 0\na b 10\na c 7\na d 6\na e 10\n"
    );
}
