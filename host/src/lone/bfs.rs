//! One breadth-first search, top-down while the frontier is light and bottom-up while it is heavy.
//!
//! A bottom-up step is bound by the cache miss on each vertex's arcs. [`Guides`] spare most
//! vertices that miss, once there have been enough searches to repay them.

use pathsim_graph::{Adjacency, Vertex, memory, parallel};
use pathsim_kernels::Answer;
use pathsim_kernels::lane::Lane;

use crate::frontier::{self, bits, contains, insert, look_ahead};

/// A step is bottom-up when the frontier's arcs exceed the unvisited vertices times this.
const HEAVY_ARCS_PER_VERTEX: usize = 2;
/// Bottom-up steps go on while the last one found the unvisited vertices over this.
const LIGHT_VERTEX_RATIO: usize = 8;
/// Words of a vertex set in one bottom-up task.
const TASK_WORDS: usize = 128;
/// Guides are chosen among this many of a vertex's neighbours.
const CANDIDATES: usize = 32;

/// For each vertex, the two neighbours with the most arcs, which a search is likely to reach first.
pub(crate) struct Guides {
    pairs: Vec<[Vertex; 2]>,
    /// The vertices with an arc in.
    reachable: Vec<u64>,
    /// Those with more arcs in than guides.
    crowded: Vec<u64>,
}

/// The vertices with more than `arcs` arcs.
fn with_more_than(rows: &Adjacency, arcs: usize) -> Vec<u64> {
    let mut set = vec![0; rows.vertex_count().div_ceil(64)];
    parallel::in_pieces(&mut set, 16 * TASK_WORDS, |first, words| {
        for (word, slot) in (first..).zip(words) {
            let bounds = rows.offsets()[64 * word..].windows(2).take(64);
            let flags = bounds.map(|row| u64::from(row[1] - row[0] > arcs));
            *slot = flags
                .zip(0..)
                .fold(0, |word, (flag, bit)| word | flag << bit);
        }
    });
    set
}

impl Guides {
    /// No guides: a bottom-up step looks at the arcs of every vertex that has any.
    pub fn none(reverse: &Adjacency) -> Self {
        let reachable = with_more_than(reverse, 0);
        Self {
            pairs: Vec::new(),
            crowded: reachable.clone(),
            reachable,
        }
    }

    pub fn are_none(&self) -> bool {
        self.pairs.is_empty()
    }

    /// Guides for searches along the arcs of which `reverse` is the transpose.
    pub fn new(reverse: &Adjacency) -> Self {
        let vertices = reverse.vertex_count();
        let degree = |vertex: usize| reverse.degree(vertex as Vertex);
        let sizes: Vec<_> = (0..vertices)
            .map(|at| degree(at).min(0xffff) as u16)
            .collect();
        let mut pairs = memory::zeroed::<[Vertex; 2]>(vertices);
        parallel::in_pieces(&mut pairs, 64 * TASK_WORDS, |first, pairs| {
            for (vertex, pair) in (first..).zip(pairs) {
                let (mut best, mut second) = (0, 0);
                for &from in reverse.neighbors(vertex as Vertex).iter().take(CANDIDATES) {
                    let rank = (u64::from(sizes[from as usize]) + 1) << 32 | u64::from(from);
                    second = second.max(best.min(rank));
                    best = best.max(rank);
                }
                *pair = [best, if second == 0 { best } else { second }].map(|rank| rank as Vertex);
            }
        });
        Self {
            pairs,
            reachable: with_more_than(reverse, 0),
            crowded: with_more_than(reverse, 2),
        }
    }
}

enum Frontier {
    List(Vec<Vertex>),
    /// Left by a bottom-up step in [`Search::found`], with this many vertices.
    Found(usize),
}

struct Search<'a> {
    arcs: &'a Adjacency,
    reverse: &'a Adjacency,
    guides: &'a Guides,
    visited: Vec<u64>,
    found: Vec<u64>,
    frontier: Frontier,
    depth: u32,
    /// About how many vertices with an arc in are still to be visited.
    unvisited: usize,
}

/// Each vertex's hops from the nearest of `sources`, in the narrowest type that holds them.
pub(crate) fn depths(
    arcs: &Adjacency,
    reverse: &Adjacency,
    guides: &Guides,
    sources: &[Vertex],
) -> Answer {
    let vertices = arcs.vertex_count();
    let reachable = guides
        .reachable
        .iter()
        .map(|word| word.count_ones() as usize);
    let mut search = Search {
        arcs,
        reverse,
        guides,
        visited: vec![0; vertices.div_ceil(64)],
        found: vec![0; vertices.div_ceil(64)],
        frontier: Frontier::List(sources.to_vec()),
        depth: 0,
        unvisited: reachable.sum(),
    };
    let mut depths = memory::filled_with(vertices, || u8::MAX);
    for &source in sources {
        insert(&mut search.visited, source as usize);
        depths[source as usize] = 0;
    }
    search.finish(depths)
}

