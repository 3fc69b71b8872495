//! Which process holds each chunk during a run, and moving chunks to even out the load.

use std::collections::BTreeMap;
use std::ops::Range;

use pathsim_kernels::chunked::Dependencies;

use crate::Error;
use crate::job::{Job, read_bytes, read_number, write_number};
use crate::net::{Mesh, decode, encode};
use crate::part::{Part, Rows};

/// Sending an arc or a value costs about as much as visiting this many arcs.
const MOVE_COST: usize = 8;

/// A process's busy chunks by falling priority, each with the arcs that it is expected to visit.
pub(super) type Loads = Vec<(usize, usize)>;

pub(super) struct Holdings<'a> {
    pub part: &'a Part,
    owners: Vec<usize>,
    /// The rows of chunks that have moved here. They are dropped when the run ends.
    borrowed: BTreeMap<usize, Rows>,
}

impl<'a> Holdings<'a> {
    pub fn new(part: &'a Part) -> Self {
        let owners = part.layout.chunks().map(|chunk| part.layout.home(chunk));
        Self {
            part,
            owners: owners.collect(),
            borrowed: BTreeMap::new(),
        }
    }

    pub fn owner(&self, chunk: usize) -> usize {
        self.owners[chunk]
    }

    pub fn own(&self) -> Vec<usize> {
        self.part
            .layout
            .chunks()
            .filter(|&chunk| self.owners[chunk] == self.part.me)
            .collect()
    }

    pub fn others(&self) -> impl Iterator<Item = usize> {
        self.part
            .layout
            .chunks()
            .filter(|&chunk| self.owners[chunk] != self.part.me)
    }

    fn has_moved(&self, chunk: usize) -> bool {
        self.owners[chunk] != self.part.layout.home(chunk)
    }

    pub fn moved(&self) -> usize {
        self.part
            .layout
            .chunks()
            .filter(|&chunk| self.has_moved(chunk))
            .count()
    }

    /// The rows of a chunk that this process holds.
    pub fn rows(&self, chunk: usize) -> &Rows {
        self.part.rows[chunk]
            .as_ref()
            .unwrap_or_else(|| &self.borrowed[&chunk])
    }

    /// Gives the `receivers` all of `job`'s values, in a round of its own. Returns the bytes sent.
    pub fn collect(
        &self,
        mesh: &mut Mesh,
        job: &mut Job,
        receivers: Range<usize>,
    ) -> Result<u64, Error> {
        let (layout, mut sent) = (&self.part.layout, 0);
        for receiver in receivers.filter(|&receiver| receiver != self.part.me) {
            for chunk in self.own() {
                let mut parcel = Vec::new();
                write_number(chunk, &mut parcel);
                job.values.export(layout.slots(chunk), &mut parcel);
                sent += parcel.len() as u64;
                mesh.send(receiver, parcel);
            }
        }
        for parcel in mesh.end_round(&())?.1 {
            let input = &mut &parcel[..];
            job.values.import(layout.slots(read_number(input)), input);
        }
        Ok(sent)
    }

    /// Moves chunks with their rows and values while that saves more than it costs, each once a run.
    pub fn balance(
        &mut self,
        mesh: &mut Mesh,
        jobs: &mut [Job],
        loads: &[&Loads],
        dependencies: &Dependencies,
    ) -> Result<(), Error> {
        let mut totals: Vec<usize> = loads
            .iter()
            .map(|loads| loads.iter().map(|load| load.1).sum())
            .collect();
        let queries = jobs.iter().map(|job| job.positions.len()).sum();
        let mut moving = false;
        while let Some((chunk, load, to)) = self.next_move(loads, &totals, queries, dependencies) {
            let from = std::mem::replace(&mut self.owners[chunk], to);
            totals[from] -= load;
            totals[to] += load;
            moving = true;
            if from == self.part.me {
                mesh.send(to, self.pack(chunk, jobs));
            }
        }
        if moving {
            for parcel in mesh.end_round(&())?.1 {
                self.unpack(&parcel, jobs)?;
            }
        }
        Ok(())
    }

    /// The busiest process gives up its chunk of lowest priority that is worth moving, to the
    /// underloaded process that holds the most of what that chunk has arcs to.
    fn next_move(
        &self,
        loads: &[&Loads],
        totals: &[usize],
        queries: usize,
        dependencies: &Dependencies,
    ) -> Option<(usize, usize, usize)> {
        let (busiest, &most) = totals.iter().enumerate().max_by_key(|entry| entry.1)?;
        let mean = totals.iter().sum::<usize>() / totals.len();
        let mut movable = loads[busiest]
            .iter()
            .rev()
            .filter(|load| !self.has_moved(load.0));
        movable.find_map(|&(chunk, load)| {
            let cost =
                MOVE_COST * (self.part.arcs[chunk] + queries * self.part.layout.slots(chunk).len());
            let pays = |&to: &usize| {
                totals[to] < mean && (most - load).max(totals[to] + load) + cost < most
            };
            let ties = |&to: &usize| {
                let there = dependencies
                    .successors(chunk)
                    .iter()
                    .filter(|arcs| self.owners[arcs.0] == to);
                (
                    there.map(|arcs| arcs.1).sum::<u64>(),
                    std::cmp::Reverse(totals[to]),
                )
            };
            let to = (0..totals.len()).filter(pays).max_by_key(ties)?;
            (queries > 0).then_some((chunk, load, to))
        })
    }

    fn pack(&self, chunk: usize, jobs: &mut [Job]) -> Vec<u8> {
        let (layout, mut parcel) = (&self.part.layout, Vec::new());
        write_number(chunk, &mut parcel);
        for job in jobs {
            job.values.export(layout.slots(chunk), &mut parcel);
            for word in &mut job.changes.words[layout.words(chunk)] {
                parcel.extend(std::mem::take(word).to_le_bytes());
            }
        }
        parcel.extend(encode(self.rows(chunk)));
        parcel
    }

    fn unpack(&mut self, mut parcel: &[u8], jobs: &mut [Job]) -> Result<(), Error> {
        let (layout, input) = (&self.part.layout, &mut parcel);
        let chunk = read_number(input);
        for job in jobs {
            job.values.import(layout.slots(chunk), input);
            for word in &mut job.changes.words[layout.words(chunk)] {
                *word |= u64::from_le_bytes(read_bytes(input));
            }
        }
        self.borrowed.insert(chunk, decode(parcel)?);
        Ok(())
    }
}
