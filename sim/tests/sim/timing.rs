//! Cases whose times can be worked out by hand.

use pathsim_graph::Graph;
use pathsim_kernels::machine::{Array, Hardware, Machine, Thread};
use pathsim_kernels::{Answer, Program};
use pathsim_sim::{Admission, Job, Layout, Report, detailed, flow};

use crate::comparison::machine;

const CYCLE: f64 = 1e-6 / 225.0;
const NS: f64 = 1e-9;
/// Takes memory out of a sum.
const FREE_MEMORY: &str = "memory.latency_ns=0 memory.channel_gb_per_s=1000";

#[derive(Clone, Copy)]
enum Step {
    Read,
    Write,
    Add,
    /// Reads on this nodelet and on nodelet 0 in turn.
    Bounce(u32),
    /// Adds to a word on nodelet 1.
    Send,
    /// Sends, and then bounces to nodelet 1.
    SendAndBounce {
        acknowledged: bool,
    },
    SendAndFence,
}

struct Repeat {
    step: Step,
    threads: usize,
    times: usize,
}

impl Program for Repeat {
    fn name(&self) -> &'static str {
        "repeat"
    }

    fn identity(&self) -> String {
        String::new()
    }

    fn words_per_vertex(&self) -> usize {
        0
    }

    async fn run<M: Machine>(&self, machine: &M, _: &Graph) -> Vec<Answer> {
        let words = Array::filled(64, 0u32);
        let mut done = vec![0; self.threads];
        let step = |thread: &mut M::Thread, index: usize| {
            done[index] += 1;
            let side = done[index] as u32 % 2;
            match self.step {
                Step::Read => _ = thread.read(&words, 0),
                Step::Write => thread.write(&words, 0, 1),
                Step::Add => _ = thread.fetch_add(&words, 0, 1),
                Step::Bounce(nodelet) => _ = thread.read(&words, side * nodelet),
                Step::Send => thread.remote_add(&words, 1, 1),
                Step::SendAndBounce { acknowledged } => {
                    thread.acknowledge(acknowledged);
                    thread.remote_add(&words, side, 1);
                    thread.read(&words, side);
                }
                Step::SendAndFence => {
                    thread.remote_add(&words, 1, 1);
                    thread.fence();
                }
            }
            done[index] < self.times
        };
        machine.spawn("repeat", &vec![0; self.threads], step).await;
        Vec::new()
    }
}

fn both_models(settings: &str, programs: &[Repeat]) -> [Report; 2] {
    let (machine, graph) = (machine(settings), Graph::from_edges(0, &[], false));
    let layout = Layout::striped(&machine, 0);
    let jobs: Vec<&dyn Job> = programs.iter().map(|program| program as &dyn Job).collect();
    let profiles: Vec<_> = jobs
        .iter()
        .map(|job| job.profile(&layout, &graph).0)
        .collect();
    [
        detailed::simulate(
            &machine,
            &layout,
            &graph,
            &jobs,
            &Admission::default(),
            &mut |_, _| {},
        ),
        flow::simulate(
            &machine,
            &profiles.iter().collect::<Vec<_>>(),
            &Admission::default(),
        ),
    ]
}

/// Seconds for one step, by the detailed model and the flow model. The difference of two runs
/// leaves out the spawn and the join.
fn step_time(settings: &str, step: Step, threads: usize) -> [f64; 2] {
    let [short, long] = [320, 960].map(|times| {
        both_models(
            settings,
            &[Repeat {
                step,
                threads,
                times,
            }],
        )
    });
    [0, 1].map(|model| (long[model].seconds - short[model].seconds) / (640 * threads) as f64)
}

#[track_caller]
fn assert_takes([detailed, flow]: [f64; 2], expected: f64) {
    assert!(
        (detailed / expected - 1.0).abs() < 0.002,
        "detailed {detailed:e}, expected {expected:e}"
    );
    assert!(
        (flow / expected - 1.0).abs() < 0.04,
        "flow {flow:e}, expected {expected:e}"
    );
}

#[test]
fn a_lone_thread_issues_once_an_interval() {
    assert_takes(step_time(FREE_MEMORY, Step::Read, 1), 8.0 * 16.0 * CYCLE);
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
fn a_faster_clock_does_not_speed_up_memory() {
    let settings = "memory.channel_gb_per_s=1000 core.clock_mhz=450";
    assert_takes(
        step_time(settings, Step::Read, 1),
        64.0 * CYCLE + 130.0 * NS,
    );
}

#[test]
fn threads_overlap_until_the_core_issues_every_cycle() {
    let settings = format!("{FREE_MEMORY} nodelet.cores=1");
    assert_takes(step_time(&settings, Step::Read, 8), 128.0 * CYCLE / 8.0);
    assert_takes(step_time(&settings, Step::Read, 64), 8.0 * CYCLE);
}

#[test]
fn threads_without_a_context_wait_in_the_run_queue() {
    let settings = format!("{FREE_MEMORY} nodelet.cores=1 core.contexts=2");
    assert_takes(step_time(&settings, Step::Read, 64), 128.0 * CYCLE / 2.0);
}

#[test]
fn a_saturated_channel_passes_a_word_at_its_bandwidth() {
    let settings = "memory.channel_gb_per_s=0.01 nodelet.channels=1";
    assert_takes(step_time(settings, Step::Read, 64), 800.0 * NS);
    assert_takes(step_time(settings, Step::Add, 64), 1600.0 * NS);
    assert_takes(
        step_time("memory.channel_gb_per_s=0.01", Step::Read, 64),
        100.0 * NS,
    );
}

#[test]
fn a_saturated_link_passes_packets_at_its_bandwidth() {
    let byte = 1000.0 * NS / (6.0 * 0.1);
    let settings = "network.port_gb_per_s=0.1 degraded.links=1 degraded.link_slowdown=1000";
    // The two directions are separate, and each carries every other migration.
    assert_takes(step_time(settings, Step::Bounce(1), 256), 48.0 * byte / 2.0);
    assert_takes(step_time(settings, Step::Send, 64), 20.0 * byte);
}

#[test]
fn a_lone_migration_takes_the_sum_of_its_path() {
    let local = 128.0 * CYCLE + (130.0 + 4.0) * NS;
    let engines_and_run_queue = (2.0 * 92.0 + 130.0) * NS;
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
fn ping_pong_saturates_at_the_slower_engine() {
    assert_takes(
        step_time("engine.migration_ns=100", Step::Bounce(1), 256),
        100.0 * NS,
    );
    let slow = "engine.migration_ns=100 degraded.nodes=1 degraded.node_slowdown=3";
    assert_takes(step_time(slow, Step::Bounce(1), 256), 300.0 * NS);
}

#[test]
fn remote_operations_neither_migrate_nor_stall_the_thread() {
    let no_queues = format!("{FREE_MEMORY} engine.remote_ns=0.01 network.port_gb_per_s=1000");
    assert_takes(step_time(&no_queues, Step::Send, 1), 128.0 * CYCLE);
    for report in both_models(
        "",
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
        assert_eq!(report.counters["instructions"], 150 * 8);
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
