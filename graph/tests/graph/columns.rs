//! Which columns hold the ends and the weight.

use pathsim_graph::{Columns, Error, Loaded, WeightOrigin, read_from_with};

use crate::support::*;

/// `flags` are the values of `--columns` and `--weight`, each empty if it is not given.
pub fn chosen(name: &str, file: &[u8], flags: [&str; 2]) -> Result<Loaded, Error> {
    let [ends, weight] = flags.map(|flag| Some(flag).filter(|flag| !flag.is_empty()));
    read_from_with(name, file, &UNDIRECTED, &Columns::parse(ends, weight)?)
}

/// Each case is a file, the flags, and the graph or words of the error.
#[track_caller]
pub fn assert_chosen(cases: &[(&str, [&str; 2], Result<&str, &str>)]) {
    for &(text, flags, expected) in cases {
        match (
            chosen("g", text.replace(" / ", "\n").as_bytes(), flags),
            expected,
        ) {
            (Ok(loaded), Ok(graph)) => {
                assert_eq!(describe(&loaded.graph), graph, "{text} {flags:?}")
            }
            (Err(error), Err(words)) => assert!(
                error.to_string().contains(words),
                "{text} {flags:?}: {error}"
            ),
            (found, _) => panic!(
                "{text} {flags:?}: {:?}",
                found.map(|loaded| describe(&loaded.graph))
            ),
        }
    }
}

#[test]
fn the_user_chooses_by_name_or_position() {
    let genes = "row,gene_a,gene_b,score / 1,p,q,7 / 2,q,r,3";
    let contacts = "20 1 2 / 40 2 3 / 60 1 3";
    let string =
        "#node1\tnode2\tid1\tfusion\tcombined_score / A\tB\tx.1\t0\t0.7 / B\tC\tx.2\t0.1\t0.6";
    assert_chosen(&[
        (genes, ["", ""], Ok("p-q:7 q-r:3")),
        (genes, ["gene_a,gene_b", "score"], Ok("p-q:7 q-r:3")),
        (genes, ["Gene A, GENE_B", "row"], Ok("p-q:1 q-r:2")),
        (genes, ["2,3", "4"], Ok("p-q:7 q-r:3")),
        (genes, ["", "none"], Ok("p-q q-r")),
        (
            genes,
            ["gene_a,gene_c", ""],
            Err("no column 'gene_c'; the file has columns 'row', 'gene_a', 'gene_b' and 'score'"),
        ),
        ("row,gene_a,gene_b,score", ["", ""], Err("")),
        (genes, ["2,9", ""], Err("no column '9'")),
        (genes, ["0,1", ""], Err("count from 1")),
        (genes, ["2,2", ""], Err("twice")),
        (genes, ["2", ""], Err("two names")),
        (genes, ["", "gene_b"], Err("holds an end")),
        ("a,b,c / 1,2,x", ["a,b", "c"], Err("line 2: the weight 'x'")),
        (contacts, ["2,3", ""], Ok("1-2 1-3 2-3")),
        (contacts, ["2,3", "1"], Ok("1-2:20 1-3:60 2-3:40")),
        (contacts, ["", ""], Err("--columns 2,3")),
        (contacts, ["i,j", ""], Err("no header")),
        (string, ["", "combined_score"], Ok("A-B:0.7 B-C:0.6")),
        (
            "My calls / who,whom / ann,bob",
            ["whom,who", ""],
            Ok("ann-bob"),
        ),
        ("\"a,1\",b,c / x,y,z", ["\"a,1\",c", ""], Ok("x-z")),
        (
            ",0,1,2 / 0,5,6,9 / 1,6,7,8",
            ["0,1", "2"],
            Ok("5-6:9 6-7:8"),
        ),
        (
            "1 2 {'cost': 4, 'weight': 1} / 2 3 {'cost': 5}",
            ["", "cost"],
            Ok("1-2:4 2-3:5"),
        ),
        ("1 2 / 2 3", ["", "3"], Err("no column '3'")),
        ("1 2 5 / 2 3 x / 3 4 1", ["", "none"], Ok("1-2 2-3 3-4")),
        ("3 2 / 0 1 / 1 2", ["1,2", ""], Ok("0-1 1-2")),
        (
            "% sym positive / 1 2 5 / 2 3 1",
            ["", "3"],
            Ok("1-2:5 2-3:1"),
        ),
        ("% sym positive / 1 2 5 8", ["", "4"], Ok("1-2:8")),
        ("p sp 2 1 / a 1 2 3", ["", "none"], Ok("1-2")),
        (
            "p sp 2 1 / a 1 2 3",
            ["2,3", ""],
            Err("no columns to choose"),
        ),
        ("p sp 2 1 / a 1 2 3", ["", "cost"], Err("no column 'cost'")),
    ]);
}

