//! Generating or reading the rows of one process's vertices.

use pathsim_graph::generate::{EDGE_FACTOR, MAX_SCALE, rmat_edges};
use pathsim_graph::{Adjacency, GraphPart, Vertex, Weights, memory, read_part_with};

use crate::{Error, GraphSource, Processes, Setup};

type Ends = (Vertex, Vertex);

/// Rows for all the graph's vertices, of which the other processes' are empty.
pub(super) struct Share {
    pub outgoing: Adjacency,
    pub incoming: Option<Adjacency>,
    /// Describes the whole graph, and is the same in every process that has the same one.
    pub fingerprint: String,
    /// A file's ids and notices, without its arcs.
    pub file: Option<GraphPart>,
}

pub(super) fn load(
    setup: &Setup,
    processes: usize,
    is_mine: impl Fn(Vertex) -> bool + Sync,
) -> Result<Share, Error> {
    let mut share = match &setup.graph {
        &GraphSource::Rmat { scale, seed } => {
            check_fits(scale, setup, processes)?;
            let outgoing = generate(scale, seed, is_mine)?;
            Share {
                outgoing,
                incoming: None,
                fingerprint: setup.graph_description(),
                file: None,
            }
        }
        GraphSource::File { path, options } => {
            let mut file = read_part_with(path, options, &setup.columns, is_mine)?;
            let vertices = file.outgoing.vertex_count();
            let empty = Adjacency::from_rows(vec![0; vertices + 1], Vec::new(), Weights::Unit);
            Share {
                outgoing: std::mem::replace(&mut file.outgoing, empty),
                incoming: file.incoming.take(),
                fingerprint: format!(
                    "{vertices} vertices with fingerprint {:016x}",
                    file.fingerprint
                ),
                file: Some(file),
            }
        }
    };
    if let (Some(seed), Weights::Unit) = (setup.weight_seed, share.outgoing.weights()) {
        share.outgoing = share.outgoing.with_seeded_weights(seed);
        share.incoming = share.incoming.map(|arcs| arcs.with_seeded_weights(seed));
    }
    Ok(share)
}

fn check_fits(scale: u32, setup: &Setup, processes: usize) -> Result<(), Error> {
    if scale > MAX_SCALE {
        return Err(Error::refused(format!(
            "scale {scale} is too large; the largest is {MAX_SCALE}"
        )));
    }
    let here = match &setup.processes {
        Processes::Local { count, .. } => *count,
        Processes::Hosts(hosts) => hosts.sharing(),
    };
    // Each arc is held twice while the rows are cut into chunks.
    let bytes_per_vertex = 24.0 + (2 * EDGE_FACTOR * 2 * 4) as f64 / processes as f64;
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    let needed = gib(bytes_per_vertex * 2f64.powi(scale as i32));
    let available = gib(memory::available_bytes() as f64);
    if needed * here as f64 <= available || needed < 0.25 {
        return Ok(());
    }
    Err(Error::refused(format!(
        "a graph of scale {scale} needs about {needed:.2} GiB of memory in each of the {here} processes on this computer, which has {available:.2} GiB available"
    )))
}

/// Draws all the edges twice, first to count and then to keep those of this process.
fn generate(scale: u32, seed: u64, is_mine: impl Fn(Vertex) -> bool) -> Result<Adjacency, Error> {
    let each_arc = |visit: &mut dyn FnMut(&[Ends])| {
        let mut kept = Vec::new();
        rmat_edges(scale, seed, |edges| {
            kept.resize(2 * edges.len() + 1, (0, 0));
            let mut count = 0;
            for arc in edges
                .iter()
                .flat_map(|&(from, to)| [(from, to), (to, from)])
            {
                kept[count] = arc;
                count += usize::from(is_mine(arc.0) & (arc.0 != arc.1));
            }
            visit(&kept[..count]);
        })
    };
    let mut ends: Vec<usize> = memory::zeroed((1 << scale) + 1);
    each_arc(&mut |arcs| arcs.iter().for_each(|arc| ends[arc.0 as usize + 1] += 1))?;
    let total = ends
        .iter_mut()
        .fold(0, |start, end| start + std::mem::replace(end, start));
    let mut targets: Vec<Vertex> = memory::zeroed(total);
    each_arc(&mut |arcs| {
        for &(from, to) in arcs {
            let end = &mut ends[from as usize + 1];
            targets[*end] = to;
            *end += 1;
        }
    })?;

    let mut rest = &mut targets[..];
    let mut row = |span: &[usize]| {
        rest.split_off_mut(..span[1] - span[0])
            .expect("the arcs were counted")
    };
    let mut rows = ends
        .windows(2)
        .map(&mut row)
        .filter(|row| row.len() > 1)
        .peekable();
    while rows.peek().is_some() {
        let mut batch: Vec<_> = rows.by_ref().take(1 << 14).collect();
        pathsim_graph::parallel::in_pieces(&mut batch, 256, |_, rows| {
            rows.iter_mut().for_each(|row| row.sort_unstable())
        });
    }
    let (mut start, mut kept) = (0, 0);
    for end in &mut ends[1..] {
        let first = kept;
        for arc in start..*end {
            if kept == first || targets[kept - 1] != targets[arc] {
                targets[kept] = targets[arc];
                kept += 1;
            }
        }
        start = std::mem::replace(end, kept);
    }
    targets.truncate(kept);
    Ok(Adjacency::from_rows(ends, targets, Weights::Unit))
}
