//! Telling a text file's format: by its content first, and by its name where that leaves a doubt.

use super::{dimacs, graphalytics, konect, ligra, metis, mtx};
use crate::error::quoted;
use crate::read::input::{Input, Line};
use crate::{Error, Format};

/// With `tabular`, the user has chosen columns, so a format that nothing marks is not guessed at.
pub(super) fn detect(input: &Input, tabular: bool) -> Format {
    if mtx::has_banner(input) {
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
    } else if metis::resembles(input) {
        Format::Metis
    } else if mtx::resembles_without_banner(input) {
        Format::Mtx
    } else {
        Format::Edges
    }
}

/// Refuses text that is no graph, or is one in a format that could pass for a list of names.
pub(super) fn refuse_foreign(input: &Input) -> Result<(), Error> {
    let Some(first) = input.data_lines().next() else {
        return Ok(());
    };
    let start = input
        .data_lines()
        .take(20)
        .flat_map(|line| line.text.trim().chars().take(500).chain(['\n']));
    let start = start.collect::<String>().to_lowercase();
    // Under this header, names may look like any format's keywords.
    if start.starts_with("source,target") || start.starts_with("source\ttarget") {
        return Ok(());
    }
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
    } else if markup(&["<graphml"]) {
        other("GraphML")
    } else if markup(&["<gexf"]) {
        other("GEXF")
    } else if markup(&["<?xml", "</"]) {
        "this is an XML document, not a graph; the download may have failed".into()
    } else if start.starts_with(['{', '['])
        && start[1..]
            .trim_start()
            .starts_with(['"', '{', '[', '}', ']'])
    {
        other("JSON")
    } else if has_line(&["*vertices", "*network", "*arcs", "*edges"]) {
        other("a Pajek file")
    } else if has_line(&["graph [", "graph[", "graph\t["]) || start.contains("graph\n[") {
        other("GML")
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
