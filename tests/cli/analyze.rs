//! `pathsim analyze`, and the kernels that came with it.

use std::collections::BTreeMap;

use crate::sandbox::Sandbox;

/// A square with a tail. By weight, the way from a to c is through b alone.
const KITE: &str = "source,target,weight\na,b,1\nb,c,1\nc,d,5\nd,a,5\nc,e,2\n";

fn values(printed: &str) -> BTreeMap<String, f64> {
    let entry = |line: &str| {
        let (id, value) = line.rsplit_once(' ').unwrap();
        (id.to_owned(), value.parse().unwrap())
    };
    printed.lines().map(entry).collect()
}

fn with_kite() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("kite.csv", KITE);
    sandbox
}

fn grid(side: u32) -> String {
    let at = |row, column| row * side + column;
    let mut edges = String::new();
    for (line, step) in (0..side).flat_map(|line| (1..side).map(move |step| (line, step))) {
        edges += &format!("{} {}\n", at(line, step - 1), at(line, step));
        edges += &format!("{} {}\n", at(step - 1, line), at(step, line));
    }
    edges
}

#[test]
fn betweenness_counts_each_pair_once_by_edges_weights_or_direction() {
    let sandbox = with_kite();
    let command = "analyze betweenness --graph kite.csv";
    let plain = sandbox.run(command);
    assert_eq!(plain.stdout, "a 0.5\nb 1\nc 3.5\nd 1\ne 0\n");
    assert!(plain.stderr.contains("--weighted"), "{}", plain.stderr);
    assert_eq!(sandbox.ok(&format!("{command} --samples 99")), plain.stdout);
    assert_eq!(
        sandbox.ok(&format!("{command} --weighted")),
        "a 0.5\nb 2\nc 3.5\nd 0\ne 0\n"
    );
    assert_eq!(
        sandbox.ok(&format!("{command} --directed")),
        "a 4\nb 5\nc 6\nd 3\ne 0\n"
    );
}

#[test]
fn sampled_betweenness_is_near_the_exact_one_and_follows_the_seed() {
    let sandbox = Sandbox::new();
    sandbox.write("grid.el", grid(50));
    let scores =
        |flags: &str| values(&sandbox.ok(&format!("analyze betweenness --graph grid.el {flags}")));
    let exact = scores("");
    assert!((exact.values().copied().fold(0.0, f64::max) - 90107.6986).abs() < 1e-4);
    let sampled = scores("--samples 500");
    let error: f64 = exact
        .values()
        .zip(sampled.values())
        .map(|(a, b)| (a - b).abs())
        .sum();
    assert!(
        (1e-4..0.1).contains(&(error / exact.values().sum::<f64>())),
        "{error}"
    );
    assert_eq!(scores("--samples 500 --jobs 3"), sampled);
    assert_ne!(scores("--samples 500 --seed 2"), sampled);
}

#[test]
fn the_profile_finds_a_planted_community_and_plots_it() {
    let sandbox = Sandbox::new();
    let clique = |ids: std::ops::Range<u32>| {
        ids.clone()
            .flat_map(move |a| (ids.start..a).map(move |b| format!("{a} {b}\n")))
    };
    sandbox.write(
        "two.el",
        clique(1..6).chain(clique(6..14)).collect::<String>() + "5 6\n",
    );
    let printed = sandbox.ok("analyze ncp --graph two.el --out profile");
    let five = printed.lines().nth(5).unwrap();
    assert!(five.starts_with(&format!("5 {} ", 1.0 / 21.0)), "{printed}");
    assert!(
        sandbox
            .read("profile/ncp.csv")
            .contains(&format!("\n5,{}\n", 1.0 / 21.0))
    );
    assert!(
        sandbox
            .read("profile/ncp.svg")
            .contains("lowest: 0.0476 at size 5")
    );
    assert!(sandbox.path("profile/ncp.png").is_file());

    let members = sandbox.ok("analyze ncp --graph two.el --members 5");
    let mut members: Vec<_> = members.lines().collect();
    members.sort_unstable();
    assert_eq!(members, ["1", "2", "3", "4", "5"]);
    assert!(sandbox.path("pathsim-out/ncp-001/ncp.svg").is_file());
    sandbox.refuses("analyze ncp --graph two.el --out profile", "--force");
    sandbox.ok("analyze ncp --graph two.el --out profile --force");
    sandbox.refuses("analyze ncp --graph two.el --members 12", "the largest set");
    sandbox.refuses("analyze ncp --graph two.el --directed", "undirected");
    sandbox.refuses("analyze ncp --graph two.el --ppr-alpha 0", "alpha");
}

