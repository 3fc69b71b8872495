//! `pathsim sweep`.

mod slurm;

use std::collections::HashMap;
use std::fs;
use std::process::Stdio;
use std::time::Duration;

use crate::sandbox::{Finished, Sandbox};

const SMALL: &str = "sweep --scale 8 --queries 5 --fidelity flow";
const TWO_KEYS: &str = "--vary core.clock_mhz=100,200,400 --vary nodes=2,4";

/// The rows of a CSV file, by column.
pub fn rows(sandbox: &Sandbox, name: &str) -> Vec<HashMap<String, String>> {
    let text = sandbox.read(name);
    let table = pathsim::graph::text::parse_table(name, &text, &["schedule"]).unwrap();
    let cells = |row: pathsim::graph::text::Row<'_>| {
        let cell = |column: &String| {
            (
                column.clone(),
                row.optional_text(column).unwrap_or("").into(),
            )
        };
        table.columns().iter().map(cell).collect()
    };
    table.rows().map(cells).collect()
}

#[test]
fn each_point_is_what_run_gives() {
    let sandbox = Sandbox::new();
    sandbox.ok("sweep --scale 7,8 --vary mix=80:20,bfs=1+sssp=1 --vary nodelet.cores=1,4 --queries 4 --out s");
    let rows = rows(&sandbox, "s/results.csv");
    assert_eq!(rows.len(), 16);
    for row in rows.iter().step_by(3) {
        let flags =
            ["scale", "mix", "queries", "schedule"].map(|key| format!("--{key} {}", row[key]));
        let line = format!(
            "{} --set nodelet.cores={} --backend sim --json",
            flags.join(" "),
            row["nodelet.cores"]
        );
        let run = &sandbox.json(&line)["runs"][0];
        assert_eq!(
            run["seconds"],
            row["seconds"].parse::<f64>().unwrap(),
            "{line}"
        );
        assert_eq!(run["answers_digest"], row["answers_digest"], "{line}");
    }
}

#[test]
fn one_key_gives_a_curve_and_two_a_heat_map() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "{SMALL} --vary core.clock_mhz=100..300:100 --out one"
    ));
    sandbox.ok(&format!("{SMALL} {TWO_KEYS} --out two"));
    assert!(sandbox.read("one/curve.svg").contains("core.clock_mhz"));
    assert!(!sandbox.path("one/heatmap.svg").exists());
    assert!(sandbox.read("two/heatmap.svg").contains("nodes"));
    assert!(sandbox.path("two/heatmap.png").exists());
}

#[test]
fn a_killed_sweep_ends_as_an_uninterrupted_one() {
    let sandbox = Sandbox::new();
    let line = format!("{SMALL} --vary core.clock_mhz=100..249 --out");
    sandbox.ok(&format!("{line} whole"));
    let saved = || fs::read_dir(sandbox.path("killed/points")).map_or(0, Iterator::count);
    for points in [0, 1, 40, 150] {
        let mut command = sandbox.command(&format!("{line} killed"));
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while saved() < points && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
    }
    sandbox.write("killed/points/2.json", "{\"schema_ver");
    sandbox.ok("sweep --resume --out killed");
    assert_eq!(
        sandbox.read("killed/results.csv"),
        sandbox.read("whole/results.csv")
    );
}

#[test]
fn a_saved_point_is_not_run_again() {
    let sandbox = Sandbox::new();
    let line = format!("{SMALL} {TWO_KEYS} --out s");
    sandbox.ok(&line);
    let mut point: serde_json::Value =
        serde_json::from_str(&sandbox.read("s/points/1.json")).unwrap();
    point["record"]["seconds"] = 1234.5.into();
    sandbox.write("s/points/1.json", point.to_string());
    sandbox.ok(&line);
    assert_eq!(rows(&sandbox, "s/results.csv")[0]["seconds"], "1234.5");
}

