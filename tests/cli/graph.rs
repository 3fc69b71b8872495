//! `pathsim graph`.

use std::fs::File;

use crate::sandbox::{Finished, Sandbox};

#[test]
fn info_counts_the_graph_and_what_was_dropped() {
    let sandbox = Sandbox::new();
    sandbox.write("g.txt", "Title\n1 2\n2 1\n3 2\n7 7\n8 9\n");
    let info = sandbox.json("graph info g.txt --json");
    let fields = [
        "vertices",
        "edges",
        "components",
        "largest_component",
        "max_degree",
        "self_loops_dropped",
        "parallel_edges_merged",
    ];
    assert_eq!(
        fields.map(|field| info[field].as_u64().unwrap()),
        [6, 3, 3, 3, 2, 1, 1]
    );
    assert_eq!(info["format"], "edges");
    let directed = sandbox.json("graph info g.txt --json --directed");
    assert_eq!([&directed["edges"], &directed["components"]], [4, 3]);

    let piped = Finished::from(
        sandbox
            .command("graph info -")
            .stdin(File::open(sandbox.path("g.txt")).unwrap()),
    );
    assert!(
        piped.stdout.starts_with("vertices               6\n"),
        "{piped:?}"
    );
    assert!(
        piped.stderr.contains("skipped line 1, 'Title'"),
        "{piped:?}"
    );
}

#[test]
fn a_generated_graph_survives_a_chain_of_conversions() {
    let sandbox = Sandbox::new();
    sandbox.ok("graph generate rmat --scale 8 --seed 5 --out g.wsg");
    for step in ["g.wsg g.mtx.gz", "g.mtx.gz g.graph", "g.graph g.gr"] {
        sandbox.ok(&format!("graph convert {step}"));
    }
    let expected = pathsim::graph::generate::rmat(8, 5)
        .unwrap()
        .with_seeded_weights(5);
    assert_eq!(
        sandbox.json("graph info g.gr --json")["hash"],
        expected.content_hash()
    );
    assert_eq!(
        sandbox.ok("graph generate grid --rows 2 -"),
        "0 1\n0 2\n1 3\n2 3\n"
    );
}

#[test]
fn converting_says_when_ids_change_and_can_list_them() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "source,target\nbob,=ann\n");
    let finished = sandbox.run("graph convert g.csv g.mtx --ids ids.csv");
    assert!(
        finished.stderr.contains("numbers the vertices from 1"),
        "{finished:?}"
    );
    assert_eq!(
        sandbox.read("ids.csv"),
        "new_id,old_id\n1,\"'=ann\"\n2,\"bob\"\n"
    );
}

#[test]
fn a_refused_conversion_changes_no_file() {
    let sandbox = Sandbox::new();
    sandbox.write("bad.el", "1 2\n2 3\n3\n");
    sandbox.write("real.el", "1 2 0.5\n");
    std::os::unix::fs::symlink("real.el", sandbox.path("link.mtx")).unwrap();
    sandbox.refuses("graph convert bad.el real.el", "bad.el, line 3");
    sandbox.refuses("graph convert real.el ./real.el", "is the input");
    sandbox.refuses("graph convert real.el link.mtx", "is the input");
    sandbox.refuses("graph convert real.el out.wsg", "integer weights");
    sandbox.refuses("graph convert real.el out.graph --directed", "directed");
    sandbox.refuses("graph convert real.el out.xyz", ".mtx");
    sandbox.refuses("graph convert real.el nowhere/out.el", "no folder");
    sandbox.refuses("graph generate rmat --scale 40 out.el", "scale 40");
    assert_eq!(sandbox.read("real.el"), "1 2 0.5\n");
    assert_eq!(sandbox.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn the_choice_of_columns_reaches_every_reader_and_its_cache() {
    let sandbox = Sandbox::new();
    sandbox.write("g.csv", "row,x,y,score,p\n1,p,q,7,0.5\n2,q,r,3,0.25\n");
    let sssp = "query sssp --graph g.csv --source p --columns x,y";
    sandbox.refuses(sssp, "--weight");
    for (weight, distance) in [("score", 10.0), ("5", 0.75), ("none", 2.0)] {
        let answer = sandbox.ok(&format!("{sssp} --weight {weight}"));
        let last = answer.trim().rsplit(' ').next().unwrap();
        assert_eq!(last.parse(), Ok(distance));
    }
    let flags = "--graph g.csv --columns x,y --weight score --mix sssp --queries 2";
    let run = sandbox.run(&format!("{flags} --backend cluster,host --out run"));
    assert!(run.stderr.contains("column 'score'"), "{run:?}");
    assert!(sandbox.read("run/results.json").contains("\"score\""));
    let study = "graph = 'g.csv'\ncolumns = ['x', 'y']\nmix = 'sssp'\nqueries = 2\n";
    sandbox.write("study.toml", study);
    sandbox.refuses("sweep study.toml --out sweep", "--weight");
    sandbox.ok("sweep study.toml --weight p --out sweep");
    sandbox.refuses(
        "sweep study.toml --weight score --out sweep",
        "different study",
    );
    sandbox.refuses("--scale 4 --weight score", "--weight");
}
