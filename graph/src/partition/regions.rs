//! The cheap method: each part grows breadth first from the smallest free vertex until it is full.

use super::{around, size, total_size};
use crate::Graph;

const FREE: u32 = u32::MAX;

pub(super) fn grow(graph: &Graph, parts: usize) -> Vec<u32> {
    let total = total_size(graph) as u128;
    let mut part_of = vec![FREE; graph.vertex_count()];
    let mut seeds = graph.vertices();
    let mut placed = 0;
    let mut region = Vec::new();
    for part in 0..parts as u32 {
        // The goal is cumulative, so that one part's excess does not starve the last.
        let goal = (total * u128::from(part + 1)).div_ceil(parts as u128) as usize;
        region.clear();
        let mut expanded = 0;
        while placed < goal {
            if expanded == region.len() {
                let Some(seed) = seeds.find(|&seed| part_of[seed as usize] == FREE) else {
                    break;
                };
                part_of[seed as usize] = part;
                placed += size(graph, seed);
                region.push(seed);
            }
            for next in around(graph, region[expanded]) {
                if placed < goal && part_of[next as usize] == FREE {
                    part_of[next as usize] = part;
                    placed += size(graph, next);
                    region.push(next);
                }
            }
            expanded += 1;
        }
    }
    part_of
}
