//! NumPy's `.npz`, a zip archive of arrays: a sparse matrix as scipy saves it, one whose arrays'
//! names start with `adj`, or an array of edges. Only the arrays that hold the graph are opened.

use super::npy::{self, Array};
use super::typed::Value;
use crate::error::{listed, quoted};
use crate::read::batch::Batch;
use crate::read::columns::{WeightOrigin, is_called_weight};
use crate::read::reader::Binary;
use crate::read::shape::{Direction, Shape, bipartite_notice};
use crate::source::{self, Archive, Source, Store, Stream};
use crate::{Error, Format};

pub(in crate::read) fn resembles(source: &Source) -> bool {
    source.arrays.is_some() || source.start().starts_with(npy::MAGIC)
}

pub(in crate::read) fn read(mut source: Source, file: &mut Binary) -> Result<Shape, Error> {
    let Some(archive) = source.arrays.take() else {
        return npy::read_edges(file, source.store()?, None);
    };
    let arrays = Arrays {
        names: (archive.members.iter())
            .map(|member| member.name.trim_end_matches(".npy"))
            .collect(),
        archive: &archive,
    };
    let refuse = |cause: String| source.error(cause);
    let prefixes = (arrays.names.iter())
        .filter_map(|name| name.strip_suffix("indptr").or(name.strip_suffix("row")));
    let matrices: Vec<&str> = prefixes
        .filter(|prefix| prefix.is_empty() || prefix.starts_with("adj") || *prefix == "A_")
        .collect();
    let is_edges = |name: &&str| matches!(*name, "edge_index" | "edges" | "edge_list" | "edgelist");
    let edges = arrays.names.iter().copied().find(is_edges);
    let only = arrays
        .names
        .first()
        .copied()
        .filter(|_| arrays.names.len() == 1);
    match (&matrices[..], edges.or(only)) {
        (&[prefix], _) => read_matrix(&arrays, prefix, file),
        ([], Some(name)) => {
            let weights = arrays.weights(
                file,
                arrays
                    .names
                    .iter()
                    .copied()
                    .find(|name| is_called_weight(name)),
            );
            let held = Store::holding(&mut arrays.stream(name).map_err(refuse)?);
            let held = held.map_err(|error| refuse(source::describe(&error)))?;
            npy::read_edges(file, held, weights.map_err(refuse)?)
        }
        _ => Err(refuse(format!(
            "it is not clear which arrays are the graph: {}; save a CSR, CSC or COO matrix, or add an array of edges to the path, as in /edges.npy",
            arrays.inventory()
        ))),
    }
}

struct Arrays<'a> {
    archive: &'a Archive,
    names: Vec<&'a str>,
}

impl Arrays<'_> {
    fn inventory(&self) -> String {
        format!(
            "the file has {}",
            listed(self.names.iter().map(|name| quoted(name)).collect())
        )
    }

    fn stream(&self, name: &str) -> Result<Stream<'static>, String> {
        let at = self.names.iter().position(|own| *own == name);
        let at =
            at.ok_or_else(|| format!("there is no array {}; {}", quoted(name), self.inventory()))?;
        self.archive
            .open(&self.archive.members[at])
            .map_err(|error| source::describe(&error))
    }

    fn open(&self, name: &str) -> Result<Array, String> {
        Array::open(self.stream(name)?).map_err(|cause| format!("array {}: {cause}", quoted(name)))
    }

    fn indices(&self, name: String) -> Result<Indices, String> {
        Ok(Indices {
            array: self.open(&name)?,
            name,
        })
    }

    /// The array that the user names as the weights, or else the `usual` one if it is there.
    fn weights(&self, file: &mut Binary, usual: Option<&str>) -> Result<Option<Array>, String> {
        let usual = usual.filter(|name| self.names.contains(name) && file.columns.weight.is_none());
        let Some(name) = file.columns.named_weight().or(usual) else {
            return Ok(None);
        };
        file.weights = WeightOrigin::Taken(format!("array {}", quoted(name)));
        self.open(name).map(Some)
    }
}

struct Indices {
    array: Array,
    name: String,
}

impl Indices {
    fn fault(&self, cause: String) -> String {
        format!("array {}: {cause}", quoted(&self.name))
    }

    /// The next value, which must be from `least` up, and below `end`.
    fn next(&mut self, least: u64, end: u64) -> Result<u64, String> {
        let cause = match self.array.next() {
            Ok(Value::Natural(index)) if (least..end).contains(&index) => return Ok(index),
            Ok(other) => format!(
                "{} is not a whole number from {least} up and below {end}",
                quoted(&other.spelled())
            ),
            Err(cause) => cause,
        };
        Err(self.fault(cause))
    }

