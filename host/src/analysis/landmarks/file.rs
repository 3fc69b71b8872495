//! Labels on disk. All numbers are little-endian.
//!
//! | Bytes | Holds |
//! |---|---|
//! | 16 | The tag |
//! | 4 | The format version |
//! | 32 | The graph's hash, in hexadecimal |
//! | 4 each | Whether weights were used, the vertices, the landmarks, and the columns |
//! | 4 each | The landmarks |
//! | the rest | Each column: a byte with the width of its values, and a value for each vertex |
//! | 8 | The XXH3 checksum of everything before it |

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Write};
use std::path::Path;

use bytemuck::Pod;
use pathsim_graph::{Error, Graph, files};
use xxhash_rust::xxh3::Xxh3;

use super::{Column, Labels};

const TAG: &[u8; 16] = b"pathsim labels\r\n";
const VERSION: u32 = 1;
const HASH_BYTES: usize = 32;
/// Values are read and written this many at a time, so a damaged count costs no memory.
const BLOCK: usize = 1 << 16;
const DAMAGED: &str = "the labels are damaged or cut short; make them again";

impl Labels {
    /// Writes the labels to a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let path = path.as_ref();
        files::write_atomic(path, |out| self.write(Summed(out, Xxh3::new()))).map_err(|source| {
            Error::Write {
                file: path.display().to_string(),
                source,
            }
        })
    }

    /// Reads labels, and refuses those made for any graph but `graph`.
    pub fn load(path: impl AsRef<Path>, graph: &Graph) -> Result<Self, Error> {
        let path = path.as_ref();
        let read =
            File::open(path).and_then(|file| Self::read(Summed(BufReader::new(file), Xxh3::new())));
        let labels = read.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => Error::in_file(path, DAMAGED),
            ErrorKind::InvalidData => Error::in_file(path, error),
            _ => Error::in_file(path, format!("cannot read it: {error}")),
        })?;
        if labels.graph_hash != graph.content_hash() {
            let cause = format!(
                "these labels were made for another graph, or for this one with other weights or direction (hash {}, not {})",
                labels.graph_hash.escape_default(),
                graph.content_hash()
            );
            return Err(Error::in_file(path, cause));
        }
        let directions = 1 + usize::from(graph.is_directed());
        let fitting = labels.vertices == graph.vertex_count()
            && labels.columns.len() == directions * labels.landmarks.len()
            && labels
                .landmarks
                .iter()
                .all(|landmark| graph.vertices().contains(landmark));
        if fitting {
            Ok(labels)
        } else {
            Err(Error::in_file(path, DAMAGED))
        }
    }

    fn write(&self, mut out: Summed<&mut dyn Write>) -> io::Result<()> {
        out.put(TAG)?;
        out.put(&[VERSION])?;
        out.put(self.graph_hash.as_bytes())?;
        let counts = [
            self.weighted.into(),
            self.vertices,
            self.landmarks.len(),
            self.columns.len(),
        ];
        out.put(&counts.map(|count| count as u32))?;
        out.put(&self.landmarks)?;
        for column in &self.columns {
            match column {
                Column::Byte(values) => out.put_column(values),
                Column::Short(values) => out.put_column(values),
                Column::Integer(values) => out.put_column(values),
                Column::Real(values) => out.put_column(values),
            }?;
        }
        out.put(&[out.1.digest()])
    }

    fn read(mut file: Summed<impl Read>) -> io::Result<Self> {
        let refusal = |cause: &str| io::Error::new(ErrorKind::InvalidData, cause);
        match file.take::<u8>(TAG.len()) {
            Ok(tag) if tag == TAG => {}
            Err(error) if error.kind() != ErrorKind::UnexpectedEof => return Err(error),
            _ => return Err(refusal("this is not a file of landmark labels")),
        }
        let version: u32 = file.one()?;
        if version != VERSION {
            let cause = format!(
                "the labels have format version {version}, and this pathsim reads version {VERSION}"
            );
            return Err(refusal(&cause));
        }
        let graph_hash = String::from_utf8_lossy(&file.take(HASH_BYTES)?).into();
        let mut count = || file.one::<u32>().map(|count| count as usize);
        let (weighted, vertices, landmarks, columns) =
            (count()? == 1, count()?, count()?, count()?);
        let landmarks = file.take(landmarks)?;
        let column = |_| match file.one::<u8>()? {
            1 => file.take(vertices).map(Column::Byte),
            2 => file.take(vertices).map(Column::Short),
            4 => file.take(vertices).map(Column::Integer),
            8 => file.take(vertices).map(Column::Real),
            _ => Err(refusal(DAMAGED)),
        };
        let columns = (0..columns).map(column).collect::<Result<_, _>>()?;
        if file.1.digest() != file.one::<u64>()? || file.one::<u8>().is_ok() {
            return Err(refusal(DAMAGED));
        }
        Ok(Self {
            graph_hash,
            weighted,
            vertices,
            landmarks,
            columns,
        })
    }
}

/// A file, and the checksum of what has passed to or from it.
struct Summed<F>(F, Xxh3);

impl<F: Write> Summed<F> {
    fn put<T: Pod>(&mut self, values: &[T]) -> io::Result<()> {
        values.chunks(BLOCK).try_for_each(|block| {
            let mut block = block.to_vec();
            swap_if_big_endian(&mut block);
            self.1.update(bytemuck::cast_slice(&block));
            self.0.write_all(bytemuck::cast_slice(&block))
        })
    }

    fn put_column<T: Pod>(&mut self, values: &[T]) -> io::Result<()> {
        self.put(&[size_of::<T>() as u8])?;
        self.put(values)
    }
}

impl<F: Read> Summed<F> {
    fn take<T: Pod>(&mut self, count: usize) -> io::Result<Vec<T>> {
        let mut values = Vec::new();
        while values.len() < count {
            let first = values.len();
            values.resize(count.min(first + BLOCK), T::zeroed());
            let bytes = bytemuck::cast_slice_mut(&mut values[first..]);
            self.0.read_exact(bytes)?;
            self.1.update(bytes);
        }
        values.shrink_to_fit();
        swap_if_big_endian(&mut values);
        Ok(values)
    }

    fn one<T: Pod>(&mut self) -> io::Result<T> {
        Ok(self.take(1)?[0])
    }
}

fn swap_if_big_endian<T: Pod>(values: &mut [T]) {
    if cfg!(target_endian = "big") {
        values
            .iter_mut()
            .for_each(|value| bytemuck::bytes_of_mut(value).reverse());
    }
}