#[test]
fn the_ends_are_found_among_other_columns() {
    assert_reads(
        &UNDIRECTED,
        &[
            (
                ":START_ID,:END_ID,dist:int / 1,2,40 / 2,3,2",
                "1-2:40 2-3:2",
                "gives the weights",
            ),
            (
                ":TYPE,b:END_ID,a:START_ID / KNOWS,1,2",
                "1-2",
                "':TYPE' is not used",
            ),
            (
                ":START_ID(Person),:END_ID(City) / 1,1 / 2,1",
                "City:1-Person:1 City:1-Person:2",
                "ids of their own",
            ),
            (
                "Person.id|Place.id / 1|1",
                "Person:1-Place:1",
                "ids of their own",
            ),
            ("Person.id|Person.id / 1|2", "1-2", "as a header"),
            (
                "creationDate|gone|Person1.id|Person2.id / 2010-06-10T11:05|false|1|2",
                "1-2",
                "column 3 to column 4",
            ),
            (
                "when,seen,x,y / 2010-06-10,true,1,2",
                "1-2",
                "column 3 to column 4",
            ),
            (
                "start_date,end_date,x,y / 20100610,20100611,1,2",
                "1-2",
                "column 3 to column 4",
            ),
            (
                "lat1,lat2,city1,city2 / 1.5,2.5,a,b",
                "a-b",
                "column 3 to column 4",
            ),
            (
                "f0,f1,f2 / a,b,2020 / a,c,2021 / b,c,2022",
                "a-b a-c b-c",
                "'f2' is not used",
            ),
            ("t i j / 20 1 2 / 40 2 3", "1-2 2-3", "column 2 to column 3"),
            ("a,b / b\u{a0},c", "a-b b-c", ""),
        ],
    );
    let routes = "2B,410,AER,KZN / 2B,410,KZN,LED / 2L,999,LED,AER";
    let numbered: Vec<_> = (0..30)
        .map(|id| format!("{id} {} {} 0.5", id * 7 % 30, (id * 7 + 1) % 30))
        .collect();
    assert_refuses(
        &UNDIRECTED,
        &[
            (routes, 1, "--columns 3,4"),
            (&numbered.join(" / "), 1, "--columns 2,3"),
            ("1385982020 4 6 MP / 1385982020 6 9 PC", 1, "--columns 2,3"),
            (
                "date,x,y,z / 2010-06-10,1,2,3",
                1,
                "'x', 'y' and 'z'; name them with --columns",
            ),
        ],
    );
}

#[test]
fn ids_and_times_are_never_weights() {
    let numbered: Vec<_> = (1..30).map(|id| format!("0 {id} {id}")).collect();
    assert!(
        !try_load(&numbered.join(" / "), &UNDIRECTED)
            .unwrap()
            .graph
            .is_weighted()
    );
    assert_reads(
        &UNDIRECTED,
        &[
            (
                ":START_ID(P),:END_ID(P),creationDate:LONG / 1,2,1300000000000",
                "1-2",
                "not used",
            ),
            (
                "from,to,way_id,created_at,cost / a,b,7,8,9",
                "a-b:9",
                "'way_id' and 'created_at' are not used",
            ),
            ("from,to,seen / a,b,20240131", "a-b", "not used"),
            (
                "from,to,travel_time / a,b,4 / b,c,5",
                "a-b:4 b-c:5",
                "gives the weights",
            ),
            ("from,to,weight / a,b,1300000000", "a-b:1300000000", ""),
            ("1 2 1082040961 / 2 3 1082155839", "1-2 2-3", "holds times"),
            ("g.wel: 1 2 1082040961", "1-2:1082040961", ""),
            ("1 2 1000000000", "1-2:1000000000", ""),
            ("1 2 1 / 2 3 2 / 3 4 3", "1-2:1 2-3:2 3-4:3", ""),
            ("% sym positive / 1 2 5 / 2 3 1", "1-2 2-3", "--weight 3"),
        ],
    );
}

