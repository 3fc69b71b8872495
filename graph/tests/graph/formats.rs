//! The formats that declare their vertices or their direction.

use std::fs;

use pathsim_graph::{Format, Graph, OutputFormat, read, read_from, write_to};

use crate::support::*;

macro_rules! mtx {
    ($kind:literal, $body:literal) => {
        concat!("%%MatrixMarket matrix coordinate ", $kind, " / ", $body)
    };
}

#[test]
fn matrix_market_symmetry_and_values() {
    assert_reads(
        &DIRECTED,
        &[
            (
                mtx!("pattern symmetric", "3 3 2 / 2 1 / 3 2"),
                "1-2 2-1 2-3 3-2",
                "both directions",
            ),
            (mtx!("pattern general", "2 2 1 / 1 2"), "1-2", ""),
            (
                mtx!("integer skew-symmetric", "2 2 1 / 2 1 5"),
                "1-2:-5 2-1:5",
                "both directions",
            ),
            (
                mtx!("REAL General", "% note /  / 3 3 2 / 1 2 0 / 2 3 1.5D+01"),
                "1-2:0 2-3:15",
                "",
            ),
            (
                mtx!("complex general", "2 2 1 / 1 2 1.0 2.0"),
                "1-2",
                "complex",
            ),
            (
                mtx!("pattern general", "2 3 2 / 1 1 / 2 3"),
                "1-3 2-5 4",
                "bipartite",
            ),
        ],
    );
    assert_reads(
        &UNDIRECTED,
        &[
            (mtx!("pattern symmetric", "5 5 1 / 2 1"), "1-2 3 4 5", ""),
            (mtx!("pattern symmetric", "2 2 0"), "1 2", ""),
            (mtx!("pattern general", "2 2 1 / 1 2"), "1-2", "--directed"),
        ],
    );
}

#[test]
fn matrix_market_with_a_damaged_top_is_read_with_a_notice() {
    assert_reads(
        &UNDIRECTED,
        &[
            (
                "%MatrixMarket matrix coordinate pattern symmetric / 4 4 2 / 2 1 / 3 2",
                "1-2 2-3 4",
                "%%",
            ),
            ("4 4 2 / 2 1 / 3 2", "1-2 2-3 4", "banner is missing"),
            (
                "4 4 2 / 2 1 7 / 3 2 8",
                "1-2:7 2-3:8 4",
                "banner is missing",
            ),
            ("g.mtx: % 4 4 2 / 2 1 / 3 2", "1-2 2-3 4", "commented out"),
            ("g.mtx: 4 4 / 2 1 / 3 2", "1-2 2-3 4", "two numbers"),
            (
                mtx!("pattern symmetric", "2 1 / 3 2"),
                "1-2 2-3",
                "size line is missing",
            ),
            (
                mtx!("pattern symmetric", "3 1 / 3 2 / 2 1"),
                "1-2 1-3 2-3",
                "size line is missing",
            ),
            (
                mtx!("pattern general", "1 2"),
                "1-2",
                "size line is missing",
            ),
            (
                mtx!("integer symmetric", "2 1 1 / 3 2 1"),
                "1-2:1 2-3:1",
                "size line is missing",
            ),
            (
                mtx!("integer general", "1 2 5 / 2 3 6"),
                "1-2:5 2-3:6",
                "size line is missing",
            ),
            (
                mtx!("integer symmetric", "2 1 7"),
                "1-2:7",
                "size line is missing",
            ),
            (
                mtx!("real general", "1 2 0.5 / 2 3 6"),
                "1-2:0.5 2-3:6",
                "size line is missing",
            ),
            (
                mtx!("pattern symmetric", "% 4 4 2 / 2 1 / 3 2"),
                "1-2 2-3 4",
                "commented out",
            ),
            (
                mtx!("integer general", "%4 4 2 / 3 2 5 / 2 1 6"),
                "1-2:6 2-3:5 4",
                "commented out",
            ),
            (
                mtx!("pattern symmetric", "4 4 / 2 1 / 3 2"),
                "1-2 2-3 4",
                "two numbers",
            ),
            (
                mtx!("pattern symmetric", "4 2 / 2 1 / 3 2"),
                "1-2 2-3 4",
                "two numbers",
            ),
            (
                mtx!("real symmetric", "4 4 / 2 1 0.5"),
                "1-2:0.5 3 4",
                "two numbers",
            ),
        ],
    );
}

