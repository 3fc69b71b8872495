//! From a loop on a striped machine to the same loop on half as many nodelets.
//!
//! Of 2n nodelets, k and k + n become one. Words, packets and banks then add up exactly, and only the
//! trips between those two drop out. What is estimated is each worker's part: whose trips those were,
//! and who would have claimed which grain.

use std::cmp::Reverse;

use super::books::Books;
use super::ledger::Operation;
use super::phase::Effort;
use crate::executor::{Division, Phase};

/// Keeps a worker's part of the trips defined where none leaves its own nodelet.
const LEAST_SHARE: f64 = 1e-9;

/// A loop that has run, and what each of its workers did.
pub(super) struct Workers {
    pub phase: Phase,
    pub efforts: Vec<Effort>,
}

/// Enters the loop that is in `books` in those of the `half` machine, and returns its workers there.
pub(super) fn halve(books: &Books, workers: &Workers, half: &mut Books) -> Workers {
    books.fold_into(half);
    let (count, phase) = (half.words.placement.nodelets(), &workers.phase);
    let mut teams = vec![Vec::new(); 2 * count];
    for (&home, effort) in phase.homes.iter().zip(shorten_trips(books, workers)) {
        teams[home as usize].push(effort);
    }
    let (mut homes, mut efforts) = (Vec::new(), Vec::new());
    for (nodelet, (first, second)) in teams.iter().zip(&teams[count..]).enumerate() {
        match phase.division {
            // Slices of one rank cover the same range of vertices.
            Division::Vertices | Division::Flags | Division::Arcs => {
                efforts.extend(first.iter().zip(second).map(|(a, b)| a.plus(b)));
            }
            Division::Claims => {
                let team = share_queue([&first[..], second].concat(), half.workers_per_nodelet);
                let fewer = first.len() + second.len() - team.len();
                *half.pair(nodelet, nodelet, Operation::Update) -= fewer as u64;
                efforts.extend(team);
            }
            Division::Threads => efforts.extend(first.iter().chain(second)),
        }
        homes.resize(efforts.len(), nodelet as u32);
    }
    Workers {
        phase: Phase { homes, ..*phase },
        efforts,
    }
}

/// Each worker's effort without the trips that now stay on a nodelet. Those that are left are divided
/// by each worker's trips, times the share of those from its home that still leave.
fn shorten_trips<'a>(books: &Books, workers: &'a Workers) -> impl Iterator<Item = Effort> + 'a {
    let (nodelets, mut left) = (books.words.placement.nodelets(), 0);
    let shares = Vec::from_iter((0..nodelets).map(|from| {
        let others = (0..nodelets).filter(|&to| to != from);
        let all: u64 = others.map(|to| books.moves(from, to)).sum();
        let leaving = all - books.moves(from, (from + nodelets / 2) % nodelets);
        left += leaving;
        (leaving as f64 / all.max(1) as f64).max(LEAST_SHARE)
    }));
    let each = workers.phase.homes.iter().zip(&workers.efforts);
    let parts = each.scan(0.0, |sum, (&home, effort)| {
        *sum += effort.trips as f64 * shares[home as usize];
        Some(*sum)
    });
    let ends = Vec::from_iter(parts);
    let scale = left as f64 / ends.last().map_or(1.0, |all| all.max(LEAST_SHARE));
    let waits: u64 = workers.efforts.iter().map(|it| it.round_trips).sum();
    let (fenced, mut given) = (books.fences as f64 / waits.max(1) as f64, 0);
    (workers.efforts.iter().zip(ends)).map(move |(effort, end)| {
        // Rounding the running sum keeps the total exact.
        let trips = (end * scale + 0.5) as u64 - given;
        given += trips;
        // But for a fence, a thread waits for its acknowledgements only to leave.
        let fences = (effort.round_trips as f64 * fenced + 0.5) as u64;
        Effort {
            trips,
            round_trips: effort.round_trips.min(trips + fences),
            ..*effort
        }
    })
}

/// At most `most` workers that claim what these did. The least busy take over the others' grains, but
/// not the failed claim with which each of those ended.
fn share_queue(mut team: Vec<Effort>, most: usize) -> Vec<Effort> {
    if team.len() > most {
        team.sort_by_cached_key(|effort| Reverse(effort.load()));
        let (kept, gone) = team.split_at_mut(most);
        for (effort, other) in kept.iter_mut().rev().zip(gone) {
            *effort = effort.plus(other);
            effort.accesses -= 1;
        }
        team.truncate(most);
    }
    team
}

#[cfg(test)]
mod tests {
    use pathsim_graph::{Graph, generate};
    use pathsim_kernels::{BfsVariant, CcVariant, Kernel, Options, Query, Task};

    use crate::profile::PhaseProfile;
    use crate::{Admission, Family, Job, Layout, MachineSpec, Profile, flow};

    /// With two workers a nodelet, 2^13 vertices are enough for a family.
    fn machine(nodes: usize, nodelets: usize) -> MachineSpec {
        let mut spec = MachineSpec::default();
        (spec.nodes, spec.node_nodelets, spec.chassis_nodes) = (nodes, nodelets, 2);
        spec.workers_per_nodelet = 2;
        spec
    }

    fn task(kernel: Kernel, graph: &Graph) -> Task {
        let has_two = |&vertex: &u32| graph.outgoing().degree(vertex) == 2;
        Task {
            query: Query::new(kernel, graph.vertices().find(has_two).unwrap()),
            options: Options::default(),
        }
    }

