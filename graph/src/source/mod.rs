//! The bytes of a file or of standard input, out of their compressions and archives.
//!
//! A path may go on into an archive, as in `data.zip/edges.csv`.

mod archive;
mod choice;
mod codec;
mod foreign;
mod store;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::Error;
use crate::error::{display_name, listed, quoted};
pub(crate) use archive::Archive;
use archive::{Member, Origin};
pub(crate) use codec::{Codec, PackedSize, Stream};
pub(crate) use store::Store;

/// Enough to tell any format by its start.
const START_BYTES: u64 = 1024;
/// Compressions and archives around one file. A `.txt.gz` in a `.tar.gz` has three.
const MAX_LAYERS: usize = 6;

pub(crate) struct Source<'a> {
    /// Of an archive's member, the archive's path and then the member's.
    pub path: PathBuf,
    /// The number of bytes, where it is known before reading them.
    pub len: Option<u64>,
    /// The compressions and archives around it, the outermost first.
    pub packing: Vec<&'static str>,
    /// Which member was picked from among others.
    pub notice: Option<String>,
    pub size: PackedSize,
    /// The members, if this is itself an archive of NumPy's arrays.
    pub arrays: Option<Archive>,
    /// The archive that it is in, and that archive's path.
    archive: Option<(Arc<Archive>, PathBuf)>,
    origin: Option<Origin>,
    start: io::Cursor<Vec<u8>>,
    rest: Stream<'a>,
}

/// The file on the disk that `path` names, or goes on into.
pub(crate) fn on_disk(path: &Path) -> &Path {
    let nearest = path.ancestors().find(|path| path.exists());
    nearest.filter(|file| file.is_file()).unwrap_or(path)
}

impl<'a> Source<'a> {
    pub fn open(path: &Path) -> Result<Self, Error> {
        if path == Path::new("-") {
            return Self::new(path, Box::new(io::stdin()));
        }
        let cannot_open = |error: io::Error| match error.kind() {
            io::ErrorKind::NotFound => Error::in_file(path, "no such file"),
            _ => Error::in_file(path, format!("cannot open it: {error}")),
        };
        let outer = on_disk(path);
        let file = Arc::new(File::open(outer).map_err(cannot_open)?);
        let metadata = file.metadata().map_err(cannot_open)?;
        if metadata.is_dir() {
            return Err(Error::in_file(path, "this is a folder; give a file in it"));
        }
        if !metadata.is_file() || metadata.len() == 0 {
            return Self::new(path, Box::new(file));
        }
        let mut source = Self::peeking(outer, Box::new(Arc::clone(&file)))?;
        source.len = Some(metadata.len());
        source.size.at_least(metadata.len());
        source.origin = Some(Origin {
            store: Store::of_file(file, metadata.len()),
            codecs: Vec::new(),
        });
        let inner = path.strip_prefix(outer).unwrap_or(path).to_string_lossy();
        source.unpacked(&inner.replace('\\', "/"))
    }

    /// A source that can be read only once.
    pub fn new(path: &Path, stream: Stream<'a>) -> Result<Self, Error> {
        let size = PackedSize::default();
        let counted = Counted(stream, 0, size.clone());
        let source = Self::peeking(path, Box::new(counted))?;
        Self { size, ..source }.unpacked("")
    }

    fn peeking(path: &Path, mut rest: Stream<'a>) -> Result<Self, Error> {
        let mut start = Vec::new();
        let read = rest.by_ref().take(START_BYTES).read_to_end(&mut start);
        read.map_err(|error| Error::in_file(path, describe(&error)))?;
        Ok(Self {
            path: path.to_owned(),
            len: None,
            packing: Vec::new(),
            notice: None,
            size: PackedSize::default(),
            arrays: None,
            archive: None,
            origin: None,
            start: io::Cursor::new(start),
            rest,
        })
    }

    /// Takes off every layer. `wanted` is the path of a member, or empty for the one graph.
    fn unpacked(mut self, mut wanted: &str) -> Result<Self, Error> {
        while self.packing.len() <= MAX_LAYERS {
            if let Some(codec) = Codec::of(self.start()) {
                self = self.decoded(codec)?;
            } else if let Some((kind, archive)) = self.listed()? {
                let is_array = |member: &Member| member.name.ends_with(".npy");
                if wanted.is_empty() && kind == "zip" && archive.members.iter().all(is_array) {
                    self.arrays = Some(archive);
                    return Ok(self);
                }
                let (archive, member) = (Arc::new(archive), &mut wanted);
                let chosen = self.choose(&archive, member)?;
                self.packing.push(kind);
                self.archive = Some((Arc::clone(&archive), self.path.clone()));
                self = self.member(&archive, &self.path, chosen)?;
            } else if !wanted.is_empty() {
                return Err(Error::in_file(&self.path.join(wanted), "no such file"));
            } else if let Some(what) = foreign::describe(self.start()) {
                return Err(self.error(format!("this is {what}")));
            } else {
                return Ok(self);
            }
        }
        Err(self.error(format!(
            "it is inside more than the limit of {MAX_LAYERS} compressions and archives"
        )))
    }

    fn decoded(mut self, codec: Codec) -> Result<Self, Error> {
        let stream = codec.decode(self.take_stream(), &self.size);
        let Self { start, rest, .. } = Self::peeking(&self.path, stream)?;
        self.packing.push(codec.name());
        (self.origin.iter_mut()).for_each(|origin| origin.codecs.push(codec));
        Ok(Self {
            len: None,
            start,
            rest,
            ..self
        })
    }

