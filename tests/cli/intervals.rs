//! Intervals, wherever a flow time is shown.

use serde_json::Value;

use crate::sandbox::Sandbox;

const SMALL: &str = "--scale 8 --fidelity flow --nodes 2 --queries 5";

fn numbers(list: &Value) -> Vec<f64> {
    serde_json::from_value(list.clone()).unwrap()
}

fn ends(interval: &Value) -> [f64; 2] {
    ["low", "high"].map(|end| interval[end].as_f64().unwrap())
}

#[test]
fn a_run_has_an_interval_around_the_time_of_the_machine_as_written() {
    let sandbox = Sandbox::new();
    let printed = sandbox.ok(&format!("{SMALL},10 --ensemble 6 --out with"));
    assert!(
        printed.contains("x [") && printed.contains("from 6 machines"),
        "{printed}"
    );
    assert!(
        printed.lines().all(|line| line.chars().count() <= 100),
        "{printed}"
    );
    let with: Value = serde_json::from_str(&sandbox.read("with/results.json")).unwrap();
    let without = sandbox.json(&format!("{SMALL} --backend sim --ensemble 0 --json"));
    let alone = sandbox.json(&format!(
        "{SMALL} --backend sim --ensemble 6 --jobs 1 --json"
    ));
    for at in 0..2 {
        let (run, plain) = (&with["runs"][at], &without["runs"][at]);
        let ([low, high], seconds) = (ends(&run["interval"]), run["seconds"].as_f64().unwrap());
        assert!(low < seconds && seconds < high && run["interval"]["members"] == 6);
        assert_eq!(numbers(&run["ensemble_seconds"]).len(), 6);
        assert_eq!(run["seconds"], plain["seconds"]);
        assert!(plain["interval"].is_null() && plain["ensemble_seconds"].is_null());
        for field in ["interval", "ensemble_seconds", "energy_interval"] {
            assert_eq!(run[field], alone["runs"][at][field]);
        }
    }
    let (sim, host) = (
        &sandbox.csv("with/results.csv")[0],
        &sandbox.csv("with/results.csv")[4],
    );
    assert_eq!(
        sim["seconds_low"].parse(),
        Ok(ends(&with["runs"][0]["interval"])[0])
    );
    assert_eq!((&*host["backend"], &*host["seconds_high"]), ("host", ""));
    assert!(sandbox.read("with/speedup.svg").contains("90% bands"));

    sandbox.ok("report with");
    let page = sandbox.read("with/report.html");
    let finding = page
        .split("class=\"finding\">")
        .nth(1)
        .unwrap()
        .split("</p>")
        .next();
    assert!(
        finding.unwrap().contains("] as fast as sequential"),
        "{finding:?}"
    );
}

#[test]
fn a_factor_follows_each_member_and_a_number_pins_them() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.toml",
        "ensemble = 'none'\nengine.migration_ns = { value = 50000, range = [20000, 200000] }\n",
    );
    let times = |set: &str| {
        let line = format!("{SMALL} --machine m.toml --backend sim --ensemble 6 --json {set}");
        sandbox.json(&line)["runs"][1]["ensemble_seconds"].clone()
    };
    let own = times("");
    assert_eq!(times("--set engine.migration_ns=1x"), own);
    for (own, halved) in numbers(&own)
        .iter()
        .zip(numbers(&times("--set engine.migration_ns=0.5x")))
    {
        assert!((1.7..2.01).contains(&(own / halved)), "{own} {halved}");
    }
    assert!(times("--set engine.migration_ns=50000").is_null());
    sandbox.refuses("--set memory.priority=2x", "memory.priority");
    sandbox.refuses(
        "sweep --vary memory.priority=1x,2x --out s",
        "memory.priority",
    );
    sandbox.refuses("--ensemble 1", "2 to");
}

