//! What the path kernel and the schedules' preparations do on the simulated machine.

use std::collections::BTreeSet;

use pathsim_graph::cache::Cache;
use pathsim_graph::{Graph, Vertex, generate};
use pathsim_host::Host;
use pathsim_kernels::highways::{self, Selection};
use pathsim_kernels::machine::complete;
use pathsim_kernels::preparation::{self, Step};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Answer, Batch, Kernel, Options, Query, Task, Tuning, aligned, chunked};
use pathsim_sim::{Admission, Job, Layout, MachineSpec, flow};

use crate::comparison::machine;

/// R-MAT with weights from 1 to 255. If `directed`, some edges lose one direction.
fn weighted(scale: u32, directed: bool) -> Graph {
    let plain = generate::rmat(scale, 1).unwrap();
    let mut edges = Vec::new();
    for from in plain.vertices() {
        for &to in plain.outgoing().neighbors(from) {
            let mixed = (from.wrapping_mul(2_654_435_761) ^ to).wrapping_mul(2_246_822_519) >> 12;
            if from < to || directed && mixed % 3 > 0 {
                edges.push((from, to, f64::from(1 + mixed % 255)));
            }
        }
    }
    Graph::from_weighted_edges(plain.vertex_count(), &edges, directed)
}

#[test]
fn path_queries_send_each_arc_about_one_remote_and_hardly_migrate() {
    let (graph, spec) = (weighted(13, false), machine("nodes=2"));
    let layout = Layout::striped(&spec, graph.vertex_count());
    let is_plain = |&vertex: &Vertex| graph.outgoing().degree(vertex) == 3;
    let source = graph.vertices().find(is_plain).unwrap();
    for kernel in [Kernel::Sssp, Kernel::Sswp, Kernel::Ssnp, Kernel::Viterbi] {
        let (query, options) = (Query::new(kernel, source), Options::default());
        let native = complete(query.run(&Host::new(graph.vertex_count()), &graph, &options));
        query.verify(&graph, &options, &native).unwrap();
        let (profile, answers) = Task { query, options }.profile(&layout, &graph);
        assert_eq!(answers[0].digest(), native.digest());
        let counters = flow::simulate(&spec, &[&profile], &Admission::default()).counters;
        let an_arc = |name: &str| counters[name] as f64 / graph.outgoing().arc_count() as f64;
        let (migrations, remotes) = (an_arc("migrations"), an_arc("remotes"));
        assert!(migrations < 0.02, "{kernel}: {migrations}");
        assert!((0.9..2.0).contains(&remotes), "{kernel}: {remotes}");
    }
}

fn found_by(step: &Step, graph: &Graph) -> Vec<f64> {
    let layout = Layout::striped(&MachineSpec::default(), graph.vertex_count());
    let answer: Answer = step.profile(&layout, graph).1.remove(0);
    let len = answer.dense_len().unwrap() as Vertex;
    (0..len).map(|at| answer.value(at)).collect()
}

#[test]
fn preparations_find_what_the_schedules_use() {
    let (options, tuning, cache) = (Options::default(), Tuning::default(), Cache::disabled());
    for directed in [false, true] {
        let graph = weighted(8, directed);
        let queries = [Query::new(Kernel::Sssp, 0)];
        let batch = Batch::new(&graph, &queries, &options).unwrap();

        let trips = highways::plan(batch, &tuning, &cache);
        let stages = preparation::for_highways(&graph, &trips);
        let degree = |it| {
            (
                it,
                graph.outgoing().degree(it) + graph.incoming().degree(it),
            )
        };
        let candidates = found_by(&stages[0][0], &graph);
        assert_eq!(
            highways::hubs(candidates.iter().map(|&it| degree(it as Vertex))),
            highways::hubs(graph.vertices().map(degree))
        );
        let mut marked = Selection::new(graph.outgoing());
        let arcs = stages[1].iter().flat_map(|step| found_by(step, &graph));
        arcs.for_each(|arc| marked.add(arc as usize));
        let rows = marked.rows(Rule::Shortest, graph.outgoing());
        assert_eq!(rows.targets(), trips[0].program.highways().arcs.targets());

        let hops = found_by(&preparation::for_aligned(&graph, &tuning)[1][0], &graph);
        let hubs = BTreeSet::from_iter(aligned::hubs(&graph));
        for vertex in graph.vertices() {
            let onward = graph.outgoing().neighbors(vertex).iter();
            let nearest = onward.fold(f64::INFINITY, |least, &it| least.min(hops[it as usize]));
            let right = if hubs.contains(&vertex) {
                0.0
            } else {
                nearest + 1.0
            };
            assert_eq!(hops[vertex as usize], right);
        }

        let stages = preparation::for_chunked(&chunked::plan(batch, &tuning, &cache));
        let counted: f64 = found_by(&stages[0][0], &graph).iter().sum();
        assert_eq!(counted, graph.outgoing().arc_count() as f64);
    }
}
