//! One process's share of the graph.

mod layout;
mod mirrors;
mod outline;
mod source;

use pathsim_graph::{Adjacency, Graph, Vertex, Weights, parallel};
use pathsim_kernels::chunked::Dependencies;
use serde::{Deserialize, Serialize};

use crate::net::Mesh;
use crate::{Error, Setup};
pub(crate) use layout::{Layout, Slot};
pub(crate) use mirrors::Mirrors;
pub use outline::Outline;
pub(crate) use outline::WeightSurvey;

/// A chunk's arcs. Row 0 is its first slot, and the targets are slots.
#[derive(Serialize, Deserialize)]
pub(crate) struct Rows {
    pub outgoing: Arcs,
    /// The reversed arcs of a directed graph.
    pub incoming: Option<Arcs>,
}

/// Rows that can be sent to another process.
#[derive(Serialize, Deserialize)]
pub(crate) struct Arcs(#[serde(with = "portable")] pub Adjacency);

pub(crate) struct Part {
    pub me: usize,
    pub processes: usize,
    pub layout: Layout,
    /// The rows of the chunks whose home this is.
    pub rows: Vec<Option<Rows>>,
    /// How many arcs leave each chunk, wherever it is.
    pub arcs: Vec<usize>,
    pub directed: bool,
    pub weights: WeightSurvey,
    pub hash: String,
}

/// What a process tells the others about the rows that it has loaded.
#[derive(Serialize, Deserialize)]
struct Survey {
    /// The class of each of its vertices, in order.
    #[serde(with = "serde_bytes")]
    classes: Vec<u8>,
    arcs: usize,
    hash: u128,
    weights: WeightSurvey,
}

/// Loads this process's share, and agrees with the others on where every vertex lies.
pub(crate) fn load(mesh: &mut Mesh, setup: &Setup) -> Result<(Part, Outline), Error> {
    let (me, processes) = (mesh.me(), mesh.processes());
    let is_mine = |vertex| layout::home(vertex, processes) == me;
    let share = source::load(setup, processes, is_mine)?;
    let fingerprints = mesh.gather(&share.fingerprint)?;
    if let Some(other) = fingerprints
        .iter()
        .position(|theirs| *theirs != share.fingerprint)
    {
        return Err(mesh.watch().roster.differs(
            other,
            "graph",
            &fingerprints[other],
            &share.fingerprint,
        ));
    }

    let (outgoing, incoming) = (&share.outgoing, share.incoming.as_ref());
    let (vertices, directed) = (outgoing.vertex_count(), incoming.is_some());
    let class = |vertex| {
        layout::class(
            outgoing.degree(vertex),
            incoming.map_or(0, |arcs| arcs.degree(vertex)),
        )
    };
    let surveys = mesh.gather(&Survey {
        classes: (0..vertices as Vertex)
            .filter(|&vertex| is_mine(vertex))
            .map(class)
            .collect(),
        arcs: outgoing.arc_count(),
        hash: outgoing.hash_sum(),
        weights: WeightSurvey::of(outgoing),
    })?;
    let mut lists: Vec<_> = surveys.iter().map(|survey| survey.classes.iter()).collect();
    let next_class = |vertex| {
        lists[layout::home(vertex, processes)]
            .next()
            .copied()
            .unwrap_or(0)
    };
    let classes: Vec<u8> = (0..vertices as Vertex).map(next_class).collect();
    let layout = Layout::new(&classes, processes);

    let cut = |chunk: usize| {
        (layout.home(chunk) == me).then(|| Rows {
            outgoing: renumbered(outgoing, &layout, chunk),
            incoming: incoming.map(|arcs| renumbered(arcs, &layout, chunk)),
        })
    };
    let rows = parallel::map(layout.chunks(), cut);
    let counts: Vec<_> = rows
        .iter()
        .flatten()
        .map(|rows| rows.outgoing.0.arc_count())
        .collect();
    let arcs = layout.by_chunk(mesh.gather(&counts)?);

    let sum = surveys
        .iter()
        .map(|survey| survey.hash)
        .fold(0, u128::wrapping_add);
    let hash = Graph::hash_of(directed, vertices, sum);
    let edges =
        surveys.iter().map(|survey| survey.arcs).sum::<usize>() / if directed { 1 } else { 2 };
    let weights = surveys
        .iter()
        .map(|survey| survey.weights)
        .fold(WeightSurvey::NONE, WeightSurvey::merge);
    let outline = Outline::new(share, classes, edges, weights, hash.clone());
    Ok((
        Part {
            me,
            processes,
            layout,
            rows,
            arcs,
            directed,
            weights,
            hash,
        },
        outline,
    ))
}

/// The rows of `chunk`'s vertices, with slots for targets.
fn renumbered(arcs: &Adjacency, layout: &Layout, chunk: usize) -> Arcs {
    let vertices = layout.slots(chunk).map(|slot| layout.vertex(slot));
    let count = vertices.clone().map(|vertex| arcs.degree(vertex)).sum();
    let weighted = !matches!(arcs.weights(), Weights::Unit);
    let (mut offsets, mut targets) = (vec![0], Vec::with_capacity(count));
    let mut weights = Vec::with_capacity(if weighted { count } else { 0 });
    let mut row = Vec::new();
    for vertex in vertices {
        let key = |(&target, place): (&Vertex, u64)| {
            (layout.slot(target).unwrap_or(0) as u64) << 32 | place
        };
        row.clear();
        row.extend(arcs.neighbors(vertex).iter().zip(0..).map(key));
        row.sort_unstable();
        targets.extend(row.iter().map(|key| (key >> 32) as Slot));
        if weighted {
            let first = arcs.arcs(vertex).start;
            weights.extend(
                row.iter()
                    .map(|&key| arcs.weights().get(first + key as u32 as usize)),
            );
        }
        offsets.push(targets.len());
    }
    let weights = if weighted {
        Weights::narrowest(weights)
    } else {
        Weights::Unit
    };
    Arcs(Adjacency::from_rows(offsets, targets, weights))
}

impl Part {
    /// The chunks whose home this is, with their rows.
    pub fn own(&self) -> impl Iterator<Item = (usize, &Rows)> {
        let rows = self.rows.iter().enumerate();
        rows.filter_map(|(chunk, rows)| Some((chunk, rows.as_ref()?)))
    }

    pub fn total_arcs(&self) -> usize {
        self.arcs.iter().sum()
    }

    /// About how many bytes a process's share takes; the same on all of them.
    pub fn mean_bytes(&self) -> usize {
        let directions = if self.directed { 2 } else { 1 };
        let one_way = self.total_arcs() * (4 + self.weights.bytes()) + self.layout.slot_count() * 8;
        one_way * directions / self.processes
    }

    /// The slots at which to cut all slots into at most `pieces` with about as many arcs each.
    pub fn cuts(&self, pieces: usize) -> Vec<usize> {
        let (mut cuts, mut before, total) = (Vec::new(), 0, self.total_arcs());
        for chunk in self.layout.chunks() {
            if before * pieces >= total * (cuts.len() + 1) && cuts.len() + 1 < pieces {
                cuts.push(self.layout.slots(chunk).start);
            }
            before += self.arcs[chunk];
        }
        cuts
    }

    /// Counts the arcs between all chunks, together with the other processes.
    pub fn dependencies(&self, mesh: &mut Mesh) -> Result<Dependencies, Error> {
        let layout = &self.layout;
        let mut chunk_of = vec![0; layout.slot_count() / 64];
        layout
            .chunks()
            .for_each(|chunk| chunk_of[layout.words(chunk)].fill(chunk as u32));
        let count = |rows: &Rows| {
            let mut counts = vec![0u64; layout.chunks().len()];
            for &target in rows.outgoing.0.targets() {
                counts[chunk_of[target as usize / 64] as usize] += 1;
            }
            counts
        };
        let counts = parallel::map(self.rows.iter().flatten(), count);
        let most = layout.chunks().map(|chunk| layout.slots(chunk).len()).max();
        Ok(Dependencies::new(
            layout.by_chunk(mesh.gather(&counts)?),
            most.unwrap_or(0),
        ))
    }
}

mod portable {
    use pathsim_graph::{Adjacency, Weights};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    /// Weights as bytes if they fit, or else as reals.
    type Flat = (Vec<usize>, Vec<u32>, Option<Vec<u8>>, Option<Vec<f64>>);

    pub fn serialize<S: Serializer>(arcs: &Adjacency, serializer: S) -> Result<S::Ok, S::Error> {
        let reals = || {
            (0..arcs.arc_count())
                .map(|arc| arcs.weights().get(arc))
                .collect::<Vec<_>>()
        };
        let (bytes, reals) = match arcs.weights() {
            Weights::Unit => (None, None),
            Weights::Byte(bytes) => (Some(bytes), None),
            _ => (None, Some(reals())),
        };
        (arcs.offsets(), arcs.targets(), bytes, reals).serialize(serializer)
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(deserializer: D) -> Result<Adjacency, D::Error> {
        let (offsets, targets, bytes, reals) = Flat::deserialize(deserializer)?;
        let weights = bytes.map(Weights::Byte).or(reals.map(Weights::narrowest));
        Ok(Adjacency::from_rows(
            offsets,
            targets,
            weights.unwrap_or(Weights::Unit),
        ))
    }
}
