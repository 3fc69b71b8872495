//! A rule's highways, and which processes hold them.

use pathsim_graph::Adjacency;
use pathsim_kernels::HighwayPolicy;
use pathsim_kernels::highways::Selection;
use pathsim_kernels::rules::Rule;

use crate::Error;
use crate::net::{Mesh, decode, encode};
use crate::part::{Arcs, Part};

pub(super) struct Highways {
    /// By chunk: this process's, and under ExFSin everybody's.
    rows: Vec<Option<Arcs>>,
    /// Their share of the graph's arcs.
    pub share: f64,
    pub policy: HighwayPolicy,
}

impl Highways {
    /// From the `selections` of this process's own chunks.
    pub fn new(
        mesh: &mut Mesh,
        part: &Part,
        rule: Rule,
        selections: Vec<Selection>,
    ) -> Result<Self, Error> {
        let mut rows: Vec<_> = part.layout.chunks().map(|_| None).collect();
        for ((chunk, own), selection) in part.own().zip(selections) {
            rows[chunk] = Some(Arcs(selection.rows(rule, &own.outgoing.0)));
        }
        let arcs: usize = rows.iter().flatten().map(|arcs| arcs.0.arc_count()).sum();
        let share =
            mesh.gather(&arcs)?.iter().sum::<usize>() as f64 / part.total_arcs().max(1) as f64;
        Ok(Self {
            rows,
            share,
            policy: HighwayPolicy::ExFDis,
        })
    }

    /// Sets the policy, and returns whether that took copying the highways to every process. Left
    /// to itself, it copies them if they are no larger than a process's share of the graph.
    pub fn place(
        &mut self,
        mesh: &mut Mesh,
        part: &Part,
        wanted: Option<HighwayPolicy>,
    ) -> Result<bool, Error> {
        let fits = self.share * part.processes as f64 <= 1.0;
        let policy = wanted.unwrap_or(if fits {
            HighwayPolicy::ExFSin
        } else {
            HighwayPolicy::ExFDis
        });
        if std::mem::replace(&mut self.policy, policy) == policy {
            return Ok(false);
        }
        let others = part
            .layout
            .chunks()
            .filter(|&chunk| part.layout.home(chunk) != part.me);
        others.for_each(|chunk| self.rows[chunk] = None);
        if policy != HighwayPolicy::ExFSin {
            return Ok(false);
        }
        for (chunk, _) in part.own() {
            let parcel = encode(&(chunk, &self.rows[chunk]));
            (0..part.processes)
                .filter(|&to| to != part.me)
                .for_each(|to| mesh.send(to, parcel.clone()));
        }
        for parcel in mesh.end_round(&())?.1 {
            let (chunk, rows): (usize, _) = decode(&parcel)?;
            self.rows[chunk] = rows;
        }
        Ok(true)
    }

    pub fn rows(&self, chunk: usize) -> Option<&Adjacency> {
        self.rows[chunk].as_ref().map(|arcs| &arcs.0)
    }
}
