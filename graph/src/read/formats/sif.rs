//! Cytoscape's SIF: a source, a relation and one or more targets on each line, or a lone vertex.

use crate::error::quoted;
use crate::read::batch::Batch;
use crate::read::cell::{check_id, label};
use crate::read::columns::Header;
use crate::read::input::{Input, Line, lines};
use crate::read::reader::Reader;
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

/// Relations that mark a file as SIF under any name.
const RELATIONS: &[&str] = &[
    "pp",
    "pd",
    "pr",
    "rc",
    "cr",
    "gl",
    "pm",
    "mp",
    "interacts with",
    "interacts-with",
    "interacts_with",
    "in-complex-with",
    "controls-expression-of",
    "controls-state-change-of",
];

/// Tabs separate if there are any, so that a name may hold spaces.
fn has_tabs(input: &Input) -> bool {
    input
        .data_lines()
        .any(|line| line.text.trim().contains('\t'))
}

fn words(line: &str, tabs: bool) -> impl Iterator<Item = &str> {
    let words = line.split(move |c: char| if tabs { c == '\t' } else { c.is_whitespace() });
    words.map(str::trim).filter(|word| !word.is_empty())
}

pub(super) fn resembles(input: &Input) -> bool {
    let tabs = has_tabs(input);
    let rows = input.data_lines().take(100);
    let rows: Vec<Vec<&str>> = rows
        .map(|line| words(line.text, tabs).take(8).collect())
        .collect();
    let Some(first) = rows.first() else {
        return false;
    };
    // Under a header it is a table, whose further columns are no targets.
    let header = Header::new(&first.iter().map(|&word| word.into()).collect());
    if header.ends().is_some_and(|ends| {
        ends.certain || first.len() > 3 && ends.columns == [0, 2] && first[0].len() > 8
    }) {
        return false;
    }
    let known = |row: &&Vec<&str>| row.len() > 2 && RELATIONS.contains(&row[1]);
    let is_source = |row: &Vec<&str>| row.first().is_some_and(|source| RELATIONS.contains(source));
    let edges = rows.iter().filter(|row| row.len() > 1).count();
    let marked = 2 * rows.iter().filter(known).count() > edges
        && rows.iter().all(|row| row.len() != 2 && !is_source(row));
    marked || input.extension() == "sif"
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let (edges, path) = (reader.edges, reader.input.path().to_owned());
    let tabs = has_tabs(&reader.input);
    reader.input.parse_blocks(&|block| {
        let mut batch = Batch::default();
        for line in lines(block).filter(Line::is_data) {
            let refuse = |cause| Error::at_line(&path, line.number, cause);
            let id = |word| check_id(word).map(|()| label(word)).map_err(refuse);
            let mut words = words(line.text, tabs).peekable();
            let Some(source) = words.next() else {
                continue;
            };
            if !tabs && line.text.trim().contains('\t') {
                return Err(refuse("tabs separate this line, and spaces the first ones".into()));
            }
            match (words.next(), words.peek()) {
                (None, _) if source.split(' ').nth(1).is_some_and(|word| RELATIONS.contains(&word)) => {
                    return Err(refuse("spaces separate this line, and tabs the others".into()));
                }
                (None, _) => batch.push_vertex(id(source)?),
                (Some(_), None) => {
                    let text = quoted(line.text.trim());
                    return Err(refuse(format!(
                        "{text} has a source and a relation, but no target; the file may be truncated. For an edge list, give --format csv"
                    )));
                }
                _ => {}
            }
            for target in words {
                batch.push_labels(id(source)?, id(target)?, None);
            }
        }
        edges.add(batch, Some(block.first_line))
    })?;
    Ok(Shape::new(Format::Sif, Direction::Unstated))
}
