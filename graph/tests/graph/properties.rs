//! Seeded property tests of the readers and writers.

use pathsim_graph::{
    Format, Graph, OutputFormat, ReadOptions, generate, read, read_from, read_part, write, write_to,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use crate::build::arcs;
use crate::support::*;

const OUTPUTS: [OutputFormat; 8] = [
    OutputFormat::Edges,
    OutputFormat::WeightedEdges,
    OutputFormat::Csv,
    OutputFormat::Mtx,
    OutputFormat::Metis,
    OutputFormat::Dimacs,
    OutputFormat::Gap,
    OutputFormat::WeightedGap,
];

/// Small ids, so that rows often look like counts and sizes.
fn graphs() -> impl Strategy<Value = Graph> {
    let weights = select(vec![
        None,
        Some(1.0),
        Some(1000.0),
        Some(-0.125),
        Some(1e300 / 3.0),
    ]);
    (1..14u32, any::<bool>(), weights).prop_flat_map(|(vertices, directed, unit)| {
        vec((0..vertices, 0..vertices, 0..12u8), 0..24).prop_map(move |edges| match unit {
            None => {
                let edges: Vec<_> = edges.iter().map(|edge| (edge.0, edge.1)).collect();
                Graph::from_edges(vertices as usize, &edges, directed)
            }
            Some(unit) => {
                let edges: Vec<_> = edges
                    .iter()
                    .map(|edge| (edge.0, edge.1, f64::from(edge.2) * unit))
                    .collect();
                Graph::from_weighted_edges(vertices as usize, &edges, directed)
            }
        })
    })
}

fn encoded(graph: &Graph, format: OutputFormat) -> Option<Vec<u8>> {
    let mut file = Vec::new();
    write_to(&mut file, graph, format).ok().map(|_| file)
}

fn options() -> impl Strategy<Value = ReadOptions> {
    (
        proptest::option::weighted(0.3, select(Format::ALL)),
        any::<bool>(),
    )
        .prop_map(|(format, directed)| ReadOptions { format, directed })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn writing_and_reading_gives_the_same_graph(graph in graphs()) {
        for format in OUTPUTS {
            let Some(file) = encoded(&graph, format) else { continue };
            let name = if format == OutputFormat::Metis { "g.graph" } else { "g" };
            let options = ReadOptions { format: None, directed: graph.is_directed() };
            let shown = String::from_utf8_lossy(&file);
            let back = read_from(name, &file[..], &options).map_err(|error| TestCaseError::fail(format!("{error}\n{shown}")))?.graph;
            let original = |vertex| back.id(vertex).parse::<u32>().unwrap() - format.first_id().unwrap_or(0) as u32;
            let found: Vec<_> = arcs(back.outgoing()).into_iter().map(|(from, to, weight)| (original(from), original(to), weight)).collect();
            let mut expected = arcs(graph.outgoing());
            if format == OutputFormat::Gap {
                expected.iter_mut().for_each(|arc| arc.2 = 1.0);
            }
            prop_assert_eq!(found, expected, "{}", shown);
            prop_assert!(format.first_id().is_none() || back.vertex_count() == graph.vertex_count());
        }
    }

    #[test]
    fn names_survive_writing(names in vec("[a-c0-2#%,;| \"'é.+-]{0,4}[a-c0-2]", 2..8)) {
        let quoted = |name: &String| format!("\"{}\"", name.replace('"', "\"\""));
        let rows = names.windows(2).map(|pair| format!("{},{}\n", quoted(&pair[0]), quoted(&pair[1])));
        let text = format!("source,target\nx,y\n{}", rows.collect::<String>());
        let graph = read_from("g", text.as_bytes(), &UNDIRECTED).unwrap().graph;
        prop_assert!(names.iter().all(|name| graph.find(name.trim()).is_some()));
        let edges = |graph: &Graph| -> Vec<_> { arcs(graph.outgoing()).iter().map(|arc| (graph.id(arc.0), graph.id(arc.1))).collect() };
        for format in [OutputFormat::Edges, OutputFormat::Csv] {
            let back = read_from("g", &encoded(&graph, format).unwrap()[..], &UNDIRECTED).unwrap().graph;
            prop_assert_eq!(edges(&back), edges(&graph));
        }
    }

    #[test]
    fn arbitrary_bytes_never_panic(bytes in vec(any::<u8>(), 0..80), text in "[0-3 \n\n\t,;#%\"ape.-]{0,40}", options in options()) {
        for file in [&bytes[..], text.as_bytes()] {
            prop_assert!(read_from("g", file, &options).err().is_none_or(|error| error.is_bad_input()));
        }
    }

    #[test]
    fn damaged_files_never_panic(
        graph in graphs(),
        format in select(&OUTPUTS[..]),
        edits in vec((any::<usize>(), select(&b"019 \n%-\0\xff"[..])), 1..4),
        options in options(),
    ) {
        if let Some(mut file) = encoded(&graph, format) {
            let len = file.len();
            for (at, byte) in edits {
                file[at % len] = byte;
            }
            prop_assert!(read_from("g", &file[..], &options).err().is_none_or(|error| error.is_bad_input()));
        }
    }
}

#[test]
fn large_files_are_detected_by_content_alone() {
    let graph = generate::rmat(14, 1).unwrap().with_seeded_weights(1);
    for format in [
        OutputFormat::Mtx,
        OutputFormat::Metis,
        OutputFormat::Dimacs,
        OutputFormat::WeightedGap,
    ] {
        let back = read_from("g", &encoded(&graph, format).unwrap()[..], &UNDIRECTED).unwrap();
        assert_eq!(
            back.graph.content_hash(),
            graph.content_hash(),
            "{format:?}"
        );
    }
}

#[test]
fn parts_hold_the_rows_of_the_whole_graph() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let graph = generate::rmat(9, 1).unwrap().with_seeded_weights(1);
    write(path("g.el.gz"), &graph, OutputFormat::Edges).unwrap();
    write(path("g.mtx"), &graph, OutputFormat::Mtx).unwrap();
    std::fs::write(path("names"), "b,a\na,c\nc,d\n").unwrap();
    std::fs::write(path("counted"), "3 2\n10 20\n20 900000000000\n").unwrap();
    std::fs::write(path("sides"), "% bip unweighted\n1 1\n2 1\n2 2\n").unwrap();
    let mut fingerprints = Vec::new();
    for name in ["g.el.gz", "g.mtx", "names", "counted", "sides"] {
        for options in [UNDIRECTED, DIRECTED] {
            let whole = read(path(name), &options).unwrap().graph;
            let parts = [0, 1].map(|share| {
                read_part(path(name), &options, |vertex| vertex % 2 == share).unwrap()
            });
            for (part, share) in parts.iter().zip(0..) {
                let kept = |rows| {
                    arcs(rows)
                        .into_iter()
                        .filter(|arc| arc.0 % 2 == share)
                        .collect::<Vec<_>>()
                };
                assert_eq!(arcs(&part.outgoing), kept(whole.outgoing()));
                assert_eq!(
                    arcs(part.incoming.as_ref().unwrap_or(&part.outgoing)),
                    kept(whole.incoming())
                );
                assert_eq!(part.find(&whole.id(2)), Some(2));
            }
            let sum = parts[0]
                .outgoing
                .hash_sum()
                .wrapping_add(parts[1].outgoing.hash_sum());
            assert_eq!(
                Graph::hash_of(options.directed, whole.vertex_count(), sum),
                whole.content_hash()
            );
            assert_eq!(parts[0].fingerprint, parts[1].fingerprint);
            assert!(!fingerprints.contains(&parts[0].fingerprint));
            fingerprints.push(parts[0].fingerprint);
        }
    }
}
