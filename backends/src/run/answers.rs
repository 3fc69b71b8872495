//! Holds every run's answers against every other's.

use std::collections::{BTreeSet, HashMap};

use pathsim_graph::{Graph, Vertex};
use pathsim_kernels::{Answer, Kernel, Options, Query, Schedule, combine_digests};
use serde::{Deserialize, Serialize};

use super::record::{Backend, Run};
use crate::Error;

/// The verifiers of approximate kernels are slow. Each schedule's answers meet them until their
/// number times the graph's size passes this, and so at least once.
const MOST_VERIFIED_WORK: usize = 2_000_000;

/// How the answers were checked. A failed check is an error, so it leaves no results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Agreement {
    /// Distinct queries of exact kernels.
    pub exact_queries: usize,
    /// Those that two runs or more answered, all alike.
    pub compared: usize,
    /// Those that every backend answered, all alike.
    pub on_every_backend: usize,
    /// Measured answers of approximate kernels that were held against the serial verifier.
    pub verified: usize,
}

struct Entry {
    digest: u64,
    first: (Backend, Schedule),
    /// The number of the run that answered first.
    run: usize,
    compared: bool,
    backends: BTreeSet<Backend>,
}

#[derive(Default)]
pub(super) struct Ledger {
    ids: HashMap<Vertex, String>,
    entries: HashMap<Query, Entry>,
    exact: BTreeSet<Query>,
    backends: BTreeSet<Backend>,
    runs: usize,
    verified: HashMap<(Backend, Schedule, Kernel), BTreeSet<Vertex>>,
    /// Approximate answers from before the graph was at hand.
    kept: Vec<(Run, Query, Answer)>,
}

impl Ledger {
    /// Learns the ids by which to call the `sources`.
    pub fn name(&mut self, sources: &[(Vertex, String)]) {
        self.ids.extend(sources.iter().cloned());
    }

    fn describe(&self, Query { kernel, source, .. }: Query) -> String {
        match self.ids.get(&source).filter(|_| kernel.takes_source()) {
            Some(id) => format!("{kernel} from {id}"),
            None => kernel.to_string(),
        }
    }

    /// Enters a run's digests, which are none where it has no exact answer. Returns the batch's
    /// digest, if it has them all.
    pub fn enter(
        &mut self,
        run: &Run,
        queries: &[Query],
        digests: &[Option<u64>],
    ) -> Result<Option<String>, Error> {
        self.runs += 1;
        self.backends.insert(run.backend);
        self.exact
            .extend(queries.iter().filter(|query| query.kernel.is_exact()));
        for (&query, &digest) in queries.iter().zip(digests) {
            let Some(digest) = digest else { continue };
            let entry = self.entries.entry(query).or_insert(Entry {
                digest,
                first: (run.backend, run.schedule),
                run: self.runs,
                compared: false,
                backends: BTreeSet::new(),
            });
            entry.compared |= entry.run != self.runs;
            entry.backends.insert(run.backend);
            if entry.digest != digest {
                let (backend, schedule) = entry.first;
                return Err(Error::Failed(format!(
                    "the answers to {} disagree: {schedule} on {backend} against {} on {}, in a batch of {}",
                    self.describe(query),
                    run.schedule,
                    run.backend,
                    run.queries
                )));
            }
        }
        let all: Option<Vec<u64>> = digests.iter().copied().collect();
        Ok(all.map(combine_digests))
    }

    /// An exact answer's digest. An approximate answer has none, and may meet its verifier instead.
    pub fn examine(
        &mut self,
        run: &Run,
        (graph, options): (&Graph, &Options),
        query: Query,
        answer: &Answer,
    ) -> Result<Option<u64>, Error> {
        if query.kernel.is_exact() {
            return Ok(Some(answer.digest()));
        }
        let verified = self
            .verified
            .entry((run.backend, run.schedule, query.kernel))
            .or_default();
        let size = graph.vertex_count() + graph.outgoing().arc_count();
        if verified.len() * size <= MOST_VERIFIED_WORK && verified.insert(query.source) {
            query.verify(graph, options, answer).map_err(|mismatch| {
                Error::Failed(format!(
                    "the answer to {} under {} on {} is wrong: {mismatch}",
                    self.describe(query),
                    run.schedule,
                    run.backend
                ))
            })?;
        }
        Ok(None)
    }

    /// As [`examine`](Self::examine) without the graph: each schedule's first approximate answer
    /// is kept for [`examine_kept`](Self::examine_kept).
    pub fn examine_later(&mut self, run: &Run, query: Query, answer: &Answer) -> Option<u64> {
        let alike = |(earlier, asked, _): &(Run, Query, Answer)| {
            (earlier.schedule, asked.kernel) == (run.schedule, query.kernel)
        };
        if !query.kernel.is_exact() && !self.kept.iter().any(alike) {
            self.kept.push((run.clone(), query, answer.clone()));
        }
        query.kernel.is_exact().then(|| answer.digest())
    }

    pub fn examine_kept(&mut self, subject: (&Graph, &Options)) -> Result<(), Error> {
        for (run, query, answer) in std::mem::take(&mut self.kept) {
            self.examine(&run, subject, query, &answer)?;
        }
        Ok(())
    }

    pub fn agreement(&self) -> Agreement {
        let compared = || self.entries.values().filter(|entry| entry.compared);
        Agreement {
            exact_queries: self.exact.len(),
            compared: compared().count(),
            on_every_backend: compared()
                .filter(|entry| entry.backends == self.backends)
                .count(),
            verified: self.verified.values().map(BTreeSet::len).sum(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disagreement_names_the_query_and_both_runs() {
        let queries = [Query::new(Kernel::Cc, 0), Query::new(Kernel::Bfs, 3)];
        let mut ledger = Ledger::default();
        ledger.name(&[(3, "Oslo".to_owned())]);
        let sim = Run::new(Backend::Sim, Schedule::Sequential, &queries);
        let host = Run::new(Backend::Host, Schedule::Aligned, &queries);
        assert!(
            ledger
                .enter(&sim, &queries, &[Some(1), Some(2)])
                .unwrap()
                .is_some()
        );
        assert_eq!(ledger.agreement().compared, 0);
        assert_eq!(
            ledger.enter(&host, &queries, &[Some(1), None]).unwrap(),
            None
        );
        assert_eq!(ledger.agreement().on_every_backend, 1);
        let error = ledger
            .enter(&host, &queries, &[Some(1), Some(9)])
            .unwrap_err();
        assert!(
            error
                .to_string()
                .contains("bfs from Oslo disagree: sequential on sim against aligned on host")
        );
        assert!(!error.is_bad_input());
    }

    #[test]
    fn a_wrong_approximate_answer_is_an_error() {
        let (graph, query) = (
            Graph::from_edges(2, &[(0, 1)], false),
            Query::new(Kernel::PageRank, 0),
        );
        let run = Run::new(Backend::Host, Schedule::Sequential, &[query]);
        let examine = |ranks: [f64; 2]| {
            Ledger::default().examine(
                &run,
                (&graph, &Options::default()),
                query,
                &Answer::F64(ranks.into()),
            )
        };
        assert_eq!(examine([0.5, 0.5]).unwrap(), None);
        assert!(examine([0.6, 0.4]).is_err());
    }
}
