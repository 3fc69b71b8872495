//! Synthetic graphs. Each depends on its arguments alone, never on the threads or the processor.
//!
//! ```
//! let graph = pathsim_graph::generate::rmat(10, 1)?.with_seeded_weights(1);
//! assert_eq!(graph.vertex_count(), 1024);
//! # Ok::<(), pathsim_graph::Error>(())
//! ```

mod rmat;
mod weights;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::build::{self, Builder, Edge, RUN_EDGES};
use crate::hash::mix;
use crate::{Error, Graph, MAX_VERTICES, Vertex, Weights, memory, parallel};
use rmat::Rmat;
pub use weights::seeded_weight;

/// Edges drawn for each vertex, before self-loops and repeats are dropped.
pub const EDGE_FACTOR: usize = 16;

/// The largest scale whose vertices a [`Vertex`] can number.
pub const MAX_SCALE: u32 = 31;

/// Edges drawn from one random stream. Changing it changes every graph.
const STREAM_EDGES: usize = 1 << 16;

/// The Graph500 R-MAT graph with `2^scale` vertices: undirected, with its vertices shuffled.
pub fn rmat(scale: u32, seed: u64) -> Result<Graph, Error> {
    check_rmat_fits(scale)?;
    let rmat = Rmat::new(scale, seed);
    Ok(random_graph(scale, seed, &|random, edges| {
        rmat.fill(random, edges)
    }))
}

/// Passes every edge drawn for [`rmat`] to `consume`, a chunk at a time on this thread, in constant
/// memory. Each edge comes in one direction, and self-loops and repeats are still among them.
pub fn rmat_edges(
    scale: u32,
    seed: u64,
    mut consume: impl FnMut(&[(Vertex, Vertex)]),
) -> Result<(), Error> {
    check_scale(scale)?;
    let rmat = Rmat::new(scale, seed);
    let total = EDGE_FACTOR << scale;
    let mut edges = vec![(0, 0); total.min(STREAM_EDGES)];
    for index in 0..total / edges.len() {
        rmat.fill(stream(seed, index), &mut edges);
        consume(&edges);
    }
    Ok(())
}

/// Refuses a scale whose graph cannot be built in the memory that is available now.
pub fn check_rmat_fits(scale: u32) -> Result<(), Error> {
    check_scale(scale)?;
    let bytes = build::peak_bytes(1 << scale, (EDGE_FACTOR as u64) << scale);
    memory::check_fits(&format!("a graph of scale {scale}"), bytes)
        .map_err(|cause| Error::Refused(format!("{cause}; each step down in scale halves that")))
}

/// An undirected graph with `2^scale` vertices, whose edges join vertices drawn uniformly.
pub fn uniform(scale: u32, seed: u64) -> Result<Graph, Error> {
    check_rmat_fits(scale)?;
    let mask = (1 << scale) - 1;
    Ok(random_graph(scale, seed, &|mut random, edges| {
        edges.fill_with(|| {
            let bits = random.next_u64();
            (bits as Vertex & mask, (bits >> 32) as Vertex & mask)
        });
    }))
}

/// A grid in which vertex `row * columns + column` is joined to those beside, above and below it.
pub fn grid(rows: usize, columns: usize) -> Result<Graph, Error> {
    let what = format!("a grid of {rows} by {columns}");
    let vertices = rows
        .checked_mul(columns)
        .filter(|&count| count <= MAX_VERTICES)
        .ok_or_else(|| {
            Error::Refused(format!(
                "{what} has more than the limit of {MAX_VERTICES} vertices"
            ))
        })?;
    memory::check_fits(
        &what,
        build::peak_bytes(vertices as u64, 2 * vertices as u64),
    )
    .map_err(Error::Refused)?;
    let builder = Builder::new(vertices, false);
    let runs = parallel::map(parallel::ranges(vertices, RUN_EDGES), |sources| {
        let mut edges = Vec::new();
        for vertex in sources {
            if (vertex + 1) % columns != 0 {
                edges.push((vertex as Vertex, vertex as Vertex + 1));
            }
            if vertex + columns < vertices {
                edges.push((vertex as Vertex, (vertex + columns) as Vertex));
            }
        }
        builder.run(&edges, &Weights::Unit)
    });
    Ok(builder.graph(runs))
}

fn check_scale(scale: u32) -> Result<(), Error> {
    if scale > MAX_SCALE {
        return Err(Error::Refused(format!(
            "scale {scale} is too large for any memory: a graph has 2^scale vertices, and the largest scale is {MAX_SCALE}"
        )));
    }
    Ok(())
}

fn random_graph(
    scale: u32,
    seed: u64,
    fill: &(dyn Fn(Xoshiro256PlusPlus, &mut [Edge]) + Sync),
) -> Graph {
    let builder = Builder::new(1 << scale, false);
    let total = EDGE_FACTOR << scale;
    let run_edges = total.min(RUN_EDGES);
    let buffers = parallel::Scratch::default();
    let runs = parallel::map(0..total / run_edges, |run| {
        buffers.with(|edges: &mut Vec<Edge>| {
            if edges.is_empty() {
                *edges = memory::zeroed(run_edges);
            }
            let first_stream = run * (RUN_EDGES / STREAM_EDGES);
            for (index, edges) in edges.chunks_mut(STREAM_EDGES).enumerate() {
                fill(stream(seed, first_stream + index), edges);
            }
            builder.run(edges, &Weights::Unit)
        })
    });
    drop(buffers);
    builder.graph(runs)
}

fn stream(seed: u64, index: usize) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(mix(mix(seed) ^ index as u64))
}
