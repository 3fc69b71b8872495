//! KONECT's `out.*` files: `% sym|asym|bip weights`, perhaps `% edges vertices vertices`, and edges.

use foldhash::HashMap;

use crate::error::counted;
use crate::read::batch::{Batch, Label};
use crate::read::input::{Input, Line, lines};
use crate::read::list::{Ends, Rows, choose_numbered};
use crate::read::reader::Reader;
use crate::read::scanner::{Scanner, expected, integers};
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
    let mut layout = choose_numbered(reader)?;
    if word(1) == "positive" && reader.columns.weight.is_none() {
        if layout.width > 2 {
            reader.notices.push("column 3 counts parallel edges, so the graph has no weights; --weight 3 takes it all the same".into());
        }
        layout.weight = None;
    }
    let sides = |from: u64, to: u64| match from.max(to) >> 62 {
        0 => Ok((2 * from, 2 * to + 1)),
        _ => Err(format!(
            "id {} is too large for a bipartite file",
            from.max(to)
        )),
    };
    let unchanged = |from, to| Ok((from, to));
    let ends: Ends = if bipartite { &sides } else { &unchanged };
    let mut found = None;
    if word(1) == "dynamic" && layout.width > 2 && reader.columns.named_weight().is_none() {
        found = Some(read_last_state(reader, ends, word(0) == "sym")?);
    } else {
        let rows = Rows::new(reader, &layout, Some(ends));
        rows.parse_rest(reader)?;
        rows.finish(reader);
    }
    let found = found.unwrap_or_else(|| reader.entries());

    let direction = match word(0) {
        "sym" => Direction::Symmetric,
        "asym" => Direction::Directed,
        _ => Direction::Unstated,
    };
    let mut shape = Shape::new(Format::Konect, direction);
    let [(first_least, first_most), (second_least, second_most)] = id_ranges(reader, bipartite);
    shape.second_side = bipartite.then_some(first_most + u64::from(second_least == 0));
    if let Some((line, edges, first, second)) = size {
        check_edge_count(reader, line, edges, found, word(1))?;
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

/// Reads rows that each add an edge (+1) or remove it (-1), perhaps at a time in the fourth column,
/// and keeps the edges that are there in the end. Returns the number of rows.
fn read_last_state(reader: &mut Reader, ends: Ends, symmetric: bool) -> Result<u64, Error> {
    let event = |line: &str| {
        let line = line.replace([',', ';'], " ");
        let mut scanner = Scanner::new(&line);
        let (from, to) = ends(scanner.integer("a vertex")?, scanner.integer("a vertex")?)?;
        let added = match scanner.word() {
            "+1" | "1" => true,
            "-1" => false,
            other => return Err(expected("+1 or -1", other)),
        };
        let time = match scanner.word() {
            "" => 0.0,
            time => time.parse().map_err(|_| expected("a time", time))?,
        };
        let edge = if symmetric && to < from {
            (to, from)
        } else {
            (from, to)
        };
        Ok((edge, time, added))
    };
    let (mut states, mut rows) = (HashMap::<_, (f64, bool)>::default(), 0);
    while let Some(block) = reader.input.next_block()? {
        for line in lines(&block).filter(Line::is_data) {
            let (edge, time, added) =
                event(line.text).map_err(|cause| reader.input.error(line.number, cause))?;
            let state = states.entry(edge).or_insert((time, added));
            if time >= state.0 {
                *state = (time, added);
            }
            rows += 1;
        }
        // Growing the table takes several times what its edges will.
        reader
            .edges
            .check_claim(Some(block.first_line), 0, 6 * states.len() as u64)?;
    }
    let mut batch = Batch::default();
    for ((from, to), (_, added)) in states {
        if added {
            batch.push(from, to, None);
        } else {
            batch.push_vertex(Label::Number(from));
            batch.push_vertex(Label::Number(to));
        }
        reader.edges.add_if_full(&mut batch, None)?;
    }
    reader.edges.add(batch, None)?;
    reader.notices.push(format!(
        "the network is dynamic: its {rows} additions and removals leave {}",
        counted(reader.entries(), "edge")
    ));
    Ok(rows)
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
    found: u64,
    weights: &str,
) -> Result<(), Error> {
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
