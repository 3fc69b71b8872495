//! What a job needs of its values, whatever their type and number.

use std::ops::Range;

use pathsim_graph::Adjacency;
use pathsim_kernels::Answer;
use pathsim_kernels::highways::Selection;

use super::changes::{Changes, Lanes};
use crate::part::{Layout, Slot};

/// The active vertices of one chunk.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    /// The slot of row 0.
    pub first: usize,
    pub active: &'a [Slot],
    /// A second set of arcs is for rules that ignore direction.
    pub rows: [Option<&'a Adjacency>; 2],
    /// The slots at which threads divide the arcs' targets.
    pub cuts: &'a [usize],
}

/// A job's values, of whatever type. Entries pair a slot with the queries that it is meant for.
pub(crate) trait Values: Send + Sync {
    /// Has the active vertices make their offers. False if a value would overflow its type.
    fn push(&mut self, step: Step<'_>, changes: &mut Changes) -> bool;
    /// Writes the messages for other processes' slots.
    fn write(&mut self, entries: &[(Slot, Lanes)], out: &mut Vec<u8>);
    /// Combines what `write` wrote with this process's values.
    fn read(&mut self, entries: &[(Slot, Lanes)], input: &mut &[u8], changes: &mut Changes);
    /// Writes all values of `slots`, which are this process's.
    fn export(&self, slots: Range<usize>, out: &mut Vec<u8>);
    fn import(&mut self, slots: Range<usize>, input: &mut &[u8]);
    /// One query's answer, once every other process's values have been imported.
    fn answer(&self, lane: usize, layout: &Layout) -> Answer;

    /// For highways: adds the arcs that deliver a value, forward or backward, to `selection`.
    fn select(
        &self,
        _first: usize,
        _rows: &Adjacency,
        _directions: [bool; 2],
        _selection: &mut Selection,
    ) {
    }

    /// For highways: makes every offer that can matter to a chunk, whose arcs out and in are given.
    /// The few vertices with better values than the hubs push. The others' offers are pulled.
    fn check_arcs(&mut self, _first: usize, _arcs: [&Adjacency; 2], _changes: &mut Changes) {}

    /// For mirrors: writes what process `to` expects, and returns for how many slots.
    fn write_mail(&mut self, _mail: Mail, _to: usize, _out: &mut Vec<u8>) -> usize {
        0
    }

    fn read_mail(&mut self, _mail: Mail, _from: usize, _input: &mut &[u8]) {}

    /// For PageRank: marks the `others`' slots that have shares, and returns this process's totals.
    fn end_sweep(&mut self, _others: &[Range<usize>], _changes: &mut Changes) -> Vec<f64> {
        Vec::new()
    }

    /// For PageRank: computes the next ranks, given the sums of all processes' totals.
    fn end_iteration(&mut self, _own: &[Range<usize>], _totals: &[f64]) {}
}

/// What passes between vertices and their mirrors in a round.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Mail {
    Shares,
    Sums,
}
