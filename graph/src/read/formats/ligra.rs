//! Ligra and PBBS: a title, the numbers of vertices and arcs, each vertex's offset, each arc's
//! target and, in a weighted file, each arc's weight.

use crate::read::batch::Batch;
use crate::read::input::{Input, Line, lines};
use crate::read::reader::Reader;
use crate::read::scanner::{Scanner, expected};
use crate::read::shape::{Direction, Shape};
use crate::{Error, Format};

/// The title's line, and whether it promises weights.
fn title(input: &Input) -> Option<(u64, bool)> {
    input
        .data_lines()
        .take(5)
        .find_map(|line| match Scanner::new(line.text).word() {
            "AdjacencyGraph" => Some((line.number, false)),
            "WeightedAdjacencyGraph" => Some((line.number, true)),
            _ => None,
        })
}

pub(in crate::read) fn resembles(input: &Input) -> bool {
    title(input).is_some()
}

/// The numbers read so far.
#[derive(Default)]
struct Arrays {
    weighted: bool,
    vertices: u64,
    arcs: u64,
    /// Words read, the title included.
    words: u64,
    offsets: Vec<u64>,
    /// Targets that wait for their weights.
    targets: Vec<u32>,
    source: usize,
    batch: Batch,
}

impl Arrays {
    const HEADER_WORDS: u64 = 3;

    fn numbers_declared(&self) -> u64 {
        let per_arc = 1 + u64::from(self.weighted);
        self.vertices
            .saturating_add(self.arcs.saturating_mul(per_arc))
    }

    fn read_word(&mut self, scanner: &mut Scanner) -> Result<(), String> {
        self.words += 1;
        match self.words {
            1 => _ = scanner.word(),
            2 => self.vertices = scanner.integer("the number of vertices")?,
            3 => self.arcs = scanner.integer("the number of arcs")?,
            _ => self.read_number(self.words - Self::HEADER_WORDS - 1, scanner)?,
        }
        Ok(())
    }

    fn read_number(&mut self, index: u64, scanner: &mut Scanner) -> Result<(), String> {
        if index < self.vertices {
            let offset = scanner.integer("an offset")?;
            let allowed = self.offsets.last().map_or(0..=0, |&last| last..=self.arcs);
            if !allowed.contains(&offset) {
                return Err(format!(
                    "offset {offset} is out of order: offsets start at 0 and rise to at most {}",
                    self.arcs
                ));
            }
            self.offsets.push(offset);
        } else if index - self.vertices < self.arcs {
            let target = scanner.integer("a target")?;
            if target >= self.vertices {
                return Err(format!(
                    "vertex {target} is beyond the {} that the file declares, which start at 0",
                    self.vertices
                ));
            }
            match self.weighted {
                true => self.targets.push(target as u32),
                false => self.push(index - self.vertices, target, None),
            }
        } else if index < self.numbers_declared() {
            let arc = index - self.vertices - self.arcs;
            self.push(
                arc,
                self.targets[arc as usize].into(),
                Some(scanner.weight()?),
            );
        } else {
            return Err(format!(
                "the file goes on after the {} vertices and {} arcs that it declares",
                self.vertices, self.arcs
            ));
        }
        Ok(())
    }

    fn push(&mut self, arc: u64, target: u64, weight: Option<f64>) {
        while self
            .offsets
            .get(self.source + 1)
            .is_some_and(|&next| next <= arc)
        {
            self.source += 1;
        }
        self.batch.push(self.source as u64, target, weight);
    }
}

pub(super) fn read(reader: &mut Reader) -> Result<Shape, Error> {
    let Some((title_line, weighted)) = title(&reader.input) else {
        let first = reader.input.data_lines().next();
        let (number, text) = first.map_or((1, ""), |line| (line.number, line.text));
        return Err(reader.input.error(
            number,
            expected("AdjacencyGraph or WeightedAdjacencyGraph", text),
        ));
    };
    reader.skip_titles(title_line);
    let mut arrays = Arrays {
        weighted,
        ..Arrays::default()
    };
    while let Some(block) = reader.input.next_block()? {
        for line in lines(&block).filter(Line::is_data) {
            let mut scanner = Scanner::new(line.text);
            while !scanner.at_line_end() {
                arrays
                    .read_word(&mut scanner)
                    .map_err(|cause| reader.input.error(line.number, cause))?;
                if arrays.words == Arrays::HEADER_WORDS {
                    let least_bytes = arrays.numbers_declared().saturating_mul(2);
                    reader.check_header(line.number, arrays.vertices, arrays.arcs, least_bytes)?;
                }
            }
        }
        reader
            .edges
            .add(std::mem::take(&mut arrays.batch), Some(block.first_line))?;
    }
    let found = arrays.words.checked_sub(Arrays::HEADER_WORDS);
    if found != Some(arrays.numbers_declared()) {
        let cause = match found {
            None => "the file ends before the numbers of vertices and arcs".into(),
            Some(found) => format!(
                "{} vertices and {} arcs take {} numbers, but the file ends after {found}; it may be truncated",
                arrays.vertices,
                arrays.arcs,
                arrays.numbers_declared()
            ),
        };
        return Err(reader.input.error(reader.input.last_line(), cause));
    }
    Ok(Shape::new(Format::Ligra, Direction::Unstated).with_vertices(0, arrays.vertices))
}