#[test]
fn stored_labels_give_upper_bounds_for_their_own_graph_only() {
    let sandbox = with_kite();
    let command = "analyze landmarks --graph kite.csv";
    sandbox.write("chosen", "d\n");
    assert_eq!(
        sandbox.ok(&format!("{command} --sources chosen --save new/d.labels")),
        "landmark\nd\n"
    );
    let stored = format!("{command} --labels new/d.labels");
    let one = sandbox.run(&format!("{stored} --from a --to c"));
    assert_eq!(one.stdout, "from to upper_bound\na c 10\n");
    assert!(one.stderr.contains("upper bound"), "{}", one.stderr);
    assert!(
        sandbox
            .ok(&format!("{stored} --from d"))
            .ends_with("d a 5\nd b 6\nd c 5\nd d 0\nd e 7\n")
    );
    // With every vertex a landmark, the bounds are the distances.
    assert!(
        sandbox
            .ok(&format!("{command} --from a --to e"))
            .ends_with("a e 4\n")
    );
    assert!(
        sandbox
            .ok(&format!("{command} --from a --to e --unweighted"))
            .ends_with("a e 3\n")
    );
    assert!(
        sandbox
            .ok(&format!("{command} --from e --to a --directed"))
            .ends_with("e a Infinity\n")
    );

    sandbox.refuses(&format!("{stored} --from a --unweighted"), "add up weights");
    sandbox.refuses(&format!("{stored} --from a --directed"), "another graph");
    sandbox.refuses(&format!("{stored} --from z"), "no vertex 'z'");
    sandbox.refuses(
        &format!("{command} --labels kite.csv"),
        "not a file of landmark labels",
    );
    sandbox.refuses(&format!("{command} --save kite.csv"), "already exists");
    sandbox.write("kite.csv", KITE.replace("c,e,2", "c,e,3"));
    sandbox.refuses(&format!("{stored} --from a"), "another graph");
}

#[test]
fn pairs_are_read_as_people_save_them() {
    let sandbox = with_kite();
    let command = "analyze landmarks --graph kite.csv --directed --pairs pairs";
    for pairs in [
        "a c\n\n# a note\nc b # another\n",
        "\u{feff}\"a\";\"c\";\r\n;;\r\nc;b;\r\n",
        "Trips from home to work\n,Target,Source,note\n0,c,a,x\n1,b,c,\n",
    ] {
        sandbox.write("pairs", pairs);
        assert_eq!(
            sandbox.ok(command),
            "from to upper_bound\na c 2\nc b 11\n",
            "{pairs}"
        );
    }
    for (pairs, cause) in [
        ("a c\na z\n", "line 2: the graph has no vertex 'z'"),
        ("a b c\n", "line 1: 'a b c' is not a pair"),
        ("from,to\na\n", "line 2: column 2 has no id"),
        ("from,to\n", "no pairs"),
    ] {
        sandbox.write("pairs", pairs);
        sandbox.refuses(command, cause);
    }
}

#[test]
fn a_weight_matters_only_where_it_is_used() {
    let sandbox = Sandbox::new();
    sandbox.write("minus.wel", "1 2 -4\n2 3 1\n");
    assert_eq!(
        sandbox.ok("analyze betweenness --graph minus.wel"),
        "1 0\n2 1\n3 0\n"
    );
    sandbox.refuses("analyze betweenness --graph minus.wel --weighted", "-4");
    sandbox.refuses("analyze landmarks --graph minus.wel", "-4");
    sandbox.refuses(
        "analyze betweenness --graph minus.wel --samples 0",
        "whole number",
    );
}

#[test]
fn ppr_dfs_and_walks_follow_their_flags_on_both_backends() {
    let sandbox = with_kite();
    sandbox.write("arc.el", "1 2\n");
    for place in [
        "--schedule sequential",
        "--schedule partitioned",
        "--backend sim --nodes 2",
    ] {
        let query = |flags: &str| sandbox.ok(&format!("query {flags} {place}"));
        let scores = values(&query(
            "ppr --graph arc.el --directed --source 1 --ppr-alpha 0.5 --ppr-epsilon 1e-10",
        ));
        assert!((scores["1"] - 2.0 / 3.0).abs() < 1e-9, "{place}");
        assert!((scores["1"] + scores["2"] - 1.0).abs() < 1e-12, "{place}");
        assert_eq!(
            query("dfs --graph kite.csv --source d"),
            "a 1\nb 2\nc 3\nd 0\ne 4\n"
        );
        assert_eq!(
            query("walk --graph arc.el --source 1 --walks 7 --walk-length 2"),
            "1 14\n2 7\n"
        );
    }
}
