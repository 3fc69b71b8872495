//! The network community profile: the best conductance found for a set of each size. After
//! Leskovec et al., "Community Structure in Large Networks" (2009), each seed's personalised
//! PageRank orders the vertices around it, and every prefix of that order is a candidate.

use std::sync::Arc;

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::{Answer, Batch, Error, Kernel, Options};

use super::many::{Progress, digest_answers, queries};
use crate::Settings;

/// The best set of vertices found of one size.
#[derive(Clone, Debug, PartialEq)]
pub struct Community {
    pub size: usize,
    /// The edges that leave the set, over the sum of its degrees.
    pub conductance: f64,
    /// The first seed that found so good a set.
    pub seed: Vertex,
    /// The seed's ranking, of which the set is a prefix.
    ranking: Arc<[Vertex]>,
}

impl Community {
    /// The set's vertices, those closest to its seed first.
    pub fn members(&self) -> &[Vertex] {
        &self.ranking[..self.size]
    }
}

/// The best set found of each size, smallest first. Weights are ignored. A set has at most half
/// of the graph's degrees, and is never a whole component.
///
/// # Errors
/// If the graph is directed, or a seed is not in it.
pub fn community_profile(
    graph: &Graph,
    seeds: &[Vertex],
    options: &Options,
    settings: &Settings,
    progress: Progress<'_>,
) -> Result<Vec<Community>, Error> {
    if graph.is_directed() {
        return Err(Error::Setting(
            "the community profile needs an undirected graph".into(),
        ));
    }
    let queries = queries(Kernel::Ppr, seeds);
    let batch = Batch::new(graph, &queries, options)?;
    let mut profile: Vec<Community> = Vec::new();
    let digest = |seed, scores| (seed, sweep(graph, &scores, options.ppr_epsilon));
    digest_answers(
        batch,
        settings,
        progress,
        digest,
        |(seed, (ranking, conductances))| {
            for (at, conductance) in conductances.into_iter().enumerate() {
                let found = || Community {
                    size: at + 1,
                    conductance,
                    seed,
                    ranking: ranking.clone(),
                };
                match profile.get_mut(at) {
                    Some(best) if conductance < best.conductance => *best = found(),
                    Some(_) => {}
                    None => profile.push(found()),
                }
            }
        },
    )?;
    Ok(profile)
}

/// The vertices ranked by score over degree, which below `epsilon` is noise, and the conductance
/// of each prefix.
fn sweep(graph: &Graph, scores: &Answer, epsilon: f64) -> (Arc<[Vertex]>, Vec<f64>) {
    let arcs = graph.outgoing();
    let Answer::Sparse(scores) = scores else {
        unreachable!("personalised PageRank's answers are sparse")
    };
    let mut ranked: Vec<_> = scores
        .iter()
        .filter(|&&(vertex, score)| score >= epsilon && arcs.degree(vertex) > 0)
        .map(|&(vertex, score)| (score / arcs.degree(vertex) as f64, vertex))
        .filter(|&(density, _)| density >= epsilon)
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut members = vec![0u64; graph.vertex_count().div_ceil(64)];
    let (mut volume, mut cut, mut prefixes) = (0, 0, Vec::new());
    for &(_, vertex) in &ranked {
        let neighbors = arcs.neighbors(vertex);
        volume += neighbors.len();
        let inside = |&next: &Vertex| (members[next as usize / 64] >> (next % 64) & 1) as usize;
        cut = cut + neighbors.len() - 2 * neighbors.iter().map(inside).sum::<usize>();
        if cut == 0 || 2 * volume > arcs.arc_count() {
            break;
        }
        members[vertex as usize / 64] |= 1 << (vertex % 64);
        prefixes.push(cut as f64 / volume as f64);
    }
    let ranking = ranked[..prefixes.len()].iter().map(|entry| entry.1);
    (ranking.collect(), prefixes)
}
