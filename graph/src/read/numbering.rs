//! From the ids that occur in a file to vertices.
//!
//! Vertices follow the order of their ids, which is known only once the file has ended. Until then
//! an edge must fit two 32-bit words. So a small integer stands for itself and is *marked* in a
//! bitmap, and any other id is swapped for a *ticket*, its number in order of first appearance.

use foldhash::HashMap;

use super::batch::Label;
use super::shape::Shape;
use crate::build::Edge;
use crate::ids::{Ids, sorted_names};
use crate::{Vertex, memory, parallel};

/// The ids met so far. Small numbers take a bit each; any other id gets a ticket.
#[derive(Default)]
pub(super) struct Seen {
    bits: Vec<u64>,
    numbers: HashMap<u64, u32>,
    names: HashMap<Box<str>, u32>,
}

impl Seen {
    pub fn mark(&mut self, edges: &[Edge], largest: u32) {
        let words = self.bits.len().max(largest as usize / 64 + 1);
        self.bits.resize(words, 0);
        let bits = self.bits.as_mut_slice();
        for &(from, to) in edges {
            bits[from as usize / 64] |= 1 << (from % 64);
            bits[to as usize / 64] |= 1 << (to % 64);
        }
    }

    pub fn ticket(&mut self, label: Label) -> u32 {
        let next = self.tickets() as u32;
        match label {
            Label::Number(number) => *self.numbers.entry(number).or_insert(next),
            Label::Name(name) => self.names.get(name).copied().unwrap_or_else(|| {
                self.names.insert(name.into(), next);
                next
            }),
        }
    }

    pub fn tickets(&self) -> usize {
        self.numbers.len() + self.names.len()
    }

    /// How many distinct ids there are.
    pub fn count(&self) -> u64 {
        let marked = |id: u64| {
            self.bits
                .get((id / 64) as usize)
                .is_some_and(|word| word >> (id % 64) & 1 == 1)
        };
        let unmarked = self
            .numbers
            .keys()
            .filter(|&&number| !marked(number))
            .count();
        let bits: u64 = self
            .bits
            .iter()
            .map(|word| u64::from(word.count_ones()))
            .sum();
        bits + (unmarked + self.names.len()) as u64
    }

    /// Every id that is a number, in no order and with some repeats.
    pub fn numbers(&self) -> impl Iterator<Item = u64> {
        self.marked().chain(self.numbers.keys().copied())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.names.keys().map(|name| &**name)
    }

    fn marked(&self) -> impl Iterator<Item = u64> {
        self.bits
            .iter()
            .zip((0..).step_by(64))
            .flat_map(|(&word, first): (_, u64)| {
                let nonzero = |word: u64| (word != 0).then_some(word);
                let remaining =
                    std::iter::successors(nonzero(word), move |word| nonzero(word & (word - 1)));
                remaining.map(move |word| first + u64::from(word.trailing_zeros()))
            })
    }
}

/// The vertex of each id.
pub(super) struct Numbering {
    pub ids: Ids,
    pub vertices: usize,
    second_side: Option<u64>,
}

impl Numbering {
    pub fn new(seen: &Seen, shape: &Shape, notices: &mut Vec<String>) -> Self {
        let (ids, vertices) = match shape.vertices {
            Some((first, count)) => (Ids::From(first), count as usize),
            None => occurring(seen, shape, notices),
        };
        Self {
            ids,
            vertices,
            second_side: shape.second_side,
        }
    }

    /// `Vertex::MAX` for an id that the graph does not have.
    pub fn vertex(&self, label: Label) -> Vertex {
        let vertex = match label {
            Label::Number(number) => self
                .ids
                .find_number(final_id(number, self.second_side), self.vertices),
            Label::Name(name) => self.ids.find(name, self.vertices),
        };
        vertex.unwrap_or(Vertex::MAX)
    }

