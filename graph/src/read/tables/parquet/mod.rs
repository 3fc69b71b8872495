//! Parquet: a table cut into groups of rows, each with its columns in compressed pages.
//!
//! The groups are read in parallel, and only the pages of the two ends and the weight.

mod encodings;
mod footer;
mod pages;
mod thrift;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::typed::Choice;
use crate::read::batch::Batch;
use crate::read::collector::BATCH_EDGES;
use crate::read::columns::{MAX_COLUMNS, SAMPLED_ROWS};
use crate::read::reader::{Binary, weightless_notice};
use crate::read::shape::{Direction, Shape};
use crate::source::{PackedSize, Source, Store};
use crate::text::cells::Cells;
use crate::{Error, Format, parallel};
use footer::{Footer, Logical, MAGIC, RowGroup};
use pages::Pages;

/// A text may start with the same four letters, but it has no control characters after them.
pub(in crate::read) fn resembles(source: &Source) -> bool {
    let rest = source.start().strip_prefix(MAGIC);
    rest.is_some_and(|rest| {
        rest.is_empty() || rest.iter().any(|byte| matches!(byte, 0..9 | 0x0e..0x1a))
    })
}

struct Table {
    store: Store,
    size: PackedSize,
    footer: Footer,
}

pub(in crate::read) fn read(mut source: Source, file: &mut Binary) -> Result<Shape, Error> {
    let store = source.store()?;
    let refuse = |cause: String| Error::in_file(&file.path, cause);
    let table = Table {
        footer: Footer::read(&store).map_err(refuse)?,
        size: source.size.clone(),
        store,
    };
    let shape = Shape::new(Format::Parquet, Direction::Unstated);
    if table.footer.rows == 0 {
        return Ok(shape);
    }
    file.edges.check_claim(None, 0, table.footer.rows)?;
    let names = table
        .footer
        .columns
        .iter()
        .map(|column| column.name.as_str().into());
    let choice = table
        .sample()
        .and_then(|sample| Choice::new(&names.collect(), &sample, file.columns));
    let (choice, weightless) = (choice.map_err(refuse)?, AtomicU64::new(0));
    let read_group = |group: &RowGroup| {
        let pages = |column| table.pages(group, column).map_err(refuse);
        let (mut sources, mut targets) = (pages(choice.ends[0])?, pages(choice.ends[1])?);
        let mut weights = choice.weight.map(pages).transpose()?;
        let (mut batch, mut missing) = (Batch::default(), 0);
        let (mut row, end) = (group.before, group.before + group.rows);
        while row < end {
            if batch.edges.is_empty() {
                batch
                    .edges
                    .reserve_exact(BATCH_EDGES.min((end - row) as usize));
            }
            let (froms, tos) = (sources.naturals(), targets.naturals());
            let run = froms
                .len()
                .min(tos.len())
                .min(BATCH_EDGES - batch.edges.len());
            let is_weighted = weights.is_some();
            let mut weight = || {
                row += 1;
                let weight = weights
                    .as_mut()
                    .map_or(Ok(None), |weights| weights.next()?.weight())?;
                missing += u64::from(weight.is_none());
                Ok(weight)
            };
            let read = if run > 0 && choice.id_spaces.is_none() {
                let mut ends = froms[..run].iter().copied().zip(tos.iter().copied());
                let read = if is_weighted {
                    ends.try_for_each(|(from, to)| {
                        weight().map(|weight| batch.push(from.into(), to.into(), weight))
                    })
                } else {
                    batch.edges.extend(ends);
                    row += run as u64;
                    Ok(())
                };
                sources.skip(run);
                targets.skip(run);
                read
            } else {
                weight().and_then(|weight| {
                    choice.push(&mut batch, [sources.next()?, targets.next()?], weight)
                })
            };
            read.map_err(|cause| refuse(format!("row {row}: {cause}")))?;
            file.edges.add_if_full(&mut batch, None)?;
        }
        weightless.fetch_add(missing, Relaxed);
        file.edges.add(batch, None)
    };
    parallel::map(&table.footer.groups, read_group)
        .into_iter()
        .collect::<Result<(), _>>()?;
    file.notices.extend(choice.notices);
    if let (missing @ 1.., true) = (weightless.into_inner(), file.edges.collected().weighted) {
        file.notices.push(weightless_notice(missing));
    }
    file.weights = choice.origin;
    Ok(shape)
}

impl Table {
    fn pages(&self, group: &RowGroup, column: usize) -> Result<Pages<'_>, String> {
        let (about, chunk) = (&self.footer.columns[column], &group.chunks[column]);
        Pages::new(&self.store, &self.size, about, chunk, group.rows)
    }

    /// The first rows as text. A column that is no candidate for anything is not read.
    fn sample(&self) -> Result<Vec<Cells<'static>>, String> {
        let mut sample = vec![Cells::new(); SAMPLED_ROWS.min(self.footer.rows as usize)];
        for (at, column) in self.footer.columns.iter().enumerate().take(MAX_COLUMNS) {
            let mut rows = sample.iter_mut();
            if column.physical.is_none() || column.logical == Logical::Moment {
                let stand_in = if column.physical.is_none() {
                    "true"
                } else {
                    "1970-01-01"
                };
                rows.for_each(|row| row.push(stand_in.into()));
                continue;
            }
            for group in self
                .footer
                .groups
                .iter()
                .take_while(|group| group.before < SAMPLED_ROWS as u64)
            {
                let mut pages = self.pages(group, at)?;
                for row in rows.by_ref().take(group.rows as usize) {
                    row.push(pages.next()?.spelled());
                }
            }
        }
        Ok(sample)
    }
}