#[test]
fn matrix_market_faults() {
    assert_refuses(
        &UNDIRECTED,
        &[
            (
                mtx!("pattern general", "3 3 5 / 1 2 / 2 3"),
                2,
                "5 entries, but the file has 2",
            ),
            (
                mtx!("real general", "3 3 1 / 1 2 1 / 2 3 1"),
                2,
                "1 entries, but the file has 2",
            ),
            (
                mtx!("pattern general", "% 3 3 5 / 1 2"),
                2,
                "5 entries, but the file has 1",
            ),
            (
                "g.mtx: 3 3 5 / 1 2 1 / 2 3 1",
                1,
                "5 entries, but the file has 2",
            ),
            (mtx!("pattern general", "3 3 1 / 0 2"), 3, "ids start at 1"),
            (mtx!("pattern general", "0 1 / 1 2"), 2, "ids start at 1"),
            (mtx!("real general", "3 3 1 / 1 4 1"), 3, "vertex 4"),
            (mtx!("real general", "3 3 2 / 1 2 1 / 2 3"), 4, "no value"),
            (mtx!("pattern symmetric", "3 4 1 / 2 1"), 2, "square"),
            (
                mtx!("pattern general", "99999999999 99999999999 1 / 1 2"),
                2,
                "limit",
            ),
            (
                mtx!("pattern general", "3 3 999999999999999 / 1 2"),
                2,
                "but the file has 1",
            ),
            (
                "%%MatrixMarket matrix array real general / 1 1 / 5",
                1,
                "dense",
            ),
        ],
    );
}

#[test]
fn konect() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("% bip unweighted / 1 1 / 2 1", "1-3 2-3", "bipartite"),
            (
                "% bip posweighted / % 2 3 2 / 1 1 4 99 / 2 1 5 99",
                "1-4:4 2-4:5 3 5",
                "bipartite",
            ),
            (
                "% bip unweighted / 0 0 / 900000000000 1",
                "0-900000000001 900000000000-900000000002",
                "bipartite",
            ),
            ("% sym unweighted / % 1 3 3 / 1 2", "1-2 3", ""),
            ("My copy / % bip unweighted / 1 1", "1-2", "skipped line 1"),
            ("% sym unweighted / 3 2 / 1 2 / 1 3", "1-2 1-3 2-3", ""),
            ("% asym posweighted / 1 2  .5", "1-2:0.5", "--directed"),
        ],
    );
    assert_reads(
        &DIRECTED,
        &[
            ("% sym unweighted / 1 2", "1-2 2-1", "both"),
            ("% asym unweighted / 1 2", "1-2", ""),
        ],
    );
    assert_refuses(
        &UNDIRECTED,
        &[(
            "% sym unweighted / % 5 3 3 / 1 2",
            2,
            "5 edges, but the file has 1",
        )],
    );
}

#[test]
fn dimacs() {
    assert_reads(
        &DIRECTED,
        &[
            (
                "c roads / p sp 4 2 / c more / a 1 2 7 / a 3 2 8",
                "1-2:7 3-2:8 4",
                "",
            ),
            ("My roads / p sp 2 1 / a 1 2 7", "1-2:7", "skipped line 1"),
            ("p edge 3 1 / e 1 2", "1-2 2-1 3", "both"),
            ("p tw 2 1 / 1 2", "1-2 2-1", "both"),
            ("p min 2 1 / n 1 5 / a 1 2 0 9 4", "1-2:4", ""),
        ],
    );
    assert_refuses(
        &UNDIRECTED,
        &[
            ("p sp 3 2 / a 1 2 7", 1, "2 arcs, but the file has 1"),
            ("p sp 3 1 / a 1 4 7", 2, "vertex 4"),
            ("p sp 3 2 / a 1 2 7 / a 2 3", 3, "a weight"),
            ("p sp 3 1 / x 1 2", 2, "'x'"),
            ("c no problem line / a 1 2 7", 2, "problem line"),
            ("p aux sp co 1 / v 1 5 5", 1, "coordinates"),
        ],
    );
}

#[test]
fn metis() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("3 2 010 2 / 5 5 2 / 5 5 1 3 / 5 5 2", "1-2 2-3", ""),
            ("% note / 4 1 / 3 /  / % note / 1 /  / ", "1-3 2 4", ""),
            ("2 1 1 / 2 7 / 1 7", "1-2:7", ""),
            ("2 1 100 / 9 2 / 9 1", "1-2", ""),
            ("2 1 111 2 / 9 5 5 2 7 / 9 5 5 1 7", "1-2:7", ""),
            ("4 4 / 2 4 / 1 3 / 2 4 / 1 3", "1-2 1-4 2-3 3-4", ""),
            ("3 1 / 2 / 1", "1-2 3", "ends after vertex 2"),
        ],
    );
    assert_refuses(
        &forced(Format::Metis),
        &[
            ("4 3 / 2 / 1 3", 1, "4 vertices, but the file has 2"),
            ("3 9 / 2 / 1 3 / 2", 1, "9 edges, but the file has 2"),
            ("3 2 / 2 / % note / 1 3 / 1", 2, "only one of its ends"),
            ("2 1 / 2 / 1 / 1", 4, "one more"),
            ("2 1 / 0 / 1", 2, "ids start at 1"),
            ("2 1 1 / 2 7 / 1", 3, "a weight"),
            ("1000000 1 / 2 / 1", 1, "1000000 vertices"),
            ("2 1 7 / 2 / 1", 1, "METIS header"),
        ],
    );
    assert_refuses(
        &UNDIRECTED,
        &[(
            "6 7 / 2 3 4 5 / 1 3 / 1 2 4",
            1,
            "6 vertices, but the file has 3",
        )],
    );
}