#[test]
fn shards_merge_to_the_whole_and_missing_ones_are_named() {
    let sandbox = Sandbox::new();
    let line = format!("{SMALL} {TWO_KEYS} --out");
    sandbox.ok(&format!("{line} whole"));
    for (folder, shard) in [("a", "1/5"), ("b", "3/5"), ("a", "0/5")] {
        sandbox.ok(&format!("{line} {folder} --shard {shard}"));
    }
    sandbox.refuses("sweep --merge a b --out all", "from shards 2/5, 4/5");
    assert!(!sandbox.path("all").exists());
    sandbox.ok(&format!("{line} c --shard 2/5"));
    sandbox.ok(&format!("{line} c --shard 4/5"));
    sandbox.ok("sweep --merge a b c --out all");
    sandbox.ok("sweep --merge all");
    assert_eq!(
        sandbox.read("all/results.csv"),
        sandbox.read("whole/results.csv")
    );
    sandbox.ok(&format!("{line} other --seed 2"));
    sandbox.refuses("sweep --merge a other", "different study");
}

#[test]
fn the_folder_of_another_study_is_refused_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("g.el", "1 2\n2 3\n");
    let line = "sweep --graph g.el --queries 2 --vary nodes=1,2 --out s";
    sandbox.ok(line);
    let before = sandbox.read("s/results.csv");
    sandbox.refuses(
        &line.replace("1,2", "1,4"),
        "`nodes` is 1,2 there, and 1,4 here",
    );
    sandbox.refuses(
        &format!("{line} --set core.clock_mhz=300"),
        "`core.clock_mhz` is 225 there",
    );
    sandbox.refuses(&format!("{line} --mix bfs"), "`mix`");
    sandbox.refuses(&format!("{line} --iterations 3"), "kernels' parameters");
    sandbox.write("g.el", "1 2\n1 3\n");
    sandbox.refuses(line, "the graph");
    assert_eq!(sandbox.read("s/results.csv"), before);
    sandbox.write("mine/results.csv", "precious");
    sandbox.refuses(&format!("{SMALL} --out mine"), "not this sweep's");
}

#[test]
fn a_bad_value_anywhere_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::new();
    sandbox.write("negative.wel", "1 2 -4\n");
    for (flags, cause) in [
        ("--vary core.clock_mhz=100,200,fast", "`fast`"),
        ("--vary core.clock_mz=100", "did you mean `core.clock_mhz`"),
        ("--vary nodes=8,2000", "1 to 1024"),
        ("--vary node.memory_gib=64,8", "at node.memory_gib=8"),
        ("--vary mix=bfs,bsf", "unknown kernel"),
        ("--vary mix=bfs=70,cc=30", "join one mix's shares"),
        ("--vary queries=5,0", "`queries` cannot be `0`"),
        ("--vary graph=rmat:4,absent.el", "absent.el"),
        ("--graph negative.wel --vary mix=bfs,sssp", "weight -4"),
        ("--vary nodes=2,4 --nodes 8", "twice"),
        (
            "--vary nodes=1..1000 --vary nodelet.cores=1..1000",
            "the most is",
        ),
        ("--vary nodes", "has no `=`"),
        ("--shard 3/2", "no shard 3/2"),
    ] {
        sandbox.refuses(&format!("sweep {flags} --out s"), cause);
        assert!(!sandbox.path("s").exists(), "{flags}");
    }
}

#[test]
fn a_study_file_is_its_flags_and_flags_replace_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "in/fast.toml",
        "extends = 'pathfinder'\nnodelet.cores = 2\n",
    );
    let study = "format_version = 1\nmachine = 'fast.toml'\nscale = 12\nqueries = [5]\nfidelity = 'flow'\n\
                 [vary]\ncore.clock_mhz = ['100..200:100', 400.0]\n\"nodes\" = [2, 4]\n";
    sandbox.write("in/study.toml", study);
    sandbox.ok("sweep in/study.toml --scale 8 --out file");
    sandbox.ok(&format!(
        "{SMALL} {TWO_KEYS} --set nodelet.cores=2 --out flags"
    ));
    assert_eq!(
        sandbox.read("file/results.csv"),
        sandbox.read("flags/results.csv")
    );
    for (text, cause) in [
        (
            "colour = 1\nformat_version = 2",
            "line 2: format version 2 needs a newer",
        ),
        (
            "scale = 8\n[vary]\nnodes = [2, 0]",
            "line 3: `nodes` cannot be `0`",
        ),
        (
            "scale = 8\ngraph = 'grid:4x4'",
            "line 2: `graph` is settled",
        ),
        ("[set]\nnodes = [2, 4]", "move it to [vary]"),
        ("[kernels]\niteration = 3", "takes iterations"),
        ("[vary]\nnodes = []", "no values"),
        ("", "sets nothing"),
    ] {
        sandbox.write("bad.toml", text);
        sandbox.refuses("sweep bad.toml --out s", cause);
    }
}

