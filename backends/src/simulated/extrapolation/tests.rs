//! Extrapolated batches, held to the profiles of the graph itself.

use pathsim_graph::cache::Cache;
use pathsim_kernels::Schedule;
use pathsim_sim::{MachineSpec, Report};

use crate::dataset::{Dataset, GraphSource};
use crate::simulated::{Fidelity, Request, Simulator};
use crate::workload::Mix;

fn dataset(scale: u32, from: u32) -> Dataset {
    let graph = GraphSource::Rmat {
        scale,
        seed: 1,
        weighted: false,
    };
    Dataset::open(graph.extrapolated_from(from).unwrap(), Cache::disabled()).unwrap()
}

fn request(dataset: &Dataset, mix: &str, queries: usize, keys: &[(&str, &str)]) -> Request {
    let mut machine = MachineSpec::default();
    (keys.iter()).for_each(|(key, value)| machine.set(key, value).unwrap());
    let sources = dataset.draw_sources(1, queries).unwrap();
    let sources = Vec::from_iter(sources.iter().map(|source| source.0));
    let queries = mix.parse::<Mix>().unwrap().queries(queries, &sources);
    let mut request = Request::new(machine, queries, Schedule::Sequential);
    request.fidelity = Fidelity::Flow;
    request
}

fn report(simulator: &Simulator<'_>, mix: &str, queries: usize, keys: &[(&str, &str)]) -> Report {
    let request = request(simulator.dataset(), mix, queries, keys);
    simulator.simulate(&request).unwrap().outcome.unwrap()
}

#[track_caller]
fn assert_near(what: &str, found: f64, expected: f64, tolerance: f64) {
    let is_near = (found - expected).abs() <= tolerance * expected;
    assert!(is_near, "{what}: {found} for {expected}");
}

#[test]
fn counts_and_times_are_those_of_the_graph_itself() {
    let datasets = [dataset(14, 10), dataset(14, 14)];
    let simulators = datasets.each_ref().map(Simulator::new);
    let cases = [
        ("bfs", 96, ("nodes", "8")),
        ("bfs", 48, ("runtime.bfs_variant", "remote-writes")),
        ("bfs", 96, ("thread.remote_read", "fetch")),
        ("cc", 1, ("nodes", "8")),
        ("cc", 1, ("runtime.cc_variant", "cached-roots")),
        ("cc", 1, ("thread.remote_read", "fetch")),
    ];
    for (mix, queries, key) in cases {
        let keys = [("runtime.workers_per_nodelet", "8"), key];
        let [grown, real] = (simulators.each_ref()).map(|it| report(it, mix, queries, &keys));
        let measures = |report: &Report| {
            let count = |name: &str| report.counters[name] as f64;
            let packets = count("migrations") + count("fetches") + count("remotes");
            [report.seconds, count("instructions"), packets]
        };
        for (grown, real) in measures(&grown).into_iter().zip(measures(&real)) {
            assert_near(&format!("{mix} with {key:?}"), grown, real, 0.12);
        }
    }
}

/// Scale 10 has 32 vertices on each of 32 nodes, so it starts one worker there, and one hub outweighs
/// all the rest of its node.
#[test]
fn a_far_scale_does_not_depend_on_how_idle_the_profiled_machine_was() {
    let datasets = [dataset(32, 10), dataset(32, 14)];
    let simulators = datasets.each_ref().map(Simulator::new);
    let keys = [("nodes", "32"), ("node.memory_gib", "1024")];
    let [idle, fuller] = (simulators.each_ref()).map(|it| report(it, "bfs", 12, &keys));
    assert_near("seconds", idle.seconds, fuller.seconds, 0.08);

    // The root of the giant component is read by 2^30 vertices, whatever the machine.
    let cc = report(&simulators[1], "cc", 1, &keys);
    let compress = cc.phases.iter().find(|it| it.phase == "compress").unwrap();
    let linked = crate::dataset::census::Census::of(32).linked_vertices();
    let engine = MachineSpec::default()
        .number("engine.migration_ns")
        .unwrap()
        * 1e-9;
    let each = compress.seconds / compress.count as f64;
    assert!(each > 0.9 * 2.0 * linked * engine, "{each}");
    assert!(cc.counters["cc_rounds"] >= 4);
}

#[test]
fn the_error_grows_with_the_distance_and_widens_the_interval() {
    let predicted = |scale| {
        let dataset = dataset(scale, 10);
        let request = request(&dataset, "80:20", 5, &[]);
        let simulator = Simulator::new(&dataset);
        let (mut batch, machine) = (
            simulator.profiled(&request).unwrap().unwrap(),
            request.machine,
        );
        let error = batch.extrapolation_error.unwrap();
        let report = batch.report(&machine);
        let with = batch.error(&machine, &report);
        batch.extrapolation_error = None;
        let without = batch.error(&machine, &report);
        assert_near("the error", with, without.hypot(error), 1e-9);
        error
    };
    let (near, far) = (predicted(11), predicted(26));
    assert!(near > 0.0 && far > 1.5 * near, "{near} {far}");
}
