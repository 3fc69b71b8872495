//! The ways to run a batch, by name.

use serde::{Deserialize, Serialize};

use crate::names::named_enum;

named_enum! {
    /// How a batch's queries share the computer.
    Schedule, "schedule" {
        /// One after another, each on the whole machine.
        Sequential = "sequential",
        /// All at once, unaware of each other.
        Concurrent = "concurrent",
        /// Glign: one traversal serves many queries.
        Aligned = "aligned",
        /// ForkGraph: all pending work for a partition, while it is in cache.
        Partitioned = "partitioned",
        /// Expressway: the few edges on most best paths first, then the rest.
        Highways = "highways",
        /// GraphTune: all jobs take each chunk together, in dependency order.
        Chunked = "chunked",
        /// Whichever should be fastest for this batch.
        Auto = "auto",
    }
}

named_enum! {
    /// A part of a schedule that can be switched off, to measure what it gives.
    Part, "schedule part" {
        /// `aligned`: one frontier for all queries.
        SharedFrontier = "shared-frontier",
        /// `aligned`: starts that line up the heavy iterations.
        DelayedStart = "delayed-start",
        /// `aligned`: grouping queries that reach the hubs together.
        Affinity = "affinity",
        /// `partitioned`: partitions that fit the cache.
        CacheSizing = "cache-sizing",
        /// `partitioned`: METIS, where it pays.
        Metis = "metis",
        /// `partitioned`: buffering many queries' operations at a partition.
        Buffering = "buffering",
        /// `partitioned`: one thread takes a query's operations, best first.
        Consolidation = "consolidation",
        /// `partitioned`: yielding after a number of edges.
        YieldByEdges = "yield-by-edges",
        /// `partitioned`: yielding after a range of values.
        YieldByValue = "yield-by-value",
        /// `partitioned`: the partition with the best pending value goes next.
        PartitionPriority = "partition-priority",
        /// `chunked`: chunks in dependency order.
        ChunkOrder = "chunk-order",
        /// `chunked`: balancing cores among jobs and chunks among processes.
        LoadBalancing = "load-balancing",
        /// `chunked`: one message for all jobs at a vertex.
        Coalescing = "coalescing",
        /// `chunked` on a cluster: PageRank takes each edge once, with a copy of its busier end.
        Mirroring = "mirroring",
    }
}

named_enum! {
    /// How Expressway runs its first step, on the highways.
    HighwayPolicy, "highway policy" {
        /// To the end, with the highways spread as the graph is.
        ExFDis = "exfdis",
        /// As `ExFDis`, but only until the frontier starts to shrink.
        ExHDis = "exhdis",
        /// To the end, on a copy of all the highways in each process or nodelet.
        ExFSin = "exfsin",
    }
}

/// Settings of the batch schedules. None changes an exact answer.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Tuning {
    /// Parts that are switched off.
    pub without: Vec<Part>,
    /// How many waiting queries `aligned` may reorder; all of them if unset.
    pub window: Option<usize>,
    /// KiB in one partition of `partitioned`; from the detected cache if unset.
    pub partition_kib: Option<usize>,
    /// The backend chooses if unset.
    pub highway_policy: Option<HighwayPolicy>,
}

impl Tuning {
    pub fn uses(&self, part: Part) -> bool {
        !self.without.contains(&part)
    }
}
