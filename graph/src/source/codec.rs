//! Decompressing a stream, within limits. Every error is worded for the user.

use std::io::{self, BufRead, BufReader, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bzip2::bufread::BzDecoder;
use flate2::bufread::{DeflateDecoder, GzDecoder};
use lzma_rust2::XzReader;
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};

const MAX_UNPACKED_BYTES: u64 = 512 << 30;
/// Graphs shrink 3 to 100 times. Only one line repeated over and over comes near this.
const MAX_RATIO: u64 = 500;
/// Up to this size, any ratio is allowed.
const HARMLESS_BYTES: u64 = 128 << 20;
/// What `zstd --long=31` needs, and more than any preset of `xz`.
const MAX_WINDOW_BYTES: u64 = 2 << 30;

pub(crate) type Stream<'a> = Box<dyn Read + Send + 'a>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Codec {
    Gzip,
    /// Without a header, as in a zip archive.
    Deflate,
    Bzip2,
    Xz,
    Zstd,
}

/// The size of the outermost file, or as much of a pipe as has been read.
#[derive(Clone, Default)]
pub(crate) struct PackedSize(Arc<AtomicU64>);

impl PackedSize {
    pub fn at_least(&self, bytes: u64) {
        self.0.fetch_max(bytes, Relaxed);
    }

    /// Refuses so many `bytes` out of this file.
    pub fn check(&self, bytes: u64) -> Result<(), String> {
        check_unpacked(bytes, self.0.load(Relaxed))
    }
}

/// Refuses so many `bytes` out of so few `packed` ones.
pub(super) fn check_unpacked(bytes: u64, packed: u64) -> Result<(), String> {
    if bytes > MAX_UNPACKED_BYTES {
        let limit = MAX_UNPACKED_BYTES >> 30;
        Err(format!("it unpacks to more than the limit of {limit} GiB"))
    } else if bytes > HARMLESS_BYTES && bytes / MAX_RATIO > packed {
        Err(format!(
            "it unpacks to more than the limit of {MAX_RATIO} times its size, which no graph does; if it is one, unpack it first"
        ))
    } else {
        Ok(())
    }
}

impl Codec {
    /// The compression of a file that starts so.
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..] | [b'B', b'Z', b'h', _, 0x17, ..] => {
                Some(Self::Bzip2)
            }
            [0xfd, b'7', b'z', b'X', b'Z', ..] => Some(Self::Xz),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            _ => is_skippable_frame(start).then_some(Self::Zstd),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Deflate => "zip",
            Self::Bzip2 => "bzip2",
            Self::Xz => "xz",
            Self::Zstd => "zstd",
        }
    }

    pub fn decode<'a>(self, packed: Stream<'a>, size: &PackedSize) -> Stream<'a> {
        Box::new(Decoder {
            codec: self,
            frame: Some(Frame::Between(Feed {
                bytes: BufReader::with_capacity(32 << 10, packed),
                position: 0,
                ended: false,
                failure: None,
            })),
            size: size.clone(),
            delivered: 0,
        })
    }
}

/// Parallel zstd compressors put such a frame before each real one.
fn is_skippable_frame(start: &[u8]) -> bool {
    matches!(start, [0x50..0x60, 0x2a, 0x4d, 0x18, ..])
}

/// The packed bytes. Decoders word their errors in their own ways, so this keeps what happened.
struct Feed<'a> {
    bytes: BufReader<Stream<'a>>,
    position: u64,
    ended: bool,
    failure: Option<io::Error>,
}

impl BufRead for Feed<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        match self.bytes.fill_buf() {
            Ok(bytes) => {
                self.ended = bytes.is_empty();
                Ok(bytes)
            }
            Err(error) => Err(self.failure.insert(error).kind().into()),
        }
    }

    fn consume(&mut self, count: usize) {
        self.position += count as u64;
        self.bytes.consume(count);
    }
}

impl Read for Feed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

