//! The edges that a parser found in one block, still in the file's ids.

use std::ops::Range;

use crate::build::Edge;

/// An id as a file gives it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Label<'a> {
    Number(u64),
    Name(&'a str),
}

impl std::fmt::Display for Label<'_> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Number(number) => number.fmt(formatter),
            Self::Name(name) => name.fmt(formatter),
        }
    }
}

enum Spilled {
    Number(u64),
    Name(Range<usize>),
}

#[derive(Default)]
pub(super) struct Batch {
    /// The ids themselves, but for those in `spilled`.
    pub edges: Vec<Edge>,
    /// Stops at the last edge that has a weight.
    pub weights: Vec<f64>,
    /// Self-loops that only stand for a vertex.
    pub lone_vertices: u64,
    /// Ids that do not fit 32 bits, each with twice its edge's index, plus one for a target.
    spilled: Vec<(usize, Spilled)>,
    names: String,
}

impl Batch {
    #[inline(always)]
    pub fn push(&mut self, from: u64, to: u64, weight: Option<f64>) {
        match (u32::try_from(from), u32::try_from(to)) {
            (Ok(from), Ok(to)) => self.push_edge((from, to), weight),
            _ => self.push_labels(Label::Number(from), Label::Number(to), weight),
        }
    }

    pub fn push_labels(&mut self, from: Label, to: Label, weight: Option<f64>) {
        let edge = (self.stow(from, 0), self.stow(to, 1));
        self.push_edge(edge, weight);
    }

    /// Records that a vertex exists, whether or not it has edges.
    pub fn push_vertex(&mut self, vertex: Label) {
        self.push_labels(vertex, vertex, None);
        self.lone_vertices += 1;
    }

    /// Whether `edges` holds every id itself.
    pub fn is_plain(&self) -> bool {
        self.spilled.is_empty()
    }

    /// Replaces each id in `edges` with what `replace` makes of it.
    pub fn replace_ids(&mut self, mut replace: impl FnMut(Label) -> u32) {
        let mut spilled = self.spilled.iter().peekable();
        let ids = self.edges.iter_mut().flat_map(|(from, to)| [from, to]);
        for (position, id) in ids.enumerate() {
            *id = replace(match spilled.next_if(|(at, _)| *at == position) {
                None => Label::Number((*id).into()),
                Some((_, Spilled::Number(number))) => Label::Number(*number),
                Some((_, Spilled::Name(range))) => Label::Name(&self.names[range.clone()]),
            });
        }
    }

    #[inline(always)]
    fn push_edge(&mut self, edge: Edge, weight: Option<f64>) {
        if let Some(weight) = weight {
            if self.weights.len() < self.edges.len() {
                self.weights.resize(self.edges.len(), 1.0);
            }
            self.weights.push(weight);
        }
        self.edges.push(edge);
    }

    fn stow(&mut self, label: Label, end: usize) -> u32 {
        let spilled = match label {
            Label::Number(number) => match u32::try_from(number) {
                Ok(small) => return small,
                Err(_) => Spilled::Number(number),
            },
            Label::Name(name) => {
                self.names.push_str(name);
                Spilled::Name(self.names.len() - name.len()..self.names.len())
            }
        };
        self.spilled.push((2 * self.edges.len() + end, spilled));
        0
    }
}
