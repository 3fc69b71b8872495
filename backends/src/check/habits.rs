//! Mistakes that one run's log shows.

use std::collections::{BTreeSet, HashMap};

use pathsim_graph::Graph;
use pathsim_kernels::machine::Access;
use pathsim_kernels::{Kernel, both_directions};

use super::audit::{Call, Got, Kind, Log, Loop};
use super::findings::Findings;

/// A thread that goes to this many neighbours in a sparse random graph did not find them by chance.
const TELLING_NEIGHBORS: usize = 4;

/// `graph` is the one that the log is of. It must be sparse and random.
pub(super) fn examine(kernel: Kernel, graph: &Graph, log: &Log, findings: &mut Findings) {
    for each in &log.loops {
        let name = each.name;
        if each.calls.iter().any(has_unpaid_cells) {
            findings.fault(format!(
                "the loop `{name}` uses an array without going through the thread, which takes no simulated time: \
                 use thread.read and the like in place of `cell` or `peek`, or pay with thread.visit"
            ));
        }
        if each.bare_cells_before > graph.vertex_count() / 4 {
            findings.fault(format!(
                "before the loop `{name}` the driver goes over an array without a thread, which takes no \
                 simulated time: do that in a loop"
            ));
        }
        let mut calls = each.calls.iter();
        if calls.any(|call| goes_to_unread_neighbors(graph, call)) {
            findings.fault(format!(
                "the loop `{name}` goes to neighbours that it has not read through the thread, which takes no \
                 simulated time: use thread.neighbor or thread.neighbors"
            ));
        }
        if each.kind == Kind::Sweep && each.calls.iter().any(|call| leaves(call, false)) {
            findings.doubt(format!(
                "the sweep `{name}` leaves its vertex; each_vertex is the loop for that"
            ));
        }
        if can_lose_updates(each) {
            findings.doubt(format!(
                "the loop `{name}` reads a word and then writes it, while another thread changes it too; \
                 thread.update and the remote operations lose nothing in such a race"
            ));
        }
    }
    sizes(kernel, log, findings);
    stays_at_home(log, findings);
}

fn has_unpaid_cells(call: &Call) -> bool {
    let own = (call.touches.iter()).filter(|touch| touch.got == Got::Unnamed);
    let uses = own.map(|touch| touch.words * (1 + usize::from(touch.access == Access::Update)));
    call.bare_cells > uses.sum()
}

fn goes_to_unread_neighbors(graph: &Graph, call: &Call) -> bool {
    let Some(vertex) = call.vertex else {
        return false;
    };
    let may_have_read = call.touches.iter().any(|touch| match touch.got {
        Got::Targets | Got::Weighted => true,
        Got::Unnamed => touch.vertex == vertex && touch.access != Access::Write,
        Got::Word(_) | Got::Replica | Got::Row | Got::Queue => false,
    });
    let is_neighbor = |to: &_| both_directions(graph).any(|it| it.neighbors(vertex).contains(to));
    let visited = call.touches.iter().map(|touch| touch.vertex);
    !may_have_read && BTreeSet::from_iter(visited.filter(is_neighbor)).len() >= TELLING_NEIGHBORS
}

/// Whether it migrates to another vertex, or `or_sends` anything to one.
fn leaves(call: &Call, or_sends: bool) -> bool {
    let mut touches = call.touches.iter();
    touches.any(|touch| Some(touch.vertex) != call.vertex && (or_sends || !touch.remote))
}

fn can_lose_updates(each: &Loop) -> bool {
    // For each word: the first call that changed it, whether another did, and whether one read first.
    let mut changed = HashMap::new();
    for (index, call) in each.calls.iter().enumerate() {
        let mut read = BTreeSet::new();
        for touch in &call.touches {
            let Got::Word(array) = touch.got else {
                continue;
            };
            let word = (array, touch.vertex);
            if touch.access == Access::Read {
                read.insert(word);
                continue;
            }
            let (first, shared, in_two_steps) =
                changed.entry(word).or_insert((index, false, false));
            *shared |= *first != index;
            *in_two_steps |= touch.access == Access::Write && read.contains(&word);
        }
    }
    changed.values().any(|word| word.1 && word.2)
}

fn sizes(kernel: Kernel, log: &Log, findings: &mut Findings) {
    if log.cleared_arrays > log.cleared_words {
        findings.fault(format!(
            "set_up makes {} arrays, but pays for clearing {}",
            log.cleared_arrays, log.cleared_words
        ));
    }
    if log.first_arrays > kernel.words_per_vertex() {
        findings.fault(format!(
            "it makes {} arrays, but its traits claim memory for {}",
            log.first_arrays,
            kernel.words_per_vertex()
        ));
    }
}

/// A plain `Vec` of constants cannot be watched, and no change of the graph shows it. Its sign is a
/// kernel that learns its neighbours, and then has no dealings with them.
fn stays_at_home(log: &Log, findings: &mut Findings) {
    let touches = || log.calls().flat_map(|(_, call)| &call.touches);
    let reads_arcs = touches().any(|touch| matches!(touch.got, Got::Targets | Got::Weighted));
    if !reads_arcs || log.calls().any(|(_, call)| leaves(call, true)) {
        return;
    }
    let arrays = BTreeSet::from_iter(touches().filter_map(|touch| match touch.got {
        Got::Word(array) => Some(array),
        _ => None,
    }));
    let words = "it reads neighbours, but no thread goes or sends to one. If it looks them up in a Vec, \
        that takes no simulated time: keep the values in an Array, and use thread.read";
    match log.cleared_words > arrays.len() {
        true => findings.fault(format!(
            "set_up pays for {} arrays, of which threads use {}; {words}",
            log.cleared_words,
            arrays.len()
        )),
        false => findings.doubt(words.into()),
    }
}
