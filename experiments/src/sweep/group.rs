//! A study's points, sorted by the graph that they run on.

use std::collections::{BTreeMap, BTreeSet};

use pathsim_graph::Vertex;
use pathsim_graph::cache::Cache;
use pathsim_kernels::{Batch, Kernel, Query};

use super::study::Study;
use crate::Error;
use crate::dataset::{Dataset, GraphSource};

/// The points that run on one graph.
pub(super) struct Group {
    pub source: GraphSource,
    pub points: Vec<usize>,
    kernels: BTreeSet<Kernel>,
    pub largest_batch: usize,
    sources_needed: usize,
    pub listed_sources: Option<Vec<Vertex>>,
}

/// Resolves every point, and sorts them by graph.
pub(super) fn groups(study: &Study, notices: &mut Vec<String>) -> Result<Vec<Group>, Error> {
    let (mut groups, mut told) = (Vec::<Group>::new(), BTreeMap::<String, usize>::new());
    for index in 0..study.points() {
        let point = study.point(index)?;
        point.check_on(&point.graph)?;
        for notice in point.machine.notices() {
            *told.entry(notice).or_default() += 1;
        }
        let at = groups
            .iter()
            .rposition(|group| group.source == point.graph)
            .unwrap_or_else(|| {
                groups.push(Group {
                    source: point.graph,
                    points: Vec::new(),
                    kernels: BTreeSet::new(),
                    largest_batch: 0,
                    sources_needed: 0,
                    listed_sources: None,
                });
                groups.len() - 1
            });
        let group = &mut groups[at];
        group.points.push(index);
        group.kernels.extend(point.mix.kernels());
        group.largest_batch = group.largest_batch.max(point.queries.unwrap_or(usize::MAX));
        group.sources_needed =
            (group.sources_needed).max(point.mix.sources_needed(point.queries.unwrap_or(0)));
    }
    notices.extend(
        told.into_iter()
            .map(|(notice, count)| match study.points() {
                points if points == count => notice,
                points => format!("at {count} of the {points} points, {notice}"),
            }),
    );
    Ok(groups)
}

impl Group {
    pub fn rmat_scale(&self) -> Option<u32> {
        match self.source {
            GraphSource::Rmat { scale, .. } | GraphSource::Extrapolated { scale, .. } => {
                Some(scale)
            }
            _ => None,
        }
    }

    /// Opens its graph, which is extrapolated if it does not fit this computer.
    pub fn open(&self, study: &Study, cache: &Cache) -> Result<Dataset, Error> {
        let source = self.source.clone().within_reach(cache)?;
        if source != self.source {
            (self.points.iter()).try_for_each(|&point| study.point(point)?.check_on(&source))?;
        }
        Dataset::open(source, cache.clone())
    }

    /// Reads the listed sources, and refuses weights that a kernel cannot take.
    pub fn check(
        &mut self,
        study: &Study,
        dataset: &Dataset,
        notices: &mut Vec<String>,
    ) -> Result<(), Error> {
        notices.extend_from_slice(dataset.notices());
        if let Some(path) = &study.sources {
            let listed = Vec::from_iter(
                dataset
                    .read_sources(path)?
                    .into_iter()
                    .map(|source| source.0),
            );
            if listed.len() < self.sources_needed {
                notices.push(format!(
                    "{} lists {} sources and a batch needs {}, so they repeat",
                    path.display(),
                    listed.len(),
                    self.sources_needed
                ));
            }
            self.listed_sources = Some(listed);
        }
        let is_users =
            self.source.path().is_some() || matches!(self.source, GraphSource::Given { .. });
        if is_users && self.kernels.iter().any(|kernel| kernel.uses_weights()) {
            dataset.summary().check_weights(true)?;
            let queries: Vec<_> = self
                .kernels
                .iter()
                .map(|&kernel| Query::new(kernel, 0))
                .collect();
            Batch::new(dataset.graph()?, &queries, &study.options)?;
            notices.extend(
                dataset
                    .summary()
                    .weights_notice(self.kernels.iter().copied()),
            );
        }
        Ok(())
    }
}
