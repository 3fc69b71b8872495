//! GraphML, GEXF, GML, Pajek and SIF.

use pathsim_graph::{OutputFormat, read_from, write_to};

use crate::columns::assert_chosen;
use crate::support::*;

const GRAPHML: &str = r#"<graphml> / <key id="k" for="edge" attr.name="weight"><default>5</default></key> / <graph edgedefault="directed"> / <edge source="a" target="b&amp;"><data key="k"> 2.5 </data></edge> / <node id="a"><graph><node id="c"/></graph></node> / <node id="b&amp;"/><node id="z"/> / <edge source="c" target="a" directed="false"/> / </graph> / </graphml>"#;
const GEXF: &str = r#"<?xml version="1.0"?> / <gexf><graph defaultedgetype="directed"> / <nodes><node id="0.0"/><node id="1.0"/><node id="2.0"/><node id="z"/></nodes> / <edges><edge source="0.0" target="1.0"/> / <edge source="2.0" target="1.0" type="mutual" weight="8"/></edges> / </graph></gexf>"#;
const GML: &str = "Creator \"me [\" / graph / [ directed 1 stats [ nodes 9 ] # note / node [ id 1 label \"two / lines\" ] node [ id 2 ] node [id 7] / edge [ source 2 target 1 value 3 graphics [ weight 9 ] ] / ]";

