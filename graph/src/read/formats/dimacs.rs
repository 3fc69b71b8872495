//! DIMACS: `c` comments, a `p kind vertices arcs` line, and then `a from to weight` lines.
//!
//! The colouring and clique files (`p edge`, `e from to`) and PACE's (bare pairs) are read too.

use crate::read::batch::Batch;
use crate::read::input::{Input, Line};
use crate::read::reader::{Reader, check_id};
use crate::read::scanner::{Scanner, expected};
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

struct Problem {
    line: u64,
    kind: String,
    vertices: u64,
    arcs: u64,
}

fn uncommented<'a>(input: &'a Input) -> impl Iterator<Item = Line<'a>> {
    input
        .data_lines()
        .filter(|line| !line.text.trim_start().starts_with('c'))
}

fn problem(input: &Input) -> Option<Problem> {
    let is_title = |line: &Line| {
        !line.text.contains(|c: char| c.is_ascii_digit())
            || line.text.split_whitespace().count() > 4
    };
    let line = uncommented(input).take(5).find(|line| !is_title(line))?;
    match line.text.split_whitespace().collect::<Vec<_>>()[..] {
        ["p", kind, vertices, arcs] => Some(Problem {
            line: line.number,
            kind: kind.to_lowercase(),
            vertices: vertices.parse().ok()?,
            arcs: arcs.parse().ok()?,
        }),
        _ => None,
    }
}

pub(in crate::read) fn resembles(input: &Input) -> bool {
    let is_arc = |line: Line| {
        let mut words = Scanner::new(line.text);
        words.word() == "a" && (0..3).all(|_| words.integer("").is_ok())
    };
    let starts_with = |prefix| {
        uncommented(input)
            .next()
            .is_some_and(|line| line.text.starts_with(prefix))
    };
    problem(input).is_some()
        || starts_with("p sp ")
        || starts_with("p aux ")
        || (starts_with("a") && uncommented(input).take(20).all(is_arc))
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let Some(problem) = problem(&reader.input) else {
        let first = uncommented(&reader.input).next();
        let (number, text) = first.map_or((reader.input.last_line(), ""), |line| {
            (line.number, line.text)
        });
        let cause = match text.starts_with("p aux") {
            true => "this DIMACS file holds coordinates or queries, not a graph; give the .gr file"
                .into(),
            false => expected("the DIMACS problem line, 'p sp VERTICES ARCS'", text),
        };
        return Err(reader.input.error(number, cause));
    };
    if problem.kind == "cnf" {
        return Err(reader.input.error(
            problem.line,
            "this DIMACS file holds a formula, not a graph",
        ));
    }
    let directed = matches!(problem.kind.as_str(), "sp" | "max" | "min" | "asn");
    let least_bytes = problem.arcs.saturating_mul(if directed { 6 } else { 2 });
    reader.check_header(problem.line, problem.vertices, problem.arcs, least_bytes)?;
    if uncommented(&reader.input)
        .next()
        .is_some_and(|line| line.number < problem.line)
    {
        reader.skip_titles(problem.line);
    }
    reader.input.skip_to(problem.line + 1);

    let (edges, path) = (reader.edges, reader.input.path().to_owned());
    reader.input.parse_blocks(&|block| {
        let mut batch = Batch::default();
        let (mut scanner, mut line) = (Scanner::new(&block.text), block.first_line);
        while !scanner.is_finished() {
            read_line(&mut scanner, &problem, &mut batch)
                .map_err(|cause| Error::at_line(&path, line, cause))?;
            scanner.next_line();
            line += 1;
        }
        edges.add(batch, Some(block.first_line))
    })?;

    let found = reader.entries();
    // Colouring files disagree on whether an edge counts once or twice.
    if !directed
        && found != problem.arcs
        && (problem.arcs == 2 * found || problem.arcs.checked_mul(2) == Some(found))
    {
        reader.notices.push(format!(
            "line {} declares {} edges, but the file has {found}",
            problem.line, problem.arcs
        ));
    } else if found != problem.arcs {
        return Err(reader.miscount(problem.line, "arcs", problem.arcs, found));
    }
    let direction = if directed {
        Direction::Directed
    } else {
        Direction::Symmetric
    };
    Ok(Shape::new(Format::Dimacs, direction).with_vertices(1, problem.vertices))
}

fn read_line(scanner: &mut Scanner, problem: &Problem, batch: &mut Batch) -> Result<(), String> {
    scanner.skip_blanks();
    match scanner.peek() {
        b'\n' | b'c' | b'#' | b'%' => return Ok(()),
        b'0'..=b'9' => {}
        _ => match scanner.word() {
            "a" | "e" => {}
            // A vertex's supply, weight or position.
            "n" | "v" => return Ok(()),
            word => return Err(expected("an arc, 'a FROM TO WEIGHT'", word)),
        },
    }
    let from = check_id(scanner.integer("a vertex")?, problem.vertices)?;
    let to = check_id(scanner.integer("a second vertex")?, problem.vertices)?;
    if problem.kind == "min" {
        // The bounds on the flow come before the cost.
        scanner.weight().and(scanner.weight())?;
    }
    // In a weighted file, an arc without a weight is most likely a line cut short.
    let weighted = !scanner.at_line_end() || !batch.weights.is_empty();
    batch.push(from, to, weighted.then(|| scanner.weight()).transpose()?);
    Ok(())
}