    /// Each machine of a family, with its folded profile and that of a run of its own.
    fn both_ways(task: &Task, graph: &Graph, nodelets: usize) -> Vec<(MachineSpec, [Profile; 2])> {
        let family = Family::of(&machine(1, nodelets), graph.vertex_count()).unwrap();
        let (profiles, answers) = task.profiles(&family, graph).unwrap();
        (task.query.verify(graph, &task.options, &answers[0])).unwrap();
        let compare = |(halvings, folded)| {
            let spec = machine((32 / nodelets) >> halvings, nodelets);
            assert_eq!(spec.layout_key(), family.keys()[halvings]);
            let layout = Layout::striped(&spec, graph.vertex_count());
            (spec, [folded, task.profile(&layout, graph).0])
        };
        profiles.into_iter().enumerate().map(compare).collect()
    }

    #[test]
    fn a_folded_search_has_the_words_and_packets_of_its_own_run() {
        let graph = generate::rmat(13, 1).unwrap();
        let words = |phase: &PhaseProfile| {
            let loads = phase.loads.iter();
            Vec::from_iter(loads.map(|it| {
                let words = [it.accesses, it.stalls, it.read_words, it.written_words];
                (it.nodelet, it.workers, words, it.remotes_out, it.remotes_in)
            }))
        };
        for (variant, nodelets) in [(BfsVariant::BottomUp, 1), (BfsVariant::RemoteWrites, 4)] {
            let mut search = task(Kernel::Bfs, &graph);
            search.options.bfs_variant = variant;
            let each = both_ways(&search, &graph, nodelets);
            assert_eq!(each[0].1[0], each[0].1[1]);
            assert_eq!(each.last().unwrap().0.nodes, 1);
            for (spec, [folded, own]) in each {
                assert_eq!(folded.phases.len(), own.phases.len());
                for (folded, own) in folded.phases.iter().zip(&own.phases) {
                    assert_eq!(words(folded), words(own), "{} {}", own.name, spec.nodes);
                    assert_eq!(folded.total.accesses, own.total.accesses);
                    let trips = folded.loads.iter().flat_map(|load| load.trips_in);
                    assert_eq!(folded.total.trips, trips.sum::<u64>());
                    // Each worker of the run that is shared ends wherever its last trip took it.
                    assert!(folded.total.trips.abs_diff(own.total.trips) <= 64);
                }
            }
        }
    }

    #[test]
    fn a_folded_profile_takes_the_time_of_its_own_run() {
        let graph = generate::rmat(14, 2).unwrap();
        for kernel in [Kernel::Bfs, Kernel::PageRank] {
            let mut task = task(kernel, &graph);
            task.options.iterations = 2;
            for (spec, both) in both_ways(&task, &graph, 1) {
                let time = |it| flow::simulate(&spec, &[it], &Admission::default()).seconds;
                let [folded, own] = both.each_ref().map(time);
                assert!(
                    (folded / own - 1.0).abs() < 0.05,
                    "{kernel} {} {folded} {own}",
                    spec.nodes
                );
            }
        }
    }

    #[test]
    fn a_hub_keeps_its_bank_and_only_other_nodelets_go_to_it() {
        let (vertices, hub) = (1 << 13, 5_003);
        let edges = Vec::from_iter((hub + 1..vertices).map(|leaf| (hub, leaf)));
        let graph = Graph::from_edges(vertices as usize, &edges, false);
        let components = Task {
            query: Query::new(Kernel::Cc, 0),
            options: Options::default(),
        };
        for (spec, both) in both_ways(&components, &graph, 1) {
            let [folded, own] = both.each_ref().map(|profile| {
                let compress = (profile.phases.iter()).find(|phase| &*phase.name == "compress");
                compress.unwrap()
            });
            let (_, hot) = folded.nodelets().nth(hub as usize % spec.nodes).unwrap();
            let hottest = hot.iter().max_by_key(|word| word.uses()).unwrap();
            assert_eq!(usize::from(hottest.bank), hub as usize / spec.nodes % 960);
            let [most, own_most] = [folded, own].map(|phase| phase.busiest[0].trips as f64);
            assert!(
                (most - own_most).abs() <= 0.02 * own_most,
                "{most} {own_most}"
            );
        }
    }

    #[test]
    fn a_run_is_not_shared_if_it_depends_on_the_nodelets_or_is_long_and_thin() {
        let (rmat, path) = (
            generate::rmat(13, 1).unwrap(),
            generate::grid(1, 1 << 13).unwrap(),
        );
        let family = Family::of(&machine(8, 1), 1 << 13).unwrap();
        let mut cached = task(Kernel::Cc, &rmat);
        assert!(cached.profiles(&family, &rmat).is_some());
        cached.options.cc_variant = CcVariant::CachedRoots;
        assert!(cached.profiles(&family, &rmat).is_none());
        assert!(task(Kernel::Bfs, &path).profiles(&family, &path).is_none());
    }

    #[test]
    fn only_machines_that_fold_have_a_family() {
        assert!(Family::of(&machine(8, 1), (1 << 13) - 1).is_none());
        for (key, value) in [
            ("nodes", "24"),
            ("nodes", "64"),
            ("memory.placement", "partitioned"),
            ("thread.remote_read", "fetch"),
        ] {
            let mut spec = machine(8, 1);
            spec.set(key, value).unwrap();
            assert!(Family::of(&spec, 1 << 20).is_none(), "{key}={value}");
        }
    }
}