#[test]
fn the_largest_batch_fits_and_one_more_does_not() {
    let sandbox = Sandbox::new();
    let line = "sweep --scale 8 --mix bfs --schedule concurrent --vary memory.context_reservation_gib=0.0625,0.125";
    sandbox.ok(&format!(
        "{line} --queries largest --fidelity flow --out most"
    ));
    let most = rows(&sandbox, "most/results.csv");
    let [small, large] = [0, 1].map(|row| most[row]["queries"].parse::<usize>().unwrap());
    assert!(small > 1 && large / 2 == small, "{small} {large}");
    sandbox.ok(&format!(
        "{line} --queries {small},{} --fidelity flow --out s",
        small + 1
    ));
    let rows = rows(&sandbox, "s/results.csv");
    let found = (rows.iter()).map(|row| (&*row["outcome"], row["largest_batch"].parse().unwrap()));
    let expected = [
        ("ok", small),
        ("out_of_memory", small),
        ("ok", large),
        ("ok", large),
    ];
    assert_eq!(Vec::from_iter(found), expected);
}

#[test]
fn every_shipped_study_runs() {
    let sandbox = Sandbox::new();
    let studies = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/studies")).unwrap();
    for path in studies.map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let mut command = sandbox.command(&format!(
            "sweep --scale 7 --nodes 8 --queries 5 --fidelity flow --ensemble 0 --out {name}"
        ));
        let finished = Finished::from(command.arg(&path));
        assert_eq!(finished.status, Some(0), "{name}: {}", finished.stderr);
        let is_drawn = |plot: &&str| sandbox.path(name).join(plot).exists();
        assert!(
            ["curve.svg", "curve-gain.svg"].iter().any(is_drawn),
            "{name}"
        );
    }
    let rows = rows(&sandbox, "slow-parts/results.csv");
    let found = |row: usize| &rows[row]["slow_parts"];
    assert_eq!(found(0), "");
    for (row, part) in [
        (1, "link out of node 6"),
        (2, "memory channel 42 on node 5"),
        (4, "node 3"),
    ] {
        let slowdown = found(row).replace(&format!("{part}, taking about "), "");
        let slowdown: f64 = slowdown[..3].parse().unwrap_or(f64::NAN);
        assert!((slowdown - 3.0).abs() < 0.5, "{}", found(row));
    }
}

#[test]
fn file_names_stay_text() {
    let sandbox = Sandbox::new();
    sandbox.write("=1+1.el", "1 2\n");
    sandbox.write("<b>&.el", "1 2\n2 3\n");
    sandbox.ok("sweep --vary graph==1+1.el,<b>&.el --queries 2 --out s");
    assert_eq!(rows(&sandbox, "s/results.csv")[0]["graph"], "'=1+1.el");
    let curve = sandbox.read("s/curve.svg");
    assert!(curve.contains("&lt;b&gt;&amp;.el") && !curve.contains("<b>"));
}

#[test]
fn another_models_points_are_kept_and_never_mixed() {
    let sandbox = Sandbox::new();
    let line = format!("{SMALL} {TWO_KEYS} --out");
    sandbox.ok(&format!("{line} old --shard 1/2"));
    sandbox.ok(&format!("{line} new"));
    let mut manifest: serde_json::Value =
        serde_json::from_str(&sandbox.read("old/study.json")).unwrap();
    let model = std::mem::replace(&mut manifest["model_version"], 0.into());
    sandbox.write("old/study.json", manifest.to_string());
    let before = sandbox.read("old/results.csv");
    for refused in [
        &format!("{line} old"),
        "sweep --resume --out old",
        "sweep --merge new old",
    ] {
        sandbox.refuses(refused, "model version 0");
    }
    assert!(sandbox.ok("compare old new").contains("model"));
    for again in [&format!("{line} old --rerun"), "sweep --rerun --out old"] {
        sandbox.ok(again);
        let folder = format!("old-model-{model}");
        assert_eq!(
            sandbox.read(&format!("{folder}/results.csv")),
            sandbox.read("new/results.csv")
        );
        fs::remove_dir_all(sandbox.path(&folder)).unwrap();
    }
    assert_eq!(sandbox.read("old/results.csv"), before);
}
