//! The engine on this computer: how far are 64 vertices from the farthest that each can reach?
//!
//! `cargo run --release --example batch [GRAPH_FILE]`

use pathsim::graph::{ReadOptions, generate, read};
use pathsim::host::Engine;
use pathsim::kernels::{Kernel, Query};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = match std::env::args_os().nth(1) {
        Some(path) => read(path, &ReadOptions::default())?.graph,
        None => generate::rmat(16, 1)?,
    };
    let vertices = 0..graph.vertex_count() as u32;
    let queries = Vec::from_iter(
        vertices
            .clone()
            .take(64)
            .map(|source| Query::new(Kernel::Sssp, source)),
    );
    // Each answer is lent to this closure and then reused, so any number of queries fits in memory.
    Engine::new(&graph).submit(&queries, |position, answer| {
        let distances = vertices.clone().map(|vertex| answer.value(vertex));
        let farthest = distances
            .filter(|distance| distance.is_finite())
            .fold(0.0, f64::max);
        println!("{}: {farthest}", queries[position].source);
    })?;
    Ok(())
}
