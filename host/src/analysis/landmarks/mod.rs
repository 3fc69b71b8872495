//! Landmark labels: every vertex's distances from and to a few landmarks. The shortest way between
//! two vertices through a landmark is an upper bound on their distance.

mod file;

use pathsim_graph::{Graph, Vertex, memory};
use pathsim_kernels::{Answer, Batch, Error, Kernel, Options};

use super::many::{Length, Progress, digest_answers, queries};
use crate::Settings;

/// One landmark's distances, in the narrowest exact type. An integer's largest value is infinity.
#[derive(Debug, PartialEq)]
enum Column {
    Byte(Vec<u8>),
    Short(Vec<u16>),
    Integer(Vec<u32>),
    Real(Vec<f64>),
}

impl Column {
    fn new(graph: &Graph, answer: Answer) -> Self {
        match answer {
            Answer::U8(values) => Self::Byte(values),
            Answer::U32(values) => Self::narrowed(values),
            _ => {
                let distances = || graph.vertices().map(|vertex| answer.value(vertex));
                let whole =
                    |d: f64| d.is_infinite() || (d < u32::MAX.into() && f64::from(d as u32) == d);
                match distances().all(whole) {
                    // The cast saturates, so infinity becomes the largest value.
                    true => Self::narrowed(distances().map(|distance| distance as u32).collect()),
                    false => Self::Real(distances().collect()),
                }
            }
        }
    }

    fn narrowed(values: Vec<u32>) -> Self {
        // Infinity wraps to 0 here, and is cut to the narrower type's largest value below.
        let beyond = values
            .iter()
            .fold(0, |most, value| value.wrapping_add(1).max(most));
        match beyond {
            ..=0xff => Self::Byte(values.iter().map(|&value| value as u8).collect()),
            0x100..=0xffff => Self::Short(values.iter().map(|&value| value as u16).collect()),
            _ => Self::Integer(values),
        }
    }

    fn get(&self, vertex: Vertex) -> f64 {
        let at = vertex as usize;
        match self {
            Self::Byte(values) if values[at] < u8::MAX => values[at].into(),
            Self::Short(values) if values[at] < u16::MAX => values[at].into(),
            Self::Integer(values) if values[at] < u32::MAX => values[at].into(),
            Self::Real(values) => values[at],
            _ => f64::INFINITY,
        }
    }
}

/// Distances between the landmarks and every vertex of one graph.
#[derive(Debug, PartialEq)]
pub struct Labels {
    graph_hash: String,
    weighted: bool,
    vertices: usize,
    landmarks: Vec<Vertex>,
    /// The distances from each landmark, and then in a directed graph those to each.
    columns: Vec<Column>,
}

impl Labels {
    /// Runs a search from each landmark, and in a directed graph one towards it.
    ///
    /// # Errors
    /// If a landmark is not in the graph, a weight is negative, or the labels cannot fit in memory.
    pub fn build(
        graph: &Graph,
        landmarks: &[Vertex],
        length: Length,
        settings: &Settings,
        progress: Progress<'_>,
    ) -> Result<Self, Error> {
        let weighted = length == Length::Weights && graph.is_weighted();
        let directions = 1 + usize::from(graph.is_directed());
        check_fits(graph, landmarks.len() * directions, weighted)?;
        let queries = queries(if weighted { Kernel::Sssp } else { Kernel::Bfs }, landmarks);
        let (options, mut columns) = (Options::default(), Vec::new());
        let mut search = |graph: &Graph, done: f64| {
            digest_answers(
                Batch::new(graph, &queries, &options)?,
                settings,
                &mut |share| progress((done + share) / directions as f64),
                |_, answer| Column::new(graph, answer),
                |column| columns.push(column),
            )
        };
        search(graph, 0.0)?;
        if graph.is_directed() {
            search(
                &Graph::directed(graph.incoming().clone(), graph.outgoing().clone()),
                1.0,
            )?;
        }

        Ok(Self {
            graph_hash: graph.content_hash().to_owned(),
            weighted,
            vertices: graph.vertex_count(),
            landmarks: landmarks.to_vec(),
            columns,
        })
    }

    pub fn landmarks(&self) -> &[Vertex] {
        &self.landmarks
    }

    /// What the distances measure.
    pub fn length(&self) -> Length {
        if self.weighted {
            Length::Weights
        } else {
            Length::Edges
        }
    }

    /// The length of the shortest path from `from` to `to` through a landmark, which is never
    /// below their distance. Infinity means only that no landmark joins them.
    ///
    /// # Panics
    /// If either is not a vertex of the labels' graph.
    pub fn upper_bound(&self, from: Vertex, to: Vertex) -> f64 {
        if from == to {
            return 0.0;
        }
        let to_landmark = &self.columns[self.columns.len() - self.landmarks.len()..];
        let legs = to_landmark.iter().zip(&self.columns);
        legs.map(|(first, second)| first.get(from) + second.get(to))
            .fold(f64::INFINITY, f64::min)
    }
}

fn check_fits(graph: &Graph, columns: usize, weighted: bool) -> Result<(), Error> {
    let reals = matches!(graph.outgoing().weights(), pathsim_graph::Weights::Real(_));
    let width = if weighted && reals { 8.0 } else { 4.0 };
    let gib = |bytes: f64| bytes / f64::from(1 << 30);
    let needed = gib(width * columns as f64 * graph.vertex_count() as f64);
    let available = gib(memory::available_bytes() as f64);
    if needed > available {
        return Err(Error::Setting(format!(
            "these labels may need {needed:.1} GiB of memory, and {available:.1} GiB is available; use fewer landmarks"
        )));
    }
    Ok(())
}
