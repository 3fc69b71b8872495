//! The GAP benchmark suite's serialised graphs, `.sg` and `.wsg`.
//!
//! All little-endian: `u8` directed, `i64` arcs, `i64` vertices, `i64` offsets, then for each arc
//! an `i32` target and, in a `.wsg`, an `i32` weight. A directed graph repeats the offsets and arcs
//! for its transpose. Only the file's length tells whether there are weights.

use std::io::{BufReader, Read};
use std::path::Path;

use crate::hash::mix;
use crate::read::batch::Batch;
use crate::read::collector::Collector;
use crate::read::shape::{Direction, Shape};
use crate::source::{Source, describe};
use crate::{Error, Format, memory};

const HEADER_BYTES: usize = 17;

pub(in crate::read) fn resembles(source: &Source) -> bool {
    let start = source.start();
    let first_offset_is_zero = start.get(HEADER_BYTES..HEADER_BYTES + 8) == Some(&[0; 8]);
    let named = matches!(
        crate::format::extension(&source.path).as_str(),
        "sg" | "wsg"
    );
    // Even in UTF-16, text never has three zero bytes in a row.
    let binary = start.windows(3).any(|bytes| bytes == [0; 3]);
    (first_offset_is_zero && start[0] <= 1 && start[9..HEADER_BYTES] != [0; 8]) || (named && binary)
}

struct Header {
    directed: bool,
    arcs: u64,
    vertices: u64,
}

impl Header {
    fn parse(start: &[u8]) -> Result<Self, String> {
        let bytes: &[u8; HEADER_BYTES] = start.first_chunk().ok_or(match start {
            [] => "the file is empty",
            _ => "the file is truncated: it is shorter than the header of a GAP graph",
        })?;
        let count = |at: usize| {
            u64::try_from(i64::from_le_bytes(std::array::from_fn(|byte| {
                bytes[at + byte]
            })))
        };
        match (bytes[0], count(1), count(9)) {
            (flag @ (0 | 1), Ok(arcs), Ok(vertices)) => Ok(Self {
                directed: flag == 1,
                arcs,
                vertices,
            }),
            _ => Err("the first 17 bytes are not the header of a GAP graph".into()),
        }
    }

    fn file_bytes(&self, weighted: bool) -> u128 {
        let rows = 8 * (u128::from(self.vertices) + 1)
            + u128::from(self.arcs) * if weighted { 8 } else { 4 };
        HEADER_BYTES as u128 + rows * if self.directed { 2 } else { 1 }
    }

    fn is_weighted(&self, len: u64, named_weighted: bool) -> Result<bool, String> {
        let (plain, weighted) = (self.file_bytes(false), self.file_bytes(true));
        let len = u128::from(len);
        if len == plain || len == weighted {
            return Ok(len != plain);
        }
        let wanted = if named_weighted { weighted } else { plain };
        let hint = if len < wanted {
            "; it may be truncated"
        } else {
            ""
        };
        Err(format!(
            "the header declares {} vertices and {} arcs, which take {wanted} bytes, but the file has {len}{hint}",
            self.vertices, self.arcs
        ))
    }
}

pub(in crate::read) fn read(mut source: Source, edges: &Collector) -> Result<Shape, Error> {
    let path = source.path.clone();
    let refuse = |cause: String| Error::in_file(&path, cause);
    let header = Header::parse(source.start()).map_err(refuse)?;
    let named_weighted = crate::format::extension(&path) == "wsg";
    if let Some(len) = source.len {
        header.is_weighted(len, named_weighted).map_err(refuse)?;
    }
    edges.check_claim(None, header.vertices, header.arcs)?;
    let mut held = Vec::new();
    let (len, content): (u64, Box<dyn Read>) = match source.len {
        Some(len) => (len, Box::new(source)),
        None => {
            let most = header.file_bytes(true) + 1;
            memory::check_fits("the graph", most).map_err(refuse)?;
            let read = source.by_ref().take(most as u64).read_to_end(&mut held);
            read.map_err(|error| refuse(describe(&error)))?;
            (held.len() as u64, Box::new(held.as_slice()))
        }
    };
    let mut file = File {
        path: &path,
        content: BufReader::with_capacity(1 << 16, content),
        position: 0,
        weighted: header.is_weighted(len, named_weighted).map_err(refuse)?,
    };
    file.next::<HEADER_BYTES>()?;

    // Sums of hashes of the arcs, which show whether one set is the reverse of another.
    let hash = |sum: u64, from: u64, to: u64| sum.wrapping_add(mix(from << 32 | to));
    let (mut forward, mut reverse) = (0, 0);
    let mut batch = Batch::default();
    file.read_rows(&header, |from, to, weight| {
        (forward, reverse) = (hash(forward, from, to), hash(reverse, to, from));
        batch.push(from, to, weight);
        edges.add_if_full(&mut batch, None)
    })?;
    edges.add(batch, None)?;
    if header.directed {
        forward = 0;
        file.read_rows(&header, |from, to, _| {
            forward = hash(forward, from, to);
            Ok(())
        })?;
    }
    match (forward == reverse, header.directed) {
        (false, true) => Err(refuse(
            "the file is damaged: its in-edges are not the reverse of its out-edges".into(),
        )),
        (false, false) => Err(refuse(
            "the file is damaged: it is undirected, but lists some edge at only one end".into(),
        )),
        (true, directed) => {
            let direction = if directed {
                Direction::Directed
            } else {
                Direction::BothListed
            };
            Ok(Shape::new(Format::Gap, direction).with_vertices(0, header.vertices))
        }
    }
}

struct File<'a> {
    path: &'a Path,
    content: BufReader<Box<dyn Read + 'a>>,
    position: u64,
    weighted: bool,
}

impl File<'_> {
    #[inline]
    fn next<const BYTES: usize>(&mut self) -> Result<[u8; BYTES], Error> {
        let mut bytes = [0; BYTES];
        self.content
            .read_exact(&mut bytes)
            .map_err(|error| self.error(0, format!("cannot read it: {error}")))?;
        self.position += BYTES as u64;
        Ok(bytes)
    }

    fn error(&self, bytes_back: u64, cause: String) -> Error {
        Error::in_file(
            self.path,
            format!("at byte {}: {cause}", self.position - bytes_back),
        )
    }

    fn read_rows(
        &mut self,
        header: &Header,
        mut arc: impl FnMut(u64, u64, Option<f64>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut offsets: Vec<i64> = Vec::with_capacity(header.vertices as usize + 1);
        let arcs = header.arcs as i64;
        for vertex in 0..=header.vertices {
            let offset = i64::from_le_bytes(self.next()?);
            let allowed = offsets.last().map_or(0..=0, |&last| last..=arcs);
            if !allowed.contains(&offset) || (vertex == header.vertices && offset != arcs) {
                return Err(self.error(8, format!("the offset of vertex {vertex} is {offset}, but offsets must rise from 0 to {arcs}")));
            }
            offsets.push(offset);
        }
        for (&[start, end], from) in offsets.array_windows().zip(0..) {
            for _ in start..end {
                let target = i32::from_le_bytes(self.next()?);
                let Some(to) = u64::try_from(target)
                    .ok()
                    .filter(|&to| to < header.vertices)
                else {
                    return Err(self.error(
                        4,
                        format!(
                            "vertex {from} has the target {target}, outside the {} vertices",
                            header.vertices
                        ),
                    ));
                };
                let weight = self.weighted.then(|| self.next()).transpose()?;
                arc(
                    from,
                    to,
                    weight.map(|bytes| i32::from_le_bytes(bytes).into()),
                )?;
            }
        }
        Ok(())
    }
}
