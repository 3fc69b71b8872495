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
use crate::{Error, Format};

/// Whether this is one of a pair of files named `.e` and `.v`.
pub(in crate::read) fn resembles(input: &Input) -> bool {
    let first = input.data_lines().next();
    match input.extension().as_str() {
        "e" => beside(input, VERTICES)
            .or(beside(input, PROPERTIES))
            .is_some(),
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

const VERTICES: &[&str] = &["v", "v.gz", "V", "v.bz2", "v.xz", "v.zst"];
const PROPERTIES: &[&str] = &["properties"];

/// The first file that `exists`, and is named as `edges` is but for one of `extensions`.
fn companion(edges: &Path, extensions: &[&str], exists: &dyn Fn(&Path) -> bool) -> Option<PathBuf> {
    let plain = crate::format::uncompressed(edges);
    let mut candidates = extensions
        .iter()
        .map(|extension| plain.with_extension(extension));
    candidates.find(|path| exists(path) && path != edges)
}

fn beside(input: &Input, extensions: &[&str]) -> Option<PathBuf> {
    companion(input.path(), extensions, &|path| {
        input.source().has_beside(path)
    })
}

/// The files on the disk beside `edges` that say something about its graph.
pub(in crate::read) fn companions(edges: &Path) -> impl Iterator<Item = PathBuf> {
    [VERTICES, PROPERTIES]
        .into_iter()
        .filter_map(|extensions| companion(edges, extensions, &Path::is_file))
}

/// What the `.properties` file beside the edges says, in a line `graph.NAME.directed = true`.
fn direction(input: &Input) -> Result<Direction, Error> {
    let Some(path) = beside(input, PROPERTIES) else {
        return Ok(Direction::Unstated);
    };
    let text = Blocks::new(input.source().open_beside(&path)?).next_block()?;
    let mut lines = text.iter().flat_map(lines).filter(Line::is_data);
    let stated = lines.find_map(|line| {
        let (key, value) = line.text.split_once(['=', ':'])?;
        value
            .trim()
            .to_lowercase()
            .parse()
            .ok()
            .filter(|_| key.trim().ends_with(".directed"))
    });
    Ok(match stated {
        Some(true) => Direction::Directed,
        Some(false) => Direction::Symmetric,
        None => Direction::Unstated,
    })
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    if reader.input.extension() == "v" {
        return Err(reader.input.error(
            1,
            "this file lists only the vertices; give the .e file beside it",
        ));
    }
    let listed = match beside(&reader.input, VERTICES) {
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
    Ok(Shape::new(Format::Graphalytics, direction(&reader.input)?))
}

fn read_vertices(reader: &Reader, path: &Path) -> Result<HashSet<u64>, Error> {
    let mut blocks = Blocks::new(reader.input.source().open_beside(path)?);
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
