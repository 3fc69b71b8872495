//! `pathsim calibrate`.

use crate::sandbox::Sandbox;

#[test]
fn it_recovers_a_planted_value_from_the_fit_rows_alone() {
    let sandbox = Sandbox::new();
    let planted = sandbox.json(
        "--machine crnch --nodes 4 --scale 9 --mix bfs --queries 16 --backend sim --fidelity flow --json --set engine.migration_ns=250",
    );
    let row = |run: &serde_json::Value| {
        format!(
            "4,16,0,{},{},fit\n",
            run["schedule"].as_str().unwrap(),
            run["seconds"]
        )
    };
    let rows: String = planted["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(row)
        .collect();
    sandbox.write(
        "m.csv",
        format!("nodes,bfs,cc,schedule,seconds,role\n{rows}4,8,0,concurrent,1000,check\n"),
    );
    let line = "calibrate --measurements m.csv --scale 9 --fit engine.migration_ns";
    sandbox.ok(line);
    let file = sandbox.read("calibrated.toml");
    let fitted = file
        .lines()
        .find_map(|line| line.strip_prefix("migration_ns = "))
        .unwrap();
    let value: f64 = fitted.split(' ').next().unwrap().parse().unwrap();
    assert!(
        (value - 250.0).abs() < 2.0 && fitted.contains("fitted on m.csv"),
        "{fitted}"
    );
    sandbox.refuses(line, "--force");
}

#[test]
fn it_refuses_more_freedom_than_the_data_can_bind() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.csv",
        "nodes,bfs,cc,schedule,seconds,role\n4,4,1,concurrent,1,fit\n",
    );
    let line = "calibrate --measurements m.csv --scale 6";
    sandbox.refuses(line, "too few");
    sandbox.refuses(&format!("{line} --fit nodelet.cores"), "cannot be fitted");
    let five =
        "engine.migration_ns,engine.remote_ns,engine.latency_ns,network.hop_ns,memory.latency_ns";
    sandbox.refuses(&format!("{line} --fit {five}"), "the limit is 4");
}

#[test]
fn it_says_how_far_off_the_fit_is() {
    let sandbox = Sandbox::new();
    // No machine gives both. The best gives 0.02 s, which is twice the first.
    sandbox.write(
        "m.csv",
        "nodes,bfs,cc,schedule,seconds,role\n4,1,0,concurrent,0.01,fit\n4,1,0,sequential,0.04,fit\n",
    );
    let printed = sandbox.ok("calibrate --measurements m.csv --scale 9 --fit engine.migration_ns");
    let (_, rest) = printed.split_once("off by ").unwrap();
    let percent: f64 = rest.split('%').next().unwrap().parse().unwrap();
    assert!((percent - 100.0).abs() < 5.0, "{printed}");
}

#[test]
fn an_ensemble_follows_a_batch_and_a_microbenchmark_whatever_the_jobs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "small.toml",
        "extends = 'pathfinder'\nensemble = 'none'\nnodes = 2\n\
         nodelet.cores = 1\ncore.contexts = 4\n\
         network.hop_ns = { value = 650, range = [100, 20000] }\n\
         runtime.setup_cycles_per_word = { value = 33, range = [20, 2000] }\n",
    );
    let planted = "--machine small.toml --set network.hop_ns=9000 --set runtime.setup_cycles_per_word=900 --json";
    let run = sandbox.json(&format!(
        "{planted} --scale 7 --mix bfs --queries 1 --schedule sequential --backend sim --fidelity flow"
    ));
    let micro = sandbox.json(&format!("micro ping-pong --threads 1 {planted}"));
    sandbox.write(
        "batch.csv",
        format!(
            "nodes,bfs,cc,schedule,seconds\n2,1,0,sequential,{}",
            run["runs"][0]["seconds"]
        ),
    );
    sandbox.write(
        "micro.csv",
        format!(
            "benchmark,nodes,nodelets,threads,hardware\nping-pong,2,1,1,{}",
            micro["value"]
        ),
    );
    let line = "calibrate --machine small.toml --scale 7 --measurements batch.csv --measurements micro.csv";
    for jobs in [1, 2] {
        sandbox.ok(&format!(
            "{line} --ensemble 3 --jobs {jobs} --out {jobs}.toml"
        ));
    }
    assert_eq!(sandbox.read("1.toml"), sandbox.read("2.toml"));
    let machine = pathsim::sim::MachineSpec::resolve(sandbox.path("1.toml")).unwrap();
    let members = machine.members(32);
    assert_eq!(members.len(), 3);
    for member in members.iter().chain([&machine]) {
        assert!(
            (member.hop_ns / 9000.0 - 1.0).abs() < 0.15,
            "{}",
            member.hop_ns
        );
        assert!((500.0..1500.0).contains(&member.setup_cycles_per_word));
    }
    assert_eq!(machine.forecasts()["ping-pong,2,1,1"].len(), 3);

    sandbox.refuses(&format!("{line} --ensemble 1"), "2 to 1024 members");
    sandbox.refuses("calibrate --machine chick --ensemble 8", "has a range");
}