#[test]
fn ligra() {
    assert_reads(
        &DIRECTED,
        &[
            (
                "AdjacencyGraph / 4 / 2 / 0 / 1 / 1 / 2 / 1 / 0",
                "0-1 2-0 3",
                "",
            ),
            (
                "WeightedAdjacencyGraph 2 2 / 0 1 / 1 0 / 5 -6",
                "0-1:5 1-0:-6",
                "",
            ),
        ],
    );
    assert_refuses(
        &UNDIRECTED,
        &[
            ("AdjacencyGraph / 2 / 2 / 0 / 1 / 1", 6, "truncated"),
            ("AdjacencyGraph / 2 / 1 / 0 / 2 / 1", 5, "offset 2"),
            ("AdjacencyGraph / 2 / 1 / 0 / 1 / 2", 6, "vertex 2"),
            ("AdjacencyGraph / 2 / 1 / 0 / 1 / 1 / 9", 7, "goes on"),
            ("AdjacencyGraph / 99999999999 / 1", 3, "limit"),
        ],
    );
}

#[test]
fn adjacency_lists_on_request() {
    assert_reads(
        &forced(Format::Adjacency),
        &[
            ("1 2 3 / 2 4 / 9", "1-2 1-3 2-4 9", ""),
            ("a: b, c / # note / d:", "a-b a-c d", ""),
        ],
    );
    assert_refuses(
        &forced(Format::Adjacency),
        &[("a b / b \u{1d}", 2, "control character")],
    );
}

#[test]
fn an_edge_list_that_would_not_read_back_is_refused() {
    for text in ["\" \"\"", "a b / source target", "1e+0 2 / 1 2"] {
        let graph = try_load(text, &forced(Format::Adjacency)).unwrap().graph;
        assert!(OutputFormat::Edges.check(&graph).is_err(), "{text}");
    }
}

#[test]
fn graphalytics_takes_its_vertices_from_the_file_beside_it() {
    let folder = tempfile::tempdir().unwrap();
    let (edges, vertices) = (folder.path().join("g.e"), folder.path().join("g.v"));
    fs::write(&edges, "3 2 0.5\n1 2 2\n").unwrap();
    assert!(read(&edges, &UNDIRECTED).unwrap().report.notices[0].contains("no .v file"));
    fs::write(&vertices, "1\n2\n3\n900000000000").unwrap();
    let loaded = read(&edges, &UNDIRECTED).unwrap();
    assert_eq!(describe(&loaded.graph), "1-2:2 2-3:0.5 900000000000");
    assert_eq!(
        (loaded.report.format, loaded.report.self_loops_dropped),
        (Format::Graphalytics, 0)
    );
    assert!(
        read(&vertices, &UNDIRECTED)
            .unwrap_err()
            .to_string()
            .contains("give the .e file")
    );
    fs::write(&vertices, "2\n3\n").unwrap();
    assert!(
        read(&edges, &UNDIRECTED)
            .unwrap_err()
            .to_string()
            .contains("line 2: vertex 1 is not in")
    );
}

#[test]
fn gap_files_have_the_documented_layout_and_are_checked() {
    let words = |words: &[i64]| {
        words
            .iter()
            .flat_map(|word| word.to_le_bytes())
            .collect::<Vec<u8>>()
    };
    let file = [
        vec![1],
        words(&[1, 2, 0, 1, 1]),
        vec![1, 0, 0, 0],
        words(&[0, 0, 1]),
        vec![0; 4],
    ]
    .concat();
    let mut written = Vec::new();
    write_to(
        &mut written,
        &Graph::from_edges(2, &[(0, 1)], true),
        OutputFormat::Gap,
    )
    .unwrap();
    assert_eq!(written, file);
    assert_eq!(
        describe(&read_from("g", &file[..], &DIRECTED).unwrap().graph),
        "0-1"
    );

    let refusal = |file: &[u8]| read_from("g.sg", file, &DIRECTED).unwrap_err().to_string();
    assert!(refusal(&file[..50]).contains("truncated"));
    for (at, byte, cause) in [
        (25, 9, "offset"),
        (41, 2, "target 2"),
        (44, 255, "target -"),
        (69, 1, "in-edges"),
        (14, 1, "limit"),
        (8, 255, "header"),
    ] {
        let mut damaged = file.clone();
        damaged[at] = byte;
        assert!(refusal(&damaged).contains(cause), "{}", refusal(&damaged));
    }
}

#[test]
fn a_header_that_claims_more_than_a_large_file_holds_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(
        &file,
        format!("p sp 9 9000000\n{}broken\n", "a 1 2 3\n".repeat(300_000)),
    )
    .unwrap();
    let error = read(&file, &UNDIRECTED).unwrap_err().to_string();
    assert!(
        error.contains("line 1: the header declares 9 vertices and 9000000 entries"),
        "{error}"
    );
}
