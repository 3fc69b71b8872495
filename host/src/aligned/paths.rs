//! Groups of path queries under one rule: as many as have lanes in a cache line.
//!
//! Lanes start as narrow as the graph suggests. A sum stops at infinity instead of wrapping, so
//! every finite value is right. If any comes within a weight of the limit, the group goes on from
//! there in wider lanes.

use pathsim_graph::{Graph, Vertex, memory, parallel};
use pathsim_kernels::lane::{Lane, Width};
use pathsim_kernels::rules::Rule;
use pathsim_kernels::{Batch, Part};
use rayon::prelude::*;

use super::columns::Columns;
use super::group::{Member, Starts, groups};
use super::lanes::Lanes;
use crate::survey::Survey;
use crate::vectors::Line;
use crate::weighing::Weighing;
use crate::{Delivery, Settings};

/// A line of values, one of answers, one more while widening, and the frontiers.
const BYTES_PER_VERTEX: u64 = 3 * 64 + 24;
/// Vertices in one task of unpacking, whose lines stay in the first-level cache.
const UNPACK_RANGE: usize = 512;

pub(crate) fn fits(graph: &Graph, settings: &Settings) -> bool {
    settings.fitting(graph, BYTES_PER_VERTEX) > 0
}

/// Lanes that hold every weight, and the sums of paths as long as the hubs suggest.
pub(crate) fn likely_width(rule: Rule, weighing: &Weighing, survey: &Survey) -> Width {
    weighing.narrowest(
        rule,
        weighing.largest + weighing.median * f64::from(survey.depth),
    )
}

/// How many lanes of `width` a line has.
pub(crate) fn lanes(width: Width) -> usize {
    size_of::<Line>() / width.bytes()
}

/// The graph that a traversal follows: a batch's own, or one with the same best paths.
#[derive(Clone, Copy)]
pub(crate) struct Arcs<'a> {
    pub graph: &'a Graph,
    pub weighing: &'a Weighing,
}

pub(crate) fn run(
    batch: Batch<'_>,
    rule: Rule,
    arcs: Arcs<'_>,
    width: Width,
    survey: &Survey,
    settings: &Settings,
    delivery: &mut Delivery<'_>,
) {
    let groups = groups(batch, survey, lanes(width), settings);
    let mut runner = Runner {
        rule,
        arcs,
        settings,
        columns: Columns::default(),
    };
    match width {
        Width::U8 => runner.start::<u8>(&groups, delivery),
        Width::U16 => runner.start::<u16>(&groups, delivery),
        Width::U32 => runner.start::<u32>(&groups, delivery),
        Width::F64 => runner.start::<f64>(&groups, delivery),
    }
}

struct Runner<'a> {
    rule: Rule,
    arcs: Arcs<'a>,
    settings: &'a Settings,
    columns: Columns,
}

impl Runner<'_> {
    fn start<T: Lane>(&mut self, groups: &[Vec<Member>], delivery: &mut Delivery<'_>) {
        let unreached = Line::filled(T::from_real(self.rule.unreached()));
        let mut lines = Vec::new();
        for members in groups {
            refill(&mut lines, self.arcs.graph.vertex_count(), &|_| unreached);
            self.finish::<T>(
                &mut lines,
                members,
                Starts::new(members),
                Vec::new(),
                delivery,
            );
        }
    }

    /// Runs a group to its end from `frontier` and `starts`, and delivers its answers.
    fn finish<T: Lane>(
        &mut self,
        lines: &mut [Line],
        members: &[Member],
        starts: Starts,
        frontier: Vec<Vertex>,
        delivery: &mut Delivery<'_>,
    ) {
        let shared = self.settings.tuning.uses(Part::SharedFrontier);
        let lanes = Lanes::<T>::new(
            self.arcs.graph,
            self.rule,
            self.settings.vectors,
            lines,
            shared,
        );
        parallel::inside(|| lanes.settle(starts, frontier)).report(delivery);
        let near_limit = self.near_limit::<T>(lines);
        if near_limit.is_empty() {
            return self.deliver::<T>(lines, members, delivery);
        }
        delivery.count("widenings", 1.0);
        let (half, mut wider) = (size_of::<Line>() / size_of::<T::Wider>(), Vec::new());
        for (part, members) in members.chunks(half).enumerate() {
            refill(&mut wider, lines.len(), &|vertex| {
                let mut line = Line::filled(0u8);
                let narrow = &lines[vertex].lanes::<T>()[part * half..];
                for (wide, value) in line.lanes_mut().iter_mut().zip(narrow) {
                    *wide = value.widened();
                }
                line
            });
            let (starts, frontier) = (Starts::new(&[]), near_limit.clone());
            self.finish::<T::Wider>(&mut wider, members, starts, frontier, delivery);
        }
    }

    /// The vertices with a value from which one more arc might not fit.
    fn near_limit<T: Lane>(&self, lines: &[Line]) -> Vec<Vertex> {
        if self.rule != Rule::Shortest || size_of::<T>() == size_of::<f64>() {
            return Vec::new();
        }
        let largest = T::from_real(self.arcs.weighing.largest);
        let near = |lines: &[Line]| {
            let mut any = false;
            for &value in bytemuck::cast_slice::<_, T>(lines) {
                any |= (value != T::INFINITE) & (value.plus(largest) == T::INFINITE);
            }
            any
        };
        let found = parallel::map(lines.chunks(UNPACK_RANGE).enumerate(), |(range, lines)| {
            let suspects = if near(lines) { lines } else { &[] };
            let each = ((range * UNPACK_RANGE) as Vertex..).zip(suspects.chunks(1));
            Vec::from_iter(
                each.filter(|(_, line)| near(line))
                    .map(|(vertex, _)| vertex),
            )
        });
        found.concat()
    }

    fn deliver<T: Lane>(
        &mut self,
        lines: &[Line],
        members: &[Member],
        delivery: &mut Delivery<'_>,
    ) {
        let unpack = |task: usize, columns: &mut [&mut [T]]| {
            for (lane, column) in columns.iter_mut().enumerate() {
                for (value, line) in column.iter_mut().zip(&lines[task * UNPACK_RANGE..]) {
                    *value = line.lanes()[lane];
                }
            }
        };
        self.columns
            .fill(members.len(), lines.len(), UNPACK_RANGE, &unpack);
        self.columns.deliver(members, delivery);
    }
}

/// Gives `lines` a line for each vertex, in the memory that it has, or else on huge pages.
fn refill(lines: &mut Vec<Line>, vertices: usize, line: &(dyn Fn(usize) -> Line + Sync)) {
    lines.clear();
    lines.reserve_exact(vertices);
    memory::advise_huge_pages(lines.spare_capacity_mut());
    let all = (0..vertices).into_par_iter().with_min_len(UNPACK_RANGE);
    lines.par_extend(all.map(line));
}