    fn take_stream(&mut self) -> Stream<'a> {
        let rest = std::mem::replace(&mut self.rest, Box::new(io::empty()));
        match self.start.clone() {
            start if self.start().len() as u64 == START_BYTES => Box::new(start.chain(rest)),
            start => Box::new(start),
        }
    }

    /// The kind and the members of the archive that this is, if it is one.
    fn listed(&mut self) -> Result<Option<(&'static str, Archive)>, Error> {
        let listed = if self.start().starts_with(b"PK\x03\x04") {
            Archive::zip(self.store()?, &self.size).map(|archive| ("zip", archive))
        } else if matches!(self.start().get(257..263), Some(b"ustar\0" | b"ustar "))
            && self.start().contains(&0)
        {
            let origin = match self.origin.take() {
                Some(origin) => origin,
                None => Origin {
                    store: self.store()?,
                    codecs: Vec::new(),
                },
            };
            Archive::tar(origin, &self.size).map(|archive| ("tar", archive))
        } else {
            return Ok(None);
        };
        listed
            .map(Some)
            .map_err(|error| self.error(describe(&error)))
    }

    /// The member that `wanted` starts with, which is taken off it; or else the one graph.
    fn choose<'m>(&mut self, archive: &'m Archive, wanted: &mut &str) -> Result<&'m Member, Error> {
        let members = &archive.members;
        let names = |members: Vec<&Member>| {
            listed(members.iter().map(|member| quoted(&member.name)).collect())
        };
        if !wanted.is_empty() {
            let (member, rest) = choice::named(members, wanted).ok_or_else(|| {
                let all = names(members.iter().collect());
                self.error(format!(
                    "the archive has no file {}; it has {all}",
                    quoted(wanted)
                ))
            })?;
            *wanted = rest;
            return Ok(member);
        }
        if members
            .iter()
            .any(|member| matches!(&*member.name, "[Content_Types].xml" | "mimetype"))
        {
            return Err(self.error(
                "this is a spreadsheet workbook or another office document; save the sheet as CSV",
            ));
        }
        match choice::candidates(members)[..] {
            [] => Err(self.error("the archive is empty")),
            [only] => {
                if members.len() > 1 {
                    let (name, count) = (quoted(&only.name), members.len());
                    self.notice = Some(format!("of the archive's {count} files, {name} is read"));
                }
                Ok(only)
            }
            ref several => Err(self.error(format!(
                "{} could each be the graph; choose by adding its name to the archive's path, as in {}/{}",
                names(several.to_vec()),
                display_name(&self.path),
                several[0].name
            ))),
        }
    }

    fn member(&self, archive: &Archive, outer: &Path, member: &Member) -> Result<Self, Error> {
        let path = member_path(outer, member);
        let stream = archive.open(member);
        let stream = stream.map_err(|error| Error::in_file(outer, describe(&error)))?;
        Ok(Self {
            packing: self.packing.clone(),
            notice: self.notice.clone(),
            size: self.size.clone(),
            archive: self.archive.clone(),
            ..Self::peeking(&path, stream)?
        })
    }

    /// Whether `path`, which is beside this file on the disk or in its archive, is there.
    pub fn has_beside(&self, path: &Path) -> bool {
        match &self.archive {
            Some((archive, outer)) => archive
                .members
                .iter()
                .any(|member| member_path(outer, member) == path),
            None => path.is_file(),
        }
    }

    pub fn open_beside(&self, path: &Path) -> Result<Self, Error> {
        if let Some((archive, outer)) = &self.archive
            && let Some(member) = archive
                .members
                .iter()
                .find(|member| member_path(outer, member) == path)
        {
            return self.member(archive, outer, member)?.unpacked("");
        }
        Self::open(path)
    }

    /// All the bytes, for a format that is not read in order. Only a plain file stays on the disk.
    pub fn store(&mut self) -> Result<Store, Error> {
        match &self.origin {
            Some(origin) if origin.codecs.is_empty() => Ok(origin.store.clone()),
            _ => Store::holding(self).map_err(|error| self.error(describe(&error))),
        }
    }

    /// The first bytes, whatever has been read since.
    pub fn start(&self) -> &[u8] {
        self.start.get_ref()
    }

    pub fn error(&self, cause: impl ToString) -> Error {
        Error::in_file(&self.path, cause)
    }
}

fn member_path(outer: &Path, member: &Member) -> PathBuf {
    let mut path = outer.as_os_str().to_owned();
    path.push(format!("/{}", member.name));
    path.into()
}

/// The cause of a failed read, for the user. This module's own errors are worded already.
pub(crate) fn describe(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => "the file is truncated".into(),
        io::ErrorKind::Other => error.to_string(),
        _ => format!("cannot read it: {error}"),
    }
}

impl Read for Source<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.start.read(buffer)? {
            // A short start was the whole input, and a terminal would wait for more.
            0 if self.start().len() as u64 == START_BYTES => self.rest.read(buffer),
            count => Ok(count),
        }
    }
}

/// A stream of unknown length, and the bytes read from it so far.
struct Counted<'a>(Stream<'a>, u64, PackedSize);

impl Read for Counted<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1 += count as u64;
        self.2.at_least(self.1);
        Ok(count)
    }
}