fn graphml(inside: &str) -> String {
    format!(r#"<graphml><graph><node id="a"/><node id="b"/> / {inside}</graph></graphml>"#)
}

#[test]
fn declared_nodes_defaults_and_each_edges_direction_apply() {
    let declares = "declares a directed";
    assert_reads(
        &UNDIRECTED,
        &[
            (GRAPHML, "a-b&:2.5 a-c:5 z", declares),
            (GEXF, "0.0-1.0:1 1.0-2.0:8 z", declares),
            (GML, "1-2:3 7", "'value' gives the weights"),
            (
                r#"<g:graphml><g:graph><g:node id="07"/><g:node id="7"/></g:graph></g:graphml>"#,
                "07 7",
                "different vertices",
            ),
            (
                r#"<graphml><graph><edge source="1" target="2"/></graph></graphml>"#,
                "1-2",
                "declares no nodes",
            ),
            (
                "graph [ node [ label \"a\" ] node [ label \"b\" ] edge [ source \"a\" target \"b\" id 4 ] ]",
                "a-b",
                "",
            ),
        ],
    );
    assert_reads(
        &DIRECTED,
        &[
            (GRAPHML, "a-b&:2.5 a-c:5 c-a:5 z", ""),
            (GEXF, "0.0-1.0:1 1.0-2.0:8 2.0-1.0:8 z", ""),
            (GML, "2-1:3 7", "gives the weights"),
            (
                &graphml(r#"<edge source="a" target="b"/>"#),
                "a-b b-a",
                "both directions",
            ),
            (
                "*Vertices 3 / *Arcs / 1 2 / *Edges / 2 3",
                "1-2 2-3 3-2",
                "",
            ),
        ],
    );
}

#[test]
fn the_weight_is_chosen_among_attributes_as_among_columns() {
    let gml = |edge: &str| {
        format!("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 {edge} ] ]")
    };
    let gexf = r#"<gexf><graph><attributes class="edge"><attribute id="0" title="km"><default>4</default></attribute></attributes><nodes><node id="1"/><node id="2"/><node id="3"/></nodes><edges><edge source="1" target="2" weight="9"/><edge source="2" target="3"><attvalues><attvalue for="0" value="6"/></attvalues></edge></edges></graph></gexf>"#;
    let late = gml(&format!(
        "] {} edge [ source 1 target 2 weight 0.5",
        "edge [ source 1 target 2 ] ".repeat(2000)
    ));
    assert_chosen(&[
        (&gml("lanes 2 length 80 osmid 4"), ["", ""], Ok("1-2:80")),
        (&gml("lanes 2 speed 80"), ["", ""], Ok("1-2")),
        (&gml("lanes 2 speed 80"), ["", "speed"], Ok("1-2:80")),
        (&gml("year 1999"), ["", ""], Ok("1-2")),
        (
            &gml("lanes 2 speed 80"),
            ["", "km"],
            Err("edge attributes 'lanes' and 'speed'"),
        ),
        (
            &gml("weight \"heavy\""),
            ["", ""],
            Err("line 1: the weight 'heavy'"),
        ),
        (&gml("weight \"heavy\""), ["", "none"], Ok("1-2")),
        (&gml(""), ["a,b", ""], Err("no columns")),
        (&late, ["", ""], Ok("1-2:0.5")),
        (gexf, ["", ""], Ok("1-2:9 2-3:1")),
        (gexf, ["", "km"], Ok("1-2:4 2-3:6")),
    ]);
}

#[test]
fn pajek_and_sif_take_every_form() {
    assert_reads(
        &UNDIRECTED,
        &[
            (
                "*Network x / *Nodes 4 / 1 \"a b\" 0.1 0.2 / *Edges / 1 2 2.5 c Red / 2 3 c Blue",
                "1-2:2.5 2-3:1 4",
                "1 edge: no weight",
            ),
            (
                "% note / *vertices 4 / *Edgeslist / 1 2 3 / 4",
                "1-2 1-3 4",
                "",
            ),
            (
                "*Vertices 3 / *Matrix / 0 2 0 / 0 0 0 / 0 5 0",
                "1-2:2 2-3:5",
                "directed",
            ),
            ("*Vertices 3 1 / *Matrix / 0 7", "1-3:7 2", "directed"),
            (
                "*Vertices 2 / *Edges :1 \"x\" / 1 2 / *Partition p / *Vertices 2 / 0 / 0",
                "1-2",
                "",
            ),
            ("g.sif: 1 pp 2 3 / 2 pd 4", "1-2 1-3 2-4", ""),
            ("a b\tpp\tc d\te / lone one", "a b-c d a b-e lone one", ""),
            ("g.sif: a binds b / c", "a-b c", ""),
            (
                "g.sif: source\ttype\ttarget\tscore / a\tpp\tb\t3",
                "a-b:3",
                "score",
            ),
        ],
    );
}

#[test]
fn faults_are_named_with_their_line() {
    let deep = graphml(&format!("<data>{}", "<x>".repeat(1000)));
    assert_refuses(
        &UNDIRECTED,
        &[
            (
                &graphml(r#"<edge source="a" target="c"/>"#),
                2,
                "'c', but no node",
            ),
            (&graphml(r#"<edge source="a"/>"#), 2, "missing"),
            (&graphml("<hyperedge/>"), 2, "'hyperedge' is not supported"),
            (&graphml("</graph><graph>"), 2, "second graph"),
            (&graphml("<node id='c'></edge>"), 2, "malformed"),
            (&deep, 2, "limit of 1000"),
            (
                &format!("graph [ / {}", "x [ ".repeat(1000)),
                2,
                "limit of 1000",
            ),
            (
                "graph [ node [ id 1 / node [ id 2 ] ] ]",
                2,
                "bracket may be missing",
            ),
            ("*Vertices 2 / *Edges / 1 3", 3, "beyond the 2"),
            ("*Vertices 2 / *Edges / 1 2 / 2", 4, "line ends"),
            ("*Vertices 2 / 1 \"a\"", 2, "truncated"),
            (
                "*Vertices 2 / *Matrix / 0 1 / 1",
                2,
                "4 cells, but the file has 3",
            ),
            ("*Vertices 2 / *Edges 2 / 1 2", 2, "truncated"),
            ("g.sif: a pp b / b pp", 2, "no target"),
        ],
    );
    for text in [GRAPHML, GEXF, GML] {
        let text = text.replace(" / ", "\n");
        assert_cuts_are_noticed("g", text.as_bytes(), 24);
    }
}

#[test]
fn entities_are_never_expanded() {
    let define = r#"<!DOCTYPE graphml [<!ENTITY one "1"><!ENTITY more "&one;&one;"><!ENTITY far SYSTEM "absent.txt">]> / "#;
    let with = |inside| define.to_owned() + &graphml(inside);
    let labelled = with(r#"<node id="c"><data key="label">&more;&far;</data></node>"#);
    assert_reads(&UNDIRECTED, &[(&labelled, "a b c", "")]);
    assert_refuses(
        &UNDIRECTED,
        &[
            (&with(r#"<node id="&more;"/>"#), 3, "entity"),
            (
                &with(r#"<edge source="a" target="b"><data key="weight">&one;</data></edge>"#),
                3,
                "'&one;'",
            ),
        ],
    );
}

#[test]
fn xml_may_be_in_any_encoding_and_on_one_long_line() {
    for file in spellings(&graphml("<node id='é'/>").replace(" / ", "\n")) {
        assert_eq!(outcome("g", &file).unwrap(), "a b é");
    }
    let long = graphml(&r#"<edge source="a" id=">" target="b"/>"#.repeat(70_000));
    assert_eq!(try_load(&long, &UNDIRECTED).unwrap().report.entries, 70_000);
}

#[test]
fn graphml_and_parquet_are_written_and_read_back() {
    let texts = [
        "source,target,weight / \"<a \"\"&>\",007,0.1 / 7,007,1e300",
        "5 18446744073709551615",
        "3 1 / 1 900",
        "3 1 / 1 4294967295",
    ];
    for (text, options) in texts
        .into_iter()
        .zip([DIRECTED, UNDIRECTED, DIRECTED, UNDIRECTED])
    {
        let graph = try_load(text, &options).unwrap().graph;
        for format in [OutputFormat::Graphml, OutputFormat::Parquet] {
            let mut file = Vec::new();
            write_to(&mut file, &graph, format).unwrap();
            let back = read_from("g", &file[..], &options).unwrap().graph;
            assert_eq!(describe(&back), describe(&graph));
        }
    }
    assert!(OutputFormat::for_path("g.el.xz".as_ref()).is_err());
}
