//! Reading small files written on one line, with ` / ` for a line break.

use std::io::Write;

use pathsim_graph::{Error, Format, Graph, Loaded, ReadOptions, read_from};

pub const UNDIRECTED: ReadOptions = ReadOptions {
    format: None,
    directed: false,
};
pub const DIRECTED: ReadOptions = ReadOptions {
    format: None,
    directed: true,
};

pub fn forced(format: Format) -> ReadOptions {
    ReadOptions {
        format: Some(format),
        directed: false,
    }
}

/// The text may start with a file name and `: `.
pub fn try_load(text: &str, options: &ReadOptions) -> Result<Loaded, Error> {
    let named = text
        .split_once(": ")
        .filter(|(name, _)| name.starts_with("g."));
    let (name, text) = named.unwrap_or(("g", text));
    read_from(name, text.replace(" / ", "\n").as_bytes(), options)
}

/// The edges as `from-to` or `from-to:weight`, in the file's ids, and then the vertices without any.
pub fn describe(graph: &Graph) -> String {
    let mut words = Vec::new();
    for from in graph.vertices() {
        for (to, weight) in graph.outgoing().weighted(from) {
            if graph.is_directed() || from < to {
                let weight = if graph.is_weighted() {
                    format!(":{weight}")
                } else {
                    String::new()
                };
                words.push(format!("{}-{}{weight}", graph.id(from), graph.id(to)));
            }
        }
    }
    let isolated =
        |&vertex: &u32| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) == 0;
    words.extend(
        graph
            .vertices()
            .filter(isolated)
            .map(|vertex| graph.id(vertex)),
    );
    words.join(" ")
}

/// Each case is a file, its graph, and words of a notice; or no words, for no notice at all.
#[track_caller]
pub fn assert_reads(options: &ReadOptions, cases: &[(&str, &str, &str)]) {
    let faults = cases
        .iter()
        .filter_map(|&(text, graph, notice)| match try_load(text, options) {
            Err(error) => Some(format!("{text}\n    refused: {error}")),
            Ok(loaded) => {
                let (found, notices) = (describe(&loaded.graph), loaded.report.notices.join("; "));
                let noticed = notices.contains(notice) && notices.is_empty() == notice.is_empty();
                (found != graph || !noticed)
                    .then(|| format!("{text}\n    gave {found} [{notices}]"))
            }
        });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// Each case is a file, the line at fault, and words of the cause.
#[track_caller]
pub fn assert_refuses(options: &ReadOptions, cases: &[(&str, u64, &str)]) {
    let faults = cases
        .iter()
        .filter_map(|&(text, line, words)| match try_load(text, options) {
            Err(Error::Input {
                line: found, cause, ..
            }) if found.unwrap_or(0) == line && cause.contains(words) => None,
            Err(error) => Some(format!("{text}\n    refused: {error}")),
            Ok(loaded) => Some(format!(
                "{text}\n    gave {} {:?}",
                describe(&loaded.graph),
                loaded.report.notices
            )),
        });
    let faults: Vec<String> = faults.collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut zipped = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    zipped.write_all(bytes).unwrap();
    zipped.finish().unwrap()
}

/// `text` in every encoding, with every kind of line end, plain and gzipped.
pub fn spellings(text: &str) -> Vec<Vec<u8>> {
    let mut files = Vec::new();
    for end in ["\n", "\r\n", "\r", "\r\r\n"] {
        let text = text.replace('\n', end);
        files.push(encoding_rs::WINDOWS_1252.encode(&text).0.into_owned());
        for text in [format!("\u{feff}{text}"), text] {
            files.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
            files.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
            files.push(text.into_bytes());
        }
    }
    let zipped: Vec<_> = files.iter().map(|file| gzip(file)).collect();
    [files, zipped].concat()
}

/// The graph in `file`, or the error's message.
pub fn outcome(name: &str, file: &[u8]) -> Result<String, String> {
    let loaded = read_from(name, file, &UNDIRECTED);
    loaded
        .map(|loaded| describe(&loaded.graph))
        .map_err(|error| error.to_string())
}

/// Checks that no file cut from `file`, at `least` bytes or more, is read as another graph.
#[track_caller]
pub fn assert_cuts_are_noticed(name: &str, file: &[u8], least: usize) {
    let whole = outcome(name, file).unwrap();
    for len in (least..file.len()).step_by(1 + file.len() / 300) {
        let cut = outcome(name, &file[..len]);
        let is_placed = |error: &String| error.contains("byte") || error.contains("line");
        assert!(
            cut.as_ref().map_or_else(is_placed, |cut| *cut == whole),
            "{name} at {len}: {cut:?}"
        );
    }
}

/// Checks that no changed byte in `range` makes `file` another graph.
#[track_caller]
pub fn assert_damage_is_noticed(name: &str, file: &[u8], range: std::ops::Range<usize>) {
    let whole = outcome(name, file).unwrap();
    for at in range.step_by(1 + file.len() / 300) {
        let mut damaged = file.to_vec();
        damaged[at] ^= 1 << (at % 8);
        let read = outcome(name, &damaged);
        assert!(
            read.as_ref().ok().is_none_or(|read| *read == whole),
            "{name} at {at}: {read:?}"
        );
    }
}