    fn end(self) -> Result<(), String> {
        let name = quoted(&self.name);
        self.array
            .end()
            .map_err(|cause| format!("array {name}: {cause}"))
    }
}

/// The entries of a sparse matrix, in the order that they are stored.
struct Entries {
    /// Each entry's row; or, if `compressed`, where each row starts. In CSC, these are the columns.
    major: Indices,
    minor: Indices,
    weights: Option<Array>,
    compressed: bool,
    transposed: bool,
    /// Rows and columns.
    size: [u64; 2],
    count: u64,
    /// How many entries and row ends have been read, and the last of those.
    taken: u64,
    rows: u64,
    row_end: u64,
}

impl Entries {
    fn open(arrays: &Arrays, prefix: &str, file: &mut Binary) -> Result<Self, String> {
        let name = |part: &str| format!("{prefix}{part}");
        let has = |part: &str| arrays.names.contains(&&*name(part));
        let mut layout = if has("indptr") { "csr" } else { "coo" }.into();
        if has("format") {
            let mut array = arrays.open(&name("format"))?;
            layout = array.next()?.spelled();
            array.end()?;
        }
        let (major, minor) = match &*layout {
            "csr" | "csc" => ("indptr", "indices"),
            "coo" => ("row", "col"),
            other => {
                return Err(format!(
                    "the matrix has the layout {}; save it as CSR, CSC or COO",
                    quoted(other)
                ));
            }
        };
        let mut shape = arrays.indices(name("shape"))?;
        let size = [shape.next(0, u64::MAX)?, shape.next(0, u64::MAX)?];
        shape.end()?;
        let (mut major, minor) = (arrays.indices(name(major))?, arrays.indices(name(minor))?);
        let compressed = layout != "coo";
        Ok(Self {
            row_end: if compressed { major.next(0, 1)? } else { 0 },
            count: minor.array.header.count(),
            weights: arrays.weights(file, Some(&name("data")))?,
            transposed: layout == "csc",
            taken: 0,
            rows: 0,
            major,
            minor,
            compressed,
            size,
        })
    }

    /// The next entry's row, column and value.
    fn next(&mut self) -> Result<Option<(u64, u64, Option<f64>)>, String> {
        let [majors, minors] =
            [self.transposed, !self.transposed].map(|side| self.size[usize::from(side)]);
        while self.compressed && self.taken == self.row_end && self.rows < majors {
            self.row_end = self
                .major
                .next(self.row_end, self.count.saturating_add(1))?;
            self.rows += 1;
        }
        let major = match self.compressed {
            _ if self.taken == self.count => return Ok(None),
            true if self.taken == self.row_end => {
                return Err(self.major.fault(format!(
                    "the rows end after {} of the {} entries",
                    self.taken, self.count
                )));
            }
            true => self.rows - 1,
            false => self.major.next(0, majors)?,
        };
        let minor = self.minor.next(0, minors)?;
        let weight = self
            .weights
            .as_mut()
            .map_or(Ok(None), |weights| weights.next()?.weight());
        let weight = weight.map_err(|cause| format!("the weights' array: {cause}"))?;
        self.taken += 1;
        Ok(Some(if self.transposed {
            (minor, major, weight)
        } else {
            (major, minor, weight)
        }))
    }

    fn end(self) -> Result<(), String> {
        let weights = self.weights.map_or(Ok(()), Array::end);
        weights.map_err(|cause| format!("the weights' array: {cause}"))?;
        self.major.end().and(self.minor.end())
    }
}

fn read_matrix(arrays: &Arrays, prefix: &str, file: &mut Binary) -> Result<Shape, Error> {
    let path = file.path.clone();
    let refuse = |cause: String| Error::in_file(&path, cause);
    if file.columns.ends.is_some() {
        return Err(refuse(
            "--columns: a sparse matrix has no columns to choose from".into(),
        ));
    }
    let mut entries = Entries::open(arrays, prefix, file).map_err(refuse)?;
    let [rows, columns] = entries.size;
    let first_column = if rows == columns { 0 } else { rows };
    let vertices = first_column.saturating_add(columns);
    file.edges.check_claim(None, vertices, entries.count)?;
    if rows != columns {
        file.notices.push(bipartite_notice(rows, columns));
    }
    let mut batch = Batch::default();
    while let Some((row, column, weight)) = entries.next().map_err(refuse)? {
        batch.push(row, first_column + column, weight);
        file.edges.add_if_full(&mut batch, None)?;
    }
    entries.end().map_err(refuse)?;
    file.edges.add(batch, None)?;
    Ok(Shape::new(Format::Npz, Direction::Unstated).with_vertices(0, vertices))
}
