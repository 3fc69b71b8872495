//! The text formats. Rows are formatted in parallel and written in order.

use std::io::{self, Write};

use crate::ids::Ids;
use crate::read::SAMPLED_ROWS;
use crate::text::is_filler;
use crate::{Graph, Vertex, Weights, parallel};

pub(super) fn edges(
    out: &mut dyn Write,
    graph: &Graph,
    weighted: bool,
    separator: u8,
) -> io::Result<()> {
    let named = matches!(graph.ids(), Ids::Names(_));
    let separator = if named && separator == b' ' {
        b'\t'
    } else {
        separator
    };
    // GAP reads neither headers nor comments, so there is one only where it prevents a misreading.
    if separator != b' ' || starts_like_a_count(graph) || (weighted && starts_unlike_weights(graph))
    {
        let columns = &["source", "target", "weight"][..2 + usize::from(weighted)];
        writeln!(out, "{}", columns.join(&char::from(separator).to_string()))?;
    }
    rows(out, graph, &|text, from| {
        for (to, weight) in graph
            .outgoing()
            .weighted(from)
            .filter(|&(to, _)| graph.is_directed() || from < to)
        {
            text.id(graph.ids(), from)
                .byte(separator)
                .id(graph.ids(), to);
            if weighted {
                text.byte(separator).weight(weight);
            }
            text.byte(b'\n');
        }
    })
}

/// Whether the first edge's ids are only quotes and separators, so that its row looks empty.
pub(super) fn starts_like_an_empty_row(graph: &Graph) -> bool {
    let first = graph
        .vertices()
        .find_map(|from| Some([from, *graph.outgoing().neighbors(from).first()?]));
    first.is_some_and(|ends| ends.iter().all(|&end| graph.id(end).chars().all(is_filler)))
}

/// Whether some edge's row would be the header over again.
pub(super) fn repeats_the_header(graph: &Graph) -> bool {
    let ends = graph.find("source").zip(graph.find("target"));
    ends.is_some_and(|(from, to)| graph.outgoing().neighbors(from).contains(&to))
}

/// Whether two ids spell one number, as `1e+0` and `1` do.
pub(super) fn spells_a_number_twice(graph: &Graph) -> bool {
    if !matches!(graph.ids(), Ids::Names(_)) {
        return false;
    }
    let mut seen = std::collections::HashSet::new();
    let number = |id: &str| {
        crate::read::from_real(id).or_else(|| {
            id.parse::<u64>()
                .ok()
                .filter(|number| number.to_string() == id)
        })
    };
    graph
        .vertices()
        .filter_map(|vertex| number(&graph.id(vertex)))
        .any(|number| !seen.insert(number))
}

/// Whether the first edge's source could be taken for the number of vertices or of edges.
fn starts_like_a_count(graph: &Graph) -> bool {
    let has_edges =
        |&vertex: &Vertex| graph.outgoing().degree(vertex) + graph.incoming().degree(vertex) > 0;
    let first = graph
        .vertices()
        .find(|&vertex| graph.outgoing().degree(vertex) > 0);
    let id = first
        .and_then(|vertex| graph.id(vertex).parse::<usize>().ok())
        .unwrap_or(0);
    id >= 2
        && (id >= graph.vertices().filter(has_edges).count() - 2 || id == graph.edge_count() - 1)
}

/// Whether the first rows could be taken for times or row numbers beside two ids.
fn starts_unlike_weights(graph: &Graph) -> bool {
    let mut file = Text(Vec::new());
    for (from, to, weight) in graph.edges().take(SAMPLED_ROWS) {
        file.id(graph.ids(), from)
            .byte(b' ')
            .id(graph.ids(), to)
            .byte(b' ')
            .weight(weight)
            .byte(b'\n');
    }
    !crate::read_from("", &file.0[..], &Default::default())
        .is_ok_and(|back| back.graph.is_weighted())
}

pub(super) fn mtx(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    let field = match graph.outgoing().weights() {
        Weights::Unit => "pattern",
        Weights::Byte(_) | Weights::Integer(_) => "integer",
        Weights::Real(_) => "real",
    };
    let symmetry = if graph.is_directed() {
        "general"
    } else {
        "symmetric"
    };
    writeln!(out, "%%MatrixMarket matrix coordinate {field} {symmetry}")?;
    writeln!(out, "{0} {0} {1}", graph.vertex_count(), graph.edge_count())?;
    rows(out, graph, &|text, from| {
        for (to, weight) in graph
            .outgoing()
            .weighted(from)
            .filter(|&(to, _)| graph.is_directed() || to < from)
        {
            text.one_based(from).byte(b' ').one_based(to);
            if graph.is_weighted() {
                text.byte(b' ').weight(weight);
            }
            text.byte(b'\n');
        }
    })
}

