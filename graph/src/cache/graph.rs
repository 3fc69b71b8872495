//! A graph as a cache entry: a description, then each direction's arrays as they lie in memory.

use std::io;

use super::entry::{Entry, damaged};
use crate::ids::Ids;
use crate::{Adjacency, Graph, Weights};

pub(super) fn with_sections(graph: &Graph, store: impl FnOnce(&[&[u8]])) {
    let width = graph.outgoing().weights().width();
    let description = postcard::to_stdvec(&(graph.is_directed(), width, graph.ids()))
        .expect("postcard encodes numbers and strings");
    let mut sections = vec![description.as_slice()];
    let incoming = graph.is_directed().then(|| graph.incoming());
    for arcs in [graph.outgoing()].into_iter().chain(incoming) {
        sections.push(bytemuck::cast_slice(arcs.offsets()));
        sections.push(bytemuck::cast_slice(arcs.targets()));
        sections.push(arcs.weights().as_bytes());
    }
    store(&sections);
}

pub(super) fn load(entry: &mut Entry) -> io::Result<Graph> {
    let (directed, width, ids): (bool, usize, Ids) = entry.value()?;
    let outgoing = rows(entry, width)?;
    let graph = if directed {
        Graph::directed(outgoing, rows(entry, width)?)
    } else {
        Graph::undirected(outgoing)
    };
    Ok(graph.with_ids(ids))
}

fn rows(entry: &mut Entry, weight_width: usize) -> io::Result<Adjacency> {
    let (offsets, targets) = (entry.array()?, entry.array()?);
    let weights = match weight_width {
        0 => entry.array::<u8>().map(|_| Weights::Unit)?,
        1 => Weights::Byte(entry.array()?),
        4 => Weights::Integer(entry.array()?),
        _ => Weights::Real(entry.array()?),
    };
    if offsets.last() != Some(&targets.len()) {
        return Err(damaged());
    }
    Ok(Adjacency::from_rows(offsets, targets, weights))
}