/// A file may be several compressed frames in a row, and tapes and transfers pad it with zeros.
enum Frame<'a> {
    Between(Feed<'a>),
    Gzip(GzDecoder<Feed<'a>>),
    Deflate(DeflateDecoder<Feed<'a>>),
    Bzip2(BzDecoder<Feed<'a>>),
    Xz(Box<XzReader<Feed<'a>>>),
    Zstd(Feed<'a>, Option<Box<FrameDecoder>>),
}

impl<'a> Frame<'a> {
    fn feed(&mut self) -> &mut Feed<'a> {
        match self {
            Self::Between(feed) | Self::Zstd(feed, _) => feed,
            Self::Gzip(decoder) => decoder.get_mut(),
            Self::Deflate(decoder) => decoder.get_mut(),
            Self::Bzip2(decoder) => decoder.get_mut(),
            Self::Xz(decoder) => decoder.inner_mut(),
        }
    }

    fn next(self, codec: Codec) -> Self {
        Self::Between(match self {
            Self::Between(feed) => {
                return match codec {
                    Codec::Gzip => Self::Gzip(GzDecoder::new(feed)),
                    Codec::Deflate => Self::Deflate(DeflateDecoder::new(feed)),
                    Codec::Bzip2 => Self::Bzip2(BzDecoder::new(feed)),
                    Codec::Xz => {
                        let kib = (MAX_WINDOW_BYTES >> 10) as u32;
                        Self::Xz(Box::new(XzReader::new_mem_limit(feed, false, kib)))
                    }
                    Codec::Zstd => Self::Zstd(feed, None),
                };
            }
            Self::Zstd(feed, _) => feed,
            Self::Gzip(decoder) => decoder.into_inner(),
            Self::Deflate(decoder) => decoder.into_inner(),
            Self::Bzip2(decoder) => decoder.into_inner(),
            Self::Xz(decoder) => decoder.into_inner(),
        })
    }

    /// Zero at the end of a frame or of the padding after it, and none at the end of the file.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<Option<usize>> {
        Ok(Some(match self {
            Self::Between(feed) => {
                while feed.position > 0 && feed.fill_buf()?.first() == Some(&0) {
                    feed.consume(1);
                }
                return Ok((!feed.fill_buf()?.is_empty()).then_some(0));
            }
            Self::Gzip(decoder) => decoder.read(buffer)?,
            Self::Deflate(decoder) => decoder.read(buffer)?,
            Self::Bzip2(decoder) => decoder.read(buffer)?,
            Self::Xz(decoder) => decoder.read(buffer)?,
            Self::Zstd(feed, decoder) => read_zstd(feed, decoder, buffer)?,
        }))
    }
}

fn read_zstd(
    feed: &mut Feed,
    decoder: &mut Option<Box<FrameDecoder>>,
    buffer: &mut [u8],
) -> io::Result<usize> {
    let decoder = match decoder {
        Some(decoder) => decoder,
        None => {
            let mut word = [0; 4];
            feed.read_exact(&mut word)?;
            if is_skippable_frame(&word) {
                feed.read_exact(&mut word)?;
                let len = u32::from_le_bytes(word).into();
                let whole = io::copy(&mut feed.take(len), &mut io::sink())? == len;
                return whole
                    .then_some(0)
                    .ok_or(io::ErrorKind::UnexpectedEof.into());
            }
            let decoder = decoder.insert(Box::default());
            decoder.set_max_window_size(MAX_WINDOW_BYTES);
            let header: &mut dyn Read = &mut word.chain(&mut *feed);
            decoder.init(header).map_err(io::Error::other)?;
            decoder
        }
    };
    while decoder.can_collect() == 0 && !decoder.is_finished() {
        let feed: &mut dyn Read = feed;
        let block = decoder.decode_blocks(feed, BlockDecodingStrategy::UptoBlocks(1));
        block.map_err(io::Error::other)?;
    }
    let count = decoder.read(buffer)?;
    match decoder.get_checksum_from_data() {
        Some(sum) if count == 0 && Some(sum) != decoder.get_calculated_checksum() => {
            Err(io::Error::other("its checksum does not match"))
        }
        _ => Ok(count),
    }
}

struct Decoder<'a> {
    codec: Codec,
    /// None once the file has ended.
    frame: Option<Frame<'a>>,
    size: PackedSize,
    delivered: u64,
}

impl Read for Decoder<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(frame) = self.frame.as_mut().filter(|_| !buffer.is_empty()) {
            match frame.read(buffer) {
                Ok(None) => self.frame = None,
                Ok(Some(0)) => self.frame = self.frame.take().map(|frame| frame.next(self.codec)),
                Ok(Some(count)) => {
                    self.delivered += count as u64;
                    // A stream is judged by what it has taken so far, which stops it early.
                    // A zip archive judges its members itself.
                    let taken = match self.codec {
                        Codec::Deflate => u64::MAX,
                        _ => frame.feed().position,
                    };
                    let within = self
                        .size
                        .check(self.delivered)
                        .and(check_unpacked(self.delivered, taken));
                    within.map_err(io::Error::other)?;
                    return Ok(count);
                }
                Err(error) => {
                    let (feed, name) = (frame.feed(), self.codec.name());
                    let fault = match feed.ended {
                        true => format!("truncated at byte {}", feed.position),
                        false => format!("damaged before byte {} ({error})", feed.position),
                    };
                    let cause = format!("the {name} data is {fault}; download or copy it again");
                    return Err(feed.failure.take().unwrap_or(io::Error::other(cause)));
                }
            }
        }
        Ok(0)
    }
}