#[test]
fn one_line_says_why_there_is_no_interval() {
    let sandbox = Sandbox::new();
    for (flags, why) in [
        ("--fidelity detailed", "detailed model"),
        ("--fidelity flow --machine chick", "has a range"),
    ] {
        let printed = sandbox.ok(&format!("--scale 6 --queries 2 --backend sim {flags}"));
        let printed = Vec::from_iter(printed.split_whitespace()).join(" ");
        assert!(
            printed.contains("no interval") && printed.contains(why),
            "{printed}"
        );
    }
}

#[test]
fn compare_gives_a_sweep_without_intervals_those_that_it_would_have_had() {
    let sandbox = Sandbox::new();
    let sweep = format!("sweep {SMALL} --schedule concurrent --vary engine.migration_ns=1x,0.5x");
    sandbox.ok(&format!("{sweep} --out plain"));
    sandbox.ok(&format!("{sweep} --ensemble 6 --out wide"));
    let (plain, wide) = (
        sandbox.csv("plain/results.csv"),
        sandbox.csv("wide/results.csv"),
    );
    let number = |row: usize, column: &str| wide[row][column].parse::<f64>().unwrap();
    assert_eq!(
        number(0, "engine.migration_ns"),
        2.0 * number(1, "engine.migration_ns")
    );
    assert_eq!(
        (&*plain[1]["seconds_low"], &plain[1]["seconds"]),
        ("", &wide[1]["seconds"])
    );
    assert_eq!([number(0, "gain_low"), number(0, "gain_high")], [1.0; 2]);

    let compare =
        "compare plain --before engine.migration_ns=1x --after engine.migration_ns=0.5x --json";
    let pair = &sandbox.json(&format!("{compare} --ensemble 6"))["pairs"][0];
    assert_eq!(
        ends(&pair["interval"]),
        [number(1, "gain_low"), number(1, "gain_high")]
    );
    assert!(sandbox.json(&format!("{compare} --ensemble 0"))["pairs"][0]["interval"].is_null());
    sandbox.refuses(&format!("{sweep} --ensemble 6 --out plain"), "ensemble");
}

#[test]
fn explain_tells_a_sure_gain_from_one_that_hangs_on_an_unknown() {
    let sandbox = Sandbox::new();
    // The links limit the members whose ports are slow, and the engines limit the rest.
    sandbox.write(
        "m.toml",
        "ensemble = 'none'\nengine.migration_ns = 5000\n\
         network.port_gb_per_s = { value = 0.01, range = [0.0002, 0.2] }\nnode.ports = 1\n",
    );
    let line = format!("explain {SMALL} --mix bfs --machine m.toml --ensemble 8");
    let ranking = sandbox.json(&format!("{line} --json"));
    let gains = ranking["gains"].as_array().unwrap();
    let ports = gains
        .iter()
        .find(|gain| gain["key"] == "node.ports")
        .unwrap();
    let [low, high] = ends(&ports["interval"]);
    assert!(low < 1.02 && high > 1.8, "{ports}");
    let hangs_on = &ports["certainty"]["hangs_on"][0];
    assert!(hangs_on[0] == "network.port_gb_per_s" && hangs_on[1].as_f64() < Some(-0.8));
    let shares = ranking["ensemble_bottlenecks"].as_array().unwrap();
    let kinds =
        std::collections::BTreeSet::from_iter(shares.iter().map(|it| it[0].as_str().unwrap()));
    assert_eq!(Vec::from_iter(kinds), ["migration engines", "node links"]);
    assert!(
        !ranking["measure_next"][0]["runs"]
            .as_array()
            .unwrap()
            .is_empty()
    );
}

#[test]
fn a_service_has_intervals_on_request() {
    let sandbox = Sandbox::new();
    let line = format!("serve {SMALL} --backend sim --load 0.5 --ensemble 4 --json");
    let point = &sandbox.json(&line)["curves"][0]["points"][0];
    let ([low, high], median) = (
        ends(&point["p50_interval"]),
        point["latency"]["p50"].as_f64().unwrap(),
    );
    assert!(low <= median && median <= high && low < high);
    assert!(point["watts"].as_f64() > Some(0.0));
}
