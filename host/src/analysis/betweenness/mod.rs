//! Betweenness centrality, after Brandes, "A Faster Algorithm for Betweenness Centrality" (2001).

mod count;
mod levels;
mod weighted;

use pathsim_graph::{Graph, Vertex, memory, parallel};
use pathsim_kernels::{Batch, Error, Kernel, Options};

use super::many::{Length, Progress, digest_answers, queries};
use crate::Settings;
use count::Wide;
use levels::Levels;

/// The sources are cut into about this many blocks, whose scores are added in order. The cuts do
/// not depend on the threads, so neither does the rounding.
const BLOCKS: usize = 64;
const LARGEST_BLOCK: usize = 256;

/// For each vertex, the sum over pairs of other vertices of the share of their shortest paths that
/// pass through it. In an undirected graph each pair counts once.
///
/// With a `sample`, only paths from those sources count, and the scores are scaled up by the
/// number of vertices with edges out over the size of the sample. They are unbiased if it is
/// drawn evenly from those vertices.
///
/// # Errors
/// If a source is not in the graph, or a weight that is used does not lengthen its paths.
pub fn betweenness(
    graph: &Graph,
    sample: Option<&[Vertex]>,
    length: Length,
    settings: &Settings,
    progress: Progress<'_>,
) -> Result<Vec<f64>, Error> {
    let all: Vec<Vertex> = graph
        .vertices()
        .filter(|&vertex| graph.outgoing().degree(vertex) > 0)
        .collect();
    let sources = sample.unwrap_or(&all);
    let options = Options::default();
    let mut scores = if length == Length::Weights && graph.is_weighted() {
        weighted::check_weights(graph)?;
        let queries = queries(Kernel::Sssp, sources);
        by_weights(Batch::new(graph, &queries, &options)?, settings, progress)?
    } else {
        Batch::new(graph, &queries(Kernel::Bfs, sources), &options)?;
        by_edges(graph, sources, progress)
    };
    let pair = if graph.is_directed() { 1.0 } else { 0.5 };
    let scale = pair * all.len() as f64 / sources.len().max(1) as f64;
    scores.iter_mut().for_each(|score| *score *= scale);
    Ok(scores)
}

fn by_edges(graph: &Graph, sources: &[Vertex], progress: Progress<'_>) -> Vec<f64> {
    let blocks: Vec<_> = sources
        .chunks((sources.len() / BLOCKS).clamp(1, LARGEST_BLOCK))
        .collect();
    let threads = rayon::current_num_threads().min(blocks.len()).max(1);
    let mut workers: Vec<_> = (0..threads).map(|_| Worker::new(graph)).collect();
    let mut scores = memory::zeroed(graph.vertex_count());
    for (done, wave) in (1..).zip(blocks.chunks(threads)) {
        parallel::each(workers.iter_mut().zip(wave), |(worker, block)| {
            worker.search(block)
        });
        for worker in &mut workers[..wave.len()] {
            add(&mut scores, &mut worker.scores);
        }
        progress(f64::from(done) / blocks.len().div_ceil(threads) as f64);
    }
    scores
}

/// Moves `part` into `total`.
fn add(total: &mut [f64], part: &mut [f64]) {
    for (total, part) in total.iter_mut().zip(part) {
        *total += std::mem::take(part);
    }
}

struct Worker<'a> {
    graph: &'a Graph,
    plain: Levels<f64>,
    /// Made once a source has too many shortest paths for `plain`, and used from then on.
    wide: Option<Levels<Wide>>,
    scores: Vec<f64>,
}

impl<'a> Worker<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            plain: Levels::new(graph),
            wide: None,
            scores: memory::zeroed(graph.vertex_count()),
        }
    }

    fn search(&mut self, sources: &[Vertex]) {
        for &source in sources {
            if self.wide.is_some() || !self.plain.add_scores(self.graph, source, &mut self.scores) {
                let wide = self.wide.get_or_insert_with(|| Levels::new(self.graph));
                wide.add_scores(self.graph, source, &mut self.scores);
            }
        }
    }
}

fn by_weights(
    batch: Batch<'_>,
    settings: &Settings,
    progress: Progress<'_>,
) -> Result<Vec<f64>, Error> {
    let mut scores = vec![0.0; batch.graph.vertex_count()];
    let mut verdict = Ok(());
    let digest = |source, distances| weighted::scores_from(batch.graph, source, &distances);
    digest_answers(batch, settings, progress, digest, |part| match part {
        Ok(mut part) => add(&mut scores, &mut part),
        Err(error) if verdict.is_ok() => verdict = Err(error),
        Err(_) => {}
    })?;
    verdict.map(|()| scores)
}
