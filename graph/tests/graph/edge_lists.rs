//! Edge lists and CSV, as people and their tools write them.

use pathsim_graph::Format;

use crate::support::*;

#[test]
fn separators_comments_and_extra_columns() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("1 2 / # note / 2 3", "1-2 2-3", ""),
            (
                "% note / 1\t2 /  /   2    3   / 3,4 / 4; 5 / ,,",
                "1-2 2-3 3-4 4-5",
                "",
            ),
            ("1,2 / 2, 3 # why / \"3\",\"4\"", "1-2 2-3 3-4", ""),
            ("1 2 # a b / 2 3 % c", "1-2 2-3", ""),
            ("1 2 5 1700000000 x / 2 3 4 1700000001 y", "1-2:5 2-3:4", ""),
            ("1|2|3 / 2|3|4", "1-2:3 2-3:4", ""),
            ("1 -> 2 / 2 -> 3", "1-2 2-3", ""),
            ("| from | to | / |---|---| / | a | b |", "a-b", ""),
            (
                "1\t2\t3 / 2\t3\t1 250,5 / 3\t4\t5",
                "1-2:3 2-3:1250.5 3-4:5",
                "",
            ),
            ("0\u{a0}1 / 1\u{a0}2", "0-1 1-2", ""),
            ("g.mtx: 0 1 / 1 2", "0-1 1-2", "read as an edge list"),
            ("g.graph: # Nodes: 3 Edges: 2 / 1 2 / 2 3", "1-2 2-3", ""),
        ],
    );
}

#[test]
fn lines_above_the_data_are_skipped_with_a_notice() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("My road network / 1 2 / 2 3", "1-2 2-3", "skipped line 1"),
            (
                "Road network / Source: me / 1 2 / 2 3",
                "1-2 2-3",
                "skipped 2 lines",
            ),
            ("Edges from source to target / 1 2", "1-2", "skipped line 1"),
            ("3 / 1 2 / 2 3", "1-2 2-3", "skipped line 1"),
            ("3 / 2 / 0 1 / 1 2", "0-1 1-2", "skipped 2 lines"),
            (" /  / 1 2 / 2 3", "1-2 2-3", "blank lines"),
            ("Friends / a,b / b,c", "a-b b-c", "skipped line 1"),
            ("sep=; / from;to / a;b", "a-b", "skipped line 1"),
            (
                "Report, 2024 / , / Source,Target / a,b",
                "a-b",
                "from line 1",
            ),
        ],
    );
}

#[test]
fn a_count_line_is_no_edge() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("3 2 / 0 1 / 1 2", "0-1 1-2", "counts the vertices"),
            (
                "Title / 3\t2 / 10 20 / 20 30",
                "10-20 20-30",
                "counts the vertices",
            ),
            ("9 2 / 1 2 7 / 2 3 8", "1-2:7 2-3:8", "counts the vertices"),
            ("3 3 2 / 0 1 / 1 2", "0-1 1-2", "counts the vertices"),
            ("3 2 / a b / b c", "a-b b-c", "counts the vertices"),
            (
                "4 4 / 1 2 / 2 3 / 3 4 / 4 1",
                "1-2 1-4 2-3 3-4",
                "counts the vertices",
            ),
            (
                "5 3 / 1 2 / 2 3 / 3 4",
                "1-2 2-3 3-4 3-5",
                "is read as an edge",
            ),
            ("2 1 / 3 2", "1-2 2-3", ""),
            ("source target / 3 2 / 0 1 / 1 2", "0-1 1-2 2-3", ""),
            ("# Nodes: 4 Edges: 3 / 3 2 / 0 1 / 1 2", "0-1 1-2 2-3", ""),
            (
                "# Nodes: 9 Edges: 9 / 0 1 / 1 2",
                "0-1 1-2",
                "declares 9 edges, but the file has 2",
            ),
        ],
    );
    let cut: String = (0..40).map(|id| format!(" / {id} {}", id + 1)).collect();
    assert_refuses(&UNDIRECTED, &[(&format!("60 300{cut}"), 1, "truncated")]);
}

