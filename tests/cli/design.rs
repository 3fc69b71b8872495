//! Energy, and sweeps under a budget.

use crate::sandbox::Sandbox;

const SWEEP: &str = "sweep --scale 8 --fidelity flow --mix bfs --queries 4,8 --schedule concurrent \
    --vary nodes=2,4 --vary engine.migration_ns=1x,0.25x --vary nodelet.cores=24,96 --out s";

#[test]
fn a_runs_parts_add_up_to_its_energy_and_the_output_calls_it_an_estimate() {
    let sandbox = Sandbox::new();
    let line = "--scale 8 --queries 5 --backend sim --schedule concurrent";
    let results = sandbox.json(&format!("{line} --json"));
    let (run, edges) = (
        &results["runs"][0],
        results["graph"]["edges"].as_f64().unwrap(),
    );
    let number = |field: &str| run[field].as_f64().unwrap();
    let parts = run["energy_by_part"].as_array().unwrap().iter();
    let sum: f64 = parts.map(|part| part["joules"].as_f64().unwrap()).sum();
    for whole in [
        sum,
        number("watts") * number("seconds"),
        5.0 * edges / number("edges_per_joule"),
    ] {
        assert!((whole / number("energy_joules") - 1.0).abs() < 1e-12);
    }
    let printed = sandbox.ok(&format!("{line} --machine pathfinder-asic"));
    assert!(
        printed.contains("unchecked estimate") && printed.contains("is a projection"),
        "{printed}"
    );
    let local = sandbox.json(&format!("{line} --mix ppr --json"));
    assert!(local["runs"][0]["edges_per_joule"].is_null());
}

#[test]
fn the_front_and_the_best_design_are_those_of_a_search_through_the_rows() {
    let sandbox = Sandbox::new();
    sandbox.ok(SWEEP);
    let rows = sandbox.csv("s/results.csv");
    assert!(!rows[0].contains_key("within_budget"));
    let number = |row: usize, column: &str| rows[row][column].parse::<f64>().unwrap();
    let alike = |row: usize| {
        Vec::from_iter((0..rows.len()).filter(|&it| rows[it]["queries"] == rows[row]["queries"]))
    };
    for (row, cells) in rows.iter().enumerate() {
        let beats = |it| {
            ["seconds", "watts"]
                .iter()
                .all(|column| number(it, column) < number(row, column))
        };
        assert_eq!(
            cells["pareto"],
            (!alike(row).into_iter().any(beats)).to_string()
        );
    }
    assert!(rows.iter().any(|row| row["pareto"] == "false"));

    // Budgets change no point, so a finished sweep takes them.
    let most = 1.2 * number(1, "watts");
    let printed =
        sandbox.ok("sweep --resume --out s --budget watts=1.2x --budget nodelet.cores=24");
    let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
    let judged = sandbox.csv("s/results.csv");
    let is_within =
        |&row: &usize| number(row, "watts") <= most && number(row, "nodelet.cores") <= 24.0;
    for row in alike(1) {
        assert_eq!(judged[row]["within_budget"], is_within(&row).to_string());
    }
    let allowed = alike(1).into_iter().filter(is_within);
    let best = allowed.min_by(|&a, &b| number(a, "seconds").total_cmp(&number(b, "seconds")));
    assert_eq!(best, Some(5));
    let design = "nodes=2, engine.migration_ns=0.25x, nodelet.cores=24";
    assert!(
        printed.contains(&format!("is {design}, queries=8")),
        "{printed}"
    );
    assert!(
        sandbox
            .read("s/pareto.svg")
            .contains(&format!("best: {design}"))
    );
    sandbox.ok("report s");
    assert!(
        sandbox
            .read("s/report.html")
            .contains("The fastest within watts=1.2x")
    );

    let printed = sandbox.ok(&format!("{SWEEP} --budget watts=1"));
    let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
    assert!(
        printed.contains("No point is within watts=1. The nearest"),
        "{printed}"
    );
    assert!(printed.contains("is nodes=2, engine.migration_ns=1x, nodelet.cores=24, queries=4"));
}

#[test]
fn a_bad_budget_is_refused_with_a_suggestion() {
    let sandbox = Sandbox::new();
    for (budget, cause) in [
        ("wats=5", "`watts`"),
        ("power=5", "`watts`"),
        ("cores=5", "`nodelet.cores`"),
        ("memory.priority=5", "did you mean"),
        ("watts=lots", "`lots`"),
        ("watts=nan", "`nan`"),
        ("watts", "no `=`"),
    ] {
        sandbox.refuses(&format!("{SWEEP} --budget {budget}"), cause);
    }
    sandbox.write("s.toml", "[vary]\nnodes = [2, 4]\n[budget]\njoules = 5\n");
    sandbox.refuses(
        "sweep s.toml --out s",
        "line 4: there is no budget `joules`; did you mean `energy_joules`",
    );
    sandbox.refuses(
        &format!("{SWEEP} --against core.clock_mhz"),
        "does not vary it",
    );
}
