//! One parser a format. Each hands its edges to the reader's collector and returns the shape.

mod adjacency;
mod detect;
pub(super) mod dimacs;
mod edges;
pub(super) mod gap;
mod gexf;
mod gml;
pub(super) mod graphalytics;
mod graphml;
pub(super) mod konect;
pub(super) mod ligra;
pub(super) mod metis;
pub(super) mod mtx;
mod pajek;
mod sif;

use super::columns::refuse_choice;
use super::reader::Reader;
use super::shape::Shape;
use crate::{Error, Format};

/// Reads a text file in `format`, or else in the one that it seems to have.
pub(super) fn read(reader: &mut Reader, format: Option<Format>) -> Result<Shape, Error> {
    let chosen =
        format.unwrap_or_else(|| detect::detect(&reader.input, reader.columns.ends.is_some()));
    refuse_choice(reader.columns, chosen)
        .map_err(|cause| Error::in_file(reader.input.path(), cause))?;
    if matches!(chosen, Format::Edges | Format::Csv | Format::Sif) || format.is_some() {
        detect::refuse_foreign(&reader.input, chosen)?;
    }
    // A Graphalytics graph has its vertices in another file.
    if chosen != Format::Graphalytics && reader.input.head.text.trim().is_empty() {
        return Err(Error::in_file(reader.input.path(), "the file is empty"));
    }
    match chosen {
        Format::Edges | Format::Csv => edges::read(reader, format),
        Format::Mtx => mtx::read(reader),
        Format::Konect => konect::read(reader),
        Format::Dimacs => dimacs::read(reader),
        Format::Metis => metis::read(reader),
        Format::Ligra => ligra::read(reader),
        Format::Graphalytics => graphalytics::read(reader),
        Format::Adjacency => adjacency::read(reader),
        Format::Graphml => graphml::read(reader),
        Format::Gexf => gexf::read(reader),
        Format::Gml => gml::read(reader),
        Format::Pajek => pajek::read(reader),
        Format::Sif => sif::read(reader),
        Format::Gap | Format::Parquet | Format::Npz => {
            unreachable!("a binary file is never opened as text")
        }
    }
}