pub(super) fn metis(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    let fmt = if graph.is_weighted() { " 1" } else { "" };
    writeln!(out, "{} {}{fmt}", graph.vertex_count(), graph.edge_count())?;
    rows(out, graph, &|text, from| {
        for (to, weight) in graph.outgoing().weighted(from) {
            text.one_based(to).byte(b' ');
            if graph.is_weighted() {
                text.weight(weight).byte(b' ');
            }
        }
        text.0.pop_if(|last| *last == b' ');
        text.byte(b'\n');
    })
}

pub(super) fn dimacs(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    writeln!(
        out,
        "p sp {} {}",
        graph.vertex_count(),
        graph.outgoing().arc_count()
    )?;
    rows(out, graph, &|text, from| {
        for (to, weight) in graph.outgoing().weighted(from) {
            text.byte(b'a')
                .byte(b' ')
                .one_based(from)
                .byte(b' ')
                .one_based(to);
            text.byte(b' ').weight(weight).byte(b'\n');
        }
    })
}

pub(super) fn graphml(out: &mut dyn Write, graph: &Graph) -> io::Result<()> {
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(
        out,
        r#"<graphml xmlns="http://graphml.graphdrawing.org/xmlns">"#
    )?;
    if graph.is_weighted() {
        writeln!(
            out,
            r#"<key id="w" for="edge" attr.name="weight" attr.type="double"/>"#
        )?;
    }
    let direction = if graph.is_directed() {
        "directed"
    } else {
        "undirected"
    };
    writeln!(out, r#"<graph edgedefault="{direction}">"#)?;
    rows(out, graph, &|text, vertex| {
        text.text("<node id=\"")
            .escaped_id(graph.ids(), vertex)
            .text("\"/>\n");
    })?;
    rows(out, graph, &|text, from| {
        let row = graph.outgoing().weighted(from);
        for (to, weight) in row.filter(|&(to, _)| graph.is_directed() || from < to) {
            text.text("<edge source=\"").escaped_id(graph.ids(), from);
            text.text("\" target=\"").escaped_id(graph.ids(), to);
            if graph.is_weighted() {
                text.text("\"><data key=\"w\">")
                    .weight(weight)
                    .text("</data></edge>\n");
            } else {
                text.text("\"/>\n");
            }
        }
    })?;
    writeln!(out, "</graph>\n</graphml>")
}

/// Writes what `row` makes of each vertex.
fn rows(
    out: &mut dyn Write,
    graph: &Graph,
    row: &(dyn Fn(&mut Text, Vertex) + Sync),
) -> io::Result<()> {
    const PIECE_VERTICES: usize = 1024;
    let firsts: Vec<Vertex> = graph.vertices().step_by(PIECE_VERTICES).collect();
    for firsts in firsts.chunks(16 * rayon::current_num_threads()) {
        let piece = |&first: &Vertex| {
            let mut text = Text(Vec::new());
            for vertex in (first..graph.vertices().end).take(PIECE_VERTICES) {
                row(&mut text, vertex);
            }
            text
        };
        for text in parallel::map(firsts, piece) {
            out.write_all(&text.0)?;
        }
    }
    Ok(())
}

struct Text(Vec<u8>);

impl Text {
    fn byte(&mut self, byte: u8) -> &mut Self {
        self.0.push(byte);
        self
    }

    fn text(&mut self, text: &str) -> &mut Self {
        self.0.extend_from_slice(text.as_bytes());
        self
    }

    fn integer(&mut self, value: u64) -> &mut Self {
        self.text(itoa::Buffer::new().format(value))
    }

    fn one_based(&mut self, vertex: Vertex) -> &mut Self {
        self.integer(u64::from(vertex) + 1)
    }

    /// The shortest text that reads back as the same number.
    fn weight(&mut self, weight: f64) -> &mut Self {
        if f64::from(weight as i32) == weight {
            return self.text(itoa::Buffer::new().format(weight as i32));
        }
        let text = format!("{weight:?}");
        self.text(text.strip_suffix(".0").unwrap_or(&text))
    }

    fn escaped_id(&mut self, ids: &Ids, vertex: Vertex) -> &mut Self {
        match ids {
            Ids::Names(names) => self
                .text(&quick_xml::escape::escape(&*names[vertex as usize]).replace('\t', "&#9;")),
            _ => self.id(ids, vertex),
        }
    }

    fn id(&mut self, ids: &Ids, vertex: Vertex) -> &mut Self {
        match ids {
            Ids::From(first) => self.integer(first + u64::from(vertex)),
            Ids::Numbers(numbers) => self.integer(numbers[vertex as usize]),
            Ids::Names(names) => {
                let name = &names[vertex as usize];
                if name.contains(is_filler)
                    || name.starts_with(['#', '%', '/', '`'])
                    || name.contains("---")
                    || name.contains("===")
                {
                    self.byte(b'"').text(&name.replace('"', "\"\"")).byte(b'"')
                } else {
                    self.text(name)
                }
            }
        }
    }
}
