//! Encodings, line ends and gzip, and files of many blocks.

use std::fmt::Write;

use pathsim_graph::{Graph, read_from};

use crate::support::*;

#[test]
fn every_spelling_of_a_file_gives_the_same_graph() {
    for (text, graph) in [
        ("Source,Target\nZoë,André\n€,Zoë", "André-Zoë Zoë-€"),
        ("% café\n4 1\n3\n\n1\n\n", "1-3 2 4"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n3 3 1\n2 1 .5\n",
            "1-2:0.5 3",
        ),
        ("p sp 2 1\na 1 2 3\n", "1-2:3"),
        ("1 2\n", "1-2"),
    ] {
        for file in spellings(text) {
            let loaded = read_from("g", &file[..], &UNDIRECTED).unwrap();
            assert_eq!(describe(&loaded.graph), graph, "{file:?}");
        }
    }
}

#[test]
fn a_line_may_mix_utf8_and_windows_1252() {
    let loaded = read_from("g", &b"Zo\xeb,Andr\xc3\xa9"[..], &UNDIRECTED).unwrap();
    assert_eq!(describe(&loaded.graph), "André-Zoë");
}

#[test]
fn a_gzip_file_cut_anywhere_is_truncated() {
    let file = gzip(b"1 2\n2 3\n3 4\n");
    for len in 2..file.len() {
        let error = read_from("g.gz", &file[..len], &UNDIRECTED).unwrap_err();
        assert!(error.to_string().contains("truncated"), "{len}: {error}");
    }
    let joined = [file, gzip(b"4 5\n")].concat();
    assert_eq!(
        read_from("g", &joined[..], &UNDIRECTED)
            .unwrap()
            .graph
            .edge_count(),
        4
    );
}

const LINES: u32 = 200_000;

fn path_text(row: impl Fn(u32) -> String) -> String {
    (0..LINES).fold(String::new(), |mut text, id| {
        write!(text, "{}", row(id)).unwrap();
        text
    })
}

#[test]
fn a_file_of_many_blocks_reads_as_one() {
    let edges: Vec<_> = (0..LINES).map(|id| (id, id + 1)).collect();
    let path = Graph::from_edges(LINES as usize + 1, &edges, false);
    let late_wide = |id: u32| u64::from(id) << if id > LINES / 2 { 30 } else { 1 };
    for text in [
        path_text(|id| format!("{id}\t{}\r\n", id + 1)),
        path_text(|id| format!("{id},{}\r", id + 1)),
        path_text(|id| format!("{} {}\n", late_wide(id), late_wide(id + 1))),
        "source,target,label\n".to_owned()
            + &path_text(|id| format!("v{id:06},v{:06},\"a\nb\"\n", id + 1)),
    ] {
        let loaded = read_from("g", text.as_bytes(), &UNDIRECTED).unwrap();
        assert_eq!(loaded.graph.content_hash(), path.content_hash());
    }
}

#[test]
fn the_first_fault_of_many_blocks_is_reported_at_its_line() {
    let text = path_text(|id| {
        if id >= 150_000 {
            "oops\r\n".into()
        } else {
            format!("{id} {id}7\r\n")
        }
    });
    let error = read_from("g", text.as_bytes(), &UNDIRECTED).unwrap_err();
    assert!(error.to_string().starts_with("g, line 150001:"), "{error}");
}

#[test]
fn an_endless_line_is_refused() {
    let error = read_from("g", std::io::repeat(b'1'), &UNDIRECTED).unwrap_err();
    assert!(
        error
            .to_string()
            .contains("line 1: the line is longer than"),
        "{error}"
    );
}
