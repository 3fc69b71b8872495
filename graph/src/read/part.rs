//! Reading only some vertices' rows, for a process that holds one share of a graph.

use std::path::Path;
use std::sync::Mutex;

use super::collector::Edges;
use super::{ReadOptions, WeightOrigin, parse};
use crate::build::{Builder, Edge, Run};
use crate::hash::mix;
use crate::ids::Ids;
use crate::source::Source;
use crate::{Adjacency, Columns, Error, Vertex, Weights};

/// The rows of some of a graph's vertices. Vertices have the numbers that they have in the whole
/// graph, and the rows of the others are empty.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct GraphPart {
    pub outgoing: Adjacency,
    /// The reversed arcs of a directed graph.
    pub incoming: Option<Adjacency>,
    /// A hash of all the file's edges and weights, whichever are kept and in whatever order.
    pub fingerprint: u64,
    /// What the user should know about guesses and skipped lines.
    pub notices: Vec<String>,
    pub weight_origin: WeightOrigin,
    ids: Ids,
}

impl GraphPart {
    /// The id that the file gave `vertex`, which need not be one of those kept.
    pub fn id(&self, vertex: Vertex) -> String {
        self.ids.id(vertex)
    }

    /// The vertex that the file calls `id`.
    pub fn find(&self, id: &str) -> Option<Vertex> {
        self.ids.find(id, self.outgoing.vertex_count())
    }
}

#[derive(Default)]
struct Share {
    outgoing: Vec<Run>,
    incoming: Vec<Run>,
    fingerprint: u64,
    unknown_ids: bool,
}

/// As [`read`](super::read), but holds only the rows of the vertices that `keep` accepts.
///
/// The file is read twice, first for its ids, so it cannot be a pipe.
pub fn read_part(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    keep: impl Fn(Vertex) -> bool + Sync,
) -> Result<GraphPart, Error> {
    read_part_with(path, options, &Columns::default(), keep)
}

/// As [`read_part`], with a choice of the columns or the attribute to use.
pub fn read_part_with(
    path: impl AsRef<Path>,
    options: &ReadOptions,
    columns: &Columns,
    keep: impl Fn(Vertex) -> bool + Sync,
) -> Result<GraphPart, Error> {
    read_share(path.as_ref(), options, columns, &keep)
}

fn read_share(
    path: &Path,
    options: &ReadOptions,
    columns: &Columns,
    keep: &(dyn Fn(Vertex) -> bool + Sync),
) -> Result<GraphPart, Error> {
    if path == Path::new("-")
        || path
            .metadata()
            .is_ok_and(|file| !file.is_file() && !file.is_dir())
    {
        return Err(Error::in_file(
            path,
            "a graph that processes share must be a file, since each reads it twice",
        ));
    }
    let mut survey = parse(Source::open(path)?, options, columns, Edges::Dropped)?;
    survey.collected = Default::default();
    let (shape, vertices) = (survey.shape, survey.numbering.vertices);
    let builder = Builder::new(vertices, true);
    let share = Mutex::new(Share::default());
    let sieve = |mut edges: Vec<Edge>, mut weights: Weights| {
        let lock = || share.lock().expect("storing a run does not panic");
        if edges.iter().any(|edge| edge.0.max(edge.1) == Vertex::MAX) {
            return lock().unknown_ids = true;
        }
        let fingerprint = fingerprint(&edges, &weights);
        if options.directed && shape.implies_reverse() {
            shape.mirror(&mut edges, &mut weights);
        }
        let forward = kept_run(builder, edges.iter().copied(), &weights, keep);
        let reverse = kept_run(
            builder,
            edges.iter().map(|&(from, to)| (to, from)),
            &weights,
            keep,
        );
        let mut share = lock();
        share.fingerprint = share.fingerprint.wrapping_add(fingerprint);
        share.outgoing.push(forward);
        if options.directed {
            &mut share.incoming
        } else {
            &mut share.outgoing
        }
        .push(reverse);
    };
    let again = parse(
        Source::open(path)?,
        options,
        columns,
        Edges::Passed(&survey.numbering, &sieve),
    )?;
    let share = share.into_inner().expect("storing a run does not panic");
    if share.unknown_ids || again.shape != shape || again.report.entries != survey.report.entries {
        return Err(Error::in_file(
            path,
            "the file changed while it was being read",
        ));
    }
    drop(again);
    let kind = (vertices as u64) << 2
        | u64::from(options.directed) << 1
        | u64::from(shape.implies_reverse());
    Ok(GraphPart {
        outgoing: builder.rows(share.outgoing),
        incoming: options.directed.then(|| builder.rows(share.incoming)),
        fingerprint: mix(share.fingerprint ^ mix(kind)),
        notices: survey.report.notices,
        weight_origin: survey.report.weight_origin,
        ids: survey.numbering.ids,
    })
}

fn fingerprint(edges: &[Edge], weights: &Weights) -> u64 {
    let hash = |(at, &(from, to)): (usize, &Edge)| {
        mix(mix(u64::from(from) << 32 | u64::from(to)) ^ weights.get(at).to_bits())
    };
    edges
        .iter()
        .enumerate()
        .map(hash)
        .fold(0, u64::wrapping_add)
}

fn kept_run(
    builder: Builder,
    arcs: impl Iterator<Item = Edge>,
    weights: &Weights,
    keep: &dyn Fn(Vertex) -> bool,
) -> Run {
    let (positions, arcs): (Vec<usize>, Vec<Edge>) =
        arcs.enumerate().filter(|(_, arc)| keep(arc.0)).unzip();
    let weights = match weights {
        Weights::Unit => Weights::Unit,
        _ => Weights::narrowest(positions.iter().map(|&at| weights.get(at)).collect()),
    };
    builder.run(&arcs, &weights)
}