#[test]
fn ids_are_the_files_own() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("7 900000000000", "7-900000000000", ""),
            (
                "0 4294967295 / 0 18446744073709551615 / 0 18446744073709551616",
                "0-4294967295 0-18446744073709551615 0-18446744073709551616",
                "",
            ),
            ("1 100 / 1 20 / 1 3", "1-3 1-20 1-100", ""),
            (
                "1.0 2.0 / 2 1e+05 / 3.000000000000000000e+00 2",
                "1-2 2-3 2-100000",
                "",
            ),
            ("02134,10001 / 10001,00501", "00501-10001 02134-10001", ""),
            ("01 2 / 1 3", "1-2 1-3", "the same vertex"),
            ("-1 2 / -10 2", "-10-2 -1-2", "negative ids"),
            ("C#,F# / F#,OCaml", "C#-F# F#-OCaml", ""),
            ("alice bob / bob carol", "alice-bob bob-carol", ""),
            (
                "New York\tBoston, MA / Boston, MA\tRome",
                "Boston, MA-New York Boston, MA-Rome",
                "",
            ),
            ("ann,1 / bob,1", "1-ann 1-bob", ""),
            (
                "user1,user2 / user3,user4",
                "user1-user2 user3-user4",
                "is read as an edge",
            ),
            ("a,b / #c,d / b,\"#e\"", "#e-b a-b", "skipped as a comment"),
            (
                "source,a / a,target / source,target",
                "a-source a-target source-target",
                "",
            ),
        ],
    );
    assert_reads(
        &forced(Format::Csv),
        &[("1,2 / 2,x", "1-2 2-x", "read as names")],
    );
    let graph = try_load("10 30 / 30 b / b a / a b", &UNDIRECTED)
        .unwrap()
        .graph;
    assert_eq!(
        ["10", "30", "a", "b", "c"].map(|id| graph.find(id)),
        [Some(0), Some(1), Some(2), Some(3), None]
    );
}

#[test]
fn named_columns_win_over_position() {
    assert_reads(
        &DIRECTED,
        &[
            ("\u{feff}Source,Target / a,b", "a-b", ""),
            ("source,target / *edges,b", "*edges-b", ""),
            ("from;to;weight / a;b;0,5", "a-b:0.5", ""),
            (
                "WEIGHT,Target,id,source / 2,a,7,b",
                "b-a:2",
                "'id' is not used",
            ),
            (
                "Source,Target,Type,Id,Label,Weight / 1,2,Directed,0,,3 / 2,3,Undirected,1,,4",
                "1-2:3 2-3:4 3-2:4",
                "'Id' and 'Label' are not used",
            ),
            (
                "source,target,timestamp / 1,2,1700000000",
                "1-2",
                "not used",
            ),
            ("source,target,fare / 1,2,9", "1-2:9", "gives the weights"),
            (
                "source,target,note / a,\"b \"\"c\"\", d\",\"two / lines\" / a,e,",
                "a-b \"c\", d a-e",
                "not used",
            ),
            ("dst_id src_id / 1 2", "2-1", ""),
            ("source target / 1,2", "1-2", ""),
            ("# target, source, weight / 1,2,3", "2-1:3", ""),
            ("node_1,node_2 / 0,1", "0-1", "as a header"),
            (
                "protein1 protein2 score / p.a p.b 900",
                "p.a-p.b:900",
                "as a header",
            ),
            ("Who,Whom,Calls / ann,bob,3", "ann-bob:3", "as a header"),
            (",0,1 / 0,5,6 / 1,6,7", "5-6 6-7", "as a header"),
            ("\"from\" \"to\" / \"1\" 5 6 / \"2\" 6 7", "5-6 6-7", ""),
            (
                "source,target / a,b / source,target / b,c",
                "a-b b-c",
                "repeat of the header",
            ),
        ],
    );
}

