//! Tests that the presets and their ensemble still agree with the published measurements.

use pathsim_sim::{Effect, KEYS, MachineSpec, Resource, Sample};

use super::ensemble::axes;
use super::measurements::{BatchRow, Measurements};
use super::prediction::{Trial, misfits};
use super::proposals::{batch_candidates, micro_candidates, name};
use super::stored;
use super::validation::Validation;
use crate::workload::DEFAULT_SEED;

/// A hash of the ranges and the `fit` rows from which the shipped ensemble was made.
const MADE_FROM: u64 = 14_906_687_327_282_861_240;
const REMAKE: &str = "make it again, as under \"After a change to the model\" in docs/accuracy.md";

fn crnch() -> MachineSpec {
    MachineSpec::resolve("crnch").unwrap()
}

fn rows(wanted: fn(&BatchRow) -> bool) -> Vec<BatchRow> {
    let Ok(Measurements::Batches(rows)) = Measurements::pathfinder() else {
        panic!("the published batches do not parse");
    };
    rows.into_iter().filter(wanted).collect()
}

fn trials(rows: &[BatchRow]) -> Vec<Trial> {
    let trials = stored::trials(&crnch(), DEFAULT_SEED, rows);
    trials.unwrap_or_else(|| panic!("profiles.bin is stale; {REMAKE}"))
}

#[test]
fn the_pathfinder_predicts_its_check_rows() {
    let mut validation = Validation::default();
    let trials = trials(&rows(|row| row.fit || row.is_judged()));
    validation.check(&crnch(), &trials).unwrap();
    let errors = validation.batch_errors.unwrap();
    assert_eq!(errors.rows, 13);
    assert!(errors.mean <= 0.045 && errors.worst <= 0.1, "{errors:?}");
    let mut fitted = validation.batches.iter().filter(|check| check.row.fit);
    assert!(
        fitted.all(|check| check.error.abs() < 0.01),
        "the preset is stale; {REMAKE}"
    );
}

#[test]
fn every_estimated_or_fitted_timing_value_has_a_range() {
    let machine = crnch();
    let is_timing = |effect| matches!(effect, Effect::Timing | Effect::Micro);
    for key in KEYS
        .iter()
        .filter(|key| key.numeric && is_timing(key.effect))
    {
        let source = machine.source(key.name);
        let is_unknown = source.starts_with("estimated") || source.starts_with("fitted");
        assert!(
            !is_unknown || machine.range(key.name).is_some(),
            "{}",
            key.name
        );
    }
}

#[test]
fn the_shipped_ensemble_is_not_stale() {
    let (machine, fit) = (crnch(), rows(|row| row.fit));
    let ranges = axes(&machine).into_iter().map(|it| (it.key.name, it.range));
    let made_from = format!("{:?} {fit:?}", Vec::from_iter(ranges));
    let hash = xxhash_rust::xxh3::xxh3_64(made_from.as_bytes());
    assert_eq!(hash, MADE_FROM, "the ensemble is stale; {REMAKE}");
    assert_eq!(machine.calibrated_members(), Some(64));
    assert!(machine.uncalibrated_keys().is_empty());

    // What two members predicted when they were made shows whether the model has changed since.
    let mut runs = trials(&batch_candidates(&fit)[..4]);
    runs.extend(micro_candidates(&machine).into_iter().take(1));
    for (at, member) in machine.members(2).iter().enumerate() {
        for run in &runs {
            let change = run.predict(member).unwrap() / machine.forecasts()[&name(run)][at];
            assert!(
                (change - 1.0).abs() < 0.01,
                "the ensemble is stale; {REMAKE}"
            );
        }
        assert!(
            misfits(member, &trials(&fit[..2]))
                .unwrap()
                .iter()
                .all(|it| it.abs() < 0.15)
        );
    }
}

#[test]
fn faster_engines_help_some_members_and_not_others() {
    let batch = trials(&rows(|row| (row.nodes, row.bfs) == (8, 8))).remove(0);
    let mut faster = crnch();
    faster.set("engine.migration_ns", "0.5x").unwrap();
    let members = crnch().members(32).into_iter().zip(faster.members(32));
    let (mut least, mut most) = (f64::MAX, 0.0f64);
    for (before, after) in members {
        let speedup = batch.predict(&before).unwrap() / batch.predict(&after).unwrap();
        (least, most) = (least.min(speedup), most.max(speedup));
        assert!(speedup < 1.5 || batch.limit(&before) == Some(Resource::Engine));
    }
    assert!(least < 1.1 && most > 1.5, "{least} to {most}");
}

#[test]
fn a_heavy_step_keeps_its_threads_waiting_inside_the_nodes_as_was_polled() {
    let search = trials(&rows(|row| (row.nodes, row.bfs) == (32, 1))).remove(0);
    let (machine, batch) = (crnch(), search.batch().unwrap().1);
    let report = batch.report(&machine);
    let is_heavy = |sample: &&Sample| sample.peak[Resource::Engine as usize] > 0.95;
    let heavy = report.timeline.iter().filter(is_heavy);
    let occupied = heavy.map(|sample| sample.peak[Resource::Contexts as usize] * 1536.0);
    assert!(occupied.reduce(f32::max).unwrap() <= 50.0);
    let waited = |kind: Resource| {
        report.usage[kind as usize]
            .queueing_seconds
            .iter()
            .sum::<f64>()
    };
    assert!(waited(Resource::Engine) > 10.0 * waited(Resource::LinkOut));
}