    pub fn tables(&self, seen: Seen) -> Tables {
        let mut by_ticket = vec![0; seen.tickets()];
        let numbers = seen
            .numbers
            .iter()
            .map(|(&number, &ticket)| (Label::Number(number), ticket));
        let names = seen
            .names
            .iter()
            .map(|(name, &ticket)| (Label::Name(name), ticket));
        let tickets: Vec<(Label, u32)> = numbers.chain(names).collect();
        let vertices = parallel::map(tickets.chunks(1 << 12), |tickets| {
            tickets
                .iter()
                .map(|&(label, _)| self.vertex(label))
                .collect::<Vec<_>>()
        });
        for ((_, ticket), vertex) in tickets.into_iter().zip(vertices.into_iter().flatten()) {
            by_ticket[ticket as usize] = vertex;
        }
        let ranks_are_vertices = seen.tickets() == 0 && self.second_side.is_none();
        let marked = match (&self.ids, self.second_side) {
            (Ids::From(first), None) => Marked::From(*first as u32),
            // A table with an entry for every possible id is quickest, where it is not much larger.
            _ if seen.bits.len() <= self.vertices / 16 => {
                let mut by_id = memory::zeroed(64 * seen.bits.len());

                for (id, rank) in seen.marked().zip(0..) {
                    by_id[id as usize] = if ranks_are_vertices {
                        rank
                    } else {
                        self.vertex(Label::Number(id))
                    };
                }
                Marked::ById(by_id)
            }
            _ => {
                let mut before = 0;
                let ranked = |&word: &u64| {
                    before += word.count_ones();
                    (word, before - word.count_ones())
                };
                let by_rank = (!ranks_are_vertices).then(|| {
                    seen.marked()
                        .map(|id| self.vertex(Label::Number(id)))
                        .collect()
                });
                Marked::Ranked {
                    words: seen.bits.iter().map(ranked).collect(),
                    by_rank,
                }
            }
        };
        Tables { marked, by_ticket }
    }
}

/// See [`Shape::second_side`].
fn final_id(number: u64, second_side: Option<u64>) -> u64 {
    second_side.map_or(number, |offset| number / 2 + number % 2 * offset)
}

fn occurring(seen: &Seen, shape: &Shape, notices: &mut Vec<String>) -> (Ids, usize) {
    let numbers = seen
        .numbers()
        .map(|number| final_id(number, shape.second_side));
    if seen.names.is_empty() {
        return numbered(numbers.collect());
    }
    let spelled = numbers.map(|number| number.to_string().into());
    let mut names = sorted_names(spelled.chain(seen.names.keys().cloned()));
    names.dedup();
    let value = |name: &str| name.parse::<u64>().ok();
    if let Some([a, b]) = names
        .array_windows()
        .find(|[a, b]| value(a).is_some() && value(a) == value(b))
    {
        let values: Option<Vec<u64>> = names.iter().map(|name| value(name)).collect();
        if let Some(values) = values.filter(|_| !shape.format.has_text_ids()) {
            notices.push(format!("ids such as {a} and {b} are taken as the same vertex; --format csv keeps them apart"));
            return numbered(values);
        }
        notices.push(format!(
            "ids such as {a} and {b} are taken as different vertices"
        ));
    }
    let count = names.len();
    (Ids::Names(names), count)
}

fn numbered(mut numbers: Vec<u64>) -> (Ids, usize) {
    numbers.sort_unstable();
    numbers.dedup();
    let count = numbers.len();
    match (numbers.first(), numbers.last()) {
        (Some(&first), Some(&last)) if last - first == count as u64 - 1 => {
            (Ids::From(first), count)
        }
        _ => (Ids::Numbers(numbers), count),
    }
}

/// A [`Numbering`] in the form that is quickest to apply to every edge.
pub(super) struct Tables {
    marked: Marked,
    by_ticket: Vec<Vertex>,
}

enum Marked {
    From(u32),
    ById(Vec<Vertex>),
    Ranked {
        /// Each word of marks, with the number of marks before it.
        words: Vec<(u64, u32)>,
        /// None where an id's rank is its vertex.
        by_rank: Option<Vec<Vertex>>,
    },
}

impl Tables {
    /// Replaces ids, or their tickets, with vertices.
    pub fn apply(&self, edges: &mut [Edge], ticketed: bool) {
        fn replace(edges: &mut [Edge], vertex: impl Fn(u32) -> Vertex) {
            for edge in edges {
                *edge = (vertex(edge.0), vertex(edge.1));
            }
        }
        match &self.marked {
            _ if ticketed => replace(edges, |ticket| self.by_ticket[ticket as usize]),
            Marked::From(first) => replace(edges, |id| id - first),
            Marked::ById(vertices) => replace(edges, |id| vertices[id as usize]),
            Marked::Ranked { words, by_rank } => replace(edges, |id| {
                let (word, before) = words[id as usize / 64];
                let rank = before + (word & ((1 << (id % 64)) - 1)).count_ones();
                by_rank
                    .as_ref()
                    .map_or(rank, |vertices| vertices[rank as usize])
            }),
        }
    }
}
