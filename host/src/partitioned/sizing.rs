//! How many partitions a graph needs for each to fit a core's cache.

use std::fs;

use pathsim_graph::Graph;
use pathsim_graph::partition::{Method, Partition};
use pathsim_kernels::Part;

use crate::Settings;

/// A row, and one query's value.
const BYTES_PER_VERTEX: usize = 12;
/// A target, and a narrow weight.
const BYTES_PER_ARC: usize = 5;
/// Assumed where the system does not say.
const USUAL_CACHE_KIB: usize = 1024;
/// Bounds the tables that have an entry for each partition and query.
const MOST_PARTITIONS: usize = 1 << 14;

pub(super) fn partition(graph: &Graph, settings: &Settings) -> Partition {
    let tuning = &settings.tuning;
    let bytes =
        BYTES_PER_VERTEX * graph.vertex_count() + BYTES_PER_ARC * graph.outgoing().arc_count();
    // The other half of the cache is for buffers, and for the state of the queries that come next.
    let kib = tuning
        .partition_kib
        .unwrap_or_else(|| cache_kib().unwrap_or(USUAL_CACHE_KIB) / 2);
    let parts = match tuning.uses(Part::CacheSizing) {
        true => bytes
            .div_ceil(1024)
            .div_ceil(kib.max(1))
            .min(MOST_PARTITIONS),
        false => 1,
    };
    let method = match tuning.uses(Part::Metis) {
        true => Method::Auto,
        false => Method::Regions,
    };
    Partition::new(graph, parts, method, &settings.cache)
}

/// The size of the second-level cache, which is the largest that a core has to itself.
fn cache_kib() -> Option<usize> {
    (0..8).find_map(|index| {
        let folder = format!("/sys/devices/system/cpu/cpu0/cache/index{index}");
        let read = |name| fs::read_to_string(format!("{folder}/{name}")).ok();
        let kib = read("size")?.trim().strip_suffix('K')?.parse().ok()?;
        (read("level")?.trim() == "2" && kib >= 64).then_some(kib)
    })
}
