//! Runs one case on both models.

use pathsim_graph::Graph;
use pathsim_kernels::{Kernel, Options, Query, Task};
use pathsim_sim::{Admission, Job, Layout, MachineSpec, Profile, Report, detailed, flow};

#[derive(Debug)]
pub struct Case {
    pub nodes: usize,
    pub bfs: usize,
    pub cc: usize,
    pub concurrent: bool,
    /// `key=value` settings, separated by spaces.
    pub change: &'static str,
}

pub struct Outcome {
    /// Flow over detailed, less 1.
    pub difference: f64,
    /// Whether the two took different numbers of CC rounds.
    pub by_round: bool,
}

pub fn machine(settings: &str) -> MachineSpec {
    let mut machine = MachineSpec::default();
    for (key, value) in settings
        .split(' ')
        .filter_map(|setting| setting.split_once('='))
    {
        machine.set(key, value).unwrap();
    }
    machine
}

pub fn both_models(graph: &Graph, case: &Case) -> (Report, Report) {
    let machine = machine(&format!("nodes={} {}", case.nodes, case.change));
    let layout = Layout::striped(&machine, graph.vertex_count());
    let mut options = Options::default();
    machine.apply_to(&mut options);
    let sources = graph
        .vertices()
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0)
        .skip(case.nodes);
    let searches = sources
        .take(case.bfs)
        .map(|source| Query::new(Kernel::Bfs, source));
    let queries = searches.chain(std::iter::repeat_n(Query::new(Kernel::Cc, 0), case.cc));
    let tasks: Vec<Task> = queries
        .map(|query| Task {
            query,
            options: options.clone(),
        })
        .collect();
    let jobs: Vec<&dyn Job> = tasks.iter().map(|task| task as &dyn Job).collect();
    // CC queries are copies of one profile, as in an experiment.
    let distinct: Vec<Profile> = jobs
        .iter()
        .take(case.bfs + 1)
        .map(|job| job.profile(&layout, graph).0)
        .collect();
    let profiles: Vec<&Profile> = (0..jobs.len())
        .map(|job| &distinct[job.min(case.bfs)])
        .collect();
    let mut admission = Admission::default();
    admission.in_flight = (!case.concurrent).then_some(1);
    (
        detailed::simulate(&machine, &layout, graph, &jobs, &admission, &mut |_, _| {}),
        flow::simulate(&machine, &profiles, &admission),
    )
}

pub fn compare(graph: &Graph, case: &Case) -> Outcome {
    let (detailed, flow) = both_models(graph, case);
    let rounds = |report: &Report| report.counters.get("cc_rounds").copied();
    let by_round = rounds(&detailed) != rounds(&flow);
    let seconds = if by_round {
        at_rounds_of(&flow, &detailed, case)
    } else {
        flow.seconds
    };
    Outcome {
        difference: seconds / detailed.seconds - 1.0,
        by_round,
    }
}

/// The time of `report` had each CC phase run as often as in `other`, at its own mean cost.
fn at_rounds_of(report: &Report, other: &Report, case: &Case) -> f64 {
    let counterparts = report
        .phases
        .iter()
        .filter(|time| time.kernel == "cc")
        .map(|time| {
            let same = other
                .phases
                .iter()
                .find(|their| their.kernel == "cc" && their.phase == time.phase);
            time.seconds * (same.map_or(0, |their| their.count) as f64 / time.count as f64 - 1.0)
        });
    // Concurrent CC queries are alike, so their rounds overlap.
    report.seconds + counterparts.sum::<f64>() / if case.concurrent { case.cc as f64 } else { 1.0 }
}
