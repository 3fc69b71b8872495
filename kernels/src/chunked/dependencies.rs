//! The dependency graph of chunks, and the order that it gives them.

use std::collections::VecDeque;

/// Which chunks can activate which, whatever the iteration.
#[derive(Clone, Debug)]
pub struct Dependencies {
    /// For each chunk, the others that its arcs lead to, with the number of those arcs.
    successors: Vec<Vec<(usize, u64)>>,
    places: Vec<Place>,
    components: usize,
    most_vertices: usize,
}

#[derive(Clone, Copy, Debug, Default)]
struct Place {
    /// The longest chain of strongly connected components that leads to this chunk's.
    layer: usize,
    /// Its breadth-first depth within its component, over the component's size: below 1.
    depth: f64,
    /// Its arcs to other chunks, over the most that any chunk has.
    influence: f64,
}

/// The work that waits at a chunk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    pub jobs: usize,
    /// The most active vertices that any job has there.
    pub vertices: usize,
}

impl Dependencies {
    /// `arcs[from][to]` counts the arcs between two chunks, which have at most `most_vertices` each.
    pub fn new(arcs: impl IntoIterator<Item = Vec<u64>>, most_vertices: usize) -> Self {
        let sparse = |(from, counts): (usize, Vec<u64>)| {
            let counts = counts.into_iter().enumerate();
            counts
                .filter(|&(to, count)| to != from && count > 0)
                .collect()
        };
        let successors: Vec<Vec<_>> = arcs.into_iter().enumerate().map(sparse).collect();
        let components = components_in_topological_order(&successors);
        let mut graph = Self {
            places: vec![Place::default(); successors.len()],
            successors,
            components: components.len(),
            most_vertices: most_vertices.max(1),
        };
        graph.place(&components);
        graph
    }

    fn place(&mut self, components: &[Vec<usize>]) {
        let leaving = |chunk: usize| self.successors[chunk].iter().map(|arc| arc.1).sum::<u64>();
        let most = (0..self.places.len()).map(leaving).fold(1, u64::max);
        let mut component_of = vec![0; self.places.len()];
        for (component, members) in components.iter().enumerate() {
            members.iter().for_each(|&at| component_of[at] = component);
        }
        let mut layers = vec![0; components.len()];
        let mut seen = vec![false; self.places.len()];
        for (component, members) in components.iter().enumerate() {
            let root = *members.iter().min().expect("a component has a chunk");
            seen[root] = true;
            let mut waiting = VecDeque::from([(root, 0)]);
            while let Some((chunk, depth)) = waiting.pop_front() {
                self.places[chunk] = Place {
                    layer: layers[component],
                    depth: f64::from(depth) / members.len() as f64,
                    influence: leaving(chunk) as f64 / most as f64,
                };
                for &(next, _) in &self.successors[chunk] {
                    let other = component_of[next];
                    if other != component {
                        layers[other] = layers[other].max(layers[component] + 1);
                    } else if !std::mem::replace(&mut seen[next], true) {
                        waiting.push_back((next, depth + 1));
                    }
                }
            }
        }
    }

    /// How many strongly connected components the chunks form.
    pub fn components(&self) -> usize {
        self.components
    }

    /// Only chunks of its own component or of a lower layer can activate `chunk`.
    pub fn layer(&self, chunk: usize) -> usize {
        self.places[chunk].layer
    }

    /// The other chunks that `chunk` has arcs to, with their number.
    pub fn successors(&self, chunk: usize) -> &[(usize, u64)] {
        &self.successors[chunk]
    }

    /// Sorts `chunks` by the paper's priority, for `jobs` jobs in all: by layer and breadth-first
    /// depth, but earlier for more jobs, more active vertices and more arcs to other chunks.
    pub fn sort(&self, chunks: &mut [usize], jobs: usize, activity: impl Fn(usize) -> Activity) {
        let scale = (jobs.max(1) * self.most_vertices) as f64;
        let rank = |&chunk: &usize| {
            let (place, waiting) = (self.places[chunk], activity(chunk));
            let urgency = (waiting.jobs * waiting.vertices) as f64 / scale * place.influence;
            (urgency - place.depth - place.layer as f64, chunk)
        };
        let mut ranked: Vec<_> = chunks.iter().map(rank).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (place, (_, chunk)) in chunks.iter_mut().zip(ranked) {
            *place = chunk;
        }
    }
}

/// Kosaraju's algorithm, without recursion.
fn components_in_topological_order(successors: &[Vec<(usize, u64)>]) -> Vec<Vec<usize>> {
    let mut predecessors = vec![Vec::new(); successors.len()];
    let mut unplaced = vec![false; successors.len()];
    let mut finished = Vec::new();
    for root in 0..successors.len() {
        let mut path = Vec::new();
        if !std::mem::replace(&mut unplaced[root], true) {
            path.push((root, successors[root].iter()));
        }
        while let Some((chunk, rest)) = path.last_mut() {
            let Some(&(next, _)) = rest.next() else {
                finished.push(*chunk);
                path.pop();
                continue;
            };
            predecessors[next].push(*chunk);
            if !std::mem::replace(&mut unplaced[next], true) {
                path.push((next, successors[next].iter()));
            }
        }
    }
    let mut components = Vec::new();
    for root in finished.into_iter().rev() {
        let (mut members, mut waiting) = (Vec::new(), vec![root]);
        while let Some(chunk) = waiting.pop() {
            if std::mem::take(&mut unplaced[chunk]) {
                members.push(chunk);
                waiting.extend(&predecessors[chunk]);
            }
        }
        if !members.is_empty() {
            components.push(members);
        }
    }
    components
}