impl Search<'_> {
    fn finish<T: Lane>(mut self, mut depths: Vec<T>) -> Answer {
        loop {
            let heavy = match &self.frontier {
                Frontier::List(list) if list.is_empty() => return T::answer(depths),
                Frontier::Found(0) => return T::answer(depths),
                // Even with little left to visit, a bottom-up step scans the whole set.
                &Frontier::Found(count) => {
                    count > (self.unvisited / LIGHT_VERTEX_RATIO).max(self.visited.len() / 16)
                }
                Frontier::List(_) => false,
            };
            let depth = T::from_integer(self.depth + 1);
            if depth == T::INFINITE {
                let mut narrow = depths.iter();
                let widen = || {
                    narrow
                        .next()
                        .map_or(Lane::INFINITE, |depth| depth.widened())
                };
                return self.finish::<T::Wider>(memory::filled_with(depths.len(), widen));
            }
            self.depth += 1;
            let list = match &mut self.frontier {
                Frontier::List(list) => std::mem::take(list),
                Frontier::Found(_) if heavy => Vec::new(),
                Frontier::Found(_) => frontier::members(&self.found, 0),
            };
            let work = frontier::arc_count(self.arcs, &list);
            if heavy || work > HEAVY_ARCS_PER_VERTEX * self.unvisited.max(self.visited.len()) {
                let count = self.bottom_up(&mut depths, depth);
                self.unvisited = self.unvisited.saturating_sub(count);
                self.frontier = Frontier::Found(count);
            } else {
                let next = self.top_down(&list, work, &mut depths, depth);
                self.unvisited = self.unvisited.saturating_sub(next.len());
                self.frontier = Frontier::List(next);
            }
        }
    }

    fn top_down<T: Lane>(
        &mut self,
        list: &[Vertex],
        work: usize,
        depths: &mut [T],
        depth: T,
    ) -> Vec<Vertex> {
        let (arcs, len) = (self.arcs, frontier::range_len(depths.len(), work, 64));
        let push = |first: usize, depths: &mut [T], visited: &mut [u64]| {
            let (owned, mut next) = (first..first + depths.len(), Vec::with_capacity(list.len()));
            for (index, &vertex) in list.iter().enumerate() {
                look_ahead(arcs, list, index);
                for &neighbor in &arcs.targets()[frontier::arcs_into(arcs, vertex, &owned)] {
                    let at = neighbor as usize - first;
                    if !contains(visited, at) {
                        insert(visited, at);
                        depths[at] = depth;
                        memory::prefetch(arcs.offsets(), neighbor as usize);
                        next.push(neighbor);
                    }
                }
            }
            next
        };
        if len >= depths.len() {
            return push(0, depths, &mut self.visited);
        }
        let parts = depths
            .chunks_mut(len)
            .zip(self.visited.chunks_mut(len / 64));
        let lists = parallel::map(parts.enumerate(), |(part, (depths, visited))| {
            push(part * len, depths, visited)
        });
        lists.concat()
    }

    /// Visits each vertex with a visited neighbour, which can only be one in the frontier.
    fn bottom_up<T: Lane>(&mut self, depths: &mut [T], depth: T) -> usize {
        let (reverse, guides, visited) = (self.reverse, self.guides, &self.visited[..]);
        let tasks = depths
            .chunks_mut(64 * TASK_WORDS)
            .zip(self.found.chunks_mut(TASK_WORDS));
        parallel::each(tasks.enumerate(), |(task, (depths, found))| {
            let first = task * 64 * TASK_WORDS;
            let unsure = &mut Vec::with_capacity(depths.len());
            for (word, found) in (task * TASK_WORDS..).zip(found.iter_mut()) {
                let open = guides.reachable[word] & !visited[word];
                *found = 0;
                for bit in bits(if guides.are_none() { 0 } else { open }) {
                    let [a, b] = guides.pairs[64 * word + bit];
                    let hit = contains(visited, a as usize) | contains(visited, b as usize);
                    *found |= u64::from(hit) << bit;
                }
                let missed = open & !*found & guides.crowded[word];
                unsure.extend(bits(missed).map(|bit| (64 * word + bit) as Vertex));
            }
            for (index, &vertex) in unsure.iter().enumerate() {
                look_ahead(reverse, unsure, index);
                let mut neighbors = reverse.neighbors(vertex).iter();
                if neighbors.any(|&from| contains(visited, from as usize)) {
                    insert(found, vertex as usize - first);
                }
            }
            for (depths, &word) in depths.chunks_mut(64).zip(&*found) {
                bits(word).for_each(|bit| depths[bit] = depth);
            }
        });
        let mut count = 0;
        for (visited, found) in self.visited.iter_mut().zip(&self.found) {
            *visited |= found;
            count += found.count_ones() as usize;
        }
        count
    }
}
