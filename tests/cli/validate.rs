//! `pathsim validate`.

use crate::sandbox::Sandbox;

#[test]
fn a_prediction_is_the_time_that_run_gives() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "m.csv",
        "\u{feff}Nodes;BFS;CC;Schedule;Seconds;Role\r\n4;16;4;Concurrent;0,5;check\r\n\r\n",
    );
    let validation = sandbox.json("validate --measurements m.csv --scale 8 --json --out v");
    let run = sandbox.json("--machine crnch --nodes 4 --scale 8 --queries 20 --backend sim --fidelity flow --schedule concurrent --json");
    let seconds = run["runs"][0]["seconds"].as_f64().unwrap();
    assert_eq!(validation["batches"][0]["predicted"], seconds);
    assert_eq!(
        validation["batch_errors"]["mean"],
        (seconds / 0.5 - 1.0).abs()
    );
    assert!(sandbox.path("v/validation.json").exists());
    sandbox.refuses("validate --measurements m.csv --scale 8 --out v", "--force");
}

#[test]
fn the_chick_preset_predicts_the_sorts_and_keeps_the_rates() {
    let validation = Sandbox::new().json("validate --machine chick --json");
    assert_eq!(validation["micro_check_errors"]["rows"], 83);
    assert!(validation["micro_check_errors"]["mean"].as_f64().unwrap() < 0.12);
    let rates = &validation["micro"].as_array().unwrap()[..21];
    let errors = rates.iter().map(|row| row["error"].as_f64().unwrap().abs());
    assert!(errors.sum::<f64>() / 21.0 < 0.05);
    assert_eq!(validation["micro"][21]["layout"], "blocked");
}

#[test]
fn a_malformed_row_is_refused_with_its_line() {
    let sandbox = Sandbox::new();
    for row in [
        "8,1,0,sequential,fast,fit",
        "8,1,0,sequential,-1,fit",
        "0,1,0,sequential,1,fit",
        "8,0,0,sequential,1,fit",
        "8,1,0,soon,1,fit",
        "8,1,0,sequential,1,maybe",
        "8,1",
    ] {
        sandbox.write(
            "m.csv",
            format!("nodes,bfs,cc,schedule,seconds,role\n8,1,0,sequential,1,fit\n{row}\n"),
        );
        sandbox.refuses("validate --measurements m.csv --scale 6", "line 3");
    }
}

#[test]
fn no_column_of_measurements_is_dropped_in_silence() {
    let sandbox = Sandbox::new();
    let validate = "validate --measurements m.csv --scale 6 --ensemble 0";
    let with = |column| {
        sandbox.write(
            "m.csv",
            format!("nodes,bfs,cc,schedule,seconds,{column}\n2,1,0,sequential,0.1,1\n"),
        )
    };
    for column in ["scale", "sssp", "rol", "core.clock_mhz"] {
        with(column);
        sandbox.refuses(validate, &format!("line 1: column '{column}'"));
    }
    with("trial");
    let finished = sandbox.run(validate);
    assert!(
        finished.stderr.contains("column 'trial' is not used"),
        "{finished:?}"
    );
}
