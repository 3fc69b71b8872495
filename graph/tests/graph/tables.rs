//! Tables and vertex lists.

use std::fs;

use pathsim_graph::text::{parse_table, read_table, read_text};
use pathsim_graph::{Error, read_vertex_list};

use crate::support::*;

fn times(text: &str) -> Result<Vec<(String, f64)>, Error> {
    let table = parse_table("t.csv", &text.replace(" / ", "\n"), &["kernel", "time_s"])?;
    table
        .rows()
        .map(|row| Ok((row.text("kernel")?.to_owned(), row.number("time_s")?)))
        .collect()
}

#[test]
fn a_table_reads_the_same_however_it_was_saved() {
    for text in [
        "kernel,time_s / bfs,1.5 / cc,1200",
        "Each kernel, with its time_s /  / Time (s);KERNEL;Note / 1,5;bfs; / ;; / 1.200,0;cc;\"a / b\"",
        "# note / kernel\ttime_s /  bfs \t 1,5 / # note / kernel\ttime_s / cc\t1 200",
        "# kernel time_s / bfs 1.5 / cc   1.2e3",
        "\"kernel\",\"time_s\",, / bfs,\"1.5\",, / cc,\"1,200\",,",
    ] {
        assert_eq!(
            times(text).unwrap(),
            [("bfs".into(), 1.5), ("cc".into(), 1200.0)],
            "{text}"
        );
    }
}

#[test]
fn a_fault_in_a_table_names_its_line_column_and_value() {
    for (text, message) in [
        (
            "kernel,time_s /  / bfs,soon",
            "t.csv, line 3: 'soon' in column time_s is not a number",
        ),
        ("time_s,kernel / 1,bfs / #REF!,cc", "line 3: '#REF!'"),
        ("kernel,time_s / bfs,NaN", "is not a finite number"),
        ("kernel,time_s / bfs,\"1,200\"", "thousands"),
        ("kernel;time_s / bfs;1.200 / cc;0,5", "thousands"),
        ("kernel,time_s / bfs,1,5", "line 2: the row has 3 cells"),
        ("kernel,time_s / bfs", "line 2: column time_s is empty"),
        (
            "Title / kernel,when / bfs,1",
            "line 2: the header has no column time_s",
        ),
        ("kernel,time_s,Kernel", "two columns"),
        ("", "empty"),
    ] {
        let error = times(text).unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn text_files_read_the_same_in_every_encoding() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for bytes in spellings("name,nodes\n\nZoë,8.0\n") {
        fs::write(&file, bytes).unwrap();
        assert_eq!(read_text(&file).unwrap(), "name,nodes\n\nZoë,8.0\n");
        let table = read_table(&file, &["nodes"]).unwrap();
        let row = table.rows().next().unwrap();
        assert_eq!((row.line(), row.integer("nodes").unwrap()), (3, 8));
        assert_eq!(
            (row.optional_text("name"), row.optional_text("other")),
            (Some("Zoë"), None)
        );
    }
}

#[test]
fn vertex_lists_use_the_graphs_own_ids() {
    let graph = try_load("10 20 / 20 30", &UNDIRECTED).unwrap().graph;
    let file = tempfile::NamedTempFile::new().unwrap();
    let list = |text: &str| {
        fs::write(&file, text.replace(" / ", "\r\n")).unwrap();
        read_vertex_list(&file, &graph).map_err(|error| error.to_string())
    };
    for text in [
        "30 / 10 / 30",
        "\u{feff}# note /  30  /  / \"10\"; / 30.0 # again",
        "My sources / Source / 30 / 10 / 30",
        "note;Vertex ID / a;30 / ; / b;10 / c;30",
    ] {
        assert_eq!(list(text), Ok(vec![2, 0, 2]), "{text}");
    }
    assert!(
        list("10 / 15")
            .unwrap_err()
            .ends_with("line 2: the graph has no vertex '15'")
    );
    assert!(list("10 / #N/A / 30").unwrap_err().contains("line 2"));
    assert!(list("10 20").unwrap_err().contains("one id a line"));
    assert!(list("# none").unwrap_err().contains("no vertices"));
}

#[test]
fn a_list_of_vertices_may_have_row_numbers_and_other_columns() {
    let folder = tempfile::tempdir().unwrap();
    let read = |text: &str| {
        let (path, mut notices) = (folder.path().join("list"), String::new());
        std::fs::write(&path, text.replace(" / ", "\n")).unwrap();
        let listed =
            pathsim_graph::read_vertex_list_noting(&path, &|id| id.parse().ok(), &mut |notice| {
                notices += &notice
            });
        (listed.map_err(|error| error.to_string()), notices)
    };
    for text in [
        ",id / 0,17 / 1,4",
        ",0 / 0,17 / 1,4",
        "\"\",\"x\" / \"1\",17 / \"2\",4",
        "id,, / 17,, / 4",
        "id, / 17,0 / 4,1",
    ] {
        assert_eq!(read(text), (Ok(vec![17, 4]), String::new()), "{text}");
    }
    assert!(
        read("id,note / 17,a")
            .1
            .contains("column 'note' is not used")
    );
    assert!(
        read("Mine / ,id / 0,17 / 1,4 / 2,")
            .0
            .unwrap_err()
            .contains("line 5")
    );
}
