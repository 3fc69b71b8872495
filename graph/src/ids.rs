//! The ids that a file gave its vertices.

use std::cmp::Ordering;

use serde::{Deserialize, Serialize};

use crate::Vertex;

/// The id of each vertex. Ids ascend with the vertices, so the smallest vertex has the smallest id.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Ids {
    /// Consecutive integers from this one.
    From(u64),
    Numbers(Vec<u64>),
    /// In the order of [`compare_names`].
    Names(Vec<Box<str>>),
}

impl Ids {
    pub fn id(&self, vertex: Vertex) -> String {
        match self {
            Self::From(first) => (first + u64::from(vertex)).to_string(),
            Self::Numbers(numbers) => numbers[vertex as usize].to_string(),
            Self::Names(names) => names[vertex as usize].to_string(),
        }
    }

    pub fn find(&self, id: &str, vertices: usize) -> Option<Vertex> {
        match self {
            Self::Names(names) => Some(
                names
                    .binary_search_by(|name| compare_names(name, id))
                    .ok()? as Vertex,
            ),
            _ => self.find_number(id.parse().ok()?, vertices),
        }
    }

    pub fn find_number(&self, id: u64, vertices: usize) -> Option<Vertex> {
        let position = match self {
            Self::From(first) => id.checked_sub(*first)?,
            Self::Numbers(numbers) => numbers.binary_search(&id).ok()? as u64,
            Self::Names(_) => return self.find(&id.to_string(), vertices),
        };
        (position < vertices as u64).then_some(position as Vertex)
    }
}

/// Integers by value, then every other name by its bytes.
pub(crate) fn compare_names(a: &str, b: &str) -> Ordering {
    rank(a).cmp(&rank(b)).then_with(|| a.cmp(b))
}

fn rank(name: &str) -> Result<i128, ()> {
    name.parse().map_err(drop)
}

/// `names` in the order of [`compare_names`], with each parsed only once.
pub(crate) fn sorted_names(names: impl Iterator<Item = Box<str>>) -> Vec<Box<str>> {
    let mut ranked: Vec<_> = names.map(|name| (rank(&name), name)).collect();
    ranked.sort_unstable();
    let mut sorted: Vec<_> = ranked.into_iter().map(|(_, name)| name).collect();
    sorted.shrink_to_fit();
    sorted
}
