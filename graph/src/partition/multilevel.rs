//! METIS: Karypis and Kumar, "Multilevel k-way Partitioning Scheme for Irregular Graphs" (1998).

use metis::Idx;

use super::{around, size, total_size};
use crate::Graph;

/// METIS prints a complaint when one side of a bisection is empty. That takes a vertex about as
/// large as a part, so parts must be this many times the largest vertex.
const LEAST_PART_TO_VERTEX: usize = 3;

pub(super) fn can_split(graph: &Graph, parts: usize) -> bool {
    let total = total_size(graph);
    let largest = graph.vertices().map(|vertex| size(graph, vertex)).max();
    graph.edge_count() > 0
        && total < Idx::MAX as usize / 4
        && total / parts >= LEAST_PART_TO_VERTEX * largest.unwrap_or(0)
}

/// None if METIS is stopped or runs out of memory.
pub(super) fn split(graph: &Graph, parts: usize) -> Option<Vec<u32>> {
    let (mut offsets, mut targets, mut row) = (vec![0], Vec::new(), Vec::new());
    for vertex in graph.vertices() {
        row.extend(around(graph, vertex).map(|to| to as Idx));
        row.sort_unstable();
        row.dedup();
        targets.append(&mut row);
        offsets.push(targets.len() as Idx);
    }
    let sizes: Vec<Idx> = graph.vertices().map(|v| size(graph, v) as Idx).collect();
    let mut part_of: Vec<Idx> = vec![0; graph.vertex_count()];
    let problem = metis::Graph::new(1, parts as Idx, &offsets, &targets)
        .ok()?
        .set_vwgt(&sizes)
        .set_option(metis::option::Seed(1));
    apart(&mut part_of, |part_of| problem.part_kway(part_of).is_ok())?;
    Some(bytemuck::cast_vec(part_of))
}

/// Has a child process `fill` the `result`.
///
/// While it runs, METIS takes over SIGTERM for the whole process, to unwind from its own errors.
/// A request to stop would be lost, or would crash whichever other thread received it.
#[cfg(unix)]
fn apart(result: &mut [Idx], fill: impl FnOnce(&mut [Idx]) -> bool) -> Option<()> {
    use std::io::{Read, Write};

    let (mut from_child, mut to_parent) = std::io::pipe().ok()?;
    // SAFETY: the child has only this thread. It takes no lock but the C library's, which `fork`
    // leaves usable, and it ends without running destructors or exit handlers.
    let child = unsafe {
        let parent = libc::getpid();
        let child = libc::fork();
        if child == 0 {
            #[cfg(target_os = "linux")]
            libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
            drop(from_child);
            if libc::getppid() == parent && fill(result) {
                let _ = to_parent.write_all(bytemuck::cast_slice(result));
            }
            libc::_exit(0);
        }
        child
    };
    drop(to_parent);
    let received = from_child.read_exact(bytemuck::cast_slice_mut(result));
    if child > 0 {
        // SAFETY: this only collects the child, and a null status is allowed.
        unsafe { libc::waitpid(child, std::ptr::null_mut(), 0) };
    }
    received.ok()
}

/// METIS draws from the C library's one generator, so two calls at once would not be repeatable.
#[cfg(not(unix))]
fn apart(result: &mut [Idx], fill: impl FnOnce(&mut [Idx]) -> bool) -> Option<()> {
    static TURN: std::sync::Mutex<()> = std::sync::Mutex::new(());
    let _turn = crate::parallel::lock(&TURN);
    fill(result).then_some(())
}