#[test]
fn weights_are_kept_as_written() {
    assert_reads(
        &UNDIRECTED,
        &[
            ("1 2 -4", "1-2:-4", ""),
            (
                "1 2 9 / 1 2 4 / 3 3 1",
                "1-2:4 3",
                "dropped 1 self-loop and merged 1 parallel edge",
            ),
            ("1 2 0,5 / 2 3 1,250", "1-2:0.5 2-3:1.25", ""),
            ("a b 0,5 / b c 2,5", "a-b:0.5 b-c:2.5", ""),
            (
                "source,target,weight / a,b,\"1,234.5\" / b,c,1e-3",
                "a-b:1234.5 b-c:0.001",
                "",
            ),
            (
                "1 2 / 2 3 5 / 3 4 NA",
                "1-2:1 2-3:5 3-4:1",
                "2 edges, from line 1",
            ),
            ("1 2 {} / 2 3 {}", "1-2 2-3", ""),
            (
                "a b {'color': 'red', 'weight': 2.5} / b c {'weight': 3, 'x': 1}",
                "a-b:2.5 b-c:3",
                "",
            ),
            ("1 2 road / 2 3 rail", "1-2 2-3", "holds text"),
        ],
    );
}

#[test]
fn a_bad_row_is_an_error_at_its_line() {
    assert_refuses(
        &UNDIRECTED,
        &[
            ("1 2 / 2 3 / 3 / 3 4", 3, "two ids"),
            ("1 2 / 2 x / 3 4", 2, "'x' is not a whole number"),
            ("1 2 / 2 3 / 3 4 / Total edges 3", 4, "'Total'"),
            ("1 2 / 2.5 3 / 3 4", 2, "'2.5'"),
            ("1 2 / 1.23457E+11 3", 2, "rounding"),
            ("1 2 3 / 2 3 4 / 3 4 five", 3, "'five' is not a number"),
            ("1 2 1,234", 1, "thousands"),
            ("from;to;weight / 1;2;3,5 / 3;4;1.200", 3, "thousands"),
            ("1,2 / #DIV/0!,3 / 3,4", 2, "failed formula"),
            ("source,target / a,b / b,#N/A", 3, "failed formula"),
            ("1 2 3 / 2 3 #DIV/0!", 2, "not a number"),
            ("1\t2 / 2\t1 400 / 3\t4", 2, "'1 400'"),
            ("source,target / a,b / ,c", 3, "two ids"),
            ("source,target / a,b / Smith, J,c", 3, "3 cells"),
            ("source,target,weight / 1,2,0,5", 2, "4 cells"),
            ("source,target / a,b / \"c,d / e,f", 3, "never closed"),
            ("source,target,source / 1,2,3", 1, "two columns"),
            ("1 2 / 3 \0", 2, "binary"),
        ],
    );
}

#[test]
fn what_is_no_edge_list_is_refused_by_name() {
    assert_refuses(
        &UNDIRECTED,
        &[
            ("", 0, "empty"),
            ("  / ", 0, "empty"),
            ("# only / # comments", 2, "only comments"),
            ("source,target", 1, "no edges"),
            (
                " / <!DOCTYPE html> / <html><body>404 Not Found</body></html>",
                2,
                "HTML",
            ),
            ("404: Not Found", 1, "error message"),
            ("{\"nodes\": [], \"links\": []}", 1, "JSON"),
            ("digraph G { / a -> b / }", 1, "Graphviz"),
            ("PK\x03\x04", 0, "zip"),
            ("0 1 0 / 1 0 1 / 0 1 0", 1, "adjacency matrix"),
            (";a;b / a;0;1 / b;1;0", 1, "adjacency matrix"),
            ("1 2 3 5 / 2 1 3 / 3 1", 1, "--format adjacency"),
            ("1: 2 3 / 2: 1 3", 1, "--format adjacency"),
            ("(1, 2) / (2, 3)", 1, "brackets"),
            ("0.25 0.5 / 0.75 0.1", 1, "fractions"),
            ("ann knows bob / bob knows cy", 1, "which two"),
            ("Id,Label / 1,Ann / 2,Bob", 1, "table of vertices"),
        ],
    );
}
