//! Cases whose times can be worked out by hand.

use crate::steps::{NS, Repeat, Step, both_models, step_time, takes};

const CYCLE: f64 = 1e-6 / 225.0;
/// Takes memory out of a sum.
const FREE_MEMORY: &str = "memory.latency_ns=0 memory.channel_gb_per_s=1000";

#[track_caller]
fn assert_takes(times: [f64; 2], expected: f64) {
    assert!(takes(times, expected), "{times:?}, expected {expected:e}");
}

#[test]
fn a_read_waits_for_memory_and_a_write_does_not() {
    let settings = "memory.channel_gb_per_s=1000";
    assert_takes(
        step_time(settings, Step::Read, 1),
        128.0 * CYCLE + 130.0 * NS,
    );
    assert_takes(step_time(settings, Step::Write, 1), 128.0 * CYCLE);
}

#[test]
fn threads_overlap_until_the_core_issues_every_cycle() {
    let settings = format!("{FREE_MEMORY} nodelet.cores=1");
    assert_takes(step_time(&settings, Step::Read, 8), 128.0 * CYCLE / 8.0);
    assert_takes(step_time(&settings, Step::Read, 64), 8.0 * CYCLE);
}

#[test]
fn one_word_is_on_one_channel_and_an_update_passes_it_twice() {
    let settings = "memory.channel_gb_per_s=0.01";
    assert_takes(step_time(settings, Step::Read, 64), 800.0 * NS);
    assert_takes(step_time(settings, Step::Add, 64), 1600.0 * NS);
    assert_takes(step_time(settings, Step::Scan, 64), 100.0 * NS);
}

#[test]
fn a_fetch_brings_consecutive_words_in_one_round_trip() {
    let settings = "thread.remote_read=fetch engine.fetch_ns=25";
    for words in [1, 6] {
        let (issue, memory) = (128.0 * CYCLE, 4.0 * NS);
        let links = 2.0 * (16.0 + 8.0 + 8.0 * words as f64) / 15.0;
        let way = (2.0 * 25.0 + links + 2.0 * 1300.0 + 130.0) * NS;
        let times = step_time(settings, Step::ReadFar(words), 1);
        assert_takes(times, words as f64 * (issue + memory) + way);
    }
    for report in both_models(settings, &[Step::ReadFar(6).by(3, 50)]) {
        assert_eq!(
            (report.counters["fetches"], report.counters["migrations"]),
            (150, 0)
        );
    }
}

#[test]
fn a_lone_migration_takes_the_sum_of_its_path() {
    let local = 128.0 * CYCLE + (130.0 + 4.0) * NS;
    let engines_and_run_queue = (2.0 * 92.0 + 130.0 + 2.0 * 48.0 / 16.0) * NS;
    let (node_links, chassis_links) = (2.0 * 48.0 / 15.0 * NS, 2.0 * 48.0 / 60.0 * NS);
    let base = local + engines_and_run_queue + 650.0 * NS;
    let settings = "engine.migration_ns=92 nodes=16";
    assert_takes(
        step_time(&format!("{settings} node.nodelets=2"), Step::Bounce(1), 1),
        base,
    );
    assert_takes(
        step_time(settings, Step::Bounce(1), 1),
        base + node_links + 650.0 * NS,
    );
    assert_takes(
        step_time(settings, Step::Bounce(8), 1),
        base + node_links + chassis_links + 1300.0 * NS,
    );
}

#[test]
fn remote_operations_neither_migrate_nor_stall_the_thread() {
    let no_queues = format!("{FREE_MEMORY} engine.remote_ns=0.01 network.port_gb_per_s=1000");
    assert_takes(step_time(&no_queues, Step::Send, 1), 128.0 * CYCLE);
    for report in both_models(
        "runtime.spawn_instructions=30",
        &[Repeat {
            step: Step::Send,
            threads: 3,
            times: 50,
        }],
    ) {
        assert_eq!(
            (report.counters["remotes"], report.counters["migrations"]),
            (150, 0)
        );
        assert_eq!(report.counters["instructions"], 150 * 8 + 3 * 30);
    }
}

#[test]
fn a_fence_or_a_migration_waits_a_round_trip_for_acknowledgements() {
    let settings =
        format!("{FREE_MEMORY} engine.remote_ns=0.01 network.port_gb_per_s=1000 nodes=2");
    let round_trip = 2.0 * 1300.0 * NS;
    assert_takes(
        step_time(&settings, Step::SendAndFence, 1),
        128.0 * CYCLE + round_trip,
    );
    let [with, without] = [true, false]
        .map(|acknowledged| step_time(&settings, Step::SendAndBounce { acknowledged }, 1));
    assert_takes([0, 1].map(|model| with[model] - without[model]), round_trip);
}

#[test]
fn priority_decides_who_gets_a_full_channel() {
    // Alone, either program would keep the channel busy for this long.
    let alone = 64.0 * 1600.0 * 800.0 * NS;
    let programs = [Step::Read, Step::Write].map(|step| Repeat {
        step,
        threads: 64,
        times: 1600,
    });
    for (priority, ends) in [
        ("first-come", [2.0, 2.0]),
        ("reads-first", [1.0, 2.0]),
        ("writes-first", [2.0, 1.0]),
        ("weighted", [1.25, 2.0]),
    ] {
        let settings = format!(
            "memory.channel_gb_per_s=0.01 nodelet.channels=1 memory.read_share=0.8 memory.priority={priority}"
        );
        for report in both_models(&settings, &programs) {
            for (span, end) in report.spans.iter().zip(ends) {
                assert!(
                    (span.end / (end * alone) - 1.0).abs() < 0.04,
                    "{priority}: {:?}",
                    report.spans
                );
            }
        }
    }
}

#[test]
fn a_wait_ends_with_the_one_program_that_caused_it() {
    let repeat = |step, threads, times| Repeat {
        step,
        threads,
        times,
    };
    // A loop holds every context, and keeps nothing fully busy.
    let contexts = (
        "core.contexts=4 nodelet.channels=1 memory.channel_gb_per_s=0.06",
        vec![repeat(Step::Read, 4, 20_000)],
    );
    // A loop fills the engines, and another keeps the core full after it has ended.
    let engines = (
        "core.contexts=64 engine.migration_ns=400",
        vec![
            repeat(Step::Bounce(1), 256, 20),
            repeat(Step::Read, 32, 8_000),
        ],
    );
    for (settings, mut programs) in [contexts, engines] {
        programs.extend((0..24).map(|_| repeat(Step::Bounce(1), 1, 400)));
        let [detailed, flow] =
            both_models(&format!("nodes=2 nodelet.cores=1 {settings}"), &programs);
        let ratio = flow.seconds / detailed.seconds;
        assert!((0.9..1.1).contains(&ratio), "{settings}: {ratio}");
    }
}
