//! Glign's grouping, and its programs for the simulated machine, run on real cores.

use pathsim_graph::{Graph, generate};
use pathsim_host::Host;
use pathsim_kernels::aligned::{arrange, hubs, plan};
use pathsim_kernels::machine::complete;
use pathsim_kernels::{Batch, Kernel, Options, Part, Program, Query, Tuning};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use crate::support::{TRAVERSALS, cases, seeded};

fn without(parts: &[Part]) -> Tuning {
    let mut tuning = Tuning::default();
    tuning.without = parts.to_vec();
    tuning
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn planned_groups_answer_every_traversal_once(
        case in cases(),
        count in select(&[1, 20, 330][..]),
        off in subsequence(&[Part::SharedFrontier, Part::DelayedStart, Part::Affinity][..], 0..=2),
    ) {
        let (graph, options) = (case.graph(), Options::default());
        let queries = case.queries(&graph, TRAVERSALS, count);
        let mut answered = Vec::new();
        for group in plan(Batch::new(&graph, &queries, &options).unwrap(), &without(&off)) {
            let answers = complete(group.program.run(&Host::new(graph.vertex_count()), &graph));
            for (&position, answer) in group.members.iter().zip(&answers) {
                queries[position].verify(&graph, &options, answer).unwrap();
                answered.push(position);
            }
        }
        answered.sort();
        prop_assert_eq!(answered, Vec::from_iter(0..count));
    }
}

#[test]
fn a_group_is_as_large_as_the_registers_allow() {
    let (graph, options) = (generate::grid(3, 3).unwrap(), Options::default());
    let queries = [(Kernel::Bfs, 800), (Kernel::Cc, 1), (Kernel::Sswp, 16)]
        .map(|(kernel, count)| vec![Query::new(kernel, 0); count])
        .concat();
    let batch = Batch::new(&graph, &queries, &options).unwrap();
    let groups = plan(batch, &Tuning::default());
    let sizes: Vec<_> = groups.iter().map(|group| group.members.len()).collect();
    assert_eq!(sizes, [768, 32, 15, 1]);
}

#[test]
fn hubs_have_the_most_arcs_out() {
    let edges: Vec<_> = (0..7)
        .flat_map(|from| (0..from).map(move |to| (from, to)))
        .collect();
    assert_eq!(hubs(&Graph::from_edges(7, &edges, true)), [6, 5, 4, 3]);
}

fn seats(tuning: &Tuning) -> Vec<Vec<(usize, u32)>> {
    let hops = [Some(5), None, Some(1), Some(4), Some(2), Some(0)];
    let groups = arrange(&hops, 2, tuning).into_iter();
    groups
        .map(|seats| seats.iter().map(|seat| (seat.index, seat.delay)).collect())
        .collect()
}

#[test]
fn affinity_groups_by_hops_and_delays_line_them_up() {
    let expected = [[(5, 1), (2, 0)], [(4, 2), (3, 0)], [(0, 0), (1, 0)]];
    assert_eq!(seats(&Tuning::default()), expected);
}

#[test]
fn no_query_leaves_its_window() {
    let mut tuning = without(&[Part::DelayedStart]);
    tuning.window = Some(4);
    let expected = [[(2, 0), (3, 0)], [(0, 0), (1, 0)], [(5, 0), (4, 0)]];
    assert_eq!(seats(&tuning), expected);
}

#[test]
fn without_affinity_queries_keep_their_order() {
    let expected = [[(0, 0), (1, 0)], [(2, 3), (3, 0)], [(4, 0), (5, 2)]];
    assert_eq!(seats(&without(&[Part::Affinity])), expected);
}
