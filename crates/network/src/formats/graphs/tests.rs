use std::path::Path;

use super::*;
use crate::support::testing::network;

fn graph_with(
    name: &str,
    text: &str,
    wanted: &GraphColumns,
) -> (Result<Graph, InputError>, String) {
    let source = Source::from_text(Path::new(name), text);
    (read(&source, wanted), source.warnings.take().join("\n"))
}

fn graph(name: &str, text: &str) -> Result<Graph, InputError> {
    graph_with(name, text, &GraphColumns::default()).0
}

#[test]
fn every_spelling_gives_the_same_graph() {
    let expected = network("x, a & !b\ny, a & !c").graph();
    for (name, text) in [
        ("g.sif", "a 1 x y\nb -1 x\nc - y"),
        (
            "g.sif",
            "source\tsign\ttarget\na\tActivates\tx\ty\n\n# note\nb\t-|\tx\nc\trepresses\ty\n",
        ),
        ("g.csv", "Target,weight,SOURCE\nx,1.0,a\ny,0.2,a\nx,-1,b\ny,-3,c"),
        ("g.csv", "My graph\n\nsource;target;mor\n\"a\";x;1,0\na;y;+\n;;\nb;x;inhibits\nc;y;-1"),
        (
            "g.csv",
            ",from,to,weight,effect\n0,a,x,0.5,up\n1,a,y,0.7,up\n2,b,x,0.1,down\n3,c,y,1,down",
        ),
        (
            "g.txt",
            "\"tf\" \"target\" \"mor\"\n\"1\" \"a\" \"x\" 1\n\"2\" \"a\" \"y\" 1\n\"3\" \"b\" \"x\" -1\n\"4\" \"c\" \"y\" -1",
        ),
        (
            "g.txt",
            "# (1) TF name\n# (2) Gene, regulated\na\tx\tactivator\t[BPP]\na\ty\t+\t\nb\tx\trepressor\t[GEA]\nc\ty\t-\t",
        ),
        (
            "g.tsv",
            "# License\n1)regulatorId\t2)regulatorName\t3)regulatedName\t4)function\nR1\ta\tx\t+\nR1\ta\ty\t+\nR2\tb\tx\t-\nR3\tc\ty\t-",
        ),
        (
            "g.tsv",
            "#source\ttarget\tis_directed\tis_stimulation\tis_inhibition\na\tx\tTrue\tTrue\tFalse\na\ty\t1\t1\t0\nb\tx\t1\t0\t1\nc\ty\t1\t0\t1\nx\ty\t0\t0\t0",
        ),
        ("g.csv", "a,activates,x\na,activates,y\na,unknown,y\nb,inhibits,x\nc,inhibits,y"),
        (
            "g.xml",
            r#"<graphml><key id="l" for="node" attr.name="label"/><key id="s" for="edge" attr.name="interaction"><default>activation</default></key>
            <graph edgedefault="directed"><node id="1"><data key="l">a</data></node><node id="2"><data key="l">b</data></node>
            <node id="3"><data key="l">c</data></node><node id="4"><data key="l">x</data></node><node id="5"><data key="l">y</data></node>
            <edge source="1" target="4"/><edge source="1" target="5"/><edge source="2" target="4"><data key="s">-1</data></edge>
            <edge source="3" target="5"><data key="s">-</data></edge></graph></graphml>"#,
        ),
    ] {
        assert_eq!(graph(name, text).unwrap(), expected, "{text}");
    }
}

#[test]
fn only_opposite_signs_make_an_unknown_one() {
    let expected = Graph::from_edges([Edge::new("gene a", Sign::Unknown, "x")]);
    for text in ["gene a\t1\tx\ngene a\t-1\tx", "gene a\t1\tx\ngene a\tdual\tx"] {
        assert_eq!(graph("g.sif", text).unwrap(), expected);
    }
}

#[test]
fn the_user_has_the_last_word_on_each_column() {
    let name = |text: &str| Some(text.to_owned());
    let expected = Graph::from_edges([Edge::new("a", Sign::Inhibition, "x")]);
    for (text, wanted) in [
        (
            "who,whom,how\na,x,-2",
            GraphColumns {
                source: name("who"),
                target: name("Whom"),
                sign: name("how"),
                ..Default::default()
            },
        ),
        (
            "7,x,a,-",
            GraphColumns {
                source: name("3"),
                target: name("2"),
                sign: name("4"),
                ..Default::default()
            },
        ),
        (
            "p,q,r\na,x,-",
            GraphColumns {
                source: name("1"),
                target: name("2"),
                sign: name("3"),
                header: Some(true),
                ..Default::default()
            },
        ),
        (
            "tf,target,sign,source\na,x,-,PMID",
            GraphColumns { source: name("tf"), ..Default::default() },
        ),
    ] {
        assert!(graph("g.csv", text).is_err());
        assert_eq!(graph_with("g.csv", text, &wanted).0.unwrap(), expected, "{text}");
    }
}

#[test]
fn a_table_that_could_be_read_in_two_ways_names_both() {
    for (text, wanted) in [
        ("tf,target,sign,source\na,x,-,PMID", "either `source` or `tf`"),
        ("source,target,weight\na,x,0.3", "activations, or scores"),
        ("1,0,1\n0,1,1", "either column 2 or column 3"),
        ("source,target\na,x", "graph.sign=none"),
    ] {
        let message = graph("g.csv", text).unwrap_err().to_string();
        assert!(message.contains(wanted), "{message}");
    }
}

#[test]
fn doubtful_edges_are_refused_with_their_line() {
    for text in ["a 1 b\na likes b", "a 1 b\na 1", "a 1 b\na 1 b 0.8", "a 1 b\na 1 and1", "\na,1,b"]
    {
        assert_eq!(graph("g.sif", text).unwrap_err().line(), Some(2), "{text}");
    }
    for row in ["a,b,0.3", "a,,1", "a,b,1,c\nd,e,1", "\"a,b,1\nc,d,1"] {
        let error = graph("g.csv", &format!("source,target,sign\n\n{row}")).unwrap_err();
        assert_eq!(error.line(), Some(3), "{row}");
    }
}

#[test]
fn a_line_with_no_tab_among_tabs_is_a_node_unless_it_is_an_edge() {
    let (read, warnings) = graph_with(
        "g.sif",
        "a\t1\tb\nCyclin E\nIL 1 beta\n\"TGF 1 beta\"",
        &GraphColumns::default(),
    );
    assert_eq!(read.unwrap().names(), ["Cyclin E", "IL", "TGF 1 beta", "a", "b", "beta"]);
    assert!(warnings.contains("line 3"));
}
