//! The files in a zip or tar archive. Nothing is unpacked onto the disk.

use std::io::{self, Read};

use flate2::CrcReader;
use rawzip::{RECOMMENDED_BUFFER_SIZE, ZipLocator};

use super::codec::{Codec, PackedSize, Stream, check_unpacked};
use super::store::Store;
use crate::error::quoted;

const MAX_MEMBERS: usize = 100_000;
/// So many members have their first bytes kept.
const MAX_HEADS: usize = 1000;
const HEAD_BYTES: u64 = 4096;

/// How to read some bytes from their start: a store, and the compressions over it.
#[derive(Clone)]
pub(super) struct Origin {
    pub store: Store,
    pub codecs: Vec<Codec>,
}

pub(crate) struct Member {
    pub name: String,
    pub len: u64,
    /// Its first bytes, if they could be had.
    pub(super) head: Option<Vec<u8>>,
    offset: u64,
    zipped: Option<Zipped>,
}

struct Zipped {
    len: u64,
    /// None for an encrypted member.
    method: Option<u16>,
    crc: u32,
}

pub(crate) struct Archive {
    pub members: Vec<Member>,
    origin: Origin,
    size: PackedSize,
}

fn damaged(kind: &str, cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!(
        "the {kind} archive is truncated or damaged: {cause}; download or copy it again"
    ))
}

impl Archive {
    pub(super) fn zip(store: Store, size: &PackedSize) -> io::Result<Self> {
        let (mut buffer, len) = (vec![0; RECOMMENDED_BUFFER_SIZE], store.len());
        let zip = ZipLocator::new()
            .locate_in_reader(store.clone(), &mut buffer, len)
            .map_err(|_| {
                damaged(
                    "zip",
                    format!("it ends at byte {len} without its list of files"),
                )
            })?;
        let mut archive = Self::empty(store, Vec::new(), size);
        let (mut entries, mut count) = (zip.entries(&mut buffer), 0);
        let in_list = |error| damaged("zip", format!("in its list of files, {error}"));
        while let Some(entry) = entries.next_entry().map_err(in_list)? {
            count += 1;
            if entry.is_dir() {
                continue;
            }
            let data = zip.get_entry(entry.wayfinder()).map_err(in_list)?;
            let (start, end) = data.compressed_data_range();
            let method = entry.compression_method().as_u16();
            let mut member = Member::new(entry.file_path().as_ref(), start);
            member.len = entry.uncompressed_size_hint();
            member.zipped = Some(Zipped {
                len: end - start,
                method: (!entry.flags().is_encrypted()).then_some(method),
                crc: entry.crc32(),
            });
            if archive.members.len() < MAX_HEADS {
                member.head = archive
                    .open(&member)
                    .and_then(|mut file| head(&mut file))
                    .ok();
            }
            archive.push(member)?;
        }
        // The count wraps in archives of the older kind.
        if count % (1 << 16) != zip.entries_hint() % (1 << 16) {
            return Err(damaged(
                "zip",
                format!("its list of files stops at number {count}"),
            ));
        }
        Ok(archive)
    }

    /// Reads the whole archive once, which checks every compression around it.
    pub(super) fn tar(origin: Origin, size: &PackedSize) -> io::Result<Self> {
        let mut archive = Self::empty(origin.store, origin.codecs, size);
        let mut tar = tar::Archive::new(Watched {
            stream: archive.stream(),
            position: 0,
            failure: None,
        });
        let mut list = || {
            for entry in tar.entries()? {
                let mut entry = entry?;
                if entry.header().entry_type().is_file() {
                    let mut member = Member::new(&entry.path_bytes(), entry.raw_file_position());
                    member.len = entry.size();
                    if archive.members.len() < MAX_HEADS {
                        member.head = Some(head(&mut entry)?);
                    }
                    archive.members.push(member);
                }
                if archive.members.len() > MAX_MEMBERS {
                    break;
                }
            }
            Ok::<_, io::Error>(())
        };
        let (listed, mut rest) = (list(), tar.into_inner());
        archive.check_count()?;
        let at = rest.position;
        let whole = listed.and_then(|()| io::copy(&mut rest, &mut io::sink()));
        // The list stops at the first of the two empty blocks that end an archive.
        let last = archive.members.last();
        let end = last.map_or(0, |last| (last.offset + last.len).next_multiple_of(512));
        match (whole, rest.failure) {
            (_, Some(error)) => Err(error),
            (Ok(_), None) if at > end => Ok(archive),
            _ => Err(damaged("tar", format!("it breaks off at byte {at}"))),
        }
    }

