//! What a file says about its graph, beside the edges.

use crate::build::Edge;
use crate::{Format, Weights};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Direction {
    Unstated,
    Directed,
    /// Each edge stands for both directions.
    Symmetric,
    /// The same, with the weight negated in the other direction.
    Skew,
    /// The file lists both directions of each edge.
    BothListed,
}

impl Direction {
    /// Of a file whose edges each have their own. Where directions are kept, its parser has added
    /// the reverse of each undirected edge.
    pub fn of_edges(any_directed: bool, kept: bool) -> Self {
        match (any_directed, kept) {
            (true, _) => Self::Directed,
            (false, true) => Self::BothListed,
            (false, false) => Self::Symmetric,
        }
    }
}

pub(super) fn bipartite_notice(rows: u64, columns: u64) -> String {
    format!(
        "the matrix is {rows} by {columns}, so it is read as a bipartite graph with its columns numbered after its rows"
    )
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    pub format: Format,
    pub direction: Direction,
    /// The first id and the number of vertices, if the file declares them.
    pub vertices: Option<(u64, u64)>,
    /// For a bipartite file, what is added to the second side's ids. That is known only at the end,
    /// so the parser gives id `i` as `2i` on the first side and `2i + 1` on the second.
    pub second_side: Option<u64>,
}

impl Shape {
    pub fn new(format: Format, direction: Direction) -> Self {
        Self {
            format,
            direction,
            vertices: None,
            second_side: None,
        }
    }

    pub fn with_vertices(self, first: u64, count: u64) -> Self {
        Self {
            vertices: Some((first, count)),
            ..self
        }
    }

    /// Whether a directed graph needs [`mirror`](Self::mirror).
    pub fn implies_reverse(&self) -> bool {
        matches!(self.direction, Direction::Symmetric | Direction::Skew)
    }

    /// Adds the reverse of each edge.
    pub fn mirror(&self, edges: &mut Vec<Edge>, weights: &mut Weights) {
        let count = edges.len();
        edges.extend_from_within(..);
        for edge in &mut edges[count..] {
            *edge = (edge.1, edge.0);
        }
        if *weights != Weights::Unit {
            let sign = if self.direction == Direction::Skew {
                -1.0
            } else {
                1.0
            };
            let forward = (0..count).map(|edge| weights.get(edge));
            let reverse = forward.clone().map(|weight| sign * weight);
            *weights = Weights::narrowest(forward.chain(reverse).collect());
        }
    }
}