#[test]
fn several_columns_that_could_be_the_weight_are_listed() {
    let origin = |text| try_load(text, &UNDIRECTED).unwrap().report.weight_origin;
    let taken = |words: &str| WeightOrigin::Taken(words.into());
    assert_eq!(
        origin("init_node,term_node,capacity,length / 1,2,900,6"),
        taken("column 'length'")
    );
    assert_eq!(origin("1 2 3"), taken("column 3"));
    assert_eq!(origin("1 2"), WeightOrigin::Unnamed);
    assert_eq!(
        origin("from,to,fare,seats / a,b,9,80"),
        WeightOrigin::InDoubt("columns 'fare' and 'seats'".into())
    );
    assert_reads(
        &UNDIRECTED,
        &[(
            "from,to,cost,distance / a,b,9,80",
            "a-b",
            "choose with --weight",
        )],
    );
    assert_refuses(
        &UNDIRECTED,
        &[("from,to,cost,wieght / a,b,9,80", 1, "did you mean 'weight'")],
    );
}

#[test]
fn a_tntp_network_has_its_lengths_and_all_its_links() {
    let top = "<NUMBER OF NODES> 3 / <NUMBER OF LINKS> 2 / <END OF METADATA> /  / ";
    for header in [
        "~\tinit_node\tterm_node\tcapacity\tlength\tb\t;",
        "~ \tInit node \tTerm node \tCapacity \tLength (ft)\tB\t;",
    ] {
        let cut = format!("{top}{header} / \t1\t2\t900.5\t6\t0.15\t;");
        let whole = format!("{cut} /  2  3  800  4  0.15;");
        assert_reads(&UNDIRECTED, &[(&whole, "1-2:6 2-3:4", "--directed")]);
        assert_refuses(&UNDIRECTED, &[(&cut, 2, "2 links, but the file has 1")]);
    }
}

#[test]
fn two_long_rows_are_sources_and_targets() {
    let ring = "0-1 0-5 1-2 2-3 3-4 4-5";
    assert_reads(
        &UNDIRECTED,
        &[
            ("0 1 2 3 4 5 / 1 2 3 4 5 0", ring, "6 edges"),
            ("5.0e+00,0,1,2,3,4 / 0,1,2,3,4,5", ring, "6 edges"),
            (
                ",0,1,2,3,4,5 / 0,5,0,1,2,3,4 / 1,0,1,2,3,4,5",
                ring,
                "6 edges",
            ),
            ("0 1 1 2 / 1 0 2 1", "0-1 1-2", "4 edges"),
            ("1 2 7 8 / 2 3 9 8", "1-2:7 2-3:9", ""),
        ],
    );
}

#[test]
fn a_dynamic_network_has_its_last_state() {
    assert_reads(
        &UNDIRECTED,
        &[
            (
                "% sym dynamic / 1 2 +1 10 / 2 3 +1 11 / 1 2 -1 12",
                "2-3 1",
                "leave 1 edge",
            ),
            (
                "% sym dynamic / % 3 3 3 / 2 1 -1 12 / 2 3 +1 11 / 1 2 +1 10",
                "2-3 1",
                "leave 1 edge",
            ),
            (
                "% asym dynamic / 1 2 1 / 2 1 1 / 2 1 -1",
                "1-2",
                "leave 1 edge",
            ),
        ],
    );
    assert_refuses(
        &UNDIRECTED,
        &[("% sym dynamic / 1 2 +1 10 / 2 3", 3, "+1 or -1")],
    );
}

#[test]
fn the_lines_tell_a_multigraph_from_vertex_sizes() {
    assert_reads(
        &UNDIRECTED,
        &[
            (
                "g.graph: 3 8 100 / 2 2 3 / 1 1 3 / 1 2",
                "1-2 1-3 2-3",
                "multigraph",
            ),
            ("g.graph: 3 2 100 / 2 2 / 1 1 3 / 1 2", "1-2 2-3", ""),
        ],
    );
}

#[test]
fn weights_that_look_like_times_are_written_under_a_header() {
    let graph = pathsim_graph::Graph::from_weighted_edges(2, &[(0, 1, 1082040961.0)], false);
    let mut file = Vec::new();
    pathsim_graph::write_to(&mut file, &graph, pathsim_graph::OutputFormat::Edges).unwrap();
    assert_eq!(
        describe(&chosen("g", &file, ["", ""]).unwrap().graph),
        "0-1:1082040961"
    );
}