    fn empty(store: Store, codecs: Vec<Codec>, size: &PackedSize) -> Self {
        Self {
            members: Vec::new(),
            origin: Origin { store, codecs },
            size: size.clone(),
        }
    }

    fn push(&mut self, member: Member) -> io::Result<()> {
        self.members.push(member);
        self.check_count()
    }

    fn check_count(&self) -> io::Result<()> {
        match self.members.len() {
            ..=MAX_MEMBERS => Ok(()),
            _ => Err(io::Error::other(format!(
                "the archive has more than the limit of {MAX_MEMBERS} files"
            ))),
        }
    }

    fn stream(&self) -> Stream<'static> {
        let decode = |stream, codec: &Codec| codec.decode(stream, &self.size);
        (self.origin.codecs.iter()).fold(Box::new(self.origin.store.clone()), decode)
    }

    /// The member's bytes. A zipped one is checked when it is read to its end.
    pub fn open(&self, member: &Member) -> io::Result<Stream<'static>> {
        let Some(zipped) = &member.zipped else {
            let mut stream = self.stream();
            io::copy(&mut (&mut stream).take(member.offset), &mut io::sink())?;
            return Ok(Box::new(stream.take(member.len)));
        };
        let name = quoted(&member.name);
        // A sparse matrix's array of ones does shrink so far.
        if !member.name.ends_with(".npy") {
            let within = check_unpacked(member.len, zipped.len);
            within.map_err(|cause| io::Error::other(format!("{name}: {cause}")))?;
        }
        let packed = self.origin.store.part(member.offset, zipped.len);
        let packed =
            Box::new(packed.ok_or_else(|| damaged("zip", format!("{name} passes its end")))?);
        let refuse = |how: &str| {
            Err(io::Error::other(format!(
                "{name} is {how}; unpack it first"
            )))
        };
        let stream = match zipped.method {
            Some(0) => packed,
            Some(8) => Codec::Deflate.decode(packed, &self.size),
            Some(12) => Codec::Bzip2.decode(packed, &self.size),
            Some(93) => Codec::Zstd.decode(packed, &self.size),
            Some(95) => Codec::Xz.decode(packed, &self.size),
            Some(method) => {
                return refuse(&format!(
                    "zipped by method {method}, which is not supported"
                ));
            }
            None => return refuse("encrypted"),
        };
        Ok(Box::new(Checked {
            stream: CrcReader::new(stream),
            left: member.len,
            crc: zipped.crc,
            name,
        }))
    }
}

impl Member {
    fn new(name: &[u8], offset: u64) -> Self {
        let name = String::from_utf8_lossy(name).replace('\\', "/");
        Self {
            name: name.trim_start_matches("./").replace(char::is_control, "?"),
            len: 0,
            head: None,
            offset,
            zipped: None,
        }
    }
}

fn head(file: &mut dyn Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    file.take(HEAD_BYTES).read_to_end(&mut head).map(|_| head)
}

/// Tells a fault of the stream from one that the tar reader finds in it.
struct Watched {
    stream: Stream<'static>,
    position: u64,
    failure: Option<io::Error>,
}

impl Read for Watched {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer);
        let count = read.map_err(|error| self.failure.insert(error).kind())?;
        self.position += count as u64;
        Ok(count)
    }
}

/// A zipped member, held to its declared length and checksum.
struct Checked {
    stream: CrcReader<Stream<'static>>,
    left: u64,
    crc: u32,
    name: String,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.stream.read(buffer)?;
        let ended = count == 0 && !buffer.is_empty();
        match self.left.checked_sub(count as u64) {
            Some(left) if !ended || (left, self.stream.crc().sum()) == (0, self.crc) => {
                self.left = left;
                Ok(count)
            }
            _ => Err(damaged(
                "zip",
                format!("{} does not match its checksum", self.name),
            )),
        }
    }
}
