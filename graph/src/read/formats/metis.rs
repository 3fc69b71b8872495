//! METIS: `vertices edges [fmt [ncon]]`, and then a line of neighbours for each vertex.

use crate::hash::mix;
use crate::read::batch::Batch;
use crate::read::input::{Input, Line, lines};
use crate::read::list::distinct_widths;
use crate::read::reader::{Reader, check_id};
use crate::read::scanner::{Scanner, expected, integers};
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

/// An editor may strip the empty lines that end a file, so this many are not missed.
const STRIPPED_LINES: u64 = 16;

#[derive(Clone, Copy)]
struct Header {
    line: u64,
    vertices: u64,
    edges: u64,
    /// Numbers before a line's neighbours: the vertex's size and weights.
    skipped: u64,
    weighted: bool,
    fmt: u64,
}

impl Header {
    fn parse(line: Line) -> Option<Self> {
        let (vertices, edges, fmt, ncon) = match integers(line.text.split('%').next()?)?[..] {
            [vertices, edges] => (vertices, edges, 0, 0),
            [vertices, edges, fmt] => (vertices, edges, fmt, 0),
            [vertices, edges, fmt, ncon] => (vertices, edges, fmt, ncon),
            _ => return None,
        };
        let (sizes, vertex_weights, edge_weights) = (fmt / 100, fmt / 10 % 10, fmt % 10);
        (sizes.max(vertex_weights).max(edge_weights) <= 1).then(|| Self {
            line: line.number,
            vertices,
            edges,
            skipped: sizes.saturating_add(vertex_weights * ncon.max(1)),
            weighted: edge_weights == 1,
            fmt,
        })
    }

    /// Whether `fmt` is DIMACS10's mark of a multigraph, whose header counts the arcs.
    fn is_multigraph(&self) -> bool {
        self.fmt == 100 && self.skipped == 0
    }

    /// Passes each neighbour on a vertex's line to `arc`, with its weight.
    fn read_row(&self, line: &str, mut arc: impl FnMut(u64, Option<f64>)) -> Result<(), String> {
        let mut scanner = Scanner::new(line);
        if scanner.at_line_end() {
            return Ok(());
        }
        for _ in 0..self.skipped {
            scanner
                .weight()
                .map_err(|cause| cause.replace("a weight", "a vertex weight"))?;
        }
        while !scanner.at_line_end() && scanner.peek() != b'%' {
            let neighbor = check_id(scanner.integer("a neighbour")?, self.vertices)?;
            arc(
                neighbor,
                self.weighted.then(|| scanner.weight()).transpose()?,
            );
        }
        Ok(())
    }
}

/// The header, which a title may precede.
fn header(input: &Input) -> Option<Header> {
    let numeric = |line: &Line| Scanner::new(line.text).integer("").is_ok();
    let header = Header::parse(input.data_lines().take(5).find(numeric)?)?;
    if header.fmt != 100 {
        return Some(header);
    }
    // To METIS this means that each line starts with a size. Only the lines can tell which is meant.
    let multigraph = Header {
        skipped: 0,
        ..header
    };
    let fits = |header: &Header| {
        let survey = Survey::of(input, header);
        survey.damaged_at.is_none()
            && survey.balance == 0
            && (!input.whole || survey.counts_edges(header))
    };
    Some(if !fits(&header) && fits(&multigraph) {
        multigraph
    } else {
        header
    })
}

/// The arcs on the head's lines.
#[derive(Default)]
struct Survey {
    lines: u64,
    arcs: u64,
    /// Arcs to a vertex whose own line is in the head, and the sum of their [`imbalance`].
    inner: u64,
    balance: u32,
    loops: u64,
    /// The first vertex whose line cannot be read.
    damaged_at: Option<u64>,
}

impl Survey {
    fn of(input: &Input, header: &Header) -> Self {
        let rows = input
            .head_lines()
            .filter(|line| line.number > header.line && !line.is_comment());
        let mut survey = Self {
            lines: rows.clone().count() as u64,
            ..Self::default()
        };
        for (line, vertex) in rows.zip(1..) {
            let read = header.read_row(line.text, |neighbor, _| {
                survey.arcs += 1;
                survey.loops += u64::from(neighbor == vertex);
                if neighbor <= survey.lines {
                    survey.inner += 1;
                    survey.balance = survey.balance.wrapping_add(imbalance(vertex, neighbor));
                }
            });
            if read.is_err() || (vertex > header.vertices && line.is_data()) {
                survey.damaged_at = Some(vertex);
                break;
            }
        }
        survey
    }

    fn counts_edges(&self, header: &Header) -> bool {
        Some(self.arcs) == header.edges.checked_mul(2)
            || (header.is_multigraph() && self.arcs == header.edges)
    }
}

/// Zero when summed over arcs that all have their reverse.
fn imbalance(from: u64, to: u64) -> u32 {
    let hash = mix(from.min(to) << 32 ^ from.max(to)) as u32 | 1;
    hash.wrapping_mul(from.cmp(&to) as u32)
}

