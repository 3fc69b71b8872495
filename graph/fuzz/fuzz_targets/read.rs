//! Any bytes give a well-formed graph or a refusal, and a graph survives being written and read.

#![no_main]

use libfuzzer_sys::fuzz_target;
use pathsim_graph::{Format, Graph, OutputFormat, ReadOptions, read_from, text, write_to};

const NAMES: [&str; 4] = ["g", "g.mtx", "g.graph", "g.sif"];

fuzz_target!(|bytes: &[u8]| {
    let Some((&flags, file)) = bytes.split_first() else {
        return;
    };
    let options = ReadOptions {
        format: Format::ALL.get(usize::from(flags >> 3)).copied(),
        directed: flags & 1 == 1,
    };
    match read_from(NAMES[usize::from(flags >> 1 & 3)], file, &options) {
        Ok(loaded) if loaded.graph.vertex_count() < 1000 => check(&loaded.graph),
        Ok(_) => {}
        Err(error) => assert!(error.is_bad_input()),
    }
    if let Ok(table) = text::parse_table("t", &String::from_utf8_lossy(file), &["weight"]) {
        for row in table.rows() {
            assert!(row.number("weight").ok().is_none_or(f64::is_finite));
        }
    }
});

fn check(graph: &Graph) {
    for vertex in graph.vertices() {
        assert_eq!(graph.find(&graph.id(vertex)), Some(vertex));
        let neighbors = graph.outgoing().neighbors(vertex);
        assert!(neighbors.is_sorted_by(|a, b| a < b) && !neighbors.contains(&vertex));
        assert!(
            neighbors
                .iter()
                .all(|&to| graph.incoming().neighbors(to).contains(&vertex))
        );
    }
    for format in [OutputFormat::Graphml, OutputFormat::Parquet] {
        let (mut file, directed) = (Vec::new(), graph.is_directed());
        if write_to(&mut file, graph, format).is_ok() {
            let back = read_from("g", &file[..], &ReadOptions { format: None, directed });
            assert_eq!(back.expect("what is written can be read").graph.edge_count(), graph.edge_count());
        }
    }
    let mut file = Vec::new();
    if write_to(&mut file, graph, OutputFormat::Edges).is_ok() {
        let named = graph
            .vertices()
            .any(|vertex| graph.id(vertex).parse::<u64>().is_err());
        let options = ReadOptions {
            format: named.then_some(Format::Csv),
            directed: graph.is_directed(),
        };
        let back = read_from("g", &file[..], &options).expect("what is written can be read");
        assert_eq!(back.graph.edge_count(), graph.edge_count());
    }
}
