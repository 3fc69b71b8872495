//! Edge lists and CSV: an edge a row. The first row may be a count of vertices and edges instead.

use crate::read::list::{self, Layout};
use crate::read::reader::Reader;
use crate::read::scanner::integers;
use crate::read::shape::{Direction, Shape};
use crate::text::blocks::Block;
use crate::{Error, Format};

/// With this many edges, a first row that matches their number is no coincidence.
const CONVINCING: u64 = 8;

pub(super) fn read(reader: &mut Reader, asked: Option<Format>) -> Result<Shape, Error> {
    let remarks = Remarks::of(reader);
    let lacks = match reader.input.extension().as_str() {
        "mtx" => Some("the file has no Matrix Market banner or size line"),
        "e" => Some("there is no .v file beside this one"),
        _ => None,
    };
    if let Some(lacks) = lacks.filter(|_| asked.is_none()) {
        reader
            .notices
            .push(format!("{lacks}, so it is read as an edge list"));
    }
    if reader.columns.ends.is_none()
        && reader.columns.named_weight().is_none()
        && list::transposed::read(reader)?
    {
        return Ok(Shape::new(
            asked.unwrap_or(Format::Edges),
            Direction::Unstated,
        ));
    }
    let layout = list::infer(reader, asked == Some(Format::Csv))?;
    let first = reader
        .input
        .data_lines()
        .next()
        .filter(|_| !layout.named_columns);
    let held = first.and_then(|line| {
        let numbers = integers(line.text).filter(|numbers| matches!(numbers.len(), 2 | 3))?;
        Some((
            numbers,
            Block {
                text: format!("{}\n", line.text),
                first_line: line.number,
            },
        ))
    });
    if let Some((_, block)) = &held {
        reader.input.skip_to(block.first_line + 1);
    }
    let rows = list::Rows::new(reader, &layout, None);
    rows.parse_rest(reader)?;
    if let Some((numbers, block)) = held {
        let declared_as_edge = remarks.edges == Some(reader.entries() + 1);
        if declared_as_edge || !is_count_line(reader, &layout, &numbers, &block)? {
            rows.parse_block(&block)?;
        }
    }
    rows.finish(reader);

    let found = reader.entries();
    if found == 0 {
        return Err(reader.input.error(
            reader.input.last_line(),
            "the graph is empty: the file has no edges",
        ));
    }
    if let Some((links, line)) = layout.declared.filter(|&(links, _)| found < links) {
        return Err(reader.miscount(line, "links", links, found));
    }
    // Some of SNAP's comments count each edge once where the file lists it twice, or the reverse.
    if let Some(declared) = remarks
        .edges
        .filter(|&edges| ![found, 2 * found, found / 2].contains(&edges))
    {
        reader.notices.push(format!("a comment declares {declared} edges, but the file has {found}; it may be truncated or edited"));
    }
    if remarks.undirected && reader.directed {
        reader.notices.push("a comment calls the graph undirected, but with --directed each edge goes only the way it is listed".into());
    }
    let csv = layout.is_csv() || reader.input.extension() == "csv";
    let format = asked.unwrap_or(if csv { Format::Csv } else { Format::Edges });
    let directed = remarks.directed || layout.declares_directed;
    Ok(Shape::new(
        format,
        if directed {
            Direction::Directed
        } else {
            Direction::Unstated
        },
    ))
}

/// What comments in SNAP's style say.
#[derive(Default)]
struct Remarks {
    directed: bool,
    undirected: bool,
    edges: Option<u64>,
}

impl Remarks {
    fn of(reader: &Reader) -> Self {
        let mut remarks = Self::default();
        for comment in reader.input.top_comments() {
            let comment = comment.text.to_lowercase();
            remarks.directed |= comment.starts_with("directed");
            remarks.undirected |= comment.starts_with("undirected");
            if let ["nodes:", _, "edges:", edges] =
                comment.split_whitespace().collect::<Vec<_>>()[..]
            {
                remarks.edges = edges.parse().ok();
            }
        }
        remarks
    }
}

/// Whether the first row, `numbers`, counts the vertices and edges of all the others.
fn is_count_line(
    reader: &mut Reader,
    layout: &Layout,
    numbers: &[u64],
    row: &Block,
) -> Result<bool, Error> {
    let (edges, ids, largest) = {
        let collected = reader.edges.collected();
        (
            collected.entries,
            collected.seen.count(),
            collected.seen.numbers().max().unwrap_or(0),
        )
    };
    let unlike_rows = numbers.len() != layout.width || !layout.numeric;
    let (n, m) = match *numbers {
        _ if edges == 0 => return Ok(false),
        [n, m] if (n, m) == (edges, ids) && edges >= CONVINCING => (m, n),
        [n, m] => (n, m),
        [rows, columns, m] if rows == columns && largest <= rows => (rows, m),
        [n, m, _] if unlike_rows => (n, m),
        _ => return Ok(false),
    };
    let (line, text) = (row.first_line, row.text.trim().replace('\t', " "));
    let exact = m == edges && n == ids && (m > 1 || largest <= n);
    let with_isolated = m == edges && ids <= n && (m >= CONVINCING || unlike_rows);
    let listed_twice = (n == ids || largest <= n)
        && edges >= CONVINCING
        && (m.checked_mul(2) == Some(edges) || m == 2 * edges);
    if exact || with_isolated || listed_twice {
        let isolated = if ids < n {
            format!("; only the {ids} vertices that have edges are read")
        } else {
            String::new()
        };
        reader.notices.push(format!("skipped line {line}, '{text}': it counts the vertices and edges{isolated}. If it is an edge, put the header 'source target' above it"));
        return Ok(true);
    }
    let far_from_ids = largest <= n && m / 2 >= n && ids >= largest / 8;
    let counts_ids = n == ids && m > largest.saturating_add(1);
    if edges >= 4 * CONVINCING
        && (far_from_ids
            || counts_ids
            || (unlike_rows && numbers.len() == 2 && largest <= n && ids <= n))
    {
        let cause = format!(
            "'{text}' seems to count {n} vertices and {m} edges, but {edges} edges over {ids} vertices follow; the file may be truncated. Correct or remove the line, or put the header 'source target' above it if it is an edge"
        );
        return Err(reader.input.error(line, cause));
    }
    if n >= largest && (m == edges || n == ids || (m > largest && edges >= CONVINCING)) {
        reader.notices.push(format!("line {line}, '{text}', is read as an edge: as a count it does not match the {ids} vertices and {edges} edges below it"));
    }
    Ok(false)
}
