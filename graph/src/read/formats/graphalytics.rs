//! LDBC Graphalytics: edges in a `.e` file, and the vertices in the `.v` file beside it.

use std::path::{Path, PathBuf};

use foldhash::HashSet;

use crate::error::display_name;
use crate::read::batch::{Batch, Label};
use crate::read::input::{Input, Line, lines};
use crate::read::list::{Rows, choose_numbered};
use crate::read::reader::Reader;
use crate::read::scanner::{Scanner, integers};
use crate::read::shape::{Direction, Shape};
use crate::text::blocks::Blocks;
use crate::text::source::Source;
use crate::{Error, Format};

/// Whether this is one of a pair of files named `.e` and `.v`.
pub(in crate::read) fn resembles(input: &Input) -> bool {
    let first = input.data_lines().next();
    match input.extension().as_str() {
        "e" => vertex_file(input.path()).is_some(),
        "v" => {
            input
                .data_lines()
                .take(5)
                .all(|line| integers(line.text).is_some_and(|numbers| numbers.len() == 1))
                && first.is_some()
        }
        _ => false,
    }
}

/// The file that lists the vertices of the `.e` file at `edges`, gzipped or not.
fn vertex_file(edges: &Path) -> Option<PathBuf> {
    let plain = if crate::format::is_gzip(edges) {
        edges.with_extension("")
    } else {
        edges.to_owned()
    };
    let candidates = ["v", "v.gz", "V"].map(|extension| plain.with_extension(extension));
    candidates
        .into_iter()
        .find(|path| path.is_file() && path != edges)
}

/// The files beside `edges` that say something about its graph.
pub(in crate::read) fn companions(edges: &Path) -> Vec<PathBuf> {
    vertex_file(edges).into_iter().collect()
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    if reader.input.extension() == "v" {
        return Err(reader.input.error(
            1,
            "this file lists only the vertices; give the .e file beside it",
        ));
    }
    let listed = match vertex_file(reader.input.path()) {
        Some(path) => Some((read_vertices(reader, &path)?, display_name(&path))),
        None => None,
    };
    if listed.is_none() {
        reader.notices.push(
            "there is no .v file beside this one, so the vertices are the ids that occur in edges"
                .into(),
        );
    }
    let ends = |from, to| {
        if let Some((vertices, file)) = &listed
            && let Some(id) = [from, to].into_iter().find(|id| !vertices.contains(id))
        {
            return Err(format!("vertex {id} is not in {file}"));
        }
        Ok((from, to))
    };
    let layout = choose_numbered(reader)?;
    let rows = Rows::new(reader, &layout, Some(&ends));
    rows.parse_rest(reader)?;
    rows.finish(reader);
    Ok(Shape::new(Format::Graphalytics, Direction::Unstated))
}

fn read_vertices(reader: &Reader, path: &Path) -> Result<HashSet<u64>, Error> {
    let mut blocks = Blocks::new(Source::open(path)?);
    let mut vertices = HashSet::default();
    while let Some(block) = blocks.next_block()? {
        let mut batch = Batch::default();
        for line in lines(&block).filter(Line::is_data) {
            let id = Scanner::new(line.text)
                .integer("a vertex id")
                .map_err(|cause| Error::at_line(path, line.number, cause))?;
            vertices.insert(id);
            batch.push_vertex(Label::Number(id));
        }
        reader.edges.add(batch, None)?;
    }
    Ok(vertices)
}
