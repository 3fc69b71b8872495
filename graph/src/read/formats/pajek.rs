//! Pajek: `*Vertices n`, and then sections of edges or arcs between the numbers 1 to n.

use crate::error::quoted;
use crate::read::batch::Batch;
use crate::read::input::{Input, Line, lines};
use crate::read::reader::{Reader, check_id, weightless_notice};
use crate::read::scanner::{Scanner, expected};
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

fn keyword(line: &str) -> Option<(String, &str)> {
    let rest = line.trim_start().strip_prefix('*')?.trim_start();
    let (word, rest) = rest.split_at(
        rest.find(|c: char| !c.is_alphabetic())
            .unwrap_or(rest.len()),
    );
    Some((word.to_lowercase(), rest))
}

pub(super) fn resembles(input: &Input) -> bool {
    let declares = |line: Line| {
        keyword(line.text).is_some_and(|(word, rest)| {
            matches!(&*word, "vertices" | "nodes") && Scanner::new(rest).integer("").is_ok()
        })
    };
    input.data_lines().take(20).any(declares)
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    /// Labels, coordinates, or a project's partitions and vectors.
    Skipped,
    Vertices,
    Pairs,
    Lists,
    Matrix,
}

struct Parser {
    keeps_direction: bool,
    /// The number of vertices, and of those on the first side of a two-mode network.
    size: Option<(u64, u64)>,
    /// Whether the lines describe something else than the network, as in a project file.
    aside: bool,
    section: Section,
    directed: bool,
    /// The section's line, what it declares, and how many edges or cells it has had.
    line: u64,
    declared: Option<u64>,
    found: u64,
    has_edge_section: bool,
    has_arcs: bool,
    weightless: u64,
    batch: Batch,
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let start = reader
        .input
        .data_lines()
        .find(|line| keyword(line.text).is_some());
    reader.skip_titles(start.map_or(1, |line| line.number));
    let mut parser = Parser {
        keeps_direction: reader.directed,
        size: None,
        aside: false,
        section: Section::Skipped,
        directed: false,
        line: 1,
        declared: None,
        found: 0,
        has_edge_section: false,
        has_arcs: false,
        weightless: 0,
        batch: Batch::default(),
    };
    while let Some(block) = reader.input.next_block()? {
        for line in lines(&block).filter(Line::is_data) {
            let read = match keyword(line.text) {
                Some((word, rest)) => {
                    parser.check_count(reader)?;
                    parser.begin(&word, rest, line.number)
                }
                None => parser.row(line.text),
            };
            read.map_err(|cause| reader.input.error(line.number, cause))?;
            reader
                .edges
                .add_if_full(&mut parser.batch, Some(line.number))?;
        }
    }
    parser.check_count(reader)?;
    let (Some((vertices, _)), true) = (parser.size, parser.has_edge_section) else {
        let cause = "the file ends before any *Edges, *Arcs or *Matrix; it may be truncated";
        return Err(reader.input.error(reader.input.last_line(), cause));
    };
    reader.edges.add(parser.batch, None)?;
    reader.edges.check_claim(None, vertices, 0)?;
    if parser.weightless > 0 && reader.edges.collected().weighted {
        reader.notices.push(weightless_notice(parser.weightless));
    }
    let direction = Direction::of_edges(parser.has_arcs, reader.directed);
    Ok(Shape::new(Format::Pajek, direction).with_vertices(1, vertices))
}

impl Parser {
    fn check_count(&self, reader: &Reader) -> Result<(), Error> {
        let things = if self.section == Section::Matrix {
            "cells"
        } else {
            "edges"
        };
        match self.declared {
            Some(declared) if declared != self.found => {
                Err(reader.miscount(self.line, things, declared, self.found))
            }
            _ => Ok(()),
        }
    }

    fn begin(&mut self, word: &str, rest: &str, line: u64) -> Result<(), String> {
        let mut numbers = Scanner::new(rest);
        (self.line, self.declared, self.found) = (line, None, 0);
        self.directed = !word.starts_with("edge");
        self.section = match word {
            "partition" | "vector" | "permutation" | "cluster" | "hierarchy" => {
                self.aside = true;
                Section::Skipped
            }
            "network" => {
                self.aside = false;
                Section::Skipped
            }
            _ if self.aside => Section::Skipped,
            "vertices" | "nodes" if self.size.is_some() => {
                return Err("a second network starts here; give each a file of its own".into());
            }
            "vertices" | "nodes" => {
                let count = numbers.integer("the number of vertices")?;
                self.size = Some((count, numbers.integer("").unwrap_or(0).min(count)));
                Section::Vertices
            }
            "description" => Section::Skipped,
            "edges" | "arcs" | "links" => {
                self.declared = numbers.integer("").ok();
                Section::Pairs
            }
            "edgeslist" | "arcslist" => Section::Lists,
            "matrix" => {
                let (rows, columns, _) = self.matrix();
                self.declared = Some(rows.saturating_mul(columns));
                Section::Matrix
            }
            _ => {
                return Err(format!(
                    "the section {} is not supported",
                    quoted(&format!("*{word}"))
                ));
            }
        };
        if !matches!(self.section, Section::Skipped | Section::Vertices) {
            self.size.ok_or("*Vertices must come before the edges")?;
            self.has_edge_section = true;
        }
        Ok(())
    }

    /// The matrix's rows and columns, and the vertices before its first column.
    fn matrix(&self) -> (u64, u64, u64) {
        match self.size.unwrap_or_default() {
            (all, 0) => (all, all, 0),
            (all, first) => (first, all - first, first),
        }
    }

    fn row(&mut self, text: &str) -> Result<(), String> {
        let (mut words, count) = (Scanner::new(text), self.size.map_or(0, |size| size.0));
        let vertex = |words: &mut Scanner| check_id(words.integer("a vertex's number")?, count);
        match self.section {
            Section::Skipped => {}
            Section::Vertices => drop(vertex(&mut words)?),
            Section::Pairs => {
                let (from, to) = (vertex(&mut words)?, vertex(&mut words)?);
                // Drawing attributes, such as `c Red`, may follow with no weight before them.
                let weight = match words.word() {
                    word if word.starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c)) => {
                        Some(
                            word.replace(',', ".")
                                .parse()
                                .map_err(|_| expected("a weight", word))?,
                        )
                    }
                    _ => None,
                };
                self.push(from, to, weight);
                self.found += 1;
            }
            Section::Lists => {
                let from = vertex(&mut words)?;
                while !words.at_line_end() {
                    let to = vertex(&mut words)?;
                    self.push(from, to, None);
                }
            }
            Section::Matrix => {
                let (rows, columns, before) = self.matrix();
                while !words.at_line_end() {
                    let weight = words.weight()?;
                    if weight != 0.0 && self.found < rows.saturating_mul(columns) {
                        let (row, column) = (self.found / columns, self.found % columns);
                        self.push(row + 1, before + column + 1, Some(weight));
                    }
                    self.found += 1;
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, from: u64, to: u64, weight: Option<f64>) {
        self.has_arcs |= self.directed;
        self.weightless += u64::from(weight.is_none());
        self.batch.push(from, to, weight);
        if self.keeps_direction && !self.directed && from != to {
            self.batch.push(to, from, weight);
        }
    }
}
