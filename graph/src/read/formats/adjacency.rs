//! Adjacency lists: a vertex and then its neighbours on each line.

use crate::read::batch::Batch;
use crate::read::cell::{check_id, label};
use crate::read::input::{Line, lines};
use crate::read::reader::Reader;
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let (edges, path) = (reader.edges, reader.input.path().to_owned());
    reader.input.parse_blocks(&|block| {
        let mut batch = Batch::default();
        for line in lines(block).filter(Line::is_data) {
            let words = line
                .text
                .split(|c: char| c.is_whitespace() || c == ',' || c == ';');
            let mut words = words
                .filter(|word| !matches!(*word, "" | ":" | "->"))
                .take_while(|&word| word != "#");
            let Some(first) = words.next() else {
                continue;
            };
            let (vertex, neighbor) = match first.split_once(':') {
                Some((vertex, rest)) if rest.is_empty() || vertex.parse::<u64>().is_ok() => {
                    (vertex, rest)
                }
                _ => (first, ""),
            };
            let id = |word| {
                check_id(word)
                    .map(|()| label(word))
                    .map_err(|cause| Error::at_line(&path, line.number, cause))
            };
            let vertex = id(vertex)?;
            batch.push_vertex(vertex);
            for neighbor in [neighbor]
                .into_iter()
                .filter(|word| !word.is_empty())
                .chain(words)
            {
                batch.push_labels(vertex, id(neighbor)?, None);
            }
        }
        edges.add(batch, Some(block.first_line))
    })?;
    let collected = edges.collected();
    let names = collected.seen.names();
    if let Some(name) = names.filter(|name| name.parse::<i128>().is_err()).min()
        && collected.seen.numbers().next().is_some()
    {
        let name = crate::error::quoted(name);
        reader.notices.push(format!(
            "some ids are numbers and some, such as {name}, are names"
        ));
    }
    Ok(Shape::new(Format::Adjacency, Direction::Unstated))
}
