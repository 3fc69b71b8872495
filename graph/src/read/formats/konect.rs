//! KONECT's `out.*` files: `% sym|asym|bip weights`, perhaps `% edges vertices vertices`, and edges.

use crate::read::input::Input;
use crate::read::list::{Layout, Rows};
use crate::read::reader::Reader;
use crate::read::scanner::integers;
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

/// The words of the first comment, if it names a kind of network.
fn kind(input: &Input) -> Option<Vec<String>> {
    input.top_comments().find_map(|comment| {
        let words = comment
            .text
            .split([' ', '\t', ',', ';'])
            .filter(|word| !word.is_empty());
        let words: Vec<String> = words.map(str::to_lowercase).collect();
        (matches!(words.first()?.as_str(), "sym" | "asym" | "bip") && words.len() <= 3)
            .then_some(words)
    })
}

pub(in crate::read) fn resembles(input: &Input) -> bool {
    kind(input).is_some()
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let words = kind(&reader.input).unwrap_or_default();
    let word = |at: usize| words.get(at).map_or("", String::as_str);
    let bipartite = word(0) == "bip";
    let size = reader
        .input
        .top_comments()
        .find_map(|comment| match integers(comment.text)?[..] {
            [edges, first, second] if bipartite || first == second => {
                Some((comment.number, edges, first, second))
            }
            [edges, vertices] if !bipartite => Some((comment.number, edges, vertices, vertices)),
            _ => None,
        });
    let total = |first: u64, second: u64| {
        if bipartite {
            first.saturating_add(second)
        } else {
            first
        }
    };
    if let Some((line, _, first, second)) = size {
        reader
            .edges
            .check_claim(Some(line), total(first, second), 0)?;
    }

    let last_comment = reader
        .input
        .top_comments()
        .last()
        .map(|comment| comment.number);
    if let Some(line) = last_comment {
        reader.skip_titles(line);
    }
    let layout = Layout::of_numbers(&reader.input);
    let sides = |from: u64, to: u64| match from.max(to) >> 62 {
        0 => Ok((2 * from, 2 * to + 1)),
        _ => Err(format!(
            "id {} is too large for a bipartite file",
            from.max(to)
        )),
    };
    let unchanged = |from, to| Ok((from, to));
    let rows = Rows::new(
        reader,
        &layout,
        Some(if bipartite { &sides } else { &unchanged }),
    );
    rows.parse_rest(reader)?;
    rows.finish(reader);

    let direction = match word(0) {
        "sym" => Direction::Symmetric,
        "asym" => Direction::Directed,
        _ => Direction::Unstated,
    };
    let mut shape = Shape::new(Format::Konect, direction);
    let [(first_least, first_most), (second_least, second_most)] = id_ranges(reader, bipartite);
    shape.second_side = bipartite.then_some(first_most + u64::from(second_least == 0));
    if let Some((line, edges, first, second)) = size {
        check_edge_count(reader, line, edges, word(1))?;
        if first_least.min(second_least) >= 1 && first_most <= first && second_most <= second {
            shape = shape.with_vertices(1, total(first, second));
            shape.second_side = bipartite.then_some(first);
        } else {
            reader.notices.push(format!("the ids do not fit the sizes on line {line}, so the vertices are the ids that occur"));
        }
    }
    if let Some(offset) = shape.second_side {
        reader.notices.push(format!(
            "the graph is bipartite, so {offset} is added to each id in the second column"
        ));
    }
    Ok(shape)
}

/// The least and greatest id on each side.
fn id_ranges(reader: &Reader, bipartite: bool) -> [(u64, u64); 2] {
    let mut ranges = [(u64::MAX, 0); 2];
    for number in reader.edges.collected().seen.numbers() {
        let (side, id) = if bipartite {
            (number % 2, number / 2)
        } else {
            (0, number)
        };
        let (least, most) = &mut ranges[side as usize];
        (*least, *most) = (id.min(*least), id.max(*most));
    }
    ranges
}

fn check_edge_count(
    reader: &mut Reader,
    line: u64,
    declared: u64,
    weights: &str,
) -> Result<(), Error> {
    let found = reader.entries();
    // Where one row may stand for several edges, fewer rows prove nothing.
    let rows_may_be_fewer =
        weights == "positive" || weights.starts_with("multi") || declared == 2 * found;
    if found < declared && !rows_may_be_fewer {
        return Err(reader.miscount(line, "edges", declared, found));
    }
    if found != declared {
        reader.notices.push(format!(
            "line {line} declares {declared} edges, but the file has {found}"
        ));
    }
    Ok(())
}
