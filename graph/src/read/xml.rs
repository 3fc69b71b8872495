//! XML as a stream of elements. No entity that a document defines is ever expanded or fetched.

use std::borrow::Cow;
use std::io::{self, BufRead, Read};

use quick_xml::escape::unescape;
use quick_xml::events::{BytesStart, Event};

use super::input::Input;
use crate::Error;
use crate::error::quoted;
use crate::text::blocks::{Block, count_lines};

pub(super) const MAX_DEPTH: usize = 1000;
/// Of one tag, comment or run of text. yEd embeds whole images.
const MAX_PIECE_BYTES: usize = 64 << 20;
const MAX_TEXT_BYTES: usize = 1000;

/// The name of the first element in `text`, without its prefix.
pub(super) fn root(text: &str) -> Option<String> {
    let mut xml = quick_xml::Reader::from_reader(text.trim_start().as_bytes());
    let mut buffer = Vec::new();
    while text.trim_start().starts_with('<') {
        match xml.read_event_into(&mut buffer).ok()? {
            Event::Start(tag) | Event::Empty(tag) => {
                return Some(tag.local_name().into_inner().to_lowercase());
            }
            Event::Eof => break,
            _ => {}
        }
    }
    None
}

pub(super) struct Element<'a> {
    tag: &'a BytesStart<'a>,
    pub line: u64,
}

impl Element<'_> {
    pub fn name(&self) -> &str {
        self.tag.local_name().into_inner()
    }

    /// The values of the attributes with these names.
    pub fn attributes<const N: usize>(
        &self,
        names: [&str; N],
    ) -> Result<[Option<Cow<'_, str>>; N], String> {
        let mut values = [const { None }; N];
        self.find(&names, &mut values).map(|()| values)
    }

    fn find<'s>(
        &'s self,
        names: &[&str],
        values: &mut [Option<Cow<'s, str>>],
    ) -> Result<(), String> {
        for attribute in self.tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| format!("the XML is malformed: {error}"))?;
            let Some(at) = names.iter().position(|name| *name == attribute.key.0) else {
                continue;
            };
            let value = match attribute.value {
                raw if raw.contains('&') => unescape(&raw)
                    .map_err(|_| unexpanded(&raw))?
                    .into_owned()
                    .into(),
                plain => plain,
            };
            if values[at].replace(value).is_some() {
                return Err(format!(
                    "the XML is malformed: the attribute {} is given twice",
                    names[at]
                ));
            }
        }
        Ok(())
    }
}

fn unexpanded(text: &str) -> String {
    format!(
        "{} refers to an entity, and only XML's own five are expanded",
        quoted(text)
    )
}

/// What a format does with a document's elements.
pub(super) trait Handler {
    /// Returns whether the element's text is wanted.
    fn open(&mut self, element: &Element) -> Result<bool, Error>;
    /// `text` is empty unless it was wanted.
    fn close(&mut self, text: &str) -> Result<(), Error>;
}

/// Reads the whole document, which must be one element called `root`.
pub(super) fn read(input: &mut Input, root: &str, handler: &mut dyn Handler) -> Result<(), Error> {
    let path = input.path().to_owned();
    let mut xml = quick_xml::Reader::from_reader(Feed {
        input,
        block: Block {
            text: String::new(),
            first_line: 1,
        },
        at: 0,
        counted: 0,
        piece: 0,
        failure: None,
    });
    xml.config_mut().allow_dangling_amp = true;
    let (mut buffer, mut text) = (Vec::new(), String::new());
    let (mut depth, mut wants_text, mut has_root) = (0, false, false);
    loop {
        buffer.clear();
        xml.get_mut().piece = 0;
        let line = xml.get_mut().line();
        let refuse = |cause: String| Error::at_line(&path, line, cause);
        let event = xml.read_event_into(&mut buffer).map_err(|error| {
            let failure = xml.get_mut().failure.take();
            failure.unwrap_or_else(|| {
                refuse(format!(
                    "the XML is malformed or truncated: {}",
                    quoted(&error.to_string())
                ))
            })
        })?;
        let ends = matches!(event, Event::Empty(_) | Event::End(_));
        match &event {
            Event::Start(tag) | Event::Empty(tag) => {
                let element = Element { tag, line };
                if depth == 0 && std::mem::replace(&mut has_root, true) {
                    return Err(refuse(
                        "a second document starts here; give each a file of its own".into(),
                    ));
                } else if depth == 0 && !element.name().eq_ignore_ascii_case(root) {
                    return Err(refuse(format!(
                        "expected the element <{root}>, found {}",
                        quoted(element.name())
                    )));
                } else if depth == MAX_DEPTH {
                    return Err(refuse(format!(
                        "elements are nested deeper than the limit of {MAX_DEPTH}"
                    )));
                }
                depth += 1;
                text.clear();
                wants_text = handler.open(&element)?;
            }
            Event::Text(_) | Event::CData(_) if wants_text && text.len() < MAX_TEXT_BYTES => {
                text.push_str(event.trim())
            }
            Event::GeneralRef(name) if wants_text && text.len() < MAX_TEXT_BYTES => {
                // An entity of the document's own stays as it is written, and so is no number.
                let raw = format!("&{};", &**name);
                text.push_str(&unescape(&raw).unwrap_or(Cow::Borrowed(&raw)));
            }
            Event::Eof if depth == 0 && has_root => return Ok(()),
            Event::Eof => {
                let line = xml.get_ref().input.last_line().max(1);
                return Err(Error::at_line(
                    &path,
                    line,
                    format!("the file ends before </{root}>; it may be truncated"),
                ));
            }
            _ => {}
        }
        if ends {
            handler.close(&text)?;
            text.clear();
            (depth, wants_text) = (depth - 1, false);
        }
    }
}

/// The decoded text, for the XML parser.
struct Feed<'a, 'i> {
    input: &'a mut Input<'i>,
    /// Its first line is that of byte `counted`.
    block: Block,
    at: usize,
    counted: usize,
    /// Bytes taken for the event at hand.
    piece: usize,
    failure: Option<Error>,
}

impl Feed<'_, '_> {
    fn line(&mut self) -> u64 {
        self.block.first_line += match &self.block.text.as_bytes()[self.counted..self.at] {
            [b'\n'] => 1,
            bytes => count_lines(bytes),
        };
        self.counted = self.at;
        self.block.first_line
    }

    #[cold]
    fn refill(&mut self) -> io::Result<()> {
        let next = match self.piece {
            ..=MAX_PIECE_BYTES => self.input.next_block(),
            _ => {
                let (line, limit) = (self.line(), MAX_PIECE_BYTES >> 20);
                Err(self.input.error(
                    line,
                    format!("a tag or a text is longer than the limit of {limit} MiB"),
                ))
            }
        };
        match next {
            Ok(Some(block)) => (self.block, self.at, self.counted) = (block, 0, 0),
            Ok(None) => {}
            Err(error) => {
                self.failure = Some(error);
                return Err(io::ErrorKind::InvalidData.into());
            }
        }
        Ok(())
    }
}

impl BufRead for Feed<'_, '_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.at == self.block.text.len() {
            self.refill()?;
        }
        Ok(&self.block.text.as_bytes()[self.at..])
    }

    #[inline]
    fn consume(&mut self, count: usize) {
        self.at += count;
        self.piece += count;
    }
}

impl Read for Feed<'_, '_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}
