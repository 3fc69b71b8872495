//! Telling a text file's format: by its content first, and by its name where that leaves a doubt.

use super::{dimacs, gml, graphalytics, konect, ligra, metis, mtx, pajek, sif};
use crate::error::quoted;
use crate::read::input::{Input, Line};
use crate::read::xml;
use crate::{Error, Format};

/// With `tabular`, the user has chosen columns, so a format that nothing marks is not guessed at.
pub(super) fn detect(input: &Input, tabular: bool) -> Format {
    if let Some(format) = with_keywords(input) {
        format
    } else if mtx::has_banner(input) {
        Format::Mtx
    } else if konect::resembles(input) {
        Format::Konect
    } else if ligra::resembles(input) {
        Format::Ligra
    } else if dimacs::resembles(input) {
        Format::Dimacs
    } else if graphalytics::resembles(input) {
        Format::Graphalytics
    } else if tabular {
        Format::Edges
    } else if sif::resembles(input) {
        Format::Sif
    } else if metis::resembles(input) {
        Format::Metis
    } else if mtx::resembles_without_banner(input) {
        Format::Mtx
    } else {
        Format::Edges
    }
}

/// The formats whose keywords could pass for a list of names.
fn with_keywords(input: &Input) -> Option<Format> {
    match xml::root(&input.head.text).as_deref() {
        Some("graphml") => Some(Format::Graphml),
        Some("gexf") => Some(Format::Gexf),
        _ if has_our_header(input) => None,
        _ if pajek::resembles(input) => Some(Format::Pajek),
        _ => gml::resembles(input).then_some(Format::Gml),
    }
}

/// Under this header, names may look like any format's keywords.
fn has_our_header(input: &Input) -> bool {
    input.data_lines().next().is_some_and(|line| {
        let start = line.text.trim().get(..13).unwrap_or_default();
        start.eq_ignore_ascii_case("source,target") || start.eq_ignore_ascii_case("source\ttarget")
    })
}

/// Refuses text that is no graph, or is one in a format that could pass for a list of names.
pub(super) fn refuse_foreign(input: &Input, chosen: Format) -> Result<(), Error> {
    let Some(first) = input.data_lines().next().filter(|_| !has_our_header(input)) else {
        return Ok(());
    };
    match with_keywords(input) {
        Some(format) if format == chosen => return Ok(()),
        Some(format) => {
            let cause =
                format!("this file is in the {format} format, not {chosen}; leave --format out");
            return Err(input.error(first.number, cause));
        }
        None => {}
    }
    let start = input
        .data_lines()
        .take(20)
        .flat_map(|line| line.text.trim().chars().take(500).chain(['\n']));
    let start = start.collect::<String>().to_lowercase();
    let other = |name: &str| {
        format!(
            "this is {name}, which is not supported; export the graph as an edge list or as CSV"
        )
    };
    let words: Vec<&str> = start.split_whitespace().take(4).collect();
    let has_line = |wanted: &[&str]| {
        start
            .lines()
            .any(|line| wanted.iter().any(|text| line.starts_with(text)))
    };
    let markup =
        |tags: &[&str]| start.starts_with('<') && tags.iter().any(|tag| start.contains(tag));
    let cause = if markup(&[
        "<!doctype html",
        "<html",
        "<head",
        "<body",
        "<title",
        "<h1",
        "<script",
        "<meta",
    ]) {
        "this is an HTML page, not a graph; the download probably failed".into()
    } else if markup(&["<graphml", "<gexf"]) {
        "the XML is malformed or truncated before its first tag ends".into()
    } else if markup(&["<?xml", "</"]) {
        "this is an XML document, not a graph; the download may have failed".into()
    } else if start.starts_with(['{', '['])
        && start[1..]
            .trim_start()
            .starts_with(['"', '{', '[', '}', ']'])
    {
        other("JSON")
    } else if has_line(&["*vertices", "*network", "*arcs", "*edges"]) {
        "this Pajek file has no line '*Vertices N' above its edges".into()
    } else if has_line(&["graph [", "graph[", "graph\t["]) || start.contains("graph\n[") {
        match chosen {
            Format::Gml => return Ok(()),
            _ => "this seems to be GML, with something else above its graph".into(),
        }
    } else if matches!(
        words[..],
        ["graph" | "digraph" | "strict" | "graph{" | "digraph{", ..]
    ) && words.iter().any(|word| word.contains('{'))
    {
        other("a Graphviz file")
    } else if has_line(&["nodedef>"]) {
        other("GDF")
    } else if has_line(&["dl n=", "dl n =", "format=edgelist", "format = edgelist"]) {
        other("a UCINET file")
    } else if is_server_message(input, first) {
        format!(
            "this is an error message, {}, not a graph; the download probably failed",
            quoted(first.text)
        )
    } else {
        return Ok(());
    };
    Err(input.error(first.number, cause))
}

fn is_server_message(input: &Input, first: Line) -> bool {
    const PHRASES: [&str; 7] = [
        "not found",
        "forbidden",
        "access denied",
        "unauthorized",
        "bad gateway",
        "too many requests",
        "service unavailable",
    ];
    let text = first.text.to_lowercase();
    input.data_lines().nth(1).is_none() && PHRASES.iter().any(|phrase| text.contains(phrase))
}