/// Nothing marks a METIS file, so the head must make sense as one, and less sense as an edge list.
pub(in crate::read) fn resembles(input: &Input) -> bool {
    let Some(header) = header(input) else {
        return false;
    };
    let extension = input.extension();
    let named = matches!(extension.as_str(), "graph" | "metis" | "mgraph" | "chaco");
    let rows = input
        .head_lines()
        .filter(|line| line.number > header.line && !line.is_comment());
    let width = |line: Line| {
        line.text
            .split_whitespace()
            .take_while(|word| !word.starts_with(['#', '%']))
            .count()
    };
    let widths = distinct_widths(
        &mut rows
            .clone()
            .take(2000)
            .map(width)
            .filter(|&width| width > 0),
    );
    let like_edge_list = widths.iter().all(|width| matches!(width, 2 | 3))
        || (widths.len() == 1 && !widths.contains(&1));
    let commas = rows
        .clone()
        .take(20)
        .any(|line| line.text.contains([',', ';']));
    if commas
        || (like_edge_list && matches!(extension.as_str(), "el" | "wel" | "edges" | "csv" | "tsv"))
    {
        return false;
    }
    if named && !like_edge_list {
        return true;
    }

    let survey = Survey::of(input, &header);
    let Survey {
        lines: seen,
        arcs,
        inner,
        balance,
        loops,
        ..
    } = survey;
    if let Some(vertex) = survey.damaged_at {
        // A damaged file still shows what it is by the rows above the damage.
        return vertex > 20 && widths.len() >= 4 && loops == 0;
    }
    let symmetric = balance == 0 && (loops == 0 || !like_edge_list);
    let complete =
        arcs == inner && survey.counts_edges(&header) && seen + STRIPPED_LINES >= header.vertices;
    let valid = symmetric
        && if input.whole {
            complete && seen > 0 && (arcs > 0 || named || seen >= header.vertices.max(2))
        } else {
            inner > 0
        };
    let wide = widths.last().is_some_and(|&widest| widest > 3);
    valid || (widths.len() >= 3 && wide) || (symmetric && inner >= 8) || (named && wide)
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let Some(header) = header(&reader.input) else {
        let first = reader.input.data_lines().next();
        let (number, text) = first.map_or((reader.input.last_line(), ""), |line| {
            (line.number, line.text)
        });
        return Err(reader.input.error(
            number,
            expected("the METIS header, 'VERTICES EDGES [FMT [NCON]]'", text),
        ));
    };
    let least_bytes = (header.vertices / 2).max(header.edges.saturating_mul(2));
    reader.check_header(header.line, header.vertices, header.edges, least_bytes)?;
    reader.skip_titles(header.line);
    reader.input.skip_to(header.line + 1);

    // Each edge adds to its smaller end's balance from one side, and takes it back from the other.
    let mut balances = vec![0u32; header.vertices as usize + 1];
    let (mut vertex, mut loops) = (0, 0);
    let mut comments_after = Vec::new();
    while let Some(block) = reader.input.next_block()? {
        let mut batch = Batch::default();
        for line in lines(&block) {
            if line.is_comment() {
                comments_after.push(vertex);
            } else if vertex < header.vertices {
                vertex += 1;
                let arc = |neighbor: u64, weight| {
                    let balance = &mut balances[vertex.min(neighbor) as usize];
                    *balance = balance.wrapping_add(imbalance(vertex, neighbor));
                    loops += u64::from(neighbor == vertex);
                    batch.push(vertex, neighbor, weight);
                };
                header
                    .read_row(line.text, arc)
                    .map_err(|cause| reader.input.error(line.number, cause))?;
            } else if line.is_data() {
                let cause = format!(
                    "the header declares {} vertices, but here is a line for one more; an empty line counts as a vertex",
                    header.vertices
                );
                return Err(reader.input.error(line.number, cause));
            }
        }
        reader.edges.add(batch, Some(block.first_line))?;
    }

    let arcs = reader.entries();
    let counts_edges = [arcs, arcs + loops, arcs - loops].contains(&header.edges.saturating_mul(2));
    let unbalanced = balances
        .iter()
        .take(vertex as usize + 1)
        .position(|&balance| balance != 0);
    let missing = header.vertices - vertex;
    if missing > 0 {
        if !counts_edges || unbalanced.is_some() || missing > vertex.max(STRIPPED_LINES) {
            return Err(reader.miscount(header.line, "vertices", header.vertices, vertex));
        }
        reader.notices.push(format!(
            "the file ends after vertex {vertex} of {}; the others have no edges",
            header.vertices
        ));
    }
    let direction = match unbalanced {
        None if counts_edges || arcs == header.edges => Direction::BothListed,
        None => return Err(reader.miscount(header.line, "edges", header.edges, arcs / 2)),
        // Some tools write directed graphs in this format, and count the arcs.
        Some(_) if arcs == header.edges => Direction::Directed,
        Some(vertex) => {
            let comments = comments_after.partition_point(|&after| after < vertex as u64);
            let cause = format!(
                "an edge of vertex {vertex} is listed at only one of its ends; the header declares {} edges, and the lines have {arcs} neighbours in all",
                header.edges
            );
            return Err(reader
                .input
                .error(header.line + (vertex + comments) as u64, cause));
        }
    };
    if header.is_multigraph() {
        reader.notices.push("the header's 100 is read as DIMACS10's mark of a multigraph, since the lines have no vertex sizes".into());
    } else if direction == Direction::BothListed && !counts_edges {
        reader.notices.push(format!(
            "the header declares {arcs} edges, which counts each one twice"
        ));
    }
    Ok(Shape::new(Format::Metis, direction).with_vertices(1, header.vertices))
}
