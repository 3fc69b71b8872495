//! Parquet and NumPy's files. `files/make.py` says what each of them holds.

use std::collections::BTreeSet;

use pathsim_graph::read_from;

use crate::columns::chosen;
use crate::support::*;

fn file(name: &str) -> Vec<u8> {
    std::fs::read(format!(
        "{}/tests/graph/files/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

#[test]
fn parquet_is_read_in_every_encoding_and_compression() {
    for name in [
        "dictionary",
        "deltas",
        "decimals",
        "names-lengths",
        "names-starts",
    ] {
        let (file, v) = (
            file(&format!("{name}.parquet")),
            if name.starts_with("names") { "v" } else { "" },
        );
        let graph = describe(&read_from("g", &file[..], &DIRECTED).unwrap().graph);
        let edge = |i| format!("{v}{i}-{v}{}:{}", (i + 1) % 150, f64::from(i % 7 + 1) / 4.0);
        let found: BTreeSet<String> = graph.split(' ').map(String::from).collect();
        assert_eq!(found, (0..150).map(edge).collect(), "{name}");
        assert_eq!(outcome("g", &gzip(&file)), outcome("g", &file));
        assert_cuts_are_noticed(name, &file, 8);
    }
    assert_damage_is_noticed("g", &file("dictionary.parquet"), 8..1000);
}

#[test]
fn parquet_has_the_column_rules_of_csv() {
    let read = |flags| {
        let loaded = chosen("g", &file("mixed.parquet"), flags);
        loaded
            .map(|loaded| describe(&loaded.graph))
            .unwrap_or_else(|error| error.to_string())
    };
    assert_eq!(read(["", ""]), "p-q:7 q-r:1 r-s:3");
    assert_eq!(read(["4,3", "none"]), "p-q q-r r-s");
    assert!(read(["gene_b,hole", ""]).contains("row 2: an edge needs two ids"));
    assert!(read(["gene_b,tags.list.element", ""]).contains("neither numbers nor text"));
    assert!(read(["gene_a,gene_c", ""]).contains("'gene_b', 'score' and 'hole'"));
}

#[test]
fn sparse_matrices_are_read_in_every_layout() {
    for name in ["csr", "csc", "coo", "adj", "edge_index"] {
        let file = file(&format!("{name}.npz"));
        let graph = describe(&read_from("g", &file[..], &DIRECTED).unwrap().graph);
        let isolated = if name == "edge_index" { "" } else { " 2 4" };
        assert_eq!(graph, format!("0-1:2.5 3-1:4{isolated}"), "{name}");
        assert_cuts_are_noticed(name, &file, 4);
    }
    // The list of files at the end has no checksum, and a misspelt `data` is a matrix without weights.
    assert_damage_is_noticed("g", &file("adj.npz"), 4..1200);
}

fn npy(descr: &str, fortran: &str, shape: &str, values: &[u8]) -> Vec<u8> {
    let header =
        format!("{{'descr': '{descr}', 'fortran_order': {fortran}, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\0",
        &[header.len() as u8, 0][..],
        header.as_bytes(),
        values,
    ]
    .concat()
}

#[test]
fn an_array_of_edges_may_lie_either_way() {
    let (pairs, halves) = ([1, 2, 2, 3, 3, 9], [1, 2, 3, 2, 3, 9]);
    let reals: Vec<u8> = pairs
        .iter()
        .flat_map(|&id| f32::from(id).to_be_bytes())
        .collect();
    for file in [
        npy("|u1", "False", "3, 2", &pairs),
        npy("|i1", "False", "2, 3", &halves),
        npy("|u1", "True", "3, 2", &halves),
        npy("|u1", "True", "2, 3", &pairs),
        npy(">f4", "False", "3, 2", &reals),
        npy("|S1", "False", "3, 2", b"122339"),
    ] {
        assert_eq!(outcome("g", &file).unwrap(), "1-2 2-3 3-9");
        assert_cuts_are_noticed("g", &file, 6);
    }
    for (file, cause) in [
        (npy("|O", "False", "3, 2", b"pickle"), "never loaded"),
        (npy("|u1", "False", "3, 3", &[0; 9]), "adjacency matrix"),
        (npy("|u1", "False", "6,", &pairs), "2 × E or E × 2"),
        (
            npy("<i8", "False", "9999999999999999999, 2", &pairs),
            "truncated",
        ),
    ] {
        assert!(outcome("g", &file).unwrap_err().contains(cause), "{cause}");
    }
}
